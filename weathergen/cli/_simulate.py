"""`simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import weathergen as wg
from weathergen._core.files import check_output
from weathergen.cli._console import progress_bar, tell
from weathergen.cli._options import ModelFile, OutputFile, Realizations, Seed, Start, Workers, Years

if TYPE_CHECKING:
    import xarray as xr


def simulate(
    model: ModelFile,
    output: OutputFile,
    years: Years = 100,
    realizations: Realizations = 100,
    seed: Seed = None,
    start: Start = 2001,
    workers: Workers = None,
) -> None:
    """Simulate from a model, to CF NetCDF."""
    check_output(output, [model])
    from weathergen.simulate._generate import undated

    store(undated(wg.Model.load(model), years, realizations, seed, start), output, workers)


def store(simulation: "xr.Dataset", output: Path, workers: int | None) -> None:
    with progress_bar("Simulating") as progress:
        wg.write(simulation, output, workers=workers, progress=progress)
    runs = simulation.sizes["realization"]
    tell(
        f"Wrote {output}: {runs:,} realization{'s' * (runs > 1)}, seed {simulation.attrs['seed']}."
    )
