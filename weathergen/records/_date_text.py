"""Dates, however they are spelled."""

import re
import unicodedata
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from weathergen._core.calendars import day_numbers
from weathergen._core.errors import WeathergenError
from weathergen.records._cells import Column, fold
from weathergen.records._context import Notes

_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mae|mrt|mrz", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[cku]t|ott", "nov", "de[cz]|dic",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:^|[ T_]+)(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:Z|UTC|GMT|([+-]\d\d):?(\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_THREE = re.compile(r"(\d{1,6})([-/. ])(\d\d?)\2(\d{1,6})\.?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)?(\d\d)?Z?)?(?:\.0+)?", re.ASCII)
_YEAR_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]* ")
_ORDERS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}  # where year, month and day stand
_SPOKEN = {"ymd": "year, month, day", "dmy": "day, month, year", "mdy": "month, day, year"}

# What a cell's three numbers are known to be.
NO_DATE, IN_ORDER, YEAR_LAST, SHORT_YEAR, SHORT_IN_ORDER = range(5)


class Dates(NamedTuple):
    """By row. A month of 0 marks an unreadable cell, and a day of -1 a whole month."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    clock: np.ndarray  # seconds


@cache
def month_number(text: str) -> int:
    """Return 0 for a word that is no month's name."""
    word = fold(text)
    return next((i + 1 for i, stems in enumerate(_MONTHS) if re.match(stems, word)), 0) * (
        len(word) < 11
    )


def split_clock(text: str) -> tuple[str, int, int]:
    """Return the text before a time of day, that time, and its offset from UTC, in seconds."""
    found = _CLOCK.search(text) if ":" in text or "h" in text else None
    if not found:
        return text, 0, 0
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    if hour > 24 or minute > 59:
        return text, 0, 0
    offset = 3600 * int(found[5]) + 60 * int(found[5][0] + (found[6] or "0")) if found[5] else 0
    return text[: found.start()], 3600 * hour + 60 * minute + second, offset


def split_date(text: str) -> tuple[int, int, int, int, int, int]:
    """Return what is known of the three numbers, the numbers, the time of day and its offset."""
    text, clock, offset = split_clock(
        text if text.isascii() else unicodedata.normalize("NFKC", text)
    )
    if found := _THREE.fullmatch(text):
        first, last = found[1], found[4]
        kind = IN_ORDER if len(first) > 2 else YEAR_LAST if len(last) > 2 else SHORT_YEAR
        return kind, int(first), int(found[3]), int(last), clock, offset
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
        clock += 3600 * hour + 60 * minute + second
        if month > 12 and not found[4]:
            return YEAR_LAST, year // 100, year % 100, 100 * month + day, clock, offset
        return IN_ORDER, year, month, day, clock, offset
    if found := _YEAR_MONTH.fullmatch(text):
        return IN_ORDER, int(found[1] or found[4]), int(found[2] or found[3]), -1, clock, offset
    return (*_worded(text), clock, offset)


def parse_dates(column: Column, order: str | None, notes: Notes, by_month: bool = False) -> Dates:
    """Parse a column. `by_month` says that each row stands for a month."""
    parsed = np.array([split_date(label) for label in column.labels], np.int64).reshape(-1, 6)
    kind, numbers, clock, offset = parsed[:, 0], parsed[:, 1:4], parsed[:, 4], parsed[:, 5]
    if np.mean(kind == NO_DATE) > 0.5:
        return _serial_dates(column, notes)
    if np.isin(kind, (YEAR_LAST, SHORT_YEAR)).any():
        order = order or _find_order(kind, numbers, by_month, column)
        notes.decisions.append(f"dates were read as {_SPOKEN[order]} (see --date-order).")
    year, month, day = _arrange(kind, numbers, order or "ymd")
    if (short := np.isin(kind, (SHORT_YEAR, SHORT_IN_ORDER))).any():
        notes.decisions.append(
            f"years have two digits, and were read as {year[short].min()} to {year[short].max()}."
        )
    if len(np.unique(clock)) > 2:  # summer time would repeat an hour and skip another
        clock = clock - offset + offset[kind != NO_DATE].min()
    return Dates(*(part[column.codes] for part in (year, month, day, clock)))


