import gc
from typing import NamedTuple

import pytest
from helpers import markov_record, weather_record

import weathergen as wg
from weathergen.cli import main


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks every library that the tests import


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Check for status 2 and one line of error, which holds these words."""
        (line,) = [line for line in self.err.splitlines() if not line.startswith("warning: ")]
        assert self.status == 2
        assert line.startswith("error: ")
        for word in words:
            assert word in line


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def blank_panels(monkeypatch):
    """Leave a report's panels undrawn, which is most of its cost, where they are not under test."""
    monkeypatch.setattr(
        "weathergen.validate.report.page.Painter.images", lambda _, panels: ["<svg/>"] * len(panels)
    )


@pytest.fixture(scope="session")
def record():
    return markov_record()


@pytest.fixture(scope="session")
def model(record):
    return wg.fit(record)


@pytest.fixture(scope="session")
def weather():
    return weather_record()


@pytest.fixture(scope="session")
def weather_model(weather):
    return wg.fit(weather)


@pytest.fixture
def record_file(record, tmp_path):
    record.rename("pr").to_csv(tmp_path / "gauge.csv")
    return tmp_path / "gauge.csv"


@pytest.fixture
def model_file(model, tmp_path):
    model.save(tmp_path / "model.nc")
    return tmp_path / "model.nc"
