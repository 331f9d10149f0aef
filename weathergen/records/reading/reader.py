"""Opening a record or a simulation."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.errors import WeathergenError, some, warn
from weathergen.core.files import PathLike, existing
from weathergen.core.time_axis import DAY_START, days_of, time_coordinate
from weathergen.core.variables import PLACE_ATTRIBUTES
from weathergen.records.exclusions import Exclude
from weathergen.records.fine_steps import NATIVE, excluding_days, ticks_of, with_dates
from weathergen.records.notes import Notes
from weathergen.records.questions import QuestionError
from weathergen.records.reading._array_values import with_checked_companions
from weathergen.records.reading._assembly import assemble
from weathergen.records.reading._cf import Stored
from weathergen.records.reading._cf_parts import records_of
from weathergen.records.reading._cures import tried
from weathergen.records.reading._file_contents import Found, read_files
from weathergen.records.reading._frames import UNNAMED
from weathergen.records.reading._station_matching import no_such_station
from weathergen.records.reading.choices import (
    Absent,
    Accumulated,
    Choices,
    DateOrder,
    Duplicates,
    Impossible,
    Stamps,
    blaming,
)
from weathergen.records.reading.layout_file import read_layout
from weathergen.records.reading.objects import OpenedObject
from weathergen.records.reading.places import Place, alias_of
from weathergen.records.reading.station_lists import places_in_frame, read_places
from weathergen.records.record import RecordLike, sources_of
from weathergen.records.standard_form import normalise

Source: TypeAlias = PathLike | RecordLike

_MOST_BYTES_TRIED = 30_000_000  # larger files would make an error slow
_OBJECTS = (xr.Dataset, xr.DataArray, pd.Series, pd.DataFrame)


def read(
    *paths: Source | Sequence[Source],
    units: str | None = None,
    column: str | Sequence[str] | None = None,
    station: str | Sequence[str] | None = None,
    stations: PathLike | pd.DataFrame | None = None,
    lat: float | None = None,
    lon: float | None = None,
    elevation: float | None = None,
    date_order: DateOrder | None = None,
    duplicates: Duplicates | None = None,
    absent: Absent | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    sheet: str | None = None,
    join: bool | None = None,
    exclude: Exclude | None = None,
    impossible: Impossible | None = None,
    accumulated: Accumulated | None = None,
    stamps: Stamps | None = None,
    day_starts: float | str | None = None,
    step: str | None = None,
    totals: bool = False,
    skip: int | None = None,
    separator: str | None = None,
    names: str | Sequence[str] | None = None,
    date: str | None = None,
    date_format: str | None = None,
    begins: str | None = None,
    every: str | None = None,
    where: str | Sequence[str] | None = None,
    dry: float | str | Sequence[float | str] | None = None,
    variable: str | Sequence[str] | None = None,
    layout: PathLike | None = None,
) -> xr.Dataset:
    """Open records, or a simulation, as a Dataset with `pr` in mm per day, NaN where missing.

    A file's format is recognised by its content. A `WeathergenWarning` reports each decision that
    was made from the values, such as an unstated unit.

    Args:
        *paths: Providers' downloads, tables, workbooks, archives, NetCDF files or Zarr stores; or
            pandas or xarray objects, in any form that `fit` takes.
        units: The unit of the rain, such as "mm", "inch" or "0.1mm".
        column: The column or NetCDF variable that holds the rain; several columns are stations.
            "rain+snow" adds two.
        station: The stations to keep, by name or identifier.
        stations: A file or a DataFrame with the columns name (or id), lat, lon and optionally
            elevation. A DataFrame may have the names as its index.
        lat: The latitude in degrees north, if the record has one station.
        lon: Its longitude in degrees east.
        elevation: Its height above sea level in m.
        date_order: "dmy", "mdy" or "ymd".
        duplicates: For a date with two different values, keep the "first" or the "last", or make
            it "missing".
        absent: "dry" if only wet days are listed; "missing" if days left out are unknown.
        missing: Further codes that stand for no value.
        sheet: The sheet of a workbook.
        join: Whether files that name no station are parts of one. By default their dates decide.
        exclude: Days to make missing: "1971", "1971:1972", "1985-03", "1985-03-14", or
            "North=1990" for one station. Several go in a list, or between commas.
        impossible: "missing" makes missing the values that cannot be rain; by default they "stop".
        accumulated: The values are "running" or "rolling" totals, or "no" totals. By default their
            rises and falls decide.
        stamps: Whether a time marks the "start" or the "end" of its step.
        day_starts: The hour from which finer steps are summed to days, as 9 or "07:30". A day has
            the date on which it starts; -15 is 09:00 of the day before.
        step: "native", or a divisor of a day such as "1h", keeps steps finer than a day. `pr` is
            then in mm a step, and times are the steps' starts. Of a table, only the rain is kept.
        totals: Also read tables of monthly, ten-day or weekly totals, for `fill`. Their days are
            missing in the result, which carries the totals.
        skip: The number of lines above the table's header, or above its first row.
        separator: The character between cells, "tab", "spaces", or fixed widths as "4,2,2,6".
        names: The columns' names, in place of the header's.
        date: The column of dates, by name or number; or its parts, as "year=1,month=2,day=3".
        date_format: How the dates are written, in the codes of `strptime`, as "%d.%m.%Y".
        begins, every: For a table without dates, its first time and its step, as "1h".
        where: Keep only the rows with "COLUMN=VALUE", or those with "COLUMN!=VALUE".
        dry: Codes that stand for no rain.
        variable: Another variable's column, as "tasmax=TX" or "tasmax=5:degF".
        layout: A TOML file of any of these arguments. Those that are given here override it.

    Returns:
        A Dataset over (station, time), or over a grid and time, with `pr` and any other weather
        that was found. A NetCDF file is read lazily, and stays open until the Dataset's `close`.

    Raises:
        WeathergenError: If the record cannot be read, or if a question about it needs one of the
            arguments above. The message names the argument.

    Examples:
        >>> import pandas as pd
        >>> import weathergen as wg
        >>> rain = pd.Series([0, 0.5, 1], pd.date_range("2001-01-01", periods=3), name="North")
        >>> record = wg.read(rain, units="inch", lat=52.1, lon=5.2)
        >>> record["pr"].sel(station="North").values.tolist()
        [0.0, 12.7, 25.4]
    """
    given = {name: value for name, value in locals().items() if name not in ("paths", "layout")}
    if layout is not None:
        kept = read_layout(layout, list(given))
        given |= {name: kept[name] for name in kept if given[name] is None or given[name] is False}
    position = Place.given(*(given.pop(name) for name in ("lat", "lon", "elevation")))
    stations, exclude = given.pop("stations"), given.pop("exclude")
    with blaming(f"the options, with those of {layout}") if layout else nullcontext():
        choices = _choices(given)
    whole = read_undated([one for path in paths for one in _sources(path)], choices, stations)
    try:
        record = excluding_days(_at_position(_dated(whole), position), exclude)
    except WeathergenError:
        whole.close()
        raise
    if record is not whole:
        record.set_close(whole.close)
    for text in Notes.of(record).decisions[len(Notes.of(whole).decisions) :]:
        warn(text)
    return record


def _choices(given: dict[str, Any]) -> Choices:
    lists = {"column": "columns", "station": "stations", "variable": "variables"}
    lists |= {name: name for name in ("missing", "where", "dry")}
    texts: dict[str, Any] = {field: _texts(given.pop(name)) for name, field in lists.items()}
    for name in ("units", "sheet", "names", "separator", "date", "date_format", "begins", "every"):
        given[name] = None if given[name] is None else ",".join(_texts(given[name]))
    return Choices(**given, **texts)


def read_undated(
    sources: Sequence[Source],
    choices: Choices | None = None,
    stations: PathLike | pd.DataFrame | None = None,
) -> xr.Dataset:
    """As `read`, but time may stay as the file's day numbers, which costs no memory."""
    choices = choices or Choices()
    try:
        dataset, decisions = _read_once(sources, choices, stations)
    except QuestionError as question:
        files = [Path(one) for one in sources if not isinstance(one, _OBJECTS)]
        if not all(path.is_file() for path in files):  # a pipe can be read only once
            raise
        if sum(path.stat().st_size for path in files) > _MOST_BYTES_TRIED:
            raise
        raise tried(question, choices, lambda own: _read_once(sources, own, stations)[0]) from None
    for text in decisions:
        warn(text)
    return dataset


