"""Finding the rain and its companions in a CF dataset."""

from collections.abc import Hashable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, seconds_of
from weathergen.core.variables import ATTRIBUTES
from weathergen.records.companion_units import conversion
from weathergen.records.filled import flags_in
from weathergen.records.notes import Notes
from weathergen.records.reading._cf_dialects import as_cf
from weathergen.records.reading._cf_limits import within_limits
from weathergen.records.reading._cf_meanings import (
    WRF_PARTS,
    companions_in,
    no_rain_error,
    rain_parts,
    series_in,
    stated_companions,
    time_methods,
)
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.columns.derived import derived_from, parts_among
from weathergen.records.reading.columns.rain_units import likely_unit
from weathergen.records.reading.files.netcdf_and_zarr import DAMAGED, lazily, open_whole
from weathergen.records.reading.tables.cells import Column
from weathergen.records.standard_form import time_dimension
from weathergen.records.time_steps import usual_step
from weathergen.records.units import INCH, MOST_RAIN, ROUNDING_NOISE, rain_unit

# What files use for no value without declaring it. Anything huge is the library's own fill.
_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -32767, -32768)
_HUGE = 1e19


class Stored(NamedTuple):
    """A file's variables under the standard names, at its own step and in its own units."""

    name: str
    dataset: xr.Dataset
    time: Hashable
    by_ecmwf: bool  # whose models stamp an accumulation at its end
    no_rain: WeathergenError | None  # to be raised unless another file has the rain
    since_start: bool = False  # the rain is summed from the start of a model's run


def open_netcdf(path: Path, choices: Choices, notes: Notes, content: bytes | None = None) -> Stored:
    """Open a record, a part of one, or a simulation. Time stays undecoded.

    The file stays open until `close` is called on the Dataset of the result.
    """
    with ExitStack() as opened:
        dataset = opened.enter_context(open_whole(path, content, notes.decisions.append))
        try:
            stored = _standard_variables(dataset, path, choices, notes)
        except RuntimeError:  # how the library reports damage, here in a coordinate
            raise WeathergenError(DAMAGED) from None
        opened.pop_all()
    stored.dataset.set_close(dataset.close)
    return stored


def _standard_variables(dataset: xr.Dataset, path: Path, choices: Choices, notes: Notes) -> Stored:
    is_ours, flags = "weathergen_file" in dataset.attrs, flags_in(dataset)
    dataset = dataset if is_ours else as_cf(dataset)
    series = series_in(dataset.drop_vars(flags))
    parts = rain_parts(series, choices, notes)
    no_rain = None if parts else no_rain_error(series, choices)
    stated = stated_companions(series, choices)
    others = {name: one for name, one in series.items() if name not in stated.values()}
    found = companions_in(others, parts[0] if parts else None) | stated
    found = {variable: name for variable, name in found.items() if name not in parts}
    name = next(iter([*parts, *found.values(), *parts_among(series).values()]), None)
    if name is None:
        return Stored(path.name, xr.Dataset(), "time", False, no_rain)
    time = time_dimension(dataset[name])
    variables = {new: _values(dataset, old, path, notes) for new, old in found.items()}
    notes.how += [f"{new} from variable {old!r}" for new, old in found.items() if new != old]
    stamps = seconds_of(dataset[time].variable[:1000])[0]
    is_daily = len(stamps) > 1 and usual_step(stamps) == DAY and "step" not in dataset.dims
    notes.decisions += _cautions(found, dataset, is_daily)
    if "rsds" in found and "daylight" in str(variables["rsds"].attrs.get("long_name")):
        variables = _over_whole_day(variables, dataset, path, notes)
    derived = derived_from(
        [str(other) for other, one in dataset.items() if one.dims == dataset[name].dims],
        {variable: _in_standard_unit(variable, one) for variable, one in variables.items()},
        lambda part, like: _in_standard_unit(like, lazily(dataset[part].variable, path, part)),
        is_daily,
        notes,
    )
    variables = {
        n: xr.Variable(v.dims, v.data, ATTRIBUTES[n]) for n, v in derived.items()
    } | variables
    since_start = bool(parts) and name in WRF_PARTS
    if parts:
        source = " + ".join(map(repr, parts))
        notes.how.insert(
            0, f"CF {'Zarr' if path.is_dir() else 'NetCDF'}, rain from variable {source}"
        )
        told = (
            replace(choices, accumulated=choices.accumulated or "running")
            if since_start
            else choices
        )
        variables = {"pr": _rain(dataset, parts, path, told, notes)} | variables
    variables |= {flag: lazily(dataset[flag].variable, path, flag) for flag in flags}
    timed = [n for n, v in dataset.variables.items() if time in v.dims and n != time]
    record = dataset.drop_vars(timed).assign(variables)
    if not is_ours:
        record = _one_time_axis(_centred(record, dataset, time), dataset, time)
    by_ecmwf = _is_ecmwfs(name, dataset[name].attrs)
    return Stored(path.name, record, time, by_ecmwf, no_rain, since_start)


