"""Checking a format's needs, and writing either all of its files or none."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.calendars import GREGORIAN, Days
from weathergen.core.errors import (
    WeathergenError,
    choose_station,
    import_extra,
    require_choice,
    some,
    warn,
)
from weathergen.core.files import PathLike, check_output, require_space
from weathergen.core.ownership import require_ours
from weathergen.core.staging import publish, staging
from weathergen.core.tables import as_csv
from weathergen.core.time_axis import DAY_START
from weathergen.core.variables import ATTRIBUTES, COMPANIONS, PLACE_ATTRIBUTES
from weathergen.export import _crops, _dss, _hydrology, _netcdf, _tables
from weathergen.export._derived import with_what_crops_need
from weathergen.export._job import Format, Job, Station, safe_codes
from weathergen.export._period import Span, within
from weathergen.export._recognition import INDEX, REALIZATIONS, EarlierExport, left_over
from weathergen.model.each_member import each
from weathergen.model.ensemble import file_names
from weathergen.records.fine_steps import days_in, summing_note, ticks_of
from weathergen.records.grid import (
    as_stations,
    grid_coordinates,
    is_grid,
    realization_labels,
    without_masked_cells,
)
from weathergen.records.intake import RecordLike, at_own_step, one_scenario, summed
from weathergen.records.record import label_of

_PLACE, _CROP = ("lat", "lon", "elevation"), ("tasmin", "tasmax", "rsds", "lat")
_HEAT = ("tasmin", "tasmax", "tas", "pet")
_FORMATS = {
    "csv": Format(_tables.csv, takes=COMPANIONS, years=None),
    "wide-csv": Format(_tables.wide_csv, takes=COMPANIONS, years=None),
    "parquet": Format(
        _tables.parquet, takes=COMPANIONS, years=None, library=("pyarrow", "parquet")
    ),
    "netcdf": Format(_netcdf.netcdf, takes=COMPANIONS, years=None, grids=True),
    "swmm": Format(_hydrology.swmm),
    "swat+": Format(_hydrology.swat_plus, _PLACE, ("tasmin", "tasmax", "rsds", "hurs", "sfcWind")),
    "raven": Format(_hydrology.raven, _PLACE, _HEAT),
    "hec-dss": Format(_dss.hec_dss, takes=_HEAT, years=(1000, 9998), library=("hecdss", "dss")),
    "dssat": Format(_crops.dssat, _CROP, name_length=4, steps=False),
    "apsim": Format(_crops.apsim, _CROP, steps=False),
    "aquacrop": Format(
        _crops.aquacrop, ("tasmin", "tasmax", "pet"), years=(1001, 9999), steps=False
    ),
}
_ALIASES = {
    "nc": "netcdf",
    "swat": "swat+",
    "swatplus": "swat+",
    "dss": "hec-dss",
    "hecdss": "hec-dss",
    "wide": "wide-csv",
    "tidy": "csv",
    "tidy-csv": "csv",
    "csv-wide": "wide-csv",
}
_CURES = {
    **dict.fromkeys(_PLACE, "Give positions with --stations when you read the data."),
    "pet": "For pet, it is enough to calibrate with temperatures and a latitude (--stations).",
    "rsds": "For rsds, it is enough to have tasmin, tasmax and a latitude (--stations).",
    "other": "Calibrate on a record that has those variables.",
}
_SINGLE_FILES = {"csv": "weather.csv", "parquet": "weather.parquet", "hec-dss": "weather.dss"}
_LEAST_BYTES_A_VALUE = 1

FORMATS = tuple(_FORMATS)
FormatName = Literal[
    "csv", "wide-csv", "parquet", "netcdf", "swmm", "swat+", "raven", "hec-dss", "dssat", "apsim",
    "aquacrop",
]  # fmt: skip


def write(
    simulation: RecordLike | dict[str, xr.Dataset],
    to: FormatName,
    folder: PathLike,
    *,
    realizations: Sequence[int] | None = None,
    stations: Sequence[str] | None = None,
    period: Span | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a simulation, or a record, as the input files of another program.

    Either all the files are written or none is. Where a crop model needs radiation or
    evaporation that the data lack, it is derived as FAO-56 does, and a warning says so.
    `stations.csv` lists the name that each station has in the files, unless they hold a grid.
    `realizations.csv` gives each simulated realization's parameter set and climate, and an event's
    return period and weight.
    Sub-daily steps are kept, except in the crop models' formats, which sum them with a warning.

    Args:
        simulation: What `generate` or `read` returns. An ensemble's get a subfolder each.
        to: The format. `FORMATS` lists the choices.
        folder: Where to write. Files of the same names are replaced if weathergen wrote them.
        realizations: The numbers of the realizations to write; by default all.
        stations: The names of the stations to write; by default all.
        period: The first and the last year or day to write, as "2001:2010" or
            ("2003-06-01", "2003-09-30"); by default all.
        overwrite: Also replace files of the same names that weathergen did not write.

    Returns:
        The paths of the files that were written, apart from `realizations.csv`.

    Raises:
        WeathergenError: If the data lack a variable, a position or a calendar that the format
            needs, if a file of the user's would be replaced, or if the folder cannot be written.

    Examples:
        >>> import tempfile
        >>> import pandas as pd, weathergen as wg
        >>> rain = pd.Series([0.0, 12.5, 3.1], pd.date_range("2001-01-01", periods=3), name="dam")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [path.name for path in wg.export.write(rain, "swmm", folder)]
        ['dam_r000.dat', 'r000_raingages.inp', 'stations.csv']
    """
    if isinstance(simulation, dict):
        stems = file_names(simulation)
        jobs = {name: (one, to, Path(folder, stems[name])) for name, one in simulation.items()}
        options = {"realizations": realizations, "stations": stations, "period": period}
        found = each(
            lambda job, **own: write(*job, **own), jobs, options | {"overwrite": overwrite}
        )
        return [path for paths in found.values() for path in paths]
    paths = write_sparing((), simulation, to, folder, realizations, stations, overwrite, period)
    return [path for path in paths if path.name != REALIZATIONS]


