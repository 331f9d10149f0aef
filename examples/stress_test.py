"""How often does a rainwater tank run dry, as totals fall and dry spells lengthen?

python stress_test.py [RECORD]      without a record, Brussels is used (`pip install aquacrop`)
"""

import sys

import numpy as np
from brussels import brussels
from matplotlib.figure import Figure

import weathergen as wg

CAPACITY, DEMAND = 60.0, 1.3  # mm over the roof, and mm a day

model = wg.fit(wg.read(sys.argv[1]) if sys.argv[1:] else brussels()["pr"].rename("Brussels"))
grid = wg.scenario.stress_test(
    model, 30, 10, seed=1, total="-30%:+30%:15%", dry_spell="0%:+50%:25%"
)

rain = grid["pr"].isel(station=0).values  # over (scenario, realization, time)
stored, empty_days = np.full(rain.shape[:2], CAPACITY), np.zeros(rain.shape[:2])
for today in np.moveaxis(rain, -1, 0):
    stored = np.clip(stored + today - DEMAND, 0, CAPACITY)
    empty_days += stored == 0
table = (
    grid[["total_factor", "dry_spell_factor"]]
    .to_dataframe()
    .assign(days=empty_days.mean(axis=1) / 30)
)
table = table.pivot_table("days", "total_factor", "dry_spell_factor")
print(table.round(1))

figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.subplots()
for longer, marker in zip(table, "os^", strict=True):
    axes.plot(
        100 * (table.index - 1), table[longer], marker=marker, label=f"dry spells {longer - 1:+.0%}"
    )
axes.set(
    xlabel="change in total rain (%)",
    ylabel="days a year with an empty tank",
    title=model.stations[0],
)
axes.legend()
figure.savefig("stress_test.png", dpi=150)
print("Wrote stress_test.png")
