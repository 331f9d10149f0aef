"""Persistence of amounts and slow variability, by matching simulated statistics to the record's.

Trials have the record's length and gaps, so a statistic's small-sample bias cancels. The variances
of wet days and totals are nearly linear in those of the slow latents, so a few steps of
non-negative least squares settle them.
"""

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from weathergen._core.calendars import COMMON_YEAR
from weathergen._core.jit import jit
from weathergen._core.series import Series
from weathergen.calibrate._recentring import normal_density, recentre
from weathergen.calibrate._trials import Trials, run
from weathergen.calibrate._variability import Variability, covariances
from weathergen.model._levels import class_days
from weathergen.model._options import Options
from weathergen.model._schema import TIMESCALES, Parameters, has_slow_latents
from weathergen.simulate._tables import LOWEST_SCORE, SCORE_STEP, SCORES, SLOW_MEMORY, STEPS_A_YEAR

_REPLICATES, _LEAST_YEARS, _MOST_YEARS = 30, 600, 3000
_STEPS = 4
_MOST_PERSISTENCE, _MOST_SLOW_AMOUNT, _MOST_SLOW_OCCURRENCE = 0.8, 0.5, 1.0
# An effect counts for nothing up to the first number of standard errors, and fully from the second.
_DOUBT = (1.5, 2.5)
# Any covariance of (occurrence, amount) is a positive sum of such directions' outer products.
_ANGLES = np.radians(np.arange(-45, 91, 15))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).round(12)


