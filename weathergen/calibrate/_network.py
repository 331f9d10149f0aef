"""Correlations between stations, adjusted until simulated pairs match observed ones (Wilks 1998).

Same-day correlations leave a region's weather too short-lived, since each station then remembers
only its own state. So the occurrence latents also get a memory, fitted to the correlation between
one station today and another tomorrow, and each station's hazards are recentred under it.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from weathergen._core.calendars import month_lengths
from weathergen._core.errors import warn
from weathergen._core.series import Series
from weathergen.calibrate._correlation_matrices import completed, fit_decay
from weathergen.calibrate._pair_statistics import Pairs, pair_statistics
from weathergen.calibrate._recentring import settle
from weathergen.calibrate._station import fit_laws
from weathergen.calibrate._trials import run
from weathergen.model._options import Options
from weathergen.model._schema import TIMESCALES, Parameters, has_slow_latents, same_positions
from weathergen.model._space import (
    LOCAL_POWER,
    REGIONAL_SHARE,
    SEASON_OF_MONTH,
    Space,
    distances,
    points_of,
)
from weathergen.records._record import station_series
from weathergen.simulate._mixing import build_mixer
from weathergen.simulate._tables import build_tables

_MOST_FOR_MATRICES = 100  # placed stations
_SAMPLE = 24  # stations that stand for a grid or a large network
_MOST_EXCESS = 1.4
_TRIAL_STATION_YEARS = 16_000
# A stronger tie thins the tail of each station's daily rain.
_MOST_MEMORY, _MOST_TIE = 0.9, 0.4


def fit_regional(record: xr.Dataset, options: Options) -> Parameters:
    """Return the memory and the tie that all stations share."""
    series = _series(record, _sample(record))
    stations, observed = [fit_laws(s.trimmed(), options) for s in series], _observe(series, options)
    correlation = _first_guess(observed, None)
    # Pairs that have little in common say little about the weather that they share.
    weight = np.nan_to_num(observed.daily[0]).mean(axis=0).clip(0) ** 2 * (1 - np.eye(len(series)))
    if weight.max() < 0.1**2:
        return {}
    memory, tie = np.full(4, 0.6 * options.persistence), _MOST_TIE
    for step in range(7):
        regional = {"regional_memory": memory[SEASON_OF_MONTH], "tie": np.array(tie)}
        stations = [settle(s | regional, options, [400] * (2 if step else 4)) for s in stations]
        drawn = _trial(stations, options, Space(np.ones(len(TIMESCALES)), correlation), 0.4)
        correlation = _adjusted(correlation, observed, drawn, None, options.persistence)
        if step:
            lacking = np.array(
                [
                    _mean_miss(*pair, weight)
                    for pair in zip(observed.next_day, drawn.next_day, strict=True)
                ]
            )
            # Memory also spreads each station's monthly counts, which must not grow too wide.
            room = np.nan_to_num(
                np.log(
                    _MOST_EXCESS * observed.count_variance / (drawn.count_variance + 1e-9) + 1e-9
                )
            )
            lacking = np.minimum(lacking, 0.08 * room).clip(-0.04, 0.04)
            memory = np.clip(memory + 5 * lacking, 0, _MOST_MEMORY) * options.persistence
            tie = float(
                np.clip(tie - 1.5 * _mean_miss(observed.edge, drawn.edge, weight), 0, _MOST_TIE)
            )
    return {"regional_memory": memory[SEASON_OF_MONTH], "tie": np.array(tie)}


def fit_space(record: xr.Dataset, fitted: Sequence[Parameters], options: Options) -> Space:
    chosen, apart, by_distance = paired_stations(record)
    stations, observed = [fitted[i] for i in chosen], _observe(_series(record, chosen), options)
    if unknown := np.count_nonzero(np.isnan(observed.daily[0]).all(axis=0)) // 2:
        source = "their links to other stations" if apart is None else "their distance"
        warn(
            f"{unknown:,} pair(s) of stations share too few days; their correlation comes from"
            f" {source}."
        )
    space = Space(np.ones(len(TIMESCALES)), correlation := _first_guess(observed, apart))
    others = 1 - np.eye(len(chosen))
    for _ in range(10):
        drawn = _trial(stations, options, space, 1)
        correlation = _adjusted(
            correlation, observed, drawn, apart, bool(stations[0]["regional_memory"].any())
        )
        misses = np.array(
            [
                _mean_miss(seen, got, others)
                for seen, got in zip(observed.slow, drawn.slow, strict=True)
            ]
        )
        power = space.slow_power * np.exp(
            -np.clip(8 * misses, -0.7, 0.7) * any(map(has_slow_latents, stations))
        )
        space = Space(power.clip(0.05, 30), correlation)
    if by_distance and apart is not None:
        return Space(
            space.slow_power,
            decay=np.array([[fit_decay(apart, c) for c in by_season] for by_season in correlation]),
        )
    return space


def paired_stations(record: xr.Dataset) -> tuple[np.ndarray, np.ndarray | None, bool]:
    """Return the stations to pair, their distances, and whether they are a sample."""
    points, count = points_of(record), record.sizes["station"]
    by_distance = points is not None and ("grid" in record.attrs or count > _MOST_FOR_MATRICES)
    chosen = _sample(record) if by_distance else np.arange(count)
    return chosen, None if points is None else distances(points[chosen]), by_distance


def _sample(record: xr.Dataset) -> np.ndarray:
    """Choose a few stations whose pairs cover near and far distances."""
    count, points = record.sizes["station"], points_of(record)
    if count <= _SAMPLE or points is None:
        return np.unique(np.linspace(0, count - 1, _SAMPLE).astype(int))
    chosen: set[int] = set()
    for centre in np.linspace(0.15, 0.85, 4):
        nearest = np.argsort(
            ((points - points[int(centre * count)]) ** 2).sum(axis=1), kind="stable"
        )
        chosen |= set(nearest[np.geomspace(1, count / 3, _SAMPLE // 4).astype(int) - 1].tolist())
    return np.array(sorted(chosen))


def _series(record: xr.Dataset, chosen: np.ndarray) -> list[Series]:
    return [series for _, series in station_series(record.isel(station=chosen))]


def _observe(series: list[Series], options: Options) -> Pairs:
    return pair_statistics(
        np.array([s.values for s in series]),
        np.diff(series[0].bounds).reshape(-1, 12),
        options.wet_day,
    )


def _trial(stations: Sequence[Parameters], options: Options, space: Space, effort: float) -> Pairs:
    month_days = month_lengths(
        1, int(effort * np.clip(_TRIAL_STATION_YEARS / len(stations), 100, 1500)), "noleap"
    )
    rain = run(build_tables(same_positions(stations), options, build_mixer(space)), month_days)[0]
    return pair_statistics(rain, month_days, options.wet_day)


def _mean_miss(observed: np.ndarray, drawn: np.ndarray, weight: np.ndarray) -> float:
    weight = weight * np.isfinite(observed - drawn)
    return float(np.nansum((observed - drawn) * weight) / max(weight.sum(), 1e-9))


def _first_guess(observed: Pairs, apart: np.ndarray | None) -> np.ndarray:
    return completed(
        np.array([np.sin(np.pi / 2 * observed.daily[0]), 0.8 * observed.daily[1]]), apart
    )


def _adjusted(
    correlation: np.ndarray, observed: Pairs, drawn: Pairs, apart: np.ndarray | None, regional: bool
) -> np.ndarray:
    def stretched(wet_correlation: np.ndarray) -> np.ndarray:  # near the latent's own scale
        return np.sin(np.pi / 2 * wet_correlation)

    steps = [
        stretched(observed.daily[0]) - stretched(drawn.daily[0]),
        1.5 * (observed.daily[1] - drawn.daily[1]),
    ]
    if regional:
        local = LOCAL_POWER * correlation[0].clip(0) ** (LOCAL_POWER - 1)
        steps[0] /= REGIONAL_SHARE + (1 - REGIONAL_SHARE) * local
    return completed(correlation + np.clip(steps, -0.3, 0.3), apart)