def write_sparing(
    inputs: Sequence[PathLike],
    simulation: RecordLike,
    to: str,
    folder: PathLike,
    realizations: Sequence[int] | None,
    stations: Sequence[str] | None = None,
    overwrite: bool = False,
    period: Span | None = None,
) -> list[Path]:
    """Do what `write` does, but never replace one of `inputs`."""
    name = _ALIASES.get(to.lower(), to.lower())
    require_choice("the format", name, _FORMATS)
    form, data = _FORMATS[name], _with_realizations(one_scenario(at_own_step(simulation)))
    if stations or not form.grids:
        data = _chosen_stations(data, stations)
    data = _chosen_realizations(data, realizations)
    data = data if period is None else within(data, period)
    daily = summed(data)
    if DAY_START in data.attrs and not form.steps:
        warn(f"{name} takes only days, so {summing_note(data)}")
        data = daily
    if not form.steps:
        data = daily = with_what_crops_need(data, form.needs)
    days, size = days_in(data), ticks_of(data).size
    if size % 60 and name != "netcdf":
        raise WeathergenError(f"{name} needs a step of whole minutes. Use netcdf, or another step.")
    _check_needs(name, form, data, days)
    data, daily = (
        one.drop_vars([n for n in one if n not in ("pr", *form.needs, *form.takes)])
        for one in (data, daily)
    )
    listed = [] if is_grid(data) else _listed(data, form.name_length)
    index = check_output(Path(folder) / INDEX, inputs)
    require_space(index, _LEAST_BYTES_A_VALUE * sum(one.size for one in daily.values()))
    with staging(index.parent) as staged:
        is_ours = EarlierExport(index.parent).wrote
        # These names are known at once, so the user need not wait for a refusal.
        known = [index.with_name(_SINGLE_FILES[name])] if name in _SINGLE_FILES else []
        known = [check_output(path, inputs) for path in ([*known, index] if listed else known)]
        require_ours(known, is_ours, overwrite)
        day_start = int(data.attrs.get(DAY_START, 0))
        job = Job(data, days, listed, staged, form.years is None, daily, size, day_start)
        form.write(job)
        if listed:
            with job.open(INDEX) as file:
                file.write(as_csv(pd.DataFrame(listed).drop(columns="number")))
        if job.climate_name:
            with job.open(REALIZATIONS) as file:
                about = {"realization": data["realization"]} | realization_labels(data)
                file.write(
                    as_csv(pd.DataFrame({n: v.values for n, v in about.items()} | job.origin))
                )
        written = publish(staged, inputs, is_ours, overwrite)
    if left := left_over(index.parent, written):
        warn(
            f"{index.parent}: also holds {some(left)} from an earlier export, which may be of"
            " another simulation. Do not pool them with these files: delete them, or export to an"
            " empty folder."
        )
    return written


