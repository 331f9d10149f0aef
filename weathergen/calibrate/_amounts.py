"""One station's amounts: a gamma law for each month and position in the wet spell."""

from typing import NamedTuple

import numpy as np

from weathergen._core.series import WET, Series, Spells
from weathergen.calibrate._borrowing import borrow
from weathergen.calibrate._chi_square import ChiSquare, goodness_of_fit, homogeneity
from weathergen.calibrate._gamma import fit_shape, standard_errors
from weathergen.model._amount_laws import excess_cdf
from weathergen.model._options import Options
from weathergen.model._schema import Parameters

DAYS_FOR_A_MEAN = 10
_DAYS_FOR_A_SHAPE = 30
_DAYS_FOR_A_TEST = 25
_TESTED_POSITIONS = 4
_LEVEL = 0.05
_LEAST_EXCESS = 0.005  # mm; Thom's estimator takes logarithms


class WetDays(NamedTuple):
    excess: np.ndarray
    month: np.ndarray
    position: np.ndarray  # from 1; after a gap, only a lower bound
    seen_to_start: np.ndarray
    last: np.ndarray
    seen_to_end: np.ndarray  # whether the next day is known

    def where(self, chosen: np.ndarray) -> "WetDays":
        return WetDays(*(field[chosen] for field in self))

    def placed(self, k0: np.ndarray) -> "WetDays":
        """Keep the days whose class is known, given each month's k0."""
        return self.where(self.seen_to_start | (self.position >= k0[self.month]))


def find_wet_days(series: Series, spells: Spells, options: Options) -> WetDays:
    wet = np.flatnonzero(np.repeat(spells.state == WET, spells.length))
    spell = np.searchsorted(spells.start, wet, "right") - 1
    position = wet - spells.start[spell] + 1
    last = position == spells.length[spell]
    return WetDays(
        np.maximum(series.values[wet] - options.wet_day.origin, _LEAST_EXCESS),
        series.month[spells.start[spell] if options.by_starting_month else wet],
        position,
        spells.seen_to_start[spell],
        last,
        ~last | spells.seen_to_end[spell],
    )


def choose_k0(days: WetDays, seasons: np.ndarray, forced: int | None) -> Parameters:
    """Take the first position that differs neither from the next nor from all later ones."""
    p = np.full((2, 12, _TESTED_POSITIONS), np.nan)
    for month in range(12):
        own = days.where((seasons[month, days.month] > 0) & days.seen_to_start)
        for k in range(1, _TESTED_POSITIONS + 1):
            for test, others in enumerate([own.position == k + 1, own.position > k]):
                p[test, month, k - 1] = _same_law(own.excess[own.position == k], own.excess[others])
    differs = np.cumprod((p < _LEVEL).any(axis=0), axis=1)
    k0 = np.full(12, forced) if forced else 1 + differs.sum(axis=1)
    return {"k0": k0, "k0_p_next": p[0], "k0_p_later": p[1]}


def fit_separately(
    days: WetDays, k0: np.ndarray, seasons: np.ndarray, estimator: str
) -> Parameters:
    """Give each month and position a gamma law of its own."""
    known = days.placed(k0)
    laws: dict[tuple[int, bool], Parameters] = {}
    rows = []
    for month, index in np.ndindex(12, k0.max()):
        position, later = key = min(index + 1, k0[month]), index + 1 >= k0[month]
        if key not in laws:
            members = known.where(
                known.position >= position if later else known.position == position
            )
            laws[key] = _fit_months(members, days, seasons, estimator)
        rows.append({name: values[month] for name, values in laws[key].items()})
    fitted = {name: np.reshape([row[name] for row in rows], (12, -1, 1)) for name in rows[0]}
    return fitted | {"tail": np.zeros(())}


def class_counts(excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the inner edges and the counts of about equally full classes.

    Edges lie midway between observed values, so a gauge's rounding does not show as misfit.
    """
    values, counts = np.unique(excess, return_counts=True)
    classes = int(np.clip(len(excess) // 12, 2, 12))
    cuts = np.unique(
        np.searchsorted(counts.cumsum(), np.arange(1, classes) * len(excess) / classes)
    )
    cuts = cuts[cuts < len(values) - 1]
    return (values[cuts] + values[cuts + 1]) / 2, np.add.reduceat(counts, np.append(0, cuts + 1))


def amount_test(excess: np.ndarray, shape: float, scale: float, tail: float = 0) -> ChiSquare:
    if len(excess) < _DAYS_FOR_A_TEST:
        return ChiSquare()
    edges, counts = class_counts(excess)
    chances = np.diff(excess_cdf(edges, shape, scale, tail), prepend=0, append=1)
    return goodness_of_fit(counts, len(excess) * chances, 2)


def _same_law(first: np.ndarray, second: np.ndarray) -> float:
    fewest = min(len(first), len(second))
    if fewest < _DAYS_FOR_A_TEST:
        return np.nan
    edges = np.quantile(np.append(first, second), np.linspace(0, 1, min(fewest // 6, 6) + 1)[1:-1])
    table = [np.bincount(np.searchsorted(edges, x), minlength=6) for x in (first, second)]
    return homogeneity(np.array(table)).p


def _fit_months(own: WetDays, every: WetDays, seasons: np.ndarray, estimator: str) -> Parameters:
    """Fit one class of days in each month. A class that is rare all year takes any wet day."""
    days = own if len(own.excess) >= DAYS_FOR_A_MEAN else every
    counts = np.bincount(days.month, minlength=12)
    for_mean = borrow(counts, DAYS_FOR_A_MEAN, seasons)
    for_shape = borrow(counts, _DAYS_FOR_A_SHAPE, seasons)
    mean = for_mean @ np.bincount(days.month, days.excess, 12) / (for_mean @ counts)
    relative = days.excess / mean[days.month]
    shape = np.array([fit_shape(relative, weights[days.month], estimator) for weights in for_shape])
    scale = mean / shape
    errors = standard_errors(shape, scale, for_shape @ counts, for_mean @ counts, estimator)
    tests = np.array(
        [amount_test(own.excess[seasons[m, own.month] > 0], shape[m], scale[m]) for m in range(12)]
    )
    count = seasons @ np.bincount(own.month, minlength=12)
    return {
        "amount_count": count,
        "amount_borrowed": (for_shape @ counts - count).round(6),
        "shape": shape,
        "scale": scale,
        **dict(zip(("shape_se", "scale_se"), errors, strict=True)),
        **dict(zip(("amount_chi2", "amount_df", "amount_p"), tests.T, strict=True)),
    }
