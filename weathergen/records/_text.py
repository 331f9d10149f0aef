"""From bytes to rows of cells: the encoding and the separator."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator

from weathergen._core.errors import WeathergenError
from weathergen.records._context import NoRecordError, Notes

Rows = Iterator[tuple[int, list[str]]]  # each with its line number

SPACES = " "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = ["cp1251", "cp1253", "koi8_r", "gb18030", "big5", "cp932", "cp949", "cp1256"]
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
_LONGEST_CELL = 20  # lines
# Split at its commas, such a line has decimal commas between spaces.
_SPACED_NUMBERS = re.compile(r"\s*\d[\d/.:T-]{3,}\s+(?:[\d:-]+\s+)*-?\d+,\d")
_WORD = re.compile(
    r'"([^"]*)"|((?:\d{1,2} [^\W\d]{3,}\.? \d{4}|[^\W\d]{3,}\.? \d{1,2}, \d{4}|\S+)'
    r"(?: \d\d?:\d\d\S*(?: [AaPp][Mm]\b)?| [(\[][^)\]]*[)\]])?)"
)


def decode(content: bytes, notes: Notes) -> list[str]:
    """Return the lines of a text file."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if not encoding and head.count(0) > len(head) / 3:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        encoding = encoding or _code_page(content)
        text = content.decode(encoding, errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or content.startswith(b"%PDF"):
        raise NoRecordError(
            "is not text, a workbook, NetCDF or an archive of them. Save it as CSV, or check that"
            " the download is whole."
        )
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise NoRecordError("is a web page or XML, not a table. Download the data as CSV.")
    notes.how.append(f"text in {encoding or 'utf-8'}")
    lines = re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")
    return [line.removeprefix("\ufeff") for line in lines] if "\ufeff" in text else lines


def split_cells(lines: list[str], notes: Notes) -> tuple[Rows, str]:
    """Return the rows, and the separator."""
    separator = _separator(lines)
    notes.how.append(f"cells separated by {_SEPARATORS[separator]}")
    if separator == SPACES:
        return ((n, _words(line)) for n, line in enumerate(lines, 1)), separator
    return _delimited(lines, separator), separator


def _code_page(content: bytes) -> str:
    """Only names depend on this. Scattered accents are Western; whole words of them are not."""
    if not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in content.split(b"\n") if not line.isascii()][:200])
    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"


def _separator(lines: list[str]) -> str:
    sample = [line for line in lines[:: max(len(lines) // 400, 1)] if re.search(r"\d", line)]
    sample = [re.sub(r'"[^"]*"', "0", line) for line in sample[len(sample) // 2 :]]
    for separator in list(_SEPARATORS)[:-1]:
        counts = Counter(separator in line.strip(" ") for line in sample)
        if separator == "," and any(map(_SPACED_NUMBERS.match, sample)):
            break
        if counts[True] > counts[False] / (4 if separator != "," else 1):
            return separator
    return SPACES


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _delimited(lines: list[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    before = 0
    try:
        for row in reader:
            # A cell may hold a line break, but a stray quote would swallow days unnoticed.
            spanned = lines[before : reader.line_num] if reader.line_num - before > 1 else ()
            if len(spanned) > _LONGEST_CELL or (spanned and _swallows_rows(spanned, separator)):
                raise csv.Error
            yield before + 1, row
            before = reader.line_num
    except csv.Error:
        raise WeathergenError(
            f"line {before + 1} opens a quote that it does not close. Remove or close it."
        ) from None


def _swallows_rows(lines: list[str] | tuple, separator: str) -> bool:
    starts_like_a_row = re.compile(rf'\s*"?\d[\d/.: -]*"?{re.escape(separator)}')
    return (
        "".join(lines).count('"') % 2 == 1
        or sum(map(bool, map(starts_like_a_row.match, lines))) > 1
    )
