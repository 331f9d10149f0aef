"""The sheets of a workbook, as rows of text."""

import io
from collections.abc import Iterator
from datetime import date, time, timedelta

from weathergen._core.errors import WeathergenError
from weathergen.records._context import NoRecordError
from weathergen.records._text import Rows


def sheets(content: bytes, only: str | None) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if only in (None, name)]
        found = [(name, book.get_sheet_by_name(name)) for name in names]
        cells = [(name, sheet.start, sheet.to_python()) for name, sheet in found]
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise NoRecordError(
            f"is not a readable workbook ({error}). Save it again, as xlsx or CSV."
        ) from None
    if not names:
        raise WeathergenError(
            f"has no sheet {only!r}. Give --sheet one of: {', '.join(book.sheet_names)}."
        )
    for name, start, rows in cells:
        first_line = start[0] + 1 if start else 1
        yield name, enumerate((list(map(_text, row)) for row in rows), first_line)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.14g}"
    if isinstance(cell, timedelta):  # how 24:00 is stored
        return "{:02d}:{:02d}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
