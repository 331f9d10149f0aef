"""Exports fed to the real programs, across a New Year and a leap day."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import weathergen as wg

FIRST, LAST = "2003-11-01", "2004-03-31"


@pytest.fixture(scope="module")
def simulation(weather_model):
    # With this seed it rains on the leap day and on both sides of the New Year.
    for seed in range(500):
        found = wg.generate(weather_model, 3, 1, seed=seed, start=2003).compute()
        if (found["pr"].sel(time=["2003-12-31", "2004-01-01", "2004-02-29"]) > 2).all():
            return found
    raise AssertionError("no seed has rain on those days")


@pytest.fixture
def rain(simulation):
    return simulation["pr"][0, 0].to_series().astype(float).round(1)


@pytest.fixture(scope="module")
def steps(weather_model):
    with pytest.warns(wg.WeathergenWarning, match="disaggregation is"):
        found = wg.generate(weather_model, 2, 1, seed=1, start=2003, step="15min")
    return found.sel(time=slice(FIRST, LAST)).compute()


def run_swmm(folder, first, last, step="01:00:00", report="12:00:00"):
    """Run a small catchment on the export, and return the rain that SWMM reports."""
    end = pd.Timestamp(last) + pd.Timedelta(days=1)
    (folder / "run.inp").write_text(
        f"[OPTIONS]\nFLOW_UNITS CMS\nSTART_DATE {pd.Timestamp(first):%m/%d/%Y}\nEND_DATE"
        f" {end:%m/%d/%Y}\nEND_TIME 00:00:00\nWET_STEP {step}\nDRY_STEP 01:00:00\n"
        f"REPORT_STEP {report}\nIGNORE_ROUTING YES\n"
        + (folder / "r000_raingages.inp").read_text()
        + "[SUBCATCHMENTS]\nS gauge OUT 1 50 100 1 0\n[SUBAREAS]\nS 0.01 0.1 0 0 0 OUTLET\n"
        "[INFILTRATION]\nS 3 0.5 4 7 0\n[OUTFALLS]\nOUT 0 FREE\n[REPORT]\nSUBCATCHMENTS ALL\n"
    )
    code = "from swmm.toolkit import solver; solver.swmm_run('run.inp', 'run.rpt', 'run.out')"
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True, capture_output=True)
    report = (folder / "run.rpt").read_text()
    return float(re.search(r"Total Precipitation \.+ +\S+ +(\S+)", report)[1])


def test_swmm_reports_the_volume_and_the_peak_of_steps(steps, tmp_path):
    wg.export.write(steps, "swmm", tmp_path)
    rain = steps["pr"].values.ravel().astype(float)
    total = run_swmm(tmp_path, FIRST, LAST, "00:05:00", "00:15:00")
    assert total == pytest.approx(rain.sum(), abs=0.01)
    code = (
        "from swmm.toolkit import output as o, shared_enum as e; h = o.init();"
        "o.open(h, 'run.out'); n = o.get_times(h, e.Time.NUM_PERIODS);"
        "print(*o.get_subcatch_series(h, 0, e.SubcatchAttribute.RAINFALL, 0, n - 1), flush=True)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
    intensity = np.array(printed.splitlines()[0].split(), float)  # mm/h, from the first end
    assert intensity.max() == pytest.approx(4 * rain.max(), abs=0.01)
    np.testing.assert_allclose(intensity[:-1], 4 * rain[1:], atol=0.01)


@pytest.mark.parametrize("factor", [1, 0], ids=["wet", "rainless"])
def test_swmm(simulation, rain, tmp_path, factor):
    wg.export.write(simulation * factor, "swmm", tmp_path)
    periods = [(FIRST, LAST), ("2004-02-29", "2004-02-29"), ("2003-12-31", "2003-12-31")]
    for first, last in periods if factor else periods[:1]:
        reported = run_swmm(tmp_path, first, last)
        assert reported == pytest.approx(factor * rain[first:last].sum(), abs=0.01)


@pytest.fixture
def own_temporary_folder(monkeypatch):
    """DSSATTools links its data there, and fails on another install's links. The path is short."""
    with tempfile.TemporaryDirectory(prefix="") as folder:
        monkeypatch.setattr(tempfile, "tempdir", folder)
        yield


