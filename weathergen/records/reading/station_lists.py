"""Lists of stations: a table, GHCN's inventory, or a note on one station."""

import re

import pandas as pd

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, role_of, spaced
from weathergen.records.notes import Notes
from weathergen.records.reading.files.archives import is_workbook
from weathergen.records.reading.files.lists import Row, find_listings
from weathergen.records.reading.files.text import decode
from weathergen.records.reading.places import PLACE_ROLES, Place
from weathergen.records.reading.tables.cells import is_number
from weathergen.records.reading.title_places import labelled_place

_HEAD_LINES = 100
_FEET = r"\b(?:ft|feet|foot|pieds|pies)\b"
# Words of a column's name that leave its meaning as it is.
_QUALIFIER = re.compile(
    rf"{_FEET}|\b(?:in|m|met(?:er|re)s|m? ?a ?m? ?s ?l|msl|msnm|above (?:mean )?sea level|dd|dms|"
    r"dec(?:imal)?|deg(?:rees)?|wgs ?84|[nsew]|north|south|east|west)\b"
)
_BARE = re.compile(r"\d['′\"″°º]*$")  # the end of a number that has no side or unit of its own
_OF_A_STATION = re.compile(r"^(?:station|stn|site|gauge|gage) ")
_GHCN_STATION = re.compile(
    r"(?P<id>[A-Z]{2}[\w-]{9}) (?P<lat>[ \d.-]{8}) (?P<lon>[ \d.-]{9}) (?P<elevation>[ \d.-]{6})"
    r" .. (?P<name>.{1,30})"
)


def read_places(content: bytes) -> list[Place]:
    """Read a list of stations. Of repeated ones, the last comes first, as the latest."""
    lines = [""] if is_workbook(content) else decode(content, Notes())
    ghcn = map(_GHCN_STATION.match, lines if _GHCN_STATION.match(lines[0]) else [])
    if places := [Place.of(one.groupdict()) for one in ghcn if one] or _station_table(content):
        return places[::-1]
    if (noted := labelled_place([[line] for line in lines[:_HEAD_LINES]])).id:
        return [noted]
    raise WeathergenError(
        "is no table of stations. It needs the columns name (or id), lat and lon."
    )


def place_role(name: str) -> str | None:
    """Return which of the PLACE_ROLES a column of a list of stations has, whatever its unit."""
    words = fold(spaced(re.sub(r"[(\[].*[)\]]", "", name)))
    plain = " ".join(_QUALIFIER.sub("", words).split())
    if plain == "code":
        return "id"
    roles = map(role_of, (name, plain, _OF_A_STATION.sub("", plain)))
    return next((role for role in roles if role in PLACE_ROLES), None)


def places_in_frame(frame: pd.DataFrame) -> list[Place]:
    """Read a DataFrame of stations, whose names are in a column or in its index."""
    if not {"id", "name"} & {place_role(str(column)) for column in frame.columns}:
        frame = frame.assign(name=frame.index.get_level_values(0))
    return read_places(frame.to_csv(index=False).encode())


def _names_stations(row: Row) -> bool:
    roles = set(map(place_role, row))
    return {"lat", "lon"} <= roles and bool({"id", "name"} & roles)


def _station_table(content: bytes) -> list[Place]:
    if (table := next(find_listings(content, _names_stations), None)) is None:
        return []
    roles = list(map(place_role, table.names))
    columns = {role: roles.index(role) for role in PLACE_ROLES if role in roles}
    marks = {role: _mark(role, table.names[i], table.titles) for role, i in columns.items()}
    places = []
    for row in table.rows:
        # A number beyond the last column shows that a stray separator has moved the cells.
        is_shifted = any(map(is_number, row[len(roles) :]))
        texts = {
            role: row[i] + marks[role] if _BARE.search(row[i]) else row[i]
            for role, i in columns.items()
            if not (is_shifted and role not in ("id", "name"))
        }
        if "elevation" in texts and any(re.fullmatch(_FEET, cell.lower()) for cell in row):
            texts["elevation"] = f"{row[columns['elevation']]} ft"  # by a column of units
        places.append(Place.of(texts))
    return places


def _mark(role: str, name: str, titles: str) -> str:
    """Return the unit or the side of the globe that a column's name gives to its bare numbers."""
    words = fold(spaced(name))
    if role == "elevation":
        stated = re.search(rf"(?:height|elev|altitude)\w* (?:\w+ ){{0,5}}{_FEET}", fold(titles))
        in_metres = re.search(r"\b(?:m|met(?:er|re)s|masl)\b", words)
        return " ft" if re.search(_FEET, words) or (stated and not in_metres) else ""
    sides = {side[0] for side in re.findall(r"\b(?:[nsew]|north|south|east|west)\b", words)}
    signed = re.search("neg|minus|[-−] ?[SW]|[SW] ?[-−]", name)
    return " S" if role in ("lat", "lon") and sides in ({"s"}, {"w"}) and not signed else ""