def _values(dataset: xr.Dataset, name: str, path: Path, notes: Notes) -> xr.Variable:
    stored = dataset[name]
    values = lazily(stored.variable, path, name)
    if "weathergen_file" in dataset.attrs:
        return values
    time = time_dimension(stored)
    dated = xr.DataArray(values, {time: stored[time].variable})
    return within_limits(dated, stored.encoding, name, notes).variable


def _rain(
    dataset: xr.Dataset, parts: list[str], path: Path, choices: Choices, notes: Notes
) -> xr.Variable:
    """Return the sum of the parts, in the unit of the first. It is missing where any part is."""
    time, total = time_dimension(dataset[parts[0]]), None
    for name in parts:
        if set(dataset[name].dims) != set(dataset[parts[0]].dims):
            raise WeathergenError(f"{parts[0]} and {name} differ in their dimensions. Choose one.")
        rain = _values(dataset, name, path, notes)
        if unit := choices.units or rain.attrs.get("units"):
            notes.how.append(f"rain in {unit}")
        if "weathergen_file" not in dataset.attrs:
            dated = xr.DataArray(rain, {time: dataset[time].variable})
            dated, unit = _foreign_rain(dated, time, unit, choices, notes)
            rain = _with_buckets(dated.variable, name, dataset, path)
        rain.attrs["units"] = unit
        if total is not None and rain_unit(str(unit)) != rain_unit(str(total.attrs["units"])):
            raise WeathergenError(f"{parts[0]} and {name} differ in their units. Convert one.")
        total = rain if total is None else total.copy(data=(total.astype(float) + rain).data)
    assert total is not None
    return total


def _with_buckets(rain: xr.Variable, name: str, dataset: xr.Dataset, path: Path) -> xr.Variable:
    """To keep its precision, WRF may empty a total into buckets, which it counts apart."""
    size, count = float(dataset.attrs.get("BUCKET_MM", 0)), f"I_{name}"
    if name not in WRF_PARTS[:2] or size <= 0:
        return rain
    if count not in dataset:
        raise WeathergenError(
            f"lacks {count}, which counts the buckets of {size:g} mm that were taken from {name}."
            " Keep that variable when you cut the file."
        )
    buckets = lazily(dataset[count].variable, path, count).astype(float)
    return rain.copy(data=(rain + size * buckets).data)


def _cautions(found: dict[str, str], dataset: xr.Dataset, is_daily: bool) -> list[str]:
    said = [
        f"{name} holds one moment of each day, which was taken for the day's mean."
        for name in found.values()
        if is_daily and time_methods(dataset[name].attrs) == ["point"]
    ]
    if found.get("pet") == "potential_evaporation_sum":
        said.append(
            "potential_evaporation_sum is ERA5-Land's, which is often far above the reference"
            " evapotranspiration. Later versions of Caravan also have FAO's, which is preferred."
        )
    return said


def _is_ecmwfs(name: str, attributes: dict) -> bool:
    stated = attributes.get("GRIB_stepType") in ("accum", "avg")
    return stated or name == "mtpr" or (name == "tp" and attributes.get("units") == "m")