def _read_once(
    sources: Sequence[Source], choices: Choices, stations: PathLike | pd.DataFrame | None
) -> tuple[xr.Dataset, list[str]]:
    """Return the record, and what this reading decided."""
    if not sources:
        raise WeathergenError("no file was named. Give at least one.")
    found, listed = Found(), _listed(stations)
    files = [existing(one) for one in sources if not isinstance(one, _OBJECTS)]
    objects = [
        OpenedObject(one, choices, stops=True) for one in sources if isinstance(one, _OBJECTS)
    ]
    try:
        read_files(files, choices, found)
        parts = [_of_object(one, listed, choices, found) for one in objects]
        with blaming(some(files, 3)) if files else nullcontext():
            parts += _of_files(found, listed, choices)
            if parts:
                dataset = parts[0] if len(parts) == 1 else _combined(parts, found.notes)
        if not parts:
            raise found.beside[0]
    except BaseException:
        _close_all(found.datasets)
        raise
    if stations is not None and (unplaced := _unplaced(dataset)):
        table = "the table of stations" if isinstance(stations, pd.DataFrame) else stations
        found.notes.decisions.append(f"{table} gives no position for {some(unplaced)}.")
    decisions = list(found.notes.decisions)
    for one in objects:  # what an earlier reading decided stays with the record
        found.notes.inherit(Notes.of(one.dataset))
        found.sources += sources_of(one.dataset)
    dataset = found.notes.attached_to(dataset).assign_attrs(
        weathergen_sources=json.dumps(found.sources)
    )
    dataset.set_close(partial(_close_all, found.datasets))
    return dataset, decisions


