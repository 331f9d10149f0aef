"""Observed statistics set against those of the replicates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from weathergen._core.periods import Periods
from weathergen._core.series import Series, WetDay
from weathergen._core.summaries import mean, quantiles, ratio
from weathergen.validate._catalogue import CATALOGUE
from weathergen.validate._replicates import with_gaps_of
from weathergen.validate._statistics import statistics

LEAST_FOR_A_BAND = 8
FULL_BAND = 19  # replicates from which the band holds 90 %


@dataclass(frozen=True)
class Scores:
    """One series' statistics: a row each, and the replicates' values over (replicate, row)."""

    record: Series
    table: pd.DataFrame
    drawn: np.ndarray
    example: Series  # the first replicate


def score(record: Series, replicates: Iterable[Series], wet_day: WetDay) -> Scores:
    observed = statistics(Periods(record, wet_day))
    rows, example = [], record
    for replicate in replicates:
        example = example if rows else replicate
        rows.append(_flat(statistics(Periods(with_gaps_of(record, replicate), wet_day))))
    labels = pd.DataFrame(
        (
            (CATALOGUE[name].group, name, month, at, CATALOGUE[name].unit)
            for name, values in observed.items()
            for month in range(len(values))
            for at in CATALOGUE[name].at
        ),
        columns=["group", "statistic", "month", "at", "unit"],
    )
    return judge(record, labels, _flat(observed), np.array(rows), example)


def judge(
    record: Series, labels: pd.DataFrame, seen: np.ndarray, drawn: np.ndarray, example: Series
) -> Scores:
    """Keep the rows that say something: known, and not zero everywhere."""
    known = ~np.isnan(drawn)
    kept = ~np.isnan(seen) & known.any(axis=0) & ((seen != 0) | (known & (drawn != 0)).any(axis=0))
    seen, drawn, enough = seen[kept], drawn[:, kept], known.sum(axis=0)[kept] >= LEAST_FOR_A_BAND
    low, high = np.where(enough, quantiles(drawn, (0.05, 0.95)), np.nan)
    slack = 1e-6 * np.abs(seen)  # float32 rounding is no difference
    below = (drawn < seen - slack).sum(axis=0) + (np.abs(drawn - seen) <= slack).sum(axis=0) / 2
    inside = (low - slack <= seen) & (seen <= high + slack)
    table = labels[kept].reset_index(drop=True)
    table = table.assign(
        observed=seen,
        simulated=mean(drawn),
        low=low,
        high=high,
        rank=(below + 0.5) / ((~np.isnan(drawn)).sum(axis=0) + 1),
        covered=pd.arrays.BooleanArray(inside, ~enough),
        bias=ratio(mean(drawn), seen) - 1,
    )
    return Scores(record, table, drawn, example)


def share_covered(table: pd.DataFrame) -> float:
    """Return the share of values inside their band, every statistic weighing the same."""
    return float(table["covered"].astype(float).groupby(table["statistic"]).mean().mean())


def _flat(found: dict[str, np.ndarray]) -> np.ndarray:
    return np.concatenate([values.ravel() for values in found.values()])
