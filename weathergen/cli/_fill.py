"""The `fill` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import weathergen as wg
from weathergen.cli._console import progress_bar, tell
from weathergen.cli._options import (
    Computing,
    Fitting,
    OutputFile,
    Reading,
    Realizations,
    Records,
    Seed,
    Step,
    option,
)
from weathergen.core.files import check_output, require_simulation_name


def fill(
    records: Records,
    output: OutputFile,
    reading: Reading,
    fitting: Fitting,
    computing: Computing,
    model: Annotated[
        Path | None, option("A model of this place; by default one is fitted.", "FILE")
    ] = None,
    realizations: Realizations = 20,
    seed: Seed = None,
    step: Step = None,
    mean: Annotated[bool, option("Write only the realizations' mean.", None, "--mean")] = False,
    check: Annotated[
        bool, Option("--check/--no-check", help="Hide some days, to say how good the filling is.")
    ] = True,
    gauges: Annotated[
        bool, option("Write an interpolated grid's gauges, not its cells.", None, "--gauges")
    ] = False,
) -> None:
    """Fill a record's gaps, and share multi-day or monthly totals among their days."""
    from weathergen.core.time_axis import DAY_START
    from weathergen.simulate.output.zarr import is_zarr

    require_simulation_name(output)
    if not is_zarr(output):
        check_output(output, reading.inputs(*records, model, *fitting.files))
    loaded = wg.Model.load(model) if model else None
    with progress_bar("Reading"):
        record = wg.read(*records, **vars(reading), totals=True)
    usual, given = vars(Fitting()), fitting.arguments(reading, records)
    given = {name: value for name, value in given.items() if getattr(fitting, name) != usual[name]}
    if step and "subdaily" not in given and record["pr"].notnull().any():
        fine = reading.read_steps(records, records)
        given |= {"subdaily": fine} if DAY_START in fine.attrs else {}
    with computing.running("Filling") as running:
        filled = wg.fill(
            record,
            loaded,
            realizations=realizations,
            seed=seed,
            step=step,
            mean=mean,
            check=check,
            gauges=gauges,
            workers=running["workers"],
            **given,
        )
        wg.write(filled, output, **running)
    if check:
        tell(filled.attrs["cross_validation"])
    share = float((filled["pr_filled"] != 0).mean())
    seed = filled.attrs["seed"]
    tell(f"Wrote {output}: {share:.1%} of the rain's values were drawn, with seed {seed}.")
