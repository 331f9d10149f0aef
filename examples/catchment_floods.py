"""A catchment's 1,000-year flood and its interval, through GR4J (`pip install grsuite`).

python catchment_floods.py [RECORD]      a record of pr and pet, or else Brussels (from aquacrop)

GR4J's parameters are those of the Bruche at Russ, in France. Calibrate your own on observed flows.
"""

import sys

from brussels import brussels
from grsuite import Catchment

import weathergen as wg

GR4J = [271, 0.69, 97, 1.4]


def peak_flows(weather):
    dates, runs = weather.time.values, zip(weather.pr[:, 0], weather.pet[:, 0], strict=True)
    flows = [Catchment(dates, *run).simulate("GR4J", GR4J, dates[[0, -1]]).qsim for run in runs]
    return weather.pr[:, 0].copy(data=flows).groupby("water_year").max()


flood = wg.Metric("peak flow", peak_flows, "mm a day", year_starts="09-01", warm_up=1)

record = wg.read(sys.argv[1] if sys.argv[1:] else brussels())[["pr", "pet"]]
model = wg.fit(record)
print(wg.compare(record, wg.generate(model, 30, 50, seed=1), metrics=flood))
levels = wg.risk.return_levels(model, periods=[10, 100, 1000], metrics=flood, years=20_000)
print(levels)

levels.plot().savefig("catchment_floods.png", dpi=110)
print("Wrote catchment_floods.png")
