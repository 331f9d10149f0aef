"""Tables of one year each, with days down and months across, or the other way round.

A sheet may hold one, or several below each other. The year is in a title or in the sheet's name.
"""

import calendar
import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat, takewhile
from typing import NamedTuple

import numpy as np

from weathergen.core.calendars import COMMON_YEAR
from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, role_of
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.tables._date_spellings import (
    IN_ORDER,
    is_date,
    month_number,
    split_date,
)
from weathergen.records.reading.tables.cells import Column, is_number
from weathergen.records.reading.tables.table import UNFOLDED_RAIN, Table

Numbered = list[tuple[int, list[str]]]  # rows, each with its line
_Cells = list[tuple[int, int, int, str]]  # each with its line, its month and its day
_Found = tuple[list[int], _Cells, int]  # a block's months, its cells, and the row after its last

_YEAR = r"(?<![\d.])((?:1[89]|2[01])\d\d)(?![\d.]\d|\d)"
_SEASON = re.compile(rf"{_YEAR} ?[-/_–] ?(?:\d\d)?(\d\d)(?![-/\d])")
_SHORT_HEADINGS = [
    [*map(str, range(1, 13))],
    [*"jfmamjjasond"],
    [*"efmamjjasond"],
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
]
_DAYS = [*map(str, range(1, 32))]
_DAY = re.compile(r"(\d\d?)(?:\.|st|nd|rd|th|er)?")
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_LEAST_DAYS, _LEAST_MONTHS = 28, 4  # a sheet may leave out the dry season
_LEAST_LOST = 10  # rows; fewer may be totals
_MOST_ROWS = 45  # of a year's days, with subtotals among them
_FIRST_COLUMNS = 6  # the months begin within them


class _Block(NamedTuple):
    title: list[list[str]]  # the rows above its days
    months: list[int]
    cells: _Cells


def has_year_blocks(head: Numbered) -> bool:
    return next(_blocks(head, by_spaces=False), None) is not None


def year_blocks(rows: Numbered, label: str, by_spaces: bool, notes: Notes) -> Table:
    """Return a row for each day. `label` is the name of the sheet or file."""
    blocks, days = list(_blocks(rows, by_spaces)), []
    _require_all_read(rows, blocks)
    for block in blocks:
        first = _first_year(block, label if len(blocks) == 1 else "", notes)
        for line, month, day, cell in block.cells:
            year = first + (month < block.months[0])
            # Rain on 30 February is kept, so that it is refused.
            is_wet = is_number(cell) and cell.strip("0.,")
            if day <= calendar.monthrange(year, month)[1] or is_wet:
                days.append((year, month, day, cell, line))
    *dates, rain, lines = zip(*sorted(days), strict=True)
    columns = [Column.of(cells) for cells in (rain, *dates)]
    return Table([UNFOLDED_RAIN, "year", "month", "day"], columns, np.array(lines), blocks[0].title)


def _require_all_read(rows: Numbered, blocks: list[_Block]) -> None:
    """A year whose heading is lacking, or whose days are mistyped, must not be lost unnoticed."""
    read = {line for block in blocks for line, *_ in block.cells}
    others = ((line, [*filter(None, row)]) for line, row in rows if line not in read)
    left = [
        line
        for line, row in others
        if (_DAY.fullmatch(row[0]) and sum(map(is_number, row)) > _LEAST_MONTHS)
        or (month_number(row[0]) and len(row) > _LEAST_DAYS)
    ]
    if len(left) >= _LEAST_LOST:
        raise WeathergenError(
            f"line {left[0]} starts readings that belong to no year's table. Give each year a title"
            " and a row of headings, and number its days from 1 to 31."
        )


def _blocks(rows: Numbered, by_spaces: bool) -> Iterator[_Block]:
    end = 0
    for at, (_, row) in enumerate(rows):
        if at < end or len(row) <= _LEAST_MONTHS or any(map(_DECIMAL.fullmatch, row[:13])):
            continue
        if {"year", "id", "name"} & set(map(role_of, row[:4])):
            continue
        title = [cells for _, cells in rows[end : at + 1]]
        if found := _days_down(rows, at, by_spaces) or _months_down(rows, at, by_spaces):
            months, cells, end = found
            yield _Block(title, months, cells)


