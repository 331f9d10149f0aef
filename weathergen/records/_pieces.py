"""From a table to the readings of each station in it."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from weathergen._core.time_axis import DAY
from weathergen.records._cells import NUMBER, Column, fold
from weathergen.records._companions import NOAA_UNITS, standardised, unit_in_name
from weathergen.records._context import Choices, NoRecordError, Notes
from weathergen.records._labelled import time_step
from weathergen.records._layouts import Dated, date_rows
from weathergen.records._names import companion_of, is_rain
from weathergen.records._places import Place, place_in_rows, places_in_title
from weathergen.records._providers import NOAA, Provider, Source, recognise
from weathergen.records._rain_columns import named_columns, rain_columns
from weathergen.records._rain_values import (
    check_depths,
    likely_unit,
    noaa_system,
    read_numbers,
    sentinels,
    stated_unit,
)
from weathergen.records._table import Table
from weathergen.records._units import RainUnit, find_rain_unit, rain_unit

_MOST_STATIONS = 20_000


@dataclass
class Piece:
    """One station's readings from one table, in standard units."""

    place: Place
    seconds: np.ndarray
    lines: np.ndarray
    values: dict[str, np.ndarray]
    calendar: str
    source: str = ""
    sheet: str = ""  # where a workbook has several
    provider: Provider | None = None
    # Totals over several days: the last day's moment, the number of days, and the depth.
    multi_day: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))


def read_pieces(whole: Table, choices: Choices, notes: Notes) -> list[Piece]:
    provider = recognise(whole)
    notes.how.append(f"{provider.name} format" if provider else "a general table")
    dated = date_rows(whole, choices, notes)
    dated = _highest_level(dated, provider) if provider else _rain_rows(dated, notes)
    table = dated.table
    if choices.columns and not dated.by_month:
        chosen = named_columns(table, choices.columns)
    elif provider:
        chosen = [
            i
            for i, n in enumerate(table.folded)
            if re.fullmatch(provider.variables["pr"].column, n)
        ][:1]
    else:
        chosen = [0] if dated.by_month else rain_columns(table, notes)
    stations = _stations(dated, provider)
    companions = _companions(table, provider, chosen, notes) if len(chosen) < 2 else {}
    if not chosen and not companions:
        raise NoRecordError("has no precipitation. Download the provider's daily rain.")
    pieces = []
    for (place, rows), (name, rain, multi_day) in (
        (station, column)
        for column in _rain(dated, chosen, provider, choices, notes)
        for station in stations
    ):
        rows = rows[dated.exists[rows]]
        if len(chosen) > 1:
            label = f"{place.label} {name}".strip()
            place = Place(name=label)
        values = {n: v[rows] for n, v in (companions | rain).items()}
        totals = multi_day[rows][~np.isnan(multi_day[rows, 1])]
        piece = Piece(place, dated.seconds[rows], table.lines[rows], values, dated.calendar)
        pieces.append(replace(piece, provider=provider, multi_day=totals))
    return pieces


def _rain(
    dated: Dated, chosen: list[int], provider: Provider | None, choices: Choices, notes: Notes
) -> list[tuple[str, dict[str, np.ndarray], np.ndarray]]:
    """Return each chosen column's name, its rain in mm, and its multi-day totals by row."""
    table = dated.table
    none = np.full((len(table.lines), 3), np.nan)
    if not chosen:
        return [("", {}, none)]
    numbers = [read_numbers(table, table.columns[i], provider, choices, notes) for i in chosen]
    found, inferred = [], None
    step = time_step(dated.seconds) if (dated.seconds % DAY).any() else DAY
    for place, values in zip(chosen, numbers, strict=True):
        column, name = table.columns[place], table.names[place] or f"column {place + 1}"
        unit = _unit(table, place, provider, choices, notes)
        if unit is None:  # stations of one table share a unit, and together are better evidence
            unit = inferred = inferred or likely_unit(np.concatenate(numbers), DAY / step, notes)
        mm, multi_day = values * unit.per_step(step), none
        if provider:
            mm, multi_day = _apply_flags(dated, mm, unit, provider, notes)
        check_depths(table, column, mm)
        impossible = ~dated.exists & ((mm > 0) if dated.by_month else ~np.isnan(mm))
        table.fault(
            impossible, dated.spelled, "rain on a date that does not exist", "Correct the date."
        )
        found.append((name, {"pr": mm}, multi_day))
    if len(chosen) == 1 and not dated.by_month:
        notes.how.append(f"rain from column {name!r}")
    return found


