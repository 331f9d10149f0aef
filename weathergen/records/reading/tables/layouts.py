"""Any layout of a table, rearranged so that each row is one moment."""

import re
from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np

from weathergen.core.calendars import GREGORIAN, day_numbers, year_start
from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY
from weathergen.records.names import is_end_of_step, is_rain, is_something_else
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.tables._date_spellings import WHOLE_MONTH, month_number, split_dates
from weathergen.records.reading.tables._dates import Dates
from weathergen.records.reading.tables._row_dates import TIME_ROLES, row_dates, with_dates_named
from weathergen.records.reading.tables._year_columns import with_years, year_columns
from weathergen.records.reading.tables.cells import Column
from weathergen.records.reading.tables.table import UNFOLDED_RAIN, Spelling, Table
from weathergen.records.time_steps import not_daily

MOST_YEARS = 20_000

_HOUR = re.compile(r"(?:h|hr|hour|hora|heure) ?(\d\d?)|(\d\d?)(?: 00| 00 00| ?[h時时시])")
_SAYS_END = re.compile(r"\b(?:end of (?:each|the) (?:hour|interval|step)|hour[ -]ending)\b", re.I)
_BUDDHIST_ERA = 543
_DATE_CURE = "Correct it, or give --date and --date-format; for dates without years, --begins."
_LONGEST_HOLE = 300  # years between any dates
_LONGEST_HOLE_TO_STRAYS = 30  # years between a few dates and the rest


class Dated(NamedTuple):
    table: Table  # without its columns of dates
    seconds: np.ndarray
    exists: np.ndarray  # False for 30 February and the like
    calendar: str
    spelled: Spelling  # the dates as written
    unfolded: bool  # the rain had a column a day, a month or a year
    stamps_end: bool  # the clock runs to 24:00, or the column of times says so
    parts: dict[str, int]  # the columns that hold the date, if it is written in each row

    def subset(self, kept: np.ndarray) -> "Dated":
        rows = np.flatnonzero(kept)
        return self._replace(
            table=self.table.take(kept),
            seconds=self.seconds[rows],
            exists=self.exists[rows],
            spelled=lambda row: self.spelled(rows[row]),
        )


def date_rows(written: Table, choices: Choices, notes: Notes) -> Dated:
    parts: dict[str, int] = {}
    if years := year_columns(written):
        notes.how.append("a row a day of the year, a column a year")
        long = _stacked(
            written, {UNFOLDED_RAIN: [*years]}, np.tile(np.arange(len(written)), len(years))
        )
        written = with_years(long, np.repeat([*years.values()], len(written)))
    table = written if choices.date or choices.begins else with_dates_named(written)
    if not choices.columns and (hours := _hour_columns(table)):
        notes.how.append("a row a day, a column an hour")
        table = _unfolded(table, "hour", hours)
    unfolded = True
    if runs := _day_columns(table):
        notes.how.append("a row a month, a column a day")
        table, dates, spelled = _unfold_days(table, runs, choices, notes)
    else:
        months = _month_columns(table, {"year"} if choices.totals else {"year", "day"})
        unfolded = bool(months) or table.names[0] == UNFOLDED_RAIN
        if months:
            notes.how.append("a row a day of the month, a column a month")
            table = _unfolded(table, "month", dict(enumerate(months, 1)))
        dates, spelled, parts = row_dates(table, choices, notes)
        parts = {} if unfolded else parts

    if (dates.day == WHOLE_MONTH).mean() > 0.5:
        if not choices.totals:
            raise NoRecordError(not_daily("monthly"))
        dates = dates._replace(day=np.where(dates.day == WHOLE_MONTH, 1, dates.day))
    unreadable = (dates.month < 1) | (dates.month > 12) | (dates.day < 1) | (dates.day > 31)
    try:
        table.refuse(unreadable, spelled, "an unreadable date", _DATE_CURE)
    except WeathergenError as error:  # with no date at all, it is a summary or a note
        raise (NoRecordError(str(error)) if unreadable.all() else error) from None
    _check_span(table, dates.year, spelled)
    dates = _in_common_era(dates, notes)
    calendar = _calendar(dates)
    days, exists = day_numbers(dates.year, dates.month, dates.day, calendar)
    if "doy" in parts and _never_leaps(dates):
        notes.how.append("every year has 365 days")
        days, calendar = days - year_start(dates.year) + year_start(dates.year, "noleap"), "noleap"
    at_midnight = dates.clock == DAY
    # A daily value stamped 24:00 closes its own day.
    seconds = days * DAY if at_midnight.all() else days * DAY + dates.clock
    rest = table.without_columns(i for i, role in enumerate(table.roles) if role in TIME_ROLES)
    said = any(is_end_of_step(written.names[i]) for i in parts.values())
    at_end = at_midnight.any() or said or _SAYS_END.search(table.title)
    return Dated(rest, seconds, exists, calendar, spelled, unfolded, bool(at_end), parts)


def _in_common_era(dates: Dates, notes: Notes) -> Dates:
    """Thailand counts 543 years ahead, which puts 29 February in years that have none."""
    leap_years = dates.year[(dates.month == 2) & (dates.day == 29)] - _BUDDHIST_ERA
    if not len(leap_years) or (leap_years % 4).any() or (abs(leap_years - 2000) > 100).any():
        return dates
    notes.decisions.append("the years were read as Buddhist ones, as their leap days show.")
    return dates._replace(year=dates.year - _BUDDHIST_ERA)


