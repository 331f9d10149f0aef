"""The one kernel that simulates every model, a year at a time.

The loops avoid branches on wet or dry, which a processor cannot predict, and use unsigned
indices, which numba need not test for being negative.
"""

from typing import NamedTuple

import numpy as np

from weathergen._core.jit import inline, jit
from weathergen.model._amount_laws import DRIZZLE_DEPTHS
from weathergen.simulate._latents import (
    add_slow,
    remember_amounts,
    remember_region,
    step_slow,
    tie_to_depth,
)
from weathergen.simulate._mixing import mix
from weathergen.simulate._random import (
    AMOUNT,
    DRIZZLE,
    LINK,
    LOCAL,
    OCCURRENCE,
    SLOW,
    fill_normal,
    fill_words,
    stream,
)
from weathergen.simulate._tables import SCORES, STEPS_A_YEAR, UNIT, Tables

F32, U32, U64 = np.float32, np.uint32, np.uint64
YEAR = 368  # room for any year
TENTH = F32(0.1)


class Weather(NamedTuple):
    """What one block of time hands to the next, over (realization, station)."""

    cell: np.ndarray  # of the next 1 January: a day's amount depends on the day after it
    daily: np.ndarray  # the occurrence latent, the amount latent, and that day's depth
    slow: np.ndarray


class Year(NamedTuple):
    """Room to work on one year. The first four hold every station's noise."""

    occurrence: np.ndarray  # [day] decides the day after
    local: np.ndarray
    amount: np.ndarray
    slow: np.ndarray
    shifts: np.ndarray
    latent: np.ndarray
    margins: np.ndarray
    cells: np.ndarray
    wet_days: np.ndarray
    words: np.ndarray


def before_start(tables: Tables, realizations: int, stations: int) -> Weather:
    shape = (realizations, stations)
    return Weather(
        np.zeros(shape, U32),
        np.zeros((*shape, 3), F32),
        np.zeros((*shape, len(tables.slow_memory)), F32),
    )


