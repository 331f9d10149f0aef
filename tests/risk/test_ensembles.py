"""Questions about an ensemble, against the same questions about each model."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import markov_record

import weathergen as wg

FACTORS = pd.DataFrame(
    {
        "model": ["A", "A", "A", "B", "C", "A"],
        "member": ["r1", "r2", "r3", "r1", "r1", "r1"],
        "experiment": ["ssp585"] * 5 + ["ssp126"],
        "total": [1.3, 1.3, 1.3, 1.1, 0.9, 1.0],
    }
)
TOTAL = wg.metrics.low_total()


@pytest.fixture(scope="module")
def plain():
    return wg.fit(markov_record(20), "wgen")


@pytest.fixture(scope="module")
def members(plain):
    return wg.scenario.ensemble(plain, factors=FACTORS)


@pytest.fixture
def folder(cli, model):
    changed = {
        "<b>$wet$": wg.scenario.change(model, total=1.2),
        "dry": wg.scenario.change(model, total=0.9),
    }
    wg.scenario.Ensemble(changed, model).save("futures")
    return "futures"


def test_members_medians_ranges_and_changes(plain, members):
    asked = {"periods": [10], "metrics": [TOTAL], "years": 400}
    rows = wg.risk.return_levels(members, **asked).to_dataframe().set_index(["group", "member"])
    for model, row in (
        (plain, ("", "baseline")),
        (members["B_r1_ssp585"], ("ssp585", "B_r1_ssp585")),
    ):
        alone = wg.risk.return_levels(model, **asked).to_dataframe()
        assert rows.loc[row, "level"] == alone["level"].item()
    # Three variants of A are one vote, so the median is B.
    found = rows.loc["ssp585", "change_percent"][["lowest", "median", "highest"]]
    assert found.tolist() == pytest.approx([-10, 10, 30], abs=0.7)
    assert rows.loc[("ssp126", "A_r1_ssp126"), "change"] == pytest.approx(0, abs=0.2)
    assert rows.loc[("all members", "median"), "change_percent"] == pytest.approx(5, abs=0.5)


def test_a_reference_climate_and_the_water_year_are_the_baselines(plain):
    def over_the_mean(reference):
        usual = 365.25 * float(reference["pr"].mean())
        return wg.Metric("share", lambda w: w.pr.groupby("time.year").sum() / usual)

    share = wg.Metric("share", abs, prepare=over_the_mean)
    wetter = wg.scenario.change(plain, total="1-12=1.2")
    found = wg.risk.distribution({"baseline": plain, "wetter": wetter}, share, years=400)
    assert found["wetter"].mean / found["baseline"].mean == pytest.approx(1.2, abs=0.005)
    moved = wg.scenario.change(plain, total="10-4=0.3,5-9=3")
    alone = [
        wg.risk.distribution(m, TOTAL, years=200).quantiles().to_dict() for m in (plain, moved)
    ]
    both = wg.risk.distribution({"baseline": plain, "moved": moved}, TOTAL, years=200)
    start = both["moved"].quantiles().to_dict()["year_starts"]
    assert start == alone[0]["year_starts"] != alone[1]["year_starts"]


def test_a_probability_and_a_dict_without_a_baseline(members):
    table = wg.risk.distribution(dict(members), "total", "06-01").at_most(40)
    rows = table.to_dataframe().set_index("member")
    alone = wg.risk.distribution(members["C_r1_ssp585"], "total", "06-01").cdf(40)
    assert rows.loc["C_r1_ssp585", "probability"] == pytest.approx(alone)
    assert "change" not in rows
    assert "no changes are given" in str(table)


def test_a_temperature_has_no_percentage(weather_model):
    warmer = {"baseline": weather_model, "warm": wg.scenario.change(weather_model, warming=2)}
    hottest = wg.Metric("hottest", lambda w: w.tasmax.groupby("time.year").max(), unit="°C")
    found = wg.risk.distribution(warmer, hottest, years=200, display_units="inch")
    row = found.quantiles().to_dataframe().query("member == 'warm' and statistic == 'mean'").iloc[0]
    assert (row["unit"], row["change"]) == ("°F", pytest.approx(3.6, abs=0.1))
    assert np.isnan(row["change_percent"])


def test_risk_of_a_folder_with_its_plot_and_report(cli, folder):
    words = "risk", folder, "--metric", "low-total", "--periods", 10, "--years", 1000
    answer = json.loads(cli(*words, "--json", "-o", "report.html").out)
    (spread,) = answer["spreads"]
    base, wet, dry = (
        next(r for r in answer["rows"] if r["member"] == n) for n in ("baseline", "b-wet", "dry")
    )
    assert spread["range_between_members"] == pytest.approx(wet["level"] - dry["level"])
    assert spread["interval_of_the_record"] == pytest.approx(base["high"] - base["low"])
    assert "total +20.0%" in answer["climates"]["b-wet"]
    page = Path("report.html").read_text(encoding="utf-8")
    assert "record&#x27;s own uncertainty" in page
    assert "<img" in page


def test_names_stay_text(plain, tmp_path):
    odd = {"baseline": plain, "=<i>$\\x{$": wg.scenario.change(plain, total=1.2)}
    table = wg.risk.distribution(odd, "wet-days").quantiles()
    for name in ("t.html", "t.csv"):
        table.save(tmp_path / name)
    assert "<i>" not in (tmp_path / "t.html").read_text(encoding="utf-8")
    assert "\n'=<i>" in (tmp_path / "t.csv").read_text(encoding="utf-8")


def test_simulate_and_export_a_folder(cli, folder):
    assert cli("simulate", folder, "-o", "runs", "--years", 5, "--realizations", 2).status == 0
    with xr.open_dataset("runs/baseline.nc") as before, xr.open_dataset("runs/dry.nc") as after:
        np.testing.assert_array_equal(before["pr"] >= 1, after["pr"] >= 1)
        assert after.attrs["climate_scenario"] == "total -10.0%"
        total = float(after["pr"].sum(dtype=float))
    assert cli("export", "runs", "--to", "csv", "-o", "tables").status == 0
    assert pd.read_csv("tables/dry/weather.csv")["pr"].sum() == pytest.approx(total)
    cli("export", folder, "--to", "csv", "-o", "tables").refused("weathergen simulate")
    cli("simulate", folder, "-o", folder).refused("holds the models")
    cli("simulate", folder, "-o", "all.nc").refused("a folder")


def test_a_dict_is_simulated_written_and_exported_on_one_seed(members, tmp_path):
    simulations = wg.generate(members, 2, 1)
    assert list(simulations) == ["baseline", *members]
    assert len({one.attrs["seed"] for one in simulations.values()}) == 1
    two = {name: simulations[name] for name in ("baseline", "B_r1_ssp585")}
    wg.write(two, tmp_path / "runs")
    np.testing.assert_array_equal(
        wg.read(tmp_path / "runs/baseline.nc")["pr"], two["baseline"]["pr"]
    )
    assert {path.parent.name for path in wg.export.write(two, "csv", tmp_path / "out")} == set(two)


def test_events_of_a_folder(cli, folder):
    words = "--metric", "largest-total", "--periods", 20, "--years", 1000, "--json"
    found = json.loads(cli("events", folder, *words, "-o", "events").out)["members"]
    assert found["b-wet"]["value"] / found["baseline"]["value"] == pytest.approx(1.23, abs=0.03)
    with xr.open_dataset("events/dry.nc") as events:
        assert events["value"].item() == pytest.approx(found["dry"]["value"])


def test_a_response_surface_with_members(plain, members):
    two = {name: members[name] for name in ("B_r1_ssp585", "C_r1_ssp585")}
    table = wg.scenario.stress_test(
        plain, 20, 10, total="-20%:+20%:40%", heavy=[1, 1.2], metric=TOTAL, members=two
    )
    rows = table.to_dataframe()
    assert rows["kind"].tolist() == ["baseline", *["grid"] * 4, "member", "member"]
    np.testing.assert_allclose(rows["change_percent"], 100 * (rows["total_factor"] - 1), atol=0.7)
    axes = table.plot().axes[0]
    assert axes.get_legend_handles_labels()[1][:2] == ["baseline", rows["group"].iloc[-1]]
    points = np.concatenate([one.get_offsets() for one in axes.collections[2:]])
    assert points[:, 0].tolist() == pytest.approx([0, 10, -10], abs=0.01)


def test_a_stress_test_of_warming_from_the_command_line(cli, weather_model):
    weather_model.save("model.nc")
    words = "scenario", "model.nc", "--warming", "0:2:2", "--heavy-per-degree", "+7%"
    assert cli(*words, "--metric", "largest-total", "-o", "s.csv", "--plot", "s.svg").status == 0
    rows = pd.read_csv("s.csv")
    assert rows["warming"].tolist() == [0, 0, 2]
    assert 14 < rows["change_percent"][2] < 22
    cli("scenario", "model.nc", "--total", 1.1, "--metric", "low-total").refused("Give a range")


def test_years_without_the_event_are_told(members):
    def first_storm(weather):
        day = weather["time"].dt.dayofyear.where(weather["pr"] > 40, 400)
        return day.groupby("time.year").min()

    asked = wg.Metric("first storm", first_storm, unit="day of the year", never=400)
    two = {"baseline": members.baseline, "wet": members["A_r1_ssp585"]}
    table = wg.risk.return_levels(two, periods=[2], metrics=[asked], years=200)
    never = table.to_dict()["never"]
    assert never["baseline"]["first storm"] > never["wet"]["first storm"] > 0
    assert "does not happen" in " ".join(str(table).split())
