"""What a record is: a Dataset with `pr` in mm per day over (station, time), NaN where missing."""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from weathergen._core.calendars import Days, iso, year_start
from weathergen._core.errors import WeathergenError, choose_station, some
from weathergen._core.series import Series
from weathergen._core.time_axis import days_of
from weathergen.records._grid import as_stations
from weathergen.records._labelled import normalise
from weathergen.records._names import companion_of, is_rain
from weathergen.records._variables import COMPANIONS, PLACE_ATTRIBUTES

RecordLike: TypeAlias = xr.Dataset | xr.DataArray | pd.Series | pd.DataFrame
Period = str | tuple[int | None, int | None] | slice

_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999)
_VALUES_IN_MEMORY = 1 << 24


def as_record(data: RecordLike) -> xr.Dataset:
    """Return what the user passed as a record."""
    record = as_stations(one_scenario(as_daily(data)))
    if "realization" in record.dims:
        if record.sizes["realization"] > 1:
            raise WeathergenError(
                f"{label_of(record)}: has {record.sizes['realization']} realizations, and a record"
                " has one. Give the record first and the simulation last; or in Python, select one"
                " with .isel(realization=0)."
            )
        record = record.isel(realization=0, drop=True)
    return record


def as_daily(data: RecordLike) -> xr.Dataset:
    """Return what the user passed as a record or, if it has realizations, a simulation."""
    if isinstance(data, pd.Series):
        data = data.to_frame("station" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        data = _from_frame(data)
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="pr")
    if not isinstance(data, xr.Dataset):
        raise WeathergenError(
            f"a record is needed, not a {type(data).__name__}. Open a file with read(), or pass a"
            " pandas Series indexed by date."
        )
    return normalise(data)


def one_scenario(data: xr.Dataset) -> xr.Dataset:
    if "scenario" in data.dims:
        raise WeathergenError(
            f"{label_of(data, 'the simulation')}: holds several scenarios. In Python, select one"
            " with .isel(scenario=0)."
        )
    return data


def sources_of(record: xr.Dataset) -> list[dict[str, str]]:
    """Return the name and checksum of each file that the record was read from."""
    return json.loads(record.attrs.get("weathergen_sources", "[]"))


def label_of(record: xr.Dataset, otherwise: str = "the record") -> str:
    names = [source["name"] for source in sources_of(record)]
    return some(names, 3) or otherwise


def station_coordinates(dataset: xr.Dataset) -> dict[str, Any]:
    return {n: dataset[n].variable for n in ("station", *PLACE_ATTRIBUTES) if n in dataset.coords}


def station_series(record: xr.Dataset, name: str = "pr") -> Iterator[tuple[str, Series]]:
    """Yield each station's name and values. A lazy record is loaded a few stations at a time."""
    days = days_of(record["time"].variable)
    batch = max(_VALUES_IN_MEMORY // days.count, 1)
    for start in range(0, record.sizes["station"], batch):
        part = record[name].isel(station=slice(start, start + batch))
        for station, values in zip(part["station"].values, part.values, strict=True):
            if name == "pr":
                check_rain(values, days, f"{label_of(record)}: station {station}")
            yield str(station), Series.padded(values, days)


def one_series(record: xr.Dataset, station: str | None) -> tuple[str, Series]:
    name = choose_station(record["station"].values.tolist(), station)
    return next(station_series(record.sel(station=[name])))


def check_rain(values: np.ndarray, days: Days, whose: str) -> None:
    large = np.flatnonzero(values > 998)
    if (coded := large[np.isin(values[large].astype(float).round(3), _CODES)]).size:
        raise WeathergenError(
            f"{whose} has {values[coded[0]]:g} on {iso(days.first + coded[0], days.calendar)},"
            " which looks like a code for no value. Mark such days as missing (NaN)."
        )
    if (wrong := np.flatnonzero((values < 0) | np.isinf(values))).size:
        raise WeathergenError(
            f"{whose} has {'negative' if values[wrong[0]] < 0 else 'infinite'} rain,"
            f" {values[wrong[0]]:g} on {iso(days.first + wrong[0], days.calendar)}."
            " Correct it, or mark it as missing (NaN)."
        )


def select_period(record: xr.Dataset, period: Period | None) -> xr.Dataset:
    """Keep the calendar years from the period's first to its last."""
    if period is None:
        return record
    days = days_of(record["time"].variable)
    first, last = _years(period)
    first = days.first_year if first is None else max(first, days.first_year)
    last = days.last_year if last is None else min(last, days.last_year)
    if first > last:
        raise WeathergenError(
            f"{label_of(record)}: has no day in the period {period}. Choose years, first to last,"
            f" from {days.first_year} to {days.last_year}."
        )
    start, end = year_start([first, last + 1], days.calendar) - days.first
    return record.isel(time=slice(max(start, 0), end))


def _years(period: Period) -> tuple[int | None, int | None]:
    ends = (period.start, period.stop) if isinstance(period, slice) else period
    try:
        first, last = re.split("[:-]", ends) if isinstance(ends, str) else ends
        return int(first) if first else None, int(last) if last else None
    except (ValueError, TypeError):
        raise WeathergenError(
            f"the period {period!r} is not two years. Write it as 1949:1977, 1970: or :1999."
        ) from None


def _from_frame(frame: pd.DataFrame) -> xr.Dataset:
    dated = [c for c in frame.columns if str(c).lower() in ("date", "time")]
    if dated:
        frame = frame.set_index(dated[0])
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    try:
        if pd.api.types.is_numeric_dtype(index):
            raise TypeError
        if not isinstance(index, xr.CFTimeIndex):
            index = pd.to_datetime(index, format="ISO8601").tz_localize(None)
    except (ValueError, TypeError):
        raise WeathergenError(
            "the record's index holds no dates. Index it by date, with pandas.to_datetime."
        ) from None
    rainy = [column for column in frame.columns if is_rain(str(column))]
    weather = {column: name for column in frame.columns if (name := companion_of(str(column)))}
    if len(rainy) == 1 and weather and len(set(weather.values())) == len(weather):
        frame = frame.rename(columns=weather | {rainy[0]: "pr"})
    others = {
        name: [name] for name in COMPANIONS if name in frame.columns and "pr" in frame.columns
    }
    columns = ["pr"] if "pr" in frame.columns else list(frame.columns)
    try:
        values = {
            n: frame[c].to_numpy(float, na_value=np.nan).T
            for n, c in ({"pr": columns} | others).items()
        }
    except (ValueError, TypeError):
        raise WeathergenError(
            "the record holds text. Keep one numeric column of rain for each station."
        ) from None
    names = ["station" if column == "pr" else str(column) for column in columns]
    return xr.Dataset(
        {n: (("station", "time"), v) for n, v in values.items()},
        {"station": names, "time": index.rename("time")},
    )
