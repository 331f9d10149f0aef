"""What a report was made from, and how to make it again."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import pandas as pd

from weathergen._version import __version__
from weathergen.model._options import PRESETS
from weathergen.model._summary import season_months
from weathergen.records._record import sources_of

if TYPE_CHECKING:
    from weathergen.validate._comparison import Comparison


def command_line(words: Sequence[str]) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["weathergen", *words])


def provenance_table(comparison: "Comparison") -> pd.DataFrame:
    made, attributes = comparison._provenance, comparison._simulation_attributes
    rows = [
        ("Record", f"{s['name']}, SHA-256 {s['sha256'] or 'not computed'}")
        for s in sources_of(comparison._record)
    ]
    rows = rows or [("Record", "passed in Python, not read from a file")]
    if comparison._options:
        options = asdict(comparison._options) | {
            "seasons": _seasons(comparison) or "months",
            "k0": comparison._options.k0 or "auto",
        }
        fitted_on = (
            ", ".join(source["name"] for source in made["sources"]) or "data passed in Python"
        )
        rows += [
            (
                "Calibration",
                f"{fitted_on}, {made['first_year']} to {made['last_year']}, by weathergen"
                f" {made['version']}",
            ),
            (
                "Options",
                ", ".join(
                    f"{name} = {value}"
                    for name, value in (options | made.get("arguments", {})).items()
                ),
            ),
            *(("Scenario", done["asked"]) for done in made.get("scenarios", ())),
        ]
        if not comparison._model:
            rows.append(
                (
                    "Parameters shown",
                    "fitted again on the record with these options, as no model file was given",
                )
            )
    rows += [
        ("Simulation", str(attributes.get("source", "another generator's"))),
        ("Seed", str(attributes.get("seed", "unknown"))),
    ]
    return pd.DataFrame([*rows, ("Report", f"weathergen {__version__}")], columns=["item", "value"])


def commands(comparison: "Comparison") -> list[str]:
    """Return the commands that were run or, for work done in Python, their equivalents."""
    options, attributes = comparison._options, comparison._simulation_attributes
    given = comparison._command
    if given and (given[0] != "validate" or "--split" in given or not options):
        return [command_line(given)]
    records = [source["name"] for source in sources_of(comparison._record)] or ["RECORD"]
    last = command_line(given or ["validate", *records, "simulation.nc", "-o", "report.html"])
    if not options or comparison._provenance.get("scenarios"):
        return [last]
    made, usual = comparison._provenance, asdict(PRESETS[options.preset])
    flags = ["--preset", options.preset, "--period", f"{made['first_year']}:{made['last_year']}"]
    changed = {name: value for name, value in asdict(options).items() if value != usual[name]}
    for name, value in (changed | made.get("arguments", {})).items():
        flag = name.replace("_", "-")
        text = (
            _seasons(comparison) if name == "seasons" else "auto" if value is None else str(value)
        )
        flags += (
            [f"--{'no-' * (not value)}{flag}"] if isinstance(value, bool) else [f"--{flag}", text]
        )
    size = [
        word
        for name in ("years", "realizations", "start", "seed")
        for word in (f"--{name}", str(attributes.get(name)))
    ]
    return [
        command_line(
            [
                "calibrate",
                *([s["name"] for s in made["sources"]] or records),
                "-o",
                "model.nc",
                *flags,
            ]
        ),
        command_line(["simulate", "model.nc", "-o", "simulation.nc", *size]),
        last,
    ]


def _seasons(comparison: "Comparison") -> str:
    groups = season_months(comparison._options) if comparison._options else []
    return ",".join("+".join(map(str, months)) for months in groups if len(months) > 1)
