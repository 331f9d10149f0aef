"""The `validate` command."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context

import weathergen as wg
from weathergen.cli._console import progress_bar, tell
from weathergen.cli._options import (
    METRIC_HELP,
    DisplayUnits,
    Json,
    Period,
    Reading,
    Subdaily,
    SubdailyLayout,
    Threshold,
    option,
)
from weathergen.cli._weights import Weighing, WeightsFile
from weathergen.core.display import checked_units
from weathergen.core.files import check_output

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Reporting:
    """The options of a report."""

    title: Annotated[str | None, option("The report's title.", "TEXT")] = None
    project: Annotated[str | None, option("The project, for the top of the report.", "TEXT")] = None
    author: Annotated[str | None, option("The author, for the top of the report.", "TEXT")] = None
    display_units: DisplayUnits = "mm"

    def __post_init__(self) -> None:
        checked_units(self.display_units)

    def printed(self, comparison: "wg.Comparison") -> str:
        from weathergen.core.tables import as_text

        return as_text(comparison._blocks(checked_units(self.display_units)))


def validate(
    context: Context,
    files: Annotated[
        list[Path],
        Argument(metavar="RECORD... SIMULATION", help="The record, then the simulation."),
    ],
    reading: Reading,
    reporting: Reporting,
    output: Annotated[
        Path | None,
        option("The report to write, or its tables as .xlsx.", "FILE", "--output", "-o"),
    ] = None,
    json: Json = False,
    threshold: Threshold = None,
    period: Period = None,
    model: Annotated[Path | None, option("The model that made the simulation.", "FILE")] = None,
    subdaily: Subdaily = None,
    subdaily_layout: SubdailyLayout = None,
    weights: WeightsFile = None,
    metric: Annotated[
        list[str] | None,
        option(f"Also judge this; repeatable. {METRIC_HELP}", "NAME"),
    ] = None,
    figures: Annotated[Path | None, option("Also save each figure here, as PDF.", "DIR")] = None,
    overwrite: Annotated[
        bool,
        option(
            "For --figures: also replace files that weathergen did not write.", None, "--overwrite"
        ),
    ] = False,
    split: Annotated[
        bool, option("Run a split-sample test; it needs no simulation.", None, "--split")
    ] = False,
    preset: Annotated[
        list[str] | None, option("For --split: a preset to test; repeatable.", "NAME")
    ] = None,
    uncertainty: Annotated[int | None, option("For --split: as in calibrate.", "N")] = None,
    seed: Annotated[int, option("For --split: the random seed.", "N")] = 1,
) -> None:
    """Compare a record with a simulation from any generator, or run a split-sample test."""
    from weathergen.core.tables import as_json
    from weathergen.core.time_axis import DAY_START
    from weathergen.metrics.loading import files_of, metrics_of

    weighing = Weighing.of(weights, reading.station)
    reading.station = weighing.gauges
    if output:
        more = (*weighing.files, *(subdaily or ()), subdaily_layout, *files_of(metric or ()))
        check_output(output, reading.inputs(*files, model, *more))
    as_workbook = bool(output and output.suffix.lower() == ".xlsx")
    if split and as_workbook:
        raise wg.WeathergenError(
            "--split writes a page, which holds its tables as a download. Give -o FILE.html."
        )
    metrics = metrics_of(metric or ())
    if len(files) < 2 and not split:
        raise wg.WeathergenError("a record and a simulation are needed, or a record and --split.")
    if not split and (preset or uncertainty):
        raise wg.WeathergenError(
            "--preset and --uncertainty belong to --split. Add it, or leave them out."
        )
    if split and (subdaily or subdaily_layout):
        raise wg.WeathergenError("--split judges only days. Leave out --subdaily, or --split.")
    result: wg.Comparison | wg.SplitTest
    if split:
        if (
            len(files) > 1
            and files[-1].suffix in (".nc", ".zarr")
            and "realization" in read_simulation(files[-1]).dims
        ):
            tell(
                f"warning: the split-sample test makes its own simulations, so"
                f" {files.pop()} is not used."
            )
        presets = preset or ["default", "classic", "wgen"]
        record = reading.read(files)
        with progress_bar("Running the split-sample test"):
            result = wg.split_test(
                record,
                presets,  # type: ignore[arg-type]
                period=period,
                seed=seed,
                weights=weighing.weights,
                metrics=metrics,
                threshold=threshold,
                uncertainty=uncertainty,
            )
        comparison = result[presets[0]]
    else:
        records, loaded = files[:-1], wg.Model.load(model) if model else None
        record, simulation = reading.read(records), read_simulation(files[-1])
        fine = reading.read_subdaily(subdaily, records, subdaily_layout)
        if fine is None and (
            DAY_START in simulation.attrs or (loaded and loaded.parts.disaggregation)
        ):
            fine = own_steps(reading, records)
        with progress_bar("Validating"):
            result = comparison = wg.compare(
                record,
                simulation,
                threshold=threshold,
                period=period,
                model=loaded,
                weights=weighing.weights,
                subdaily=fine,
                metrics=metrics,
            )
    comparison._outcome.command = context.obj
    with progress_bar("Making the report"):
        if output:
            (comparison.to_excel if as_workbook else result.to_html)(output, **asdict(reporting))
            tell(f"Wrote {output}.")
        if figures:
            units = checked_units(reporting.display_units)
            written = comparison.save_figures(figures, display_units=units, overwrite=overwrite)
            tell(f"Wrote {len(written)} figures to {figures}.")
    if json:
        print(as_json(result.to_dict()))
    else:
        print(result if split else reporting.printed(comparison))


def own_steps(reading: Reading, records: list[Path]) -> "xr.Dataset | None":
    """Return the record at its own step, if that is finer than a day."""
    from weathergen.core.time_axis import DAY_START

    steps = reading.read_steps(records, records)
    return steps if DAY_START in steps.attrs else None


def read_simulation(path: Path) -> "xr.Dataset":
    from weathergen.records.reading.choices import Choices
    from weathergen.records.reading.reader import read_undated

    return read_undated([path], Choices(step="native"))
