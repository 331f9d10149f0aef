"""Tables that stack stations, or variables, one below the other."""

import re
from collections.abc import Iterator, Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from weathergen.records.names import companion_of, fold, is_rain
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.places import PLACE_ROLES, Place, place_in_rows
from weathergen.records.reading.providers.description import Provider
from weathergen.records.reading.tables.cells import Column
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.title_places import places_in_title

_MOST_STATIONS = 20_000
_MOST_VARIABLES = 60
_MOST_HOURLY = 0.6  # mm on average, or 5,000 a year; wetter rows numbered 1 to 24 are of stations
_DURATION = r"PT?\d+[HMD]"  # as ISO 8601 writes the hour at which a day ends, which is no station


def rain_rows(dated: Dated, notes: Notes) -> Dated:
    """Where one column names the variable of each row, keep the rows of rain."""
    table = dated.table
    for name, role, column in zip(table.names, table.roles, table.columns, strict=True):
        if role or not 1 < len(column.labels) < _MOST_VARIABLES or "" in column.labels:
            continue
        if 0 < (rain := column.map(is_rain)).mean() < 1 and _names_variables(column, dated):
            notes.decisions.append(f"only the rows whose {name!r} names rain were read.")
            return dated.subset(rain)
    return dated


def _names_variables(column: Column, dated: Dated) -> bool:
    """A remark such as 'rain' or 'fog' does not tell apart the rows of one station and date."""
    keys = _keys(dated)
    others = (companion_of(text) or re.search("snow|temp", fold(text)) for text in column.labels)
    if not _repeats_dates(dated) or not (keys or any(others)):  # a station may be named Rain
        return False
    return _distinct(dated, [*keys, column]) > 1.3 * _distinct(dated, keys)


def ask_about_repeats(dated: Dated, choices: Choices) -> None:
    """Stop where a station has several values a date, told apart by their hour or their kind."""
    table, keys = dated.table, _keys(dated)
    if choices.duplicates or "realization" in table.roles or not _repeats_dates(dated, keys):
        return
    free = {n: c for n, r, c in zip(table.names, table.roles, table.columns, strict=True) if not r}
    name = next((n for n in free if n and _tells_apart(free[n], dated, keys)), "")
    if not name or any("" in key.labels for key in keys):  # a name may be written only once
        return
    column = free.pop(name)
    rain = [free[n] for n in free if n in choices.columns or is_rain(n)] or free.values()
    known = ((one, np.isfinite(one.values)) for one in rain)
    if all(_distinct(dated, [*keys, c], rows) == _distinct(dated, keys, rows) for c, rows in known):
        return
    cause = f"has several values a date, which {name!r} tells apart."
    is_light = any(np.nansum(one.values) < _MOST_HOURLY * len(table) for one in rain)
    may_be_hours = _divides_the_day(column) and (keys or is_light or column.values.min() != 1)
    if may_be_hours and dated.parts and not choices.date:
        parts = "".join(f"{part}=#{index + 1}," for part, index in dated.parts.items())
        hours = Answer({"date": f"{parts}hour={name}"}, "if it holds hours")
        stations = Answer({"variable": (*choices.variables, f"station={name}")}, "if stations")
        raise QuestionError(cause, [hours] if keys else [hours, stations])
    if keys or column.matches(_DURATION).all():
        kept = ((*choices.where, f"{name}={label}") for label in column.labels)
        raise QuestionError(cause, [Answer({"where": one}, "if that is the rain") for one in kept])


def _divides_the_day(column: Column) -> bool:
    hours = np.unique(column.values)
    steps = np.diff(hours) * len(hours)
    return bool(column.matches(r"\d\d?:\d\d").all() or {*steps.tolist()} in ({24}, {2400}))


def station_rows(
    dated: Dated, provider: Provider, notes: Notes
) -> Iterator[tuple[Place, np.ndarray]]:
    """Yield each station of a table, and its rows."""
    table = dated.table
    columns = _place_columns(dated, provider, notes)
    key = columns.get("id") or columns.get("name")
    codes = np.zeros(len(table), int)
    if key:
        codes = _station_codes(key)
        what = f"a station beyond the limit of {_MOST_STATIONS:,}"
        table.refuse(codes >= _MOST_STATIONS, key, what, "Use NetCDF.")
    titled = places_in_title(table, provider.about)
    for rows in np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1]):
        place = place_in_rows(columns, rows)
        for known in titled:
            if not known.id or not place.id or known.answers_to(place.id):
                place = place.completed_by(known)
        yield place, rows[dated.exists[rows]]


def _place_columns(dated: Dated, provider: Provider, notes: Notes) -> dict[str, Column]:
    table = dated.table
    columns = {role: column for role in PLACE_ROLES if (column := table.with_role(role))}
    if provider.by_names:
        if "id" in columns and len(columns["id"].labels) > max(len(table) / 2, 1):
            del columns["id"]  # it numbers the rows
        if not columns.keys() & {"id", "name"} and _repeats_dates(dated):
            if {"lat", "lon"} <= columns.keys() and (
                points := _points(columns["lat"], columns["lon"])
            ):
                notes.decisions.append("dates repeat, so each position was taken for a station.")
                return columns | {"name": points}
            for name, column in zip(table.names, table.columns, strict=True):
                if _tells_apart(column, dated):
                    notes.decisions.append(f"dates repeat, so {name!r} was taken for the station.")
                    return columns | {"name": column}
    return columns


def _points(lat: Column, lon: Column) -> Column | None:
    """Name the rows by their positions, if they have several."""
    pairs = Column.of(lat.codes.astype(np.int64) * len(lon.labels) + lon.codes)
    indices = (divmod(int(label), len(lon.labels)) for label in pairs.labels)
    names = [f"{lat.labels[i]} {lon.labels[j]}" for i, j in indices]
    return Column(pairs.codes, names) if len(names) > 1 else None


def _station_codes(key: Column) -> np.ndarray:
    """Number the stations, whatever the case and spacing of their names."""
    plain = Column.of(
        [" ".join(normalize("NFKC", label).casefold().split()) for label in key.labels]
    )
    station = plain.take(key.codes)
    if "" in station.labels:  # a name may be written once, atop its rows
        named = station.codes != station.labels.index("")
        station = station.take(np.maximum.accumulate(np.where(named, np.arange(len(named)), 0)))
    return station.codes


def _keys(dated: Dated) -> list[Column]:
    return [*filter(None, map(dated.table.with_role, ("id", "name")))][:1]


def _distinct(dated: Dated, columns: Sequence[Column], rows: np.ndarray | bool = True) -> int:
    """Count the rows that differ in their moment or in these columns."""
    cells = pd.DataFrame(dict(enumerate([dated.seconds, *(one.codes for one in columns)])))
    return len(cells[dated.exists & rows].drop_duplicates())


def _repeats_dates(dated: Dated, keys: Sequence[Column] = (), share: float = 0.75) -> bool:
    return bool(_distinct(dated, keys) < share * dated.exists.sum())


def _tells_apart(column: Column, dated: Dated, keys: Sequence[Column] = ()) -> bool:
    """Recognise a column in which each text has each date once, at each station."""
    if not 1 < len(column.labels) < len(column.codes) / 5 or (column.values % 1 > 0).any():
        return False
    return not _repeats_dates(dated, [*keys, column], 0.99)
