"""Bouvier's ten distributions for monthly and annual totals."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from weathergen.calibrate.amounts.gamma import fit_shape
from weathergen.core.periods import Periods
from weathergen.diagnostics.station_periods import periods_of, totals_of
from weathergen.records.intake import RecordLike
from weathergen.risk import LeakLaw

_PROBABILITIES = (0.01, 0.1, 0.5, 0.9, 0.99)
_OFFSETS = np.geomspace(0.03, 6, 9)  # standard deviations from the least value to the bound

Fitted = tuple[float, float, float]  # location, scale, shape


class Bound(NamedTuple):
    """A SciPy family with its arguments. SciPy's own frozen ones take a millisecond to make."""

    family: Any
    arguments: tuple[float, ...]

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.family.logpdf(x, *self.arguments)

    def ppf(self, chance: ArrayLike) -> np.ndarray:
        return self.family.ppf(chance, *self.arguments)


class LogGamma(NamedTuple):
    """The distribution of scale * exp(G), with G a gamma variable."""

    exponent: Bound
    scale: float

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.exponent.logpdf(np.log(x / self.scale)) - np.log(x)

    def ppf(self, chance: ArrayLike) -> np.ndarray:
        return self.scale * np.exp(self.exponent.ppf(chance))


class Polya(NamedTuple):
    """The negative binomial distribution on whole millimetres."""

    successes: float
    chance: float

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return stats.nbinom.logpmf(np.ceil(x - 0.5).clip(x > 0), *self)

    def ppf(self, chance: ArrayLike) -> np.ndarray:
        return stats.nbinom.ppf(chance, *self)


def law_of(name: str, loc: float, scale: float, shape: float = np.nan) -> Any:
    """Return a distribution with `logpdf` and `ppf`, from Bouvier's parameters."""
    families: dict[str, Callable[[], Any]] = {
        "normal": lambda: Bound(stats.norm, (loc, scale)),
        "gumbel": lambda: Bound(stats.gumbel_r, (loc, scale)),
        "lognormal": lambda: Bound(stats.lognorm, (shape, loc, scale)),
        "pearson3": lambda: Bound(stats.gamma, (shape, loc, scale)),
        "pearson5": lambda: Bound(stats.invgamma, (shape, loc, scale)),
        "goodrich": lambda: Bound(stats.weibull_min, (1 / shape, loc, scale)),
        "frechet": lambda: Bound(stats.invweibull, (-1 / shape, loc, scale)),
        "log-gamma": lambda: LogGamma(Bound(stats.gamma, (shape, 0, scale)), np.exp(loc)),
        "leak": lambda: LeakLaw(shape, scale),
        "polya": lambda: Polya(shape, 1 / (1 + scale)),
    }
    return families[name]()


def total_laws(
    record: RecordLike | Periods, month: int | None = None, *, station: str | None = None
) -> pd.DataFrame:
    """Fit Bouvier's ten distributions to annual totals, or to the totals of one month.

    The leak and Polya distributions give their own probability to a period without rain. For the
    others, that probability is one more parameter.

    Args:
        record: A daily record: anything that `fit` takes.
        month: The month, from 1 to 12. By default the totals are annual.
        station: The station's name, if there are several.

    Returns:
        A row for each distribution, with the best `aic` first. The columns hold the `rank`, the
        parameters `loc`, `scale` and `shape`, and quantiles in mm. The parameters of the log-gamma
        distribution are those of the logarithm.

    Raises:
        WeathergenError: If the record cannot be used, or has fewer than ten complete periods with
            rain.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> wg.diagnostics.total_laws(rain).loc["normal", "loc"].round(-1).item()
        880.0
    """
    totals = totals_of(periods_of(record, station), month)
    rainy, dry = totals[totals > 0], np.mean(totals == 0)
    rows, wanted = {}, np.array(_PROBABILITIES)
    for name, (fitted, count) in _fits(totals, rainy).items():
        family = law_of(name, *fitted)
        if name in ("leak", "polya") or not dry:
            log_likelihood, levels = family.logpdf(totals).sum(), family.ppf(wanted)
        else:
            log_likelihood = family.logpdf(rainy).sum() - len(totals) * stats.bernoulli.entropy(dry)
            levels, count = (
                np.where(wanted > dry, family.ppf(((wanted - dry) / (1 - dry)).clip(1e-9)), 0),
                count + 1,
            )
        rows[name] = (2 * count - 2 * log_likelihood, *fitted, *levels)
    columns = ["aic", "loc", "scale", "shape", *(f"q{chance:g}" for chance in wanted)]
    table = (
        pd.DataFrame.from_dict(rows, "index", columns=columns).sort_values("aic").rename_axis("law")
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _fits(totals: np.ndarray, x: np.ndarray) -> dict[str, tuple[Fitted, int]]:
    """Return the fitted parameters and their number. All but Polya's are maximum likelihood."""
    logs, leak = np.log(x), LeakLaw.fit(totals)
    inverse, largest = _gamma(1 / x), stats.gumbel_r.fit(logs)
    contagion = max(totals.var() / totals.mean() - 1, 1e-3)
    return {
        "normal": ((x.mean(), x.std(), np.nan), 2),
        "gumbel": ((*stats.gumbel_r.fit(x), np.nan), 2),
        "lognormal": ((0, np.exp(logs.mean()), logs.std()), 2),
        "pearson3": (
            _shifted(x, _gamma, lambda y, scale, shape: stats.gamma.logpdf(y, shape, scale=scale)),
            3,
        ),
        "pearson5": ((0, 1 / inverse[0], inverse[1]), 2),
        "goodrich": (
            _shifted(
                x,
                _weibull,
                lambda y, scale, shape: stats.weibull_min.logpdf(y, 1 / shape, scale=scale),
            ),
            3,
        ),
        "frechet": ((0, np.exp(largest[0]), -largest[1]), 2),
        "log-gamma": (
            _shifted(
                logs, _gamma, lambda y, scale, shape: stats.gamma.logpdf(y, shape, scale=scale)
            ),
            3,
        ),
        "leak": ((0, leak.depth, leak.showers), 2),
        "polya": ((0, contagion, totals.mean() / contagion), 2),
    }


def _gamma(x: np.ndarray) -> tuple[float, float]:
    shape = fit_shape(x, np.ones(len(x)), "likelihood", limits=(1e-3, 1e6))
    return x.mean() / shape, shape


def _weibull(x: np.ndarray) -> tuple[float, float]:
    location, shape = stats.gumbel_r.fit(-np.log(x))
    return np.exp(-location), shape


def _shifted(
    x: np.ndarray,
    fit: Callable[[np.ndarray], tuple[float, float]],
    logpdf: Callable[..., np.ndarray],
) -> Fitted:
    """Profile the likelihood over the lower bound, away from its pole at the least value."""
    candidates = [(start, *fit(x - start)) for start in x.min() - x.std() * _OFFSETS]
    return max(candidates, key=lambda found: logpdf(x - found[0], *found[1:]).sum())
