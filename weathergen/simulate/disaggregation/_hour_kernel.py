"""The compiled disaggregation of days into hours (see `model/subdaily.py`).

Wet days are gathered into columns, so that every pass is vectorised over days. A day's hours depend
only on its own random stream and the last day's, and on the depths of the days on either side.
"""

from typing import NamedTuple

import numpy as np

from weathergen.core.jit import Record, inline, jit, record_type
from weathergen.simulate.noise.elementary import exp, log
from weathergen.simulate.noise.mixing import Mixer, mix
from weathergen.simulate.noise.random import stream, word_at

F32, I32, U64 = np.float32, np.int32, np.uint64

HOURS, MINUTES = 64, 65  # purposes of random streams
TENTH = F32(0.1)

_MOST_IN_AN_HOUR = F32(3050)  # tenths: Holt, Missouri, 1947 (WMO's archive of weather extremes)
_WIDTH = 128  # days at once
_START, _MIDNIGHT, _KIND, _ROUNDING, _ROWS = 24, 25, 26, 27, 28  # noise, after the 24 hours'
_BYTES_SPREAD = F32((2 * (256**2 - 1) / 12) ** -0.5)
_USUAL, _HEAVY, _HEAVIEST = F32(np.log(50)), F32(np.log(2)), F32(np.log(20))  # 5, 10 and 100 mm
_EXTREME = F32(np.log(400))  # 40 mm, in tenths
_MOST_GUST = F32(0.8)  # the noise reaches 2.45, so with more an hour's factor could vanish
_UNKNOWN = F32(-1)
# What is worked out for each day. The four terms of its daily cycle come last.
_DEPTH, _EVE, _MORROW, _JOINED, _SHARP, _SLOPE, _EXTENT, _EARLY, _LATE = range(9)
_STATE, _TOP, _FLOOR, _SUM, _EVEN, _TIPS, _GIVEN, _SIZE, _CYCLE = range(9, 18)

DAY_TERMS = record_type(
    "heavy", "variety", "company",  # on log sharpness: of depth, of chance, of wet neighbours
    "widening", "narrowing",  # on log extent: of depth, of chance
    "memory",  # the latent's correlation over an hour
    "roughness",
    "lead", "lead_slope",  # the log stretch of the highest hour's lead, and its change with depth
)  # fmt: skip
MIDNIGHT_TERMS = record_type(
    "dry", "wet",  # the latent's lift beside a dry day and beside a wet one
    "ratio", "lesser", "shared",  # on that: of the days' ratio, of the lesser day, of chance
    "fading",  # the log of an hour's factor on the lift
)  # fmt: skip
INTENSITY_TERMS = record_type(
    "extreme",  # on log sharpness: of log depth above 40 mm
    "gust", "gust_slope",  # the spread of each hour's own log factor, and its change with depth
)  # fmt: skip
BURST_TERMS = record_type(
    "sharpness", "heavy", "alone", "variety",  # log sharpness; on it: of depth, isolation, chance
    "memory",  # the correlation over 5 minutes
    "tilt",  # toward the wetter neighbouring hour
)  # fmt: skip


class StepTables(NamedTuple):
    monthly: np.ndarray  # (station, month, sharpness or its slope or extent or a term of the cycle)
    day: np.ndarray  # (station), of `DAY_TERMS`
    midnight: np.ndarray  # likewise
    intensity: np.ndarray
    burst: np.ndarray
    tip: np.ndarray  # (station), in tenths
    clock: np.ndarray  # (hour of the day, term of the cycle)
    mixer: Mixer


