"""From a year of noise to one station's latents for occurrence and amounts."""

import math

import numpy as np

from weathergen._core.jit import inline
from weathergen.model._space import REGIONAL_SHARE
from weathergen.simulate._tables import STEPS_A_YEAR, UNIT

F32, U32 = np.float32, np.uint32


@inline
def step_slow(
    noise: np.ndarray,
    latents: np.ndarray,
    memory: np.ndarray,
    weights: np.ndarray,
    fresh: bool,
    shifts: np.ndarray,
) -> None:
    """Step the slow latents through the year, into shifts[occurrence or amount, step].

    High ones mean more wet days and heavier rain.
    """
    shifts[:] = 0
    for k in range(U32(len(latents) // 2)):  # each timescale has a shared latent and one of amounts
        other, keep = U32(k + len(latents) // 2), memory[k]
        gain, shared, own = np.sqrt(F32(1) - keep * keep), latents[k], latents[other]
        wetter, heavier, alone = weights[0, k], weights[1, k], weights[1, other]
        first, second = noise[k * STEPS_A_YEAR :], noise[other * STEPS_A_YEAR :]
        for step in range(U32(STEPS_A_YEAR)):
            if fresh and step == 0:
                shared, own = first[step], second[step]
            else:
                shared, own = keep * shared + gain * first[step], keep * own + gain * second[step]
            shifts[0, step] -= wetter * shared
            shifts[1, step] += heavier * shared + alone * own
        latents[k], latents[other] = shared, own


@inline
def remember_region(
    regional: np.ndarray, local: np.ndarray, edges: np.ndarray, memory: np.ndarray, last: np.float32
) -> np.float32:
    """Turn `regional` noise into the occurrence latent: an AR(1) process plus local noise.

    Returns the last value of that process.
    """
    share, rest = F32(REGIONAL_SHARE**0.5), F32((1 - REGIONAL_SHARE) ** 0.5)
    for month in range(12):
        keep = memory[month]
        gain = np.sqrt(F32(1) - keep * keep)
        for day in range(U32(edges[month]), U32(edges[month + 1])):
            last = keep * last + gain * regional[day]
            regional[day] = share * last + rest * local[day]
    return last


@inline
def remember_amounts(
    noise: np.ndarray,
    days: int,
    words: np.ndarray,
    chance: np.float32,
    keep: np.float32,
    size: np.float32,
    last: np.float32,
) -> np.float32:
    """Turn noise into the amount latent, in place, and return its last value.

    A day either carries on from the day before, as in an AR(1) process, or starts afresh.
    """
    limit, loss = chance * F32(65536), F32(1) - np.sqrt(F32(1) - keep * keep)
    for pair in range(U32(days // 2)):  # two days at once halve the chain of dependent steps
        day, second = U32(2 * pair), U32(2 * pair + 1)
        linked, then = F32(F32(words[day]) < limit), F32(F32(words[second]) < limit)
        fresh = (F32(1) - linked * loss) * size * noise[day]
        later = then * keep * fresh + (F32(1) - then * loss) * size * noise[second]
        noise[day] = linked * keep * last + fresh
        last = noise[second] = (linked * keep) * (then * keep) * last + later
    if days % 2:
        linked = F32(F32(words[days - 1]) < limit)
        last = noise[days - 1] = (
            linked * keep * last + (F32(1) - linked * loss) * size * noise[days - 1]
        )
    return last


@inline
def tie_to_depth(
    amount: np.ndarray,
    days: int,
    cells: np.ndarray,
    latent: np.ndarray,
    margins: np.ndarray,
    tie: np.float32,
    depth: np.float32,
) -> np.float32:
    """Mix into a wet day's amount noise how deep inside the wet region its occurrence latent fell.

    The depth is a normal score, so rain is light at the edge of a wet area while the law of
    amounts stays. Returns the depth of the next 1 January.
    """
    own, tied = np.sqrt(F32(1) - tie), np.sqrt(tie)
    for day in range(U32(days)):
        if cells[day] & 1:
            amount[day] = own * amount[day] + tied * depth
        if cells[U32(day + 1)] & 1:
            limit = latent[day] + margins[day] / UNIT
            depth = F32(
                _upper_score(math.erfc(-latent[day] * 0.5**0.5) / math.erfc(-limit * 0.5**0.5))
            )
    return depth


@inline
def _upper_score(chance: float) -> float:
    """Return the normal score exceeded with this chance (Abramowitz and Stegun 26.2.23)."""
    t = math.sqrt(-2 * math.log(max(min(chance, 1 - chance), 1e-15)))
    top, bottom = (
        2.515517 + t * (0.802853 + t * 0.010328),
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308)),
    )
    return math.copysign(t - top / bottom, 0.5 - chance)
