"""A record finer than a day, in any of the forms that `subdaily` takes."""

import os
from collections.abc import Sequence
from typing import TypeAlias

import xarray as xr

from weathergen.core.errors import WeathergenError, warn
from weathergen.core.files import PathLike
from weathergen.core.time_axis import DAY_START
from weathergen.records.bursts import bursts_in
from weathergen.records.fine_steps import NATIVE
from weathergen.records.grid import as_stations
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.objects import OpenedObject
from weathergen.records.reading.reader import read
from weathergen.records.record import RecordLike, label_of, one_scenario, station_label

FineLike: TypeAlias = RecordLike | PathLike | Sequence[PathLike]


def require_file_for_layout(given: FineLike | None, layout: PathLike | None) -> None:
    if layout is not None and given is None:
        raise WeathergenError(
            f"{layout}: --subdaily-layout describes the file of --subdaily. Give that too."
        )


def described(given: FineLike | None, layout: PathLike | None) -> FineLike | None:
    """Read a finer record with the options in `layout`, if there is such a file."""
    require_file_for_layout(given, layout)
    return given if given is None or layout is None else read(given, step=NATIVE, layout=layout)


def read_finer(given: FineLike) -> xr.Dataset:
    """Return files or an object as a record at its own step, which is finer than a day."""
    if isinstance(given, str | os.PathLike | Sequence):
        given = read(given, step=NATIVE)
    opened = OpenedObject(given, Choices(step=NATIVE))
    record = as_stations(one_scenario(opened.told(NATIVE, observed=True)))
    if DAY_START not in record.attrs:
        raise WeathergenError(
            f"{label_of(record, 'the finer record')}: has one value a day. Give --subdaily a record"
            ' of hours or minutes; in Python, read it with step="native".'
        )
    if record.sizes.get("realization", 1) > 1:
        raise WeathergenError(
            f"{label_of(record)}: has several realizations, and a record has one. Select one."
        )
    for station, noted in Notes.of(record).bursts.items():
        if station in record["station"] and (found := bursts_in(record, station, noted)):
            warn(f"{station_label(record, station)} has steps {found[0]}.")
    return record.isel(realization=0, drop=True, missing_dims="ignore")
