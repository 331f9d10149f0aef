"""The last years of a record, laid out as the model's stations and variables are."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.calendars import Days, iso, month_lengths, year_of, year_start
from weathergen.core.errors import WeathergenError, some, warn
from weathergen.core.time_axis import days_of
from weathergen.model import Model
from weathergen.records.intake import as_record
from weathergen.records.record import RecordLike, label_of
from weathergen.records.totals import with_shared_totals
from weathergen.simulate.outlook.matching import places_in, too_far

HISTORY = 5  # years before the record's last one: about the memory of the slowest latent

_SEARCHED_DAYS = 400  # are loaded at a time, in the search for the last value


@dataclass(frozen=True, eq=False)
class Past:
    label: str  # of the record, for messages
    days: Days  # from a 1 January to the last day that has a value
    values: np.ndarray  # (variable, station, day): rain, then the companions. NaN in gaps
    shown: int  # the years before the last one that the simulation holds

    @property
    def lead(self) -> int:
        """The number of years before the last one."""
        return self.days.last_year - self.days.first_year

    @property
    def last_day(self) -> str:
        return iso(self.days.end - 1, self.days.calendar)

    @property
    def month_days(self) -> np.ndarray:
        return month_lengths(self.days.first_year, self.lead + 1, self.days.calendar)

    def since(self, year: int) -> "Past":
        skipped = int(year_start(year, self.days.calendar)) - self.days.first
        days = Days(self.days.first + skipped, self.days.count - skipped, self.days.calendar)
        return replace(self, days=days, values=self.values[..., skipped:])

    @property
    def recent(self) -> "Past":
        """The years that are shown, and at least one before the last, since spells cross years."""
        return self.since(self.days.last_year - max(self.shown, 1))


def record_for(model: Model, after: RecordLike) -> xr.Dataset:
    """Return the record's stations that the model has, under its names, up to the last value."""
    record = with_shared_totals(as_record(after))
    label, calendar = label_of(record), days_of(record["time"].variable).calendar
    if calendar != model.parts.provenance.calendar:
        raise WeathergenError(
            f"{label}: has the calendar {calendar}, and the model"
            f" {model.parts.provenance.calendar}. Give --after a record with the model's calendar."
        )
    places = places_in(
        model, record, "Give --after a record of the model's stations, under the same names."
    )
    if fault := too_far(model, record, places):
        raise WeathergenError(f"{fault} Give --after a record of the model's place.")
    names = [model.stations[place] for place in places[places >= 0]]
    record = record.isel(station=places >= 0).assign_coords(station=names)
    for end in range(record.sizes["time"], 0, -_SEARCHED_DAYS):
        first = max(end - _SEARCHED_DAYS, 0)
        known = np.flatnonzero(np.isfinite(record["pr"][:, first:end].values).any(axis=0))
        if known.size:
            return record.isel(time=slice(first + known[-1] + 1))
    raise WeathergenError(f"{label}: has no value of rain. Give --after a record that has some.")


def past_of(model: Model, record: xr.Dataset, shown: int = 0, companions: bool = True) -> Past:
    """Lay out a record from `record_for`. The model may be that of only some of its stations."""
    own, others = days_of(record["time"].variable), model.parts.companions if companions else None
    first_year = year_of(own.end - 1, own.calendar) - max(HISTORY, shown)
    first = int(year_start(first_year, own.calendar))
    days = Days(first, own.end - first, own.calendar)
    places = pd.Index(model.stations).get_indexer(record["station"].values.astype(str))
    used = record.isel(station=places >= 0, time=slice(max(first - own.first, 0), None))
    names = ["pr", *(others.names if others else [])]
    values = np.full((len(names), len(model.stations), days.count), np.nan, np.float32)
    for k, name in enumerate(names):
        if name in used:
            found = used[name].transpose("station", "time").values
            values[k, places[places >= 0], -found.shape[1] :] = found
    if others:
        values[1:][others.parameters.form.T == 0] = np.nan  # the model cannot continue these
    past = Past(label_of(record), days, values, shown)
    _warn_of_gaps(past.since(days.last_year - shown), model)
    return past


def _warn_of_gaps(past: Past, model: Model) -> None:
    gaps = np.isnan(past.values[0]).sum(axis=1) * ~model.parts.sites.ungauged
    if gaps.any():
        worst = [model.stations[place] for place in np.argsort(-gaps)[: np.count_nonzero(gaps)]]
        where = f" at {some(worst, 5)}" if len(gaps) > 1 else ""
        warn(
            f"{past.label}: lacks {gaps.sum():,} value{'s' if gaps.sum() > 1 else ''} of rain from"
            f" 1 January {past.days.first_year} to {past.last_day}{where}. Gaps are simulated, so"
            " they differ between realizations."
        )
