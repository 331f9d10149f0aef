"""Which of a model's stations a record's stations stand for. Outlooks and filling share this."""

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.errors import WeathergenError, some
from weathergen.model import Model
from weathergen.model.space import points_of
from weathergen.records.record import label_of

_FARTHEST = 100  # km between a record's station and the model's station that it stands for


def places_in(model: Model, record: xr.Dataset, cure: str) -> np.ndarray:
    """Return the position in the model of each station of the record, or -1 if it has none.

    A lone gauge takes a lone gauge's model, whatever their names. If no station has a position,
    the error ends with `cure`.
    """
    names = record["station"].values.astype(str)
    if len(names) == len(model.stations) == 1:
        return np.zeros(1, int)
    places = pd.Index(model.stations).get_indexer(names)
    if (places < 0).all():
        raise WeathergenError(
            f"{label_of(record)}: has the stations {some(names, 5)}, and the model"
            f" {some(model.stations, 5)}. {cure}"
        )
    return places


def too_far(model: Model, record: xr.Dataset, places: np.ndarray) -> str | None:
    """Say how far a station lies from the model's, if that is too far to be the same place."""
    sites, shared = model.parts.sites.coordinates, places[places >= 0]
    if not all(name in one.coords for name in ("lat", "lon") for one in (record, sites)):
        return None
    here, there = points_of(record.isel(station=places >= 0)), points_of(sites.isel(station=shared))
    if here is None or there is None or here.shape != there.shape:
        return None
    apart = np.linalg.norm(here - there, axis=1)
    if apart.max() <= _FARTHEST:
        return None
    return (
        f"{label_of(record)}: lies about {apart.max():,.0f} km from the model's station"
        f" {model.stations[shared[apart.argmax()]]}."
    )
