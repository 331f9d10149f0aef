"""The `events` command."""

from typing import Annotated

import weathergen as wg
from weathergen.cli._console import tell
from weathergen.cli._members import (
    Models,
    Overwrite,
    files_of_models,
    load,
    require_folder,
    store_members,
)
from weathergen.cli._options import (
    METRIC_HELP,
    Computing,
    DisplayUnits,
    Index,
    Json,
    OneStation,
    OutputFile,
    Step,
    option,
)
from weathergen.cli._risk import Areal, OneClimate, YearStarts, numbers
from weathergen.cli._weights import Weighing, WeightsFile
from weathergen.core.files import check_output, require_simulation_name


def events(
    model: Models,
    output: OutputFile,
    computing: Computing,
    metric: Annotated[str, option(f"What events are ranked by. {METRIC_HELP}", "NAME")],
    count: Annotated[int | None, option("A weighted sample's size; by default 20.", "N")] = None,
    periods: Annotated[
        str | None, option("Or the events nearest to return periods, as 100,1000.", "YEARS")
    ] = None,
    lead_in: Annotated[
        int | None, option("Days before an event; by default 10 for a storm, else a year.", "DAYS")
    ] = None,
    whole_years: Annotated[
        bool, option("Give a storm's whole year, in its true season.", None, "--whole-years")
    ] = False,
    year_starts: YearStarts = None,
    step: Step = None,
    companions: Annotated[
        bool, option("Simulate temperature and others too.", None, "--companions/--no-companions")
    ] = True,
    station: OneStation = None,
    areal: Areal = False,
    weights: WeightsFile = None,
    climate: OneClimate = None,
    index: Index = None,
    years: Annotated[int | None, option("Years to choose from.", "N")] = None,
    seed: Annotated[int, option("The seed of those years.", "N")] = 1,
    display_units: DisplayUnits = "mm",
    json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Pick a few events from a long simulation, with their return periods and weights."""
    from weathergen.core.display import checked_units
    from weathergen.core.tables import as_json
    from weathergen.metrics.loading import files_of
    from weathergen.risk.chosen_events import table_of
    from weathergen.simulate.output.zarr import is_zarr

    weighing, units = Weighing.of(weights, None), checked_units(display_units)
    require_simulation_name(output)
    inputs = [*files_of_models(model), *weighing.files, *files_of([metric])]
    if model.is_dir():
        require_folder(output, model)
    elif not is_zarr(output):
        check_output(output, inputs)
    loaded = load(model)
    with computing.running("Choosing events") as running:
        found = wg.risk.events(
            loaded,
            metric,
            count,
            periods=None if periods is None else numbers("periods", periods),
            lead_in=lead_in,
            whole_years=whole_years,
            step=step,
            companions=companions,
            station=station,
            areal=areal,
            weights=weighing.weights,
            climate=climate,
            index=index,
            year_starts=year_starts,
            years=years,
            seed=seed,
            **running,
        )
        if not isinstance(found, dict):
            wg.write(found, output, **running)
    if isinstance(found, dict):
        store_members(found, output, computing, inputs, overwrite)
        tables = {name: table_of(one, units) for name, one in found.items()}
        members = {"members": {name: table.to_dict() for name, table in tables.items()}}
        print(as_json(members) if json else "\n\n".join(map(str, tables.values())))
    else:
        table = table_of(found, units)
        print(as_json(table.to_dict()) if json else table)
    tell(f"Wrote {output}.")
