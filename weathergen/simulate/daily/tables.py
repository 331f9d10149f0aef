"""A model as the lookup tables that the kernel reads."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from weathergen.core.jit import as_records, record_type
from weathergen.model.amount_laws import DRIZZLE_DEPTHS, drizzle_tenths
from weathergen.model.chain import amount_laws, cells, shift_of_cell, wet_chances
from weathergen.model.covariates import LOG_SHAPE
from weathergen.model.draws import Draws
from weathergen.model.options import Options
from weathergen.model.parameters import LINK, TIMESCALES, Parameters
from weathergen.model.ramps import MONTH_OF_DATE, ramps_of
from weathergen.model.spell_laws import month_hazards
from weathergen.simulate.daily.forcing import SHAPE_STEP, Forcing
from weathergen.simulate.daily.quantiles import LOWEST_SCORE, SCORE_STEP, quantile_rows
from weathergen.simulate.daily.steering import UNSTEERED, Steering
from weathergen.simulate.noise.mixing import Mixer, build_mixer

UNIT = 2**24  # occurrence latents are compared as integers, in these parts of one
NEVER = -(2**30)
STEPS_A_YEAR = 36  # slow latents move every ten days or so

# Each is an attribute of `Latents`.
REGION = record_type(
    "regional_swing", "regional_share", "patchiness", "regime", "regime_days", "scatter",
    "tie_is_local", "local_extremes", "heavy_from", "amount_memory",
    regional_memory=12, system_share=12,
)  # fmt: skip
DAILY = record_type(
    "link_chance",  # that a day's amount latent carries on from the day before
    "link",  # their correlation, if it does
    "amount_spread",  # of the daily part of the amount latent
    "tie",
    "occurrence_gain",  # gives the occurrence latent the spread that `wet_below` expects
)

SLOW_MEMORY = np.exp(-365.25 / STEPS_A_YEAR / np.array(TIMESCALES))


class Tables(NamedTuple):
    """Arrays over stations, then over stations in each drawn set, then what all of them share.

    Bootstrap sets share nothing, so their stations follow one another in both kinds of array.
    A "class" is one of the distributions of amounts: a month, a position and an ending.
    """

    wet_below: np.ndarray  # (month, cell): a day is wet if its latent is below this
    occurrence_ramp: np.ndarray  # (date): added to `wet_below`
    amount_ramp: np.ndarray  # (date): a factor on `mean_tenths`
    to_score: np.ndarray  # (class, 2): the latent at the first quantile; quantiles per unit
    mean_tenths: np.ndarray  # (class): the mean excess
    half_bound: np.ndarray  # in tenths; rain above it is bent
    region: np.ndarray  # of `REGION`
    slow_season: np.ndarray  # (month)
    spread: np.ndarray  # (month): of the occurrence latent
    drizzle_scale: np.ndarray  # (month, beside a wet day or not): from a chance to a depth's place
    drizzle: np.ndarray  # (month, equally likely depth and then none), in mm

    wetter: np.ndarray  # (month, eve): added to `wet_below`
    heavier: np.ndarray  # (month): a factor on `mean_tenths`
    rows: np.ndarray  # (class): its row of `quantiles`
    daily: np.ndarray  # of `DAILY`
    slow_weights: np.ndarray  # (occurrence or amount, slow latent)

    quantiles: np.ndarray  # (row, score): an excess over its mean
    by_shape: np.ndarray  # their slopes in log(shape), where a trend moves it
    forcing: Forcing
    origin_tenths: float
    slow_memory: np.ndarray  # each slow latent's correlation from step to step
    onward: np.ndarray  # (cell): the next cell if wet and if dry, 16 bits each, for one load
    next_month: np.ndarray  # (cell)
    amount_law: np.ndarray  # (month, cell, next state)
    mixer: Mixer
    regional: bool  # whether the occurrence latent has a regional memory
    least_tenths: int
    warm_up_years: int
    steering: Steering = UNSTEERED


def build_tables(
    stations: Sequence[Parameters],
    options: Options,
    mixer: Mixer | None = None,
    draws: Draws | None = None,
    forcing: Forcing | None = None,
) -> Tables:
    forcing = forcing or Forcing.in_record(stations, options.wet_day.origin)
    draws = draws or Draws.none(len(stations))
    own: dict[str, Any] = {}
    for place, parameters in enumerate(stations):  # filled in place: a grid's tables are large
        found = _law_tables(parameters, options) | latent_tables(parameters, options, draws, place)
        for name, table in found.items():
            if not place:
                own[name] = np.empty((len(table), len(stations), *table.shape[1:]), table.dtype)
            own[name][:, place] = table
    shapes = np.array([one.shape.reshape(12, -1) for one in stations])
    tails = draws.tails(np.array([one.tail for one in stations]))
    steps = (0, SHAPE_STEP)[: 1 + forcing.levers[:, :, LOG_SHAPE].any()]
    quantiles, rows = quantile_rows(shapes, draws.shape, tails, steps)
    chain, slow = cells(options.by_starting_month), any(s.has_slow_latents for s in stations)
    return Tables(
        **{name: table.reshape(-1, *table.shape[2:]) for name, table in own.items()},
        heavier=draws.mean.reshape(-1, 12).astype(np.float32),
        rows=rows.reshape(tails.size, -1),
        quantiles=quantiles[0],
        by_shape=(quantiles[-1] - quantiles[0]) / np.float32(SHAPE_STEP)
        if steps[1:]
        else quantiles[0, :0],
        forcing=forcing,
        origin_tenths=10 * options.wet_day.origin,
        slow_memory=np.tile(SLOW_MEMORY, 2 * slow).astype(np.float32),
        onward=chain.if_wet << 16 | chain.if_dry,
        next_month=chain.next_month,
        amount_law=amount_laws(chain, *stations[0].shape.shape[1:]).astype(np.uint16),
        mixer=mixer or build_mixer(None),
        regional=any(parameters.regional_memory.any() for parameters in stations),
        least_tenths=options.wet_day.least_tenths,
        warm_up_years=max(_warm_up_years(parameters) for parameters in stations),
    )


def latent_tables(
    parameters: Parameters, options: Options, draws: Draws | None = None, station: int = 0
) -> dict[str, np.ndarray]:
    """Return one station's tables that depend on its latents, over its drawn sets or over one."""
    p, draws = parameters, draws or Draws.none(1)
    spread, ramps = p.occurrence_spread[:, None], ramps_of(p, options)
    limit = ndtri(wet_chances(p, options)) * spread
    shift = p.occurrence_shift + (spread * ramps.centring)[:, None]
    limit += shift.reshape(12, -1)[:, shift_of_cell(options.by_starting_month)]
    gain = p.amount_gain.ravel()
    to_score = np.stack([LOWEST_SCORE / gain + p.amount_shift.ravel(), gain / SCORE_STEP], -1)
    weights = np.array(
        [[p.slow_occurrence, np.zeros(len(TIMESCALES))], [p.slow_shared, p.slow_amount]]
    )
    weights = (weights * draws.slow_factors(station, p)[:, None, None]).reshape(
        len(draws.slow), 2, -1
    )
    on_occurrence, on_amounts = (weights**2).sum(axis=2).T
    link, size = max(p.persistence, LINK), np.sqrt(1 - on_amounts)
    # A set's other slow weights would change the occurrence latent's spread, on the year's average.
    more = np.mean(p.slow_season**2) * (on_occurrence - p.slow_occurrence @ p.slow_occurrence)
    level = 1 / np.sqrt(1 + more / np.mean(spread**2))
    daily = draws.persistences(station, p) / link, link, size, p.tie, level
    return {
        "wet_below": np.clip(limit * UNIT, NEVER, -NEVER).astype(np.int32)[None],
        "occurrence_ramp": (ramps.wetter * spread[MONTH_OF_DATE].T * UNIT).astype(np.int32),
        "amount_ramp": ramps.heavier.astype(np.float32)[None],
        "to_score": to_score.astype(np.float32)[None],
        "region": as_records(np.hstack([getattr(p, name) for name in REGION.names or ()]), REGION)[
            None
        ],
        "slow_season": p.slow_season.astype(np.float32)[None],
        "spread": spread.T.astype(np.float32),
        "wetter": (draws.wetter[:, station] * spread * UNIT).astype(np.int32),
        "daily": as_records(np.column_stack(np.broadcast_arrays(*daily)), DAILY),
        "slow_weights": weights.astype(np.float32),
    }


def _law_tables(parameters: Parameters, options: Options) -> dict[str, np.ndarray]:
    depths = drizzle_tenths(parameters.drizzle_mean, options.wet_day.least_tenths)
    tables = {
        "mean_tenths": 10 * (parameters.shape * parameters.scale).ravel(),
        "half_bound": 10 * parameters.upper_bound / 2,
        "drizzle_scale": DRIZZLE_DEPTHS / 2**16 / parameters.drizzle_chance.clip(1e-6),
        "drizzle": np.column_stack([depths, np.zeros(12)]).astype(np.float32) * np.float32(0.1),
    }
    return {name: np.array([table], np.float32) for name, table in tables.items()}


def _warm_up_years(parameters: Parameters) -> int:
    """Return how many unrecorded years make the start stationary.

    One is enough where some month renews its spells many times; a desert needs more.
    """
    outlasts_month = np.prod(1 - month_hazards(parameters, 30), axis=1).max(axis=1)
    outlasts_year = np.prod(np.where(parameters.wet_days > 0, outlasts_month, 1))
    return 1 if outlasts_year < 1e-4 else 10
