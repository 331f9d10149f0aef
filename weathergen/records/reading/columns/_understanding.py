"""How a table was understood, for `inspect`: its layout as options, and its first rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from weathergen.core.calendars import iso
from weathergen.core.time_axis import DAY
from weathergen.core.variables import VARIABLES
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.layout_file import layout_text
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.tables.table import Table
from weathergen.records.time_steps import usual_step
from weathergen.records.units import RainUnit

_ROWS = 3
_CARRIED_OVER = (
    "separator", "sheet", "date_order", "date_format", "absent", "duplicates", "accumulated",
    "impossible", "day_starts", "missing", "dry", "where",
)  # fmt: skip


def inferred_layout(
    table: Table, dated: Dated, rain: dict[str, RainUnit], choices: Choices
) -> dict[str, Any]:
    """Return the options that describe a plain table as it was read, or none for another.

    `rain` has the unit of each column of rain, by its name.
    """
    is_rearranged = choices.variables or (len(dated.table) != len(table) and not choices.where)
    if choices.describes_table or is_rearranged or not (dated.parts and rain and table.header_line):
        return {}
    units = {unit.text for unit in rain.values()}
    at_end = dated.stamps_end and usual_step(dated.seconds) < DAY
    found = {
        "skip": table.header_line - 1,
        "date": ",".join(f"{part}=#{index + 1}" for part, index in dated.parts.items()),
        "column": [_reference(table, name) for name in rain],
        "units": units.pop() if len(units) == 1 else None,
        "stamps": choices.stamps or ("end" if at_end else None),
    } | {name: getattr(choices, name) for name in _CARRIED_OVER}
    return {name: value for name, value in found.items() if value or value == 0}


def _reference(table: Table, name: str) -> str:
    """Return a column's name if that is plain, or else its number."""
    name = name if name in table.names else name.partition(" (")[0]  # a legend adds to a name
    if name not in table.names or (name.isidentifier() and table.names.count(name) == 1):
        return name
    return f"#{table.names.index(name) + 1}"


def understanding(dated: Dated, values: dict[str, np.ndarray], layout: dict[str, Any]) -> str:
    """Return lines that are a layout file as they stand, since all else in them is a comment."""
    lines = ["# This layout can be saved, edited, and given to --layout.", layout_text(layout)]
    rows = np.flatnonzero(dated.exists)
    wet = rows[values["pr"][rows] > 0][:1] if "pr" in values else rows[:0]
    shown = [_row(dated, values, row) for row in dict.fromkeys([*rows[:_ROWS], *wet])]
    return "\n".join([*(lines if layout else []), "# The first rows, and the first rain:", *shown])


def _row(dated: Dated, values: dict[str, np.ndarray], row: int) -> str:
    day, clock = divmod(int(dated.seconds[row]), DAY)
    moment = iso(day, dated.calendar) + (
        f" {clock // 3600:02d}:{clock // 60 % 60:02d}" if clock else ""
    )
    cells: Sequence[str] = [
        f"{name} "
        + ("missing" if np.isnan(own[row]) else f"{own[row]:.4g} {VARIABLES[name].symbol}")
        for name, own in values.items()
    ]
    return f"#   line {dated.table.lines[row]}: {moment}, {', '.join(cells)}"
