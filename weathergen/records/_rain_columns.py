"""Which columns of an unknown table hold the rain."""

import numpy as np

from weathergen._core.errors import WeathergenError
from weathergen.records._cells import UNREADABLE, Column, fold
from weathergen.records._context import NoRecordError, Notes
from weathergen.records._names import is_rain, is_something_else
from weathergen.records._rain_values import sentinels, stated_unit
from weathergen.records._table import Table


def named_columns(table: Table, wanted: tuple[str, ...]) -> list[int]:
    """Find the columns that the user named, with or without their unit."""
    found = []
    for name in wanted:
        places = [i for i, own in enumerate(table.names) if own == name]
        places = places or [
            i
            for i, own in enumerate(table.names)
            if fold(name) in (fold(own), fold(own.split("(")[0]))
        ]
        if not places:
            raise NoRecordError(f"has no column {name!r}. Give --column one of: {_listed(table)}.")
        found.append(places[0])
    return found


def rain_columns(table: Table, notes: Notes) -> list[int]:
    named = [i for i, name in enumerate(table.names) if is_rain(name)]
    unknown = [
        i
        for i, name in enumerate(table.names)
        if i not in named and not is_something_else(name) and _is_numeric(table.columns[i])
    ]
    likely = [i for i in unknown if _looks_like_rain(table.columns[i])]
    if named:
        chosen = [_best_of(table, named, notes)]
        if likely:
            notes.decisions.append(
                f"the rain is column {table.names[chosen[0]]!r}; {_listed(table, likely)} could be"
                " rain too (see --column)."
            )
        return chosen
    chosen = likely or (
        unknown if len(unknown) == 1 and _could_be_rain(table.columns[unknown[0]]) else []
    )
    if not chosen:
        cure = f"Give --column one of: {_listed(table)}" if any(table.names) else "Add one"
        raise NoRecordError(f"has no column that is named or looks like rain. {cure}.")
    if len(chosen) > 1:
        notes.decisions.append(
            f"{len(chosen)} columns were read as the rain of one station each (see --column)."
        )
    elif table.names[chosen[0]] and len(table.names) > 1:
        notes.decisions.append(
            f"column {table.names[chosen[0]]!r} was taken for the rain (see --column)."
        )
    empty = [i for i, c in enumerate(table.columns) if table.names[i] and c.labels == [""]]
    if left := sorted({*unknown, *empty} - {*chosen}):
        notes.decisions.append(f"left out, as empty or unlike rain: {_listed(table, left)}.")
    return chosen


def _listed(table: Table, places: list[int] | None = None) -> str:
    names = [
        repr(name) for i, name in enumerate(table.names) if name and (not places or i in places)
    ]
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)


def _depths(column: Column) -> np.ndarray:
    values = column.values[np.isfinite(column.values)]
    return values[~np.isin(values, sentinels(values))]


def _is_numeric(column: Column) -> bool:
    return np.isfinite(column.values).sum() > np.count_nonzero(column.kinds == UNREADABLE)


def _could_be_rain(column: Column) -> bool:
    depths = _depths(column)
    return len(depths) < 60 or (np.mean(depths < 0) < 0.02 and depths.std() > 0.7 * depths.mean())


def _looks_like_rain(column: Column) -> bool:
    """Rain is often nil or nearly so, never negative, and takes more values than a flag does."""
    depths = _depths(column)
    if not len(depths) or np.mean(depths < 0) >= 0.02:
        return False
    varied = (
        len(np.unique(depths)) > 4 or (depths % 1 != 0).any() or (len(depths) < 60 and depths.any())
    )
    return bool(varied and np.mean(depths <= 0.1 * depths.mean()) >= 0.1)


def _best_of(table: Table, named: list[int], notes: Notes) -> int:
    filled = [i for i in named if _is_numeric(table.columns[i])] or named[:1]
    if len(filled) == 1:
        return filled[0]
    units = [stated_unit(table.names[i]) for i in filled]
    mm = [table.columns[i].values * (u.mm if u else 1) for i, u in zip(filled, units, strict=True)]
    first = min(
        range(len(filled)),
        key=lambda k: (np.isnan(mm[k]).sum(), units[k] and units[k].mm != 1 or False),
    )
    reason = "the others hold the same"
    if any((np.abs(other - mm[first]) > 0.15).any() for other in mm):
        words = [table.folded[i] for i in filled]
        totals = [k for k, name in enumerate(words) if "precip" in name]
        snow = any("snow" in name for name in table.folded)
        if (
            len(totals) != 1
            or not snow
            or any((other > mm[totals[0]] + 0.15).any() for other in mm)
        ):
            raise WeathergenError(
                f"{_listed(table, filled)} could each be the rain. Choose with --column, which can be"
                " repeated if they are stations."
            )
        first, reason = totals[0], "it includes snow"
    notes.decisions.append(
        f"the rain is column {table.names[filled[first]]!r}, as {reason} (see --column)."
    )
    return filled[first]
