"""The notes on how a record was read. They are stored in its attributes."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath

import xarray as xr

from weathergen.core.errors import some

_MOST_NAMED = 50


def named_once(source: str, text: str) -> str:
    """Put a file's name before a text, without repeating a name that the text starts with."""
    name = PurePath(source).name
    for own in (source, name, PurePath(name).stem, name.partition(".")[0]):
        text = text.removeprefix(f"{own}: ")
    if text.startswith(f"{name}, "):  # one of its sheets follows
        return source + text.removeprefix(name)
    return f"{source}: {text}"


def left_out_note(names: Iterable[str]) -> str:
    """Name the columns or variables that a reading does not use."""
    listed = some(map(repr, names), _MOST_NAMED)
    return f"these columns or variables were not used: {listed}."


@dataclass
class Notes:
    """`inspect` prints `how` a record was read. The `decisions` are also given as warnings."""

    how: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    multi_day_mm: dict[str, float] = field(default_factory=dict)  # by station
    incomplete_mm: dict[str, float] = field(default_factory=dict)  # on days that lack some steps
    # By station, each total over several days: its first day's number, its days and its depth.
    totals: dict[str, list[list[float]]] = field(default_factory=dict)
    understood: list[str] = field(default_factory=list)  # the layout and first rows of a table
    unread: dict[str, str] = field(default_factory=dict)  # the finding that made totals of days
    # By station, each step beyond the world's record: its day's number, its seconds and its depth.
    bursts: dict[str, list[list[float]]] = field(default_factory=dict)
    excluded: list[str] = field(default_factory=list)  # each as --exclude takes it

    def absorb(self, other: "Notes", source: str) -> None:
        self.how += [named_once(source, text) for text in dict.fromkeys(other.how)]
        self.decisions += [named_once(source, text) for text in dict.fromkeys(other.decisions)]
        self.understood = self.understood or [f"# {source}\n{text}" for text in other.understood]

    def inherit(self, earlier: "Notes") -> None:
        self.how[:0], self.decisions[:0] = earlier.how, earlier.decisions
        self.multi_day_mm |= earlier.multi_day_mm
        self.incomplete_mm |= earlier.incomplete_mm
        self.totals |= earlier.totals
        self.unread |= earlier.unread
        self.bursts |= earlier.bursts
        self.understood = self.understood or earlier.understood
        self.excluded += earlier.excluded

    def attached_to(self, record: xr.Dataset) -> xr.Dataset:
        return record.assign_attrs(weathergen_notes=json.dumps(vars(self)))

    @classmethod
    def of(cls, record: xr.Dataset) -> "Notes":
        return cls(**json.loads(record.attrs.get("weathergen_notes", "{}")))
