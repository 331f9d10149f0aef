"""Tables that stack stations, or variables, one below the other."""

import re
from collections.abc import Iterator
from unicodedata import normalize

import numpy as np

from weathergen.records.names import companion_of, fold, is_rain
from weathergen.records.notes import Notes
from weathergen.records.reading.places import PLACE_ROLES, Place, place_in_rows
from weathergen.records.reading.providers.description import Provider
from weathergen.records.reading.tables.cells import Column
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.title_places import places_in_title
from weathergen.records.time_steps import gaps

_MOST_STATIONS = 20_000
_MOST_VARIABLES = 60


def rain_rows(dated: Dated, notes: Notes) -> Dated:
    """Where one column names the variable of each row, keep the rows of rain."""
    table = dated.table
    for name, role, column in zip(table.names, table.roles, table.columns, strict=True):
        if role or not 1 < len(column.labels) < _MOST_VARIABLES:
            continue
        rain = column.map(is_rain)
        if (
            rain.any()
            and not rain.all()
            and "" not in column.labels
            and _names_variables(column, dated)
        ):
            notes.decisions.append(f"only the rows whose {name!r} names rain were read.")
            return dated.subset(rain)
    return dated


def _names_variables(column: Column, dated: Dated) -> bool:
    """A remark such as 'rain' or 'fog' does not tell apart the rows of one station and date."""
    if not _repeats_dates(dated):
        return False
    stations = dated.table.with_role("id") or dated.table.with_role("name")
    moments = np.column_stack([dated.seconds, stations.codes if stations else dated.exists])
    others = (companion_of(text) or re.search("snow|temp", fold(text)) for text in column.labels)
    if stations is None and not any(others):  # they may be stations, of which one is named Rain
        return False
    told_apart = np.column_stack([moments, column.codes])
    return len(np.unique(told_apart, axis=0)) > 1.3 * len(np.unique(moments, axis=0))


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


def _repeats_dates(dated: Dated) -> bool:
    moments = dated.seconds[dated.exists]
    return len(gaps(moments)) + 1 < 0.75 * len(moments)


def _tells_apart(column: Column, dated: Dated) -> bool:
    """Recognise a column in which each text has each date once."""
    if not 1 < len(column.labels) < len(column.codes) / 5 or (column.values % 1 > 0).any():
        return False
    pairs = np.column_stack([column.codes, dated.seconds])[dated.exists]
    return len(np.unique(pairs, axis=0)) > 0.99 * len(pairs)
