"""Where a table starts among the first rows of a file, and what its columns are called."""

import re
from collections import Counter
from typing import NamedTuple

from weathergen.records.names import is_rain, role_of
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.tables._date_spellings import is_date
from weathergen.records.reading.tables.cells import is_number
from weathergen.records.units import find_rain_unit

Cells = list[list[str]]

_FIRST_COLUMNS = 50  # the dates must be among them
_MOST_ROWS_UNDER_NAMES = 6  # of units, positions and the like
_DAYS = ("date", "month", "day", "day_of_year")  # what dates the rows beside a column a year
_YEAR = re.compile(r"(?:1[6-9]|2[0-2])\d\d(?:\.0+)?")
_STARTS_LIKE_A_DATE = re.compile(r"\d|-\d{5}|\w{3,9}(?:\.?,? |-)\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|mm|in|inch(es)?|°?[cfk]|mm/d\w*|[ymd/.-]{8,10}|\d\d?[sdn]|", re.IGNORECASE
)


class Start(NamedTuple):
    key: int  # the column that dates the rows
    header: int | None  # the row of names
    first_row: int


def can_date_a_row(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or is_date(cell)


def find_start(cells: Cells) -> Start:
    if start := _start_by_names(cells) or _start_by_content(cells):
        return start
    raise NoRecordError(
        "has no table with dates. It needs a date column, or year, month and day, and a column of"
        " rain. Or describe it, with --date or --begins, and --column."
    )


def column_names(cells: Cells, start: Start, by_spaces: bool) -> list[str]:
    """Return the names, completed by the group above and the unit below each."""
    if start.header is None:
        return []
    names = [re.sub(r"^#+\s*", "", cell) for cell in cells[start.header]]
    if by_spaces and not names[0]:
        names = names[1:]
    if start.header:
        above = cells[start.header - 1]
        repeated = {name for name, times in Counter(names).items() if name and times > 1}
        if by_spaces:  # where an empty cell leaves no mark, only the dates may lack one above them
            above = [""] * (len(names) == len(above) + 1) + above
            above = above if len(above) == len(names) else []
        if is_units(names[1:]) and any(map(is_rain, above)):
            repeated = set(names[1:])
        names = [
            f"{_cell(above, i)} {name}".strip() if name in repeated else name
            for i, name in enumerate(names)
        ]
    for row in cells[start.header + 1 : start.first_row]:
        if len(row) == len(names) or not by_spaces:
            names = [_with_unit(name, _cell(row, i)) for i, name in enumerate(names)]
    return names


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _with_unit(name: str, unit: str) -> str:
    if not name or not unit.strip("()") or is_number(unit) or role_of(name) or name.isdecimal():
        return name
    return f"{name} ({unit.strip('()[]')})"


def is_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) or find_rain_unit(cell) for cell in row)


def _start_by_names(cells: Cells) -> Start | None:
    """Take the lowest row that names a column of dates: titles may mention dates as well."""
    for header in reversed(range(len(cells) - 1)):
        row = cells[header]
        years = sum(bool(_YEAR.fullmatch(cell)) for cell in row)
        of_years = years > 1 and any(role_of(cell) in _DAYS for cell in row if cell[:1].isalpha())
        if len(row) < 2 or (any(map(can_date_a_row, row[:3])) and not of_years):
            continue
        dating = ("date", "year", "day", "day_of_year") if of_years else ("date", "year", "day")
        for key, name in enumerate(row[:_FIRST_COLUMNS]):
            names_dates = not name[:1].isdigit() and role_of(name) in dating
            if names_dates and _has_dates_below(cells, header, key):
                header = cells.index(row)  # a header may be repeated further down
                if header and (is_units(row) or _names_rain(cells[header - 1], row, key)):
                    header -= 1
                below = range(header + 1, len(cells))
                return Start(key, header, next(i for i in below if _is_data(cells[i], key)))
    return None


def _names_rain(above: list[str], row: list[str], key: int) -> bool:
    """Recognise a row of names over a row of units, of which one says 'date'."""
    dates = role_of(_cell(above, key)) in _DAYS
    return dates and any(map(is_rain, above)) and not any(map(is_rain, row))


def _has_dates_below(cells: Cells, header: int, key: int) -> bool:
    dated = [bool(_STARTS_LIKE_A_DATE.match(_cell(row, key))) for row in cells[header + 1 :]]
    return any(dated[:_MOST_ROWS_UNDER_NAMES]) and sum(dated) > (len(dated) + 1) / 4


def _is_data(row: list[str], key: int) -> bool:
    """Distinguish a row of readings, even with a bad date, from one of units or positions."""
    if re.search(r"\d", _cell(row, key)) and not is_units(row):
        return True
    return any(map(is_number, row)) and not (role_of(row[0]) or row[0].startswith("#"))


def _start_by_content(cells: Cells) -> Start | None:
    body = cells[len(cells) // 2 :][-60:]
    for key in range(min(max(map(len, body)), _FIRST_COLUMNS)):
        if sum(_is_dated(row, key) for row in body) <= len(body) / 2:
            continue
        first_row = next(i for i, row in enumerate(cells) if _is_dated(row, key))
        while first_row and _has_bad_date(cells[first_row - 1], cells[first_row], key):
            first_row -= 1
        above = first_row - 1
        while above > 0 and (is_units(cells[above]) or _is_of_places(cells[above])):
            above -= 1
        width = len(cells[above])
        named = above >= 0 and width > 1 and abs(width - len(cells[first_row])) <= 1
        return Start(key, above if named else None, first_row)
    return None


def _is_of_places(row: list[str]) -> bool:
    """Recognise a row that gives each station's position, under its name."""
    label = row[0].rpartition("/")[2]
    return role_of(label) in ("lat", "lon", "elevation") and len(row) > 1 and is_number(row[1])


def _is_dated(row: list[str], key: int) -> bool:
    return len(row) > 1 and can_date_a_row(_cell(row, key))


def _has_bad_date(row: list[str], below: list[str], key: int) -> bool:
    return len(row) == len(below) and _cell(row, key)[:1].isdigit() and any(map(is_number, row))
