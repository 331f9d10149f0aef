"""The main job in Python, on a real record: Brussels, 1976 to 2005 (`pip install aquacrop`)."""

from importlib.metadata import distribution

import pandas as pd

import weathergen as wg

path = distribution("aquacrop").locate_file("aquacrop/data/brussels_climate.txt")
table = pd.read_csv(path, sep=r"\s+")
dates = pd.to_datetime(table[["Year", "Month", "Day"]])
record = pd.Series(table["Prcp(mm)"].to_numpy(), dates, name="Brussels")

model = wg.fit(record)
model.save("brussels_model.nc")

simulation = wg.generate(model, years=30, realizations=100, seed=1)
wg.write(simulation, "brussels_simulation.nc")

comparison = wg.compare(record, simulation)
comparison.to_html("brussels_report.html")
print(comparison)
print("Wrote brussels_report.html")
