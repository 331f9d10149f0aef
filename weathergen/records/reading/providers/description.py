"""What is known of a format, beyond its cells.

Columns are named by patterns over their folded names: lower case, no accents, no punctuation.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from weathergen.records.reading.tables.table import Table


class Source(NamedTuple):
    """Where a variable or another meaning is, and in what unit."""

    column: str
    unit: str | None = None  # None where the provider uses several, and states none
    flag: str | None = None  # the column of its flags


def flagged_as(flag: str, **variables: tuple[str, str | None]) -> dict[str, Source]:
    """Describe variables whose flags are in a column named after their own."""
    return {
        name: Source(column, unit, flag.format(f"(?:{column})"))
        for name, (column, unit) in variables.items()
    }


@dataclass(frozen=True)
class Provider:
    name: str
    # By variable, by part of a place, or by a plain name for the rest. If no unit of rain and no
    # other variable is given, the names in the file tell the rest.
    columns: Mapping[str, Source]
    marks: tuple[str, ...] = ()  # columns that tell this format
    title: str = ""  # a pattern that its title lines must hold
    identifiers: str = ""  # a pattern that its stations' `id` must match
    about: str = ""  # finds the `id`, `name`, `lat`, `lon` and `elevation` in the title lines
    missing: tuple[str, ...] = ()  # as --missing
    dry: tuple[str, ...] = ()  # as --dry
    absent: str | None = None  # as --absent
    rows: tuple[str, str] | None = None  # as --where: a column, and the value of the rows to read
    suspect: str = ""  # flags of values not to be used
    accumulated: str = ""  # flags of totals over an unstated number of days
    partial: str = ""  # flags of totals over a part of the day only
    stamps_end: bool = False  # an hour is stamped when it ends
    era5: bool = False  # its rain is in m and covers an hour, unless a user has converted it
    may_be_rates: bool = False  # its finer steps hold mm/h in some products, and do not say so

    @property
    def by_names(self) -> bool:
        return all(name == "pr" and not source.unit for name, source in self.columns.items())

    def wrote(self, table: Table) -> bool:
        if not all(map(table.find, self.marks)) or not re.search(self.title, table.title):
            return False
        if not self.identifiers:
            return True
        ids = table.find(self.columns["id"].column)
        return ids is not None and bool(re.fullmatch(self.identifiers, ids.commonest()))
