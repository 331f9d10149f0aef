"""The series that a report is about, with what its sections share."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from weathergen._core.errors import WeathergenError, WeathergenWarning, choose_station
from weathergen._core.periods import Periods
from weathergen.calibrate import fit
from weathergen.model import Model
from weathergen.model._options import REFINEMENTS
from weathergen.model._summary import season_months
from weathergen.records._areal import AREAL
from weathergen.records._inspect import Checked, examine
from weathergen.validate._scores import Scores

if TYPE_CHECKING:
    from weathergen.validate._comparison import Comparison


@dataclass
class Subject:
    comparison: "Comparison"
    name: str  # a station, or the areal mean

    @classmethod
    def of(cls, comparison: "Comparison", station: str | None) -> "Subject":
        names = list(comparison._scores)
        return cls(comparison, choose_station(names, station or names[0]))

    @property
    def scores(self) -> Scores:
        return self.comparison._scores[self.name]

    @cached_property
    def periods(self) -> Periods:
        return Periods(self.scores.record, self.comparison._wet_day)

    @cached_property
    def gauge(self) -> "Subject":
        """The station whose parameters are shown: for an areal mean, the one with most data."""
        if self.name != AREAL or not self.comparison._space:
            return self
        stations = self.comparison._stations
        return Subject(
            self.comparison, max(stations, key=lambda name: (~stations[name].record.missing).sum())
        )

    @cached_property
    def checked(self) -> Checked:
        return examine(self.comparison._record, self.name, self.scores.record)

    @cached_property
    def model(self) -> Model | None:
        """This station's model: the one given, or else a new fit with the simulation's options."""
        given = self.comparison._model
        options = self.comparison._options
        made = self.comparison._provenance
        if given:
            return given._only(self.name if len(given.stations) > 1 else None)
        if not options or made.get("scenarios"):
            return None
        same = {
            name: getattr(options, name)
            for name in ("threshold", "occurrence", "estimator", *REFINEMENTS)
        }
        same |= {"k0": options.k0 or "auto", "seasons": season_months(options)}
        record = self.comparison._record[["pr"]].sel(station=[self.name])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", WeathergenWarning)
                return fit(
                    record, options.preset, period=(made["first_year"], made["last_year"]), **same
                )
        except WeathergenError:
            return None