def _never_leaps(dates: Dates) -> bool:
    """Recognise a generator's years of 365 numbered days. Daymet's are real years, cut short."""
    is_leap = np.isin(dates.year, dates.year[(dates.month == 2) & (dates.day == 29)])
    last_day = dates.day[is_leap & (dates.month == 12)].max(initial=0)
    return bool(last_day == 30 and (dates.year.min() == 1 or dates.year.max() > date.today().year))


def _calendar(dates: Dates) -> str:
    thirtieth = ((dates.month == 2) & (dates.day == 30)).any()
    spans_long_months = np.isin((1, 3), dates.month).any() and dates.month.max() > 3
    return "360_day" if thirtieth and spans_long_months and dates.day.max() == 30 else GREGORIAN


def _day_columns(table: Table) -> dict[str, list[int]]:
    """Find runs of columns whose names differ only by a number from 1 to 31."""
    numbered: dict[str, dict[int, int]] = defaultdict(dict)
    for index, name in enumerate(table.folded):
        if parts := re.fullmatch(r"(\D*)(\d\d?)(\D*)", name):
            numbered[parts[1] + parts[3]][int(parts[2])] = index
    days = list(range(1, 32))
    runs = {name: [at[day] for day in days] for name, at in numbered.items() if sorted(at) == days}
    return {} if not runs or _has_daily_rows(table) else runs


def _has_daily_rows(table: Table) -> bool:
    """Distinguish daily rows, of 31 numbered stations, from monthly rows."""
    if "day" in table.roles or "day_of_year" in table.roles:
        return True
    dates = table.with_role("date")
    numbers = split_dates(dates.labels[:60] if dates else [])[:, 1:4].T
    return any(len(np.unique(part)) > 12 and part.max() <= 31 for part in numbers)


def _unfold_days(
    table: Table, runs: dict[str, list[int]], choices: Choices, notes: Notes
) -> tuple[Table, Dates, Spelling]:
    """Give each day a row. One run of columns is the rain, and any other goes with it."""
    rain = next(filter(is_rain, runs), next(iter(runs)))
    if is_something_else(rain):
        raise NoRecordError(f"holds {rain!r}, not rain. Download the daily rain.")
    stacks = {UNFOLDED_RAIN: runs[rain]} | {f"{n} status": runs[n] for n in runs if n != rain}
    months, spelled_month, _ = row_dates(table, choices, notes, by_month=True)
    rows = np.tile(np.arange(len(table)), 31)
    day = np.repeat(np.arange(1, 32), len(table))
    dates = Dates(months.year[rows], months.month[rows], day, np.zeros_like(day))
    return (
        _stacked(table, stacks, rows),
        dates,
        lambda row: f"{spelled_month(rows[row])}, day {day[row]}",
    )


def _month_columns(table: Table, rows: set[str]) -> list[int]:
    """Find the twelve columns of a yearbook's layout, whose rows are a year and a day."""
    if not rows <= set(table.roles) or "month" in table.roles:
        return []
    months = [i for i, name in enumerate(table.names) if month_number(name)]
    months.sort(key=lambda i: month_number(table.names[i]))
    return months if [month_number(table.names[i]) for i in months] == [*range(1, 13)] else []


def _hour_columns(table: Table) -> dict[int, int]:
    """Return each hour's column. Bare numbers may be stations, so the names must say hours."""
    found = {
        int(named[1] or named[2]): index
        for index, name in enumerate(table.folded)
        if (named := _HOUR.fullmatch(name))
    }
    return found if sorted(found) in ([*range(24)], [*range(1, 25)]) else {}


def _unfolded(table: Table, part: str, columns: dict[int, int]) -> Table:
    """Stack the rain's columns, which are given by the hour or the month that each stands for."""
    rows = np.tile(np.arange(len(table)), len(columns))
    long = _stacked(table, {UNFOLDED_RAIN: [*columns.values()]}, rows)
    numbers = Column.of(np.repeat([*columns], len(table)))
    return Table([*long.names, part], [*long.columns, numbers], long.lines, long.above)


def _stacked(table: Table, stacks: dict[str, list[int]], rows: np.ndarray) -> Table:
    """Put the columns of each stack end to end, and repeat the rows of the others."""
    rest = table.without_columns(i for stack in stacks.values() for i in stack).take(rows)
    columns = [Column.joined([table.columns[i] for i in stack]) for stack in stacks.values()]
    return Table([*stacks, *rest.names], columns + rest.columns, rest.lines, table.above)


def _check_span(table: Table, year: np.ndarray, spelled: Spelling) -> None:
    """A mistyped year shows as a long hole, with the fewer lines on its wrong side."""
    lines, first_rows = np.unique(table.lines, return_index=True)
    years, counts = np.unique(year[first_rows], return_counts=True)
    holes = np.diff(years)
    lines_before = counts.cumsum()[:-1]
    strays = np.minimum(lines_before, len(lines) - lines_before)
    few_among_many = (strays < 4) & (len(lines) > 100)
    wrong = np.flatnonzero(holes > np.where(few_among_many, _LONGEST_HOLE_TO_STRAYS, _LONGEST_HOLE))
    if wrong.size:
        at = wrong[strays[wrong].argmin()]
        stray = year <= years[at] if strays[at] == lines_before[at] else year > years[at]
        what = f"a date {holes[at]:,} years away from the others"
        table.refuse(stray, spelled, what, "Correct its year, or remove the line.")
    what = f"a date over {MOST_YEARS:,} years after the first, the limit for a table"
    table.refuse(year - years[0] >= MOST_YEARS, spelled, what, "Use NetCDF.")
