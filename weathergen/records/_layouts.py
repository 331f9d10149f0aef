"""Where a table keeps its dates, so that each row becomes one moment."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weathergen._core.calendars import GREGORIAN, day_numbers, year_start
from weathergen._core.errors import WeathergenError
from weathergen._core.time_axis import DAY
from weathergen.records._cells import Column
from weathergen.records._context import Choices, NoRecordError, Notes
from weathergen.records._date_text import Dates, month_number, parse_dates, split_clock, split_date
from weathergen.records._table import Spelling, Table

MOST_YEARS = 20_000
_LONGEST_HOLE, _LONE_HOLE = 300, 30  # years between any dates, and around a few stray ones
_TIME_ROLES = ("date", "year", "month", "day", "day_of_year", "hour", "minute")


class Dated(NamedTuple):
    table: Table  # without its columns of dates
    seconds: np.ndarray
    exists: np.ndarray  # False for 30 February and the like
    calendar: str
    spelled: Spelling  # the dates as written
    by_month: bool


def date_rows(table: Table, choices: Choices, notes: Notes) -> Dated:
    table = _name_by_content(table)
    if groups := _day_columns(table):
        notes.how.append("a row a month, a column a day")
        dates, month_of = _row_dates(table, choices, notes, by_month=True)
        rows = np.tile(np.arange(len(table.lines)), 31)
        day = np.repeat(np.arange(1, 32), len(table.lines))
        dates = Dates(dates.year[rows], dates.month[rows], day, 0 * day)
        table = _melt(table, groups, rows)
        spelled: Spelling = lambda row: f"{month_of(rows[row])}, day {day[row]}"  # noqa: E731
    else:
        dates, spelled = _row_dates(table, choices, notes, by_month=False)
    if (dates.day == -1).mean() > 0.5:
        raise WeathergenError("this is a monthly series. A daily (or finer) series is needed.")
    unreadable = (dates.month < 1) | (dates.month > 12) | (dates.day < 1) | (dates.day > 31)
    table.fault(unreadable, spelled, "an unreadable date", "Correct it, or give --date-order.")
    _check_span(table, dates.year, spelled)
    thirtieth = (dates.month == 2) & (dates.day == 30)
    calendar = "360_day" if thirtieth.any() and dates.day.max() == 30 else GREGORIAN
    days, exists = day_numbers(dates.year, dates.month, dates.day, calendar)
    if (dates.clock == DAY).all():  # a daily value stamped 24:00 closes its own day
        dates = dates._replace(clock=0 * days)
    kept = [i for i, role in enumerate(table.roles) if role not in _TIME_ROLES]
    rest = replace(
        table, names=[table.names[i] for i in kept], columns=[table.columns[i] for i in kept]
    )
    return Dated(rest, days * DAY + dates.clock, exists, calendar, spelled, bool(groups))


def _within(column: Column, low: int, high: int) -> bool:
    values = column.values
    return bool(np.mean((values >= low) & (values <= high) & (values % 1 == 0)) > 0.9)


def _holds_dates(column: Column) -> bool:
    sample = [split_date(label) for label in column.labels[:: max(len(column.labels) // 20, 1)]]
    return bool(np.mean([kind > 0 and 0 < middle <= 31 for kind, _, middle, *_ in sample]) > 0.5)


def _name_by_content(table: Table) -> Table:
    """Name the date columns that the header does not, or that it calls `mm`, `m` or `d`."""
    names, roles, columns = list(table.names), table.roles, table.columns
    if "year" in roles:
        for role, spellings, high in (("month", ("mm", "m"), 12), ("day", ("d", "j"), 31)):
            short = [
                i
                for i, n in enumerate(table.folded)
                if n in spellings and _within(columns[i], 1, high)
            ]
            if short and role not in roles:
                names[short[0]] = role
        return replace(table, names=names)
    first = range(min(len(names), 50))
    dated = [i for i in first if (roles[i] in (None, *_TIME_ROLES)) and _holds_dates(columns[i])]
    if dated:
        # "Data" is a date in Portuguese, and anything in English.
        names = ["value" if f == "data" else n for n, f in zip(names, table.folded, strict=True)]
        names[max(dated, key=lambda i: (len(columns[i].labels) > 1, roles[i] == "date"))] = "date"
    elif "date" not in roles and (years := [i for i in first if _within(columns[i], 1600, 2299)]):
        at, after = years[0], columns[years[0] + 1 :]
        if len(after) in range(32, 34) and _within(after[0], 1, 12):
            names[at : at + 33] = ["year", "month", *map(str, range(1, 32))]
        elif len(after) > 2 and _within(after[0], 1, 12) and _within(after[1], 1, 31):
            names[at : at + 3] = ["year", "month", "day"]
        elif at >= 2 and _within(columns[at - 1], 1, 31) and _within(columns[at - 2], 1, 31):
            day_first = np.nanmax(columns[at - 2].values) > 12
            names[at - 2 : at + 1] = [*("day", "month")[:: 1 if day_first else -1], "year"]
    return replace(table, names=names)


def _day_columns(table: Table) -> dict[str, list[int]]:
    """Find runs of columns that differ only by a number from 1 to 31."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for place, name in enumerate(table.folded):
        if numbered := re.fullmatch(r"(\D*)(\d\d?)(\D*)", name):
            found[numbered[1] + numbered[3]][int(numbered[2])] = place
    days = list(range(1, 32))
    groups = {name: [at[day] for day in days] for name, at in found.items() if sorted(at) == days}
    dates = table.with_role("date")
    daily = "day" in table.roles or (dates and _days_apart(dates))
    return {} if daily else groups


