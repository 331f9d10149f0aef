import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import weathergen as wg
from weathergen.cli._console import progress_bar
from weathergen.cli._options import Fitting, Reading
from weathergen.records.notes import named_once
from weathergen.records.reading.finer import described


def test_help_groups_its_options(cli):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", cli("run", "--help").out, re.MULTILINE))
    assert "--units" in sections["Reading"]
    assert "--step" in sections["Simulating"]
    assert sections["Other options"].count("--") == 1


@pytest.mark.parametrize("inner", ["data/rain.csv", "rain.csv", "rain"])
def test_a_file_is_named_once(inner):
    assert named_once("data/rain.csv", f"{inner}: is odd.") == "data/rain.csv: is odd."


def test_a_nameless_station_is_not_called_station_station(record):
    with pytest.raises(wg.WeathergenError, match=r"^the record has negative rain"):
        wg.fit(-record.rename(None))


def test_a_terminal_sees_progress(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("Waiting") as move:
        move(1, 4)
    assert re.search("Waiting.*25%", capsys.readouterr().err)


def test_a_list_with_spaces_is_told_to_use_commas(cli, model_file):
    cli("risk", model_file, "return-levels", "--periods", 100, 1000).refused("--periods 100,1000")


def test_quantiles_say_how_they_are_read(cli, model_file):
    out = cli("risk", model_file, "total").out
    assert "years, over 50 parameter sets; no exact" in out
    assert "at most the value" in out
    assert "(low to high) are 5 to 95%" in out


def test_a_finer_record_takes_its_options_from_a_layout(cli, record_file):
    """The reader's own advice would be applied to the daily record."""
    Path("hours.txt").write_text("\n".join(["0.0"] * 40 + ["0.1"] * 8))
    cli("calibrate", record_file, "--subdaily", "hours.txt", "-o", "m.nc").refused(
        "--begins", "--subdaily-layout"
    )
    layout = Path("hours.toml")
    layout.write_text('begins = "2001-01-01T00:00"\nevery = "1h"\nunits = "inch"\n')
    fitting = Fitting(subdaily=[Path("hours.txt")], subdaily_layout=layout)
    fine = fitting.arguments(Reading(units="mm"), [record_file])["subdaily"]
    assert float(fine["pr"].sum()) == pytest.approx(8 * 2.54)
    assert described("hours.txt", layout)["pr"].equals(fine["pr"])
    with pytest.raises(wg.WeathergenError, match="`subdaily_layout` describes"):
        wg.fit(wg.read(record_file), subdaily_layout=layout)
    cli("calibrate", record_file, "--subdaily-layout", layout, "-o", "m.nc").refused("Give that")


def test_a_cure_for_hours_counts_days_and_not_steps(tmp_path):
    hours = pd.date_range("2001-01-01", periods=24 * 400, freq="h")
    hundredths = np.where(np.arange(len(hours)) % 30 == 0, 7, 0)
    pd.Series(hundredths / 100, hours, name="rain").rename_axis("time").to_csv(tmp_path / "h.csv")
    with pytest.raises(wg.WeathergenError, match=r"units='inch' \(that reads 569.0 mm in 400 days"):
        wg.read(tmp_path / "h.csv", step="native")
