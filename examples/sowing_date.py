"""When to sow in the Sahel, and what does insurance against a dry September cost?

python sowing_date.py [RECORD]      without a record, a made-up Sahel-like one is used
"""

import sys

import numpy as np
import pandas as pd

import weathergen as wg


def sahel_like_record():
    """Fifty years with one short rainy season that peaks in early August."""
    rng = np.random.default_rng(1)
    dates = pd.date_range("1971-01-01", "2020-12-31")
    chance = 0.42 * np.exp(-(((dates.day_of_year - 218) / 58) ** 2))
    wet = rng.random(len(dates)) < chance
    return pd.Series(
        (wet * (1 + rng.gamma(0.8, 16, len(dates)))).round(1), dates, name="made-up Sahel"
    )


record = wg.read(sys.argv[1] if sys.argv[1:] else sahel_like_record())
model = wg.fit(record)

for date in ("05-01", "05-11", "05-21", "06-01", "06-11"):
    spell = wg.risk.distribution(model, wg.metrics.dry_spell_after_sowing(date), years=10_000)
    risk = spell.at_least(10).to_dataframe().iloc[0]
    print(f"{date}: {risk.probability:.0%} ({risk.low:.0%} to {risk.high:.0%})")
print(wg.risk.distribution(model, wg.metrics.end_of_rains(), years=10_000).quantiles([0.2]))

rain = wg.metrics.season_total("09-11", 30)
payout = wg.Metric("payout", lambda w: (2 * (80 - rain(w))).clip(0, 100), "%", year_starts="09-11")
print(wg.compare(record, wg.generate(model, 60, 50, seed=1), metrics=payout))
payouts = wg.risk.distribution(model, payout, years=50_000)
print(payouts.quantiles([0.99]))

payouts.plot().savefig("sowing_date.png", dpi=110)
print("Wrote sowing_date.png")
