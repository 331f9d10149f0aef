"""The one kernel that simulates every model, a year at a time.

The loops avoid branches on wet or dry, which a processor cannot predict, and use unsigned
indices, which numba need not test for being negative.
"""

from typing import NamedTuple

import numpy as np

from weathergen._core.calendars import month_lengths
from weathergen._core.jit import inline, jit
from weathergen.model._amount_laws import DRIZZLE_DEPTHS
from weathergen.simulate._latents import (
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

# Over (the year's length, day).
_SHORTEST_YEAR = 360
_STEP_OF_DAY, _MONTH_OF_DAY = np.zeros((2, 7, YEAR), np.uint8)
for _calendar in ("360_day", "noleap", "all_leap"):
    _month = np.repeat(np.arange(12), month_lengths(1, 1, _calendar)[0])
    _days, _row = len(_month), len(_month) - _SHORTEST_YEAR
    _MONTH_OF_DAY[_row, :_days] = _month
    _STEP_OF_DAY[_row, :_days] = np.repeat(
        np.arange(STEPS_A_YEAR), np.diff(np.arange(STEPS_A_YEAR + 1) * _days // STEPS_A_YEAR)
    )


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
        cells[0] = weather.cell[run, station]
        wet_days = _walk(tables, own, noise, edges, work)
        weather.cell[run, station] = cells[days]

        if tie > 0:
            daily[2] = tie_to_depth(amount, days, cells, noise, work.margins, tie, daily[2])
        # Correlated stations share their links, or the links would blur the correlation.
        linker = 0 if len(tables.mixer.order) else station
        if link_chance > 0 or size < 1:
            fill_words(stream(key, realization, linker, LINK, year), work.words)
            daily[1] = remember_amounts(amount, days, work.words, link_chance, link, size, daily[1])
        if day >= 0:
            out = rain[run, station, day : day + days]
            fill_words(stream(key, realization, station, DRIZZLE, year), work.words)
            _drizzle(tables.drizzle_scale[own], tables.drizzle[own], work, out)
            _rain(tables, own, amount, wet_days, work, out)


@inline
def _walk(tables: Tables, own: int, latent: np.ndarray, edges: np.ndarray, work: Year) -> np.uint64:
    """From cells[0], decide each day up to the next 1 January. List the wet ones, and count them.

    Each step waits for the one before, so the loop's other work costs nothing.
    """
    _, _, if_dry, if_wet, next_month = tables.chain
    cells, shifts, steps = work.cells, work.shifts[0], _STEP_OF_DAY[edges[12] - _SHORTEST_YEAR]
    cell, day, count = cells[0], U64(0), U64(0)
    for month in range(13):
        end = U64(edges[month + 1] - 1 if month < 12 else edges[12])
        if month:
            cell = next_month[cell]
        wet_below = tables.wet_below[own, month % 12]
        while day < end:
            work.wet_days[count] = day
            count += U64(cell & 1)
            above = np.int64((latent[day] + shifts[steps[day]]) * F32(UNIT)) - wet_below[cell]
            work.margins[day] = -above
            dry_cell = if_dry[cell]
            cell = U32(dry_cell ^ ((dry_cell ^ if_wet[cell]) & U32(above >> 63)))
            day += U64(1)
            cells[day] = cell
    return count


@inline
def _drizzle(scale: np.ndarray, depths: np.ndarray, work: Year, out: np.ndarray) -> None:
    """Give every day a dry day's rain: a low word picks a depth, and any other gives none."""
    cells, months = work.cells, _MONTH_OF_DAY[len(out) - _SHORTEST_YEAR]
    for day in range(U64(len(out))):
        month, beside_wet = months[day], U64((cells[day] == 0) | (cells[day + U64(1)] & 1))
        place = (U64(work.words[day]) * U64(2) + U64(1)) * scale[month, beside_wet] >> U64(33)
        out[day] = depths[month, min(place, U64(DRIZZLE_DEPTHS))]


@inline
def _rain(
    tables: Tables, own: int, latent: np.ndarray, count: np.uint64, work: Year, out: np.ndarray
) -> None:
    """Give each wet day its amount, rounded as a gauge would."""
    tenths, to_score, least = tables.tenths[own], tables.to_score[own], F32(tables.least_tenths)
    months, steps = (
        _MONTH_OF_DAY[len(out) - _SHORTEST_YEAR],
        _STEP_OF_DAY[len(out) - _SHORTEST_YEAR],
    )
    cells, shifts = work.cells, work.shifts[1]
    for index in range(count):
        day = U64(work.wet_days[index])
        law = tables.amount_law[months[day], cells[day], U64(cells[day + U64(1)] & 1)]
        place = max(
            (latent[day] + shifts[steps[day]] - to_score[law, 0]) * to_score[law, 1], F32(0)
        )
        node = U64(U32(min(np.int32(place), np.int32(SCORES - 2))))
        low = tenths[law, node]
        depth = low + (place - F32(np.int32(node))) * (tenths[law, node + U64(1)] - low)
        out[day] = max(np.floor(depth + F32(0.5)), least) * TENTH
