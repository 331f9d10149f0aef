"""Choose the constants of the multi-site model, leaving out each network in turn.

python benchmarks/network_constants.py [NETWORK.csv...]

Each constant is moved alone from the middle of its candidates, and every network is calibrated and
scored with it. For each network, the constants are then chosen on the others, and it is calibrated
with that choice. Its figures therefore show what to expect of a new region. The last choice, from
all the networks, is the one that the package should have. Six networks take about 25 minutes.
"""

import sys
import warnings
from _statistics import network_rain, travel_figures
from contextlib import ExitStack
from functools import cache
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from _measure import stations_beside
from _scoring import by_year, score, summarise
from network_fidelity import areal_tables, usual_networks

import weathergen as wg

CANDIDATES = {
    "region.HEAVY_FROM": (0.3, 0.6, 0.9),
    "region._EXTRA_SHARE": (0.1, 0.3, 0.5),
    "region._REGIME_PART": (0.3, 0.4, 0.5),
    "region._MOST_REGIME": (0.18, 0.25, 0.32),
    "region._REGIME_DAYS": (6.0, 8.0, 12.0),
    "region._MOST_TIE": (0.45, 0.6, 0.75),
    "region.USUAL_LOCAL_EXTREMES": (0.1, 0.3, 0.6),
    "correlations._USUAL_DELAY": (0.5, 0.75, 1.1),
    "dependence._LOG_LOCAL_POWER.highest": tuple(np.log([8, 16, 32]).tolist()),
    "_areal_targets._TOLERANCE.lag_1": (0.02, 0.03, 0.06),
}
MIDDLE = {name: values[1] for name, values in CANDIDATES.items()}
REPLICATES, REPLICATES_FOR_PAIRS = 100, 6
BAND_WIDTH = 3.29  # standard deviations from the 5th to the 95th percentile
PAIR_TOLERANCE, TRAVEL_TOLERANCE = 0.02, 0.04  # count as one standard deviation
EVIDENCE = 1.0  # standard errors over the networks, by which a candidate must beat the middle one
SHOWN = [
    f"{name}: {figure}"
    for name in ("1-day maximum", "5-day maximum", "longest dry spell")
    for figure in ("mean", "20-year")
]


@cache
def record_of(path):
    return wg.read(path, stations=stations_beside(path))[["pr"]].load()


def constant_set(name, value):
    """Set a module's constant, or a field of one, within a `with` block."""
    module, constant, *field = name.split(".")
    module = import_module(f"weathergen.calibrate.network.{module}")
    value = getattr(module, constant)._replace(**{field[0]: value}) if field else value
    return patch.object(module, constant, value)


def trial(path, constants):
    """Return a network's figures under these constants. `loss` is its mean squared miss."""
    with ExitStack() as patches:
        for name, value in constants.items():
            patches.enter_context(constant_set(name, value))
        model = wg.fit(record_of(path))
    observed, points = by_year(record_of(path)["pr"]), model.parts.sites.points
    replicates = by_year(wg.generate(model, observed.shape[1], REPLICATES, seed=1)["pr"])
    whole, thirds = (
        areal_tables(observed, replicates, points, size)
        for size in (len(points), max(len(points) // 3, 2))
    )
    pairs = score(network_rain, observed, replicates[:REPLICATES_FOR_PAIRS])["miss"]
    pairs = pairs.filter(like="pair")
    travel = travel_figures(observed, replicates[:REPLICATES_FOR_PAIRS])["travel: missed"]
    areal = np.mean([standard_misses(tables) for tables in (whole, thirds)], axis=0)
    loss = np.mean([*areal, *(pairs / PAIR_TOLERANCE) ** 2, (travel / TRAVEL_TOLERANCE) ** 2])
    covered = {
        f"{name}: covered": summarise(tables)["covered"]["all"]
        for name, tables in (("whole region", whole), ("sub-regions", thirds))
    }
    others = {"travel: missed": travel, "loss": loss}
    return pd.Series({**covered, **whole[0]["bias"][SHOWN], **pairs, **others})


def standard_misses(tables):
    """Return each statistic's squared miss, in standard deviations of the replicates."""
    return np.mean([(BAND_WIDTH * t["miss"] / (t["high"] - t["low"])) ** 2 for t in tables], axis=0)


def chosen(gains):
    """Return the constants, given log(middle's loss / loss) over (network, candidate)."""
    sure = gains.mean() - EVIDENCE * gains.sem()
    return MIDDLE | dict(sure[sure > 0].sort_values().index)


def main(paths):
    moves = [(name, value) for name, values in CANDIDATES.items() for value in values[::2]]
    gains = pd.DataFrame(np.nan, paths, pd.MultiIndex.from_tuples(moves))
    for path in paths:
        middle = trial(path, MIDDLE)["loss"]
        gains.loc[path] = [np.log(middle / trial(path, MIDDLE | dict([m]))["loss"]) for m in moves]
    print(gains.rename(index=lambda path: path.stem).T.round(2).to_string(), end="\n\n")
    table = {}
    for path in paths:
        constants = chosen(gains.drop(path))
        table[path.stem] = pd.concat([pd.Series(constants), trial(path, constants)])
    print(pd.DataFrame(table).round(3).to_string())
    print("\nFrom all the networks:", chosen(gains))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if networks := [Path(name) for name in sys.argv[1:]] or usual_networks():
        main(networks)
