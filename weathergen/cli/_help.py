"""`--help`, with the options under headings."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

from typer.core import TyperCommand

# Headings for the options that a command declares itself. A dataclass's options go under its name.
_OWN_OPTIONS = {
    "Output": "output overwrite json plot csv figures display_units",
    "Simulating": "years realizations seed start step companions gauges method",
    "Window": "days at_least at_most depth dry_for wet_for useful",
    "Design values": "metric periods durations year_starts",
    "Events": "count lead_in whole_years",
    "Place": "station stations areal weights",
    "Climate": "climate index",
    "Changes": "total wet_days dry_spell heavy storms spread warming heavy_per_degree evaporation"
    " factors",
    "Comparing": "threshold subdaily subdaily_layout model",
    "Split-sample test": "split preset uncertainty",
}
_BY_NAME = {name: heading for heading, names in _OWN_OPTIONS.items() for name in names.split()}
_EXCEPTIONS = {
    "risk": {"start": "Window"},
    "events": dict.fromkeys(("metric", "periods", "year_starts"), "Events"),
    "export": {"to": "Output", "realizations": "Output", "period": "Output"},
    "validate": dict.fromkeys(("period", "weights", "metric"), "Comparing")
    | {"seed": "Split-sample test"},
    "scenario": {"climate": "Changes"},
}
_SUBHEADINGS = {  # in a dataclass, each heading begins at this option
    "duplicates": "Gaps and faults in the record",
    "accumulated": "Records finer than a day",
    "skip": "Describing a table",
    "more_runs": "Changes from climate models",
    "metric": "Stress tests",
    "drizzle": "Refinements",
    "trend": "Covariates, ungauged sites and disaggregation",
    "companions": "Variables and stations",
}
_FEW = 8  # a command with so few options needs no headings


def with_headings(command: Callable[..., None]) -> type[TyperCommand]:
    headings = _BY_NAME | _EXCEPTIONS.get(command.__name__, {})
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            heading = group.__name__
            for field in fields(group):
                heading = headings[field.name] = _SUBHEADINGS.get(field.name, heading)

    class Command(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            parameters = self.get_params(ctx)
            sections: dict[str, list] = {"Arguments": [], "Output": []}
            for parameter in parameters:
                own = headings.get(str(parameter.name)) if len(parameters) > _FEW else "Options"
                heading = "Arguments" if parameter.param_type_name == "argument" else own
                if row := parameter.get_help_record(ctx):
                    sections.setdefault(heading or "Other options", []).append(row)
            for heading, rows in sections.items():
                if rows:
                    with formatter.section(heading):
                        formatter.write_dl(rows)

    return Command
