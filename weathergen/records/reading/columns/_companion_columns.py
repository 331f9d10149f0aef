"""The columns of a table that accompany its rain: temperature, evaporation and the like."""

import re

import numpy as np

from weathergen.core.sun import daylight_hours
from weathergen.core.time_axis import DAY
from weathergen.records.companion_units import (
    conversion,
    standardised,
    unit_in_name,
    unknown_unit_notes,
)
from weathergen.records.names import (
    MULTI_DAY_TOTAL,
    PERIOD,
    companion_of,
    fold,
    is_rain,
    is_standard,
    unit_like,
)
from weathergen.records.notes import Notes, left_out_note
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.columns.derived import derived_from, parts_among
from weathergen.records.reading.columns.rain_values import companion_codes
from weathergen.records.reading.tables.cells import NUMBER, Column
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.tables.table import Table
from weathergen.records.reading.title_places import places_in_title
from weathergen.records.time_steps import usual_step

# A variable, its column, the rows not to be used, and its unit if that is known.
_Found = tuple[str, Column, np.ndarray, str | None]

_AT_TWO_METRES = re.compile(r"(?:ws2m|u2)\b", re.IGNORECASE)
_NIGHT = 0.05  # of the radiation at the brightest hour


def read_companions(
    dated: Dated, rain: list[int], choices: Choices, notes: Notes
) -> dict[str, np.ndarray]:
    table, companions = dated.table, _by_names(dated, rain, choices, notes)

    def read_part(name: str, like: str) -> np.ndarray | None:
        _, column, coded, unit = found = _named(like, name, table.columns[table.names.index(name)])
        if like == "tas":
            return _read(dated, found, choices, Notes())
        factor, _ = conversion(like, unit or "") or (1, 0)  # a component has no limits to check
        return factor * np.where(coded, np.nan, column.values)

    is_daily = usual_step(dated.seconds) == DAY
    return derived_from(table.names, companions, read_part, is_daily, notes) | companions


def _by_names(
    dated: Dated, rain: list[int], choices: Choices, notes: Notes
) -> dict[str, np.ndarray]:
    table, companions, unread = dated.table, {}, {}
    used = set(parts_among(table.names).values())
    others = [(name, table.columns[i]) for i, name in enumerate(table.names) if i not in rain]
    others.sort(key=lambda other: (not is_standard(other[0]), bool(_AT_TWO_METRES.match(other[0]))))
    for name, column in others:
        if not (variable := companion_of(name)):
            if unit_like(name) and not is_rain(name):
                unread[companion_of(re.split(r"[(\[]", name)[0])] = name
            continue
        found = _named(variable, name, column)
        if variable in companions or (values := _read(dated, found, choices, notes)) is None:
            continue
        companions[variable] = values
        used.add(name)
        if found[3] is None:
            notes.decisions += unknown_unit_notes(variable, name)
        if _AT_TWO_METRES.match(name):
            notes.decisions.append(
                f"{name!r} is the wind at 2 m. For evaporation, give `with_pet` wind_height=2."
            )
    notes.decisions += [
        f"{name!r} was left out: its brackets hold no known unit of {variable}. State one, as"
        " 'tmax (degF)'."
        for variable, name in unread.items()
        if variable and variable not in companions
    ]
    if rain:
        name_unused(
            table, [n for i, n in enumerate(table.names) if i not in rain and n not in used], notes
        )
    return companions


def name_unused(table: Table, names: list[str], notes: Notes) -> None:
    """Name the dropped columns of numbers or of weather, unless another note has named them."""
    told = " ".join(notes.decisions + notes.how)
    expected = {
        name
        for name, role, column in zip(table.names, table.roles, table.columns, strict=True)
        if name and role is None and (companion_of(name) or (column.kinds == NUMBER).any())
        if not re.fullmatch(f"{PERIOD}|{MULTI_DAY_TOTAL}", fold(name))
    }
    if unused := [name for name in names if name in expected and repr(name) not in told]:
        notes.decisions.append(left_out_note(unused))


def read_as(
    variable: str, label: str, dated: Dated, index: int, choices: Choices, notes: Notes
) -> np.ndarray | None:
    """Read a column whose variable is named by its sheet or file, the `label`."""
    found = _named(variable, f"{variable} {dated.table.names[index]}", dated.table.columns[index])
    return _read(dated, (*found[:3], found[3] or unit_in_name(variable, label)), choices, notes)


def _named(variable: str, name: str, column: Column) -> _Found:
    unit = unit_in_name(variable, name)
    codes = companion_codes(column.values, in_tenths=str(unit).startswith("0.1"))
    return variable, column, np.isin(column.values, codes), unit


def _read(dated: Dated, found: _Found, choices: Choices, notes: Notes) -> np.ndarray | None:
    variable, column, unusable, unit = found
    unusable = unusable | (column.kinds != NUMBER) | column.holds(choices.missing)
    values = np.where(unusable, np.nan, column.values)
    steps_a_day = DAY // usual_step(dated.seconds)
    if variable == "sunshine":  # a few minutes of sun are coded as a trace of rain is
        values[column.holds(choices.dry)] = 0
    if variable in ("rsds", "sunshine") and steps_a_day > 1:
        values = _with_dark_nights(values, dated.seconds % DAY // 3600)
    elif variable == "rsds":
        values = values * _daylight_share(dated, notes)
    return standardised(variable, values, unit, notes, steps_a_day)


def _with_dark_nights(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Some stations write no radiation or sunshine at night."""
    usual = np.bincount(hours, np.nan_to_num(values))
    return np.where(np.isnan(values) & (usual < _NIGHT * usual.max())[hours], 0, values)


def _daylight_share(dated: Dated, notes: Notes) -> np.ndarray | float:
    """Daymet's radiation, which CAMELS copies, is a mean over daylight only."""
    table = dated.table
    if lengths := table.find("dayl(?: .*)?"):
        share = lengths.values / DAY
    elif "Daymet Software" in table.title or (table.find("yday") and table.find("srad w m 2")):
        day_of_year = (dated.seconds / DAY + 1) * 365 / 365.2425
        share = daylight_hours(places_in_title(table, "")[0].lat, day_of_year) / 24
    else:
        return 1.0
    done = "made a mean over the day" if np.isfinite(share).any() else "left out, for want of dayl"
    notes.decisions.append(f"radiation is a mean over daylight, and was {done}.")
    return share