def workspace(tables: Tables, stations: int) -> Year:
    return Year(
        occurrence=np.zeros((stations, YEAR), F32),
        local=np.zeros((stations * tables.regional, YEAR), F32),
        amount=np.zeros((stations, YEAR), F32),
        slow=np.zeros((stations, STEPS_A_YEAR * len(tables.slow_memory)), F32),
        shifts=np.zeros((2, STEPS_A_YEAR), F32),
        latent=np.zeros(YEAR, F32),
        margins=np.zeros(YEAR, np.int64),
        cells=np.zeros(YEAR, U32),
        wet_days=np.zeros(YEAR, U32),
        words=np.zeros(YEAR, np.uint16),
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
    edges, mixer = np.zeros(13, np.int64), tables.mixer
    for run in range(rain.shape[0]):
        realization, day = first_realization + run, first_day
        for row in range(0 if first_year else -tables.warm_up_years, len(month_days)):
            for month in range(12):
                edges[month + 1] = edges[month] + month_days[max(row, 0), month]
            year = first_year + row + tables.warm_up_years
            _draw_noise(key, realization, year, work)
            if len(mixer.order):
                mix(work.occurrence, edges, mixer, 0)
                mix(work.amount, edges, mixer, 1)
                if tables.regional:
                    mix(work.local, edges, mixer, 2)
                for k in range(len(tables.slow_memory)):
                    steps = STEPS_A_YEAR * k + STEPS_A_YEAR // 12 * np.arange(13)
                    mix(work.slow, steps, mixer, 3 + k % (len(tables.slow_memory) // 2))
            _year(
                tables,
                key,
                realization,
                year,
                edges,
                weather,
                run,
                work,
                rain,
                day if row >= 0 else -1,
            )
            day += edges[12] * (row >= 0)


@inline
def _draw_noise(key: np.ndarray, realization: int, year: int, work: Year) -> None:
    occurrence, local, amount, slow = work.occurrence, work.local, work.amount, work.slow
    for station in range(len(occurrence)):
        fill_normal(stream(key, realization, station, OCCURRENCE, year), occurrence[station])
        fill_normal(stream(key, realization, station, AMOUNT, year), amount[station])
        fill_normal(stream(key, realization, station, SLOW, year), slow[station])
        if len(local):
            fill_normal(stream(key, realization, station, LOCAL, year), local[station])


@inline
def _year(
    tables: Tables,
    key: np.ndarray,
    realization: int,
    year: int,
    edges: np.ndarray,
    weather: Weather,
    run: int,
    work: Year,
    rain: np.ndarray,
    day: int,
) -> None:
    """Take every station through one year. A negative `day` marks the warm-up."""
    stations, days, cells = rain.shape[1], edges[12], work.cells
    for station in range(stations):
        own = realization % (len(tables.memory) // stations) * stations + station
        memory, daily = tables.memory[own], weather.daily[run, station]
        link_chance, link, size, tie = memory[0], memory[1], memory[2], memory[3]
        noise, amount = work.occurrence[station], work.amount[station]
        step_slow(
            work.slow[station],
            weather.slow[run, station],
            tables.slow_memory,
            tables.slow_weights[own],
            year == 0,
            work.shifts,
        )

        if tables.regional:
            daily[0] = remember_region(
                noise, work.local[station], edges, tables.regional_memory[own], daily[0]
            )
        for today in range(U32(days)):
            work.latent[today] = noise[today]
        add_slow(work.latent, days, work.shifts, 0)
        cells[0] = weather.cell[run, station]
        _walk(work.latent, edges, tables.wet_below[own], tables.chain, cells, work.margins)
        weather.cell[run, station] = cells[days]

        if tie > 0:
            daily[2] = tie_to_depth(amount, days, cells, noise, work.margins, tie, daily[2])
        # Correlated stations share their links, or the links would blur the correlation.
        linker = 0 if len(tables.mixer.order) else station
        fill_words(stream(key, realization, linker, LINK, year), work.words)
        daily[1] = remember_amounts(amount, days, work.words, link_chance, link, size, daily[1])
        if day >= 0:
            add_slow(amount, days, work.shifts, 1)
            out = rain[run, station, day : day + days]
            fill_words(stream(key, realization, station, DRIZZLE, year), work.words)
            _drizzle(
                cells,
                work.words,
                edges,
                tables.drizzle_chance[own],
                tables.drizzle_tenths[own],
                work.wet_days,
                out,
            )
            _rain(tables, own, amount, edges, work, out)


@inline
def _walk(
    latent: np.ndarray,
    edges: np.ndarray,
    wet_below: np.ndarray,
    chain: tuple,
    cells: np.ndarray,
    margins: np.ndarray,
) -> None:
    """From cells[0], decide each following day up to the next 1 January."""
    _, _, if_dry, if_wet, next_month = chain
    cell, day = cells[0], U32(0)
    for month in range(13):
        end = edges[month + 1] - 1 if month < 12 else edges[12]
        if month:
            cell = next_month[cell]
        limits = U32(month % 12)
        while day < end:
            above = np.int64(latent[day] * F32(UNIT)) - wet_below[limits, cell]
            wet, margins[day] = above >> 63, -above
            dry_cell = if_dry[cell]
            cell = U32(dry_cell ^ ((dry_cell ^ if_wet[cell]) & U32(wet)))
            day = U32(day + 1)
            cells[day] = cell


@inline
def _drizzle(
    cells: np.ndarray,
    words: np.ndarray,
    edges: np.ndarray,
    chance: np.ndarray,
    tenths: np.ndarray,
    places: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give every day a dry day's rain: a word below the chance picks a depth, any other none."""
    for month in range(12):
        first, end = U32(edges[month]), U32(edges[month + 1])
        apart = F32(DRIZZLE_DEPTHS / 65536) / max(chance[month, 0], F32(1e-6))
        beside = F32(DRIZZLE_DEPTHS / 65536) / max(chance[month, 1], F32(1e-6))
        for day in range(first, end):
            near = F32((cells[day] == 0) | (cells[U64(day) + U64(1)] & 1))
            place = np.int32(
                (F32(words[day]) + F32(0.5)) * (near * beside + (F32(1) - near) * apart)
            )
            places[day] = min(place, np.int32(DRIZZLE_DEPTHS))
        for day in range(first, end):
            out[day] = tenths[month, places[day]] * TENTH


@inline
def _rain(
    tables: Tables, own: int, latent: np.ndarray, edges: np.ndarray, work: Year, out: np.ndarray
) -> None:
    """Give each wet day its amount, rounded as a gauge would."""
    cells, wet_days, count = work.cells, work.wet_days, U64(0)
    for month in range(12):
        for each in range(U64(edges[month]), U64(edges[month + 1])):
            wet_days[count] = each | U64(month << 16)
            count += U64(cells[each] & 1)
    tenths, to_score, least = tables.tenths[own], tables.to_score[own], F32(tables.least_tenths)
    for index in range(count):
        day, month = U64(wet_days[index] & 0xFFFF), U64(wet_days[index] >> 16)
        law = tables.amount_law[month, cells[day], U64(cells[day + U64(1)] & 1)]
        place = max((latent[day] - to_score[law, 0]) * to_score[law, 1], F32(0))
        node = U64(U32(min(np.int32(place), np.int32(SCORES - 2))))
        low = tenths[law, node]
        depth = low + (place - F32(np.int32(node))) * (tenths[law, node + U64(1)] - low)
        out[day] = max(np.floor(depth + F32(0.5)), least) * TENTH
