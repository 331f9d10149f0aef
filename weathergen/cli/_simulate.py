"""The `simulate` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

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
    Computing,
    Index,
    OutputFile,
    Realizations,
    Seed,
    Start,
    Step,
    Years,
    option,
)
from weathergen.cli._outlook import Outlook
from weathergen.core.files import check_output, picture_format, require_space

if TYPE_CHECKING:
    import xarray as xr

_DRAWN = 1000  # realizations behind a picture, so that its bands are smooth


def simulate(
    model: Models,
    output: OutputFile,
    computing: Computing,
    outlook: Outlook,
    years: Years = None,
    realizations: Realizations = 100,
    seed: Seed = None,
    start: Start = None,
    step: Step = None,
    companions: Annotated[
        bool, Option("--companions/--no-companions", help="Simulate temperature and others too.")
    ] = True,
    climate: Annotated[
        str | None, option("Use one year's climate, or follow the trend.", "YEAR|FIRST:LAST")
    ] = None,
    index: Index = None,
    gauges: Annotated[
        bool, option("Write an interpolated grid's gauges, not its cells.", None, "--gauges")
    ] = False,
    plot: Annotated[
        Path | None, option("With --after: draw the season so far and what may follow.", "FILE")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate from a model, to CF NetCDF, or to Zarr if the output ends in .zarr.

    A folder of models gives a folder of simulations, all on the same random numbers.
    """
    from weathergen.simulate.conditions import USUAL_YEARS
    from weathergen.simulate.disaggregation.disaggregator import checked_step
    from weathergen.simulate.ensembles import on_one_seed
    from weathergen.simulate.output.zarr import is_zarr, unfinished_seed
    from weathergen.simulate.simulation import size_in_bytes, undated

    loaded = load(model)
    if step:
        checked_step(step)
    inputs = [*files_of_models(model), *outlook.files, *([Path(index)] if index else [])]
    if plot and not outlook.after:
        raise wg.WeathergenError("--plot draws an outlook. Give --after a record too.")
    if isinstance(loaded, dict):
        if plot:
            raise wg.WeathergenError("--plot draws one model's outlook. Name one model's file.")
        require_folder(output, model)
        options: dict[str, Any] = {
            "years": years,
            "realizations": realizations,
            "seed": seed,
            "start": start,
        }
        options |= {"companions": companions, "climate": climate, "index": index, "gauges": gauges}
        members = on_one_seed(undated, loaded, options | {"step": step} | outlook.arguments())
        tell(f"Wrote {output}: {store_members(members, output, computing, inputs, overwrite)}.")
        return
    if plot:
        picture_format(check_output(plot, inputs))
    if not is_zarr(output):
        length = (years or 1) + 1 if outlook.after else years or USUAL_YEARS
        size = size_in_bytes(loaded, length, realizations, companions, step)
        require_space(check_output(output, inputs), size)
    elif seed is None:
        seed = unfinished_seed(output)

    asked = outlook.arguments()
    usual = loaded, years, realizations, seed, start, companions, climate, index, gauges, step
    only_drawn: dict[str, Any] = {"season": None} if plot and not outlook.terciles else {}
    simulation = undated(*usual, **asked | only_drawn)
    told = simulation.attrs
    if plot:
        held = climate.replace("-", ":").partition(":")[0] if climate else None
        _draw(loaded, asked | {"climate": held, "index": index, "seed": told["seed"]}, told, plot)
    after = f", observed up to {told['after']}" if "after" in told else ""
    tell(f"Wrote {output}: {store(simulation, output, computing)}{after}.")
    if "terciles" in told:
        tell(f"They follow {told['terciles']}.")


def _draw(model: "wg.Model", asked: dict[str, Any], told: dict[str, Any], plot: Path) -> None:
    """Draw the rain of --season, or else of the three months before and after the record's end."""
    from weathergen.core.calendars import Days, day_numbers, iso
    from weathergen.core.drawing import save_figure
    from weathergen.simulate.outlook.terciles import season_of

    calendar = model.parts.provenance.calendar
    year, month, day = map(int, told["after"].split("-"))
    next_day = int(day_numbers(year, month, day, calendar)[0]) + 1
    season = asked.pop("season", None)
    days = season_of(season, next_day, calendar)
    if season is None:
        days = Days(days.first - days.count, 2 * days.count, calendar)
    window = iso(days.first, calendar), days.count
    total = wg.risk.distribution(
        model, "total", *window, areal=len(model.stations) > 1, years=_DRAWN, **asked
    )
    save_figure(total.plot(), plot)
    tell(f"Wrote {plot}.")


def store(simulation: "xr.Dataset", output: Path, computing: Computing) -> str:
    """Write a simulation, and return a few words that describe it."""
    with computing.running("Simulating") as running:
        wg.write(simulation, output, **running)
    runs = simulation.sizes["realization"]
    return f"{runs:,} realization{'s' if runs > 1 else ''}, seed {simulation.attrs['seed']}"
