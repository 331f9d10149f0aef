"""The options of `scenario` that make a stress test."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import weathergen as wg
from weathergen.cli._console import progress_bar, tell
from weathergen.cli._members import files_of_models
from weathergen.cli._options import (
    METRIC_HELP,
    Computing,
    DisplayUnits,
    Json,
    Seed,
    Start,
    Step,
    option,
)
from weathergen.cli._risk import Areal, numbers
from weathergen.cli._simulate import store
from weathergen.cli._weights import Weighing, WeightsFile
from weathergen.core.files import check_output, picture_format

_OF_A_METRIC = ("periods", "members", "plot", "areal", "weights", "json")


def axes_among(changes: dict[str, str]) -> dict[str, str]:
    """Return the changes that make a stress test's grid: none, unless one is a range."""
    from weathergen.scenario.stress import OF_RAIN

    ranges = [
        name
        for name, text in changes.items()
        if re.fullmatch(r"[^a-z=:]*:[^=]*", text.removeprefix("x"))
    ]
    return {n: text for n, text in changes.items() if ranges and n in (*OF_RAIN, *ranges)}


@dataclass
class StressTest:
    metric: Annotated[
        str | None, option(f"Find a metric's response, and keep no weather. {METRIC_HELP}", "NAME")
    ] = None
    periods: Annotated[
        str | None, option("The metric's return periods, in place of its mean.", "YEARS")
    ] = None
    members: Annotated[
        Path | None, option("An ensemble to mark on the response surface.", "FOLDER")
    ] = None
    plot: Annotated[Path | None, option("Draw the response surface.", "FILE")] = None
    areal: Areal = False
    weights: WeightsFile = None
    display_units: DisplayUnits = "mm"
    json: Json = False
    years: Annotated[int, option("Years in each realization.", "N")] = 100
    realizations: Annotated[int, option("Realizations of each scenario.", "N")] = 10
    seed: Seed = None
    start: Start = None
    step: Step = None

    def require_unused(self) -> None:
        if self.step:
            raise wg.WeathergenError(
                "--step belongs to a stress test, or to simulate. Leave it out."
            )
        if given := [name for name in ("metric", *_OF_A_METRIC) if getattr(self, name)]:
            raise wg.WeathergenError(
                f"--{given[0]} belongs to a stress test. Give a range, such as --total"
                " -30%:+30%:10%, or ask `weathergen risk` about the changed model."
            )

    def run(
        self,
        model: "wg.Model",
        axes: dict[str, Any],
        changes: dict[str, Any],
        climate: int | None,
        station: str | None,
        output: Path | None,
        inputs: list[Path],
        computing: Computing,
    ) -> None:
        """Make the other `changes` first, and then those of the grid."""
        from weathergen.scenario.stress import simulate_grid
        from weathergen.simulate.conditions import held
        from weathergen.simulate.simulation import undated

        if not self.metric and (given := [n for n in _OF_A_METRIC if getattr(self, n)]):
            raise wg.WeathergenError(
                f"--{given[0]} is for a metric's stress test. Give --metric too."
            )
        by_degree = ("heavy_per_degree", "storms") if "warming" in axes else ()
        fixed = {name: changes.pop(name, None) for name in by_degree}
        with progress_bar("Changing the model"):
            if all(value is None for value in changes.values()):
                base = held(model, climate, None)
            else:
                base = wg.scenario.change(model, climate=climate, **changes)
            if output and not self.metric:
                sizes = self.years, self.realizations
                grid = simulate_grid(
                    base,
                    axes,
                    lambda one, seed: undated(one, *sizes, seed, self.start, step=self.step),
                    self.seed,
                    fixed,
                )
        if not output or self.metric:
            self._answer(base, axes | fixed | {"station": station}, output, inputs, computing)
            return
        store(grid, output, computing)
        scenarios = grid.drop_dims(set(grid.dims) - {"scenario"}).coords.to_dataset()
        print(scenarios.to_dataframe().to_string())

    def _answer(
        self,
        model: "wg.Model",
        arguments: dict[str, Any],
        output: Path | None,
        inputs: list[Path],
        computing: Computing,
    ) -> None:
        from weathergen.core.drawing import save_figure
        from weathergen.core.tables import as_json, require_table_name
        from weathergen.metrics.loading import files_of

        weighing = Weighing.of(self.weights, None)
        inputs = [*inputs, *weighing.files, *files_of([str(self.metric)])]
        if output:
            require_table_name(output)
        if self.plot:
            picture_format(self.plot)
        for path in filter(None, (self.plot, output)):
            check_output(path, [*inputs, *(files_of_models(self.members) if self.members else [])])
        own = (
            "metric",
            "members",
            "areal",
            "display_units",
            "years",
            "realizations",
            "seed",
            "step",
        )
        arguments |= {name: getattr(self, name) for name in own}
        arguments["periods"] = self.periods and numbers("periods", self.periods)
        with computing.running("Stress testing") as running:
            answer: Any = wg.scenario.stress_test(
                model, weights=weighing.weights, **arguments, **running
            )
        if output:
            answer.save(output)
            tell(f"Wrote {output}.")
        print(as_json(answer.to_dict()) if self.json else answer)
        if self.plot:
            save_figure(answer.plot(), self.plot)
            tell(f"Wrote {self.plot}.")
