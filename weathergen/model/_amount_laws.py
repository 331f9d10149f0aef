"""The law of a wet day's excess over the threshold."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def excess_cdf(excess: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> np.ndarray:
    return special.gammainc(shape, np.maximum(excess, 0) / np.asarray(scale))


def excess_at(score: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> np.ndarray:
    """Return the quantile at a standard normal score, precise in both tails."""
    score, shape = np.broadcast_arrays(np.asarray(score, float), np.asarray(shape, float))
    beyond, low = special.ndtr(-np.abs(score)), score < 0
    unit = np.empty(score.shape)
    unit[low] = special.gammaincinv(shape[low], beyond[low])
    unit[~low] = special.gammainccinv(shape[~low], beyond[~low])
    return unit * np.asarray(scale)
