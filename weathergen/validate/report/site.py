"""The station or areal mean that a report is about, with what its sections share."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from weathergen.core.display import DisplayUnits, Shown, checked_units, shown
from weathergen.core.errors import WeathergenError, choose_station
from weathergen.core.periods import Periods
from weathergen.model import Model
from weathergen.model.calibrated import one_station
from weathergen.records.catchments.weights import Catchment
from weathergen.records.checks.inspection import Checked, examine
from weathergen.risk import design
from weathergen.risk.runs import Runs, usual_years
from weathergen.risk.subject import Subject
from weathergen.risk.yearly_values import YearlyValues, finest_step
from weathergen.validate.statistics.outcome import Outcome
from weathergen.validate.statistics.refitting import MOST_REFITTED, refitted
from weathergen.validate.statistics.scores import Scores

# The most years that are simulated for a catchment's design values. They take a few seconds.
_STATION_YEARS, _AREAL_YEARS = 400_000, 20_000
_QUARTERS = 4


class Cover(NamedTuple):
    """What the user says about a report."""

    title: str | None = None
    project: str | None = None
    author: str | None = None

    def given(self) -> dict[str, str]:
        return {name.capitalize(): str(text) for name, text in self._asdict().items() if text}


@dataclass
class Site:
    outcome: Outcome
    name: str  # a station or a catchment
    display_units: DisplayUnits = "mm"
    cover: Cover = field(default_factory=Cover)
    _coming: Future[YearlyValues] | None = field(default=None, init=False)

    @classmethod
    def of(
        cls, outcome: Outcome, station: str | None, display_units: DisplayUnits, *cover: str | None
    ) -> "Site":
        names = list(outcome.scores)
        name = choose_station(names, station or names[0])
        return cls(outcome, name, checked_units(display_units), Cover(*cover))

    def at(self, name: str) -> "Site":
        return replace(self, name=name)

    @property
    def depth(self) -> Shown:
        return shown("mm", self.display_units)

    def depth_in_words(self, mm: float) -> str:
        return f"{self.depth.value(mm):,.{self.depth.more_decimals}f} {self.depth.unit}"

    @property
    def scores(self) -> Scores:
        return self.outcome.scores[self.name]

    @property
    def catchment(self) -> Catchment | None:
        return self.outcome.catchments.get(self.name)

    @cached_property
    def periods(self) -> Periods:
        return Periods(self.scores.record, self.outcome.wet_day)

    @cached_property
    def gauge(self) -> "Site":
        """The station whose parameters are shown: for an areal mean, the one with most data."""
        if not self.catchment:
            return self
        stations, own = self.outcome.stations, self.catchment.shares.index
        names = [name for name in stations if name in own] or list(stations)
        return self.at(max(names, key=lambda n: (~stations[n].record.missing).sum()))

    @property
    def known_model(self) -> Model:
        if not self.model and self.catchment and self.outcome.options:
            raise WeathergenError(
                "an areal mean's design values need the network's model, which is fitted again only"
                f" for up to {MOST_REFITTED} stations and no scenario. Give it with --model."
            )
        if not self.model:
            raise WeathergenError("the simulation's model is unknown. Give it with --model.")
        return self.model

    @cached_property
    def extremes(self) -> YearlyValues:
        """The yearly extremes, simulated as in `risk.return_levels` so that the two agree."""
        return self._coming.result() if self._coming else self.extremes_in(self.climates[-1])

    @contextmanager
    def simulating_extremes(self) -> Iterator[None]:
        """Simulate `extremes` in other threads meanwhile, since a page is drawn on one core."""
        with ThreadPoolExecutor(1) as aside:
            with suppress(WeathergenError):  # each chart that needs the model will say why
                self._coming = aside.submit(self.extremes_in, self.climates[-1])
            yield

    @cached_property
    def climates(self) -> list[int | None]:
        """The first and the last year that a trend was fitted on; or None, without one."""
        parts = self.known_model.parts
        if not parts.trend:
            return [None]
        first, years = parts.provenance.first_year, parts.provenance.record_years
        known = first + np.flatnonzero(~np.isnan(parts.trend.covariate.over(first, years)[:, 0]))
        return known[[0, -1]].tolist()

    def extremes_in(self, climate: int | None) -> YearlyValues:
        runs = self._runs(climate, seed=1)
        return YearlyValues.simulate(runs, design.design_metrics(runs.subject), at_points=True)

    @cached_property
    def like_the_record(self) -> YearlyValues:
        """The yearly extremes, with the years cycling through four climates of the record."""
        if not self.climates[-1]:
            return self.extremes
        middles = np.quantile(np.array(self.climates), (np.arange(_QUARTERS) + 0.5) / _QUARTERS)
        parts = []
        for seed, climate in enumerate(middles):
            runs = self._runs(round(climate), seed)
            shorter = replace(runs, length=runs.length // _QUARTERS)
            parts.append(YearlyValues.simulate(shorter, self.extremes.metrics).samples)
        first, *others = parts
        samples = {name: one.joined([o[name] for o in others]) for name, one in first.items()}
        return replace(self.extremes, samples=samples, points=None)

    def _runs(self, climate: int | None, seed: int) -> Runs:
        subject = Subject.over(self.known_model, self.catchment, climate)
        years = min(usual_years(subject, _STATION_YEARS), _AREAL_YEARS) if self.catchment else None
        return Runs.of(subject, years, seed)

    @cached_property
    def levels(self) -> pd.DataFrame:
        return self.extremes.table(design.periods_within(self.extremes.years))

    @cached_property
    def storms(self) -> tuple[str, YearlyValues]:
        """A note on the windows, and the sub-daily extremes, simulated as in `risk.idf`."""
        if not self.known_model.parts.disaggregation:
            raise WeathergenError("the model's disaggregation is unknown. Give it with --model.")
        subject = Subject.over(self.known_model, self.catchment, self.climates[-1])
        rains = design.largest_totals(subject, design.usual_windows(subject))
        runs = Runs.of(subject, None, seed=1, step=finest_step(rains))
        return design.about_windows(subject, rains), YearlyValues.simulate(runs, rains, True)

    @cached_property
    def checked(self) -> Checked:
        return examine(self.outcome.record, self.name, self.scores.record)

    @cached_property
    def model(self) -> Model | None:
        """The station's or the network's model: the given one, or else a new fit."""
        if given := self.outcome.model:
            name = self.name if len(given.stations) > 1 else None
            return given if self.catchment else one_station(given, name)
        record = self.outcome.record[["pr"]]
        record = record if self.catchment else record.sel(station=[self.name])
        made = self.outcome.provenance
        if made and made.idf is not None and self.outcome.catchments and not self.catchment:
            made = replace(made, idf=None, subdaily=None)  # they describe the whole network
        return refitted(record, self.outcome.options, made, self.outcome.fine)
