"""A table as its user describes it. What is described is not guessed."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import chain, islice

import numpy as np
import pandas as pd

from weathergen.core.errors import WeathergenError, some
from weathergen.core.time_axis import DAY, step_seconds
from weathergen.core.variables import COMPANIONS
from weathergen.records.companion_units import conversion
from weathergen.records.names import companion_of, fold
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.files.text import Rows
from weathergen.records.reading.tables._date_spellings import is_date
from weathergen.records.reading.tables._header import Start, column_names, find_start, is_units
from weathergen.records.reading.tables._row_dates import TIME_ROLES
from weathergen.records.reading.tables._year_blocks import has_year_blocks, year_blocks
from weathergen.records.reading.tables.cells import BLANK, NUMBER, UNREADABLE, Column
from weathergen.records.reading.tables.extent import (
    CURE_OF_SPACES,
    HEAD_ROWS,
    find_table,
    under_fewer_names,
    without_remarks,
)
from weathergen.records.reading.tables.table import Table, gather

_USUAL_PARTS = {
    1: ("date",),
    2: ("date", "hour"),
    **{count: ("year", "month", "day", "hour", "minute")[:count] for count in (3, 4, 5)},
}
_LEAST_UNDATED_ROWS = 60
_START = re.compile(
    r"(?:start|begin|first)[^\d\n]{0,20}(\d{4})-?(\d\d)-?(\d\d)(?:[ T]?(\d\d):?(\d\d)?)?", re.I
)
_STEP = re.compile(r"(?:step|interval)[^\d\n]{0,12}(\d+) ?(min|h|d)", re.IGNORECASE)


def table_in(
    rows: Rows, choices: Choices, notes: Notes, by_spaces: bool = False, label: str = ""
) -> Table:
    """Return the table in these rows, found by the user's description or else by its dates.

    `label` is the name of the sheet or file, which may hold the year.
    """
    skipped = choices.skip or -1  # rows that a reader adds have the number 0
    filled = ((n, row) for n, row in rows if n > skipped and "".join(row).strip())
    head = [(line, [cell.strip() for cell in row]) for line, row in islice(filled, HEAD_ROWS)]
    if head and choices.describes_table:
        return _described_table(head, filled, choices, notes, by_spaces)
    if has_year_blocks(head):
        notes.how.append("a table a year, of days by months")
        return year_blocks(
            head + [(n, [*map(str.strip, row)]) for n, row in filled], label, by_spaces, notes
        )
    try:
        table = find_table(chain(head, filled), notes, by_spaces)
    except WeathergenError:
        _ask_for_dates([row for _, row in head])
        raise
    if len(table.names) == 1 or len(table) < len(head) / 2:
        _ask_for_dates([row for _, row in head])
    return table


def _ask_for_dates(cells: list[list[str]]) -> None:
    """Recognise one value a line, under a title that may say when they start."""
    last = cells[-_LEAST_UNDATED_ROWS:]
    if len(last) < _LEAST_UNDATED_ROWS or not all(
        len(row) == 1 and _are_values(row) for row in last
    ):
        return
    title, cause = "\n".join(map(" ".join, cells)), "has one value a line, and no dates."
    if len(cells[0]) == 1 and is_date(cells[0][0]):  # a date alone heads its days
        title = f"start {cells[0][0]} step 1d"
    if not ((start := _START.search(title)) and (step := _STEP.search(title))):
        raise NoRecordError(f"{cause} Give --begins the first one's date, and --every their step.")
    begins = "{}-{}-{}T{}:{}".format(*start.groups("00"))
    answer = Answer({"begins": begins, "every": step[1] + step[2].lower()}, "as its title suggests")
    raise QuestionError(cause, [answer])


def _are_values(row: list[str]) -> bool:
    return not (Column.of(row).kinds == UNREADABLE).any()


def _described_table(
    head: list[tuple[int, list[str]]], rest: Rows, choices: Choices, notes: Notes, by_spaces: bool
) -> Table:
    """Its rows start at the first that is as wide as the usual one, and starts a run of numbers."""
    cells = [row for _, row in head]
    usual = int(np.bincount(list(map(len, cells[len(cells) // 2 :]))).argmax())
    numbers = np.array([(Column.of(row).kinds == NUMBER) for row in cells if len(row) == usual])
    numeric = np.flatnonzero(numbers[len(numbers) // 2 :].mean(axis=0) > 0.5)
    named = [fold(one) for one in _date_columns(choices).values() if _number_of(one) is None]

    def is_header(row: list[str]) -> bool:
        return all(name in (fold(cell) for cell in row) for name in named)

    key = next(filter(None, map(_number_of, _date_columns(choices).values())), None)

    def is_data(row: list[str]) -> bool:
        if key:  # then a faulty value cannot pass for a title
            return len(row) >= max(key, 2) and (row[key - 1][:1].isdigit() or is_date(row[key - 1]))
        if len(row) == 1 and is_date(row[0]):
            return False
        own = [row[i] for i in numeric if i < len(row)]
        has_digit = any(map(str.isdigit, "".join(row)))
        return len(own) > len(numeric) / 2 and _are_values(own[:1]) and has_digit

    header: int | None
    if named and not choices.names:
        header = next((i for i, row in enumerate(cells) if is_header(row)), 0)
        first = header + 1
    elif choices.skip is not None:
        header, first = (None, 0) if is_data(cells[0]) else (0, 1)
    else:
        runs = (i for i in range(len(cells)) if all(map(is_data, cells[i : i + 5])))
        first = next(runs, 0)
        header = first - 1 if first and len(cells[first - 1]) == usual > 1 else None
    if first >= len(cells):
        raise NoRecordError("has no rows of data. Check --skip.")
    names = []
    if header is not None:
        start = Start(0, header, first + (first + 1 < len(cells) and is_units(cells[first])))
        with suppress(NoRecordError):
            start = found if (found := find_start(cells)).header == header else start
        names, first = column_names(cells, start, by_spaces), start.first_row
    if choices.names:
        names = [name.strip() for name in choices.names.split(",")]
    above = cells[: first if header is None else header]
    table, widths = gather(chain(head[first:], rest), names, above)
    table = replace(table, header_line=head[first if header is None else header][0])
    if choices.begins is None:
        dating = position(table, next(iter(_date_columns(choices).values()), "1"), "--date")
        table, widths = without_remarks(table, widths, dating, notes)
    elif choices.absent != "missing" and len(spacings := np.diff(table.lines)):
        skips = np.append(False, spacings > spacings.min())
        what = "an empty line above it, which leaves its date unclear"
        answer = Answer({"absent": "missing"}, "if each empty line is a step without a value")
        table.refuse(skips, table.columns[0], what, "", [answer])
    if not choices.names and len(names) > widths.max():
        try:
            table = under_fewer_names(table, int(widths.max()))
        except WeathergenError:
            if named or not all(map(_number_of, choices.columns or [""])):
                raise
            table = replace(table, names=[""] * len(names))  # numbers alone describe it
    if by_spaces and usual > 2:  # an empty cell leaves no mark there, and would shift the others
        what = f"fewer cells than the usual {usual}, so its columns are unclear"
        needed = [*_date_columns(choices).values(), *"+".join(choices.columns).split("+")]
        last = max((position(table, one) for one in needed if one), default=usual)
        table.refuse(
            (widths < usual) & (last >= len(needed)), table.columns[0], what, CURE_OF_SPACES
        )
    return table


def _number_of(reference: str) -> int | None:
    found = re.fullmatch(r"#?(\d+)", reference.strip())
    return int(found[1]) if found else None


def position(table: Table, wanted: str, option: str = "--column") -> int:
    """Find a column that the user gave by its name, with or without its unit, or by its number."""
    if wanted in table.names:
        return table.names.index(wanted)
    for index, name in enumerate(table.names):
        plain = fold(name), fold(name.split("(")[0]), f"column {index + 1}"
        if fold(wanted) and fold(wanted) in plain and not wanted.startswith("#"):
            return index
    if 0 < (number := _number_of(wanted) or 0) <= len(table.names):
        return number - 1
    names = (repr(name[:60]) if name else str(i + 1) for i, name in enumerate(table.names))
    raise NoRecordError(f"has no column {wanted!r}. Give {option} one of: {some(names, 12)}.")


def _date_columns(choices: Choices) -> dict[str, str]:
    """Return each part of the date, with its column."""
    items = [item.strip() for item in (choices.date or "").split(",") if item.strip()]
    if all("=" in item for item in items):
        parts = {
            k.strip().replace("doy", "day_of_year"): v.strip()
            for k, _, v in (i.partition("=") for i in items)
        }
    elif choices.date_format:
        return {f"part {number}": item for number, item in enumerate(items)}
    else:
        parts = dict(zip(_USUAL_PARTS.get(len(items), ("",)), items, strict=False))
    if not set(parts) <= set(TIME_ROLES):
        raise WeathergenError(
            f"--date {choices.date} is unclear. Give one column, or the parts as"
            " year=COLUMN,month=COLUMN,day=COLUMN; doy, hour and minute are parts too."
        )
    return parts


def as_described(table: Table, choices: Choices) -> tuple[Table, Choices]:
    """Return the table under plain names, and the choices with the rain's names among them."""
    for condition in choices.where:
        table = _rows_where(table, condition)
    names, columns = list(table.names), list(table.columns)
    rain = []
    for wanted in choices.columns:
        if "+" in wanted and wanted not in names:
            names.append(wanted)
            columns.append(_added(table, wanted.split("+"), choices))
        elif wanted in table.names or 0 < (_number_of(wanted) or 0) <= len(names):
            index = position(table, wanted)
            name, could_date = names[index], table.roles[index] in TIME_ROLES
            is_plain = name and (name == wanted or names.count(name) == 1) and not could_date
            wanted = names[index] = name if is_plain else f"#{index + 1}"
        rain.append(wanted)
    given = dict(_variable(table, text) for text in choices.variables)
    dates = _dates(table, choices)
    taken = {text.partition(" (")[0] for text in given.values()}
    for index, name in enumerate(table.names):
        replaced = (dates and table.roles[index] in TIME_ROLES) or name.partition(" (")[0] in taken
        if names[index] not in rain and (replaced or index in given):
            names[index] = given.get(index, "")
    unused = {position(table, one) for one in _date_columns(choices).values()}
    kept = [
        i
        for i, name in enumerate(names)
        if i not in unused and (name or i >= len(table.names) or not table.names[i])
    ]
    names = [*(names[i] for i in kept), *dates]
    columns = [*(columns[i] for i in kept), *dates.values()]
    return replace(table, names=names, columns=columns), replace(choices, columns=tuple(rain))