@pytest.mark.filterwarnings("ignore")
@pytest.mark.skipif(sys.platform != "linux", reason="DSSATTools ships its engine for Linux")
@pytest.mark.usefixtures("own_temporary_folder")
def test_dssat(simulation, rain, tmp_path_factory):
    from DSSATTools import crop, filex, run, soil, weather

    simulation, rain = simulation.copy(deep=True), rain.copy()
    simulation["pr"].loc[..., LAST] = rain[LAST] = 1144  # as fell on Réunion in 12 hours
    folder = tmp_path_factory.mktemp("d")  # DSSAT cuts long paths
    ours, _ = sorted(wg.export.write(simulation, "dssat", folder / "export"))
    # The library lays out the experiment, around rainless weather that our file then replaces.
    days = [weather.WeatherRecord(day.date(), 10, 15, 5, 0) for day in rain.index]
    layer = soil.SoilLayer(slb=100, slll=0.1, sdul=0.3, ssat=0.4, srgf=1, sbdm=1.3, sloc=1)
    field = filex.Field(
        "GAUG0001",
        weather.WeatherStation(days, 48.5, 7.6, "GAUG", 150, 10, 15),
        soil.SoilProfile([layer], "WG00000001", 0.13, 6, 0.4, 70, 1, 1),
    )
    engine = run.DSSAT(str(folder))
    start = date.fromisoformat(FIRST)
    engine.run_treatment(
        field,
        crop.Wheat("IB1015"),
        filex.Planting(start, 200, 16),
        filex.SimulationControls(filex.SCGeneral(start)),
        verbose=False,
    )
    (theirs,) = (folder / "Weather").iterdir()
    assert theirs.name == ours.name
    shutil.copy(ours, theirs)
    (experiment,) = folder.glob("*.WHX")
    (folder / "Weather.OUT").unlink()
    subprocess.run(
        [run.BIN_PATH, "C", experiment.name, "1"],
        cwd=folder,
        env={"DSSAT_HOME": run.DSSAT_HOME},
        check=True,
        capture_output=True,
    )
    lines = (folder / "Weather.OUT").read_text().splitlines()
    header = next(line for line in lines if line.startswith("@YEAR")).split()
    table = pd.DataFrame(
        [line.split() for line in lines if re.match(r" ?200\d ", line)], columns=header
    ).astype(float)
    table.index = pd.to_datetime(
        (1000 * table["@YEAR"] + table["DOY"]).astype(int).astype(str), format="%Y%j"
    )
    np.testing.assert_allclose(table.loc[FIRST:LAST, "PRED"], rain[FIRST:LAST], atol=0.051)
    np.testing.assert_allclose(
        table.loc[FIRST:LAST, "TMXD"],
        simulation["tasmax"].sel(time=slice(FIRST, LAST))[0, 0],
        atol=0.06,
    )


@pytest.mark.filterwarnings("ignore")
def test_aquacrop(simulation, rain, tmp_path, monkeypatch):
    monkeypatch.setenv("DEVELOPMENT", "1")  # plain Python, with nothing to compile
    from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
    from aquacrop.utils import prepare_weather

    path = wg.export.write(simulation, "aquacrop", tmp_path)[0]
    model = AquaCropModel(
        "2003/11/01",
        "2004/10/30",
        prepare_weather(str(path)),
        Soil("SandyLoam"),
        Crop("Wheat", "11/01"),
        InitialWaterContent(value=["FC"]),
    )
    model.run_model(till_termination=True)
    flux = model.get_water_flux()[: len(rain[FIRST:LAST])]
    np.testing.assert_allclose(flux["Infl"] + flux["Runoff"], rain[FIRST:LAST], atol=1e-6)


def test_hec_dss(simulation, rain, tmp_path):
    from hecdss import HecDss

    wg.export.write(simulation, "hec-dss", tmp_path)
    with HecDss(str(tmp_path / "weather.dss")) as store:
        series = store.get("/WEATHERGEN/gauge/PRECIP-INC//1Day/C:000001|WG/")
    assert (series.units, series.data_type) == ("MM", "PER-CUM")
    np.testing.assert_allclose(series.values, rain, atol=1e-4)
    assert (
        pd.DatetimeIndex(series.times).tz_localize(None) == rain.index + pd.Timedelta(days=1)
    ).all()


def test_hec_dss_in_steps(steps, tmp_path):
    from hecdss import HecDss

    wg.export.write(steps, "hec-dss", tmp_path)
    with HecDss(str(tmp_path / "weather.dss")) as store:
        series = store.get("/WEATHERGEN/gauge/PRECIP-INC//15Minute/C:000001|WG/")
    np.testing.assert_allclose(series.values, steps["pr"].values.ravel(), atol=1e-4)
    ends = steps.indexes["time"] + pd.Timedelta(minutes=15)
    assert (pd.DatetimeIndex(series.times).tz_localize(None) == ends).all()


def raven():
    engine = shutil.which(
        "raven", path=os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    )
    if not engine:
        pytest.skip("Raven is not installed; .ci/install adds it")
    return engine


