"""CF NetCDF files and Zarr stores, opened lazily."""

import re
import uuid
from collections.abc import Hashable
from itertools import product
from pathlib import Path
from typing import Any

import dask.array as da
import h5py
import netCDF4
import numpy as np
import xarray as xr

from weathergen._core.errors import WeathergenError, import_extra
from weathergen._core.time_axis import DAY
from weathergen.records._cells import Column
from weathergen.records._context import Choices, Notes
from weathergen.records._labelled import normalise, time_dimension
from weathergen.records._names import companion_of, is_rain, is_something_else
from weathergen.records._rain_units import likely_unit
from weathergen.records._units import INCH, rain_unit

FORMAT_VERSION = 1  # of the simulations and records that weathergen writes
SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")

_DAMAGED = "is damaged or cut short. Copy or make it again."
_STANDARD_NAME = re.compile("(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|rate|amount)")
# What files use for no value without declaring it. Anything huge is the library's own fill.
_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -32767, -32768)
_HUGE = 1e19


class _Stored:
    """A variable in a file. Damage shows only when values are read, and is named then."""

    def __init__(self, variable: xr.Variable, path: Path) -> None:
        self.variable, self.path = variable, path
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        try:
            return self.variable[key].values
        except (OSError, RuntimeError, ValueError):
            raise WeathergenError(f"{self.path}: {_DAMAGED}") from None


def read_netcdf(
    path: Path, choices: Choices, notes: Notes, content: bytes | None = None
) -> xr.Dataset:
    """Return a record or a simulation. Time stays undecoded where it can."""
    try:
        return _read(path, choices, notes, content)
    except RuntimeError:  # how the library reports damage, here in a coordinate
        raise WeathergenError(_DAMAGED) from None


def _read(path: Path, choices: Choices, notes: Notes, content: bytes | None) -> xr.Dataset:
    dataset = _open(path, content)
    name = _rain_variable(dataset, choices, notes)
    notes.how.append(f"CF {'Zarr' if path.is_dir() else 'NetCDF'}, rain from variable {name!r}")
    time = time_dimension(dataset[name])
    found = {"pr": name} | _companion_variables(dataset, name)
    variables = {new: _lazily(dataset[old].variable, path, old) for new, old in found.items()}
    timed = [n for n, v in dataset.variables.items() if time in v.dims and n != time]
    record = dataset.drop_vars(timed).assign(variables)
    ours = "weathergen_file" in dataset.attrs
    unit = choices.units or record["pr"].attrs.get("units")
    if unit:
        notes.how.append(f"rain in {unit}")
    if not ours:
        record = _centred(record, dataset, time)
        record["pr"], unit = _foreign_rain(record["pr"], time, unit, choices, notes)
    record["pr"].attrs["units"] = unit
    return normalise(record, notes.decisions.append)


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
    to_mm = rain_unit(str(unit)).per_step(DAY)
    cleaned = rain.data.astype(dtype).map_blocks(_cleaned, codes=codes, to_mm=to_mm, dtype=dtype)
    return rain.copy(data=cleaned), unit


def _is_code(values: np.ndarray, codes: list[float]) -> np.ndarray:
    single = values.dtype == np.float32  # in which -99.9 is another number
    return np.isin(values, np.array(codes, np.float32 if single else float)) | (abs(values) > _HUGE)


def _cleaned(values: np.ndarray, codes: list[float], to_mm: float) -> np.ndarray:
    """Models leave rounding errors just below zero; anything lower is refused later."""
    rounding = (values < 0) & (values > -0.01 / to_mm)
    return np.where(_is_code(values, codes), np.nan, np.where(rounding, 0, values))


def _rain_variable(dataset: xr.Dataset, choices: Choices, notes: Notes) -> str:
    standard_names = {
        str(name): str(variable.attrs.get("standard_name", ""))
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "fiu"
        and variable.ndim
        and not re.search("bnds|bounds", str(name))
    }
    names = list(standard_names)
    if choices.columns:
        found = [name for name in names if name in choices.columns]
    else:
        found = (
            [name for name in names if name == "pr"]
            or [name for name in names if _STANDARD_NAME.fullmatch(standard_names[name])]
            or list(filter(is_rain, names))
        )
        lone = len(names) == 1 and not standard_names[names[0]] and not is_something_else(names[0])
        if not found and lone:
            found = names
            notes.decisions.append(f"the only variable, {names[0]!r}, was taken for the rain.")
    if len(found) != 1:
        raise WeathergenError(
            "has no one variable that is clearly the rain. Give --column one of:"
            f" {', '.join(found or names)}."
        )
    return found[0]


