"""The one kernel that simulates every model, a year at a time.

The loops avoid branches on wet or dry, which a processor cannot predict, and use unsigned
indices, which numba need not test for being negative.
"""

from typing import NamedTuple

import numpy as np

from weathergen._core.jit import jit
from weathergen.model._amount_laws import DRIZZLE_DEPTHS
from weathergen.simulate._random import (
    AMOUNT,
    DRIZZLE,
    LINK,
    OCCURRENCE,
    SLOW,
    fill_normal,
    fill_words,
    stream,
)
from weathergen.simulate._tables import (
    SCORE_STEP,
    SCORES,
    STEPS_A_YEAR,
    UNIT,
    Tables,
)

F32, U32 = np.float32, np.uint32
YEAR = 368  # room for any year
TENTH = F32(0.1)


class Weather(NamedTuple):
    """What one block of time hands to the next, over (realization, station)."""

    cell: np.ndarray  # of the next 1 January: a day's amount depends on the day after it
    amount_latent: np.ndarray
    slow_latents: np.ndarray


class Year(NamedTuple):
    """Room to work on one year. The first three hold every station's noise."""

    occurrence: np.ndarray  # [day] decides the day after
    amount: np.ndarray
    slow: np.ndarray
    cells: np.ndarray
    wet_days: np.ndarray
    words: np.ndarray


def before_start(tables: Tables, realizations: int, stations: int) -> Weather:
    shape = (realizations, stations)
    return Weather(
        np.zeros(shape, U32), np.zeros(shape, F32), np.zeros((*shape, len(tables.slow_memory)), F32)
    )


def workspace(tables: Tables, stations: int) -> Year:
    return Year(
        np.zeros((stations, YEAR), F32),
        np.zeros((stations, YEAR), F32),
        np.zeros((stations, STEPS_A_YEAR * len(tables.slow_memory)), F32),
        np.zeros(YEAR, U32),
        np.zeros(YEAR, U32),
        np.zeros(YEAR, np.uint16),
    )


@jit
def advance(
    tables: Tables,
    key: np.ndarray,
    first_realization: int,
    first_year: int,
    month_days: np.ndarray,
    weather: Weather,
    work: Year,
    rain: np.ndarray,
    first_day: int,
) -> None:
    """Simulate the years of `month_days` into rain[realization, station, first_day:], in mm.

    Years count from 0, which is preceded by the warm-up. `weather` is updated in place.
    """
    stations = rain.shape[1]
    sets = len(tables.memory) // stations
    for run in range(rain.shape[0]):
        realization, day = first_realization + run, first_day
        for row in range(0 if first_year else -tables.warm_up_years, len(month_days)):
            lengths = month_days[max(row, 0)]
            days, year = lengths.sum(), first_year + row + tables.warm_up_years
            for station in range(stations):
                fill_normal(
                    stream(key, realization, station, OCCURRENCE, year), work.occurrence[station]
                )
                fill_normal(stream(key, realization, station, AMOUNT, year), work.amount[station])
                fill_normal(stream(key, realization, station, SLOW, year), work.slow[station])
            for station in range(stations):
                own = realization % sets * stations + station
                occurrence, amount = work.occurrence[station], work.amount[station]
                fill_words(stream(key, realization, station, LINK, year), work.words)
                weather.amount_latent[run, station] = _remember(
                    amount,
                    days,
                    work.words,
                    tables.memory[own],
                    weather.amount_latent[run, station],
                )
                _add_slow(
                    occurrence, amount, days, work.slow[station], weather.slow_latents[run, station],
                    tables.slow_memory, tables.slow_weights[own], year == 0,
                )  # fmt: skip
                work.cells[0] = weather.cell[run, station]
                _walk(occurrence, lengths, tables.wet_below[own], tables.chain, work.cells)
                weather.cell[run, station] = work.cells[days]
                if row < 0:
                    continue
                out = rain[run, station, day : day + days]
                fill_words(stream(key, realization, station, DRIZZLE, year), work.words)
                _drizzle(
                    work.cells, work.words, lengths, tables.drizzle_chance[own],
                    tables.drizzle_tenths[own], out,
                )  # fmt: skip
                _rain(
                    work.cells, amount, lengths, tables.tenths[own], tables.lowest_score[own], tables.chain,
                    tables.least_tenths, work.wet_days, out,
                )  # fmt: skip
            if row >= 0:
                day += days


