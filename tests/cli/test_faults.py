"""Each fault ends in a right result or one clear line, with earlier files whole."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from helpers import ROOT

import weathergen as wg
from weathergen.core.files import FOLDER_LOCK, sole_writer

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")
PROGRAM = [sys.executable, "-m", "weathergen"]
LONG = ("--years", 1000, "--realizations", 2000)
WRITES = {
    "model": ("calibrate", "gauge.csv", "--preset", "wgen", "-o", "out.nc"),
    "scenario": ("scenario", "model.nc", "--total", "+5%", "-o", "out.nc"),
    "simulation": ("simulate", "model.nc", "--years", 30, "-o", "out.nc"),
    "report": ("validate", "gauge.csv", "sim.nc", "-o", "out.nc"),
    "csv": ("inspect", "gauge.csv", "--csv", "out.nc"),
    "plot": ("risk", "model.nc", "wet-days", "--years", 10_000, "--plot", "out.png"),
    "figures": ("validate", "gauge.csv", "sim.nc", "--figures", "."),
    "export": ("export", "sim.nc", "--to", "csv", "--overwrite", "-o", "."),
}
EARLIER = ("out.nc", "out.png", "weather.csv")


@pytest.fixture
def folder(tmp_path, model, model_file, record_file):
    wg.write(wg.generate(model, 30, 2, seed=1), tmp_path / "sim.nc")
    for name in EARLIER:
        (tmp_path / name).write_text("earlier")
    return tmp_path


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def assert_earlier_files_whole(folder):
    assert [(folder / name).read_text() for name in EARLIER] == ["earlier"] * 3


def start(folder, *words, program=PROGRAM, **more):
    return subprocess.Popen(
        [*program, *map(str, words)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        **more,
    )


def wait_for(folder, pattern, process):
    while not any(path.stat().st_size > 100_000 for path in folder.glob(pattern) if path.exists()):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)


def interrupt(*arguments):
    raise KeyboardInterrupt


def on_a_full_disk(folder, words, room):
    import resource

    process = start(
        folder, *words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    lines = process.communicate()[1].decode().splitlines()
    errors = [line for line in lines if not line.startswith("warning")]
    assert (process.returncode, len(errors)) == (2, 1), lines
    assert "cannot be written" in errors[0]


@pytest.mark.parametrize("kind", WRITES)
@pytest.mark.usefixtures("blank_panels")
def test_ctrl_c_just_before_the_rename(cli, folder, monkeypatch, kind):
    before = listing(folder)
    monkeypatch.setattr(Path, "replace", interrupt)
    result = cli(*WRITES[kind])
    assert (result.status, listing(folder)) == (130, before)
    assert_earlier_files_whole(folder)


@posix
@pytest.mark.parametrize("kind", WRITES)
def test_a_kill_just_before_the_rename(folder, kind):
    code = (
        "import os, pathlib, weathergen.cli as c; pathlib.Path.replace = lambda *a:"
        " os.kill(os.getpid(), 9); c.main()"
    )
    before = listing(folder)
    assert start(folder, *WRITES[kind], program=[sys.executable, "-c", code]).wait() == -9
    assert_earlier_files_whole(folder)
    assert all(
        name.startswith(".") and name.endswith((".partial", ".lock"))
        for name in set(listing(folder)) - set(before)
    )


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_while_simulating(folder, name):
    before = listing(folder)
    process = start(
        folder,
        "simulate",
        "model.nc",
        *LONG,
        "-o",
        "out.nc",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(folder, ".out.nc*", process)
    process.send_signal(getattr(signal, name))
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert_earlier_files_whole(folder)
    left = set(listing(folder)) - set(before)
    assert len(left) == (name == "SIGKILL")
    for partial in left:
        with pytest.raises(wg.WeathergenError, match="unfinished"):
            wg.read(folder / partial)


@posix
def test_a_killed_zarr_run_resumes_with_its_own_seed(cli, folder, model):
    words = ("simulate", "model.nc", "--years", 1000, "--realizations", 300, "-o", "run.zarr")
    process = start(folder, *words)
    wait_for(folder, "run.zarr.partial/pr/*", process)
    cli(*words).refused("another run is writing it")
    process.kill()
    process.communicate()
    assert "resuming" in cli(*words).err
    stored = wg.read(folder / "run.zarr")
    assert not stored["pr"].isnull().any()
    np.testing.assert_allclose(
        stored["pr"][:12], wg.generate(model, 1000, 12, seed=stored.attrs["seed"])["pr"], rtol=1e-6
    )


@posix
@pytest.mark.parametrize("kind", WRITES)
def test_a_disk_that_fills_midway(folder, kind):
    before = listing(folder)
    on_a_full_disk(folder, WRITES[kind], 300_000 if kind == "simulation" else 10_000)
    assert listing(folder) == before
    assert_earlier_files_whole(folder)


@posix
def test_a_zarr_store_outlives_a_full_disk_and_ctrl_c(cli, folder, monkeypatch):
    def words(seed):
        return "simulate", "model.nc", "--years", 30, "--seed", seed, "-o", "out.zarr"

    cli(*words(1))
    earlier = wg.read(folder / "out.zarr").compute()
    on_a_full_disk(folder, words(2), 100_000)
    with monkeypatch.context() as patch:
        patch.setattr("weathergen.simulate.output.zarr._store", interrupt)
        assert cli(*words(2)).status == 130
    assert wg.read(folder / "out.zarr").equals(earlier)
    cli("export", "out.zarr.partial", "--to", "csv", "-o", "new").refused("unfinished")
    assert "resuming" in cli(*words(2)).err
    assert wg.read(folder / "out.zarr").attrs["seed"] == 2


@pytest.mark.parametrize("name", ["copy.nc", "copy.zarr"])
def test_writing_lazy_data_over_its_own_file_keeps_it(folder, name):
    wg.write(wg.read(folder / "sim.nc"), folder / name)
    wg.write(wg.read(folder / name).isel(realization=[1]), folder / name)
    np.testing.assert_allclose(
        wg.read(folder / name)["pr"], wg.read(folder / "sim.nc")["pr"][1:], 1e-6
    )


@posix
@pytest.mark.parametrize("words", [WRITES["export"], ("run", "gauge.csv", "-o", "busy")])
def test_a_second_run_to_one_folder_is_refused(cli, folder, words):
    with sole_writer(folder, folder / words[-1] / FOLDER_LOCK):
        cli(*words).refused("another run is writing it")
    assert_earlier_files_whole(folder)


def test_a_folder_that_may_not_be_written(cli, folder, monkeypatch):
    def deny(*arguments):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "touch", deny)
    cli(*WRITES["simulation"]).refused("out.nc", "Permission denied")


@pytest.mark.parametrize(
    ("words", "work", "cure"),
    [
        (("fill", "gauge.csv", "-o", "x.csv"), "weathergen.fill", "Name it .nc"),
        (("risk", "model.nc", "total", "--plot", "x"), "weathergen.cli._risk.load", "end in .png"),
    ],
)
def test_a_wrong_name_is_refused_before_the_work(cli, folder, monkeypatch, words, work, cure):
    monkeypatch.setattr(work, None)
    result = cli(*words)
    assert result.status == 2 and cure in result.err


def test_impossible_requests_are_refused_at_once(cli, folder):
    cli("simulate", "model.nc", "-o", "out.nc", "--years", 0).refused("years must be")
    cli("run", "gauge.csv", "-o", "new", "--years", 0).refused("years must be")
    cli(
        "simulate", "model.nc", "-o", "out.nc", "--years", 1_000_000, "--realizations", 10**7
    ).refused("needs about", "GB")
    cli("simulate", "model.nc", "-o", "model.nc").refused("also an input")
    cli("calibrate", "gauge.csv", "-o", "./gauge.csv").refused("also an input")
    cli("calibrate", "gauge.csv", "--stations", "weather.csv", "-o", "weather.csv").refused(
        "also an input"
    )
    assert_earlier_files_whole(folder)


def test_two_runs_to_one_target_leave_one_of_them_whole(folder, model):
    runs = [
        start(folder, "simulate", "model.nc", "--years", 300, "--seed", seed, "-o", "out.nc")
        for seed in (1, 2)
    ]
    assert [run.wait() for run in runs] == [0, 0]
    stored = wg.read(folder / "out.nc")
    np.testing.assert_array_equal(
        stored["pr"], wg.generate(model, 300, seed=stored.attrs["seed"])["pr"]
    )


@pytest.mark.parametrize("name", ["model.nc", "sim.nc"])
def test_a_damaged_file_is_refused_or_reads_true(cli, folder, name):
    def content(path):
        return (
            wg.Model.load(path).parameters
            if name == "model.nc"
            else wg.read(path)[["pr"]].compute()
        )

    whole, truth, refused = (folder / name).read_bytes(), content(folder / name), 0
    for place in np.linspace(100, len(whole) - 100, 12).astype(int):
        (folder / f"cut{place}.nc").write_bytes(whole[:place])
        with pytest.raises(wg.WeathergenError, match="damaged"):
            content(folder / f"cut{place}.nc")
        (folder / f"hit{place}.nc").write_bytes(whole[:place] + b"\x55" * 8 + whole[place + 8 :])
        try:
            assert content(folder / f"hit{place}.nc").equals(truth)
        except wg.WeathergenError:
            refused += 1
    assert refused
    with netCDF4.Dataset(shutil.copy(folder / name, folder / "new.nc"), "a") as file:
        file.format_version += 1
    cli(*(("show",) if name == "model.nc" else ("validate", "gauge.csv")), "new.nc").refused(
        "Upgrade weathergen"
    )


def test_accents_spaces_and_an_ascii_console(folder, record):
    (place := folder / "mes données 東京").mkdir()
    record.rename("pr").to_csv(place / "Évian 東京.csv", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    for words in (
        ("calibrate", place / "Évian 東京.csv", "--preset", "wgen", "-o", place / "modèle.nc"),
        ("simulate", place / "modèle.nc", "-o", place / "é.nc"),
        ("show", place / "modèle.nc"),
    ):
        process = start(folder, *words, env=environment)
        out, err = process.communicate()
        assert process.returncode == 0, err
    assert rb"\xc9vian" in out
    assert wg.read(place / "é.nc")["station"].item() == "Évian 東京"


def test_help_imports_no_numerical_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "typer" in result.stderr
    assert "numpy" not in result.stderr


@posix
def test_a_read_only_install_and_home_compile_once(folder):
    """Files stand where the cache folders would be, which stops even the superuser."""
    copy = shutil.copytree(
        ROOT / "weathergen",
        folder / "site" / "weathergen",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for package in copy.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (folder / "temporary").mkdir()
    environment = {
        key: value
        for key, value in os.environ.items()
        if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    environment |= {
        "HOME": str(folder / "out.png"),
        "TMPDIR": str(folder / "temporary"),
        "PYTHONPATH": str(copy.parent),
        "NUMBA_DEBUG_CACHE": "1",
    }
    words = ("risk", "model.nc", "wet-days")  # far fewer kernels to compile than a simulation's
    logs = []
    for _ in range(2):
        process = start(folder, *words, env=environment)
        logs.append(process.communicate()[0].decode())
        assert process.returncode == 0
    assert f"data saved to '{folder / 'temporary'}" in logs[0]
    assert "data loaded" in logs[1] and "saved" not in logs[1]


def test_a_second_simulation_compiles_nothing(folder):
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    for _ in range(2):
        log = start(folder, *WRITES["simulation"], env=environment).communicate()[0].decode()
    assert "data loaded" in log and "saved" not in log
    assert wg.read(folder / "out.nc").sizes["realization"] == 100