def _days_apart(dates: Column) -> bool:
    """Tell daily rows, of 31 numbered stations, from monthly rows."""
    numbers = np.array([split_date(label)[1:4] for label in dates.labels[:60]])
    return any(12 < len(np.unique(part)) and part.max() <= 31 for part in numbers.T)


def _melt(table: Table, groups: dict[str, list[int]], rows: np.ndarray) -> Table:
    """Give each day a row. The first run of columns is the rain, and any other goes with it."""
    spent = {place for places in groups.values() for place in places}
    kept = [i for i in range(len(table.names)) if i not in spent]
    stacked = [Column.joined([table.columns[i] for i in places]) for places in groups.values()]
    names = ["daily rain", *(f"{name} status" for name in list(groups)[1:])]
    return Table(
        [*names, *(table.names[i] for i in kept)],
        [*stacked, *(table.columns[i].take(rows) for i in kept)],
        table.lines[rows],
        table.title,
    )


def _whole(column: Column) -> np.ndarray:
    values = column.values
    return np.where((values % 1 == 0) & (np.abs(values) < 1e7), values, 0).astype(np.int64)


def _row_dates(
    table: Table, choices: Choices, notes: Notes, by_month: bool
) -> tuple[Dates, Spelling]:
    year, month, day = (table.with_role(role) for role in ("year", "month", "day"))
    date_columns = [c for c, role in zip(table.columns, table.roles, strict=True) if role == "date"]
    written = next((c for c in date_columns if _holds_dates(c)), next(iter(date_columns), None))
    ordinal = table.with_role("day_of_year") or (None if month else day)
    timed = written is not None and any(split_clock(label)[1] for label in written.labels[:50])
    if written and (timed or not (year and ((month and (day or by_month)) or ordinal))):
        dates, spelled = (
            parse_dates(written, choices.date_order, notes, by_month),
            _spelled(written),
        )
    elif year and month:
        months = np.maximum(_whole(month), month.map(month_number, int))
        days = _whole(day) if day else np.full(len(months), -1)
        dates = Dates(_whole(year), months * (_whole(year) > 0), days, 0 * days)
        spelled = _spelled(year, month, *([day] if day else []))
    elif year and ordinal:
        dates, spelled = _ordinal_dates(_whole(year), _whole(ordinal)), _spelled(year, ordinal)
    elif year:
        monthly = sum(month_number(name) > 0 for name in table.names) >= 12
        raise NoRecordError(
            f"this is a {'monthly' if monthly else 'yearly'} series. A daily series is needed."
        )
    else:
        raise NoRecordError("has no column of dates. Name it date, or year, month and day.")
    clocks = [
        c for c in date_columns if c is not written and c.matches(r"\d\d?[:h]\d\d.*").mean() > 0.5
    ]
    return dates._replace(clock=dates.clock + _clock(table, clocks) * (not timed)), spelled


def _ordinal_dates(year: np.ndarray, ordinal: np.ndarray) -> Dates:
    moment = (year_start(year) + ordinal - 1).astype("datetime64[D]")
    months = moment.astype("datetime64[M]")
    found_year, month = np.divmod(months.astype(np.int64), 12)
    day = (moment - months).astype(np.int64) + 1
    return Dates(year, (month + 1) * (found_year + 1970 == year), day, 0 * day)


def _clock(table: Table, clocks: list[Column]) -> np.ndarray | int:
    hour, minute = next(iter(clocks), table.with_role("hour")), table.with_role("minute")
    if not hour:
        return 0
    number = _whole(hour)
    seconds = 3600 * number if number.max() <= 24 else 3600 * (number // 100) + 60 * (number % 100)
    seconds += hour.map(lambda label: split_clock(label)[1], int)
    table.fault(
        (seconds < 0) | (seconds > DAY), hour.__getitem__, "an unreadable hour", "Correct it."
    )
    return seconds + (60 * _whole(minute).clip(0, 59) if minute else 0)


def _spelled(*parts: Column) -> Spelling:
    return lambda row: "-".join(part[row] for part in parts)


def _check_span(table: Table, year: np.ndarray, spelled: Spelling) -> None:
    years, counts = np.unique(year, return_counts=True)
    rows_before = counts.cumsum()[:-1]
    fewer = np.minimum(rows_before, len(year) - rows_before)
    holes = np.diff(years)
    wrong = (holes > _LONGEST_HOLE) | ((holes > _LONE_HOLE) & (fewer < 4) & (len(year) > 100))
    if wrong.any():
        at = int(np.flatnonzero(wrong)[fewer[wrong].argmin()])
        stray = year <= years[at] if fewer[at] == rows_before[at] else year > years[at]
        what = f"a date {holes[at]:,} years away from the others"
        table.fault(stray, spelled, what, "Correct its year, or remove the line.")
    what = f"a date over {MOST_YEARS:,} years after the first, the limit for a table"
    table.fault(year - years[0] >= MOST_YEARS, spelled, what, "Use NetCDF.")
