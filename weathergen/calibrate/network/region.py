"""What a network's stations share, estimated from the record without simulation.

Wet days are taken as a normal latent below a limit. Their covariances, between stations and from
day to day, then give the latent's *tetrachoric* correlations, and the parameters follow from those.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # loads its parts on first use, which one gauge never makes
import xarray as xr
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri

from weathergen.calibrate.network.sample import sample_of
from weathergen.calibrate.one_station import Region
from weathergen.core.series import Series, WetDay
from weathergen.core.summaries import ratio
from weathergen.model.covariates import normal_density
from weathergen.model.options import Options
from weathergen.model.parameters import REGIME_SHARE, TIMESCALES
from weathergen.model.ramps import MONTH_OF_DATE, dates_of
from weathergen.model.space import SEASON_OF_MONTH, SEASONS
from weathergen.records.record import station_series
from weathergen.simulate.daily.tables import STEPS_A_YEAR

# `benchmarks/network_constants.py` chooses the model's constants, leaving a network out.
USUAL_LOCAL_EXTREMES = 0.6  # while the stations are fitted; `fit_dependence` then estimates it
HEAVY_FROM = 0.6  # a normal score, which the heaviest 27 % of wet days exceed

_SMOOTHING = 10  # days: the standard deviation of the kernel that smooths the annual cycle
_RAREST = 1e-3  # the share of wet days that stands for none
_LEAST_DAYS = 150  # that a pair shares in a season
_LEAST_CORRELATION = 0.15  # below it, no pair shares its weather
_CORRELATIONS = np.linspace(-0.5, 0.99, 150)  # at which the covariance of wet days is tabulated
_CHANCES = (np.arange(48) + 0.5) / 48  # nodes of the integral over a wet day's latent

_LAGS = np.array([1, 2, 3, 4, 6, 9, 14, 22, 35, 60, 120, 240, 480, 960])  # days; edges of classes
_WITHIN_A_SEASON, _BEYOND_WEATHER = np.s_[:9], np.s_[7:]  # among those classes
_MEMORIES = np.linspace(0.02, 0.8, 40)
_SHARES = (0.05, 0.9)
# Each station's chain keeps some of the persistence to itself, so the systems need more than the
# record shows. They get this part of the local noise's variance.
_EXTRA_SHARE = 0.3
_MOST_SLOW = 0.5  # of the latent's variance
_LEAST_TIE, _MOST_TIE = 0.05, 0.6

# The dry regime takes this part of the stations' mean correlation, up to a limit.
_REGIME_PART, _MOST_REGIME, _REGIME_DAYS = 0.4, 0.25, 8.0
_FAR = 0.1  # the quantile of pairs that stands for the least alike


def fit_region(record: xr.Dataset, options: Options, by_distance: bool) -> Region:
    """Return the parameters that all stations share, and from which each one's fit starts."""
    sample = [series for _, series in station_series(record.isel(station=sample_of(record)))]
    days = _WetDays(sample, options.wet_day)
    correlations, tie = days.between_stations()
    if not (np.concatenate(correlations) > _LEAST_CORRELATION).any():
        return Region()
    memory, share, slow, slow_by_season = _persistence(days)
    regime = _regime_variances(correlations, by_distance) * options.persistence
    # One seasonal factor serves the regime and the slow latents. Their yearly sum steadies it.
    by_season = regime + (slow_by_season + slow.sum()) / 2 * options.slow + 1e-9
    region = Region(tie=tie, slow_season=np.sqrt(by_season / by_season.mean())[SEASON_OF_MONTH])
    if options.slow:
        region = region._replace(
            slow_occurrence=np.sqrt(slow), slow_amount=np.sqrt(_slow_amounts(days))
        )
    if options.persistence:
        region = region._replace(
            regional_memory=memory[SEASON_OF_MONTH],
            system_share=(share + _EXTRA_SHARE * (1 - share))[SEASON_OF_MONTH],
            regime=np.sqrt(regime.mean() / (REGIME_SHARE * (1 - REGIME_SHARE))),
            regime_days=_REGIME_DAYS,
            local_extremes=USUAL_LOCAL_EXTREMES,
            heavy_from=HEAVY_FROM,
        )
    return region