def _rows_where(table: Table, condition: str) -> Table:
    name, equals, values = condition.partition("=")
    if not equals:
        raise WeathergenError(f"--where {condition} is unclear. Write it as COLUMN=VALUE.")
    column, negated = table.columns[position(table, name.rstrip("! "), "--where")], "!" in name[-1:]
    wanted = Column.of(values.split("|"))
    texts = [text.casefold() for text in wanted.labels]
    kept = column.map(lambda cell: cell.casefold() in texts) | np.isin(column.values, wanted.values)
    if not (kept := kept != negated).any():
        raise NoRecordError(
            f"has no row with {condition}. That column holds {some(map(repr, column.labels))}."
        )
    return table.take(kept)


def _added(table: Table, wanted: list[str], choices: Choices) -> Column:
    """Sum columns. A row lacks the sum if it lacks a part, and keeps a part that is no number."""
    parts = [table.columns[position(table, one.strip())] for one in wanted]
    values = np.array([np.where(part.holds(choices.dry), 0, part.values) for part in parts])
    cells = np.char.mod("%.10g", values.sum(axis=0)).astype(object)
    for part, own in zip(parts, values, strict=True):
        odd = (~(own >= 0) | (own >= 999) | part.holds(choices.missing)) & (part.kinds != BLANK)
        cells[odd] = np.array(part.labels, object)[part.codes[odd]]
    return Column.of(cells)


