"""What CF's attributes say, and the conventions of WRF, the IRI, gridMET, E-OBS and Caravan."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import weathergen as wg
from weathergen.records.notes import Notes

RANDOM = np.random.default_rng(0)
RAIN = (RANDOM.gamma(0.6, 9, 400) * (RANDOM.random(400) < 0.5)).round(1)
WARM = 15 + 5 * np.sin(np.arange(400) / 58)
DAYS = {"time": ("time", np.arange(400), {"units": "days since 2001-01-01"})}


def series(**variables):
    return xr.Dataset({name: ("time", *one) for name, one in variables.items()}, DAYS)


@pytest.fixture
def read(tmp_path):
    def write_and_read(*datasets, **options):
        start = len(list(tmp_path.iterdir()))
        paths = [tmp_path / f"part{start + i}.nc" for i in range(len(datasets))]
        for dataset, path in zip(datasets, paths, strict=True):
            dataset.to_netcdf(path)
        return wg.read(paths, **options)

    return write_and_read


def assert_values(array, expected):
    np.testing.assert_allclose(array.values.ravel(), expected, atol=1e-3)


def said(record):
    return " ".join(Notes.of(record).decisions)


@pytest.mark.parametrize(
    ("kind", "attributes"),
    [
        ("i2", {"scale_factor": 0.1, "valid_range": np.int16([0, 3000])}),
        ("i2", {"scale_factor": np.float32(0.1), "add_offset": 200.0, "valid_max": np.int16(1000)}),
        ("i2", {"scale_factor": -0.1, "valid_min": np.int16(-3000)}),
        ("f4", {"valid_range": np.float32([0, 300])}),
    ],
)
def test_the_valid_range_is_applied_as_the_netcdf_library_does(tmp_path, kind, attributes):
    with netCDF4.Dataset(path := tmp_path / "limited.nc", "w") as file:
        file.createDimension("time", 400)
        file.createVariable("time", "i4", "time").units = "days since 2001-01-01"
        file["time"][:] = np.arange(400)
        file.createVariable("pr", kind, "time").setncatts(attributes | {"units": "mm"})
        file["pr"][:] = np.r_[300, 300.1, 320, RAIN[3:]]
    with netCDF4.Dataset(path) as file:
        expected = file["pr"][:].filled(np.nan)
    assert np.isnan(expected).sum() == 2
    with wg.read(path) as record, xr.open_dataset(path) as opened:
        assert_values(record["pr"], expected)
        assert "2 values of pr" in said(record)
        assert_values(wg.read(opened)["pr"], expected)


def test_limits_that_are_unpacked_or_left_from_another_unit(read):
    dataset = series(
        pr=(np.r_[320, RAIN[1:]], {"units": "mm", "valid_range": np.float32([0, 300])}),
        tas=(WARM, {"units": "degC", "valid_range": [150.0, 400.0]}),
    )
    dataset["pr"].encoding = {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1}
    record = read(dataset)
    assert_values(record["pr"], np.r_[np.nan, RAIN[1:]])
    assert_values(record["tas"], WARM)
    assert "range was ignored" in said(record)


@pytest.mark.parametrize(
    ("name", "attributes", "expected"),
    [
        ("air_temperature", {"standard_name": "tmmx", "description": "Daily Maximum"}, "tasmax"),
        ("air_temperature", {"standard_name": "tmmn"}, "tasmin"),
        ("tas", {"cell_methods": "area: mean time: maximum (interval: 1 hour)"}, "tasmax"),
        ("tas", {"cell_methods": "area: maximum time: mean"}, "tas"),
        ("tas", {"long_name": "mean of the maximum and minimum"}, "tas"),
        ("v7", {"standard_name": "air_temperature", "cell_methods": "time: minimum"}, "tasmin"),
        ("t", {"standard_name": "sea_surface_temperature"}, None),
        ("dtr", {"standard_name": "air_temperature", "cell_methods": "time: range"}, None),
        ("fg", {"standard_name": "wind_speed", "units": "m/s"}, "sfcWind"),
        ("sfcWindmax", {"standard_name": "wind_speed", "units": "m/s"}, None),
        ("hu", {"standard_name": "relative_humidity", "units": "%"}, "hurs"),
    ],
)
def test_attributes_say_what_a_variable_is(read, name, attributes, expected):
    dataset = series(rr=(RAIN, {"units": "mm"}), **{name: (WARM, {"units": "degC"} | attributes)})
    for record in (read(dataset), wg.read(dataset)):
        assert set(record.data_vars) == {"pr", expected} - {None}


def test_a_stated_variable(read):
    record = read(series(pr=(RAIN,), v1=(WARM * 1.8 + 32,)), variable="tasmax=v1:degF")
    assert_values(record["tasmax"], WARM)


def test_the_largest_hour_is_not_the_rain(read):
    flux = {"standard_name": "precipitation_flux", "units": "mm/day"}
    dataset = series(a=(5 * RAIN, flux | {"cell_methods": "time: maximum"}), b=(RAIN, flux))
    assert_values(read(dataset)["pr"], RAIN)


def test_a_file_for_each_variable_on_grids_that_differ_by_rounding(read):
    def grid(name, values, standard_name, units, axes=("latitude", "longitude"), shift=0.0):
        dataset = series(**{name: (values, {"standard_name": standard_name, "units": units})})
        return dataset.expand_dims({axes[0]: [50 + shift, 51 + shift], axes[1]: [4.0, 5.0]})

    sun = "surface_downwelling_shortwave_flux_in_air"
    record = read(
        grid("pp", 1000 + WARM, "air_pressure_at_sea_level", "hPa"),
        grid("qq", 9 * WARM, sun, "W/m2", ("lat", "lon"), 1e-4).expand_dims(ensemble=[10.0]),
        grid("tx", WARM, "air_temperature", "Celsius"),
        grid("hu", 4 * WARM, "relative_humidity", "%", shift=3),
        grid("rr", RAIN, "thickness_of_rainfall_amount", "mm"),
    )
    assert set(record.data_vars) == {"pr", "tasmax", "rsds"}
    assert_values(record["rsds"][1, 0], 9 * WARM)
    assert "part0.nc was left out" in said(record) and "part3.nc was left out" in said(record)


def test_parts_are_offered_as_a_sum_and_evaporation_never(read):
    mm = {"units": "mm"}
    dataset = series(cp=(0.4 * RAIN, mm), lsp=(0.6 * RAIN, mm), evap=(WARM / 5, mm))
    with pytest.raises(wg.WeathergenError, match=r"cp\+lsp") as refusal:
        read(dataset)
    assert "evap" not in str(refusal.value)
    dataset["lsp"][0] = -9999
    assert_values(read(dataset, column="cp+lsp")["pr"], np.r_[np.nan, RAIN[1:]])


def test_julian_days_and_axes_known_by_their_units(read):
    axes = {
        "T": ("T", 2_451_545.0 + np.arange(400), {"units": "julian_day"}),  # J2000
        "Y": ("Y", [-2.0], {"units": "degree_north"}),
        "X": ("X", [30.0], {"units": "degree_east"}),
    }
    record = read(xr.Dataset({"prcp": (("T", "Y", "X"), RAIN[:, None, None])}, axes))
    assert str(record["time"].values[0])[:10] == "2000-01-01"
    assert (record["lat"].item(), record["lon"].item()) == (-2, 30)
    assert_values(record["pr"], RAIN)


def wrfout(step, bucket=-1.0):
    """Return a run whose days have RAIN, from its start at midnight."""
    totals = np.append(0, np.repeat(RAIN[:40] * step / 24, 24 // step).cumsum())
    moments = pd.date_range("2001-01-01", periods=len(totals), freq=f"{step}h")
    fields = {"RAINC": 0.3 * totals, "RAINNC": 0.7 * totals, "XLAT": 52 + 0 * totals}
    fields |= {"XLONG": 5 + 0 * totals, "T2": 280 + 0 * totals, "P": 9 + totals}
    for name in ("RAINC", "RAINNC") if bucket > 0 else ():
        fields[f"I_{name}"], fields[name] = np.divmod(fields[name], bucket)
    dims = ("Time", "south_north", "west_east")
    run = xr.Dataset({n: (dims, np.tile(v[:, None, None], (1, 2, 2))) for n, v in fields.items()})
    run["RAINC"].attrs["units"] = run["RAINNC"].attrs["units"] = "mm"
    run["T2"].attrs["units"] = "K"
    run["Times"] = ("Time", np.array(moments.strftime("%Y-%m-%d_%H:%M:%S"), "S19"))
    return run.assign_attrs(BUCKET_MM=bucket)


@pytest.mark.parametrize(("step", "bucket"), [(1, -1.0), (6, 10.0), (24, -1.0)])
def test_wrf_in_several_files(read, step, bucket):
    run = wrfout(step, bucket)
    record = read(*(run.isel(Time=part) for part in (slice(8, None), slice(7), slice(7, 8))))
    assert str(record["time"].values[0])[:10] == "2001-01-01"
    assert_values(record["pr"][1, 1], RAIN[:40])
    assert_values(record["tas"][0, 0], 6.85)
    assert record["lat"].shape == (2, 2)


def test_wrfs_shallow_convection_is_rain_too(read):
    run = wrfout(24)
    run["RAINSH"] = run["RAINC"].copy()
    assert_values(read(run)["pr"][0, 0], 1.3 * RAIN[:40])


def test_the_step_in_which_wrf_starts_again_is_unknown(read):
    run = wrfout(24)
    for name in ("RAINC", "RAINNC"):
        run[name][30:] -= run[name][30].values
    assert_values(read(run)["pr"][0, 0], np.where(np.arange(40) == 29, np.nan, RAIN[:40]))


def test_caravan(read):
    dataset = series(
        total_precipitation_sum=(RAIN,),
        temperature_2m_max=(WARM,),
        dewpoint_temperature_2m_max=(WARM - 5,),
        surface_net_solar_radiation_mean=(9 * WARM,),
        potential_evaporation_sum_ERA5_LAND=(WARM / 2,),
        potential_evaporation_sum_FAO_PENMAN_MONTEITH=(WARM / 5,),
    ).rename(time="date")
    dataset.attrs["Units"] = "total_precipitation: Total precipitation [mm]\n"
    record = read(dataset.assign(high_prec_freq=("basin", [0.05])))
    assert set(record.data_vars) == {"pr", "tasmax", "pet"}
    assert_values(record["pet"], WARM / 5)
