"""The table within rows of cells: below the titles, above the footers, with its column names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, zip_longest

import numpy as np

from weathergen._core.errors import WeathergenError
from weathergen.records._cells import BLANK, NUMBER, Column, fold
from weathergen.records._context import NoRecordError, Notes
from weathergen.records._date_text import split_date
from weathergen.records._names import role_of
from weathergen.records._text import Rows

Spelling = Callable[[int], str]  # gives a row's cell as it was written

_HEAD_ROWS = 400  # the table must start within them
_BATCH_CELLS = 2_000_000
_MOST_COLUMNS = 20_000
_YEAR = re.compile(r"(?:1[6-9]|2[0-2])\d\d(?:\.0+)?")
_SUMMARY = r"\W*(?:sub ?)?(?:tota|su?o?mm?[ae]?\b|mean|average|moyenne|media|mittel).*"


@dataclass(frozen=True, eq=False)
class Table:
    names: list[str]
    columns: list[Column]
    lines: np.ndarray
    title: str = ""  # all that stands above the names

    @cached_property
    def folded(self) -> list[str]:
        return [fold(name) for name in self.names]

    @cached_property
    def roles(self) -> list[str | None]:
        return [role_of(name) for name in self.names]

    def find(self, pattern: str) -> Column | None:
        """Return the first column whose folded name matches."""
        found = (
            c for n, c in zip(self.folded, self.columns, strict=True) if re.fullmatch(pattern, n)
        )
        return next(found, None)

    def with_role(self, role: str) -> Column | None:
        return self.columns[self.roles.index(role)] if role in self.roles else None

    def take(self, rows: np.ndarray) -> "Table":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def fault(self, faulty: np.ndarray, cell: Spelling, what: str, cure: str) -> None:
        """Refuse the table at its first faulty row, if there is one."""
        if faulty.any():
            row = np.flatnonzero(faulty)[self.lines[faulty].argmin()]
            more = f" (and {faulty.sum() - 1:,} more)" * bool(faulty.sum() > 1)
            raise WeathergenError(
                f"line {self.lines[row]}{more} has {what}: {cell(int(row))[:40]!r}. {cure}"
            )


def find_table(rows: Rows, notes: Notes, by_spaces: bool = False) -> Table:
    filled = ((line, row) for line, row in rows if "".join(row).strip())
    head = [(line, [cell.strip() for cell in row]) for line, row in islice(filled, _HEAD_ROWS)]
    if not head:
        raise NoRecordError("is empty. Export or download it again.")
    cells = [row for _, row in head]
    key, header, start = _find_start(cells)
    names = _names(cells, header, start, by_spaces)
    title = "\n".join(" ".join(row).strip() for row in cells[: start if header is None else header])
    table, widths = gather(chain(head[start:], filled), names, title)
    table, kept = _without_remarks(table, key, notes)
    return _check_widths(table, widths[kept], names, by_spaces)


def gather(rows: Rows, names: list[str], title: str = "") -> tuple[Table, np.ndarray]:
    """Turn rows into columns, a batch at a time. Also return each row's width."""
    batches: list[list[Column]] = []
    lines: list[int] = []
    widths: list[int] = []
    size = 1000
    while batch := list(islice(rows, size)):
        lines += [line for line, _ in batch]
        widths += [len(row) for _, row in batch]
        if (widest := max(widths[-len(batch) :])) > _MOST_COLUMNS:
            raise WeathergenError(f"has over {_MOST_COLUMNS:,} columns, the limit. Use NetCDF.")
        batches.append(
            [Column.of(c) for c in zip_longest(*(row for _, row in batch), fillvalue="")]
        )
        size = _BATCH_CELLS // widest
    columns = [
        Column.joined([b[i] if i < len(b) else Column(0 * b[0].codes, [""]) for b in batches])
        for i in range(max(len(names), *widths))
    ]
    padded = names + [""] * (len(columns) - len(names))
    return Table(padded, columns, np.array(lines), title), np.array(widths)


def _is_key(cell: str) -> bool:
    """Tell a cell that can date a row."""
    return bool(_YEAR.fullmatch(cell)) or (split_date(cell)[0] > 0 and split_date(cell)[2] <= 31)


