"""From bytes to rows of cells: the encoding and the separator."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import accumulate, pairwise

from weathergen.core.errors import WeathergenError
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import SEPARATORS, WIDTHS, NoRecordError

Rows = Iterator[tuple[int, list[str]]]  # each with its line number

SPACES = " "
FIXED_WIDTHS = ""
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "koi8_r", "gb18030", "big5", "cp932", "cp949", "cp1256"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as the error handler surrogateescape leaves it
_PADDING_NUL = re.compile(r'(?<=[^\x00])\x00(?=[\t;|,"\r\n])')
_MOST_LINES_IN_CELL = 20
_RULER = re.compile(r"-{2,}(?: +-{2,})+ *")
# Split at its commas, such a line has decimal commas between spaces.
_SPACED_NUMBERS = re.compile(r"\s*\d[\d/.:T-]{3,}\s+(?:[\d:-]+\s+)*-?\d+,\d")
_DATE_IN_SPACES = re.compile(r"\d{4}(?: +\d\d?){3}\t")  # and only then tabs, as in CAMELS
_BRACKETS = re.compile(r"\s*(?:\([^()]*\)\s*){2,}")  # a row of units
_WORD = re.compile(
    r"""
    "([^"]*)"
    | ( (?: \d{1,2} [ ] [^\W\d]{3,}\.? [ ] \d{4}        # 5 March 2001
          | [^\W\d]{3,}\.? [ ] \d{1,2}, [ ] \d{4}       # March 5, 2001
          | \S+ )
        (?: [ ] \d\d?:\d\d\S* (?: [ ][AaPp][Mm]\b )?    # with a time of day
          | [ ] [(\[] [^)\]]{0,40} [)\]] )?             # or with a unit
      )
    """,
    re.VERBOSE,
)


def decode(content: bytes, notes: Notes) -> list[str]:
    """Return the lines of a text file."""
    text, encoding = _decoded(content)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        text = _PADDING_NUL.sub("", text)
    if "\x00" in text or content.startswith(b"%PDF"):
        raise NoRecordError(
            "is not text, a workbook, NetCDF or an archive of them. Save it as CSV, or check that"
            " the download is whole."
        )
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise NoRecordError("is a web page or XML, not a table. Download the data as CSV.")
    notes.how.append(f"text in {encoding}")
    text = text.replace("\ufeff", "")  # files joined end to end each bring their own
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_cells(lines: list[str], notes: Notes, given: str | None = None) -> tuple[Rows, str]:
    """Return the rows, and the separator."""
    if not given and len(lines) > 2 and _RULER.fullmatch(lines[1]) and _fits_ruler(lines):
        notes.how.append("cells of fixed widths")
        starts = _column_starts(lines[1])
        return _cut([lines[0], "", *lines[2:]], [*starts, None]), FIXED_WIDTHS
    if given and WIDTHS.fullmatch(given):
        notes.how.append("cells of fixed widths")
        return _cut(lines, [0, *accumulate(map(int, given.split(",")))]), FIXED_WIDTHS
    separator = SEPARATORS.get(given, given) if given else _separator(lines)
    notes.how.append(
        f"cells separated by {(DELIMITERS | {SPACES: 'spaces'}).get(separator, separator)}"
    )
    if separator == SPACES:
        return enumerate(map(_words, lines), 1), separator
    return delimited(lines, separator), separator


def delimited(lines: list[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    before = 0
    try:
        for row in reader:
            after = reader.line_num
            if after - before > 1 and _swallows_rows(lines[before:after], separator):
                raise csv.Error
            yield before + 1, row
            before = after
    except csv.Error:
        fault = "opens a quote that it does not close" if '"' in lines[before] else "is too long"
        raise WeathergenError(f"line {before + 1} {fault}. Correct or remove the line.") from None


def _decoded(content: bytes) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    if encoding := _wide_encoding(content):
        return content.decode(encoding, "replace"), encoding
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError:
        text = content.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if strays <= non_ascii / 4:  # a few letters pasted in from Windows
        return _STRAY_BYTE.sub(_as_western, text), "utf-8"
    encoding = _code_page(content)
    return content.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace"), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head.count(0) <= len(head) / 3:
        return None
    return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"


def _code_page(content: bytes) -> str:
    """Only names depend on this. Scattered accents are Western; whole words of them are not."""
    if not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in content.split(b"\n") if not line.isascii()][:200])
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _separator(lines: list[str]) -> str:
    spread = [line for line in lines[:: max(len(lines) // 400, 1)] if re.search(r"\d", line)]
    # In a short file the titles may outnumber the rows, which have fewer letters.
    numeric = [line for line in spread if sum(map(str.isalpha, line[:400])) < len(line[:400]) / 2]
    if len(numeric) > max(len(spread) / 4, 1):
        spread = numeric
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in spread[len(spread) // 2 :]]
    if sample and all(map(_DATE_IN_SPACES.match, sample)):
        return SPACES
    commas = {line.count(",") for line in sample}
    for separator in DELIMITERS:
        share = sum(separator in line for line in sample) / max(len(sample), 1)
        # Where all lines have the same commas, a mark in only some of them is part of a cell.
        if separator != "," and share > (0.9 if len(commas) == 1 and 0 not in commas else 0.2):
            return separator
        if share > 0.5 and not any(map(_SPACED_NUMBERS.match, sample)):
            return separator
    return SPACES


def _words(line: str) -> list[str]:
    if line.lstrip().startswith("(") and _BRACKETS.fullmatch(line):
        return re.findall(r"\([^()]*\)", line)
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _column_starts(ruler: str) -> list[int]:
    return [dashes.start() for dashes in re.finditer("-+", ruler)]


def _fits_ruler(lines: list[str]) -> bool:
    """Tell whether no cell runs across the gaps in the dashes under the names."""
    gaps = [start - 1 for start in _column_starts(lines[1])[1:]]
    return not any(line[gap : gap + 1].strip() for line in lines for gap in gaps)


def _cut(lines: list[str], edges: list[int | None]) -> Rows:
    spans = [slice(*pair) for pair in pairwise(edges)]
    return enumerate(([line[span] for span in spans] for line in lines), 1)


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """A cell may hold a line break, but a stray quote would swallow days unnoticed."""
    starts_like_a_row = re.compile(rf'\s*"?\d[\d/.: -]*"?{re.escape(separator)}')
    return (
        len(lines) > _MOST_LINES_IN_CELL
        or "".join(lines).count('"') % 2 == 1
        or sum(bool(starts_like_a_row.match(line)) for line in lines) > 1
    )