def _companion_variables(dataset: xr.Dataset, rain: str) -> dict[str, str]:
    alike = [
        str(n)
        for n, v in dataset.data_vars.items()
        if n != rain and set(v.dims) == set(dataset[rain].dims)
    ]
    return {variable: name for name in reversed(alike) if (variable := companion_of(name))}


def _centred(dataset: xr.Dataset, stored: xr.Dataset, time: Hashable) -> xr.Dataset:
    """Date each step by the middle of its bounds: its own stamp may be the next midnight."""
    bounds = dataset[time].attrs.get("bounds")
    if bounds not in stored.variables or stored[bounds].ndim != 2:
        return dataset
    middle = stored[bounds].transpose(time, ...).values.mean(axis=1)
    if not np.isfinite(middle).all() or len(np.unique(middle)) < len(middle):
        return dataset
    return dataset.assign_coords({time: (time, middle, dataset[time].attrs)})


def _open(path: Path, content: bytes | None) -> xr.Dataset:
    options: dict[str, Any] = {
        "decode_times": False,
        "decode_timedelta": False,
        "create_default_indexes": False,
        "cache": False,
    }
    if path.is_dir():
        import_extra("zarr", "zarr", "Reading Zarr")
    try:
        if content is not None:
            store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("unpacked", memory=content))
            dataset = xr.open_dataset(store, **options).load()
        elif path.is_dir():
            dataset = xr.open_dataset(path, engine="zarr", consolidated=False, **options)
        else:
            dataset = xr.open_dataset(path, engine="netcdf4", **options)
    except (OSError, RuntimeError, AttributeError, KeyError, TypeError, ValueError):
        raise WeathergenError(_DAMAGED) from None
    _require_readable_kind(dataset.attrs)
    if not path.is_dir():
        _require_whole(dataset, path, content)
        if "weathergen_file" in dataset.attrs and content is None:
            _require_every_chunk(dataset, path)
    return dataset


def _require_readable_kind(attributes: dict) -> None:
    if attributes.get("weathergen_file") == "model":
        raise WeathergenError("is a model, where a record or a simulation is needed.")
    if "weathergen_file" in attributes and attributes.get("format_version", 0) > FORMAT_VERSION:
        raise WeathergenError(
            f"has file format {attributes['format_version']}, and this weathergen reads up to"
            f" {FORMAT_VERSION}. Upgrade weathergen."
        )
    if attributes.get("unfinished"):
        raise WeathergenError("is unfinished. Run the same command again to resume it.")


def _require_whole(dataset: xr.Dataset, path: Path, content: bytes | None) -> None:
    """The library reads the lost end of a classic file as zeros, which would pass for dry days."""
    with path.open("rb") as file:
        classic = (content or file.read(3)).startswith(b"CDF")
    needed = sum(
        variable.size * np.dtype(variable.encoding["dtype"]).itemsize
        for variable in dataset.variables.values()
        if variable.dtype.kind in "fiu" and "dtype" in variable.encoding
    )
    if classic and needed > (len(content) if content else path.stat().st_size):
        raise WeathergenError(_DAMAGED)


def _require_every_chunk(dataset: xr.Dataset, path: Path) -> None:
    """A chunk that a damaged index has lost would be read as missing days."""
    chunked = [n for n, v in dataset.items() if "time" in v.dims and v.encoding.get("chunksizes")]
    if not chunked:
        return
    try:
        with h5py.File(path, "r") as file:
            for stored in (file[name] for name in chunked):
                found: list = []
                stored.id.chunk_iter(found.append)
                starts = (
                    range(0, size, step)
                    for size, step in zip(stored.shape, stored.chunks, strict=True)
                )
                if {chunk.chunk_offset for chunk in found if not chunk.filter_mask} != set(
                    product(*starts)
                ):
                    raise WeathergenError(_DAMAGED)
    except (OSError, RuntimeError, KeyError):
        raise WeathergenError(_DAMAGED) from None


def _lazily(variable: xr.Variable, path: Path, name: str) -> xr.Variable:
    chunks = da.core.normalize_chunks(
        "auto",
        variable.shape,
        limit=1 << 24,
        dtype=variable.dtype,
        previous_chunks=variable.encoding.get("chunksizes") or variable.encoding.get("chunks"),
    )
    token = uuid.uuid4().hex  # the file may change while its name and size do not
    meta = np.empty((0,) * variable.ndim, variable.dtype)
    data = da.from_array(_Stored(variable, path), chunks, name=f"read-{name}-{token}", meta=meta)
    return xr.Variable(variable.dims, data, variable.attrs)
