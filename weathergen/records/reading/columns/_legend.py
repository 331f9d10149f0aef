"""Units that are not in the names: in a legend above the table, or in every cell."""

import re
from dataclasses import replace

from weathergen.records.names import companion_of, fold, is_rain, role_of
from weathergen.records.reading.tables.cells import Column
from weathergen.records.reading.tables.table import Table

_ENTRY = re.compile(r"[#!*\s]*([^\s:=]+)[\s:=-]+([^()\[\]]*?) *[(\[]([^()\[\]]+)[)\]]\W*")
_LONGEST_ENTRY = 200
_WITH_UNIT = re.compile(r"(-?\d[\d.,]*) ?(mm|cm|in|°[CF]|%|km/h|mph|m/s)", re.IGNORECASE)


def with_units_of_cells(table: Table) -> Table:
    """Move a unit that follows every number of a column into its name."""
    names, columns = list(table.names), list(table.columns)
    for i, column in enumerate(columns):
        if not any(map(_WITH_UNIT.fullmatch, column.labels[:5])):
            continue
        found = [_WITH_UNIT.fullmatch(label) for label in column.labels]
        if len(units := {match[2] for match in found if match}) == 1:
            bare = [m[1] if m else label for m, label in zip(found, column.labels, strict=True)]
            names[i], columns[i] = f"{names[i]} ({units.pop()})", Column(column.codes, bare)
    return replace(table, names=names, columns=columns)


def with_legend(table: Table) -> Table:
    """Add each column's unit to its name, and its meaning if the name says nothing."""
    lines = (line for line in table.title.split("\n") if len(line) < _LONGEST_ENTRY)
    legend = {fold(e[1]): (e[2], e[3]) for e in map(_ENTRY.fullmatch, lines) if e}
    if not legend:
        return table
    has_rain = any(map(is_rain, table.names))
    names = list(table.names)
    for i, name in enumerate(names):
        key = fold(name.partition("(")[0])
        if not key or key not in legend or role_of(name):
            continue
        meaning, unit = legend[key]
        if not is_rain(name) and not companion_of(name):
            is_new_rain = is_rain(meaning) and not has_rain
            name = companion_of(meaning) or (f"{name} (rain)" if is_new_rain else name)
        names[i] = f"{name} ({unit})"
    return replace(table, names=names)
