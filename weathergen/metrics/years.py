"""The years of a metric: where they start, and the whole ones that some weather holds."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from weathergen.core.calendars import COMMON_YEAR, MONTH_NAMES, Days, civil_dates, day_numbers
from weathergen.core.calendars import year_of as calendar_year
from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, Ticks

DayOfYear = str | datetime.date | np.datetime64  # "MM-DD", or a date whose year is ignored

DRIEST = "driest"
NEW_YEAR = "01-01"

_ANY_CALENDAR = np.full(12, 31)  # for a date that was checked before; 30 February may exist


def month_and_day(date: DayOfYear, month_days: np.ndarray = COMMON_YEAR) -> tuple[int, int]:
    """Return the month and the day of the month, both counted from 1."""
    found = re.fullmatch(r"(?:\d{4}-)?(\d\d?)-(\d\d?)(?:[ T]\d\d:.*)?", str(date).strip())
    month, day = map(int, found.groups()) if found else (0, 0)
    if not (1 <= month <= 12 and 1 <= day <= month_days[month - 1]):
        raise WeathergenError(
            f"{date!r} is not a day of a year without a leap day. Write it as MM-DD or as a date,"
            " such as 06-01 or 2030-06-01."
        )
    return month, day


def in_words(date: DayOfYear) -> str:
    month, day = month_and_day(date, _ANY_CALENDAR)
    return f"{day} {MONTH_NAMES[month - 1]}"


def day_in_words(day: float) -> str:
    """Return the date of a day of the year. Days outside 1 to 365 lie in the next or last year."""
    if not np.isfinite(day):
        return "-"
    return in_words(datetime.date(2001, 1, 1) + datetime.timedelta((round(day) - 1) % 365))


def driest_start(monthly_rain: np.ndarray) -> str:
    """Return the first day of the middle month of the three driest, as "MM-DD"."""
    season = monthly_rain + np.roll(monthly_rain, 1) + np.roll(monthly_rain, -1)
    return f"{np.argmin(season) + 1:02d}-01"


def driest_start_in(weather: xr.Dataset) -> str:
    """As `driest_start`, from the mean rain of a record or a simulation."""
    ticks = Ticks.of(weather["time"].variable)
    rain = weather["pr"].transpose(..., "time").values.reshape(-1, ticks.steps)
    day = (ticks.first + ticks.size * np.arange(ticks.steps)) // DAY
    days = Days(int(day[0]), int(day[-1] - day[0]) + 1, ticks.calendar)
    month = civil_dates(days)[1][day - day[0]] - 1
    known = np.bincount(month, np.isfinite(rain).sum(axis=0), 12)
    return driest_start(np.bincount(month, np.nansum(rain, axis=0), 12) / np.maximum(known, 1))


@dataclass(frozen=True)
class Years:
    """The whole years on a time axis. Each is named by the calendar year in which it starts."""

    starts: str  # "MM-DD"
    first: int
    bounds: np.ndarray  # the index of each year's first step, and of the last year's end
    ticks: Ticks

    @classmethod
    def of(cls, ticks: Ticks, starts: str) -> "Years":
        end = ticks.first + ticks.size * ticks.steps
        first, last = (calendar_year(time // DAY, ticks.calendar) for time in (ticks.first, end))
        years = np.arange(first, last + 1)
        month, day = month_and_day(starts, _ANY_CALENDAR)
        days, _ = day_numbers(years, month, day, ticks.calendar)
        bounds = -((ticks.first - DAY * days) // ticks.size)
        inside = (bounds >= 0) & (bounds <= ticks.steps)
        return cls(starts, first + int(inside.argmax()), bounds[inside], ticks)

    @property
    def names(self) -> np.ndarray:
        return self.first + np.arange(max(len(self.bounds) - 1, 0))

    def cut(self, weather: xr.Dataset) -> xr.Dataset:
        """Keep the whole years, and give each step its year as the coordinate `water_year`."""
        names = np.repeat(self.names.astype(np.int32), np.diff(self.bounds))
        whole = weather.isel(time=slice(self.bounds[0], self.bounds[-1]))
        return whole.assign_coords(water_year=("time", names))


def year_bounds(weather: xr.Dataset) -> np.ndarray:
    """In the weather that a metric's function gets, find each year's first step, and the end."""
    names = weather.variables["water_year"].values
    return names.searchsorted(np.arange(names[0], names[-1] + 2, dtype=names.dtype))
