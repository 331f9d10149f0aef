"""A table of weights: a column of station names, and a column for each catchment."""

import re
from itertools import chain

import numpy as np

from weathergen.core.errors import WeathergenError, some, warn
from weathergen.records.names import fold
from weathergen.records.reading.files.lists import Listing, Row, find_listings
from weathergen.records.reading.station_lists import place_role
from weathergen.records.reading.tables.cells import BLANK, NUMBER, Column, is_number

_FORM = "Write a column of station names, then a column of weights for each catchment."
_WEIGHT = re.compile(r"(?:thiessen |areal? )?(?:weights?|poids|peso|gewicht)(?: percent| pct)?")
_CATCHMENT = re.compile(r"(?:sub ?)?(?:catchment|basin|watershed)(?: name| id)?")
_NO_CATCHMENT = re.compile(r"no|nr|row|index|x|y|easting|northing|notes?|comments?|remarks?")


def read_table(content: bytes) -> dict[str, dict[str, float]]:
    """Return each catchment's weights, by station. An empty cell is a weight of zero."""
    head, body = _names_and_rows(content)
    if long := [row for row in body if any(row[len(head) :])]:
        raise WeathergenError(f"the row of {long[0][0]!r} has more cells than the header. {_FORM}")
    columns = [[row[i] for row in body] for i in range(len(head))]
    naming = _naming_column(head, columns)
    weighing = _weighing_columns(head, columns, naming)
    if not weighing or not body:
        raise WeathergenError(f"holds no weights. {_FORM}")
    # A long table has a row for each catchment and station.
    grouping = [i for i, title in enumerate(head) if _CATCHMENT.fullmatch(fold(title))]
    grouping = [i for i in grouping if i not in (naming, *weighing) and len(weighing) == 1]
    found: dict[str, dict[str, float]] = {}
    for place in weighing:
        if (title := head[place]) in found or not title:
            raise WeathergenError(f"column {place + 1} needs a name of its own. {_FORM}")
        for row, weight in zip(body, _numbers(title, columns[place]), strict=True):
            title = (row[grouping[0]] if grouping else "") or title
            if row[naming] in found.setdefault(title, {}):
                raise WeathergenError(f"has two rows for {row[naming]!r}. {_FORM}")
            found[title][row[naming]] = weight
    used = (naming, *weighing, *grouping)
    if unused := [t for i, t in enumerate(head) if t and i not in used and not place_role(t)]:
        warn(f"in the table of weights, these columns were not used: {some(unused)}.")
    return found


def _names_and_rows(content: bytes) -> tuple[Row, list[Row]]:
    # A title may look like a header, but no weights follow it.
    tables = find_listings(content, _names_stations, lambda row: any(row[1:]))
    first = next(tables, None)
    with_weights = (one for one in chain([first], tables) if one and _starts_with_weights(one))
    table = next(with_weights, first)
    if table is None:
        raise WeathergenError(f"is no table of weights, GeoJSON or shapefile. {_FORM}")
    if _is_headless(table):
        return ["station", "weight"], [table.names, *table.rows]
    return table.names, table.rows


def _names_stations(row: Row) -> bool:
    return sum(map(bool, row)) > 1 and any(place_role(cell) in ("name", "id") for cell in row)


def _starts_with_weights(table: Listing) -> bool:
    if not table.rows:
        return _is_headless(table)
    return any(map(_is_weight, table.rows[0])) and not _names_stations(table.rows[0])


def _is_headless(table: Listing) -> bool:
    """Distinguish a row of data from the header of a catchment that is named by a number."""
    if len(table.names) != 2:
        return False
    first, second = table.names
    is_station = bool(first) and place_role(first) not in ("name", "id")
    return is_station and is_number(second) and len(second.split(".")[0]) < 6


def _naming_column(head: Row, columns: list[Row]) -> int:
    roles = list(map(place_role, head))
    has_text = [any(cell and not _is_weight(cell) for cell in cells) for cells in columns]
    # A catchment may well be called "Site" or "Id", so a column of text has the first claim.
    ranks = [(role == "name", role == "id", place == 0) for place, role in enumerate(roles)]
    claims = [
        (text and any(rank), any(rank[:2]), rank, any(cells))
        for text, rank, cells in zip(has_text, ranks, columns, strict=True)
    ]
    return claims.index(max(claims))


def _weighing_columns(head: Row, columns: list[Row], naming: int) -> list[int]:
    others = [
        i
        for i, title in enumerate(head)
        if i != naming
        and place_role(title) in (None, "name")
        and not _NO_CATCHMENT.fullmatch(fold(title))
        and (title or (i > naming and any(columns[i])))
    ]
    numeric = [i for i in others if any(map(_is_weight, columns[i]))]
    return [i for i in numeric if _WEIGHT.fullmatch(fold(head[i]))] or numeric or others


def _is_weight(cell: str) -> bool:
    return is_number(cell.removesuffix("%").strip())


def _numbers(title: str, cells: list[str]) -> list[float]:
    column = Column.of(["" if cell in ("-", "–") else cell.removesuffix("%") for cell in cells])
    if (wrong := np.flatnonzero(~np.isin(column.kinds, (NUMBER, BLANK)))).size:
        raise WeathergenError(f"{cells[wrong[0]]!r} in column {title!r} is no number. {_FORM}")
    return np.nan_to_num(column.values).tolist()