def _unit(
    table: Table, place: int, provider: Provider | None, choices: Choices, notes: Notes
) -> RainUnit | None:
    if choices.units:
        return rain_unit(choices.units)
    if provider is NOAA:
        system = noaa_system(table.columns[place])
        told = notes.how if system == "0.1 mm" else notes.decisions
        told.append(
            f"NOAA states no unit; by its decimals the rain was read in {system} (see --units)."
        )
        return rain_unit(system)
    units = table.with_role("units")
    unit = rain_unit(str(provider.variables["pr"].unit)) if provider else None
    unit = unit or (find_rain_unit(units.commonest()) if units else None)
    if units and unit:
        other = units.map(lambda text: bool(text) and find_rain_unit(text) != unit)
        table.fault(other, units.__getitem__, "another unit than the other lines", "Use one unit.")
    if unit := unit or stated_unit(table.names[place], table.title):
        notes.how.append(f"rain in steps of {unit.mm:g} mm" if unit.mm != 1 else "rain in mm")
    return unit


def _flagged(table: Table, source: Source, pattern: str | None) -> np.ndarray:
    flags = table.find(source.flag) if source.flag else None
    if flags is None and source.column in table.folded:
        # NOAA's older export follows each value with columns of flags that all share their names.
        at = table.folded.index(source.column)
        if table.folded[at + 1 : at + 3] == ["measurement flag", "quality flag"] and pattern:
            return table.columns[at + 2].matches("[A-Z]")
    return flags.matches(pattern) if flags and pattern else np.zeros(len(table.lines), bool)


def _apply_flags(
    dated: Dated, mm: np.ndarray, unit: RainUnit, provider: Provider, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    table, source = dated.table, provider.variables["pr"]
    suspect = _flagged(table, source, provider.suspect) & ~np.isnan(mm)
    if suspect.any():
        notes.decisions.append(
            f"{suspect.sum():,} values that the provider flags as suspect were read as missing."
        )
    mm = np.where(suspect, np.nan, mm)
    period, totals = (
        table.find(name) if name else None for name in (provider.period, provider.multi_day)
    )
    days = (
        np.where(np.isin(period.values, provider.missing), np.nan, period.values)
        if period
        else mm * np.nan
    )
    depth = (
        np.where(np.isin(totals.values, provider.missing), np.nan, totals.values * unit.mm)
        if totals
        else mm
    )
    several = (
        (days > 1) | _flagged(table, source, provider.accumulated) | (bool(totals) & (depth >= 0))
    )
    multi_day = np.column_stack([dated.seconds, np.fmax(days, 1), np.nan_to_num(depth)])
    return np.where(several, np.nan, mm), np.where(several[:, None], multi_day, np.nan)


def _companions(
    table: Table, provider: Provider | None, rain: list[int], notes: Notes
) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray | None] = {}
    if provider:
        system = (
            NOAA_UNITS[noaa_system(table.columns[rain[0]])] if provider is NOAA and rain else {}
        )
        for name, source in provider.variables.items():
            if name != "pr" and (column := table.find(source.column)):
                bad = np.isin(column.values, provider.missing) | _flagged(
                    table, source, provider.suspect
                )
                unit = source.unit or system.get("tas" if name.startswith("tas") else name)
                found[name] = standardised(
                    name,
                    np.where(bad | (column.kinds != NUMBER), np.nan, column.values),
                    unit,
                    notes,
                )
    else:
        for place, (header, column) in enumerate(zip(table.names, table.columns, strict=True)):
            if (variable := companion_of(header)) and variable not in found and place not in rain:
                codes = [code for code in sentinels(column.values) if code <= -99 or code > 500]
                values = np.where(
                    np.isin(column.values, codes) | (column.kinds != NUMBER), np.nan, column.values
                )
                found[variable] = standardised(
                    variable, values, unit_in_name(variable, header), notes
                )
    return {name: values for name, values in found.items() if values is not None}


