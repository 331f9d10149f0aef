"""A table with a row for each day of the year, and a column for each year."""

import re

import numpy as np

from weathergen.core.calendars import year_start
from weathergen.records.reading.tables._date_spellings import WHOLE_MONTH, is_date, split_date
from weathergen.records.reading.tables.cells import Column
from weathergen.records.reading.tables.table import Table

_YEAR = re.compile(r"(?:x|y|year )?((?:1[6-9]|2[0-2])\d\d)(?: mm)?")
_DAYS_IN_LEAP_YEAR = 366


def year_columns(table: Table) -> dict[int, int]:
    """Return the year of each such column. Beside whole dates, numbers name stations instead."""
    years = {i: int(y[1]) for i, name in enumerate(table.folded) if (y := _YEAR.fullmatch(name))}
    if len(years) < 2 or "year" in table.roles or len(set(years.values())) < len(years):
        return {}
    firsts = (column.labels[0] for i, column in enumerate(table.columns) if i not in years)
    if any(is_date(first) and split_date(first)[3] != WHOLE_MONTH for first in firsts):
        return {}
    return years if {"date", "day", "day_of_year"} & set(table.roles) else {}


def with_years(long: Table, years: np.ndarray) -> Table:
    """Give each row of the stacked columns its year. The first column is the rain."""
    at = next(i for i, role in enumerate(long.roles) if role in ("date", "day", "day_of_year"))
    days, names, columns = long.columns[at], list(long.names), list(long.columns)
    if np.isfinite(days.values).all() and (days.values % 1 == 0).all():
        names[at] = "day"
        table = Table([*names, "year"], [*columns, Column.of(years)], long.lines, long.above)
        length = year_start(years + 1) - year_start(years)
        spare = (days.values == _DAYS_IN_LEAP_YEAR) & (days.values > length)
        return table.take(~spare | (columns[0].values > 0))
    written = (days[row].rstrip(".") for row in range(len(long)))
    names[at] = "date"
    columns[at] = Column.of(
        [f"{text}{_joint(text)}{year}" for text, year in zip(written, years.tolist(), strict=True)]
    )
    return Table(names, columns, long.lines, long.above)


def _joint(text: str) -> str:
    return next((mark for mark in "/-." if mark in text), " ")
