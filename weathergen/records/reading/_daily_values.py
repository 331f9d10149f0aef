"""From one station's readings to one value a day."""

from typing import NamedTuple

import numpy as np

from weathergen.core.calendars import iso
from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY
from weathergen.core.variables import OVER_A_DAY, extremes_wanted
from weathergen.records.bursts import note_bursts
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError, each_of
from weathergen.records.reading.choices import Choices, blaming
from weathergen.records.reading.columns.rain_values import FEW_DRY, counts_tips, hides_dry_steps
from weathergen.records.reading.columns.readings import Piece
from weathergen.records.running_totals import special_reports
from weathergen.records.steps import Clean, Steps
from weathergen.records.time_steps import time_step

_MOST_REPEATED, _FEW_DATES = 0.2, 50  # more dates than that are no chance duplicates
_SLIVER = 0.5  # of the rain that a file lists; a reading that keeps less needs the user's word
_SAME = 1e-6
_LEAST_LOST = 0.05  # mm; less would be printed as 0.0
_EXTREMES = {
    name: np.minimum if over is np.min else np.maximum for name, over in OVER_A_DAY.items()
}


class Daily(NamedTuple):
    days: np.ndarray  # sorted, each once
    values: np.ndarray


def daily_variables(
    pieces: list[Piece], label: str, choices: Choices, notes: Notes
) -> dict[str, Daily]:
    """Merge a station's pieces. Only a fault in the rain raises an error."""
    parts: dict[str, list[Daily]] = {}
    derived: dict[str, list[Daily]] = {}
    for size, alike in by_step(pieces, label):
        held = dict.fromkeys(name for piece in alike for name in piece.values)
        for name in held:
            clean = clean_steps(alike, name, size, label, choices, notes)
            daily = _summed(clean, label, choices, notes) if name == "pr" else _mean(clean, name)
            parts.setdefault(name, []).append(daily)
            for extreme in extremes_wanted(held, size) if name == "tas" else ():
                derived.setdefault(extreme, []).append(_mean(clean, extreme))
    return {name: _merged(found) for name, found in (derived | parts).items()}


def clean_steps(
    pieces: list[Piece], variable: str, size: int, label: str, choices: Choices, notes: Notes
) -> Clean:
    """Return a variable at its own step: in order, each moment once, and no running total."""
    own = [piece for piece in pieces if variable in piece.values]
    seconds, values = _without_repeats(own, variable, size, label, choices, notes)
    timing = choices.timing(any(piece.stamps_end for piece in own), own[0].each_an_hour)
    is_fine_rain = variable == "pr" and size < DAY
    may_count = is_fine_rain and choices.absent == "dry" and choices.accumulated != "no"
    if may_count and counts_tips(values):
        rises = np.diff(values, prepend=values[0])
        values, timing = np.where(rises < 0, values, rises), timing._replace(accumulated="no")
        notes.decisions.append(
            f"{label}: the values are a running total, which was undone (see --accumulated)."
        )
    if is_fine_rain and (special := special_reports(seconds, values, size)).any():
        seconds, values = seconds[~special], values[~special]
        timing = timing._replace(format_stamps_end=True)
        notes.decisions.append(
            f"{label}: {special.sum():,} reports between the regular ones were left out, since the"
            " next regular report holds their rain again."
        )
    if variable != "pr" and size == DAY:
        timing = timing._replace(day_start=0)
    may_run = variable == "pr" and not any(piece.is_rate for piece in own)
    with blaming(label):
        steps = Steps.of(seconds, values if may_run else None, size, own[0].calendar, timing)
    if variable == "pr":
        notes.decisions += [f"{label}: {text}." for text in steps.told()]
    return steps.depths(seconds, values)


