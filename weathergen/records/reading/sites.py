"""Places without a gauge: a table of sites, or the cells of a grid."""

from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.core.files import PathLike, existing
from weathergen.core.netcdf import open_netcdf
from weathergen.core.variables import PLACE_ATTRIBUTES
from weathergen.records.grid import as_stations
from weathergen.records.reading.choices import blaming
from weathergen.records.reading.files.netcdf_and_zarr import SIGNATURES
from weathergen.records.reading.places import Place
from weathergen.records.reading.station_lists import places_in_frame, read_places

Sites: TypeAlias = PathLike | pd.DataFrame | xr.Dataset

_HEIGHTS = ("elevation", "elev", "orog", "dem", "alt", "altitude", "surface_altitude", "height")
_METRES = {"m": 1, "meter": 1, "metre": 1, "km": 1000, "ft": 0.3048, "feet": 0.3048}


def read_sites(given: Sites) -> xr.Dataset:
    """Return `lat`, `lon` and `elevation` over `station`. A grid's layout rides along."""
    if isinstance(given, xr.Dataset):
        return _cells(given)
    if isinstance(given, pd.DataFrame):
        return _table(places_in_frame(given))
    with blaming(source := existing(given)), source.open("rb") as file:
        if not (head := file.read(8)).startswith(SIGNATURES):
            return _table(read_places(head + file.read()))
        with open_netcdf(source, decode_times=False) as grid:
            return _cells(grid).load()


def _table(latest_first: list[Place]) -> xr.Dataset:
    places = latest_first[::-1]
    names = pd.Index([place.label for place in places])
    for place in places:
        if not place.label or np.isnan(place.lat + place.lon):
            raise WeathergenError(
                f"the site {place.label!r} lacks a name or a position. Give lat and lon in degrees."
            )
    if names.has_duplicates:
        raise WeathergenError(f"two sites are named {names[names.duplicated()][0]!r}. Rename one.")
    position = {
        name: ("station", [getattr(place, name) for place in places], attributes)
        for name, attributes in PLACE_ATTRIBUTES.items()
    }
    return xr.Dataset(coords={"station": np.array(names, object)} | position)


def _cells(grid: xr.Dataset) -> xr.Dataset:
    """Take the cells of any gridded file. Where it has heights, those without one are left out."""
    position = [
        name
        for name in grid.variables
        if str(name).lower() in ("lat", "latitude", "lon", "longitude")
    ]
    dims = list(dict.fromkeys(dim for name in sorted(position, key=str) for dim in grid[name].dims))
    if len(position) != 2 or len(dims) != 2:
        raise WeathergenError(
            "is no grid with `lat` and `lon`. Add them, or give a table of sites."
        )
    grid = grid.drop_dims(
        [dim for dim in grid.dims if dim not in dims and grid.sizes[dim] > 4]
    ).set_coords(position)
    grid = grid.rename({name: str(name).lower()[:3] for name in position})
    dims = list(dict.fromkeys((*grid["lat"].dims, *grid["lon"].dims)))
    heights = [
        v.squeeze([dim for dim in v.dims if dim not in dims])
        for name, v in grid.variables.items()
        if {str(name).lower(), v.attrs.get("standard_name")} & set(_HEIGHTS)
        and set(dims) <= set(v.dims)
    ]
    height = np.full([grid.sizes[dim] for dim in dims], np.nan)
    if heights:
        unit = str(heights[0].attrs.get("units", "m")).lower().removesuffix("s")
        if unit not in _METRES:
            raise WeathergenError(f"has heights in {unit!r}. Convert them to m.")
        height = _METRES[unit] * heights[0].transpose(*dims).values.astype(float)
    mapping = next((n for n, v in grid.variables.items() if "grid_mapping_name" in v.attrs), None)
    kept = {
        n: v.variable
        for n, v in grid.coords.items()
        if set(v.dims) <= set(dims) and str(n).lower() not in _HEIGHTS
    }
    # The heights stand in for a day's rain, so that the grid is flattened as a record's is.
    stand_in = xr.Dataset(
        {"pr": ((*dims, "time"), height[..., None], {"grid_mapping": mapping})},
        kept | ({mapping: grid[mapping].variable} if mapping else {}),
    )
    cells = as_stations(stand_in)
    elevation = cells["pr"].values[:, 0]
    cells = cells.drop_vars("pr").assign_coords(
        elevation=("station", elevation, PLACE_ATTRIBUTES["elevation"])
    )
    return cells.isel(station=np.isfinite(elevation)) if heights else cells
