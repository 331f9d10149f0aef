"""Writing a simulation to its file."""

from contextlib import nullcontext

import numpy as np
import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.core.files import (
    PathLike,
    check_output,
    require_simulation_name,
    require_space,
    whole_file,
)
from weathergen.core.scheduling import Progress
from weathergen.core.time_axis import DAY, Ticks
from weathergen.core.variables import step_of
from weathergen.records.filled import is_flag
from weathergen.simulate.blocks import BYTES_A_VALUE, block_shapes
from weathergen.simulate.ensembles import write_members
from weathergen.simulate.output._packing import NotPackableError
from weathergen.simulate.output.cf import cf_layout, daily_names, time_chunks
from weathergen.simulate.output.netcdf import write_netcdf
from weathergen.simulate.output.zarr import check_zarr_output, is_zarr, write_zarr


def write(
    simulation: xr.Dataset | dict[str, xr.Dataset],
    path: PathLike,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> None:
    """Stream a simulation, or a record, to compressed CF NetCDF or Zarr, in bounded memory.

    Values are stored as 16-bit tenths where that changes none of them, and as float32 otherwise.
    An earlier file is replaced only once the new one is whole. An ensemble's dict of simulations
    goes to a folder, with a NetCDF file for each.

    Args:
        simulation: What `generate` or `read` returns, or a part of it with consecutive steps.
        path: The file to write. A name that ends in .zarr gives a Zarr store, which the workers
            write in parallel and which resumes after an interruption.
        workers: The number of threads; by default, one a core. An active
            `distributed.Client` is used instead.
        progress: Called with the number of blocks written and their total.

    Raises:
        WeathergenError: If the path cannot be written, or the disk has too little room.

    Examples:
        >>> import pandas as pd, weathergen as wg
        >>> wg.write(wg.read(pd.Series([0, 12.4, 3], pd.date_range("2001", periods=3))), "rain.nc")
    """
    if isinstance(simulation, dict):
        write_members(write, simulation, path, workers, progress)
        return
    if not isinstance(simulation, xr.Dataset) or not daily_names(simulation):
        raise WeathergenError("write() takes the Dataset of generate() or read(), then the path.")
    names = daily_names(simulation)
    require_simulation_name(path)
    zarr = is_zarr(path)
    target = check_zarr_output(path) if zarr else check_output(path)
    # Finer steps of rain are mostly dry, and take less room.
    rainy = (Ticks.of(simulation["time"].variable).size / DAY) ** 0.5
    values = sum(simulation[name].size * (rainy if name == "pr" else 1) for name in names)
    require_space(target, BYTES_A_VALUE * values)
    stored = cf_layout(simulation)
    shapes = time_chunks(stored)
    for name in names:
        variable = stored.variables[name]
        task, chunk = _tiling(variable)
        tiled = variable.chunk(dict(zip(variable.dims, task, strict=True)))
        variable.data = tiled.data.astype(np.int8 if is_flag(name) else np.float32)
        shapes[name] = chunk
    with nullcontext(target) if zarr else whole_file(target) as destination:
        store = write_zarr if zarr else write_netcdf
        try:
            store(
                stored,
                destination,
                shapes,
                {name: step_of(name) for name in names if not is_flag(name)},
                workers,
                progress,
            )
        except NotPackableError:
            store(stored, destination, shapes, {}, workers, progress)


def _tiling(variable: xr.Variable) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return `block_shapes` for a record, a simulation, or simulations by scenario."""
    if "realization" not in variable.dims:
        task, chunk = block_shapes((1, *variable.shape))
        return task[1:], chunk[1:]
    before = variable.dims.index("realization")
    task, chunk = block_shapes(variable.shape[before:])
    return (1,) * before + task, (1,) * before + chunk
