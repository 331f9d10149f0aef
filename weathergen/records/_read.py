"""Opening a record or a simulation."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from weathergen._core.errors import WeathergenError
from weathergen._core.files import PathLike, existing
from weathergen._core.time_axis import days_of, time_coordinate
from weathergen.records._labelled import normalise
from weathergen.records._netcdf import SIGNATURES, lazily, open_netcdf
from weathergen.records._record import as_daily


def read(path: PathLike) -> xr.Dataset:
    """Open a CSV file with a date column and a column of mm for each station, or a NetCDF file."""
    dataset = read_undated(path)
    return dataset.assign_coords(time=time_coordinate(days_of(dataset["time"].variable)))


def read_undated(path: PathLike) -> xr.Dataset:
    source = existing(path)
    try:
        with source.open("rb") as file:
            head = file.read(4)
        if head in SIGNATURES:
            dataset = open_netcdf(source)
            if "pr" in dataset:
                dataset["pr"] = lazily(dataset["pr"].variable, source)
            dataset, checksum = normalise(dataset), ""
        else:
            dataset, checksum = _read_csv(source), hashlib.sha256(source.read_bytes()).hexdigest()
    except (ValueError, OSError) as error:
        raise WeathergenError(f"{source}: {error}") from None
    return dataset.assign_attrs(
        weathergen_sources=json.dumps([{"name": source.name, "sha256": checksum}])
    )


def _read_csv(path: Path) -> xr.Dataset:
    table = pd.read_csv(path, index_col=0, skip_blank_lines=False)
    dates = pd.to_datetime(table.index, format="ISO8601", errors="coerce")
    for faulty, fault in (
        (dates.isna(), "an unreadable date"),
        ((table < 0).any(axis=1), "negative rain"),
    ):
        if faulty.any():
            raise WeathergenError(f"line {np.argmax(faulty) + 2} has {fault}. Correct that line.")
    rain = table.set_axis(dates)
    return as_daily(rain["pr"].rename(path.stem) if "pr" in rain else rain)
