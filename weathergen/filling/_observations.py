"""What a record knows, laid out as the model's gauges are."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen.core.calendars import Days
from weathergen.core.errors import WeathergenError, some, warn
from weathergen.core.time_axis import days_of
from weathergen.core.variables import ATTRIBUTES
from weathergen.model.calibrated import Model, at_stations, model_of
from weathergen.model.sites import Sites
from weathergen.records.record import label_of
from weathergen.records.totals import Totals
from weathergen.simulate.outlook.matching import places_in, too_far


class Observations(NamedTuple):
    days: Days
    values: dict[str, np.ndarray]  # by variable, over (day, gauge); NaN where missing
    totals: Totals

    @classmethod
    def of(cls, record: xr.Dataset) -> "Observations":
        values = {name: record[name].values.T.copy() for name in ATTRIBUTES if name in record}
        return cls(days_of(record["time"].variable), values, Totals.of(record))

    def at(self, gauge: int) -> "Observations":
        values = {name: one[:, [gauge]] for name, one in self.values.items()}
        own = self.totals.where(self.totals.station == gauge)
        return Observations(self.days, values, own._replace(station=0 * own.station))


def matched(record: xr.Dataset, model: Model) -> tuple[xr.Dataset, Model]:
    """Return the record at the model's gauges, and the model of those gauges and then its sites."""
    label, parts, names = label_of(record), model.parts, record["station"].values.astype(str)
    calendars = days_of(record["time"].variable).calendar, parts.provenance.calendar
    if calendars.count("360_day") == 1:
        raise WeathergenError(
            f"{label}: has the calendar {calendars[0]}, and the model {calendars[1]}. Give --model"
            " a model of the same calendar."
        )
    places = places_in(
        model,
        record,
        "Give --model a model of these stations, or fill one at a time with --station.",
    )
    if fault := too_far(model, record, places):
        warn(f"{fault} Check that the two places have the same climate.")
    if len(names) == len(model.stations) == 1:
        own = Sites.of(record).coordinates
        lacking = {n: v.variable for n, v in parts.sites.coordinates.coords.items() if n not in own}
        return record, model_of(parts, sites=Sites(own.assign_coords(lacking)))
    if (places < 0).any() and "grid" not in record.attrs:
        warn(f"{label}: {some(names[places < 0])} cannot be filled, since the model lacks them.")
    if not parts.sites.ungauged.any():
        return record.isel(station=places >= 0), at_stations(model, places[places >= 0].tolist())
    # A site that has values of its own serves as a gauge. Every gauge serves the sites.
    is_gauge = ~parts.sites.ungauged
    is_gauge[places[places >= 0]] = True
    order = np.argsort(~is_gauge, kind="stable").tolist()
    gauges = [model.stations[place] for place in order[: is_gauge.sum()]]
    return record.reindex(station=gauges), at_stations(model, order)