def _days_down(rows: Numbered, at: int, by_spaces: bool) -> _Found | None:
    row = rows[at][1]
    runs = ((i, _months(row[i:])) for i in range(1, _FIRST_COLUMNS))
    start, months = next((run for run in runs if run[1]), (0, []))
    after = start + len(months)
    if not months or _months(row[after:]) or _months(row[after + 1 :]):
        return None  # years side by side would be lost
    beside = (cell for _, one in rows[at + 1 : at + 2] for cell in one[:start] + one[after:])
    if any(re.fullmatch(_YEAR, cell) for cell in beside):
        return None  # the rows have their own years
    cells, day, end = [], 0, at
    for index, (line, below) in enumerate(rows[at + 1 : at + 1 + _MOST_ROWS], at + 1):
        named = _DAY.fullmatch("".join(below[start - 1 : start]))
        if named and int(named[1]) != day + 1:
            return None
        if named:
            day, end = day + 1, index + 1
            having = [month for month in months if day <= COMMON_YEAR[month - 1]]
            own = _matched(months, having, below[start:after], line, by_spaces)
            cells += [(line, month, day, cell) for month, cell in own]
        if day == len(_DAYS):
            break
    return (months, cells, end) if day >= _LEAST_DAYS else None


def _matched(
    headings: list[int], existing: list[int], cells: list[str], line: int, by_spaces: bool
) -> Iterable[tuple[int, str]]:
    """Between spaces an empty cell leaves no mark, so only dates that do not exist may lack one."""
    if not by_spaces or len(cells) == len(headings):
        return zip(headings, chain(cells, repeat("")), strict=False)
    if len(cells) != len(existing):
        raise WeathergenError(
            f"line {line} has fewer cells than the others, so its columns are unclear. Write NA in"
            " empty cells."
        )
    return zip(existing, cells, strict=True)


def _months_down(rows: Numbered, at: int, by_spaces: bool) -> _Found | None:
    row = [cell.lstrip("0") for cell in rows[at][1][: _FIRST_COLUMNS + len(_DAYS)]]
    start = next((i for i in range(1, _FIRST_COLUMNS) if row[i : i + len(_DAYS)] == _DAYS), 0)
    below = rows[at + 1 : at + 13]
    labels = [[cell for cell in cells[:start] if cell] for _, cells in below]
    if not start or any(len(own) != 1 or is_date(own[0]) for own in labels):
        return None  # the rows have their own years
    months, days, cells = _months([own[0] for own in labels]), [*range(1, 32)], []
    for month, (line, written) in zip(months, below, strict=False):
        own = written[start : start + len(days)]
        existing = days[: COMMON_YEAR[month - 1] + (month == 2 and len(own) == 29)]
        cells += [(line, month, *pair) for pair in _matched(days, existing, own, line, by_spaces)]
    return (months, cells, at + 1 + len(months)) if months else None


def _months(cells: list[str]) -> list[int]:
    """Return the months of the first headings, if they are in order within one year."""
    if [fold(cell).lstrip("0").removesuffix("月") for cell in cells[:12]] in _SHORT_HEADINGS:
        return [*range(1, 13)]
    months = list(takewhile(bool, map(_month, cells[:12])))
    steps = np.diff(months) % 12
    return months if len(months) >= _LEAST_MONTHS and steps.all() and steps.sum() < 12 else []


def _month(heading: str) -> int:
    kind, _, month, day, *_ = split_date(heading)
    return month if kind == IN_ORDER and day <= 1 and month <= 12 else month_number(heading)


def _first_year(block: _Block, label: str, notes: Notes) -> int:
    lines = [" ".join(row) for row in block.title[::-1]]
    headings = " ".join(cell for cell in block.title[-1] if cell)
    stated = [
        found[2]
        for line in lines
        for found in re.finditer(rf"(\w+)\W+{_YEAR}", line)
        if role_of(found[1]) == "year"
    ]
    is_season = block.months[-1] < block.months[0]
    # Above a later block stand the totals of the one before, which may look like years.
    for text in (label, " ".join(stated), headings, " ".join(lines[:2]), " ".join(lines)):
        seasons = {int(a) for a, b in _SEASON.findall(text) if (int(a) + 1) % 100 == int(b)}
        years = seasons if is_season else set(map(int, re.findall(_YEAR, text)))
        if len(years) == 1 and (is_season or not seasons or text == headings):
            year = years.pop()
            if stated and str(year) not in stated:
                notes.decisions.append(f"was read as {year}, though its title says {stated[0]}.")
            return year
    like = "1995-96" if is_season else "1995"
    raise NoRecordError(
        f"has a table of days by months whose year is unclear. Name it after its year, as {like}."
    )
