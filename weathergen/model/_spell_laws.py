"""The three laws of spell length (El Himdi 1986), each as a curve of hazards.

The hazard at age n is the chance that a spell which has lasted n days ends there.
"""

import numpy as np

from weathergen._core.jit import jit

LAWS = ("markov1", "markov2", "bnt")
LAW_PARAMETERS = {"markov1": ("q",), "markov2": ("q1", "q2"), "bnt": ("h", "d")}


def hazards(law: str, values: tuple[float, ...] | np.ndarray, ages: int) -> np.ndarray:
    """Return the hazards at ages 1 to `ages`, from the law's `LAW_PARAMETERS`."""
    if law == "bnt":
        return _bnt_hazards(float(values[0]), float(values[1]), ages)
    curve = np.full(ages, 1.0 - values[-1])
    curve[0] = 1.0 - values[0]
    return curve


def survival(hazard: np.ndarray) -> np.ndarray:
    """Return P(length >= n) for n from 1. As a product it stays exact far into the tail."""
    return np.concatenate([[1.0], np.cumprod(1 - hazard[:-1])])


def probabilities(hazard: np.ndarray) -> np.ndarray:
    """Return P(length = n) for n from 1."""
    return survival(hazard) * hazard


@jit
def _bnt_hazards(h: float, d: float, ages: int) -> np.ndarray:
    """Shifted negative binomial: p(n + 1) / p(n) = (h + (n - 1) d) / (n (1 + d))."""
    hazard = np.ones(ages)
    if h <= 0:
        return hazard
    log_p = -h * np.log1p(d) / d if d > 1e-12 else -h
    left, done = 1.0, 0
    while done < ages and left > 1e-5:
        p = np.exp(log_p)
        hazard[done] = min(p / left, 1.0)
        left -= p
        done += 1
        log_p += np.log((h + (done - 1) * d) / (done * (1 + d)))
    if done < ages:
        # Further out, 1 - sum(p) loses its digits. The recursion on 1 / hazard is stable backwards.
        inverse = 1 + d
        for n in range(ages + 4 * done + 60, done, -1):
            inverse = 1 + inverse * (h + (n - 1) * d) / (n * (1 + d))
            if n <= ages:
                hazard[n - 1] = 1 / inverse
    return hazard
