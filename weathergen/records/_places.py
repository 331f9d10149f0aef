"""What is known of a station besides its readings: identifier, name and position."""

import re
from dataclasses import astuple, dataclass

import numpy as np

from weathergen._core.errors import WeathergenError
from weathergen.records._cells import Column, fold
from weathergen.records._context import Notes
from weathergen.records._names import role_of
from weathergen.records._table import Table, gather
from weathergen.records._text import decode, split_cells

_LIMITS = {"lat": (-90, 90), "lon": (-180, 360), "elevation": (-450, 9000)}


@dataclass(frozen=True)
class Place:
    id: str = ""
    name: str = ""
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan

    @property
    def label(self) -> str:
        return self.name or self.id

    def completed_by(self, other: "Place") -> "Place":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Place(*(theirs if own == "" or own != own else own for own, theirs in pairs))

    def answers_to(self, text: str) -> bool:
        return (
            fold(text).lstrip("0") in {fold(self.id).lstrip("0"), fold(self.name)} - {""}
            or text == self.label
        )


def coordinate(role: str, text: str) -> float:
    """Read decimal degrees, degrees:minutes:seconds, or a height. Anything else is NaN."""
    if parts := re.fullmatch(r"([+-]?)(\d+):(\d\d):(\d\d)", text):
        value = (int(parts[2]) + int(parts[3]) / 60 + int(parts[4]) / 3600) * (
            -1 if parts[1] == "-" else 1
        )
    else:
        grouped = role == "elevation" and re.fullmatch(r"\d[.,]\d{3}", text)
        value = Column.of([re.sub("[.,]", "", text) if grouped else text]).values[0]
    return float(value) if _LIMITS[role][0] <= value <= _LIMITS[role][1] else np.nan


def place_in_rows(table: Table, rows: np.ndarray, identifier: str, names: Column | None) -> Place:
    position = {
        role: coordinate(role, column.take(rows).commonest())
        for role in _LIMITS
        if (column := table.with_role(role))
    }
    return Place(
        identifier, " ".join(names.take(rows).commonest().split()) if names else "", **position
    )


def places_in_title(title: str, pattern: str) -> list[Place]:
    if pattern:
        found = [match.groupdict() for match in re.finditer(pattern, title)]
    else:  # lines such as "Latitude: 48.5"
        pairs = re.findall(r"(?m)^\W*([^\W\d][\w.]*)[ :=]+(-?[\d.,]+) *m?$", title)
        found = [{role: text for word, text in pairs if (role := role_of(word) or "") in _LIMITS}]
    return [
        Place(**{k: coordinate(k, v) if k in _LIMITS else v.strip() for k, v in fields.items()})  # type: ignore[arg-type]
        for fields in found
    ]


def read_places(content: bytes) -> list[Place]:
    """Read a table of stations. Of repeated ones, the last row comes first."""
    lines = decode(content, Notes())
    rows = (row for row in split_cells(lines, Notes())[0] if "".join(row[1]).strip())
    header = next((cells for _, cells in rows if {"lat", "lon"} <= set(map(role_of, cells))), None)
    body = list(rows)
    if not header or not body or not {"id", "name"} & set(map(role_of, header)):
        raise WeathergenError(
            "is no table of stations. It needs the columns name (or id), lat and lon."
        )
    table = gather(iter(body), [cell.strip() for cell in header])[0]
    ids, names = table.with_role("id"), table.with_role("name")
    return [
        place_in_rows(table, np.array([row]), ids[row] if ids else "", names)
        for row in reversed(range(len(table.lines)))
    ]
