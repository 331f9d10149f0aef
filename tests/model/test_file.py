import netCDF4
import pytest
import xarray as xr

import weathergen as wg


def test_a_saved_model_is_the_same_model(model, model_file):
    loaded = wg.Model.load(model_file)
    xr.testing.assert_identical(loaded.parameters, model.parameters)
    assert loaded.to_dict() == model.to_dict()
    xr.testing.assert_identical(*(wg.generate(m, 3, 2, seed=1) for m in (loaded, model)))


def test_a_model_cannot_be_changed_through_its_parameters(model):
    model.parameters["shape"].values[:] = 7
    assert (model.parameters["shape"] != 7).all()


def test_a_newer_format_is_refused(model_file):
    with netCDF4.Dataset(model_file, "a") as file:
        file.format_version = 99
    with pytest.raises(wg.WeathergenError, match=r"format 99.*Upgrade"):
        wg.Model.load(model_file)


def test_an_impossible_parameter_is_refused(model_file):
    with netCDF4.Dataset(model_file, "a") as file:
        file["q"][0, 0, 0] = 1.5
    with pytest.raises(wg.WeathergenError, match="q is out of range"):
        wg.Model.load(model_file)


def test_a_model_prints_as_tables(model):
    assert "gauge: spell lengths" in repr(model)
    assert "<table" in model._repr_html_()
