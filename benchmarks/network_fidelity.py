"""Fidelity in space on the twenty Trentino gauges, by the independent scorecard."""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from _measure import real
from fidelity import years_of

import weathergen as wg


def pair_correlations(rain):
    """Return those of wet days and of amounts, from rain over (station, day)."""
    table, upper = pd.DataFrame(rain.T), np.triu_indices(len(rain), 1)
    return np.array(
        [
            t.corr().to_numpy()[upper]
            for t in ((table >= 0.95).where(table.notna()).astype(float), table)
        ]
    )


def main(path):
    import scorecard

    warnings.simplefilter("ignore")
    record = wg.read(path, stations=path.with_name("trentino_stations.csv"))
    observed = np.array([scorecard.read_record(path, name) for name in record["station"].values])
    for independent in (False, True)[: 2 - ("--quick" in sys.argv)]:
        start = time.perf_counter()
        model = wg.fit(record, independent=independent)
        took = time.perf_counter() - start
        drawn = years_of(wg.generate(model, observed.shape[1], 100, seed=1)["pr"])
        errors = pair_correlations(
            np.hstack(drawn[:20]).reshape(len(observed), -1)
        ) - pair_correlations(observed.reshape(len(observed), -1))
        gauges = scorecard.summarise(
            [scorecard.score_station(o, drawn[:, i]) for i, o in enumerate(observed)]
        )
        drawn[:, np.isnan(observed)] = np.nan
        areal = scorecard.summarise(
            [scorecard.score_station(np.nanmean(observed, 0), np.nanmean(drawn, 1))]
        )
        print(
            f"{'independent' if independent else 'coherent'}: fitted in {took:.0f} s; error of pair"
            f" correlations {abs(errors[0]).mean():.3f} (wet days), {abs(errors[1]).mean():.3f}"
            f" (amounts); single gauges cover {gauges['covered']['score']:.1f} %; the areal mean:",
            areal.round(1),
            sep="\n",
        )


if __name__ == "__main__" and (found := real("networks/trentino.csv")):
    main(found)
