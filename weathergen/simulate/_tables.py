"""A model as the lookup tables that the kernel reads."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from weathergen.model._amount_laws import excess_at
from weathergen.model._chain import Cells, cells, month_hazards, wet_chances
from weathergen.model._options import Options
from weathergen.model._schema import Parameters

UNIT = 2**24  # occurrence latents are compared as integers, in these parts of one
NEVER = -(2**30)
LOWEST_SCORE, SCORE_STEP, SCORES = -5.0, 0.1, 128  # beyond them, amounts go on in a straight line
STEPS_A_YEAR = 36  # slow latents move every ten days or so
DRIZZLE_DEPTHS = 64

_KNOTS = np.linspace(-5.6, 8.4, 21)


class Tables(NamedTuple):
    """Arrays over (parameter set and station, ...), then what all of them share."""

    wet_below: np.ndarray  # (month, cell): a day is wet if its latent is below this
    tenths: np.ndarray  # (month, position, ending, score): a wet day's rain
    memory: np.ndarray  # (2): the amount latent's weights on yesterday's value and on noise
    slow_weights: np.ndarray  # (occurrence or amount, slow latent)
    drizzle_chance: np.ndarray  # (month, beside a wet day or not)
    drizzle_tenths: np.ndarray  # (month, equally likely depth)
    slow_memory: np.ndarray  # each slow latent's correlation from step to step
    chain: Cells
    least_tenths: int
    warm_up_years: int


def build_tables(stations: Sequence[Parameters], options: Options) -> Tables:
    own = [_station_tables(parameters, options) for parameters in stations]
    return Tables(
        *(np.stack(arrays) for arrays in zip(*own, strict=True)),
        slow_memory=np.zeros(0, np.float32),
        chain=cells(options.by_starting_month),
        least_tenths=options.wet_day.least_tenths,
        warm_up_years=max(_warm_up_years(parameters) for parameters in stations),
    )  # type: ignore[misc]


def _station_tables(parameters: Parameters, options: Options) -> tuple[np.ndarray, ...]:
    latent = ndtri(wet_chances(parameters, options))
    return (
        np.clip(latent * UNIT, NEVER, -NEVER).astype(np.int32),
        _amount_table(parameters, options),
        np.array([0, 1], np.float32),
        np.zeros((2, 0), np.float32),
        np.zeros((12, 2), np.float32),
        np.zeros((12, DRIZZLE_DEPTHS + 1), np.float32),
    )


def _amount_table(parameters: Parameters, options: Options) -> np.ndarray:
    # Quantiles are dear and their logarithm is smooth, so a few exact ones are interpolated.
    shapes, which = np.unique(parameters["shape"], return_inverse=True)
    exact = np.log(np.maximum(excess_at(_KNOTS, shapes[:, None], 1.0), 1e-300))
    unit = np.exp(exact @ _spline_weights())
    # A chord lies above a convex curve; lowering the nodes keeps the mean.
    unit = unit[:, 1:-1] - np.diff(unit, 2) / 12
    excess = unit[which.reshape(parameters["shape"].shape)] * parameters["scale"][..., None]
    return (10 * (options.wet_day.origin + excess)).astype(np.float32)


@cache
def _spline_weights() -> np.ndarray:
    """Return the matrix that takes values at the knots to the scores, and one more each side."""
    scores = LOWEST_SCORE + SCORE_STEP * np.arange(-1, SCORES + 1)
    first = np.clip(np.searchsorted(_KNOTS, scores) - 3, 0, len(_KNOTS) - 6)
    weights = np.zeros((len(_KNOTS), len(scores)))
    for column, (score, start) in enumerate(zip(scores, first, strict=True)):
        powers = np.vander(_KNOTS[start : start + 6] - score, increasing=True)
        weights[start : start + 6, column] = np.linalg.inv(powers)[0]
    return weights


def _warm_up_years(parameters: Parameters) -> int:
    """Return how many unrecorded years make the start stationary.

    One is enough where some month renews its spells many times; a desert needs more.
    """
    outlasts_month = np.prod(1 - month_hazards(parameters, 30), axis=1).max(axis=1)
    outlasts_year = np.prod(np.where(parameters["wet_days"] > 0, outlasts_month, 1))
    return 1 if outlasts_year < 1e-4 else 10
