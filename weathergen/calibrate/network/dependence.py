"""The dependence between calibrated stations, by simulation. No station's own fit changes.

Pairwise correlations do not determine a region's floods and droughts. So three more parameters are
fitted to the areal mean by the method of simulated moments, while the pairs are adjusted.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from weathergen.calibrate.network._areal_targets import ArealMeter, Targets
from weathergen.calibrate.network.correlations import Copula, pair_statistics
from weathergen.calibrate.network.matrices import warn_of_unknown_pairs
from weathergen.calibrate.network.sample import paired_stations
from weathergen.calibrate.network.travel import delays_at
from weathergen.calibrate.variability.trials import KEY
from weathergen.core.scheduling import in_threads
from weathergen.model.options import Options
from weathergen.model.parameters import Parameters
from weathergen.model.space import Space, points_of
from weathergen.model.stacking import same_positions
from weathergen.records.record import station_series
from weathergen.simulate.blocks import simulate_years
from weathergen.simulate.daily.tables import Tables, build_tables
from weathergen.simulate.noise.mixing import build_mixer


class _Term(NamedTuple):
    """What is known of a parameter before the fit; or of several, as arrays."""

    prior_mean: Any
    prior_sd: Any
    lowest: Any
    highest: Any
    slopes: Any  # `Targets`: typical ones, while the correlations of pairs stay as observed


_LOCAL_EXTREMES = _Term(0.3, 0.5, 0, 1, Targets(day=-0.05, rare_day=-0.12, five_days=-0.05))
# Beyond the highest power, no valid matrix gives near pairs their correlation.
_LOG_LOCAL_POWER = _Term(
    np.log(8), 1, np.log(1.5), np.log(16), Targets(five_days=0.022, dry_spell=0.02, lag_1=0.065)
)
# Heavy days are ranked by the local noise, so its range acts on the maxima too. These are the
# further slopes in log(power) where they are ranked wholly by it.
_BY_LOCAL_RANKS = Targets(day=-0.04, rare_day=-0.08, five_days=-0.015)
_LOG_SLOW_POWER = _Term(
    0, 1.5, np.log(0.1), np.log(10), Targets(annual_spread=-0.025, annual_spread_of_wet_days=-0.015)
)

# Each step has its own random numbers, and the short steps at the end average out their noise.
_DAMPING = (1, 0.9, 0.8, 0.7, 0.6, 0.6, 0.4)
_TERM_DAMPING = (0.5, 0.5, 0.4, 0.3, 0.2, 0, 0)  # the pairs settle last
_STATION_YEARS, _YEARS = 8000, (100, 600)  # simulated in one step
_MOST_RECORDS = 15  # a longer simulation gains nothing against the record's own noise


class Dependence(NamedTuple):
    space: Space
    local_extremes: float  # of `Latents`, for every station


def fit_dependence(record: xr.Dataset, fitted: list[Parameters], options: Options) -> Dependence:
    """Fit the correlations and delays of the calibrated stations, and the three parameters."""
    chosen, apart, by_distance = paired_stations(record)
    points = points_of(record) if by_distance else None
    near = None if points is None else points[chosen]
    series = [one for _, one in station_series(record.isel(station=chosen))]
    month, month_days = series[0].month, np.diff(series[0].bounds).reshape(-1, 12)
    seen = np.array([[one.values for one in series]], np.float32)
    observed = pair_statistics(seen, month, options.wet_day)
    warn_of_unknown_pairs(np.isnan(observed.wet).all(axis=0), apart, "rain")

    stations = [fitted[i] for i in chosen]
    copula, meter = Copula(observed, stations, apart, near), ArealMeter(series, options.wet_day)
    tables = build_tables(same_positions(stations), options)
    years = np.clip(min(_STATION_YEARS / len(stations), _MOST_RECORDS * len(month_days)), *_YEARS)
    known = _Term(
        *map(np.array, zip(_LOCAL_EXTREMES, _LOG_LOCAL_POWER, _LOG_SLOW_POWER, strict=True))
    )
    runs, terms = max(round(years / len(month_days)), 1), known.prior_mean
    regional = bool(stations[0].system_share.any())

    for step, (damping, term_damping) in enumerate(zip(_DAMPING, _TERM_DAMPING, strict=True)):
        space = copula.space(*np.exp(terms[1:]))
        tables.region["local_extremes"] = local = terms[0] * regional
        trial = tables._replace(mixer=build_mixer(space, near))
        rain = _simulated(trial, month_days, range(step * runs, (step + 1) * runs))
        copula.adjust(space, pair_statistics(rain, month, options.wet_day), damping, local)
        if options.has_latents and term_damping:
            move = _gauss_newton_step(terms, known, meter.misses(rain), meter.tolerance)
            terms = np.clip(terms + term_damping * move, known.lowest, known.highest)
    space = copula.space(*np.exp(terms[1:]))
    if space.delay is not None and points is not None:
        space = space._replace(delay=delays_at(points, points[chosen], space.delay))
    return Dependence(space, float(terms[0]) * regional)


def _simulated(tables: Tables, month_days: np.ndarray, runs: range) -> np.ndarray:
    """Return rain over (replicate, station, day), without the record's gaps."""

    def replicate(run: int) -> np.ndarray:
        return simulate_years(tables, KEY, month_days, range(run, run + 1), len(tables.daily))

    return np.concatenate(in_threads(replicate, runs))


def _gauss_newton_step(
    terms: np.ndarray, known: _Term, misses: np.ndarray, tolerance: np.ndarray
) -> np.ndarray:
    """Minimise the squared errors, plus the squared distances from the prior means."""
    seen = np.isfinite(misses)
    slopes = known.slopes + np.outer([0, terms[0], 0], _BY_LOCAL_RANKS)
    matrix = np.vstack([(slopes / tolerance).T[seen], np.diag(1 / known.prior_sd)])
    wanted = np.append((misses / tolerance)[seen], (known.prior_mean - terms) / known.prior_sd)
    return np.linalg.lstsq(matrix, wanted)[0]
