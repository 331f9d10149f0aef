import json

import numpy as np
import pandas as pd
import pytest
from networks import network_record
from scipy import stats

import weathergen as wg
from weathergen.risk.frequency import Sample


def yearly(weather):
    return weather.pr.groupby("time.year").sum()


TOTAL = wg.Metric("total", yearly, unit="mm", rare="low")
LEVELS = ["level", "low", "high"]


@pytest.fixture(scope="module")
def simple(record):
    return wg.fit(record, "wgen")


@pytest.fixture(scope="module")
def totals(model):
    """What another program would compute from the 100 runs of 40 years that risk simulates."""
    return yearly(wg.generate(model, 40, 100, seed=1).compute())


def test_a_metric_is_answered_from_the_years_that_generate_gives(model, totals):
    found = wg.risk.distribution(model, TOTAL, years=4000)
    assert found.mean == pytest.approx(totals.mean().item())
    assert found.probability(700.05) == (totals >= 700.05).mean()
    assert found.cdf([700.05, np.inf]) == pytest.approx([(totals <= 700.05).mean().item(), 1])
    rows = wg.risk.return_levels(model, periods=[10, 100], metrics=[TOTAL], years=4000)
    expected = np.quantile(totals, [0.1, 0.01], method="weibull")
    assert rows.to_dataframe()["quantity"].tolist() == ["total", "total"]
    np.testing.assert_allclose(rows.to_dataframe()["level"], expected, atol=1e-3)
    quantiles = found.quantiles([0.1, 0.01]).to_dataframe()[["mm", "low", "high"]]
    np.testing.assert_allclose(quantiles, rows.to_dataframe()[LEVELS], atol=1e-3)


def test_another_programs_table_gets_the_same_answer(model, totals, cli, model_file):
    own = wg.risk.return_levels(model, periods=[50], metrics=TOTAL, years=4000).to_dataframe()
    rows = totals.to_dataframe("total").reset_index().sample(frac=1, random_state=0)
    rows[["year", "realization", "total"]].to_csv("results.csv", index=False, sep=";", decimal=",")
    words = ("risk", model_file, "--periods", 50, "--json", "--metric")
    found = json.loads(cli(*words, "results.csv:rare=low,unit=mm").out)
    assert [found[name] for name in LEVELS] == pytest.approx(own[LEVELS].iloc[0], abs=0.01)
    some = wg.risk.distribution(model, totals.isel(realization=slice(70), year=slice(39)))
    assert some.mean == pytest.approx(totals[:70, :, :39].mean().item())
    assert some.mean_interval[0] < some.mean < some.mean_interval[1]
    pd.concat([rows, rows]).to_csv("twice.csv", index=False)
    cli(*words, "twice.csv").refused("several rows for realization")
    rows.assign(total="high").to_csv("words.csv", index=False)
    cli(*words, "words.csv").refused("row 1", "'high'")
    cli(*words, "results.csv", "--years", 100).refused("its own years")


def test_the_answer_depends_on_neither_workers_nor_other_metrics(simple):
    calls = []
    alone = wg.risk.return_levels(simple, metrics=TOTAL, years=12_000, workers=1).to_dataframe()
    metrics = [TOTAL, "low 20-year total"]
    both = wg.risk.return_levels(
        simple, metrics=metrics, years=12_000, workers=3, progress=lambda *n: calls.append(n)
    )
    pd.testing.assert_frame_equal(both.to_dataframe()[: len(alone)], alone)
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_a_metric_gets_a_network_a_station_or_the_mean():
    model = wg.fit(network_record([0, 15, 30], 12), "wgen")
    of_all = wg.Metric("total", lambda w: yearly(w).mean("station"))
    whole = wg.risk.distribution(model, of_all, years=200)
    assert whole.mean == pytest.approx(
        wg.risk.distribution(model, TOTAL, areal=True, years=200).mean
    )
    assert str(whole).startswith("all 3 stations: total")
    assert wg.risk.distribution(model, TOTAL, station="km15", years=200).mean != whole.mean
    with pytest.raises(wg.WeathergenError, match="each of the 3 stations"):
        wg.risk.distribution(model, TOTAL, years=200)


def test_years_without_a_value_or_an_event_are_told(simple):
    def wet_years(weather):
        return yearly(weather).where(lambda total: total > usual)

    usual = wg.risk.distribution(simple, TOTAL, years=400).ppf(0.25)
    with pytest.warns(wg.WeathergenWarning, match="no value in 100 of 400 years"):
        assert wg.risk.distribution(simple, wg.Metric("wet", wet_years), years=400).ppf(0) > usual
    never = wg.Metric("wet", lambda w: wet_years(w).fillna(0), never=0)
    assert "does not happen in 25.0% of years" in str(
        wg.risk.distribution(simple, never, years=400)
    )


