"""Cutting a simulation into replicates that have the record's length and gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from weathergen._core.calendars import Days, month_bounds, year_start
from weathergen._core.errors import WeathergenError
from weathergen._core.series import Series
from weathergen._core.time_axis import days_of

_VALUES_IN_MEMORY = 1 << 23


@dataclass(frozen=True)
class Cutting:
    """How the whole years of a simulation yield `count` replicates of `years` years."""

    days: Days
    first_year: int
    run_years: int  # in one realization
    years: int
    count: int

    @classmethod
    def of(cls, simulation: xr.Dataset, years: int, most: int) -> "Cutting":
        days = days_of(simulation["time"].variable)
        first = days.first_year + bool(year_start(days.first_year, days.calendar) < days.first)
        end = days.last_year + bool(year_start(days.last_year + 1, days.calendar) == days.end)
        if end <= first:
            raise WeathergenError("the simulation has no whole calendar year. Simulate more years.")
        runs, run_years = simulation.sizes["realization"], end - first
        years = min(years, runs * run_years)
        count = (
            runs * (run_years // years) if run_years >= years else runs // -(-years // run_years)
        )
        return cls(days, first, run_years, years, min(count, most))

    @property
    def runs_joined(self) -> int:
        return -(-self.years // self.run_years)

    def replicates(self, daily: xr.DataArray) -> Iterator[Series]:
        """Yield the replicates of an array over (realization, time), a few in memory at once."""
        span, joined = min(self.years, self.run_years), self.runs_joined
        in_a_run, runs = self.run_years // span, daily.sizes["realization"]
        # One replicate from each realization comes first: they hold different parameter sets.
        depth = min(in_a_run, -(-self.count // runs))
        room = max(_VALUES_IN_MEMORY // (366 * span * joined), 1)
        along, left = min(depth, room), self.count
        across = max(room // along, 1) * joined
        for first in range(0, depth, along):
            years = self.first_year + span * np.arange(first, min(first + along, depth) + 1)
            edges = year_start(years, self.days.calendar) - self.days.first
            for run in range(0, min(runs, self.count * joined), across):
                block = daily[
                    run : min(run + across, self.count * joined), edges[0] : edges[-1]
                ].values
                for piece, group in np.ndindex(len(years) - 1, len(block) // joined):
                    if not left:
                        return
                    left -= 1
                    start, end = edges[piece : piece + 2] - edges[0]
                    rows = block[group * joined : (group + 1) * joined, start:end]
                    yield self._series(rows, int(years[piece]), span)

    def _series(self, rows: np.ndarray, first_year: int, span: int) -> Series:
        lengths = np.diff(month_bounds(first_year, span, self.days.calendar))
        bounds = np.append(0, np.tile(lengths, len(rows))[: 12 * self.years].cumsum())
        return Series(rows.ravel()[: bounds[-1]].astype(float), bounds, first_year)


def with_gaps_of(record: Series, replicate: Series) -> Series:
    """Blank the days that the record lacks. A day it cannot have follows its month's last."""
    if not record.missing.any():
        return replicate
    lengths = np.diff(replicate.bounds)
    same_day = np.arange(len(replicate.values)) + np.repeat(
        record.bounds[:-1] - replicate.bounds[:-1], lengths
    )
    same_day = np.minimum(same_day, np.repeat(record.bounds[1:] - 1, lengths))
    return replicate.with_values(np.where(record.missing[same_day], np.nan, replicate.values))
