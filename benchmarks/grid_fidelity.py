"""How closely a grid's model reproduces the mean rain over areas from one cell to all.

python benchmarks/grid_fidelity.py [GRID.nc...]

An area is the cells nearest to a centre, and each size is scored at several centres. Biases and
coverage are in per cent.
"""

import argparse
import warnings
from _statistics import network_rain, travel_figures
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import real
from _scoring import by_year, score, summarise
from network_fidelity import areal_tables

import weathergen as wg

REPLICATES, REPLICATES_FOR_PAIRS = 50, 10
GROWTH = 3  # from one size of area to the next


def grid(path):
    record = wg.read(path)[["pr"]]
    observed = by_year(record["pr"].transpose(..., "time"))
    simulation = wg.generate(wg.fit(record), observed.shape[-2], REPLICATES, seed=1)
    replicates = by_year(simulation["pr"])
    kept = ~np.isnan(observed).all(axis=(-2, -1)) & ~np.isnan(replicates[0, ..., 0, 0])
    observed, replicates, cells = observed[kept], replicates[:, kept], np.argwhere(kept)
    sizes = [GROWTH**k for k in range(20) if GROWTH**k < len(cells) / 2] + [len(cells)]
    areas = {size: summarise(areal_tables(observed, replicates, cells, size)) for size in sizes}
    table = pd.DataFrame({size: found["bias"] for size, found in areas.items()}).drop("all")
    table.loc["covered"] = [found["covered"]["all"] for found in areas.values()]
    print(f"\n{path.name}, by the number of cells:\n{table.round(1).to_string()}")
    some = replicates[:REPLICATES_FOR_PAIRS]
    misses = score(network_rain, observed, some)["miss"].filter(like="pair")
    figures = {f"{name}: mean error": miss for name, miss in misses.items()}
    print(pd.Series(figures | travel_figures(observed, some)).round(3).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", type=Path)
    paths = parser.parse_args().grids
    if not paths and (folder := real("grids")):
        paths = sorted(folder.glob("*.nc"))
    warnings.simplefilter("ignore")
    for path in paths:
        grid(path)


if __name__ == "__main__":
    main()
