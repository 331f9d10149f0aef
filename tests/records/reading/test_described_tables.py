"""Any plain table can be described outright, and an error's options must work."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import markov_record, real

import weathergen as wg

RAIN = markov_record(3).rename("rain")
WARMTH = (
    (15 - 8 * np.cos(RAIN.index.day_of_year / 58.1) + np.sin(np.arange(len(RAIN))))
    .to_numpy()
    .round(1)
)


def lines(row, header="", title=""):
    rows = (row(day, mm, warmth) for (day, mm), warmth in zip(RAIN.items(), WARMTH, strict=True))
    return title + header + "\n".join(rows) + "\n"


DESCRIBED = {
    "dates that only a format tells": (
        lines(lambda d, mm, t: f"{d:%d_%b_%y};{mm}", "when;x\n"),
        {"date": "when", "date_format": "%d_%b_%y", "column": "x"},
    ),
    "parts in an odd order, with no header": (
        lines(lambda d, mm, t: f"{d.day} {t} {d.year} {mm} {d.month}", title='"Gauge 7\n1 2 3\n'),
        {"skip": 2, "date": "day=1,year=3,month=5", "column": 4},
    ),
    "no dates": (lines(lambda d, mm, t: f"{mm}", title="Gauge 7\n"), {"begins": "1971-01-01"}),
    "names in place of wrong ones": (
        lines(lambda d, mm, t: f"{d:%F},{t},{mm}", "day,rain,evap,tmax\n"),
        {"names": "date,tmax,rain"},
    ),
    "rows of several kinds": (
        lines(lambda d, mm, t: f"{d:%F},7,{t}\n{d:%F},5,{mm}", "date,code,value\n"),
        {"where": "code=5"},
    ),
    "a code for dry": (
        lines(lambda d, mm, t: f"{d:%F},{mm or 'sec'}", "date,rain\n"),
        {"dry": "sec"},
    ),
    "two columns to add": (
        lines(lambda d, mm, t: f"{d:%F},{mm // 2},{mm - mm // 2:.1f}", "date,am,pm\n"),
        {"column": "am+pm"},
    ),
    "trouble in other columns": (
        lines(lambda d, mm, t: f"{d:%Y:%j}:{mm}:late" + ":x" * (d.day % 3), "y:n:r:hour\n"),
        {"separator": ":", "date": "year=y,doy=n", "column": "r"},
    ),
}


@pytest.mark.parametrize("kind", DESCRIBED)
def test_a_described_table_is_read_whole(opened, kind):
    text, options = DESCRIBED[kind]
    rain = opened(text, **options)["pr"][0].to_pandas()
    np.testing.assert_allclose(rain, RAIN)
    assert rain.index[0] == RAIN.index[0]


def test_a_variable_is_where_the_user_says(opened):
    text = lines(lambda d, mm, t: f"{d:%F},{mm},{t - 9},{1.8 * t + 32}", "date,rain,tmax,b\n")
    record = opened(text, variable=["tasmax=b:degF", "tasmin=tmax"])
    np.testing.assert_allclose(record["tasmax"][0], WARMTH, atol=1e-6)
    np.testing.assert_allclose(record["tasmin"][0], WARMTH - 9, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        lines(
            lambda d, mm, t: f"{d:%d/%m/%Y};{t};{mm / 25.4:.5f}",
            "Date;Tmax;Rain\n;C;in\n",
            "My gauge\n\n",
        ),
        lines(lambda d, mm, t: f"{d.year} {d.month} {d.day} {mm}"),
        lines(lambda d, mm, t: f"{d:%F},{mm},{2 * mm}", "date,North,South\n"),
        lines(lambda d, mm, t: f"{d:%F}\t{mm}\t{t}\t{t - 9}", "date\t\train\ttmax\ttmin\n"),
    ],
    ids=["titled", "bare", "stations", "doubled tab"],
)
def test_the_layout_that_inspect_prints_reads_the_same_record(cli, tmp_path, text):
    (tmp_path / "gauge.csv").write_text(text)
    printed = next(b for b in cli("inspect", "gauge.csv").out.split("\n\n") if "--layout" in b)
    assert re.search(r"line \d+: 1971-01-01, pr 0 mm", printed)
    (tmp_path / "layout.toml").write_text(printed)
    inferred, described = wg.read("gauge.csv"), wg.read("gauge.csv", layout="layout.toml")
    assert described.equals(inferred)
    assert (
        wg.read("gauge.csv", layout="layout.toml", units="cm")["pr"].sum() != inferred["pr"].sum()
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": "noon"}, "no column 'noon'"),
        ({"date": "week=1"}, "is unclear"),
        ({"date": "date", "date_format": "%d.%m.%Y"}, "line 2"),
        ({"where": "rain=-5"}, "no row with"),
        ({"variable": "mood=rain"}, "is unclear"),
        ({"every": "1h"}, "Give both"),
        ({"begins": "soon"}, "is no date"),
        ({"layout": __file__}, "is not a layout"),
    ],
)
def test_a_wrong_description_is_refused(opened, options, words):
    with pytest.raises(wg.WeathergenError, match=words):
        opened(RAIN.to_csv(), **options)


def followed(cli, path):
    """Inspect a file, with the options of the first error if there is one. Return its rain."""
    first = cli("inspect", path, "--csv", "read.csv")
    if first.status:
        cure = re.search(r"Give (--.*?) (?:if |as |to |\()", first.err)[1]
        assert cli("inspect", path, "--csv", "read.csv", *shlex.split(cure)).status == 0
    return wg.read("read.csv")["pr"][0]


HOURS = pd.date_range("2001-01-01 00:51", periods=24 * 200, freq="h")
SHOWERS = pd.Series(
    np.random.default_rng(0).geometric(0.2, len(HOURS)) * (np.arange(len(HOURS)) % 50 < 2), HOURS
)
SPECIALS = (SHOWERS[SHOWERS > 1] - 1).shift(-20, "min")
COUNTER = SHOWERS.groupby(HOURS.date).cumsum().astype(float)
COUNTER[(COUNTER > 4) & (SHOWERS == 0) & (np.arange(len(HOURS)) % 7 == 0) & (HOURS.hour < 23)] -= (
    0.4
)
TROUBLED = {
    "wet days only, in inches": ((RAIN[RAIN > 0] / 25.4).round(4).to_csv(), RAIN.sum()),
    "-1 for dry": (RAIN.replace(0, -1).to_csv(), RAIN.sum()),
    "hundredths beside Fahrenheit": (
        lines(
            lambda d, mm, t: f"{d:%F},{mm / 0.254 // 3:.0f},{1.8 * t + 32:.0f}",
            "date,rain,tmax (F)\n",
        ),
        (RAIN / 0.254 // 3).sum() * 0.254,
    ),
    "special reports": (
        pd.concat([SHOWERS, SPECIALS]).sort_index().rename("rain (mm)").to_csv(),
        SHOWERS.sum(),
    ),
    "a counter that dips": (COUNTER.rename("rain (mm)").to_csv(), SHOWERS.sum()),
    "a date and a time in one cell": (
        lines(lambda d, mm, t: f"{d:%F} 09:00 {mm} {t / 5:.1f}", "date hour rain evap\n"),
        RAIN.sum(),
    ),
    "a column of ends": (
        pd.DataFrame({"time (end of hour)": HOURS.ceil("h"), "rain (mm)": SHOWERS})
        .iloc[:-1]
        .to_csv(index=False),
        SHOWERS[:-24].sum(),
    ),
    "rain in Chinese, beside sunshine": (
        lines(
            lambda d, mm, t: f"{d:%F},{0 if mm else t / 2},{mm}", "日期,日照时数,20-20时降水量\n"
        ),
        RAIN.sum(),
    ),
    "LARS-WG": (
        "".join(
            f"{1 + i // 365}\t{1 + i % 365}\t{t - 8.05:.2f}\t{t}\t{mm}\t{t / 2}\n"
            for i, (mm, t) in enumerate(zip(RAIN[:1095], WARMTH, strict=False))
        ),
        RAIN[:1095].sum(),
    ),
}


@pytest.mark.parametrize("kind", TROUBLED)
def test_a_troubled_table_is_right_at_once_or_by_its_first_message(cli, tmp_path, kind):
    text, total = TROUBLED[kind]
    (tmp_path / "gauge.csv").write_text(text, encoding="utf-8")
    assert float(followed(cli, "gauge.csv").sum()) == pytest.approx(total, rel=1e-3)


def test_columns_that_are_not_rain_do_not_become_stations(opened):
    text = lines(
        lambda d, mm, t: f"{d:%F},{0 if mm else t / 2},{mm}", "date,Sonne (h),Schnee (cm)\n"
    )
    with pytest.raises(wg.WeathergenError, match="no column that is named or looks like rain"):
        opened(text)


DOWNLOADS = {  # the days and the rain, by a plain parse of each
    "downloads/aemet_0076.CSV.gz": (30073, 47325.2),
    "downloads/cligen_jeogla.cli": (15340, 35563.2),
    "downloads/cligen_ws.prn": (2380, 2105.9),
    "downloads/fmi_kumpula_2017.csv": (365, 875.7),
    "downloads/gsdr_DE_00310.txt": (1797, 5451.2),
    "downloads/iem_asos_lga_2013.csv": (62, 272.3),
    "downloads/jma_tokyo_sjis.csv": (365, 1815.5),
    "downloads/kma_aws_hourly.xlsx": (359, 1915.0),
    "downloads/lcd1.csv": (52, 443.5),
    "downloads/portal_storms.csv": (3546, 2473.2),
    "downloads/usgs_peaceful.csv": (367, 1375.0),  # standard time puts an hour in the day before
    "downloads/usgs_rain.test.rdb": (369, 687.6),
    "faults/counter_dips.csv.gz": (200, 435.4),
    "faults/doubled_tab.txt": (3653, 7816.6),
    "faults/letters_in_id.dly": (3653, 3124.9),
    "faults/sheet_a_year.xlsx": (3653, 7816.6),
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_right_at_once_or_by_its_first_message(cli, name):
    rain = followed(cli, real(name))
    assert (int(rain.count()), float(rain.sum())) == pytest.approx(DOWNLOADS[name], abs=0.11)
