"""`run` and `demo`: the whole job in one command."""

import re
from dataclasses import asdict
from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Context

import weathergen as wg
from weathergen.cli._console import progress_bar, tell, without_repeated_notes
from weathergen.cli._members import Overwrite
from weathergen.cli._options import (
    Computing,
    Fitting,
    OutputFolder,
    Reading,
    Realizations,
    Records,
    Seed,
    Start,
    Step,
    option,
)
from weathergen.cli._simulate import store
from weathergen.cli._startup import stop_scanning_libraries
from weathergen.cli._validate import Reporting, own_steps, read_simulation
from weathergen.cli._weights import Weighing, WeightsFile
from weathergen.core.errors import require_whole
from weathergen.core.files import check_output, write_text
from weathergen.core.ownership import netcdf_attributes, require_ours
from weathergen.core.staging import publish, staging

_DEMO_YEARS = 120  # a short record cannot show whether the simulated floods are right
_MODEL, _SIMULATION, _REPORT = _OUTPUTS = "model.nc", "simulation.nc", "report.html"
_DEMO_RECORD = "synthetic_record.csv"
_SIGNATURES = {
    _REPORT: r'(?s)\s*<!doctype html>.*?<link rel="icon" href="data:,">.*weathergen \d',
    _DEMO_RECORD: r"(?s)date,pr\n1901-01-01,.*\n2020-12-31,[\d.]+\n\Z",
}


def run(
    context: Context,
    records: Records,
    output: OutputFolder,
    computing: Computing,
    reading: Reading,
    fitting: Fitting,
    reporting: Reporting,
    years: Annotated[
        int | None, option("Years per realization; by default 100, or the record's if longer.", "N")
    ] = None,
    realizations: Realizations = 100,
    seed: Seed = None,
    start: Start = None,
    step: Step = None,
    weights: WeightsFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Calibrate, simulate and validate: writes model.nc, simulation.nc and report.html."""
    from weathergen.model.summary import findings
    from weathergen.records.fine_steps import ticks_of
    from weathergen.records.intake import has_steps
    from weathergen.simulate.disaggregation.disaggregator import checked_step, require_no_finer
    from weathergen.simulate.simulation import undated

    for name, value in (("years", years), ("realizations", realizations)):
        require_whole(name, 1 if value is None else value, 1, 10**8)  # check before calibrating
    size = checked_step(step) if step else None
    weighing = Weighing.of(weights, reading.station)
    reading.station = weighing.gauges
    record = reading.read(records)
    arguments = fitting.arguments(reading, records)
    if size and (fine := arguments["subdaily"]) is not None and has_steps(fine):
        require_no_finer(size, ticks_of(fine).size)
    if weights:
        wg.areal_mean(record, weighing.weights)  # check the weights before calibrating
    inputs = reading.inputs(*records, *weighing.files, *fitting.files)
    targets = [check_output(output / name, inputs) for name in _OUTPUTS]
    with staging(targets[0].parent) as staged:
        require_ours(targets, _is_earlier_output, overwrite)
        with computing.running("Calibrating") as running:
            model = wg.fit(record, **arguments, **running)
        if years is None:
            years = max(100, model.parts.provenance.record_years)
        simulation = undated(model, years, realizations, seed, start, step=step)
        written = store(simulation, staged / _SIMULATION, computing)
        model.save(staged / _MODEL)
        if (fine := arguments["subdaily"]) is None and (step or model.parts.disaggregation):
            fine = own_steps(reading, records)
        stop_scanning_libraries()
        with progress_bar("Validating"), read_simulation(staged / _SIMULATION) as stored:
            comparison = wg.compare(
                record,
                stored,
                period=fitting.period,
                model=model,
                weights=weighing.weights,
                subdaily=fine,
            )
        drawn = ["--seed", str(simulation.attrs["seed"])] if seed is None else []
        comparison._outcome.command = [*context.obj, *drawn]
        with progress_bar("Making the report"):
            comparison.to_html(staged / _REPORT, **asdict(reporting))
            stored.close()  # Windows cannot move an open file
        publish(staged, inputs, _is_earlier_output, overwrite)
    print(without_repeated_notes(reporting.printed(comparison)), *findings(model.parts), sep="\n\n")
    tell(f"Wrote {output / _SIMULATION}: {written}.")
    tell(f"Wrote {output / _MODEL} and {output / _REPORT}. Open the report in a browser.")


def _is_earlier_output(path: Path) -> bool:
    if path.suffix == ".nc":
        return netcdf_attributes(path).get("weathergen_file") == path.stem
    return re.match(_SIGNATURES[path.name], path.read_text(encoding="utf-8")) is not None


def demo(
    context: Context,
    output: OutputFolder = Path("weathergen-demo"),
    seed: Seed = 1,
    overwrite: Overwrite = False,
) -> None:
    """Run the whole job on a bundled, synthetic example."""
    record_file = check_output(output / _DEMO_RECORD)
    targets = [record_file, *(record_file.with_name(name) for name in _OUTPUTS)]
    require_ours(targets, _is_earlier_output, overwrite)
    with resources.as_file(resources.files("weathergen.cli") / "demo_model.nc") as bundled:
        model = wg.Model.load(bundled)
    with progress_bar("Making a record"):
        rain = wg.generate(model, _DEMO_YEARS, 1, seed=1869, start=1901)["pr"][0, 0].to_series()
    write_text(
        record_file, rain.to_csv(index_label="date", float_format="%.1f", lineterminator="\n")
    )
    tell(
        f"Wrote {record_file}. This record is synthetic: {_DEMO_YEARS} years drawn from a model of"
        " Central Park, New York (NOAA GHCN-Daily)."
    )
    run(
        context,
        [record_file],
        output,
        Computing(),
        Reading(),
        Fitting(),
        Reporting(),
        seed=seed,
        overwrite=overwrite,
    )
