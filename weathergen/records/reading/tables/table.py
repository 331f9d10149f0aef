"""A table of text: named columns, and the line that each row came from."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, role_of
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.files.text import Rows
from weathergen.records.reading.tables.cells import Column

Spelling = Callable[[int], str]  # gives a row's cell as it was written

UNFOLDED_RAIN = "daily rain"  # names the column made of a column a day, a month or a year

_BATCH_CELLS = 2_000_000
_ROWS_AT_ONCE = 200  # so few are gone again before the garbage collector looks at them
_MOST_COLUMNS = 20_000


@dataclass(frozen=True, eq=False)
class Table:
    names: list[str]
    columns: list[Column]
    lines: np.ndarray
    above: list[list[str]] = field(default_factory=list)  # the rows that stand above the names
    header_line: int = 0  # of the names, or else of the first row; 0 if the file was rewritten

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def title(self) -> str:
        return "\n".join(" ".join(row).strip() for row in self.above)

    @cached_property
    def folded(self) -> list[str]:
        return [fold(name) for name in self.names]

    @cached_property
    def roles(self) -> list[str | None]:
        return list(map(_role, self.names, self.columns))

    def index(self, pattern: str | None) -> int | None:
        """Return the position of the first column whose folded name matches."""
        if pattern is None:
            return None
        return next((i for i, name in enumerate(self.folded) if re.fullmatch(pattern, name)), None)

    def find(self, pattern: str | None) -> Column | None:
        index = self.index(pattern)
        return None if index is None else self.columns[index]

    def with_role(self, role: str) -> Column | None:
        return self.columns[self.roles.index(role)] if role in self.roles else None

    def take(self, rows: np.ndarray) -> "Table":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def without_columns(self, dropped: Iterable[int]) -> "Table":
        kept = sorted(set(range(len(self.names))) - set(dropped))
        return replace(
            self, names=[self.names[i] for i in kept], columns=[self.columns[i] for i in kept]
        )

    def refuse(
        self,
        faulty: np.ndarray,
        cell: Spelling | Column,
        what: str,
        cure: str,
        answers: Sequence[Answer] = (),
    ) -> None:
        """Refuse the table at its first faulty row, if there is one."""
        if not faulty.any():
            return
        row = int(np.flatnonzero(faulty)[self.lines[faulty].argmin()])
        others = len(np.unique(self.lines[faulty])) - 1
        more = f" (and {others:,} more)" if others else ""
        text = cell[row] if isinstance(cell, Column) else cell(row)
        cause = f"line {self.lines[row]}{more} has {what}: {text[:40]!r}. {cure}".strip()
        raise QuestionError(cause, answers) if answers else WeathergenError(cause)


def gather(rows: Rows, names: list[str], above: list[list[str]]) -> tuple[Table, np.ndarray]:
    """Turn rows into columns, a batch at a time. Also return each row's width."""
    batches, lines, widths = [], [], []
    for batch in _batches(rows):
        batches.append([Column.of(cells) for cells in batch.columns])
        lines += batch.lines
        widths += batch.widths
    width = max(len(names), max(widths))
    for columns in batches:
        columns += [Column(np.zeros_like(columns[0].codes), [""])] * (width - len(columns))
    joined = [Column.joined(parts) for parts in zip(*batches, strict=True)]
    padded = names + [""] * (width - len(names))
    return Table(padded, joined, np.array(lines), above), np.array(widths)


class _Batch:
    """Rows, kept as columns of text."""

    def __init__(self) -> None:
        self.lines: list[int] = []
        self.widths: list[int] = []
        self.columns: list[list[str]] = []

    def extend(self, lines: tuple[int, ...], rows: tuple[list[str], ...]) -> None:
        added = list(zip_longest(*rows, fillvalue=""))
        if len(added) > _MOST_COLUMNS:
            raise WeathergenError(f"has over {_MOST_COLUMNS:,} columns, the limit. Use NetCDF.")
        self.columns += [[""] * len(self.lines) for _ in added[len(self.columns) :]]
        added += [("",) * len(rows)] * (len(self.columns) - len(added))
        for column, cells in zip(self.columns, added, strict=True):
            column += cells
        self.lines += lines
        self.widths += map(len, rows)


def _batches(rows: Rows) -> Iterator[_Batch]:
    batch = _Batch()
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        if len(batch.lines) * len(batch.columns) > _BATCH_CELLS:
            yield batch
            batch = _Batch()
        batch.extend(*zip(*some, strict=True))
    yield batch


def _role(name: str, column: Column) -> str | None:
    """A column of rain may be headed Gauge, or with the name of a station such as Ora."""
    role = role_of(name)
    if role in ("hour", "minute", "name") and (column.values % 1 > 0).any():
        numbered_stations = role == "name" and not (column.values <= 0).any()
        return role if numbered_stations else None
    return role
