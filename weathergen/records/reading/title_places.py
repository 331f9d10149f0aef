"""Names and positions, as the lines above a table give them."""

import re
from collections.abc import Iterator
from functools import reduce

from weathergen.records.names import role_of
from weathergen.records.reading.places import PLACE_ROLES, SIDES, Place
from weathergen.records.reading.tables.cells import is_number
from weathergen.records.reading.tables.table import Table

_LONGEST_LINE = 300
_MINUTES = (
    r"""[:°º] ?\d\d?(?:\.\d+)?(?:[:'′] ?\d\d?(?:\.\d+)?)?['′"″]*|(?: \d\d){1,2}(?= ?[NSEW]\b)"""
)
# What follows a number may change its meaning, so it must be understood or else stand apart.
_DEGREES = (
    rf"(?>[-+−]?\d{{1,3}}(?:{_MINUTES}|[.,]\d+|\b)(?: ?[°º])?(?: ?(?:{SIDES})\b)?)(?![\w'°]| O\b)"
)
_LINK = r"(?: ?\([^)\d]*\))?\.?[ :=]+"  # between a label and its value, with any unit
_LATITUDE, _LONGITUDE = (
    r"\b(?:lat|latitud(?:e|ine)?|breite)",
    r"\b(?:long?|longitud(?:e|ine)?|länge)",
)
_HEIGHT = r"(?P<elevation>-?\d+(?:[.,]\d+)?(?: ?(?:ft|feet)\b)?)"
_LABELLED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_LATITUDE}[ ,/]+{_LONGITUDE}{_LINK}(?P<lat>{_DEGREES})[ ,/]+(?P<lon>{_DEGREES})",
        rf"{_LATITUDE}{_LINK}(?P<lat>{_DEGREES})",
        rf"{_LONGITUDE}{_LINK}(?P<lon>{_DEGREES})",
        rf"^\W*elevation from .*= *{_HEIGHT}",
        rf"(?:\b(?:elev|elevation|alt|altitude?|station height|(?:stations)?h(?:ö|oe)he)"
        rf"|^\W*height(?: of station[a-z ]*?)?)"
        rf"(?: ?[(\[](?:m|met(?:er|re)s|(?P<feet>ft|feet))[)\]])?\.?[ :=]+{_HEIGHT}",
    )
]
_POINT = re.compile(r'"coordinates": ?\[(-?[\d.]+), ?(-?[\d.]+)\]')
_NAMED = re.compile(r"\W*([^\W\d][^:=]{0,40}?) ?[:=] *(\S.*)")


def places_in_title(table: Table, pattern: str) -> list[Place]:
    """Return the stations that a title describes. `pattern` is a provider's own, if it has one."""
    if pattern:
        return [Place.of(match.groupdict("")) for match in re.finditer(pattern, table.title)]
    titled = labelled_place([*table.above, *([note] for note in _notes_in_columns(table))])
    if listed := list(_under_names(table.above))[::-1]:  # a station's latest site comes last
        if len({place.id for place in listed} - {""}) > 1:
            return listed
        return [reduce(Place.completed_by, listed).completed_by(titled)]
    return [titled]


def labelled_place(rows: list[list[str]]) -> Place:
    """Read 'Latitude: 48.5' and the like. A name counts only beside a position."""
    texts: dict[str, str] = {}
    for cells in rows:
        line = " ".join(cells).strip()[:_LONGEST_LINE]
        for pattern in _LABELLED:
            if found := pattern.search(line):
                parts = found.groupdict("")
                feet = parts.pop("feet", "")
                texts = {role: text + feet for role, text in parts.items()} | texts
        filled = list(filter(None, cells))
        pair = named.groups() if (named := _NAMED.fullmatch(line)) else filled
        role = role_of(pair[0]) if len(pair) == 2 else None
        if role in ("id", "name") and not any(pattern.search(pair[1]) for pattern in _LABELLED):
            texts.setdefault(role, pair[1])
    placed = "lat" in texts or any(_has_position(list(map(role_of, row))) for row in rows)
    return Place.of({role: text for role, text in texts.items() if placed or role == "elevation"})


def _notes_in_columns(table: Table) -> Iterator[str]:
    """SILO describes its site in a column, and Earth Engine gives each row's point."""
    if notes := table.find("metadata"):
        yield from notes.labels[:20]
    shapes = table.find("geo")
    if shapes and len(shapes.labels) == 1 and (point := _POINT.search(shapes.labels[0])):
        yield f"lat {point[2]} lon {point[1]}"


def _has_position(roles: list[str | None]) -> bool:
    return "lat" in roles and "lon" in roles


def _under_names(rows: list[list[str]]) -> Iterator[Place]:
    """Read small tables: a row of names, and a row for each site."""
    roles = [[role_of(cell) for cell in row] for row in rows]
    if not any(map(_has_position, roles)):
        return
    for at, own in enumerate(roles):
        columns = {role: own.index(role) for role in PLACE_ROLES if role in own}
        if len(columns) < 2 or any(map(is_number, rows[at])):
            continue
        key = columns.get("lat", columns.get("id", 0))
        for row in rows[at + 1 :]:
            if len(row) <= max(columns.values()) or not is_number(row[key]):
                break
            yield Place.of({role: row[i] for role, i in columns.items()})
