"""From columns of text to numbers of rain: missing codes, traces and impossible values."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from weathergen.records.names import MULTI_DAY_TOTAL, PERIOD
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.providers.description import Provider
from weathergen.records.reading.tables.cells import BLANK, NO_VALUE, TRACE, UNREADABLE, Column
from weathergen.records.reading.tables.table import Spelling, Table
from weathergen.records.running_totals import keeps_rising
from weathergen.records.units import MOST_RAIN, ROUNDING_NOISE

_CODE = re.compile(
    r"-9+(?:\.9+)?|-?(?:9{2,}(?:\.9+)?|8{3,}(?:\.8+)?)|-?3276[78]|-7777"
    r"|-?1e\+(?:20|30)|9\.9692\d*e\+36"
)
_CURE = "Correct it."
FEW_DRY = 0.05  # of the values; no gauge is dry as seldom
_MOST_CODES = 4
_MANY_HOLES, _LEAST_TIPS = 20, 30  # fewer may be chance
_OFTEN = 0.15  # of the values. A code that is as common, where zero is not, may stand for dry


def sentinels(values: np.ndarray) -> list[float]:
    """Return the values that stand for none: -99, 999.9 and their kin."""
    candidates = np.unique(values[(values < 0) | (values >= 99)]).tolist()
    digits = 7 if values.dtype == np.float32 else 10  # where -99.9 is -99.900002
    codes = [value for value in candidates if _CODE.fullmatch(f"{value:.{digits}g}")]
    return [code for code in codes if code < 0 or code > 999 or _stands_out(code, values)]


def companion_codes(values: np.ndarray, in_tenths: bool = False) -> list[float]:
    """Return a companion's codes for no value. But -9 is a temperature, and 99 a humidity."""
    codes = sentinels(values[(values <= -99) | (values > 500)])
    return [code for code in codes if code != -99 or not in_tenths or _stands_out(code, values)]


def read_numbers(
    table: Table, columns: list[Column], provider: Provider, choices: Choices, notes: Notes
) -> np.ndarray:
    """Return rain in its own unit over (column, row), NaN where missing."""
    values = np.array([_numbers(table, column, choices, notes) for column in columns])
    if provider.by_names:
        codes = sentinels(values)
        _tell_words(columns, notes)
    else:  # a provider's 99.9 is rain, unless it says otherwise
        codes = sentinels(values[(values < 0) | (values > 9000)])
    if (coded := np.isin(values, codes)).any():
        listed = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
        notes.decisions.append(f"{coded.sum():,} values of {listed} were read as missing.")
        values[coded] = np.nan
    return values


def multi_day_totals(
    table: Table, mm: np.ndarray, to_mm: float, choices: Choices
) -> tuple[np.ndarray, np.ndarray]:
    """Return by row the days that a total covers, 0 where there is no such total, and its depth."""
    days, totals = (
        np.where(column.holds(choices.missing), np.nan, column.values)
        if (column := table.find(name))
        else np.full(len(table), np.nan)
        for name in (PERIOD, MULTI_DAY_TOTAL)
    )
    depth = np.where(totals >= 0, totals * to_mm, np.nan_to_num(mm))
    return np.where((days > 1) | (totals >= 0), np.fmax(days, 1), 0), depth


def hides_dry_steps(values: np.ndarray) -> bool:
    """Recognise a series whose many short holes are where its dry steps should be.

    Some services leave those blank, and write 0 only for a trace.
    """
    known = ~np.isnan(values)
    holes = np.count_nonzero(known[:-1] & ~known[1:])
    if holes < max(0.1 * known.sum(), 5):
        return False
    dry = np.mean(values[known] == 0)
    is_sparse = dry < 1 / 3 or holes > 0.9 * known.sum()  # or the gauge is read every few rows
    return bool(dry < FEW_DRY or (is_sparse and known.mean() < 2 / 3 and holes > _MANY_HOLES))


def counts_tips(values: np.ndarray) -> bool:
    """Recognise a running total that is written only when it rises."""
    return len(values) >= _LEAST_TIPS and bool(np.mean(np.diff(values) > 0) > 0.95)


def as_depths(values: np.ndarray, choices: Choices) -> np.ndarray:
    """Return a running total's rises, by which to judge its size. Depths stay as they are."""
    rises = not choices.accumulated and (keeps_rising(values) or counts_tips(values))
    if choices.accumulated != "running" and not rises:
        return values
    return np.maximum(np.diff(values, prepend=np.nan), 0).round(9)


