"""From a table to the readings of each station in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from weathergen.core.errors import some
from weathergen.core.time_axis import DAY
from weathergen.records.names import companion_of
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.columns._companion_columns import (
    name_unused,
    read_as,
    read_companions,
)
from weathergen.records.reading.columns._legend import with_legend, with_units_of_cells
from weathergen.records.reading.columns._stacked import ask_about_repeats, rain_rows, station_rows
from weathergen.records.reading.columns._understanding import inferred_layout, understanding
from weathergen.records.reading.columns.rain_columns import (
    choose_rain_columns,
    columns_of_totals,
    columns_of_variable,
)
from weathergen.records.reading.columns.rain_units import known_unit, unstated_unit
from weathergen.records.reading.columns.rain_values import (
    as_depths,
    multi_day_totals,
    possible_depths,
    read_numbers,
    refuse_or_drop,
)
from weathergen.records.reading.places import Place
from weathergen.records.reading.providers.catalogue import GENERAL, recognise
from weathergen.records.reading.providers.description import Provider
from weathergen.records.reading.providers.translation import translated
from weathergen.records.reading.tables.described import as_described
from weathergen.records.reading.tables.layouts import Dated, date_rows
from weathergen.records.reading.tables.table import Table
from weathergen.records.time_steps import coarse_step, usual_step
from weathergen.records.totals import periods_of
from weathergen.records.units import MM, RainUnit


@dataclass
class Piece:
    """One station's readings from one table, in standard units."""

    place: Place
    seconds: np.ndarray
    lines: np.ndarray
    values: dict[str, np.ndarray]
    multi_day: np.ndarray  # a row a total: its last day's moment, its days and its depth
    calendar: str
    stamps_end: bool = False
    each_an_hour: bool = False  # as in `Timing`
    absent: str | None = None  # as the user or the format says
    is_rate: bool = False  # as its rain was written, which then is no running total
    realization: int | None = None
    no_rain: str = ""  # why no rain was found, to be said if no other piece has any
    source: str = ""
    sheet: str = ""  # where a workbook has several
    # As `multi_day`, for a table of monthly or other totals. These leave other tables' days alone.
    period_totals: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))


class _Rain(NamedTuple):
    """One column of rain, by row."""

    name: str
    mm: np.ndarray
    total_days: np.ndarray  # 0 unless the row holds a total over several days
    total_mm: np.ndarray
    is_rate: bool
    unit: RainUnit


class _Series(NamedTuple):
    """What a table holds of a station, or of all its stacked stations."""

    name: str  # of its column, if that names a station
    companions: dict[str, np.ndarray]
    rain: _Rain | None = None
    no_rain: str = ""


def read_pieces(
    written: Table, label: str, choices: Choices, notes: Notes, several: bool = False
) -> list[Piece]:
    """`label` is the name of the sheet or file, which may say what variable it holds."""
    as_written, described = written, choices
    written, choices = as_described(written, choices)
    provider = GENERAL if choices.describes_table else recognise(written)
    notes.how.append(provider.name if provider is GENERAL else f"{provider.name} format")
    dated, choices = translated(date_rows(written, choices, notes), provider, choices, notes)
    dated = dated._replace(
        table=with_legend(with_units_of_cells(dated.table)),
        stamps_end=dated.stamps_end or provider.stamps_end,
    )
    dated = rain_rows(dated, notes)
    if provider is GENERAL and not several:
        ask_about_repeats(dated, choices)
    if choices.totals and (step := coarse_step(dated.seconds, least_steps=1)):
        return list(_pieces_of_totals(dated, step, provider, choices, notes))
    variable = _variable_in(label) if several or not choices.columns else None
    if variable and (own := columns_of_variable(dated.table, variable)):
        notes.decisions.append(f"was read as {variable}, by its name.")
        series = [
            _Series(dated.table.names[i] if len(own) > 1 else "", {variable: values})
            for i in own
            if (values := read_as(variable, label, dated, i, choices, notes)) is not None
        ]
        dated = dated._replace(table=dated.table.without_columns(own))
    else:
        series = _rain_and_companions(dated, provider, choices, notes)
    if not series:
        raise NoRecordError("has no precipitation. Download the provider's daily rain.")
    first = series[0]
    units = {one.rain.name: one.rain.unit for one in series if one.rain}
    is_plain = provider is GENERAL and not several
    layout = inferred_layout(as_written, dated, units, described) if is_plain else {}
    shown = ({"pr": first.rain.mm} if first.rain else {}) | first.companions
    notes.understood.append(understanding(dated, shown, layout))
    stations = list(_by_realization(dated, station_rows(dated, provider, notes)))
    pieces = (_piece(dated, one, *station) for one in series for station in stations)
    return [replace(one, each_an_hour=provider.era5, absent=choices.absent) for one in pieces]


def _pieces_of_totals(
    dated: Dated, step: str, provider: Provider, choices: Choices, notes: Notes
) -> Iterator[Piece]:
    """Read monthly or other totals. A piece's days are only its first and last, both missing."""
    table, chosen = dated.table, columns_of_totals(dated, choices)
    numbers = read_numbers(table, [table.columns[i] for i in chosen], provider, choices, notes)
    notes.how.append(f"{step} totals")
    for index, values in zip(chosen, numbers, strict=True):
        unit = known_unit(table, index, choices, notes) or MM
        table.refuse(values < 0, table.columns[index], "negative rain", "Give it to --missing.")
        for place, rows in station_rows(dated, provider, notes):
            rows = rows[np.argsort(dated.seconds[rows], kind="stable")]
            days = dated.seconds[rows] // DAY
            first, lengths = periods_of(days, step, dated.calendar, choices.stamps == "end").T
            last, mm = (first + lengths - 1) * DAY, values[rows] * unit.per_step(DAY)
            totals = np.c_[last, lengths, mm * (lengths if unit.seconds else 1)]
            name = f"{place.label} {table.names[index]}".strip()
            yield Piece(
                Place(name=name) if len(chosen) > 1 else place,
                np.array([first[0] * DAY, last[-1]]),
                table.lines[rows[[0, -1]]],
                {"pr": np.full(2, np.nan)},
                np.zeros((0, 3)),
                dated.calendar,
                period_totals=totals[~np.isnan(mm)],
            )