@jit
def share_among_hours(
    tables: StepTables,
    key: np.ndarray,
    realization: int,
    numbers: np.ndarray,
    months: np.ndarray,
    rain: np.ndarray,
    out: np.ndarray,
) -> None:
    """Share rain[station, day] out over out[station, day, hour], which starts as zeros.

    The days' `numbers` choose their random streams.
    """
    stations, days = rain.shape
    wet, count = np.empty(days + 1, np.int64), 0
    for day in range(days):
        some = False
        for station in range(stations):
            some |= not rain[station, day] <= 0
        wet[count] = day
        count += some
    width = min(_WIDTH, (count + 8) // 8 * 8)
    noise = np.zeros((stations, _ROWS * width), F32)
    bits = np.zeros((_ROWS // 4, width), U64)
    work, hours = np.zeros((_CYCLE + 4, width), F32), np.zeros((24, width), F32)
    edges = np.full(13, _ROWS * width)  # one season holds them all
    edges[0] = 0
    for start in range(0, count, width - 1):
        before = min(start, 1)  # a column that serves only as the next one's eve
        chosen = wet[start - before : min(start + width - 1, count)]
        for station in range(stations):
            for j in range(len(chosen)):
                state = stream(key, realization, station, HOURS, numbers[chosen[j]])
                for k in range(_ROWS // 4):
                    bits[k, j] = word_at(state, U64(k))
            _fill_noise(bits, noise[station].reshape(_ROWS, width))
        mix(noise, edges, tables.mixer, 0)
        for station in range(stations):
            own = noise[station].reshape(_ROWS, width)
            _gather(tables.monthly[station], months, rain[station], chosen, work)
            terms, midnight = tables.day[station], tables.midnight[station]
            _describe(terms, midnight, tables.intensity[station], own, work)
            _latent(terms, midnight, tables.clock, own, work, hours)
            _weigh(terms, tables.intensity[station], own, work, hours)
            _share(tables.tip[station], bits[-1], work, hours)
            for j in range(before, len(chosen)):
                day = chosen[j]
                if rain[station, day] > 0:
                    for hour in range(24):
                        out[station, day, hour] = hours[hour, j]
                elif np.isnan(rain[station, day]):
                    out[station, day] = np.nan


@inline
def _fill_noise(bits: np.ndarray, noise: np.ndarray) -> None:
    """A sum of two bytes is near enough to normal, since the latent adds up several."""
    for k in range(len(bits)):
        for part in range(4):
            row, shift = noise[4 * k + part], U64(16 * part)
            for j in range(len(row)):
                pair = I32(bits[k, j] >> shift)
                row[j] = F32(I32((pair & 255) + (pair >> 8 & 255) - 255)) * _BYTES_SPREAD


@inline
def _tenths(depth: np.float32) -> np.float32:
    return np.rint(depth * F32(10)) if depth >= 0 else _UNKNOWN


@inline
def _gather(
    monthly: np.ndarray, months: np.ndarray, rain: np.ndarray, chosen: np.ndarray, work: np.ndarray
) -> None:
    for j in range(len(chosen)):
        day = chosen[j]
        month = U64(months[day])
        # New Year's Eve never looks ahead, so that a longer run begins with the shorter one.
        last = day + 1 == len(rain) or months[day + 1] < months[day]
        work[_DEPTH, j] = _tenths(rain[day])
        work[_EVE, j] = _tenths(rain[day - 1]) if day else _UNKNOWN
        work[_MORROW, j] = _UNKNOWN if last else _tenths(rain[day + 1])
        work[_JOINED, j] = j > 0 and chosen[j - 1] == day - 1
        for k in range(3):
            work[_SHARP + k, j] = monthly[month, k]
        for k in range(4):
            work[_CYCLE + k, j] = monthly[month, 3 + k]


@inline
def _size(tenths: np.float32) -> np.float32:
    """Return the log depth. Days beyond the heaviest that records tell of are shaped like those."""
    return min(log(max(tenths, F32(1))) - _USUAL, _HEAVIEST)


@inline
def _describe(
    day: Record, midnight: Record, intensity: Record, noise: np.ndarray, work: np.ndarray
) -> None:
    """Work out each day's sharpness and extent, and the latent's lift at both its ends."""
    width = work.shape[1]
    heavy, variety, company = day.heavy, day.variety, day.company
    widening, narrowing = day.widening, day.narrowing
    dry, wet, ratio = midnight.dry, midnight.wet, midnight.ratio
    lesser, shared = midnight.lesser, midnight.shared
    size, sharp, extent, slope = work[_SIZE], work[_SHARP], work[_EXTENT], work[_SLOPE]
    depth, kind, chance = work[_DEPTH], noise[_KIND], noise[_MIDNIGHT]
    extreme = intensity.extreme
    for j in range(width):
        size[j] = log(max(depth[j], F32(1)))
    for j in range(width):
        sharp[j] += extreme * max(size[j] - _EXTREME, F32(0))
        size[j] = min(size[j] - _USUAL, _HEAVIEST)  # as `_size` does
    for j in range(width):
        sharp[j] += slope[j] * size[j] + heavy * max(size[j] - _HEAVY, F32(0)) + variety * kind[j]
    for j in range(width):
        extent[j] = exp(min(extent[j] + widening * size[j] - narrowing * kind[j], F32(4)))
    for side in range(2):
        beside, lift = work[_EVE + side], work[_EARLY + side]
        lift[0] = chance[0]
        for j in range(1 - side, width):
            lift[j] = chance[U64(j - 1 + side)]  # both days see one midnight
        for j in range(width):  # a storm crosses it, or does not
            lift[j] = min(max(F32(4) * lift[j], F32(-1)), F32(1))
        for j in range(width):
            other = _size(beside[j])
            both = wet + ratio * (other - size[j]) + lesser * min(other, size[j]) + shared * lift[j]
            lift[j] = both if beside[j] > 0 else (dry if beside[j] == 0 else F32(0))
        for j in range(width):
            sharp[j] += company * (min(max(beside[j], F32(0)), F32(50)) * F32(0.02) - F32(0.3))
    for j in range(width):
        sharp[j] = exp(min(max(sharp[j], F32(-4)), F32(3)))


@inline
def _latent(
    day: Record,
    midnight: Record,
    clock: np.ndarray,
    noise: np.ndarray,
    work: np.ndarray,
    hours: np.ndarray,
) -> None:
    """An autoregression that goes on from the day before, plus roughness, lifts and cycle."""
    width, memory, rough, fading = work.shape[1], day.memory, day.roughness, midnight.fading
    fresh = np.sqrt(F32(1) - memory * memory)
    state, ended, early, late = work[_STATE], work[_TOP], work[_EARLY], work[_LATE]
    for j in range(width):
        ended[j] = 0
    for hour in range(24):
        for j in range(width):
            ended[j] = memory * ended[j] + fresh * noise[hour, j]
    state[0] = noise[_START, 0]
    for j in range(1, width):
        state[j] = ended[j - 1] if work[_JOINED, j] else noise[_START, j]
    a, b, c, d = work[_CYCLE], work[_CYCLE + 1], work[_CYCLE + 2], work[_CYCLE + 3]
    for hour in range(24):
        row, new = hours[hour], noise[hour]
        since, until = exp(fading * F32(hour)), exp(fading * F32(23 - hour))
        ca, cb, cc, cd = clock[hour, 0], clock[hour, 1], clock[hour, 2], clock[hour, 3]
        for j in range(width):
            state[j] = memory * state[j] + fresh * new[j]
        for j in range(width):
            row[j] = (state[j] + rough * new[j]) + (since * early[j] + until * late[j])
        for j in range(width):
            row[j] += (ca * a[j] + cb * b[j]) + (cc * c[j] + cd * d[j])


@inline
def _weigh(
    day: Record, intensity: Record, noise: np.ndarray, work: np.ndarray, hours: np.ndarray
) -> None:
    """Turn the latent into weights, and sum them."""
    width, lead, lead_slope = work.shape[1], day.lead, day.lead_slope
    top, floor, total, sharp = work[_TOP], work[_FLOOR], work[_SUM], work[_SHARP]
    second, peak, size = work[_STATE], work[_GIVEN], work[_SIZE]
    half_gust = work[_EVEN]
    gust, gust_slope = intensity.gust, intensity.gust_slope
    for j in range(width):
        top[j], second[j], total[j] = hours[0, j], -1e3, 0
    for j in range(width):
        half_gust[j] = F32(0.5) * min(max(gust + gust_slope * size[j], F32(0)), _MOST_GUST)
    for j in range(width):
        floor[j] = exp(min(max(-sharp[j] * work[_EXTENT, j], F32(-40)), F32(-1e-3)))
    for hour in range(1, 24):
        row = hours[hour]
        for j in range(width):
            lower = row[j] if row[j] < top[j] else top[j]
            second[j] = lower if lower > second[j] else second[j]
            top[j] = row[j] if row[j] > top[j] else top[j]
    for j in range(width):  # the highest hour's lead over the next makes a storm pointed or blunt
        stretch = exp(min(lead + lead_slope * size[j], F32(3)))
        peak[j] = second[j] + stretch * (top[j] - second[j])
    for hour in range(24):
        # The latent has nearly forgotten the noise of twelve hours away, so that serves again.
        row, chance = hours[hour], noise[(hour + 12) % 24]
        for j in range(width):
            power = sharp[j] * (row[j] - peak[j]) if row[j] < top[j] else F32(0)
            weight = exp(power if power > F32(-41) else F32(-41)) - floor[j]
            root = F32(1) + half_gust[j] * chance[j]
            row[j] = (weight if weight > 0 else F32(0)) * (root * root)
        for j in range(width):
            total[j] += row[j]


@inline
def _share(tip: np.float32, bits: np.ndarray, work: np.ndarray, hours: np.ndarray) -> None:
    """Turn weights into mm, by counting the tips of a bucket that starts partly full."""
    width = work.shape[1]
    depth, scale, even, tips = work[_DEPTH], work[_SUM], work[_EVEN], work[_TIPS]
    bucket, given, each = work[_STATE], work[_GIVEN], work[_TOP]
    largest = work[_FLOOR]
    for j in range(width):
        largest[j] = 0
        for hour in range(24 if depth[j] > _MOST_IN_AN_HOUR - 2 * tip else 0):
            largest[j] = max(largest[j], hours[hour, j])
    for j in range(width):
        whole = max(depth[j], F32(1))
        tips[j] = max(np.rint(whole / tip), F32(1))
        each[j] = whole / tips[j]
        # A day whose peak would pass the world's record is flattened just enough.
        peak, most = largest[j] / scale[j], (_MOST_IN_AN_HOUR - 2 * tip) / whole
        flat = min((peak - most) / max(peak - F32(1 / 24), F32(1e-6)), 1) if peak > most else 0
        even[j] = F32(flat) * tips[j] * F32(1 / 24)
        scale[j] = (F32(1) - F32(flat)) * tips[j] / scale[j]
        bucket[j], given[j] = F32(I32(bits[j] >> U64(58)) + 1) * F32(1 / 66), 0
    for hour in range(24):
        row = hours[hour]
        for j in range(width):
            bucket[j] += row[j] * scale[j] + even[j]
        if hour == 23:
            for j in range(width):
                bucket[j] = tips[j]
        for j in range(width):
            count = np.floor(bucket[j])
            so_far = np.rint((count if count < tips[j] else tips[j]) * each[j])
            row[j] = (so_far - given[j]) * TENTH
            given[j] = so_far