@jit
def _remember(
    noise: np.ndarray, days: int, words: np.ndarray, memory: np.ndarray, latent: np.float32
) -> np.float32:
    """Turn noise into the amount latent, in place, and return its last value.

    A day either carries on from the day before, as in an AR(1) process, or starts afresh.
    """
    chance, keep, size = memory[0] * F32(65536), memory[1], memory[2]
    loss = F32(1) - np.sqrt(F32(1) - keep * keep)
    for day in range(U32(days)):
        linked = F32(F32(words[day]) < chance)
        latent = (linked * keep) * latent + (F32(1) - linked * loss) * size * noise[day]
        noise[day] = latent
    return latent


@jit
def _add_slow(
    occurrence: np.ndarray,
    amount: np.ndarray,
    days: int,
    noise: np.ndarray,
    latents: np.ndarray,
    memory: np.ndarray,
    weights: np.ndarray,
    fresh: bool,
) -> None:
    """Step the slow latents through the year. High ones mean more wet days and heavier rain."""
    for step in range(STEPS_A_YEAR if len(latents) else 0):
        wetter, heavier = F32(0), F32(0)
        for k in range(len(latents)):
            keep = F32(0) if fresh and step == 0 else memory[k]
            latents[k] = (
                keep * latents[k] + np.sqrt(F32(1) - keep * keep) * noise[k * STEPS_A_YEAR + step]
            )
            wetter += weights[0, k] * latents[k]
            heavier += weights[1, k] * latents[k]
        for day in range(U32(step * days // STEPS_A_YEAR), U32((step + 1) * days // STEPS_A_YEAR)):
            occurrence[day] -= wetter
            amount[day] += heavier


@jit
def _walk(
    latent: np.ndarray, lengths: np.ndarray, wet_below: np.ndarray, chain: tuple, cells: np.ndarray
) -> None:
    """From cells[0], decide each following day up to the next 1 January."""
    _, _, if_dry, if_wet, next_month = chain
    cell, day, end = cells[0], U32(0), -1
    for month in range(13):
        end += lengths[month] if month < 12 else 1
        if month:
            cell = next_month[cell]
        limits = U32(month % 12)
        while day < end:
            wet = (np.int64(latent[day] * F32(UNIT)) - wet_below[limits, cell]) >> 63
            dry_cell = if_dry[cell]
            cell = U32(dry_cell ^ ((dry_cell ^ if_wet[cell]) & U32(wet)))
            day = U32(day + 1)
            cells[day] = cell


@jit
def _drizzle(
    cells: np.ndarray,
    words: np.ndarray,
    lengths: np.ndarray,
    chance: np.ndarray,
    tenths: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give every day a dry day's rain: a word below the chance picks a depth, any other none."""
    end = 0
    for month in range(12):
        start, end = end, end + lengths[month]
        apart = F32(DRIZZLE_DEPTHS / 65536) / max(chance[month, 0], F32(1e-9))
        beside = F32(DRIZZLE_DEPTHS / 65536) / max(chance[month, 1], F32(1e-9))
        for day in range(U32(start), U32(end)):
            near = (cells[day] == 0) | (cells[U32(day + 1)] & 1 == 1)
            place = (F32(words[day]) + F32(0.5)) * (beside if near else apart)
            out[day] = tenths[month, U32(min(place, F32(DRIZZLE_DEPTHS)))] * TENTH


@jit
def _rain(
    cells: np.ndarray,
    latent: np.ndarray,
    lengths: np.ndarray,
    tenths: np.ndarray,
    lowest_score: np.ndarray,
    chain: tuple,
    least_tenths: int,
    wet_days: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give each wet day its amount, rounded as a gauge would."""
    age, months_back = chain[0], chain[1]
    positions, endings = tenths.shape[1], tenths.shape[2]
    count, end = U32(0), 0
    for month in range(12):
        start, end = end, end + lengths[month]
        for day in range(U32(start), U32(end)):
            wet_days[count] = day | U32(month + 12) << 16
            count = U32(count + (cells[day] & 1))
    for entry in wet_days[:count]:
        day = U32(entry & 0xFFFF)
        cell = cells[day]
        law = U32(U32((entry >> 16) - months_back[cell]) % U32(12))
        position = U32(min(age[cell], positions) - 1)
        ending = U32(~cells[U32(day + 1)] & (endings - 1))
        place = max(
            (latent[day] - lowest_score[law, position, ending]) * F32(1 / SCORE_STEP), F32(0)
        )
        node = U32(min(place, F32(SCORES - 2)))
        low = tenths[law, position, ending, node]
        depth = low + (place - F32(node)) * (tenths[law, position, ending, U32(node + 1)] - low)
        out[day] = max(np.floor(depth + F32(0.5)), F32(least_tenths)) * TENTH
