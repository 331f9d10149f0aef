"""Tables of one year each, with days down and months across, or the other way round.

A sheet may hold one, or several below each other. The year is in a title or in the sheet's name.
"""

import calendar
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, role_of
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.tables._date_spellings import IN_ORDER, month_number, split_date
from weathergen.records.reading.tables.cells import Column, is_number
from weathergen.records.reading.tables.table import UNFOLDED_RAIN, Table

Numbered = list[tuple[int, list[str]]]  # rows, each with its line

_YEAR = r"(?<![\d.])((?:1[89]|2[01])\d\d)(?![\d.]\d|\d)"
_SEASON = re.compile(rf"{_YEAR} ?[-/_–] ?(?:\d\d)?(\d\d)(?![-/\d])")
_SHORT_HEADINGS = [
    [*map(str, range(1, 13))],
    [*"jfmamjjasond"],
    [*"efmamjjasond"],
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
]
_DAYS = [*map(str, range(1, 32))]
_LEAST_DAYS = 28
_FIRST_COLUMNS = 6  # the months begin within them


class _Block(NamedTuple):
    title: list[list[str]]  # the rows above its days
    months: list[int]
    cells: list[tuple[int, int, int, str]]  # each with its line, its month and its day


def has_year_blocks(head: Numbered) -> bool:
    return next(_blocks(head), None) is not None


def year_blocks(rows: Numbered, label: str, by_spaces: bool) -> Table:
    """Return a row for each day. `label` is the name of the sheet or file."""
    blocks, days = list(_blocks(rows)), []
    for block in blocks:
        if by_spaces and (short := [line for line, *_, cell in block.cells if not cell]):
            raise WeathergenError(
                f"line {short[0]} has fewer cells than the others, so its columns are unclear."
                " Write NA in empty cells."
            )
        first = _first_year(block, label if len(blocks) == 1 else "")
        for line, month, day, cell in block.cells:
            year = first + (month < block.months[0])
            # Rain on 30 February is kept, so that it is refused.
            if day <= calendar.monthrange(year, month)[1] or (
                is_number(cell) and cell.strip("0.,")
            ):
                days.append((year, month, day, cell, line))
    *dates, rain, lines = zip(*sorted(days), strict=True)
    columns = [Column.of(cells) for cells in (rain, *dates)]
    return Table([UNFOLDED_RAIN, "year", "month", "day"], columns, np.array(lines), blocks[0].title)


def _blocks(rows: Numbered) -> Iterator[_Block]:
    end = 0
    for at, (_, row) in enumerate(rows):
        if at < end or len(row) < 13 or {"year", "id", "name"} & set(map(role_of, row[:4])):
            continue
        title = [cells for _, cells in rows[end : at + 1]]
        if found := _days_down(rows, at) or _months_down(rows, at):
            months, cells, end = found
            yield _Block(title, months, cells)


def _days_down(rows: Numbered, at: int) -> tuple[list[int], list, int] | None:
    """Return the months, the cells, and the row after the last."""
    row = rows[at][1]
    runs = ((i, _months(row[i : i + 12])) for i in range(1, _FIRST_COLUMNS))
    start, months = next((run for run in runs if run[1]), (0, []))
    if not months or _months(row[start + 12 : start + 24]) or _months(row[start + 13 : start + 25]):
        return None  # years side by side would be lost
    cells, day, end = [], 0, at
    for index, (line, below) in enumerate(rows[at + 1 : at + 41], at + 1):  # some are subtotals
        named = "".join(below[start - 1 : start]).strip("'.").lstrip("0")
        if named == str(day + 1) and day < len(_DAYS):
            day, end = day + 1, index + 1
            own = zip_longest(months, below[start : start + 12], fillvalue="")
            cells += [(line, month, day, cell) for month, cell in own]
        elif named.isdecimal() and day < len(_DAYS) and not any(map(str.isalpha, "".join(below))):
            return None  # a day out of its turn
    return (months, cells, end) if day >= _LEAST_DAYS else None


def _months_down(rows: Numbered, at: int) -> tuple[list[int], list, int] | None:
    row = [cell.lstrip("0") for cell in rows[at][1]]
    start = next((i for i in range(1, _FIRST_COLUMNS) if row[i : i + len(_DAYS)] == _DAYS), 0)
    below = rows[at + 1 : at + 13]
    labels = [[cell for cell in cells[:start] if cell] for _, cells in below]
    if not start or any(len(own) != 1 for own in labels):
        return None
    months = _months([own[0] for own in labels], by_dates=False)
    cells = [
        (line, month, day, cell)
        for month, (line, cells) in zip(months, below, strict=False)
        for day, cell in zip_longest(range(1, 32), cells[start : start + 31], fillvalue="")
    ]
    return (months, cells, at + 13) if months else None


def _months(cells: list[str], by_dates: bool = True) -> list[int]:
    """Return the months of twelve headings that follow each other, or else none."""
    if [fold(cell).lstrip("0").removesuffix("月") for cell in cells] in _SHORT_HEADINGS:
        return [*range(1, 13)]
    months = []
    for cell in cells:
        kind, _, month, day, *_ = split_date(cell) if by_dates and len(cell) > 5 else (0,) * 4
        if not (month := month if kind == IN_ORDER and day <= 1 else month_number(cell)):
            return []
        months.append(month)
    return months if len(months) == 12 and (np.diff(months) % 12 == 1).all() else []


def _first_year(block: _Block, label: str) -> int:
    lines = [" ".join(row) for row in block.title[::-1]]
    headings = " ".join(cell for cell in block.title[-1] if cell)
    stated = (
        found[2]
        for line in lines
        for found in re.finditer(rf"(\w+)\W+{_YEAR}", line)
        if role_of(found[1]) == "year"
    )
    # Above a later block stand the totals of the one before, which may look like years.
    for text in (label, " ".join(stated), headings, " ".join(lines[:2]), " ".join(lines)):
        seasons = {int(a) for a, b in _SEASON.findall(text) if (int(a) + 1) % 100 == int(b)}
        years = seasons if block.months[0] > 1 else set(map(int, re.findall(_YEAR, text)))
        if len(years) == 1 and not (seasons and block.months[0] == 1 and text != headings):
            return years.pop()
    like = "1995" if block.months[0] == 1 else "1995-96"
    raise NoRecordError(
        f"has a table of days by months whose year is unclear. Name it after its year, as {like}."
    )