def _variable(table: Table, text: str) -> tuple[int, str]:
    """Return the position and the plain name of NAME=COLUMN or NAME=COLUMN:UNIT."""
    name, _, rest = (part.strip() for part in text.partition("="))
    known = {one.casefold(): one for one in (*COMPANIONS, "station", "lat", "lon", "elevation")}
    if not (variable := known.get(name.casefold(), companion_of(name))) or not rest:
        raise WeathergenError(
            f"--variable {text} is unclear. Write it as NAME=COLUMN or NAME=COLUMN:UNIT, where the"
            f" name is one of {', '.join(known.values())}."
        )
    wanted, unit = (rest, "") if rest in table.names or ":" not in rest else rest.rsplit(":", 1)
    index = position(table, wanted, "--variable")
    if unit and variable in COMPANIONS and conversion(variable, unit) is None:
        raise WeathergenError(f"{unit!r} is no unit of {variable}. Correct --variable {text}.")
    unit = unit or "".join(re.findall(r"[(\[]([^()\[\]]*)[)\]]", table.names[index])[:1])
    return index, f"{variable} ({unit})" if unit else variable


def _dates(table: Table, choices: Choices) -> dict[str, Column]:
    if choices.begins is not None:
        return {"date": _counted_dates(table, choices)}
    parts = {
        role.replace("day_of_year", "doy"): table.columns[position(table, wanted, "--date")]
        for role, wanted in _date_columns(choices).items()
    }
    if not choices.date_format:
        return parts
    if not re.search("%[YyGcx]", choices.date_format):  # strptime would take 1900
        raise WeathergenError("--date-format has no year. Add %Y, or give --begins in its place.")
    parts = parts or {"date": table.with_role("date") or table.columns[0]}
    texts = (np.array(one.labels, object)[one.codes] for one in parts.values())
    written = Column.of([" ".join(row) for row in zip(*texts, strict=True)])
    stamps = [_stamp(label, choices.date_format) for label in written.labels]
    what = f"a date that is not written as {choices.date_format}"
    table.refuse(np.equal(stamps, "")[written.codes], written, what, "Correct --date-format.")
    return {"date": Column(written.codes, stamps)}


def _stamp(text: str, form: str) -> str:
    try:
        moment = datetime.strptime(text, form)
    except (ValueError, re.error):
        return ""
    if "%y" in form and moment.year > datetime.now().year:  # no year lies ahead
        moment = moment.replace(year=moment.year - 100)
    return moment.isoformat()


def _counted_dates(table: Table, choices: Choices) -> Column:
    every = choices.every or "1d"
    step = DAY if every in ("1d", "day", "24h") else step_seconds(every)
    try:
        first = pd.to_datetime(choices.begins, format="ISO8601").to_datetime64().astype("M8[s]")
    except ValueError:
        raise WeathergenError(
            f"--begins {choices.begins} is no date. Write it as 2001-01-31 or 2001-01-31T09:00."
        ) from None
    rows = np.arange(len(table))
    steps = (
        table.lines - table.lines[0] if choices.absent == "missing" and not choices.where else rows
    )
    return Column(rows, np.datetime_as_string(first + step * steps).tolist())
