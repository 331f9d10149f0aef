"""From one station's readings to one value a day."""

from typing import NamedTuple

import numpy as np

from weathergen._core.calendars import iso
from weathergen._core.errors import WeathergenError
from weathergen._core.time_axis import DAY
from weathergen.records._context import Choices, Notes
from weathergen.records._labelled import time_step
from weathergen.records._pieces import Piece

_SAME = 1e-6


class Daily(NamedTuple):
    days: np.ndarray  # sorted, each once
    values: np.ndarray


def to_days(
    pieces: list[Piece], variable: str, label: str, choices: Choices, notes: Notes
) -> Daily:
    """Merge the pieces that hold a variable. Only the rain is worth stopping for."""
    own = [piece for piece in pieces if variable in piece.values]
    steps = [_step(piece, label) for piece in own]
    parts = []
    for step in sorted(set(steps)):
        alike = [piece for piece, its in zip(own, steps, strict=True) if its == step]
        seconds, values = _without_repeats(alike, variable, step, label, choices, notes)
        parts.append(
            Daily(seconds // DAY, values)
            if step == DAY
            else _summed(seconds, values, step, alike[0], variable, notes)
        )
    days, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.lexsort((np.isnan(values), days))
    first = np.unique(days[order], return_index=True)[1]
    return Daily(days[order][first], values[order][first])


def settle_absent_days(rain: Daily, label: str, choices: Choices, notes: Notes) -> Daily:
    """Days left out are missing, unless the user says that they were dry."""
    span = np.arange(rain.days[0], rain.days[-1] + 1)
    known = rain.values[~np.isnan(rain.values)]
    if choices.absent == "dry":
        values = np.zeros(len(span))
        values[rain.days - span[0]] = rain.values
        notes.how.append(f"{label}: {len(span) - len(rain.days):,} days left out were read as dry")
        return Daily(span, values)
    holes = np.count_nonzero(np.diff(rain.days[~np.isnan(rain.values)]) > 1)
    if choices.absent is None and holes >= max(0.1 * len(known), 5) and np.mean(known == 0) < 0.05:
        raise WeathergenError(
            f"{label} has almost no dry day and lacks {1 - len(known) / len(span):.0%} of its days,"
            " as if only wet days were listed. Give --absent dry if so, or else --absent missing."
        )
    return rain


def _step(piece: Piece, label: str) -> int:
    try:
        return time_step(piece.seconds)
    except WeathergenError as error:
        raise WeathergenError(f"{label}: {error}") from None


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
    if differ.any() and policy is None:
        at = differ.argmax()
        where = [
            f"line {n}{f' of {p.source}' * (len(pieces) > 1)}"
            for p in pieces
            for n in p.lines[p.seconds // step == moments[at] // step]
        ]
        raise WeathergenError(
            f"{label} has {differ.sum():,} date(s) twice with different values, first"
            f" {iso(moments[at] // DAY, pieces[0].calendar)} ({' and '.join(where[:2])})."
            " Give --duplicates missing, first or last."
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


def _summed(
    seconds: np.ndarray, values: np.ndarray, step: int, piece: Piece, variable: str, notes: Notes
) -> Daily:
    at_end = seconds[0] % DAY == step and seconds[-1] % DAY == 0
    at_end = at_end or bool(piece.provider and piece.provider.stamps_end)
    seconds = seconds - at_end
    days, first = np.unique(seconds // DAY, return_index=True)
    covered = np.bincount(
        np.searchsorted(days, np.unique(seconds[~np.isnan(values)] // step) * step // DAY),
        minlength=len(days),
    )
    combine = {"tasmin": np.minimum, "tasmax": np.maximum}.get(variable, np.add)
    daily = combine.reduceat(values, first)
    # Radiation that a provider gives as energy was converted as if it were a day's.
    if variable in ("tas", "sfcWind", "hurs") or (variable == "rsds" and not piece.provider):
        daily /= np.diff(first, append=len(values))
    whole = covered == DAY // step
    if variable == "pr":
        notes.decisions.append(
            f"steps of {step / 60:g} minutes, stamped at their {'end' if at_end else 'start'}, were"
            f" summed to days; {np.count_nonzero(~whole):,} incomplete days are missing."
        )
    return Daily(days, np.where(whole, daily, np.nan))
