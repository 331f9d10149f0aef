"""From a year of noise to one station's latents for occurrence and amounts."""

import numpy as np

from weathergen.core.jit import Record, part, whole_vectors
from weathergen.simulate.daily.state import Year
from weathergen.simulate.daily.tables import STEPS_A_YEAR, UNIT
from weathergen.simulate.noise.elementary import normal_below, upper_score

F32, U32, U64 = np.float32, np.uint32, np.uint64

_LONGEST_STEP = 16  # days, as a whole vector


@part
def step_slow(
    noise: np.ndarray,
    latents: np.ndarray,
    memory: np.ndarray,
    weights: np.ndarray,
    season: np.ndarray,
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
    for month in range(12):
        for step in range(STEPS_A_YEAR // 12):
            shifts[0, month * (STEPS_A_YEAR // 12) + step] *= season[month]


@part
def spread_over_days(by_step: np.ndarray, days: int, by_day: np.ndarray) -> None:
    """Each step writes past its end, and the next overwrites that."""
    for step in range(U64(STEPS_A_YEAR)):
        first = step * U64(days) // U64(STEPS_A_YEAR)
        for row in range(2):
            by_day[row, first : first + U64(_LONGEST_STEP)] = by_step[row, step]


@part
def remember_amounts(
    noise: np.ndarray, days: int, chances: np.ndarray, terms: Record, last: np.float32
) -> np.float32:
    """Turn noise into the amount latent, in place, and return its last value.

    A day either carries on from the day before, as in an AR(1) process, or starts afresh.
    """
    keep, size = terms.link, terms.amount_spread
    limit, loss = terms.link_chance * F32(65536), F32(1) - np.sqrt(F32(1) - keep * keep)
    for pair in range(U32(days // 2)):  # two days at once halve the chain of dependent steps
        day, second = U32(2 * pair), U32(2 * pair + 1)
        linked, then = F32(F32(chances[day]) < limit), F32(F32(chances[second]) < limit)
        fresh = (F32(1) - linked * loss) * size * noise[day]
        later = then * keep * fresh + (F32(1) - then * loss) * size * noise[second]
        noise[day] = linked * keep * last + fresh
        last = noise[second] = (linked * keep) * (then * keep) * last + later
    if days % 2:
        linked = F32(F32(chances[days - 1]) < limit)
        last = noise[days - 1] = (
            linked * keep * last + (F32(1) - linked * loss) * size * noise[days - 1]
        )
    return last


@part
def find_depths(
    latent: np.ndarray, gain: np.float32, soft: bool, days: int, count: np.uint64, work: Year
) -> None:
    """Say, as a normal score, how far inside the wet region each wet day's latent fell.

    The last depth is that of the next 1 January. A regional latent may lie outside on a day that
    local noise made wet, so a `soft` share of the wet region only approaches the whole.
    """
    depths, limits, shifts = work.depths, work.scores, work.shifts[0]
    work.wet_days[count] = days
    for k in range(count + U64(1)):
        eve = U64(max(work.wet_days[k], U32(1)) - U32(1))
        depths[k] = latent[eve]
        limits[k] = F32(work.limits[eve]) * (F32(1 / UNIT) / gain) - shifts[eve]
    whole = whole_vectors(count + U64(1))
    for k in range(whole):
        depths[k] = normal_below(depths[k]) / normal_below(limits[k])
    for k in range(whole if soft else U64(0)):
        square = depths[k] * depths[k]
        depths[k] /= np.sqrt(np.sqrt(F32(1) + square * square))
    for k in range(whole):
        depths[k] = upper_score(depths[k], F32(1e-7))


@part
def tie_to_depth(amount: np.ndarray, tie: np.float32, count: np.uint64, work: Year) -> None:
    """Mix a wet day's depth into its amount noise.

    So rain is light at the edge of a wet area, while amounts keep their distribution.
    """
    own, tied = np.sqrt(F32(1) - tie), np.sqrt(tie)
    for k in range(count):
        day = U64(work.wet_days[k])
        amount[day] = own * amount[day] + tied * work.depths[k]