def _over_whole_day(
    variables: dict[str, xr.Variable], dataset: xr.Dataset, path: Path, notes: Notes
) -> dict[str, xr.Variable]:
    """Daymet's radiation is a mean over daylight only."""
    radiation = variables.pop("rsds")
    done = "left out, for want of dayl"
    if "dayl" in dataset and dataset["dayl"].dims == radiation.dims:
        share = lazily(dataset["dayl"].variable, path, "dayl").data / DAY
        variables["rsds"], done = (
            radiation.copy(data=radiation.data * share),
            "made a mean over the day",
        )
    notes.decisions.append(f"radiation is a mean over daylight, and was {done}.")
    return variables


def _in_standard_unit(variable: str, stored: xr.Variable) -> xr.Variable | None:
    scale = conversion(variable, str(stored.attrs.get("units")))
    return None if scale is None else stored * scale[0] + scale[1]


def _one_time_axis(record: xr.Dataset, stored: xr.Dataset, time: Hashable) -> xr.Dataset:
    """Join ERA5's final and preliminary versions, and the steps of successive forecasts."""
    if "expver" in record.dims:
        record = record.max("expver", keep_attrs=True)
    valid = stored.variables.get("valid_time")
    if valid is None or set(valid.dims) != {time, "step"} or "step" not in record.dims:
        return record
    axes = [name for name in (time, "step") if name in record.variables]
    joined = record.drop_vars(axes).stack(moment=(time, "step"), create_index=False)
    moments = valid.transpose(time, "step").values.ravel()
    return joined.rename_dims(moment=time).assign_coords({time: (time, moments, valid.attrs)})


def _foreign_rain(
    rain: xr.DataArray, time: Hashable, unit: str | None, choices: Choices, notes: Notes
) -> tuple[xr.DataArray, str]:
    """Return rain without its missing codes, and its unit. Only a corner of it is looked at."""
    codes = [*_CODES, *Column.of(choices.missing).values]
    corner = rain.isel({dim: slice(3660 if dim == time else 10) for dim in rain.dims}).values
    coded = _is_code(corner, codes)
    if coded.any():
        listed = ", ".join(f"{code:g}" for code in np.unique(corner[coded]))
        notes.decisions.append(f"values of {listed} were read as missing.")
    if not unit:
        unit = "inch" if likely_unit(corner[~coded], 1, notes) == INCH else "mm"
    dtype = rain.dtype if rain.dtype.kind == "f" else np.dtype(float)
    to_mm, drop = rain_unit(str(unit)).per_step(DAY), choices.impossible == "missing"
    step = usual_step(seconds_of(rain[time].variable[:1000])[0])
    most = (
        MOST_RAIN / rain_unit(str(unit)).per_step(step)
        if choices.accumulated in (None, "no")
        else np.inf
    )
    if drop:
        notes.decisions.append(
            f"any rain below 0 or above {MOST_RAIN:,.0f} mm was read as missing."
        )
    cleaned = rain.data.astype(dtype).map_blocks(
        _cleaned,
        codes=codes,
        noise=ROUNDING_NOISE / to_mm,
        most=most if drop else None,
        dtype=dtype,
    )
    return rain.copy(data=cleaned), unit


def _is_code(values: np.ndarray, codes: list[float]) -> np.ndarray:
    single = values.dtype == np.float32  # in which -99.9 is another number
    return np.isin(values, np.array(codes, np.float32 if single else float)) | (abs(values) > _HUGE)


def _cleaned(
    values: np.ndarray, codes: list[float], noise: float, most: float | None
) -> np.ndarray:
    """Models leave rounding errors just below zero. Without `most`, worse is refused later."""
    values = np.where((values < 0) & (values > -noise), 0, values)
    impossible = most is not None and (values < 0) | (values > most)
    return np.where(_is_code(values, codes) | impossible, np.nan, values)


def _centred(dataset: xr.Dataset, stored: xr.Dataset, time: Hashable) -> xr.Dataset:
    """Date each step by the middle of its bounds: its own stamp may be the next midnight."""
    bounds = dataset[time].attrs.get("bounds")
    if bounds not in stored.variables or stored[bounds].ndim != 2:
        return dataset
    middle = stored[bounds].transpose(time, ...).values.mean(axis=1)
    if not np.isfinite(middle).all() or len(np.unique(middle)) < len(middle):
        return dataset
    return dataset.assign_coords({time: (time, middle, dataset[time].attrs)})
