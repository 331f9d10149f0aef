"""The table within rows of cells: below the titles, above the footers."""

import re
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, is_remark, role_of
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.files.text import Rows
from weathergen.records.reading.tables._date_spellings import is_day_of_month, month_number
from weathergen.records.reading.tables._header import can_date_a_row, column_names, find_start
from weathergen.records.reading.tables.cells import BLANK, NUMBER
from weathergen.records.reading.tables.table import Table, gather

HEAD_ROWS = 400  # the table must start within them
CURE_OF_SPACES = "Write NA in empty cells, or give --separator the columns' widths, as 4,2,2,6."
_MONTH_ROW_WIDTHS = range(30, 38)
_COMMENT = r"(?:#(?![A-Z/0]+[!?]?$)|//).*"  # but not a spreadsheet's #REF!
_SUMMARY = (
    r"\W*(?:sub ?|grand |annual |monthly |yearly )?"
    r"(?:tota(?:l|le|les|ls|al|ux)|su?o?mm?[ae]?|gesamt\w*|mean|average|avg|moyenne|m[eé]dia|"
    r"promedio|mittel\w*|median|m(?:ax|in)(?:imum)?|count|n|std|stdev|sd|rows|records)\b.*"
)


def find_table(rows: Rows, notes: Notes, by_spaces: bool = False) -> Table:
    filled = (numbered for numbered in rows if "".join(numbered[1]).strip())
    head = [(line, [cell.strip() for cell in row]) for line, row in islice(filled, HEAD_ROWS)]
    if not head:
        raise NoRecordError("is empty. Export or download it again.")
    cells = [row for _, row in head]
    start = find_start(cells)
    names = column_names(cells, start, by_spaces)
    above = cells[: start.first_row if start.header is None else start.header]
    table, widths = gather(chain(head[start.first_row :], filled), names, above)

    table = replace(table, header_line=head[len(above)][0])
    table, widths = without_remarks(table, widths, start.key, notes)
    if by_spaces:
        _require_aligned(table, widths)
    if len(names) > widths.max():
        table = under_fewer_names(table, int(widths.max()))
    return _within_names(table, names, int(np.bincount(widths).argmax()))


def without_remarks(
    table: Table, widths: np.ndarray, key: int, notes: Notes
) -> tuple[Table, np.ndarray]:
    remarks = _remarks(table, key)
    if remarks.all():
        raise NoRecordError("has no rows of data. Export or download it again.")
    if remarks.any():
        first = table.lines[remarks][0]
        notes.how.append(f"{remarks.sum():,} lines without a date passed over, from line {first}")
    return table.take(~remarks), widths[~remarks]


def under_fewer_names(table: Table, width: int) -> Table:
    """No row is as wide as the header, so the names cannot be matched to the cells by position."""
    named = [name for name in table.names if name]
    if len(named) == width and not all(table.names[:width]) and table.names[0]:  # a doubled tab
        return replace(table, names=named, columns=table.columns[:width])
    if not table.names[width] or all(not name or is_remark(name) for name in table.names[width:]):
        return table  # the rows leave out empty cells at their ends
    if _has_month_rows(table, width) or all(
        month_number(n) or n.isdecimal() for n in table.names[width:]
    ):
        return table  # the year or the month under way
    cause = f"has {len(named)} names in line {table.header_line}, but {width} cells in each row."
    joined = [name for name in named if role_of(name) != "hour" and fold(name) != "time"]
    if len(joined) == width:
        answer = Answer({"names": ",".join(joined)}, "if the date and the time are one cell")
        raise QuestionError(cause, [answer])
    raise WeathergenError(f"{cause} Give --names a name for each cell, with commas between them.")


def _remarks(table: Table, key: int) -> np.ndarray:
    """Mark comments, repeated headers, totals and footers. Any other row must have a date."""
    labels = table.columns[key].labels
    dated = np.strings.isdigit(np.array(labels, "U1"))  # by the first character, in bulk
    for i in np.flatnonzero(~dated).tolist():
        dated[i] = labels[i][-1:].isdigit() and _ends_a_date(labels[i])
    dated = dated[table.columns[key].codes]
    last = len(table) - 1
    while last > 0 and (not dated[last] or _is_numbered_footer(table, last, key)):
        dated[last] = False
        last -= 1
    if dated.all():
        return ~dated

    undated = table.take(~dated)
    first, dates = undated.columns[0], undated.columns[key]
    labelled = first.matches(f"{_COMMENT}|{_SUMMARY}|.*:") | dates.matches(_SUMMARY)
    header = dates.map(lambda cell: bool(cell) and fold(cell) == table.folded[key])
    numberless = ~np.any([column.kinds == NUMBER for column in undated.columns], axis=0)
    # The line just after the last date is a reading whose date is bad, unless it has none at all.
    set_apart = (undated.lines > table.lines[last] + 1) | (dates.kinds == BLANK)
    footer = (undated.lines > table.lines[last]) & set_apart
    remarks = ~dated
    remarks[~dated] = labelled | header | numberless | footer
    return remarks


def _ends_a_date(cell: str) -> bool:
    return can_date_a_row(cell) or bool(re.fullmatch(r"-\d{5,}", cell)) or is_day_of_month(cell)


def _is_numbered_footer(table: Table, row: int, key: int) -> bool:
    """Recognise a closing line such as '365 rows', or a total that has summed the years too."""
    cells = [column[row] for column in table.columns]
    if _ends_a_date(cells[key]):
        return False
    if re.fullmatch(_SUMMARY, cells[0], re.IGNORECASE):
        return True
    worded = re.search(r"[^\W\d]{3}", cells[key])
    return bool(worded) and not any(column.kinds[row] == NUMBER for column in table.columns)


def _require_aligned(table: Table, widths: np.ndarray) -> None:
    """Between spaces an empty cell leaves no mark, and would shift the values after it."""
    usual = int(np.bincount(widths).argmax())
    if _has_month_rows(table, usual):
        faulty = widths < usual - 3
        faulty[-1] = False  # the month under way
    else:
        dating = max(sum(role is not None for role in table.roles), 1)
        faulty = (widths > usual) | ((widths < usual) & (usual - dating > 1))
    what = f"another number of cells than the usual {usual}, so its columns are unclear"
    table.refuse(faulty, table.columns[0], what, CURE_OF_SPACES)


def _has_month_rows(table: Table, width: int) -> bool:
    daily = "day" in table.roles or len(table.columns[0].labels) > max(len(table) / 2, 12)
    return width in _MONTH_ROW_WIDTHS and not daily


def _within_names(table: Table, names: list[str], usual_width: int) -> Table:
    """Refuse cells beyond the named columns, which are most often split decimal commas."""
    named = len(names) or usual_width
    if usual_width == named + 1 and (np.diff(table.columns[0].values) == 1).all():
        return replace(table, names=names, columns=table.columns[1 : named + 1])  # R's row numbers
    if not names and usual_width in _MONTH_ROW_WIDTHS:
        named = max(named, 34)
    for column in table.columns[named:]:
        table.refuse(
            column.kinds != BLANK,
            column,
            "more cells than there are column names",
            "If the decimal mark is a comma, separate the cells by semicolons. Or else give"
            " --names a name for each cell.",
        )
    return table