def test_a_temperature_has_the_records_uncertainty(weather_model):
    mean = wg.Metric("warmth", lambda w: w.tasmax.groupby("time.year").mean() - 50, unit="°C")
    found = wg.risk.distribution(weather_model, mean, years=2000)
    spread = np.ptp(found.ppf([0.05, 0.95])) / np.sqrt(weather_model.parts.provenance.record_years)
    assert 0.5 < np.ptp(found.mean_interval) / spread < 2
    assert (found.quantiles().to_dataframe()["high"] < 0).all()


@pytest.mark.parametrize(("years", "tolerance"), [(200, 0.3), (2000, 0.15)])
@pytest.mark.parametrize("shift", [0, -10])
def test_intervals_hold_the_sets_spread_and_not_the_noise(years, tolerance, shift):
    """Each set is a Gumbel distribution whose location is known."""
    random, probability = np.random.default_rng(2), np.array([0.02, 0.9, 0.99])
    locations = shift + 6 + 0.3 * stats.norm.ppf((np.arange(50) + 0.5) / 50)
    values = random.gumbel(np.tile(locations, 10)[:, None], 1, (500, years // 10))
    sample = Sample(values, 50, 30)
    widths = np.ptp(sample.level_intervals(probability), axis=0)
    assert widths[:2] == pytest.approx(
        np.ptp(np.quantile(locations, [0.05, 0.95], method="weibull")), rel=tolerance
    )
    assert widths[2] == pytest.approx(widths[1], rel=2.5 * tolerance)
    by_set = stats.gumbel_r.sf(shift + 9, locations)
    ends = np.ravel(sample.chances(np.array([shift + 9.0]))[2:])
    assert ends == pytest.approx(np.quantile(by_set, [0.05, 0.95]), rel=tolerance)
    in_other_units = Sample(values / 1000, 50, 30).level_intervals(probability)
    np.testing.assert_allclose(1000 * in_other_units, sample.level_intervals(probability), 1e-6)


def test_the_monte_carlo_error_is_the_scatter_between_seeds():
    random, probability = np.random.default_rng(0), np.array([0.99])
    samples = [Sample(random.gumbel(size=(20, 200)), 1, 30) for _ in range(200)]
    scatter = np.std([one.levels(probability) for one in samples])
    assert np.mean([one.level_errors(probability) for one in samples]) == pytest.approx(
        scatter, 0.15
    )


def test_the_command_takes_a_metric_from_a_file(cli, simple):
    simple.save("m.nc")
    with open("mine.py", "w") as file:  # noqa: PTH123
        file.write("def wettest(w): return w.pr.resample(time='YS-OCT').max()\n")
        file.write("def broken(w): return w.flow\n")
    words = ("risk", "m.nc", "--years", 400, "--json", "--metric")
    mine = json.loads(cli(*words, "mine.py:wettest", "--at-least", 50).out)
    assert mine["year_starts"] == "10-01"
    assert 0 < mine["low"] < mine["probability"] < mine["high"] < 1
    cli(*words, "mine.py:broken").refused("'broken'", "line 2 of mine.py", "realization: ")
    cli(*words, "mine.py:wettest", "--days", 3).refused("whole years")
    cli(*words, "mine.py:wettest", "total").refused("takes no --metric")
    cli("risk", "m.nc").refused("--metric", "return-levels")


def test_other_variables_do_not_change_the_interval_of_rain(weather_model):
    told = wg.Metric("told", yearly, unit="mm", rare="low", variables=["pr"])
    found = wg.risk.return_levels(weather_model, periods=[10], metrics=[TOTAL, told], years=2000)
    np.testing.assert_array_equal(*found.to_dataframe()[LEVELS].to_numpy())
    assert found.to_dict()["interval"].startswith("5 to 95% of the 50 parameter sets")


@pytest.mark.parametrize(("day", "date"), [(152, "1 Jun"), (481, "26 Apr"), (0, "31 Dec")])
def test_a_day_of_the_year_is_printed_with_its_date(simple, day, date):
    metric = wg.Metric("event", lambda weather: 0 * yearly(weather) + day, unit="day of the year")
    assert date in str(wg.risk.distribution(simple, metric, years=1000).quantiles([0.5]))
    assert date in str(wg.risk.return_levels(simple, periods=[2], metrics=metric, years=1000))