def _close_all(opened: list[Stored]) -> None:
    for stored in opened:
        stored.dataset.close()


def _listed(stations: PathLike | pd.DataFrame | None) -> list[Place]:
    if stations is None:
        return []
    if isinstance(stations, pd.DataFrame):
        with blaming("the DataFrame given as --stations"):
            return places_in_frame(stations)
    with blaming(source := existing(stations)):
        return read_places(source.read_bytes())


def _of_object(
    opened: OpenedObject, listed: list[Place], choices: Choices, found: Found
) -> xr.Dataset:
    record = opened.standard(choices.step)
    found.notes.how += opened.notes.how
    found.notes.decisions += opened.notes.decisions
    found.notes.multi_day_mm |= opened.notes.multi_day_mm
    found.notes.incomplete_mm |= opened.notes.incomplete_mm
    found.notes.totals |= opened.notes.totals
    found.notes.bursts |= opened.notes.bursts
    if len(listed) == 1 and list(record.indexes.get("station", ())) == [UNNAMED]:
        return _at_position(record, listed[0])
    return _placed(_selected(record, choices), listed)


def _of_files(found: Found, listed: list[Place], choices: Choices) -> list[xr.Dataset]:
    stored = [_checked(one, found.notes) for one in found.datasets]
    records = records_of(stored, choices, found.notes)
    parts = [_placed(_selected(record, choices), listed + found.places) for record in records]
    if found.pieces:
        parts.append(assemble(found.pieces, listed + found.places, choices, found.notes))
    return parts


def _checked(stored: Stored, notes: Notes) -> Stored:
    if "weathergen_file" in stored.dataset.attrs:
        notes.totals |= Notes.of(stored.dataset).totals
        return stored
    own = Notes()
    dataset = with_checked_companions(stored.dataset, own)
    notes.absorb(own, stored.name)
    return stored._replace(dataset=dataset)