def _variable_in(label: str) -> str | None:
    words = re.split(r"[\s_.-]+", label)
    named = (companion_of(text) for text in (label, words[0], words[-1]) if len(text) > 1)
    return next(filter(None, named), None)


def _rain_and_companions(
    dated: Dated, provider: Provider, choices: Choices, notes: Notes
) -> list[_Series]:
    try:
        chosen = choose_rain_columns(dated, choices, notes)
    except NoRecordError as fault:  # another sheet or file may have the rain
        if not (companions := read_companions(dated, [], choices, notes)):
            raise
        notes.decisions.append(f"only {some(companions)} could be read: it {fault}")
        return [_Series("", companions, no_rain=str(fault))]
    if len(chosen) > 1:
        others = [name for i, name in enumerate(dated.table.names) if i not in chosen]
        name_unused(dated.table, others, notes)
        return [_Series(r.name, {}, r) for r in _read_rain(dated, chosen, provider, choices, notes)]
    companions = read_companions(dated, chosen, choices, notes)
    if not chosen:
        return [_Series("", companions)] if companions else []
    return [_Series("", companions, _read_rain(dated, chosen, provider, choices, notes)[0])]


def _by_realization(
    dated: Dated, stations: Iterator[tuple[Place, np.ndarray]]
) -> Iterator[tuple[Place, np.ndarray, int | None]]:
    runs = dated.table.with_role("realization")
    for place, rows in stations:
        if runs is None or len(runs.labels) == 1:
            yield place, rows, None
            continue
        unnumbered = ~(runs.values % 1 == 0) | (np.abs(runs.values) > 1e9)
        dated.table.refuse(
            unnumbered, runs, "a realization that is no whole number", "Number them."
        )
        ordered = rows[np.argsort(runs.values[rows], kind="stable")]
        numbers, starts = np.unique(runs.values[ordered], return_index=True)
        for number, own in zip(numbers, np.split(ordered, starts[1:]), strict=False):
            yield place, own, int(number)


def _piece(
    dated: Dated,
    series: _Series,
    place: Place,
    rows: np.ndarray,
    realization: int | None,
) -> Piece:
    values = {name: column[rows] for name, column in series.companions.items()}
    totals = np.zeros((0, 3))
    if rain := series.rain:
        values["pr"] = rain.mm[rows]
        ends = rows[rain.total_days[rows] > 0]
        totals = np.c_[dated.seconds[ends], rain.total_days[ends], rain.total_mm[ends]]
    return Piece(
        Place(name=f"{place.label} {series.name}".strip()) if series.name else place,
        dated.seconds[rows],
        dated.table.lines[rows],
        values,
        totals,
        dated.calendar,
        dated.stamps_end,
        is_rate=bool(rain and rain.is_rate),
        realization=realization,
        no_rain=series.no_rain,
    )


def _read_rain(
    dated: Dated, chosen: list[int], provider: Provider, choices: Choices, notes: Notes
) -> list[_Rain]:
    table = dated.table
    numbers = read_numbers(table, [table.columns[i] for i in chosen], provider, choices, notes)
    step = usual_step(dated.seconds)
    units = [known_unit(table, index, choices, notes) for index in chosen]
    # The stations of one table share a unit, and together they are better evidence.
    unstated = np.array(
        [as_depths(row, choices) for row, unit in zip(numbers, units, strict=True) if unit is None]
    )
    likely = unstated_unit(dated, unstated, provider, choices, notes) if None in units else MM
    rains = []
    for index, values, known in zip(chosen, numbers, units, strict=True):
        unit = known or likely
        mm = values * unit.per_step(step)
        total_days, total_mm = multi_day_totals(table, mm, unit.mm, choices)
        mm[total_days > 0] = np.nan
        mm = possible_depths(table, table.columns[index], mm, choices, notes)
        _check_dates_exist(dated, mm, provider, choices, notes)
        is_rate = bool(unit.seconds) and unit.per_step(step) != unit.mm
        name = table.names[index] or f"column {index + 1}"
        rains.append(_Rain(name, mm, total_days, total_mm, is_rate, unit))
    if len(rains) == 1 and not dated.unfolded:
        notes.how.append(f"rain from column {rains[0].name!r}")
    return rains


def _check_dates_exist(
    dated: Dated, mm: np.ndarray, provider: Provider, choices: Choices, notes: Notes
) -> None:
    """A column a day is padded with zeros at times, and a download is not the user's to mend."""
    impossible = ~dated.exists & (mm > 0 if dated.unfolded else mm >= 0)
    if provider is GENERAL:
        what = "rain on a date that does not exist"
        cure = "Correct the date."
        refuse_or_drop(dated.table, impossible, dated.spelled, what, cure, choices, notes)
    elif impossible.any():
        notes.decisions.append(
            f"{impossible.sum():,} values on dates that do not exist were left out, the first on"
            f" line {dated.table.lines[impossible].min()}."
        )