def fit_dependence(series: Series, parameters: Parameters, options: Options) -> Parameters:
    if not (options.persistence or options.slow):
        return parameters
    trials, meter = Trials(parameters, options), Variability(series, options.wet_day)
    years = int(np.clip(_REPLICATES * series.years, _LEAST_YEARS, _MOST_YEARS))
    month_days, runs = np.diff(series.bounds).reshape(-1, 12), max(years // series.years, 12)
    (lag_1,), (observed,) = meter.measure(meter.rain)

    def trial(candidate: Parameters) -> tuple[np.ndarray, np.ndarray]:
        return meter.measure(run(trials.tables(candidate), month_days, runs)[:, 0])

    responses, lag_slope = _responses(parameters, trials)
    lags, drawn = trial(parameters)
    trust_lag = _trust((lag_1 - lags.mean()) / lags.std()) * options.persistence
    lag_1 += (1 - trust_lag) * (lags.mean() - lag_1)
    correlation = 0.0  # of the whole amount latent, slow part included
    sizes = np.zeros((len(TIMESCALES), len(_DIRECTIONS)))
    if trust_lag:
        correlation = min((lag_1 - lags.mean()) / lag_slope, _MOST_PERSISTENCE)
        lags, drawn = trial(_with_latents(parameters, correlation, sizes))
    excess = (observed - drawn.mean(axis=0)) / _errors(drawn)
    trust_slow = _trust(excess[:2, :2].max()) * options.slow
    observed += (1 - trust_slow) * (drawn.mean(axis=0) - observed)
    if not (trust_lag or trust_slow):
        return parameters

    effects = _effects(responses, meter, runs)
    for step in range(_STEPS):
        if step:
            lags, drawn = trial(parameters)
        if trust_lag:
            correlation = np.clip(
                correlation + (lag_1 - lags.mean()) / lag_slope, 0, _MOST_PERSISTENCE
            )
        if trust_slow:
            wanted = (observed - drawn.mean(axis=0)).ravel() + effects @ sizes.ravel()
            errors = _errors(drawn).ravel()
            sizes = _limited(nnls(effects / errors[:, None], wanted / errors, maxiter=2000)[0])
        parameters = _with_latents(parameters, correlation, sizes)
        if has_slow_latents(parameters) or parameters["regional_memory"].any():
            parameters = recentre(parameters, trials, years // 2)
    shifted = trust_slow or parameters["regional_memory"].any()
    return recentre(parameters, trials, 3 * years) if shifted else parameters


def _trust(standard_errors: float) -> float:
    return float(np.interp(standard_errors, _DOUBT, (0, 1)))


def _errors(drawn: np.ndarray) -> np.ndarray:
    return np.maximum(drawn.std(axis=0), 1e-9)


def _limited(sizes: np.ndarray) -> np.ndarray:
    sizes = sizes.reshape(len(TIMESCALES), -1)
    variances = sizes.sum(axis=0) @ _DIRECTIONS**2
    return sizes / max(1, *(variances / [_MOST_SLOW_OCCURRENCE, _MOST_SLOW_AMOUNT]))


def _with_latents(parameters: Parameters, correlation: float, sizes: np.ndarray) -> Parameters:
    on_occurrence, on_amounts = (sizes @ _DIRECTIONS**2).T
    wetter = np.sqrt(on_occurrence)
    shared = sizes @ _DIRECTIONS.prod(axis=1) / np.maximum(wetter, 1e-12)
    slow = on_amounts.sum()
    return parameters | {
        "persistence": np.array(max((correlation - slow) / (1 - slow), 0.0)),
        "slow_occurrence": wetter,
        "slow_shared": shared,
        "slow_amount": np.sqrt(np.maximum(on_amounts - shared**2, 0)),
    }


def _responses(parameters: Parameters, trials: Trials) -> tuple[np.ndarray, float]:
    """Return a day's change in (wet days, rain) per unit of each latent, over (latent, 2, month).

    Also return the slope of the rain's lag-1 correlation in the amount latent's. Both are rough:
    they only steer the steps.
    """
    days = class_days(parameters, trials.options, parameters["shape"].shape)
    days /= COMMON_YEAR[:, None, None]
    scores = LOWEST_SCORE + SCORE_STEP * np.arange(SCORES)
    density = SCORE_STEP * normal_density(scores)
    rain = trials.tables(parameters).tenths[0].reshape(*days.shape, -1) / 10
    mean, square, gain = (
        (days * (values @ density)).sum(axis=(1, 2)) for values in (rain, rain**2, rain * scores)
    )
    wet, rates = days.sum(axis=(1, 2)), parameters["end_rate"]
    share = np.column_stack([1 - wet, wet])
    steepness = normal_density(ndtri(rates))
    more_days = (share * steepness).sum(axis=1) / np.maximum(rates.sum(axis=1), 0.05)
    a_wet_day = np.maximum(wet, 1e-9)
    responses = np.array([[more_days, 1.2 * more_days * mean / a_wet_day], [0 * gain, gain]])
    together = (1 - rates[:, 1]) * gain**2 / a_wet_day
    return responses, max(1.3 * together.mean() / (square.mean() - mean.mean() ** 2), 0.02)


def _effects(responses: np.ndarray, meter: Variability, runs: int) -> np.ndarray:
    """Return each statistic's gain per unit of variance, over (statistic, latent direction)."""
    years = len(meter.valid_days)
    noise = np.random.default_rng(0).standard_normal((runs, years * STEPS_A_YEAR))
    columns = []
    for memory in SLOW_MEMORY:
        latent = _with_memory(noise, memory).reshape(runs, years, 12, -1).mean(axis=3)
        (wetter_days, wetter_rain), (_, heavier_rain) = (
            [meter.slide(latent * meter.valid_days * response) for response in pair]
            for pair in responses
        )
        for wetter, heavier in _DIRECTIONS:
            rain = [
                wetter * a + heavier * b for a, b in zip(wetter_rain, heavier_rain, strict=True)
            ]
            columns.append(
                covariances([wetter * a for a in wetter_days], rain).mean(axis=0).ravel()
            )
    return np.transpose(columns)


@jit
def _with_memory(noise: np.ndarray, memory: float) -> np.ndarray:
    latent = noise.copy()
    for row in latent:
        for step in range(1, len(row)):
            row[step] = memory * row[step - 1] + np.sqrt(1 - memory**2) * row[step]
    return latent