def _sources(given: Any) -> list[Source]:
    is_one = isinstance(given, (str, os.PathLike, *_OBJECTS)) or not isinstance(given, Iterable)
    listed = [given] if is_one else list(given)
    if not all(isinstance(one, (str, os.PathLike, *_OBJECTS)) for one in listed):
        raise WeathergenError(
            f"a file's name, or a pandas or xarray object, is needed, not a {type(given).__name__}."
        )
    return listed


def _at_position(dataset: xr.Dataset, place: Place) -> xr.Dataset:
    given = {n: getattr(place, n) for n in PLACE_ATTRIBUTES if not np.isnan(getattr(place, n))}
    if given and dataset.sizes.get("station") != 1:
        raise WeathergenError(
            f"--{next(iter(given))} is for a record of one station. Choose one with --station, or"
            " give all the positions with --stations."
        )
    return dataset.assign_coords(
        {name: ("station", [value], PLACE_ATTRIBUTES[name]) for name, value in given.items()}
    )


def _unplaced(dataset: xr.Dataset) -> list[str]:
    if "station" not in dataset.dims:
        return []
    names = dataset["station"].values
    return (names[dataset["lat"].isnull().values] if "lat" in dataset else names).tolist()


def _texts(given: Any) -> tuple[str, ...]:
    return () if given is None else tuple(map(str, np.atleast_1d(np.array(given, object))))


def _dated(dataset: xr.Dataset) -> xr.Dataset:
    if DAY_START in dataset.attrs:
        return with_dates(dataset)
    return dataset.assign_coords(time=time_coordinate(days_of(dataset["time"].variable)))


def _selected(dataset: xr.Dataset, choices: Choices) -> xr.Dataset:
    if not choices.stations:
        return dataset
    if "station" not in dataset.dims:
        raise WeathergenError("is a grid, which has no stations to choose. Leave out --station.")
    names = dataset["station"].values.tolist()
    by_alias = {alias_of(name): name for name in names} | {name: name for name in names}
    chosen = []
    for wanted in choices.stations:
        if (name := by_alias.get(wanted, by_alias.get(alias_of(wanted)))) is None:
            raise no_such_station(wanted, names)
        chosen.append(name)
    return dataset.sel(station=list(dict.fromkeys(chosen)))


def _placed(dataset: xr.Dataset, listed: list[Place]) -> xr.Dataset:
    if not listed or "station" not in dataset.dims:
        return dataset
    by_alias = {alias: place for place in reversed(listed) for alias in place.aliases}
    places = [by_alias.get(alias_of(name), Place()) for name in dataset["station"].values]
    for name, attributes in PLACE_ATTRIBUTES.items():
        given = np.array([getattr(place, name) for place in places])
        values = (
            np.where(np.isnan(given), dataset[name].values, given) if name in dataset else given
        )
        if not np.isnan(values).all():
            dataset = dataset.assign_coords({name: ("station", values, attributes)})
    return dataset


def _combined(parts: list[xr.Dataset], notes: Notes) -> xr.Dataset:
    """Join periods of the same stations or grid, or else merge different stations."""
    if len({ticks_of(part).calendar for part in parts}) > 1:
        raise WeathergenError("the files have different calendars. Read them one at a time.")
    if len({(ticks_of(part).size, part.attrs.get(DAY_START)) for part in parts}) > 1:
        raise WeathergenError("the files have different steps. Ask for one that all can make up.")
    dated = [_dated(part) for part in parts]
    space = [part.drop_dims("time").coords.to_dataset() for part in dated]
    try:
        if all(space[0].equals(other) for other in space):
            whole = xr.concat(
                dated,
                "time",
                data_vars="minimal",
                coords="minimal",
                compat="override",
                join="exact",
            )
        else:
            stations = all("station" in part.dims for part in dated)
            whole = xr.merge(dated, compat="no_conflicts", join="outer" if stations else "exact")
    except ValueError:
        raise WeathergenError(
            "the files do not fit together: their grids differ, or one station has different"
            " values on a day. Read them one at a time."
        ) from None
    return normalise(
        whole, notes.decisions.append, step=NATIVE if DAY_START in whole.attrs else None
    )
