"""CF NetCDF files and Zarr stores, opened lazily."""

import re
import uuid
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import numpy as np
import xarray as xr

from weathergen._core.errors import WeathergenError, import_extra
from weathergen._core.time_axis import DAY
from weathergen.records._context import Choices, Notes
from weathergen.records._labelled import normalise, time_dimension
from weathergen.records._names import companion_of, is_rain
from weathergen.records._rain_values import likely_unit
from weathergen.records._units import rain_unit

FORMAT_VERSION = 1  # of the simulations and records that weathergen writes
SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")

_DAMAGED = "is damaged or cut short. Copy or make it again."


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
    dataset = _open(path, content)
    name = _rain_variable(dataset, choices)
    notes.how.append(f"CF {'Zarr' if path.is_dir() else 'NetCDF'}, rain from variable {name!r}")
    time = time_dimension(dataset[name])
    found = {"pr": name} | _companion_variables(dataset, name)
    variables = {new: _lazily(dataset[old].variable, path, old) for new, old in found.items()}
    rest = dataset.drop_vars(
        [n for n, v in dataset.variables.items() if time in v.dims and n != time]
    )
    dataset = _centred(rest.assign(variables), dataset, time)
    rain = dataset["pr"]
    if unit := choices.units or rain.attrs.get("units"):
        notes.how.append(f"rain in {unit}")
    else:
        sample = rain.isel({dim: slice(3660 if dim == time else 10) for dim in rain.dims}).values
        unit = "inch" if likely_unit(sample.ravel(), 1, notes).mm > 1 else "mm"
    rain.attrs["units"] = unit
    if "weathergen_file" not in dataset.attrs:
        dataset["pr"] = rain.copy(
            data=rain.data.map_blocks(
                _cleaned,
                rain_unit(unit).per_step(DAY),
                dtype=float if rain.dtype.kind != "f" else rain.dtype,
            )
        )
    return normalise(dataset, notes.decisions.append)


def _cleaned(values: np.ndarray, to_mm: float) -> np.ndarray:
    """Models leave rounding errors just below zero; anything lower is refused later."""
    return np.where((values < 0) & (values * to_mm > -0.01), np.float32(0), values)


def _rain_variable(dataset: xr.Dataset, choices: Choices) -> str:
    names = [
        str(n)
        for n, v in dataset.data_vars.items()
        if v.dtype.kind in "fiu" and v.ndim and not re.search("bnds|bounds", str(n))
    ]
    standard = [
        n
        for n in names
        if re.match(
            "(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|rate|amount)$",
            str(dataset[n].attrs.get("standard_name")),
        )
    ]
    guesses = [
        [n for n in names if n == "pr"],
        standard,
        [n for n in names if is_rain(n)],
        names[: len(names) == 1 and not companion_of(names[0])],
    ]
    found = (
        [n for n in names if n in choices.columns]
        if choices.columns
        else next(filter(None, guesses), [])
    )
    if len(found) != 1:
        raise WeathergenError(
            f"has no one variable that is clearly the rain. Give --column one of: {', '.join(found or names)}."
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
    if (
        "weathergen_file" in dataset.attrs
        or bounds not in stored.variables
        or stored[bounds].ndim != 2
    ):
        return dataset
    middle = stored[bounds].transpose(time, ...).values.mean(axis=1)
    if not np.isfinite(middle).all() or len(np.unique(middle)) < len(middle):
        return dataset
    return dataset.assign_coords({time: (time, middle, dataset[time].attrs)})


def _open(path: Path, content: bytes | None) -> xr.Dataset:
    if path.is_dir():
        import_extra("zarr", "zarr", "Reading Zarr")
    try:
        dataset = xr.open_dataset(
            path
            if content is None
            else xr.backends.NetCDF4DataStore(netCDF4.Dataset("unpacked", memory=content)),
            **(
                {"engine": "zarr", "consolidated": False}
                if path.is_dir()
                else {"engine": "netcdf4"}
                if content is None
                else {}
            ),
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,
            cache=False,
        )
    except (OSError, RuntimeError, AttributeError, KeyError, ValueError):
        raise WeathergenError(_DAMAGED) from None
    if dataset.attrs.get("weathergen_file") == "model":
        raise WeathergenError("is a model, where a record or a simulation is needed.")
    if "weathergen_file" in dataset.attrs and dataset.attrs["format_version"] > FORMAT_VERSION:
        raise WeathergenError(
            f"has file format {dataset.attrs['format_version']}, and this weathergen reads up to"
            f" {FORMAT_VERSION}. Upgrade weathergen."
        )
    if dataset.attrs.get("unfinished"):
        raise WeathergenError("is unfinished. Run the same command again to resume it.")
    if path.is_dir():
        return dataset
    with path.open("rb") as file:
        classic = (content or file.read(3)).startswith(b"CDF")
    # The library reads the lost end of a classic file as zeros, which would pass for dry days.
    needed = sum(
        v.size * np.dtype(v.encoding["dtype"]).itemsize
        for v in dataset.variables.values()
        if v.dtype.kind in "fiu" and "dtype" in v.encoding
    )
    if classic and needed > (len(content) if content else path.stat().st_size):
        raise WeathergenError(_DAMAGED)
    return dataset if content is None else dataset.load()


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
