"""An export replaces no file of the user's, and fails with a message."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hecdss import HecDss, RegularTimeSeries

import weathergen as wg

GAUGE = "date,pr\n2001-01-01,3.5\n"


@pytest.fixture(scope="module")
def simulation(weather_model):
    return wg.generate(weather_model, 2, 1, seed=1).compute()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", wg.export.FORMATS)
def test_only_an_earlier_export_is_replaced(simulation, tmp_path, kind):
    wg.export.write(simulation, kind, tmp_path)
    files = wg.export.write(simulation, kind, tmp_path)
    for path in {path.suffix: path for path in reversed(files)}.values():
        ours = path.read_bytes()
        path.write_text("My own notes\n")
        before = contents(tmp_path)
        with pytest.raises(wg.WeathergenError, match=f"{path.name}.*overwrite"):
            wg.export.write(simulation, kind, tmp_path)
        assert contents(tmp_path) == before
        path.write_bytes(ours)
    files[0].write_text("My own notes\n")
    wg.export.write(simulation, kind, tmp_path, overwrite=True)
    assert b"My own" not in files[0].read_bytes()
    assert set(contents(tmp_path)) == {*files, tmp_path / "realizations.csv"}


@pytest.mark.parametrize(
    ("kind", "name", "text"),
    [
        ("csv", "weather.csv", GAUGE),
        ("csv", "stations.csv", "name,lat,lon,elevation\ngauge,48.5,7.6,150\n"),
        ("csv", "stations.csv", "name,code,lat,lon,elevation\ngauge,67124,48.5,7.6,150\n"),
        ("wide-csv", "pr_r000.csv", GAUGE),
    ],
)
def test_a_users_file_that_looks_like_ours_is_kept(cli, simulation, kind, name, text):
    wg.write(simulation, "sim.nc")
    Path(name).write_text(text)
    cli("export", "sim.nc", "--to", kind, "-o", ".").refused(name, "--overwrite")
    assert Path(name).read_text() == text
    assert cli("export", "sim.nc", "--to", kind, "-o", ".", "--overwrite").status == 0


def test_a_dss_file_that_gained_records_is_kept(simulation, tmp_path):
    wg.export.write(simulation, "hec-dss", tmp_path)
    times = list(pd.date_range("2001-01-02", periods=3).to_pydatetime())
    with HecDss(str(tmp_path / "weather.dss")) as store:
        store.put(RegularTimeSeries.create([1.0, 2, 3], times=times, path="//DAM/FLOW//1Day/RUN/"))
    with pytest.raises(wg.WeathergenError, match="overwrite"):
        wg.export.write(simulation, "hec-dss", tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX limits")
@pytest.mark.parametrize("room", [1_000, 90_000])  # the library crashes, or refuses a record
def test_a_failed_dss_write_is_an_error(simulation, tmp_path, monkeypatch, room):
    import resource
    from functools import partial

    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    monkeypatch.setattr(subprocess, "Popen", partial(subprocess.Popen, preexec_fn=limit))
    with pytest.raises(wg.WeathergenError) as refusal:
        wg.export.write(simulation, "hec-dss", tmp_path)
    assert str(refusal.value).startswith(f"{tmp_path / 'weather.dss'}: cannot be written")
    assert not list(tmp_path.iterdir())


def test_dss_without_its_library(simulation, tmp_path, monkeypatch):
    def unloadable(name):
        raise OSError(f"{name}: not a mach-o file")

    monkeypatch.setattr("hecdss.native.ctypes.CDLL", unloadable)
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(wg.WeathergenError, match=r"no HEC-DSS library .*macOS"):
        wg.export.write(simulation, "hec-dss", tmp_path)


def test_dss_is_written_through_an_ascii_folder(simulation, tmp_path, monkeypatch):
    (public := tmp_path / "Public").mkdir()
    monkeypatch.setattr("weathergen.core.netcdf._ONLY_ASCII_PATHS", True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "João"))
    monkeypatch.setenv("PUBLIC", str(public))
    _, path = wg.export.write(simulation, "hec-dss", tmp_path / "João")
    assert not list(public.iterdir())
    with HecDss(str(path.rename(public / path.name))) as store:
        rain = store.get("/WEATHERGEN/gauge/PRECIP-INC//1Day/C:000001|WG/").values
    np.testing.assert_allclose(rain, simulation["pr"][0, 0], atol=1e-4)


def test_dssat_gets_a_tav_that_it_keeps(simulation, tmp_path):
    cold = simulation.assign({name: simulation[name] - 15 for name in ("tasmin", "tasmax")})
    with pytest.warns(wg.WeathergenWarning, match=r"TAV is written as 0.1 °C for gauge \(-\d"):
        path = max(wg.export.write(cold, "dssat", tmp_path), key=lambda one: one.suffix == ".WTH")
    assert path.read_text().splitlines()[3].split()[4] == "0.1"


def test_dssat_warns_of_a_second_file(weather_model, tmp_path):
    with pytest.warns(wg.WeathergenWarning, match="does not go on"):
        wg.export.write(wg.generate(weather_model, 100, 1, seed=1), "dssat", tmp_path)


@pytest.mark.parametrize("kind", ["swmm", "netcdf"])
def test_realizations_of_an_earlier_export_are_pointed_out(model, tmp_path, kind):
    wg.export.write(wg.generate(model, 1, 3, seed=1), kind, tmp_path)
    with pytest.warns(wg.WeathergenWarning, match="r002.* from an earlier export") as caught:
        wg.export.write(wg.generate(model, 1, 2, seed=2), kind, tmp_path)
    assert "r001" not in str(caught[0].message)
