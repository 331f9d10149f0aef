"""CF NetCDF files, opened lazily."""

from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize

from weathergen._core.errors import WeathergenError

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
        except (OSError, RuntimeError):
            raise WeathergenError(f"{self.path}: {_DAMAGED}") from None


def open_netcdf(path: Path) -> xr.Dataset:
    """Open a file with its time undecoded."""
    try:
        dataset = xr.open_dataset(
            path,
            engine="netcdf4",
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,
            cache=False,
        )
    except (OSError, RuntimeError, AttributeError, KeyError):
        raise WeathergenError(_DAMAGED) from None
    if dataset.attrs.get("weathergen_file") == "model":
        raise WeathergenError("is a model, where a record or a simulation is needed.")
    if "weathergen_file" in dataset.attrs and dataset.attrs["format_version"] > FORMAT_VERSION:
        raise WeathergenError(
            f"has file format {dataset.attrs['format_version']}, and this weathergen reads up to"
            f" {FORMAT_VERSION}. Upgrade weathergen."
        )
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    # The library reads the lost end of a classic file as zeros, which would pass for dry days.
    needed = sum(
        v.size * np.dtype(v.encoding["dtype"]).itemsize
        for v in dataset.variables.values()
        if v.dtype.kind in "fiu" and "dtype" in v.encoding
    )
    if classic and needed > path.stat().st_size:
        raise WeathergenError(_DAMAGED)
    return dataset


def lazily(variable: xr.Variable, path: Path) -> xr.Variable:
    chunks = da.core.normalize_chunks(
        "auto",
        variable.shape,
        limit=1 << 24,
        dtype=variable.dtype,
        previous_chunks=variable.encoding.get("chunksizes") or variable.encoding.get("chunks"),
    )
    name = tokenize(str(path.resolve()), path.stat().st_mtime_ns, variable.dims, variable.attrs)
    meta = np.empty((0,) * variable.ndim, variable.dtype)
    data = da.from_array(_Stored(variable, path), chunks, name=f"read-{name}", meta=meta)
    return xr.Variable(variable.dims, data, variable.attrs)
