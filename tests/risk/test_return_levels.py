import json

import numpy as np
import pandas as pd
import pytest
from helpers import markov_record, run_lengths

import weathergen as wg
from weathergen.records.intake import as_series
from weathergen.risk.design import design_metrics, in_record
from weathergen.risk.runs import Runs
from weathergen.risk.subject import Subject
from weathergen.risk.yearly_values import YearlyValues


@pytest.fixture(scope="module")
def monsoon():
    record = markov_record(dry_months=(6, 7, 8))
    return record, wg.fit(record, "wgen")


def test_a_records_extremes_agree_with_pandas(monsoon):
    record = monsoon[0].mask(monsoon[0].index.strftime("%Y-%m") == "1980-03")
    metrics = design_metrics(Subject.over(monsoon[1], None), [1, 7, 400], "10-15")
    found, whole = in_record(metrics, as_series(record, None)[1])
    starts_in = record.index.year - (record.index.strftime("%m-%d") < "10-15")
    assert found.index[~whole].tolist() == [1970, 1979, 2000]
    for days in (1, 7, 400):
        expected = record.fillna(0).rolling(days, 1).sum().groupby(starts_in).max()
        np.testing.assert_allclose(found[f"{days}-day rain"], expected, atol=1e-6)
    totals = record.groupby(starts_in).sum().where(whole)
    np.testing.assert_allclose(found["low 3-year total"], totals.rolling(3).sum())
    assert found["longest dry spell"].max() == run_lengths(record < 1).max()


def test_the_year_starts_in_the_dry_season_and_droughts_follow_it(monsoon):
    found = wg.risk.return_levels(monsoon[1], [1], [20], years=20_000)
    assert found.to_dict()["year_starts"] == "07-01"
    assert "Years start on 1 Jul, in the driest season" in str(found)
    levels = found.to_dataframe().set_index("quantity")["level"]
    rain = wg.generate(monsoon[1], 6000, 1, seed=2)["pr"][0, 0].to_series().astype(float)
    totals = rain.groupby(np.asarray(rain.index.year) - (np.asarray(rain.index.month) < 7)).sum()[
        1:-1
    ]
    for name, years in (("low annual total", 1), ("low 5-year total", 5)):
        assert levels[name] == pytest.approx(totals.rolling(years).sum().quantile(0.05), rel=0.012)


def test_one_estimate_gets_the_interval_of_its_record_length(monsoon):
    row = wg.risk.return_levels(monsoon[1], [1], [10], years=10_000).to_dataframe().iloc[0]
    rain = wg.generate(monsoon[1], 30, 400, seed=2)["pr"].values[:, 0, : 30 * 365]
    estimates = np.quantile(rain.reshape(400, 30, 365).max(axis=2), 0.9, axis=1)
    width = np.ptp(np.quantile(estimates, [0.05, 0.95]))
    assert row["high"] - row["low"] == pytest.approx(width, rel=0.2)


def test_the_sets_interval_agrees_with_brute_force(model):
    """Each set has 1,000 years here, so its 200-year level is continued from commoner ones."""
    subject, periods = Subject.over(model, None), np.array([10.0, 200])
    day = [wg.metrics.largest_total(1)]
    many = YearlyValues.simulate(Runs(subject, 2000, 200, 2), day).samples["1-day rain"].values
    by_set = [np.quantile(many[k::50], 1 - 1 / periods) for k in range(50)]
    found = YearlyValues.simulate(Runs(subject, 300, 170, 1), day).table(periods)
    expected = np.quantile(by_set, [0.05, 0.95], axis=0).T
    np.testing.assert_allclose(found[["low", "high"]], expected, rtol=0.07)


def test_the_command_takes_periods_durations_and_a_year(cli, monsoon):
    monsoon[1].save("m.nc")
    words = ("risk", "m.nc", "return-levels")
    asked = ("--periods", "2.5,10000", "--durations", "4,90", "--year-starts", "10-01", "--json")
    found = json.loads(cli(*words, *asked, "--years", 100_000).out)
    rows = pd.DataFrame(found["rows"])
    assert (found["year_starts"], set(rows["return_period"])) == ("10-01", {2.5, 10_000})
    assert list(rows["quantity"].unique()[:2]) == ["4-day rain", "90-day rain"]
    assert ((rows["low"] <= rows["level"]) & (rows["level"] <= rows["high"])).all()
    cli(*words, "--periods", "10,000").refused("no thousands mark")
    cli(*words, "--periods", "50000").refused("at most 10,000 years")
    cli(*words, "--periods", "1").refused("above 1")
    cli(*words, "--periods", "5000", "--years", 10_000).refused("more --years")
    cli(*words, "--durations", "1.5").refused("whole number")
    cli(*words, "--year-starts", "13-01").refused("MM-DD")
    cli("risk", "m.nc", "total", "--periods", "10").refused("belong to return-levels")


def test_the_legend_of_low_totals_covers_no_curve(monsoon):
    figure = wg.risk.return_levels(monsoon[1], [1], [10, 20], years=10_000).plot()
    figure.draw_without_rendering()
    axes = figure.axes[-1]
    assert not axes.get_legend().get_window_extent().overlaps(axes.get_window_extent())
