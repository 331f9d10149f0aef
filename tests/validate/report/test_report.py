import base64
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import markov_record, real
from matplotlib.figure import Figure
from networks import network_record

import weathergen as wg

HOSTILE = "<script>x</script> $a_b$ =1+1"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def verdicts(record, model, runs=100, seed=1):
    years = record.index.year.nunique()
    return wg.compare(
        record, wg.generate(model, years, runs, seed=seed), replicates=runs
    ).verdicts.set_index("use")["verdict"]


@pytest.fixture(scope="module")
def pages(tmp_path_factory, weather, weather_model):
    folder, found = tmp_path_factory.mktemp("reports"), {}
    network = network_record([0, 30, 90], years=12).rename(columns={"km0": HOSTILE, "km30": "=2+2"})
    sahel = markov_record(dry_months=(11, 12, 1, 2, 3), name=HOSTILE)
    for name, record, model in (
        ("weather", weather, weather_model),
        ("sahel", sahel, wg.fit(sahel, "classic")),
        ("network", network, wg.fit(network, "wgen")),
    ):
        found[name] = wg.compare(record, wg.generate(model, 30, 25, seed=1))
        found[name].to_html(folder / f"{name}.html")
    return folder, found


def test_wgen_is_flagged_for_floods_at_marignane():
    record = wg.read(real("gauges/marignane.csv"))["pr"][0].to_series()
    assert verdicts(record, wg.fit(record, "wgen"))["floods"] == "not fit"


def test_a_true_model_is_seldom_flagged(model):
    records = (
        wg.generate(model, 30, 60, seed=7)["pr"][:, 0]
        .drop_vars("station")
        .rename(realization="site")
    )
    replicates = wg.generate(model, 30, 39, seed=8)["pr"][:, 0].drop_vars("station").compute()
    found = pd.concat([wg.compare(record, replicates).verdicts for record in records.compute()])
    # It is 5 % by design, and 60 records leave that a standard error of 3 points.
    assert (found["verdict"] == "not fit").groupby(found["use"]).mean().max() <= 0.14
    assert (found["verdict"] == "fit").groupby(found["use"]).mean().min() > 0.5


def test_little_evidence_cannot_tell(record, model):
    assert (
        set(verdicts(record[:3650], model))
        == set(verdicts(record, model, runs=10))
        == {"cannot tell"}
    )


def test_a_page_without_bands_states_no_coverage(record, blank_panels, tmp_path):
    with pytest.warns(wg.WeathergenWarning):
        comparison = wg.compare(record[:3650], wg.generate(wg.fit(record, "wgen"), 11, 2, seed=1))
    comparison.to_html(tmp_path / "report.html")
    assert "of all statistics lie" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["weather", "sahel", "network"])
def test_the_page_in_a_browser(pages, name):
    from playwright.sync_api import sync_playwright

    if not (
        browser := next(
            filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
        )
    ):
        pytest.skip("no Chromium is on the PATH")
    path, faults = pages[0] / f"{name}.html", []
    assert path.stat().st_size < 3e6
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=QUIET).new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "file:")) or faults.append(request.url)
            ),
        )
        page.goto(path.as_uri())
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("document.images.length") > 50
        assert page.evaluate(
            "[...document.images].every(i => i.naturalWidth > 0 && i.alt.length > 20)"
        )
        assert page.evaluate("document.scripts.length") == 1
        if name != "weather":
            assert HOSTILE in page.inner_text("body")
        if name == "network":
            page.click("a[href='#station-2']")
            assert page.is_visible("#station-2 table")
    assert not faults


@pytest.mark.usefixtures("blank_panels")
def test_a_hostile_name_stays_text_in_plots_and_downloads(pages, tmp_path):
    figure = pages[1]["sahel"].figure("maxima")
    figure.savefig(tmp_path / "plot.svg")
    assert "$a_b$ =1+1: maxima" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    page = pages[1]["network"].to_html(station="=2+2")
    tables = [
        base64.b64decode(text).decode()
        for text in re.findall(r'csv;charset=utf-8;base64,([^"]+)', page)
    ]
    assert "'=2+2" in tables[0]
    assert not any(re.search(r'(?m)(^|,)"?=', table) for table in tables)