def _subset(dated: Dated, kept: np.ndarray) -> Dated:
    rows = np.flatnonzero(kept)
    return dated._replace(
        table=dated.table.take(kept),
        seconds=dated.seconds[rows],
        exists=dated.exists[rows],
        spelled=lambda row: dated.spelled(rows[row]),
    )


def _highest_level(dated: Dated, provider: Provider) -> Dated:
    level, station = dated.table.find(provider.level or "$^"), dated.table.with_role("id")
    if not provider.level or not level or not station:
        return dated
    moments = np.column_stack([station.codes, dated.seconds, dated.exists])
    which = np.unique(moments, axis=0, return_inverse=True)[1].ravel()
    best = np.zeros(which.max() + 1)
    np.fmax.at(best, which, level.values)
    return _subset(dated, ~(level.values < best[which]))


def _rain_rows(dated: Dated, notes: Notes) -> Dated:
    """Where one column names the variable of each row, keep the rows of rain."""
    table = dated.table
    for name, role, column in zip(table.names, table.roles, table.columns, strict=True):
        if role is None and 1 < len(column.labels) < 60 and (rain := column.map(is_rain)).any():
            if column.map(lambda label: bool(companion_of(label) or "snow" in fold(label))).any():
                notes.decisions.append(f"only the rows whose {name!r} names rain were read.")
                return _subset(dated, rain)
    return dated


def _stations(dated: Dated, provider: Provider | None) -> list[tuple[Place, np.ndarray]]:
    """Return each station of a stacked table, and its rows."""
    table = dated.table
    extra = provider.extra if provider else {}
    ids, names = (
        table.find(extra[r]) if r in extra else table.with_role(r) for r in ("id", "name")
    )
    moments = dated.seconds[dated.exists]
    repeats = len(moments) - len(np.unique(moments))
    if ids and len(ids.labels) > max(len(table.lines) / 2, 1) and not provider:
        ids = None  # it numbers the rows
    key = ids or names
    if not key and repeats > len(moments) / 4:
        key = names = next((c for c in table.columns if _tells_apart(c, dated)), None)
    if key:
        key = Column.of(key.map(lambda label: " ".join(label.split()), object))
        if "" in key.labels and len(key.labels) > 1:  # a name written once, atop its rows
            named = np.where(key.codes != key.labels.index(""), np.arange(len(key.codes)), 0)
            key = key.take(np.maximum.accumulate(named))
        many = key.codes >= _MOST_STATIONS
        table.fault(
            many,
            key.__getitem__,
            f"a station beyond the limit of {_MOST_STATIONS:,}",
            "Use NetCDF.",
        )
    codes = key.codes if key else np.zeros(len(table.lines), int)
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    titled = places_in_title(table.title, provider.about if provider else "")
    found = []
    for code, rows in enumerate(groups):
        place = place_in_rows(table, rows, key.labels[code] if key and ids else "", names)
        for known in titled:
            place = (
                place.completed_by(known) if known.id in ("", place.id) or not place.id else place
            )
        found.append((place, rows))
    return found


def _tells_apart(column: Column, dated: Dated) -> bool:
    if (
        not 1 < len(column.labels) < len(column.codes) / 5
        or (column.kinds == NUMBER).all()
        and (column.values % 1).any()
    ):
        return False
    pairs = np.column_stack([column.codes, dated.seconds])[dated.exists]
    return len(np.unique(pairs, axis=0)) > 0.99 * len(pairs)
