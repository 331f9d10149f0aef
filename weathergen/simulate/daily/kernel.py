"""The one kernel that simulates every model, a year at a time.

The work is cut into short passes over the year, most of which can be vectorised. They avoid
branches on wet or dry, which a processor cannot predict, and use unsigned indices, which numba
need not test for being negative.
"""

import numpy as np

from weathergen.core.calendars import COMMON_YEAR
from weathergen.core.jit import either, jit, part
from weathergen.model.amount_laws import DRIZZLE_DEPTHS
from weathergen.model.covariates import LOG_MEAN, WETTER
from weathergen.model.parameters import LONG_DRY
from weathergen.model.ramps import FIRST_DATES, MIDDLE
from weathergen.simulate.daily._amounts import wet_day_rain
from weathergen.simulate.daily._format_2 import (
    add_local,
    find_strays,
    remember_region,
)
from weathergen.simulate.daily._latents import (
    find_depths,
    remember_amounts,
    spread_over_days,
    step_slow,
    tie_to_depth,
)
from weathergen.simulate.daily._regional import add_regimes, delay, find_regimes, occurrence_latent
from weathergen.simulate.daily.state import MONTH, YEAR, Weather, Year
from weathergen.simulate.daily.steering import hold_states, steer
from weathergen.simulate.daily.tables import STEPS_A_YEAR, UNIT, Tables
from weathergen.simulate.noise.mixing import mix
from weathergen.simulate.noise.random import (
    AMOUNT,
    DRIZZLE,
    LINK,
    LOCAL,
    OCCURRENCE,
    REGIMES,
    SLOW,
    STRAY,
    fill_bits,
    fill_normal,
    stream,
)

F32, U32, U64 = np.float32, np.uint32, np.uint64


_FIRST_LONG_DRY = 2 * (LONG_DRY - 1)  # among the cells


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
    covariates: np.ndarray,
) -> None:
    """Simulate the years of `month_days` into rain[realization, station, first_day:], in mm.

    Years count from 0, which is preceded by the warm-up. `weather` is updated in place.
    """
    edges, none = np.zeros(13, np.int64), np.zeros((0, 12), F32)
    for run in range(rain.shape[0]):
        realization, day = first_realization + run, first_day
        for row in range(0 if first_year else -tables.warm_up_years, len(month_days)):
            _label_days(month_days[max(row, 0)], edges, work)
            year = first_year + row + tables.warm_up_years
            _draw_noise(key, realization, year, work)
            if len(tables.mixer.order):
                _correlate(tables, edges, work)
            for station in range(tables.mixer.turns.shape[1] if tables.regional else 0):
                delay(tables.mixer.turns, edges, station, work, weather.latents[run, station])
            if year < len(tables.steering.groups):
                for series, noise in enumerate((work.occurrence, work.amount, work.slow)):
                    steer(tables.steering, run, year, series, noise)
            kept = day if row >= 0 else -1
            given = covariates[run, max(row, 0)] if covariates.shape[1] else none
            _year(tables, key, realization, year, edges, weather, run, work, rain, kept, given)
            day += edges[12] if row >= 0 else 0


@part
def _label_days(month_days: np.ndarray, edges: np.ndarray, work: Year) -> None:
    """Find the months' edges, and give each day its month, and its date as `dates_of` does."""
    as_last_year = True
    for month in range(12):
        as_last_year &= edges[month + 1] == edges[month] + month_days[month]
        edges[month + 1] = edges[month] + month_days[month]
    for month in range(0 if as_last_year else 12):
        first, date = U64(edges[month]), np.int32(FIRST_DATES[month])
        skipped = np.int32(COMMON_YEAR[month] - month_days[month])
        work.months[first : first + U64(MONTH)] = month
        for day in range(U64(MONTH)):
            work.dates[first + day] = date + np.int32(day) + (skipped if day >= MIDDLE else 0)
    work.dates[edges[12]] = 0