def by_day(clean: Clean, combine: np.ufunc) -> tuple[Daily, np.ndarray]:
    """Combine clean steps into days. Also count each day's readings, or 0 if it lacks a step."""
    per_day = DAY // clean.size
    days, starts = np.unique(clean.numbers // per_day, return_index=True)
    if not len(days):
        return Daily(days, clean.values), starts
    new_step = np.diff(clean.numbers, prepend=clean.numbers[0] - 1) > 0
    complete = np.add.reduceat(new_step, starts) == per_day
    counts = np.diff(starts, append=len(clean.numbers)) * complete
    return Daily(days, combine.reduceat(clean.values, starts)), counts


def _merged(parts: list[Daily]) -> Daily:
    """Where steps of several sizes cover a day, the finest with a value wins."""
    if len(parts) == 1:
        return parts[0]
    days, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.lexsort((np.isnan(values), days))
    first = np.unique(days[order], return_index=True)[1]
    return Daily(days[order][first], values[order][first])


def settle_absent_days(rain: Daily, label: str, choices: Choices, notes: Notes) -> Daily:
    """Days left out are missing, unless the user says that they were dry."""
    span = np.arange(rain.days[0], rain.days[-1] + 1)
    values = np.full(len(span), 0.0 if choices.absent == "dry" else np.nan)
    values[rain.days - span[0]] = rain.values
    if choices.absent == "dry":
        notes.how.append(f"{label}: {len(span) - len(rain.days):,} days left out were read as dry")
        return Daily(span, values)
    if choices.absent is None and hides_dry_steps(values):
        raise _only_wet(label, "day", values, np.isnan(values).mean())
    return rain


def _only_wet(label: str, step: str, values: np.ndarray, lacking: float) -> QuestionError:
    answers = [Answer({"absent": "dry"}, f"if only wet {step}s are listed")]
    some_dry = np.mean(values[~np.isnan(values)] == 0) >= FEW_DRY
    if some_dry:
        answers.append(Answer({"absent": "missing"}, "if the others are unknown"))
    few = f"few dry {step}s" if some_dry else f"almost no dry {step}"
    return QuestionError(f"{label} has {few} and lacks {lacking:.0%} of its {step}s.", answers)


def by_step(pieces: list[Piece], label: str) -> list[tuple[int, list[Piece]]]:
    """Return each step with its pieces, from the finest."""
    groups: dict[int, list[Piece]] = {}
    with blaming(label):
        for piece in pieces:
            groups.setdefault(time_step(piece.seconds), []).append(piece)
    return sorted(groups.items())


def _without_repeats(
    pieces: list[Piece], variable: str, step: int, label: str, choices: Choices, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    seconds = np.concatenate([piece.seconds for piece in pieces])
    values = np.concatenate([piece.values[variable] for piece in pieces])
    if step == DAY:
        seconds = seconds // DAY * DAY
    # An empty cell contradicts nothing, so it sorts behind its moment's values.
    order = np.lexsort((np.isnan(values), seconds))
    moments, first = np.unique(seconds[order], return_index=True)
    values = values[order]
    if len(moments) == len(seconds):
        return moments, values
    last = first + np.maximum(np.add.reduceat(~np.isnan(values), first) - 1, 0)
    differ = np.fmax.reduceat(values, first) - np.fmin.reduceat(values, first) > _SAME
    policy = choices.duplicates or ("missing" if variable != "pr" else None)
    if differ.mean() > _MOST_REPEATED and len(moments) > _FEW_DATES and policy is None:
        raise WeathergenError(
            f"{label} has most of its dates more than once, with different values"
            f" ({_lines_at(int(moments[differ.argmax()]), step, pieces)}). If the rows are hours,"
            " give their columns to --date; if they are stations or variables, choose with --where."
        )
    if differ.any() and policy is None:
        moment = int(moments[differ.argmax()])
        raise QuestionError(
            f"{label} has {differ.sum():,} date(s) twice with different values, first"
            f" {iso(moment // DAY, pieces[0].calendar)} ({_lines_at(moment, step, pieces)}).",
            each_of("duplicates", "missing", "first", "last"),
        )
    if variable == "pr" and differ.any():
        kept = "were read as missing" if policy == "missing" else f"keep their {policy} value"
        notes.decisions.append(
            f"{label}: {differ.sum():,} dates that appear twice with different values {kept}."
        )
    elif variable == "pr":
        notes.how.append(f"{label}: {len(seconds) - len(moments):,} repeated dates agree")
    chosen = values[last if policy == "last" else first]
    return moments, np.where(differ & (policy == "missing"), np.nan, chosen)


def _lines_at(moment: int, step: int, pieces: list[Piece]) -> str:
    lines = [
        f"line {line} of {piece.source}" if len(pieces) > 1 else f"line {line}"
        for piece in pieces
        for line in piece.lines[piece.seconds // step == moment // step]
    ]
    return " and ".join(lines[:2])


def _summed(rain: Clean, label: str, choices: Choices, notes: Notes) -> Daily:
    if rain.size == DAY:
        return Daily(rain.numbers, rain.values)
    note_bursts(rain, label, notes)
    (days, totals), counts = by_day(rain, np.add)
    known = rain.values[~np.isnan(rain.values)]
    few_whole = np.mean((counts > 0) & ~np.isnan(totals)) < 0.1 and len(known) > 0
    is_asked = choices.absent is None and few_whole
    if is_asked and (np.mean(known == 0) < FEW_DRY or hides_dry_steps(rain.values)):
        steps = (days[-1] - days[0] + 1) * DAY // rain.size
        raise _only_wet(label, "step", known, max(1 - len(known) / steps, 0))
    listed, kept = np.nansum(totals), np.nansum(totals[counts > 0])
    if choices.absent is None and kept < _SLIVER * listed and np.sum(counts == 0) > 2:
        raise QuestionError(
            f"{label} has {1 - kept / listed:.0%} of its rain on days that lack some steps.",
            [Answer({"absent": "dry"}, "if the steps that are left out were dry")],
        )
    if choices.absent != "dry":
        totals = np.where(counts > 0, totals, np.nan)
    if lacking := np.isnan(totals).sum():
        lost = np.nansum(rain.values) - np.nansum(totals)
        held = ""
        if lost > _LEAST_LOST:
            notes.incomplete_mm[label] = float(lost)
            held = f" They held {lost:,.1f} mm (see --absent)."
        notes.decisions.append(f"{label}: {lacking:,} incomplete days are missing.{held}")
    return Daily(days, totals)


def _mean(companion: Clean, variable: str) -> Daily:
    """Return a day's mean, or its extreme."""
    if companion.size == DAY:
        return Daily(companion.numbers, companion.values)
    (days, values), counts = by_day(companion, _EXTREMES.get(variable, np.add))
    values = values if variable in _EXTREMES else values / np.maximum(counts, 1)
    return Daily(days, np.where(counts > 0, values, np.nan))
