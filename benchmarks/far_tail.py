"""The default model's rarest days, beside a GEV law fitted to each record's annual maxima."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from _measure import real
from scipy import special

import weathergen as wg

PERIODS = np.array([100, 1000])


def gev_fit(maxima):
    """Return location, scale and shape by L-moments (Hosking 1990), along the last axis."""
    x, n = np.sort(maxima), maxima.shape[-1]
    i = np.arange(n)
    b0, b1, b2 = x.mean(-1), x @ (i / (n - 1)) / n, x @ (i * (i - 1) / (n - 1) / (n - 2)) / n
    c = (2 * b1 - b0) / (3 * b2 - b0) - np.log(2) / np.log(3)
    k = 7.8590 * c + 2.9554 * c**2
    scale = (2 * b1 - b0) * k / ((1 - 2.0**-k) * special.gamma(1 + k))
    return b0 - scale * (1 - special.gamma(1 + k)) / k, scale, k


def gev_quantile(chance, location, scale, k):
    return location + scale * (1 - (-np.log(chance)) ** k) / k


def row(path):
    warnings.simplefilter("ignore")
    record = wg.read(path)
    by_year = record["pr"][0].groupby("time.year")
    observed = by_year.max().values[by_year.count().values >= 350]
    refits = gev_fit(
        gev_quantile(np.random.default_rng(1).random((2000, len(observed))), *gev_fit(observed))
    )
    low, high = np.quantile(gev_quantile(1 - 1 / PERIODS[:, None], *refits), [0.05, 0.95], axis=1)
    model = wg.fit(record)
    simulation = wg.generate(model, 100, 1000, seed=1)
    starts = np.flatnonzero(simulation["time"].dt.dayofyear.values == 1)
    annual = np.maximum.reduceat(simulation["pr"].values[:, 0], starts, axis=1)
    levels = np.quantile(annual, 1 - 1 / PERIODS)
    found = {"gauge": path.stem, "record": round(observed.max())}
    for i, period in enumerate(PERIODS):
        found |= {
            f"{period}-year": round(levels[i]),
            f"GEV {period}": f"{low[i]:.0f}-{high[i]:.0f}",
        }
    return found | {
        "largest": round(annual.max()),
        "bound": round(model.parameters["upper_bound"].item()),
    }


if __name__ == "__main__" and real("gauges"):
    with ProcessPoolExecutor() as pool:
        print(
            pd.DataFrame(pool.map(row, sorted(real("gauges").glob("*.csv")))).to_string(index=False)
        )
