"""What a release promises: its names, its flags, and the files that it stored."""

import importlib
import inspect
import json
import re

import numpy as np
import pytest
import typer.main
import xarray as xr
from helpers import ROOT
from public_names import MODULES, public_objects

import weathergen as wg
from weathergen.cli._app import app, main

STORED = ROOT / "tests" / "stored"


def interface():
    """Return each name's arguments, and each verb's flags."""
    names = {
        name: [
            str(p.replace(annotation=p.empty)) for p in inspect.signature(found).parameters.values()
        ]
        if inspect.isroutine(found)
        else []
        for name, found in public_objects()
    }
    verbs = typer.main.get_command(app).commands
    return names | {
        f"weathergen {verb}": [
            flag for p in c.params for flag in p.opts + p.secondary_opts if flag[0] == "-"
        ]
        for verb, c in verbs.items()
    }


def test_names_arguments_and_flags_are_the_pinned_ones():
    """A new name is added to the file on purpose. None is ever taken out of it."""
    assert interface() == json.loads((STORED / "interface.json").read_text())


EXPORTS = {
    "calibrate": ["fit"],
    "cli": ["main"],
    "model": ["Model"],
    "records": ["Inspection", "areal_mean", "inspect", "read", "with_pet", "with_radiation"],
    "simulate": ["generate", "write"],
    "validate": ["Comparison", "SplitTest", "compare", "split_test"],
}


@pytest.mark.parametrize("package", EXPORTS)
def test_the_other_packages_still_export_their_names(package):
    """A submodule of the same name would hide one, so each must be the callable itself."""
    module = importlib.import_module(f"weathergen.{package}")
    assert module.__all__ == EXPORTS[package]
    for name in EXPORTS[package]:
        assert getattr(module, name) is (main if name == "main" else getattr(wg, name))


def test_every_public_name_is_documented():
    """The manual's page of functions shows each module's names that have a docstring."""
    page = (ROOT / "docs" / "functions.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^::: (\S+)", page, re.MULTILINE)) == {
        m.__name__ for m in MODULES.values()
    }
    fields = {
        f"Metric.{name}" for name in re.findall(r"^ +(\w+):", wg.Metric.__doc__, re.MULTILINE)
    }
    assert {name for name, found in public_objects() if not inspect.getdoc(found)} <= fields


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_model_opens_whole_and_keeps_its_climate(version):
    """Each has drawn sets, a trend, an index, an ungauged site, temperature and disaggregation."""
    model = wg.Model.load(STORED / f"model_{version}.nc")
    with xr.open_dataset(STORED / f"model_{version}.nc") as stored:
        assert stored.attrs["format_version"] == version
        xr.testing.assert_equal(model.parameters[list(stored)], stored)
    assert (model.stations, model.to_dict()["parameter_sets"]) == (["a", "b", "c", "dam"], 50)
    expected = json.loads((STORED / f"model_{version}.json").read_text())
    assert climate_of(model) == pytest.approx(expected, rel=0.03)


def climate_of(model):
    days = wg.generate(model, 20, 100, seed=1, climate=1990).compute()
    rain = days["pr"]
    hours = wg.generate(model, 10, 50, seed=1, climate=1990, step="1h")["pr"].values
    found = {
        "mean": rain.mean(dtype=float),
        "wet days": (rain >= 1).mean(),
        "annual maximum": rain.groupby("time.year").max().mean(),
        "areal spread": rain.mean("station").std(),
        "tasmax": days["tasmax"].mean(dtype=float),
        "wet hours": (hours > 0).mean(),
    }
    return {name: round(float(value), 4) for name, value in found.items()}


def test_a_model_of_format_1_opens_whole_and_gives_its_simulation():
    model, stored = wg.Model.load(STORED / "model_1.nc"), wg.read(STORED / "simulation_1.nc")
    assert (model.stations, model.variables) == (["north", "south"], ["pr", "tasmin", "tasmax"])
    assert model.to_dict()["parameter_sets"] == 2
    assert dict(stored.sizes) == {"realization": 2, "station": 2, "time": 731}
    again = wg.generate(model, 2, 2, seed=1, start=2003)
    assert set(stored) == {"pr", "tasmin", "tasmax", "pet"}
    for name in stored:
        np.testing.assert_allclose(stored[name], again[name], atol=0.11)
        assert stored[name].values.mean() == pytest.approx(again[name].values.mean(), rel=1e-4)
