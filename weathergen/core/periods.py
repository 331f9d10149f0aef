"""Totals and maxima of a series by month, year and window, with one rule for gaps."""

from functools import cached_property

import numpy as np

from weathergen.core.series import DRY, WET, Series, Spells, WetDay, find_spells

MONTH_SHARE, YEAR_SHARE = 0.9, 0.95  # the share of its days that a period must have


class Periods:
    """Views of one series. A period with too many gaps is NaN."""

    def __init__(self, series: Series, wet_day: WetDay) -> None:
        self.series = series
        self.rain = np.where(series.missing, 0.0, series.values)
        self.states = wet_day.states(series.values)
        self.wet = self.states == WET
        self.month_days = np.diff(series.bounds).reshape(-1, 12)
        self.valid_days = series.monthly_sums(~series.missing)
        self.good_month = self.valid_days >= MONTH_SHARE * self.month_days
        self.good_year = self.valid_days.sum(axis=1) >= YEAR_SHARE * self.month_days.sum(axis=1)

    @cached_property
    def spells(self) -> Spells:
        return find_spells(self.states)

    @cached_property
    def ages(self) -> np.ndarray:
        return self.spells.ages()

    @cached_property
    def running_rain(self) -> np.ndarray:
        return np.concatenate([[0], self.rain.cumsum()])

    def totals(self, daily: np.ndarray) -> np.ndarray:
        """Return sums over (year, 13): the year's, then each month's."""
        sums = self.series.monthly_sums(daily)
        return self._with_gaps(sums.sum(axis=1), sums)

    def maxima(self, daily: np.ndarray) -> np.ndarray:
        """Return maxima over (year, 13): the year's, then each month's."""
        largest = np.maximum.reduceat(daily, self.series.bounds[:-1]).reshape(-1, 12)
        return self._with_gaps(largest.max(axis=1), largest)

    def rain_maxima(self, days: int) -> np.ndarray:
        """Return the `maxima` of rain over `days` days. A window belongs to its last day."""
        running = self.running_rain
        return self.maxima(running[1:] - np.append(np.zeros(days - 1), running[:-days])).round(6)

    def longest(self, wet: bool) -> np.ndarray:
        """Return the `maxima` of spell length. A spell's days in earlier months count too."""
        return self.maxima(self.ages * (self.states == (WET if wet else DRY)))

    def july_to_june(self) -> np.ndarray:
        def shifted(monthly: np.ndarray) -> np.ndarray:
            return monthly.ravel()[6:-6].reshape(-1, 12).sum(axis=1)

        good = shifted(self.valid_days) >= YEAR_SHARE * shifted(self.month_days)
        return np.where(good, shifted(self.series.monthly_sums(self.rain)), np.nan)

    def windows(self, daily: np.ndarray, days: int, reduce: np.ufunc = np.add) -> np.ndarray:
        """Reduce the gap-free windows in each month's first 30 days, over (window, month)."""
        starts = self.series.bounds[:-1].reshape(-1, 1, 12) + days * np.arange(30 // days)[:, None]
        index = starts.reshape(-1, 12) + np.arange(days)[:, None, None]
        return reduce.reduce(np.where(self.series.missing, np.nan, daily)[index], axis=0)

    def _with_gaps(self, yearly: np.ndarray, monthly: np.ndarray) -> np.ndarray:
        good = np.column_stack([self.good_year, self.good_month])
        return np.where(good, np.column_stack([yearly, monthly]), np.nan)
