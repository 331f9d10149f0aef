"""The terms of the disaggregation: the few numbers that are fitted at a gauge, or predicted."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from weathergen.model.subdaily import FINEST, Disaggregation

# Where each parameter's terms lie. A seasonal one has a mean, then a yearly cosine and sine.
SHARPNESS, SLOPE, EXTENT, CYCLE = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 17)
DAY_TERMS, MIDNIGHT, INTENSITY, BURST = slice(17, 26), slice(26, 32), slice(32, 35), slice(35, 41)
HOURLY, TERMS = slice(0, 35), 41
SEASONAL = (SHARPNESS.start, SLOPE.start, EXTENT.start, CYCLE.start, CYCLE.start + 3)  # their means

# The default of model formats 1 and 2: the mean over twelve gauges, eleven of them German.
_FORMER_TERMS = np.concatenate(
    [
        [0.46, 0.77, -0.08],
        [-0.17, 0.0, 0.03],
        [0.25, -0.19, 0.05],
        [-0.07, 0.01, 0.01, -0.11, -0.1, 0.07, -0.1, 0.0],
        [0.0, 0.6, -0.56, 0.33, -0.2, 1.02, -0.14, -0.17, 0.03],
        [-1.35, 0.01, 0.31, 0.1, 1.75, 1.83],
        [0.0, 0.0, 0.0],
        [-0.07, -0.49, 1.1, -0.25, 2.77, 2.0],
    ]
)
DEFAULT_REACH, DEFAULT_POWER = 50.0, 8.0  # fitted over Franconia, with and without positions
_DEFAULT_ERROR = (
    "In regions left out of its fit, the year's largest hour was typically a quarter off: from a"
    " third too small to half too large."
)

_TROPIC = 23.5  # degrees
_FROM_JULY = 2 * np.pi * (np.arange(12) - 6) / 12
SEASONS = np.stack([np.ones(12), np.cos(_FROM_JULY), np.sin(_FROM_JULY)])


class Shared(NamedTuple):
    """What all stations have in common."""

    reach: float = DEFAULT_REACH
    power: float = DEFAULT_POWER
    step: float = FINEST
    day_start: float = 0


def _by_field(terms: np.ndarray) -> dict[str, Any]:
    cycle = terms[:, CYCLE]
    first = [cycle[:, :3] @ SEASONS, cycle[:, 3:6] @ SEASONS]
    second = [np.repeat(cycle[:, [k]], 12, axis=1) for k in (6, 7)]
    return {
        "sharpness": terms[:, SHARPNESS] @ SEASONS,
        "sharpness_slope": terms[:, SLOPE] @ SEASONS,
        "extent": terms[:, EXTENT] @ SEASONS,
        "cycle": np.stack(first + second, axis=-1),
        "day": terms[:, DAY_TERMS],
        "midnight": terms[:, MIDNIGHT],
        "intensity": terms[:, INTENSITY],
        "burst": terms[:, BURST],
    }


def from_terms(
    terms: np.ndarray, tips: np.ndarray, shared: Shared, departures: np.ndarray | None = None
) -> Disaggregation:
    """Return the parameters of terms over (station, term)."""
    return Disaggregation(**_by_field(terms), tip=tips, **shared._asdict(), departures=departures)


def moved(own: Disaggregation, change: np.ndarray) -> Disaggregation:
    """Add a change of the terms, over (station, term) or (term), to these parameters."""
    added = _by_field(np.atleast_2d(change))
    sums = {name: getattr(own, name) + one for name, one in added.items()}
    return replace(own, **sums)


def former_default(latitude: np.ndarray) -> Disaggregation:
    """Return the default of a model that stores none.

    The south has the north's seasons half a year later, and the tropics its summer all year.
    """
    terms = np.tile(_FORMER_TERMS, (len(latitude), 1))
    tropical = np.abs(latitude) < _TROPIC
    for mean in SEASONAL:
        terms[:, mean] += tropical * terms[:, mean + 1]
        terms[:, mean + 1 : mean + 3] *= np.select([tropical, latitude < 0], [0, -1], 1)[:, None]
    return from_terms(terms, np.ones(len(terms)), Shared())


def default_warning(default: Disaggregation | None, latitude: np.ndarray) -> str:
    text = "the model has no record finer than a day, so its disaggregation is "
    if default is None or default.departures is None:
        text += (
            "the default of an earlier release, which is German. Elsewhere it can halve or double"
            " short storms, so calibrate again for a default that suits the climate."
        )
    else:
        text += f"a default, predicted from the daily record. {_DEFAULT_ERROR}"
        if np.isnan(latitude).any():
            text += (
                " No latitude is known, so it may be off by a factor of two: give --lat, or"
                " --stations for several."
            )
    return f"{text} Calibrate with --subdaily or --idf before you size anything."