def _find_start(cells: list[list[str]]) -> tuple[int, int | None, int]:
    """Return the column that dates the rows, the row of names if any, and the first data row."""
    body = cells[len(cells) // 2 :][-60:]
    numbered = re.compile(r"\d|^\w{3,9}\.? \d")
    for header in reversed(range(len(cells) - 1)):
        row = cells[header]
        if len(row) < 2 or any(map(_is_key, row[:3])):
            continue
        for key, name in enumerate(row[:50]):
            if name[:1].isdigit() or role_of(name) not in ("date", "year", "day"):
                continue
            dated = [
                i
                for i in range(header + 1, len(cells))
                if numbered.match("".join(cells[i][key : key + 1]))
            ]
            if dated and dated[0] <= header + 6 and len(dated) > (len(cells) - header) / 4:
                header = cells.index(row)  # a header may be repeated further down
                if header and _is_units(row):
                    header -= 1
                after = (
                    i
                    for i in range(header + 1, len(cells))
                    if re.search(r"\d", "".join(cells[i][key : key + 1]))
                )
                return key, header, next(after)
    for key in range(min(max(map(len, body)), 50)):
        if np.mean([len(row) > max(key, 1) and _is_key(row[key]) for row in body]) > 0.5:
            start = next(
                i for i, row in enumerate(cells) if len(row) > max(key, 1) and _is_key(row[key])
            )
            above = start - 1 - (start > 1 and _is_units(cells[start - 1]))
            named = above >= 0 and abs(len(cells[above]) - len(cells[start])) <= 1 < len(
                cells[above]
            )
            return key, above if named else None, start
    raise NoRecordError(
        "has no table with dates. It needs a date column, or year, month and day, and a column of"
        " rain, with a row for each day."
    )


def _is_units(row: list[str]) -> bool:
    unit = r"[(\[].*[)\]]|-|mm|in|inch(es)?|°?[cfk]|mm/d\w*|[ymd/.-]{8,10}|"
    return all(re.fullmatch(unit, cell, re.IGNORECASE) for cell in row)


def _names(cells: list[list[str]], header: int | None, start: int, by_spaces: bool) -> list[str]:
    if header is None:
        return []
    names = [re.sub(r"^#+\s*", "", cell) for cell in cells[header]]
    if by_spaces and not names[0]:
        names = names[1:]
    if len(set(names) - {""}) < len([name for name in names if name]) and header:
        # Repeated names belong to the groups named in the row above.
        above = cells[header - 1] + [""] * len(names)
        names = [
            f"{above[i]} {n}".strip() if n and names.count(n) > 1 else n
            for i, n in enumerate(names)
        ]
    for row in cells[header + 1 : start]:
        if len(row) == len(names) or not by_spaces:
            pairs = zip_longest(names, row[: len(names)], fillvalue="")
            names = [
                f"{n} ({u.strip('()[]')})"
                if n and u and not role_of(n) and not n.isdecimal()
                else n
                for n, u in pairs
            ]
    return names


def _without_remarks(table: Table, key: int, notes: Notes) -> tuple[Table, np.ndarray]:
    """Drop comments, repeated headers, totals and footers. Any other row must have a date."""
    dates, first = table.columns[key], table.columns[0]
    has_digit = dates.map(
        lambda cell: cell[:1].isdigit() or (cell[-1:].isdigit() and _is_key(cell))
    )
    if has_digit.all():
        return table, has_digit
    end = np.flatnonzero(has_digit).max(initial=0)
    remark = ~has_digit & (
        (np.arange(len(has_digit)) > end)
        | first.matches(f"(?:#|//).*|{_SUMMARY}")
        | dates.matches(_SUMMARY)
        | dates.map(lambda cell: bool(cell) and fold(cell) == table.folded[key])
    )
    others = np.flatnonzero(~has_digit & ~remark)
    if others.size:  # a line without a single number loses no value
        few = table.take(others)
        remark[others] = ~np.any([column.kinds == NUMBER for column in few.columns], axis=0)
    if remark.any():
        notes.how.append(
            f"{remark.sum():,} lines without a date passed over, from line {table.lines[remark][0]}"
        )
    return table.take(~remark), ~remark


def _check_widths(table: Table, widths: np.ndarray, names: list[str], by_spaces: bool) -> Table:
    if not widths.size:
        raise NoRecordError("has no rows of data. Export or download it again.")
    usual = int(np.bincount(widths).argmax())
    if by_spaces and usual < 28:
        dating = max(sum(role is not None for role in table.roles), 1)
        table.fault(
            (widths > usual) | ((widths < usual) & (usual - dating > 1)),
            table.columns[0].__getitem__,
            f"another number of cells than the usual {usual}, so its columns are unclear",
            "Write NA in empty cells.",
        )
    named = len(names) or usual
    if usual == named + 1 and (np.diff(table.columns[0].values) == 1).all():  # R's row numbers
        return replace(table, names=names, columns=table.columns[1:])
    for column in table.columns[named if usual < 28 or names else 34 :]:
        table.fault(
            column.kinds != BLANK,
            column.__getitem__,
            "more cells than there are column names",
            "If the decimal mark is a comma, separate the cells by semicolons.",
        )
    return table