def _worded(text: str) -> tuple[int, int, int, int]:
    words = re.findall(r"\d+|[^\W\d]+", _WEEKDAY.sub("", fold(text))) if len(text) < 50 else []
    digits = [word for word in words if word.isascii() and word.isdecimal() and len(word) < 7]
    rest = [
        w for w in words if w not in digits and w not in ("de", "of", "st", "nd", "rd", "th", "er")
    ]
    if (
        len(digits) == 3
        and len(digits[0]) == 4
        and set(rest) <= set(fold("年 月 日 년 월 일").split())
    ):
        return IN_ORDER, int(digits[0]), int(digits[1]), int(digits[2])
    month = month_number(rest[0]) if len(rest) == 1 else 0
    if month and len(digits) == 1 and len(digits[0]) == 4:
        return IN_ORDER, int(digits[0]), month, -1
    if month and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) > 2 else digits
        return IN_ORDER if len(year) > 2 else SHORT_IN_ORDER, int(year), month, int(day)
    return NO_DATE, 0, 0, 0


def _arrange(kind: np.ndarray, numbers: np.ndarray, order: str) -> np.ndarray:
    open_order = np.isin(kind, (YEAR_LAST, SHORT_YEAR))[:, None]
    year, month, day = np.where(open_order, numbers[:, _ORDERS[order]], numbers).T
    short = np.isin(kind, (SHORT_YEAR, SHORT_IN_ORDER))
    if short.any():
        year[short] = _with_century(year[short])
    return np.array([year, month, day])


def _with_century(years: np.ndarray) -> np.ndarray:
    """No year lies ahead. In a sorted series, 99 followed by 00 starts a century."""
    today = date.today().year
    recent = today - (today - years) % 100
    steps = (np.diff(years) + 50) % 100 - 50
    if (steps >= 0).all() or (steps <= 0).all():
        run = np.append(0, steps.cumsum())
        return run - run.max() + recent[run.argmax()]
    return recent


def _find_order(kind: np.ndarray, numbers: np.ndarray, by_month: bool, column: Column) -> str:
    """Take the order that makes the fewest impossible dates, and then the most adjacent ones."""
    merits = {}
    for order in list(_ORDERS)[int((kind == YEAR_LAST).any()) :]:
        year, month, day = _arrange(kind, numbers, order)[:, kind != NO_DATE]
        days, exists = day_numbers(year, month, day)
        gaps = np.diff(np.unique(days[exists]))
        monthly = (day == 1).all() and len(days) > (0 if by_month else 24)
        merits[order] = (exists.sum(), monthly, (gaps == 1).sum())
    best, second = sorted(merits, key=merits.__getitem__, reverse=True)[:2]
    if merits[best][:2] == merits[second][:2] and merits[best][2] < 2 * merits[second][2] + 3:
        example = column.labels[np.isin(kind, (YEAR_LAST, SHORT_YEAR)).argmax()]
        raise WeathergenError(
            f"dates such as {example} could be {_SPOKEN[best]} or {_SPOKEN[second]}."
            f" Give --date-order {best} or {second}."
        )
    return best


def _serial_dates(column: Column, notes: Notes) -> Dates:
    serial = np.where((column.values >= 1) & (column.values < 120_000), column.values, np.nan)
    known = ~np.isnan(serial)
    # Days counted from 1 are no dates, whatever a spreadsheet would make of them.
    known &= np.nanmin(serial, initial=np.inf) > 366
    days, clock = np.divmod(np.rint(np.where(known, serial, 0) * 1440).astype(np.int64), 1440)
    moment = np.datetime64("1899-12-30") + days
    months = moment.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    if known.any():
        notes.decisions.append("dates were read as spreadsheet serial numbers, counted from 1900.")
    return Dates(
        year + 1970, (month + 1) * known, (moment - months).astype(np.int64) + 1, 60 * clock
    )
