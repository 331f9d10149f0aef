"""A provider's table, restated as a plain one with the options that describe it.

After this step, the general reader needs no knowledge of the provider's names, units or flags.
"""

import re
from dataclasses import replace

import numpy as np

from weathergen.core.variables import COMPANIONS, TEMPERATURES
from weathergen.records.names import MULTI_DAY_TOTAL, PERIOD, is_standard
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.providers.description import Provider, Source
from weathergen.records.reading.tables.cells import BLANK, NO_VALUE, Column
from weathergen.records.reading.tables.described import position
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.tables.table import Table
from weathergen.records.units import rain_unit

# NOAA's units of rain, temperature and wind, by the decimals with which it writes the rain.
_NOAA_UNITS = (("0.1mm", "0.1 degC", "0.1 m/s"), ("mm", "degC", "m/s"), ("inch", "degF", "mph"))
_MOST_MEAN_INCHES = 2  # of a wet day; more are mm that a program wrote with two decimals


def translated(
    dated: Dated, provider: Provider, choices: Choices, notes: Notes
) -> tuple[Dated, Choices]:
    """The user's own options come before the provider's."""
    sources = provider.columns
    choices = replace(
        choices,
        missing=choices.missing + provider.missing,
        dry=choices.dry + provider.dry,
        absent=choices.absent or provider.absent,
    )
    if provider.rows:
        name, value = provider.rows
        if not (kept := (dated.table.find(name) or dated.table.columns[0]).matches(value)).any():
            raise NoRecordError(f"has no rows of {value}, which hold the daily values.")
        dated = dated.subset(kept)
    found = {
        meaning: index
        for meaning, source in sources.items()
        if (index := dated.table.index(source.column)) is not None
    }
    if "pr" in found and (dated.unfolded or not choices.columns):
        choices = replace(choices, columns=(dated.table.names[found["pr"]],))
    if provider.by_names:
        return dated, choices
    if "level" in found:
        dated = _highest_level(dated, dated.table.columns[found.pop("level")])
    table, units = dated.table, {meaning: source.unit for meaning, source in sources.items()}
    if not units["pr"]:
        units |= _noaa_units(table.columns[found["pr"]], choices, notes)
    plain = {
        table.names[i]: table.columns[i]
        for i, role in enumerate(table.roles)
        if (role or re.fullmatch(PERIOD, table.folded[i]))
        and role not in found
        and i not in found.values()
    }
    if choices.variables:
        plain |= {n: c for n, c in zip(table.names, table.columns, strict=True) if is_standard(n)}
    given = {name.partition(" (")[0] for name in plain if is_standard(name)}
    for meaning, index in found.items():
        column = table.columns[index]
        if meaning in COMPANIONS:
            suspect = _flagged(table, sources[meaning], provider.suspect)
            if meaning not in given and np.isfinite(column.values[~suspect]).any():
                plain[f"{meaning} ({units[meaning]})"] = column.emptied(suspect)
        elif meaning != "pr":
            plain[meaning] = column
    rain = _rain(table, sources["pr"], provider, choices, notes)
    plain = rain | plain
    table = replace(table, names=list(plain), columns=list(plain.values()))
    names = tuple(name for name in rain if name != MULTI_DAY_TOTAL)
    return dated._replace(table=table), replace(
        choices, columns=names, units=choices.units or units["pr"]
    )


def _rain(
    table: Table, source: Source, provider: Provider, choices: Choices, notes: Notes
) -> dict[str, Column]:
    """Return the columns of rain without their suspect values, and one of the flagged totals."""
    suspect, accumulated, partial = (
        _flagged(table, source, flags)
        for flags in (provider.suspect, provider.accumulated, provider.partial)
    )
    columns = {}
    for index in (position(table, wanted) for wanted in choices.columns):
        column = table.columns[index]
        known = ~np.isin(column.kinds, (BLANK, NO_VALUE)) & ~column.holds(choices.missing)
        for count, what in (
            ((suspect & known).sum(), "that the provider flags as suspect were read as missing"),
            ((partial & known).sum(), "cover only a part of their day, and may be too low"),
        ):
            if count:
                notes.decisions.append(f"{count:,} values {what}.")
        columns[table.names[index]] = column.emptied(suspect & known)
        if accumulated.any():
            depths = np.where(known & ~suspect, np.nan_to_num(column.values), 0)
            columns[MULTI_DAY_TOTAL] = Column.of(depths).emptied(~accumulated)
    return columns


def _flagged(table: Table, source: Source, pattern: str) -> np.ndarray:
    """Mark the rows in which a variable's flag matches."""
    if pattern:
        if flags := table.find(source.flag):
            return flags.matches(pattern)
        # NOAA's older export follows each value with columns of flags that all share their names.
        at = table.index(source.column)
        if at is not None and table.folded[at + 2 : at + 3] == ["quality flag"]:
            return table.columns[at + 2].matches("[A-Z]")
    return np.zeros(len(table), bool)


def _highest_level(dated: Dated, level: Column) -> Dated:
    """Of the rows of one station and day, keep those that the provider has checked most."""
    station = dated.table.with_role("id") or level
    moments = np.column_stack([station.codes, dated.seconds, dated.exists])
    moment = np.unique(moments, axis=0, return_inverse=True)[1].ravel()
    highest = np.zeros(moment.max() + 1)
    np.fmax.at(highest, moment, level.values)
    return dated.subset(~(level.values < highest[moment]))


def _noaa_units(rain: Column, choices: Choices, notes: Notes) -> dict[str, str]:
    """NOAA writes inches with two decimals, mm with one, and tenths of a mm with none."""
    numbers = (re.search(r"[.,](\d*)", label) for label in rain.labels)
    decimals = min(max((len(found[1]) for found in numbers if found), default=0), 2)
    wet = rain.values[(rain.values > 0) & (rain.values < 99)]
    if decimals == 2 and len(wet) >= 20 and wet.mean() >= _MOST_MEAN_INCHES:
        decimals = 1
    depth, temperature, wind = _NOAA_UNITS[decimals]
    if not choices.units:
        (notes.decisions if decimals else notes.how).append(
            f"the rain was read in {rain_unit(depth)}, which NOAA writes with such decimals (see"
            " --units)."
        )
    return {"pr": depth, "sfcWind": wind} | dict.fromkeys(TEMPERATURES, temperature)
