"""Shifts that keep a station's spell and amount laws what they are when latents act on them.

A slow latent lengthens spells, since long ones gather in the periods that favour them, and wet days
gather where amounts are high. Both effects are measured on a trial and taken out.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from weathergen._core.calendars import month_lengths
from weathergen._core.jit import jit
from weathergen.calibrate._trials import Trials, run
from weathergen.model._chain import AGES, wet_chances
from weathergen.model._options import Options
from weathergen.model._schema import AGE_CLASSES, Parameters
from weathergen.simulate._tables import LOWEST_SCORE, SCORE_STEP, SCORES

_OFFSET = 100.0  # the trial's wet days hold _OFFSET * (1 + amount latent / 10) in place of rain
_RIDGE = 3.0  # information that holds a shift back where the trial saw next to nothing
_CLASS_STARTS = np.array(AGE_CLASSES) - 1


def recentre(parameters: Parameters, trials: Trials, years: int) -> Parameters:
    """Take one Newton step on the shifts, from a trial of `years` years."""
    tables = trials.tables(parameters)
    ramp = _OFFSET * (10 + LOWEST_SCORE + SCORE_STEP * np.arange(SCORES, dtype=np.float32))
    # The amounts' own noise is known, and would only blur the rest, so the trial leaves it out.
    chance, link, size, tie = tables.memory[0]
    probe = tables._replace(
        tenths=np.broadcast_to(ramp, tables.tenths.shape).copy(),
        to_score=np.full_like(tables.to_score, [LOWEST_SCORE, 1 / SCORE_STEP]),
        memory=np.array([[chance, link, size * np.sqrt(tie), tie > 0]], np.float32),
        drizzle=np.zeros_like(tables.drizzle),
    )
    month_days = month_lengths(1, years // 2, "noleap")
    days = np.zeros((12, AGES, 2, 2))
    latent = np.zeros((3, *parameters["shape"].shape))
    for sign in (1, -1):  # mirrored slow latents average to exactly zero
        rain = run(probe._replace(slow_weights=sign * probe.slow_weights), month_days)
        _tally(rain[0, 0], month_days, days, latent)
    step = _occurrence_step(days, wet_chances(parameters, trials.options).reshape(12, AGES, 2))
    spread = np.sqrt(1 + (parameters["slow_occurrence"] ** 2).sum())
    centre = latent[1] / (latent[0] + 1)
    squares, count = (latent[2] - latent[1] * centre).sum(axis=0), latent[0].sum(axis=0)
    variance = (squares + _RIDGE * (1 - size**2 * (1 - tie))) / (count + _RIDGE)
    return parameters | {
        "occurrence_shift": parameters["occurrence_shift"] + spread * step,
        "amount_shift": centre,
        "amount_gain": np.broadcast_to(1 / np.sqrt(variance + size**2 * (1 - tie)), centre.shape),
    }


def settle(parameters: Parameters, options: Options, years: Sequence[int]) -> Parameters:
    """Recentre on trials of these lengths in turn, if a latent acts, or acted, on occurrence."""
    if any(parameters[n].any() for n in ("slow_occurrence", "regional_memory", "occurrence_shift")):
        trials = Trials(parameters, options)
        for length in years:
            parameters = recentre(parameters, trials, length)
    return parameters


def normal_density(score: np.ndarray) -> np.ndarray:
    return np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


def _occurrence_step(days: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Fit a month's shift plus an age's to the missing wet days, over (month, age class, state)."""
    exposed = days.sum(axis=3)
    density = normal_density(ndtri(chance))
    lacking = np.add.reduceat(exposed * chance - days[..., 1], _CLASS_STARTS, axis=1)
    slope = np.add.reduceat(exposed * density, _CLASS_STARTS, axis=1)
    by_month = by_age = np.zeros((1, 1, 2))
    for _ in range(8):
        by_age = (lacking - slope * by_month).sum(0, keepdims=True) / (
            slope.sum(0, keepdims=True) + _RIDGE
        )
        by_month = (lacking - slope * by_age).sum(1, keepdims=True) / (
            slope.sum(1, keepdims=True) + _RIDGE
        )
    return np.clip(by_month + by_age, -0.5, 0.5)


@jit
def _tally(rain: np.ndarray, month_days: np.ndarray, days: np.ndarray, latent: np.ndarray) -> None:
    """Add to days[month, age, state, next state] and latent[power, month, class]."""
    positions, endings = latent.shape[2:]
    day, age, was, was_month = 0, 0, 0, 0
    for year in range(len(month_days)):
        for month in range(12):
            for _ in range(month_days[year, month]):
                wet = int(rain[day] > 0)
                days[month, age, was, wet] += 1
                at = (was_month, min(age, positions - 1), (1 - wet) * (endings - 1))
                value = 10 * (rain[max(day - 1, 0)] / _OFFSET - 1)
                for power, term in enumerate((1.0, value, value * value)):
                    latent[power, at[0], at[1], at[2]] += was * term
                age = min(age + 1, AGES - 1) * (wet == was)
                day, was, was_month = day + 1, wet, month