@jit
def _correlate(tables: Tables, edges: np.ndarray, work: Year) -> None:
    mixer, latents = tables.mixer, len(tables.slow_memory)
    for k in range(3 if tables.regional else 2):  # each literal would compile `mix` anew
        mix(work.occurrence if k == 0 else work.amount if k == 1 else work.local, edges, mixer, k)
    steps = np.zeros(13, np.int64)
    for k in range(latents):
        for month in range(13):
            steps[month] = STEPS_A_YEAR * k + STEPS_A_YEAR // 12 * month
        mix(work.slow, steps, mixer, 3 + k % (latents // 2))


@part
def _draw_noise(key: np.ndarray, realization: int, year: int, work: Year) -> None:
    occurrence, local, amount, slow = work.occurrence, work.local, work.amount, work.slow
    for station in range(len(occurrence)):
        fill_normal(stream(key, realization, station, OCCURRENCE, year), occurrence[station])
        fill_normal(stream(key, realization, station, AMOUNT, year), amount[station])
        fill_normal(stream(key, realization, station, SLOW, year), slow[station])
        if len(local):
            fill_normal(stream(key, realization, station, LOCAL, year), local[station])


@part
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
    covariates: np.ndarray,
) -> None:
    """Take every station through one year. A negative `day` marks the warm-up."""
    stations, days, cells = rain.shape[1], edges[12], work.cells
    if tables.regional:
        fill_bits(stream(key, realization, 0, REGIMES, year), work.chances)
        stay, was = tables.region[0].regime_days, weather.regime[run]
        weather.regime[run] = find_regimes(work.chances, stay, days, was, work.regimes)
        fill_bits(stream(key, realization, 0, STRAY, year), work.stray_chances)
    first = realization % (len(tables.daily) // stations) * stations
    for station in range(stations):
        drawn = first + station
        own = drawn if drawn < len(tables.wet_below) else station
        daily, region, season = tables.daily[drawn], tables.region[own], tables.slow_season[own]
        last, gain = weather.latents[run, station], daily.occurrence_gain
        noise, amount = work.occurrence[station], work.amount[station]
        slow, weights, latent = weather.slow[run, station], tables.slow_weights[drawn], noise
        if len(slow):
            step_slow(
                work.slow[station],
                slow,
                tables.slow_memory,
                weights,
                season,
                year == 0,
                work.step_shifts,
            )
            spread_over_days(work.step_shifts, days, work.shifts)
        else:
            work.shifts[0] = 0
        if tables.regional:
            add_regimes(work.regimes, region.regime, season, edges, work.shifts[0])
            latent = work.latent
            local = work.local[station]
            if region.system_share[0] > 0:
                occurrence_latent(noise, local, edges, region, last, work)
            else:
                remember_region(noise, edges, region, last)
                add_local(noise, local, region, latent)
                find_strays(local, work.stray_chances, region.scatter, days, work.strays)
        if len(covariates):
            _pull(tables.forcing.levers[drawn], covariates, work.pulls)
        if year < tables.steering.held.shape[1]:
            hold_states(tables.steering.held[run, year, station], work.shifts[0])
        cells[0] = weather.cell[run, station]
        wet_days = _walk(tables, own, drawn, gain, latent, edges, work)
        weather.cell[run, station] = cells[days]

        if daily.tie > 0:
            whole = region.system_share[0] > 0 or region.tie_is_local > 0 or not tables.regional
            find_depths(latent if whole else noise, gain, not whole, days, wet_days, work)
            if cells[0] & 1:
                work.depths[0] = last.depth
            tie_to_depth(amount, daily.tie, wet_days, work)
            last.depth = work.depths[wet_days]
        # Correlated stations share their links, or the links would blur the correlation.
        if not station or not len(tables.mixer.order):
            fill_bits(stream(key, realization, station, LINK, year), work.links)
        if daily.link_chance > 0 or daily.amount_spread < 1:
            last.amount = remember_amounts(amount, days, work.links, daily, last.amount)
        if day >= 0:
            out = rain[run, station, day : day + days]
            fill_bits(stream(key, realization, station, DRIZZLE, year), work.chances)
            _drizzle(tables.drizzle_scale[own], tables.drizzle[own].reshape(-1), edges, work, out)
            wet_day_rain(tables, own, drawn, station, amount, wet_days, work, out)


@part
def _pull(levers: np.ndarray, covariates: np.ndarray, pulls: np.ndarray) -> None:
    for lever in range(len(pulls)):
        for month in range(12):
            pulls[lever, month] = 0
            for kind in range(len(covariates)):
                pulls[lever, month] += levers[kind, lever, month] * covariates[kind, month]
    for month in range(12):
        pulls[LOG_MEAN, month] = np.expm1(pulls[LOG_MEAN, month])


@part
def _walk(
    tables: Tables,
    own: int,
    drawn: int,
    gain: np.float32,
    latent: np.ndarray,
    edges: np.ndarray,
    work: Year,
) -> np.uint64:
    """From cells[0], decide each day up to the next 1 January. List the wet ones, and count them.

    Each step waits for the one before, so the loop's other work costs next to nothing.
    """
    onward, next_month = tables.onward, tables.next_month
    ramp, dates = tables.occurrence_ramp[own], work.dates
    cells, levels, shifts = work.cells, work.levels, work.shifts[0]
    for at in range(U64(YEAR)):
        levels[at] = np.int32((latent[at] + shifts[at]) * (gain * F32(UNIT)))
    cell, day, count = cells[0], U64(0), U64(0)
    for month in range(13):
        end = U64(edges[month + 1] - 1 if month < 12 else edges[12])
        if month:
            cell = next_month[cell]
        row = U64(month if month < 12 else 0)
        wet_below, by_eve = tables.wet_below[own, row], tables.wetter[drawn, row]
        more = np.int32(work.pulls[WETTER, row] * tables.spread[own, row] * F32(UNIT))
        after_dry, after_wet, after_long_dry = by_eve[0] + more, by_eve[1] + more, by_eve[2] + more
        for today in range(day, end):
            work.wet_days[count] = today
            count += U64(cell & 1)
            limit, both, rise = wet_below[cell], onward[cell], ramp[dates[today + U64(1)]]
            wetter = either(cell < _FIRST_LONG_DRY, after_dry, after_long_dry)
            wetter = either(cell & 1 == 1, after_wet, wetter)
            cell = either(
                levels[today] - rise - wetter < limit, U32(both >> U32(16)), U32(both & U32(0xFFFF))
            )
            work.limits[today], cells[today + U64(1)] = limit + rise + wetter, cell
        day = end
    return count


@part
def _drizzle(
    scale: np.ndarray, depths: np.ndarray, edges: np.ndarray, work: Year, out: np.ndarray
) -> None:
    """Give every day a dry day's rain: a low chance picks a depth, and any other gives none."""
    cells, places = work.cells, work.places
    for month in range(12):
        apart, beside, row = scale[month, 0], scale[month, 1], month * (DRIZZLE_DEPTHS + 1)
        first = U64(edges[month])
        for offset in range(U64(MONTH)):
            day = first + offset
            beside_wet = (cells[day] == 0) | (cells[day + U64(1)] & 1 == 1)
            place = (F32(work.chances[day]) + F32(0.5)) * (beside if beside_wet else apart)
            places[day] = row + np.int32(min(place, F32(DRIZZLE_DEPTHS)))
    for at in range(U64(len(out))):
        out[at] = depths[places[at]]