def _regime_variances(correlations: list[np.ndarray], by_distance: bool) -> np.ndarray:
    """Return the regime's variance in each season, as a multiple of the daily latent's."""
    shares = []
    for of_season in correlations:
        pairs = of_season if of_season.size else np.concatenate(correlations)
        # A function of distance cannot be negative, to offset a regime that far pairs lack.
        most = np.quantile(pairs, _FAR) if by_distance else 1
        shares.append(np.clip(min(_REGIME_PART * pairs.mean(), most), 0, _MOST_REGIME))
    return np.array(shares) / (1 - np.array(shares))


class _WetDays:
    """Some stations' wet days and amounts, less their annual cycles, over (station, day)."""

    def __init__(self, sample: Sequence[Series], wet_day: WetDay) -> None:
        rain, month = np.array([series.values for series in sample]), sample[0].month
        years = np.diff(sample[0].bounds).reshape(-1, 12)
        date = np.concatenate([dates_of(month_days) for month_days in years])
        self.known, self.wet, self.season = (
            ~np.isnan(rain),
            rain > wet_day.cut,
            SEASON_OF_MONTH[month],
        )
        wet, known = (
            scipy.ndimage.gaussian_filter1d(
                [np.bincount(date, row, len(MONTH_OF_DATE)) for row in flags],
                _SMOOTHING,
                mode="wrap",
            )
            for flags in (self.wet, self.known)
        )
        self._chance = np.nan_to_num(ratio(wet, known)).clip(_RAREST, 1 - _RAREST)
        self.anomaly = (self.wet - self._chance[:, date]) * self.known
        self._density = normal_density(ndtri(self._chance))[:, date] * self.known
        self.scores = np.zeros(rain.shape)  # normal scores of the month's amounts; 0 on dry days
        for station, of_month in np.ndindex(len(rain), 12):
            chosen = self.wet[station] & (month == of_month)
            ranks = scipy.stats.rankdata(rain[station, chosen])
            self.scores[station, chosen] = ndtri(ranks / (len(ranks) + 1))

    def between_stations(self) -> tuple[list[np.ndarray], float]:
        """Return the correlation of each pair in each season where it is known, and the tie.

        An amount's score is sqrt(tie) times the day's depth inside the wet area, plus noise. So its
        covariance with another station's wet days is sqrt(tie) times that of the depth.
        """
        found, of_scores, of_depths = [], 0.0, 0.0
        for season in range(len(SEASONS)):
            known, anomaly, scores, density = (
                values[:, self.season == season].astype(float)
                for values in (self.known, self.anomaly, self.scores, self._density)
            )
            pairs = (known @ known.T >= _LEAST_DAYS) & ~np.eye(len(known), dtype=bool)
            scale = (density @ density.T)[pairs]
            with_wet_days, with_depth = self._covariances([season])
            covariance = (anomaly @ anomaly.T)[pairs] / scale
            found.append(np.interp(covariance, with_wet_days, _CORRELATIONS))
            of_scores += (scores @ anomaly.T)[pairs].sum()
            of_depths += np.interp(covariance, with_wet_days, with_depth) @ scale
        weight = max(of_scores, 0) / max(of_depths, 1e-9)
        return found, float(np.clip(weight**2, _LEAST_TIE, _MOST_TIE))

    def autocorrelation(self, seasons: Sequence[int]) -> np.ndarray:
        """Return the latent's, by class of lag, from first days in these seasons."""
        first = np.isin(self.season, seasons)
        covariance = ratio(_by_lag(self.anomaly, first), _by_lag(self._density, first))
        return np.interp(np.nan_to_num(covariance), self._covariances(seasons)[0], _CORRELATIONS)

    def _covariances(self, seasons: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Tabulate the covariance of one wet day with another, and with the other's depth.

        Both are divided by the product of the normal densities at the two limits.
        """
        chances = self._chance[:, np.isin(SEASON_OF_MONTH[MONTH_OF_DATE], seasons)]
        chance = np.quantile(chances, _CHANCES[2::4])[:, None]
        limit, latent, r = ndtri(chance), ndtri(chance * _CHANCES), _CORRELATIONS[:, None, None]
        other = chance * (ndtr((limit - r * latent) / np.sqrt(1 - r**2)) - chance)
        other /= np.mean(normal_density(limit) ** 2)
        return other.mean(axis=(1, 2)), (other * -ndtri(_CHANCES)).mean(axis=(1, 2))


def _persistence(days: _WetDays) -> tuple[np.ndarray, ...]:
    """Fit the latent's autocorrelation as that of the systems plus that of the slow latents.

    Return each season's memory and share of the systems, the slow variances of the whole year, and
    their sum in each season. Variances are multiples of the daily part's.
    """
    lags, memory = np.arange(_LAGS[-1]), _MEMORIES[:, None]
    systems = _class_means((1 + memory) / 2 * memory ** np.maximum(lags - 1, 0))

    def best(found: np.ndarray, slow: np.ndarray, classes: slice) -> tuple[float, np.ndarray]:
        fits = [_shares(found, np.vstack([shape, slow]), classes) for shape in systems]
        place = np.argmin([error for _, error in fits])
        shares = fits[place][0]
        return _MEMORIES[place], shares / (1 - min(shares[1:].sum(), _MOST_SLOW))

    seasons, shapes = range(len(SEASONS)), _slow_shapes()
    slow = best(days.autocorrelation(seasons), shapes, np.s_[:])[1][1:] + 1e-6
    together = slow @ shapes / slow.sum()
    by_season = [best(days.autocorrelation([one]), together, _WITHIN_A_SEASON) for one in seasons]
    share, slow_by_season = np.transpose([shares for _, shares in by_season])
    return np.array([k for k, _ in by_season]), share.clip(*_SHARES), slow, slow_by_season


def _slow_amounts(days: _WetDays) -> np.ndarray:
    """Return the slow variances of the amounts' scores. Over weeks, the tie gives enough."""
    every = np.ones(len(days.season), bool)
    found = np.nan_to_num(ratio(_by_lag(days.scores, every), _by_lag(1.0 * days.wet, every)))
    variances = _shares(found, _slow_shapes()[1:], _BEYOND_WEATHER)[0]
    return np.append(0, variances / max(1, variances.sum() / _MOST_SLOW))


def _shares(found: np.ndarray, shapes: np.ndarray, classes: slice) -> tuple[np.ndarray, float]:
    """Return the weights of `shapes` that best give `found` in these classes, and the error."""
    weight = np.sqrt(np.diff(_LAGS))
    return nnls((shapes * weight).T[classes], (found * weight)[classes])


def _slow_shapes() -> np.ndarray:
    """Return each slow latent's autocorrelation by class of lag. It holds still between steps."""
    steps = np.arange(0, 2 * _LAGS[-1], 365.25 / STEPS_A_YEAR)
    lags = np.arange(_LAGS[-1])
    return _class_means(np.array([np.interp(lags, steps, np.exp(-steps / t)) for t in TIMESCALES]))


def _by_lag(values: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Sum the products of each row with itself some days later, where the first day is chosen."""
    size = scipy.fft.next_fast_len(len(first) + _LAGS[-1])
    spectrum = (np.fft.rfft(values * first, size).conj() * np.fft.rfft(values, size)).sum(axis=0)
    return _class_means(np.fft.irfft(spectrum, size)[: _LAGS[-1]]).round(9)


def _class_means(by_lag: np.ndarray) -> np.ndarray:
    return np.add.reduceat(by_lag, _LAGS[:-1], axis=-1) / np.diff(_LAGS)
