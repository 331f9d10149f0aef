"""Tables as an Excel workbook, with a sheet of provenance."""

import io
import math
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from weathergen.core.files import PathLike, cannot_write, whole_file
from weathergen.core.tables import cell_text, plain, spreadsheet_text

_LONGEST_TITLE, _LONGEST_TEXT = 31, 32_767  # Excel's limits, in characters
_NOT_IN_A_TITLE = re.compile(r"[\\/?*:\[\]']")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CLOCK_TIMES = re.compile(rb"<(\w+:(?:created|modified))\b.*?</\1>")
_WIDEST_COLUMN = 100  # characters


def write_workbook(
    path: PathLike,
    sheets: Mapping[str, pd.DataFrame],
    provenance: Mapping[str, Any],
    heading: str = "",
) -> None:
    """Write a sheet for each table, and a last one of `provenance`. Text never becomes a formula.

    Titles are shortened to what Excel allows. The `heading` is printed at the top of every page.
    """
    content = workbook_bytes(sheets, provenance, heading)
    with whole_file(path) as partial:
        partial.write_bytes(content)


def workbook_bytes(
    sheets: Mapping[str, pd.DataFrame], provenance: Mapping[str, Any], heading: str = ""
) -> bytes:
    """Return what `write_workbook` writes. It holds no clock time, so it can be reproduced."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    facts = [(name, _in_words(value)) for name, value in plain(dict(provenance)).items()]
    about = pd.DataFrame([fact for fact in facts if fact[1] != ""], columns=["item", "value"])
    for title, table in (*sheets.items(), ("Provenance", about)):
        sheet = book.create_sheet(_title(title, book.sheetnames))
        # In a header, & starts a code, and Excel takes 255 characters.
        sheet.oddHeader.left.text = _clean(heading).replace("&", "and")[:240] or None
        _fill(sheet, table)
    content = io.BytesIO()
    # openpyxl passes each sheet through a temporary file, and uses lxml if that is installed.
    of_lxml = getattr(sys.modules.get("lxml.etree"), "SerialisationError", OSError)
    try:
        book.save(content)
    except (OSError, of_lxml) as error:
        cause = getattr(error, "strerror", None) or "it has no room"
        raise cannot_write(Path(tempfile.gettempdir()), cause) from None
    undated = io.BytesIO()
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            part = _CLOCK_TIMES.sub(b"", part) if name == "docProps/core.xml" else part
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for place, name in enumerate(table.columns, 1):
        values = [str(name), *plain(table.iloc[:, place - 1].tolist())]
        for row, value in enumerate(values, 1):
            if value is None or isinstance(value, int | float):
                sheet.cell(row, place, value)
            else:
                cell = sheet.cell(row, place, _clean(str(value))[:_LONGEST_TEXT])
                cell.data_type = "s"
                if spreadsheet_text(str(value)) != str(value):  # a style is slow to set
                    cell.quotePrefix = True
        sheet.cell(1, place).font = Font(bold=True)
        width = min(max(len(cell_text(value)) for value in values), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(place)].width = math.ceil(1.1 * width) + 3
    sheet.freeze_panes = "A2"


def _title(wanted: str, taken: Iterable[str]) -> str:
    title = _NOT_IN_A_TITLE.sub(" ", _clean(wanted))[:_LONGEST_TITLE].strip() or "Table"
    used, free, number = {name.lower() for name in taken}, title, 1
    while free.lower() in used:
        number += 1
        free = f"{title[: _LONGEST_TITLE - 4]} {number}"
    return free


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _in_words(value: Any) -> Any:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_in_words(one)}" for name, one in value.items())
    if isinstance(value, list):
        return "; ".join(str(_in_words(one)) for one in value)
    if isinstance(value, int) and abs(value) > 2**49:  # Excel keeps only 15 digits of a number
        return str(value)
    return "" if value is None else value
