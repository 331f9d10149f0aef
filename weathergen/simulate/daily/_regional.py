"""The passes that only a network needs: weather systems, their travel, regimes, local extremes."""

import numpy as np

from weathergen.core.jit import Record, part, whole_vectors
from weathergen.model.parameters import REGIME_SHARE
from weathergen.model.space import SEASON_OF_MONTH
from weathergen.simulate.daily.quantiles import LOWEST_SCORE, SCORE_STEP
from weathergen.simulate.daily.state import MONTH, Year
from weathergen.simulate.noise.elementary import normal_below, upper_score

F32, U32, U64 = np.float32, np.uint32, np.uint64

_APART = U64(20)  # days
_RAREST = F32(1e-15)  # a chance that keeps a normal score finite


@part
def delay(turns: np.ndarray, edges: np.ndarray, station: int, work: Year, held: Record) -> None:
    """Delay a station's daily noise by part of a day, with a first-order all-pass filter.

    Each step rotates the day's value with one that is held back. A rotation keeps independent
    normal values independent and normal, so the station's own weather does not change.
    """
    regional, local, amount = work.occurrence[station], work.local[station], work.amount[station]
    x, y, z = held.late_regional, held.late_local, held.late_amount
    for month in range(12):
        now = turns[SEASON_OF_MONTH[month], station]
        late = np.sqrt(F32(1) - now * now)
        for day in range(U64(edges[month]), U64(edges[month + 1])):
            regional[day], x = now * regional[day] + late * x, late * regional[day] - now * x
            local[day], y = now * local[day] + late * y, late * local[day] - now * y
            amount[day], z = now * amount[day] + late * z, late * amount[day] - now * z
    held.late_regional, held.late_local, held.late_amount = x, y, z


@part
def occurrence_latent(
    noise: np.ndarray,
    local: np.ndarray,
    edges: np.ndarray,
    terms: Record,
    state: Record,
    work: Year,
) -> None:
    """Make weather systems of `noise`, and add the local noise to give `work.latent`.

    The systems are an AR(1) process, averaged over the start and the end of each day.
    """
    last, systems, latent = state.regional, work.depths, work.latent
    for month in range(12):
        keep, share = terms.regional_memory[month], terms.system_share[month]
        fresh = np.sqrt(F32(1) - keep * keep)
        large, small = np.sqrt(share / (F32(2) + F32(2) * keep)), np.sqrt(F32(1) - share)
        first, end = U64(edges[month]), U64(edges[month + 1])
        _autoregress(noise, first, end, keep, fresh, last, systems)
        last = systems[end]
        for day in range(first, first + U64(MONTH)):
            latent[day] = large * (systems[day] + systems[day + U64(1)]) + small * local[day]
    state.regional = last


@part
def _autoregress(
    noise: np.ndarray,
    first: np.uint64,
    end: np.uint64,
    keep: np.float32,
    gain: np.float32,
    value: np.float32,
    out: np.ndarray,
) -> None:
    """From out[first] = value, set out[t + 1] = keep * out[t] + gain * noise[t] up to `end`.

    Two days at once halve the chain of dependent steps. One more value than asked may be written.
    """
    out[first], twice = value, keep * keep
    for pair in range((end - first + U64(1)) // U64(2)):
        day = first + U64(2) * pair
        one, two = gain * noise[day], gain * noise[day + U64(1)]
        out[day + U64(1)] = keep * value + one
        value = out[day + U64(2)] = twice * value + (keep * one + two)


@part
def find_regimes(
    chances: np.ndarray, stay: np.float32, days: int, dry: np.float32, regimes: np.ndarray
) -> np.float32:
    """Walk the whole region's two-state chain from `dry`, and return its last state.

    `regimes` gets the state less its mean.
    """
    leave = F32(65536) / stay
    enter = leave * F32(REGIME_SHARE / (1 - REGIME_SHARE))
    for day in range(U64(days)):
        dry = F32(F32(chances[day]) >= leave) if dry else F32(F32(chances[day]) < enter)
        regimes[day] = dry - F32(REGIME_SHARE)
    return dry


@part
def add_regimes(
    regimes: np.ndarray, size: np.float32, season: np.ndarray, edges: np.ndarray, shifts: np.ndarray
) -> None:
    for month in range(12):
        for day in range(U64(edges[month]), U64(edges[month + 1])):
            shifts[day] += size * season[month] * regimes[day]


@part
def localise_extremes(
    terms: Record, local: np.ndarray, days: int, count: np.uint64, work: Year
) -> None:
    """Rank the heavy days' scores again, in part by the local noise.

    Heavy days stay heavy and keep their distribution, but the rarest coincide less often.
    The noise is that of another day, with a random sign for the year, so it is uncorrelated.
    Two days' noise is mixed to be as persistent as the scores, or storms would be cut short.
    """
    scores, chosen, ranks, noise, heavy = work.scores, work.places, work.depths, work.strays, U64(0)
    least = (terms.heavy_from - F32(LOWEST_SCORE)) * F32(1 / SCORE_STEP)
    for k in range(count):
        chosen[heavy] = k
        heavy += U64(scores[k] > least)
    both = min(terms.amount_memory, F32(0.5))  # the product of the two weights, at its most
    on_eve = np.sqrt(F32(0.5) - np.sqrt(F32(0.25) - both * both))
    on_today = np.sqrt(F32(1) - on_eve * on_eve)
    for k in range(heavy):
        later = U64(work.wet_days[chosen[k]]) + _APART
        today, eve = _in_year(later + U64(1), days), _in_year(later, days)
        ranks[k], noise[k] = scores[chosen[k]], on_today * local[today] + on_eve * local[eve]
    share, part = normal_below(-terms.heavy_from), terms.local_extremes
    kept, fresh = np.sqrt(F32(1) - part), np.sqrt(part)
    fresh = fresh if work.stray_chances[0] & 1 else -fresh
    for k in range(whole_vectors(heavy)):
        beyond = normal_below(-F32(LOWEST_SCORE) - ranks[k] * F32(SCORE_STEP))
        rank = kept * upper_score(beyond / share, _RAREST) + fresh * noise[k]
        ranks[k] = upper_score(share * normal_below(-rank), _RAREST)
    for k in range(heavy):
        scores[chosen[k]] = (ranks[k] - F32(LOWEST_SCORE)) * F32(1 / SCORE_STEP)


@part
def _in_year(day: np.uint64, days: int) -> np.uint64:
    return day - U64(days) * U64(day >= U64(days))