def possible_depths(
    table: Table, column: Column, mm: np.ndarray, choices: Choices, notes: Notes
) -> np.ndarray:
    """Return the rain without its noise below zero, and without what cannot be rain."""
    negative, huge = mm <= -ROUNDING_NOISE, mm > MOST_RAIN
    if huge.any():
        huge = as_depths(mm, choices) > MOST_RAIN
    answers = _as_codes(column, negative)
    is_common = negative.mean() > max(_OFTEN, np.mean(mm == 0)) and len(set(mm[negative])) == 1
    if is_common and answers and choices.impossible != "missing":
        table.refuse(negative, column, "negative rain", "", answers[1:])
    refuse_or_drop(table, negative, column, "negative rain", _CURE, choices, notes, answers)
    what = f"rain above {MOST_RAIN:,.0f} mm, more than was ever measured"
    answers = _as_codes(column, huge) if huge.sum() > len(set(mm[huge])) else []
    refuse_or_drop(table, huge, column, what, f"Check --units. {_CURE}", choices, notes, answers)
    return np.where(negative | huge, np.nan, np.maximum(mm, 0))


def refuse_or_drop(
    table: Table,
    faulty: np.ndarray,
    cell: Spelling | Column,
    what: str,
    cure: str,
    choices: Choices,
    notes: Notes,
    answers: Sequence[Answer] = (),
) -> None:
    """Stop at an impossible value, unless the user wants all such to be missing."""
    if choices.impossible != "missing":
        dropped = Answer({"impossible": "missing"}, "to leave out all such values")
        table.refuse(faulty, cell, what, cure, [*answers, dropped])
    elif faulty.any():
        notes.decisions.append(
            f"{faulty.sum():,} value(s) were read as missing, the first on line"
            f" {table.lines[faulty].min()}: {what}."
        )


def _as_codes(column: Column, faulty: np.ndarray) -> list[Answer]:
    codes = tuple(column.take(faulty).labels)
    if not 0 < len(codes) <= _MOST_CODES:
        return []
    missing = Answer({"missing": codes}, "if that stands for no value")
    dry = Answer({"dry": codes}, "if that stands for no rain, or for a trace")
    return [missing, dry] if len(codes) == 1 and faulty.sum() > 1 else [missing]


def _stands_out(code: float, values: np.ndarray) -> bool:
    """99.9 may be real rain, so such a code must be far commoner than the depths around it."""
    same = np.count_nonzero(values == code)
    near = np.count_nonzero(np.abs(values - code) < 0.25 * abs(code)) - same
    unlikely_depth = code >= 888 or code == 99.99
    return bool(same >= near + 3 or (unlikely_depth and near < 2))


def _numbers(table: Table, column: Column, choices: Choices, notes: Notes) -> np.ndarray:
    declared, dry = column.holds(choices.missing), column.holds(choices.dry)
    if declared.any():
        listed = ", ".join(column.take(declared).labels)
        notes.how.append(f"{declared.sum():,} values of {listed} were read as missing.")
    unreadable, what = (column.kinds == UNREADABLE) & ~declared & ~dry, "rain that is no number"
    refuse_or_drop(
        table, unreadable, column, what, _CURE, choices, notes, _as_codes(column, unreadable)
    )
    values = np.where(dry, 0, column.values)
    if choices.absent == "dry":
        fillers = column.take(np.isin(column.kinds, (BLANK, NO_VALUE)) & ~declared)
        common = np.bincount(fillers.codes) > _OFTEN * len(values)
        marks = ["", "-", *compress(fillers.labels, common)]
        if np.mean(values == 0) < FEW_DRY or hides_dry_steps(values):  # only wet ones were written
            values[column.holds(marks)] = 0
    values[declared] = np.nan
    return values


def _tell_words(columns: list[Column], notes: Notes) -> None:
    for kind, meaning in ((NO_VALUE, "missing"), (TRACE, "traces, 0 mm")):
        if holding := [column for column in columns if (column.kinds == kind).any()]:
            count = sum(np.count_nonzero(column.kinds == kind) for column in holding)
            example = holding[0][np.argmax(holding[0].kinds == kind)]
            told = notes.how if example.lower() in ("na", "nan") else notes.decisions
            told.append(f"{count:,} cells such as {example!r} were read as {meaning}.")
