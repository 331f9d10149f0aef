import runpy
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs_and_writes_what_it_says(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    written = capsys.readouterr().out.splitlines()[-1].removeprefix("Wrote ")
    assert Path(written).stat().st_size > 5000
