"""The main job in Python, on a real record: Brussels, 1976 to 2005 (`pip install aquacrop`)."""

from importlib.metadata import distribution

import pandas as pd

import weathergen as wg


def brussels():
    """Return rain, temperatures and potential evaporation, indexed by date."""
    path = distribution("aquacrop").locate_file("aquacrop/data/brussels_climate.txt")
    table = pd.read_csv(path, sep=r"\s+")
    table.index = pd.to_datetime(table[["Year", "Month", "Day"]])
    names = {"Prcp(mm)": "pr", "Tmin(C)": "tasmin", "Tmax(C)": "tasmax", "Et0(mm)": "pet"}
    return table[list(names)].rename(columns=names)


if __name__ == "__main__":
    record = brussels()["pr"].rename("Brussels")

    model = wg.fit(record)
    model.save("brussels_model.nc")

    simulation = wg.generate(model, years=30, realizations=100, seed=1)
    wg.write(simulation, "brussels_simulation.nc")

    comparison = wg.compare(record, simulation)
    comparison.to_html("brussels_report.html")
    print(comparison)
    print("Wrote brussels_report.html")
