"""Companion variables on the real weather records: the worst error of each kind."""

import warnings

from _measure import real

import weathergen as wg

for name in ("de_bilt", "niamey"):
    if not (path := real(f"weather/{name}.csv")):
        continue
    warnings.simplefilter("ignore")
    record = wg.read(path)
    model = wg.fit(record)
    table = wg.compare(record, wg.generate(model, 41, 100, seed=1)).to_dataframe()
    table = table[table["group"] == "weather"].assign(
        error=lambda t: t["simulated"] - t["observed"]
    )
    kinds = {
        "monthly mean temperature (degC)": (r"tas\w*_mean", "month > 0", "error"),
        "daily spread, by month": (r"(?!.*annual)\w+_sd", "month > 0", "bias"),
        "daily spread of temperature, by month": (r"(?!.*annual)tas\w*_sd", "month > 0", "bias"),
        "daily spread, whole year": (r"(?!.*annual)\w+_sd", "month == 0", "bias"),
        "lag-1 correlation": (r"\w+_lag_1", "month == 0", "error"),
        "cross-correlation": (r"\w+_correlation", "month == 0", "error"),
        "wet-dry contrast of temperature (degC)": (r"tas\w*_contrast", "month == 0", "error"),
        "the same, by month": (r"tas\w*_contrast", "month > 0", "error"),
        "spread of annual means": (r"\w+_annual_sd", "month == 0", "bias"),
    }
    for label, (pattern, period, column) in kinds.items():
        rows = table[table["statistic"].str.fullmatch(pattern)].query(period)
        worst = rows.loc[rows[column].abs().idxmax()]
        print(
            f"{name}: {label}: {worst[column]:+.3f} ({worst['statistic']}, month {worst['month']})"
        )
    long = wg.generate(model, 100, 100, seed=2).compute()
    print({n: (round(float(v.min()), 2), round(float(v.max()), 2)) for n, v in long.items()})
    print(
        f"least daily range in 10,000 years: {float((long['tasmax'] - long['tasmin']).min()):.2f}"
    )
