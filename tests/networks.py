"""Records that are coherent in space, drawn without the kernel."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal
from scipy.spatial.distance import cdist


def field(points, days, seed=0):
    """A power of a Gaussian field with exp(-d / 150 km) correlation, where it is high."""
    rng = np.random.default_rng(seed)
    factor = np.linalg.cholesky(np.exp(-cdist(points, points) / 150))
    latent = signal.lfilter([0.8], [1, -0.6], factor @ rng.standard_normal((len(points), days)))
    spatter = np.exp(0.4 * factor @ rng.standard_normal(latent.shape))
    return np.where(latent > 0.5, 1 + 9 * np.abs(latent - 0.5) ** 1.3 * spatter, 0).round(1)


def network_record(positions, years=30):
    dates = pd.date_range("1971-01-01", f"{1970 + years}-12-31")
    return pd.DataFrame(
        field(np.array(positions)[:, None], len(dates)).T, dates, [f"km{x}" for x in positions]
    )


def grid_record(years=15):
    """Five rows of six cells, 28 km apart, on a 360-day calendar. The first cell is masked."""
    cells = np.array(list(np.ndindex(5, 6)))
    rain = field(27.8 * cells, 360 * years).reshape(5, 6, -1)
    rain[0, 0] = np.nan
    lat, lon = 0.25 * cells.T.reshape(2, 5, 6)
    return xr.Dataset(
        {
            "pr": (("y", "x", "time"), rain, {"units": "mm/day", "grid_mapping": "crs"}),
            "crs": ((), 0, {"grid_mapping_name": "latitude_longitude"}),
        },
        {
            "lat": (("y", "x"), lat),
            "lon": (("y", "x"), lon),
            "time": xr.date_range(
                "1971-01-01", periods=360 * years, calendar="360_day", use_cftime=True
            ),
        },
    )