def _with_realizations(data: xr.Dataset) -> xr.Dataset:
    """Number the realizations, and put the variables in their usual order."""
    data = data if "realization" in data.dims else data.expand_dims("realization")
    numbers = data["realization"].values
    if numbers.dtype.kind == "f" and (numbers % 1 == 0).all():  # as some files store them
        numbers = numbers.astype(int)
    daily = {name: data[name].variable for name in ATTRIBUTES if name in data}
    return data.drop_vars(daily).assign(daily).assign_coords(realization=numbers)


def _chosen_stations(data: xr.Dataset, stations: Sequence[str] | None) -> xr.Dataset:
    data = without_masked_cells(as_stations(data))
    if stations:
        wanted = [stations] if isinstance(stations, str) else dict.fromkeys(stations)
        data = data.sel(
            station=[choose_station(data["station"].values.tolist(), name) for name in wanted]
        )
    return data.drop_vars(grid_coordinates(data))


def _chosen_realizations(data: xr.Dataset, realizations: Sequence[int] | None) -> xr.Dataset:
    if realizations is None:
        return data
    held = data["realization"].values
    if not len(realizations) or not np.isin(realizations, held).all():
        raise WeathergenError(f"choose --realizations from {held.min()} to {held.max()}.")
    return data.sel(realization=list(dict.fromkeys(realizations)))


def _listed(data: xr.Dataset, name_length: int) -> list[Station]:
    names = data["station"].values.tolist()
    lat, lon, elevation = (
        data[n].values if n in data.coords else np.full(len(names), np.nan)
        for n in PLACE_ATTRIBUTES
    )
    lon = np.where(lon > 180, lon - 360, lon)  # climate models count from 0 to 360
    rows = zip(names, safe_codes(names, name_length), lat, lon, elevation, strict=True)
    return [Station(number, *row) for number, row in enumerate(rows)]


def _stations_lacking(data: xr.Dataset, lacking: list[str]) -> str:
    """Name the stations that lack a position, if others have theirs."""
    if not all(name in data.variables for name in lacking):
        return ""
    unknown = np.any([data[name].isnull() for name in lacking], axis=0)
    return "" if unknown.all() else f" at {some(data['station'].values[unknown])}"


def _check_needs(name: str, form: Format, data: xr.Dataset, days: Days) -> None:
    source = label_of(data, "the simulation")
    lacking = [
        n for n in form.needs if n not in data.variables or (n in _PLACE and data[n].isnull().any())
    ]
    if lacking:
        cures = dict.fromkeys(_CURES.get(n, _CURES["other"]) for n in lacking)
        raise WeathergenError(
            f"{source}: {name} needs {', '.join(lacking)}, which it lacks"
            f"{_stations_lacking(data, lacking)}. {' '.join(cures)}"
        )
    numbers = data["realization"].values
    if name != "csv" and (numbers.dtype.kind not in "iu" or len(set(numbers)) < len(numbers)):
        raise WeathergenError(
            f"{source}: {name} needs a number of its own for each realization. Use csv; or in"
            " Python, number them with .assign_coords(realization=...)."
        )
    if form.years and days.calendar != GREGORIAN:
        raise WeathergenError(
            f"{source}: {name} needs real dates with leap days, not the {days.calendar} calendar."
            " Use csv."
        )
    if form.years and not form.years[0] <= days.first_year <= days.last_year <= form.years[1]:
        raise WeathergenError(
            f"{source}: {name} takes the years {form.years[0]} to {form.years[1]}, not"
            f" {days.first_year} to {days.last_year}. Simulate more realizations of fewer years,"
            " or change --start."
        )
    if form.library:
        import_extra(*form.library, f"Writing {name}")