def run_raven(folder, step="1.0"):
    """Run a basin on `r000.rvt`, and return the weather that Raven reports, by day."""
    files = {
        "rvi": f":StartDate {FIRST} 00:00:00\n"
        f":Duration 152\n:TimeStep {step}\n:SoilModel SOIL_ONE_LAYER\n:Routing ROUTE_NONE\n"
        ":Evaporation PET_DATA\n:OW_Evaporation PET_NONE\n:RainSnowFraction RAINSNOW_DINGMAN\n"
        ":HydrologicProcesses\n:Precipitation PRECIP_RAVEN ATMOS_PRECIP MULTIPLE\n"
        ":EndHydrologicProcesses\n:WriteForcingFunctions\n:SilentMode\n",
        "rvh": ":SubBasins\n"
        ":Attributes NAME DOWNSTREAM_ID PROFILE REACH_LENGTH GAUGED\n:Units none none none km"
        " none\n1 B -1 NONE 1 1\n:EndSubBasins\n:HRUs\n:Attributes AREA ELEVATION LATITUDE"
        " LONGITUDE BASIN_ID LAND_USE_CLASS VEG_CLASS SOIL_PROFILE AQUIFER_PROFILE TERRAIN_CLASS"
        " SLOPE ASPECT\n:Units km2 m deg deg none none none none none none deg deg\n1 10 150 48.5"
        " 7.6 1 L V P [NONE] [NONE] 0 0\n:EndHRUs\n",
        "rvp": ":SoilClasses\n"
        ":Attributes\n:Units\nS\n:EndSoilClasses\n:SoilProfiles\nP 1 S 1.0\n:EndSoilProfiles\n"
        ":LandUseClasses\n:Attributes IMPERM FOREST_COV\n:Units frac frac\nL 0 0\n"
        ":EndLandUseClasses\n:VegetationClasses\n:Attributes MAX_HT MAX_LAI MAX_LEAF_COND\n:Units"
        " m none mm_per_s\nV 0 0 0\n:EndVegetationClasses\n:GlobalParameter RAINSNOW_TEMP 0\n"
        ":GlobalParameter RAINSNOW_DELTA 1\n",
        "rvc": "\n",
    }
    for ending, text in files.items():
        (folder / f"r000.{ending}").write_text(text)
    subprocess.run(
        [raven(), "r000"], cwd=folder, capture_output=True, check=False, stdin=subprocess.DEVNULL
    )
    table = pd.read_csv(folder / "ForcingFunctions.csv", skipinitialspace=True, index_col=False)
    return table.assign(pr=table.filter(regex=r"^(rain|snow) ").sum(axis=1))


def test_raven(simulation, rain, tmp_path):
    wg.export.write(simulation, "raven", tmp_path)
    table = run_raven(tmp_path)
    np.testing.assert_allclose(table["pr"], rain[FIRST:LAST], atol=1e-3)
    columns = {"tasmin": "temp_daily_min [C]", "tasmax": "temp_daily_max [C]", "pet": "PET [mm/d]"}
    for name, column in (columns | {"tas": "temp_daily_ave [C]"}).items():
        expected = simulation[name].sel(time=slice(FIRST, LAST))[0, 0]
        np.testing.assert_allclose(table[column], expected, atol=1e-3)


def test_raven_in_steps(steps, tmp_path):
    wg.export.write(steps, "raven", tmp_path)
    table = run_raven(tmp_path, "00:15:00")
    np.testing.assert_allclose(table["pr"] / 96, steps["pr"].values.ravel(), atol=1e-3)
    np.testing.assert_allclose(table["temp [C]"], steps["tas"].values.ravel(), atol=1e-3)


def test_raven_reads_a_grid_in_netcdf(simulation, rain, tmp_path):
    factors = xr.DataArray([[2, 3, 4], [5, 1, 6]], {"lat": [48, 49], "lon": [7, 8, 9]})
    wg.export.write(simulation.isel(station=0, drop=True) * factors, "netcdf", tmp_path)
    kinds = {"pr": "PRECIP", "tasmin": "TEMP_DAILY_MIN", "tasmax": "TEMP_DAILY_MAX", "pet": "PET"}
    (tmp_path / "r000.rvt").write_text(
        "".join(
            f":GriddedForcing {name}\n:ForcingType {kind}\n:FileNameNC r000.nc\n:VarNameNC {name}\n"
            ":DimNamesNC lon lat time\n:GridWeights\n:NumberHRUs 1\n:NumberGridCells 6\n1 4 1.0\n"
            ":EndGridWeights\n:EndGriddedForcing\n"
            for name, kind in kinds.items()
        )
    )
    if b"netCDF" not in subprocess.run([raven(), "-v"], capture_output=True, check=False).stdout:
        pytest.skip("this Raven was built without NetCDF; conda-forge's has it")
    np.testing.assert_allclose(run_raven(tmp_path)["pr"], rain[FIRST:LAST], atol=1e-3)
