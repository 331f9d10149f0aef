"""What is known of a station besides its readings: identifier, name and position."""

import re
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from numbers import Real

import numpy as np
import pandas as pd

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold
from weathergen.records.reading.tables.cells import Column

PLACE_ROLES = ("id", "name", "lat", "lon", "elevation")

SIDES = "[nsew]|north|nor[dt]e?|south|s[uü][drl]|east|ost|l?este?|west|ouest|oeste|ovest"

_LIMITS = {"lat": (-90, 90), "lon": (-180, 360), "elevation": (-450, 9000)}
_FOOT = 0.3048  # m
_SEXAGESIMAL = re.compile(
    r"([+-]?)(\d{1,3})[:°º ] ?(\d\d?(?:\.\d+)?)(?:[:'′ ] ?(\d\d?(?:\.\d+)?))?['′\"″]*"
)
_SOUTH_OR_WEST = re.compile(
    r"(?<![^\W\d])(?:s|south|s[uü][drl]|w|west|ouest|oeste|ovest)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Place:
    id: str = ""
    name: str = ""
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan

    @classmethod
    def of(cls, texts: Mapping[str, str]) -> "Place":
        """Read a text for each of the PLACE_ROLES that is known."""
        identifier, name = (" ".join(texts.get(role, "").split()) for role in ("id", "name"))
        position = [_coordinate(role, texts.get(role, "").strip()) for role in _LIMITS]
        return cls(identifier.removeprefix("GHCND:"), name, *position)

    @classmethod
    def given(cls, lat: float | None, lon: float | None, elevation: float | None) -> "Place":
        """Return the position that the user gave, or refuse one that is not on Earth."""
        position = []
        for (name, (low, high)), value in zip(_LIMITS.items(), (lat, lon, elevation), strict=True):
            if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
                raise WeathergenError(
                    f"--{name} must be a number from {low} to {high}, not {value!r}."
                )
            position.append(np.nan if value is None else float(value))
        return cls("", "", *position)

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def aliases(self) -> set[str]:
        return {alias_of(self.id), alias_of(self.name)} - {""}

    def completed_by(self, other: "Place") -> "Place":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Place(*(theirs if own == "" or pd.isna(own) else own for own, theirs in pairs))

    def answers_to(self, text: str) -> bool:
        return alias_of(text) in self.aliases


def alias_of(text: str) -> str:
    """Return what the spellings of one name or identifier have in common."""
    return fold(text).lstrip("0") or text


def place_in_rows(columns: Mapping[str, Column], rows: np.ndarray) -> Place:
    return Place.of({role: column.take(rows).commonest() for role, column in columns.items()})


def _coordinate(role: str, text: str) -> float:
    """Read decimal degrees, degrees with minutes and seconds, or a height. The rest is NaN."""
    feet = re.fullmatch(r"(.*\d)(?:'? ?(?:ft|feet)|')", text)
    if feet and role == "elevation":
        number = re.sub(r"(?<=\d),(?=\d{3}\b)|(?<=^[1-9])\.(?=\d{3}\b)", "", feet[1])
        return _coordinate(role, f"{_FOOT * Column.of([number]).values[0]:.1f}")
    sign = -1 if _SOUTH_OR_WEST.search(text) else 1
    text = re.sub(f"(?i)(?:{SIDES})$", "", text).rstrip("m°º ")
    if role != "elevation" and (parts := _SEXAGESIMAL.fullmatch(text)):
        sign = -1 if parts[1] == "-" else sign
        value = int(parts[2]) + float(parts[3]) / 60 + float(parts[4] or 0) / 3600
    elif role == "elevation" and re.fullmatch(r"\d[.,]\d{3}", text):
        value = int(text[0] + text[2:])
    else:
        value = Column.of([text]).values[0]
    low, high = _LIMITS[role]
    value = value if value < 0 else sign * value
    return float(value) if low <= value <= high else np.nan
