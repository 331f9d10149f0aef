"""`validate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import weathergen as wg
from weathergen._core.files import check_output
from weathergen.cli._console import tell
from weathergen.cli._options import Json, Period, Threshold, option


def validate(
    files: Annotated[
        list[Path],
        Argument(metavar="RECORD... SIMULATION", help="The record, then the simulation."),
    ],
    output: Annotated[Path | None, option("The report to write.", "FILE", "--output", "-o")] = None,
    json: Json = False,
    threshold: Threshold = None,
    period: Period = None,
) -> None:
    """Compare a record with a simulation from any generator."""
    if len(files) < 2:
        raise wg.WeathergenError("a record and a simulation are needed: validate RECORD sim.nc.")
    if output:
        check_output(output, files)
    from weathergen.records._read import read_undated

    record, simulation = wg.read(*files[:-1]), read_undated(files[-1:])
    comparison = wg.compare(record, simulation, threshold=threshold, period=period)
    if output:
        comparison.to_html(output)
        tell(f"Wrote {output}.")
    print(comparison.to_json() if json else comparison)
