"""How closely a multi-site model reproduces the areal mean, the pairs and the single gauges.

python benchmarks/network_fidelity.py [NETWORK.csv...] [--split] [--independent]

A network is a wide table, with its positions in NETWORK_stations.csv. Each simulated gauge is given
its own gaps. With --split, five-year blocks 1, 3, 5, ... calibrate and the others score the
model. Biases, coverage and errors are in per cent.
"""

import argparse
import math
import time
import warnings
from _statistics import (
    areal_mean,
    daily_rain,
    moving_sums,
    network_rain,
    travel_figures,
    whole_years,
)
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import real, stations_beside
from _scoring import by_year, score, split_sample, summarise

import weathergen as wg

REPLICATES, CENTRES = 50, 4
REPLICATES_FOR_PAIRS, MOST_SINGLE_GAUGES = 12, 10  # These two parts are the slow ones.


def ten_day_maximum(rain):
    """The regional fit does not use this statistic."""
    return {"10-day maximum: mean": moving_sums(rain, 10)[whole_years(rain)].max(axis=1).mean()}


def areal_tables(observed, replicates, points, size):
    """Score the mean of the `size` stations nearest to each of a few centres.

    Each centre is the station that lies farthest from the earlier ones.
    """
    apart = np.linalg.norm(points[:, None] - points, axis=-1)
    centres = [apart.sum(axis=1).argmax()]
    while len(centres) < CENTRES and size < len(points):
        centres.append(apart[centres].min(axis=0).argmax())
    tables = []
    for area in np.argsort(apart[centres], kind="stable")[:, :size]:
        known = ~np.isnan(observed[area])
        weights = np.zeros(observed.shape, np.float32)
        weights[area] = known / np.maximum(known.sum(axis=0), 1)
        means = np.einsum("rsyd,syd->ryd", replicates, weights)
        tables.append(score(daily_rain, areal_mean(observed[area]), means))
    return tables


def figures(observed, replicates, points):
    """Return a column of figures for rain over (station, year, day)."""
    with_gaps = [areal_mean(np.where(np.isnan(observed), np.nan, one)) for one in replicates]
    areal = score(daily_rain, areal_mean(observed), with_gaps)
    found = {"areal mean: covered": areal["covered"].mean(), **areal["bias"]}
    found |= score(ten_day_maximum, areal_mean(observed), with_gaps)["bias"].to_dict()
    for name, row in score(network_rain, observed, replicates[:REPLICATES_FOR_PAIRS]).iterrows():
        if name.startswith("pair"):
            found[f"{name}: mean error"] = row["miss"]
        else:
            found[name] = row["bias"]
    found |= travel_figures(observed, replicates[:REPLICATES_FOR_PAIRS])
    if points is not None:
        thirds = summarise(areal_tables(observed, replicates, points, max(len(points) // 3, 2)))
        found["sub-regions: covered"] = thirds["covered"]["all"]
    some = range(0, len(observed), math.ceil(len(observed) / MOST_SINGLE_GAUGES))
    gauges = summarise([score(daily_rain, observed[i], replicates[:, i]) for i in some])
    found |= {f"single gauges: {name}": gauges[name]["all"] for name in ("covered", "error")}
    return pd.Series(found)


def left_out(record):
    """Return the mean leave-one-out errors, which a fit computes when it has an ungauged site."""
    site = pd.DataFrame({"name": ["site"], **{n: record[n].values[:1] for n in ("lat", "lon")}})
    found = wg.fit(record, slow=False, persistence=False, at=site, skip_unfit=True).parameters
    ways = found[["left_out_interpolated", "left_out_nearest"]]
    misses = abs(ways / found["left_out_observed"] - 1).mean("station").to_dataframe().stack()
    return 100 * misses.set_axis([f"{way}: {figure}" for figure, way in misses.index])


def network(path, split, independent):
    warnings.simplefilter("ignore")
    record = wg.read(path, stations=stations_beside(path))[["pr"]]
    calibration, validation = split_sample(record) if split else (record, record)
    start = time.process_time()
    model = wg.fit(calibration, independent=independent, skip_unfit=True)
    took = time.process_time() - start
    observed = by_year(validation["pr"].sel(station=list(model.stations)))
    replicates = by_year(wg.generate(model, observed.shape[1], REPLICATES, seed=1)["pr"])
    found = [
        figures(observed, replicates, model.parts.sites.points),
        pd.Series({"seconds to fit": took}),
    ]
    return pd.concat(found if split or independent else [*found, left_out(record)])


def usual_networks():
    folder = real("networks")
    paths = sorted(folder.glob("*.csv")) if folder else []
    return [path for path in paths if not path.stem.endswith("_stations")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", type=Path)
    parser.add_argument("--split", action="store_true")
    parser.add_argument("--independent", action="store_true")
    asked = parser.parse_args()
    paths = asked.networks or usual_networks()
    work = partial(network, split=asked.split, independent=asked.independent)
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(dict(zip((p.stem for p in paths), pool.map(work, paths), strict=True)))
    print(table.map(lambda v: f"{v:.3f}" if 0 < v < 0.2 else f"{v:.1f}").to_string())


if __name__ == "__main__":
    main()