def test_exact_distributions_stand_beside_the_simulation(pages):
    lines = {line.get_label(): line for line in pages[1]["sahel"].figure("totals").axes[2].lines}
    assert lines["exact distribution"].get_ydata()[5:9] == pytest.approx(
        lines["simulated mean and 5 to 95% band"].get_ydata()[5:9], rel=0.15
    )


def test_the_stated_commands_remake_the_report(cli, record_file):
    cli(
        "calibrate", record_file, "-o", "m.nc", "--preset", "classic", "--k0", 2, "--seasons", "DJF"
    )
    cli("simulate", "m.nc", "-o", "simulation.nc", "--years", 30, "--realizations", 20)
    cli("validate", "gauge.csv", "simulation.nc", "-o", "report.html")
    first = Path("report.html").read_text(encoding="utf-8")
    Path("simulation.nc").unlink()
    for command in re.search("<pre>(.*)</pre>", first, re.DOTALL)[1].splitlines():
        assert cli(*shlex.split(command)[1:]).status == 0
    assert Path("report.html").read_text(encoding="utf-8") == first


def test_the_split_report_and_saved_figures(cli, record_file):
    result = cli("validate", record_file, "--split", "-o", "split.html", "--figures", "figures")
    assert re.search(r"wgen +\d+%", result.out)
    assert "Split-sample test" in Path("split.html").read_text(encoding="utf-8")
    assert Path("figures/maxima.pdf").read_bytes().startswith(b"%PDF")


def test_a_card_shows_a_ruled_out_event_a_trend_and_a_fault(record, model):
    simulation = wg.generate(model, 30, 100, seed=1).compute()

    def cards(changed):
        return wg.compare(changed, simulation).verdicts.set_index("use")

    assert set(cards(record)["verdict"]) == {"fit"}
    storm = cards(
        record.mask(
            record.index.isin(pd.date_range("1980-05-01", periods=10)),
            np.arange(len(record)) % 7 + 50.0,
        )
    )
    assert storm["verdict"]["floods"] in ("cannot tell", "not fit")
    assert "all but rules out the record's largest 10-day rain" in storm["reason"]["floods"]
    drying = cards((record * np.linspace(1.2, 0.8, len(record))).round(1).clip(record.clip(0, 1)))
    assert "fit" not in set(drying["verdict"])
    assert drying["reason"].str.contains("the record's annual totals change by -").all()
    stuck = cards(record.mask(record.index.isin(pd.date_range("1980-05-01", periods=9)), 7.3))
    assert set(stuck["verdict"]) == {"fit with caveats"}
    assert stuck["reason"].str.contains("unresolved faults: repeated values").all()


@pytest.mark.usefixtures("blank_panels")
def test_design_values_follow_the_summary_and_are_those_of_risk(record, model):
    page = wg.compare(record, wg.generate(model, 30, 20, seed=1), model=model).to_html()
    assert re.findall(r"<h2>(.*?)</h2>", page)[:2] == ["1. Summary", "2. Design values"]
    row = wg.risk.return_levels(model, [1], [100]).to_dataframe().iloc[0]
    assert f"{row.level:.0f} ({row.low:.0f}–{row.high:.0f})" in page
    assert f"<td>1-day rain (mm)</td><td>{record.max():.0f}</td>" in page


def test_perth_is_not_plainly_fit():
    record = wg.read(real("gauges/perth.csv"))["pr"][0].to_series()
    assert "fit" not in set(verdicts(record, wg.fit(record), runs=40))


def test_a_figure_is_drawn_on_the_users_axes(record):
    comparison, figure = wg.compare(record[:1461], record[1461:]), Figure()
    grid = figure.subplots(2, 3)
    assert comparison.figure("maxima", ax=grid) is figure
    assert grid[0, 0].get_title("left") == "1-day maximum of a year"
    with pytest.raises(wg.WeathergenError, match="6 panel"):
        comparison.figure("maxima", ax=grid[0, 0])
