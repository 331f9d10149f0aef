"""The numbers in a written date, however it is spelled."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from weathergen.records.names import fold

# What a date's three numbers are known to be.
NO_DATE, IN_ORDER, YEAR_LAST, SHORT_YEAR, SHORT_IN_ORDER = range(5)
WHOLE_MONTH = -1  # in place of a day

_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mae|maa|mrt|mrz", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[cku]t|ott", "nov", "de[cz]|dic",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:^|(?<![ T_])[ T_]+)(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])(?:\.?m\.?)?)?"
    r" ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_SEPARATED = re.compile(r"(\d{1,6})([-/. _])(\d\d?)\2(\d{1,6})\.?", re.ASCII)
_COMPACT = re.compile(
    r"(\d{4})(\d\d)(\d\d)(?:[T: ]?(\d\d)(\d\d)?(\d\d)?Z?)?(?:\.0+|_\d+)?", re.ASCII
)
_EXPONENT = re.compile(r"[12]\.\d{7}0*e\+?0?7", re.ASCII | re.IGNORECASE)
_YEAR_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})", re.ASCII)
_FILLERS = {"de", "of", "st", "nd", "rd", "th", "er"}
_EAST_ASIAN_UNITS = set(fold("年 月 日 년 월 일").split())
# Spellings common enough to be parsed in bulk. Letters stand for the digits of six numbers.
_TEMPLATES = {
    "aaaa-bb-cc": IN_ORDER,
    "aaaa/bb/cc": IN_ORDER,
    "aaaa-bb-cc hh:mm": IN_ORDER,
    "aaaa-bb-cc hh:mm:ss": IN_ORDER,
    "aaaa-bb-ccThh:mm": IN_ORDER,
    "aaaa-bb-ccThh:mm:ss": IN_ORDER,
    "aa/bb/cccc": YEAR_LAST,
    "aa.bb.cccc": YEAR_LAST,
}


@lru_cache(maxsize=1024)
def month_number(text: str) -> int:
    """Return 0 for a word that is no month's name."""
    word = fold(text)
    if len(word) > len("septiembre"):
        return 0
    return next((month for month, stems in enumerate(_MONTHS, 1) if re.match(stems, word)), 0)


def is_date(text: str) -> bool:
    kind, _, middle, *_ = split_date(text)
    return kind != NO_DATE and middle <= 31


def is_day_of_month(text: str) -> bool:
    """Recognise a date that lacks only its year, as '5 Mar'."""
    return len(text) < 15 and text[:3].isalpha() != text[-3:].isalpha() and is_date(f"{text} 2000")


def split_clock(text: str) -> tuple[str, int, int]:
    """Return the text before a time of day, that time, and its offset from UTC, in seconds."""
    found = _CLOCK.search(text) if ":" in text or "h" in text else None
    if not found:
        return text, 0, 0
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    half_day, sign, offset_hours, offset_minutes = found.groups()[3:]
    if half_day:
        hour = hour % 12 + (12 if half_day.lower() == "p" else 0)
    if hour > 24 or minute > 59:
        return text, 0, 0
    offset = 3600 * int(offset_hours or 0) + 60 * int(offset_minutes or 0)
    clock = 3600 * hour + 60 * minute + second
    return text[: found.start()], clock, -offset if sign == "-" else offset


def split_date(text: str) -> tuple[int, int, int, int, int, int]:
    """Return what is known of the three numbers, the numbers, the time of day and its offset."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if ":" in text[:3]:  # the time of day may come first
        text = " ".join(text.split(" ", 1)[::-1])
    text, clock, offset = split_clock(text)
    if found := _SEPARATED.fullmatch(text):
        first, last = found[1], found[4]
        kind = IN_ORDER if len(first) > 2 else YEAR_LAST if len(last) > 2 else SHORT_YEAR
        return kind, int(first), int(found[3]), int(last), clock, offset
    if _EXPONENT.fullmatch(text):
        text = f"{float(text):.0f}"
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = map(int, found.groups("0"))
        clock += 3600 * hour + 60 * minute + second
        if month > 18 and not found[4]:  # no month, but the century of a year that comes last
            return YEAR_LAST, year // 100, year % 100, 100 * month + day, clock, offset
        return IN_ORDER, year, month, day, clock, offset
    if found := _YEAR_MONTH.fullmatch(text):
        year, month = int(found[1] or found[4]), int(found[2] or found[3])
        return IN_ORDER, year, month, WHOLE_MONTH, clock, offset
    return (*_worded(text), clock, offset)


def split_dates(texts: list[str]) -> np.ndarray:
    """Return a row of `split_date` for each text."""
    parts = np.zeros((len(texts), 6), np.int64)
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    for template, kind in _TEMPLATES.items():
        rows = np.flatnonzero((lengths == len(template)) & (parts[:, 0] == NO_DATE))
        if rows.size:
            fits, numbers = _by_template([texts[row] for row in rows.tolist()], template)
            parts[rows[fits], 0] = kind
            parts[rows[fits], 1:5] = numbers[fits]
    for row in np.flatnonzero(parts[:, 0] == NO_DATE).tolist():
        parts[row] = split_date(texts[row])
    return parts


def _by_template(texts: list[str], template: str) -> tuple[np.ndarray, np.ndarray]:
    """Return which texts fit, and their three numbers and time of day."""
    characters = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
    fits = np.ones(len(texts), bool)
    numbers = {letter: np.zeros(len(texts), np.int64) for letter in "abchms"}
    for letter, found in zip(template, characters.reshape(len(texts), -1).T, strict=True):
        if letter in numbers:
            fits &= (found >= ord("0")) & (found <= ord("9"))
            numbers[letter] = 10 * numbers[letter] + found - ord("0")
        else:
            fits &= found == ord(letter)
    first, middle, last, hour, minute, second = numbers.values()
    clock = 3600 * hour + 60 * minute + second
    return fits & (hour <= 24) & (minute <= 59), np.column_stack([first, middle, last, clock])


def _worded(text: str) -> tuple[int, int, int, int]:
    words = re.findall(r"\d+|[^\W\d]+", fold(text)) if len(text) < 50 else []
    digits = [word for word in words if word.isascii() and word.isdecimal() and len(word) < 7]
    rest = [word for word in words if word not in digits and word not in _FILLERS]
    if len(rest) == 2 and rest[0] == words[0]:
        del rest[0]  # a weekday
    year_first = bool(digits) and len(digits[0]) == 4
    if len(digits) == 3 and year_first and set(rest) <= _EAST_ASIAN_UNITS:
        return IN_ORDER, int(digits[0]), int(digits[1]), int(digits[2])
    month = month_number(rest[0]) if len(rest) == 1 else 0
    if month and len(digits) == 1 and year_first:
        return IN_ORDER, int(digits[0]), month, WHOLE_MONTH
    if month and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) > 2 else digits
        return IN_ORDER if len(year) > 2 else SHORT_IN_ORDER, int(year), month, int(day)
    return NO_DATE, 0, 0, 0
