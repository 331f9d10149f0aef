"""The weather files of DSSAT, SWAT+, SWMM and Raven, under plain names.

APSIM's and AquaCrop's are ordinary tables already.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import PurePath

import numpy as np

from weathergen.core.errors import WeathergenError
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.files.text import Rows

SWMM_TITLE = "SWMM rain gauge file"

_HEAD_LINES = 60
_DSSAT_NAMES = re.compile(r"@ *DATE ", re.IGNORECASE)
_DSSAT_UNITS = {"SRAD": "MJ/m2", "RAIN": "mm", "TMAX": "degC", "TMIN": "degC", "RHUM": "%"}
_DSSAT_FLAG = re.compile(r"(?<=\d)[A-Za-z]$|^[A-Za-z](?= |-?\d)")  # in the space after a value
_SWAT_COLUMNS = {
    "pcp": ["rain (mm)"],
    "tmp": ["tmax (degC)", "tmin (degC)"],
    "tem": ["tmax (degC)", "tmin (degC)"],  # as SWAT+ Editor names them from 3.0.10
    "slr": ["srad (MJ/m2)"],
    "hmd": ["rh"],  # a fraction by the manual, and per cent in some files
    "wnd": ["wind (m/s)"],
    "pet": ["pet (mm)"],
}
_SWMM_LINE = re.compile(r"\s*\S+ +\d{1,4}(?: +\d\d?){4} +[\d.]+(?:e-?\d+)?\s*")
# Raven takes these units whatever a file says, so rain is a daily rate at any step.
_RAVEN_NAMES = {
    "PRECIP": "precipitation (mm/d)",
    "RAINFALL": "RAINFALL (mm/d)",
    "SNOWFALL": "SNOWFALL (mm/d)",
    "PET": "pet (mm/d)",
    "TEMP_DAILY_MIN": "tmin (degC)",
    "TEMP_MIN": "tmin (degC)",
    "TEMP_DAILY_MAX": "tmax (degC)",
    "TEMP_MAX": "tmax (degC)",
    "TEMP_DAILY_AVE": "tmean (degC)",
    "TEMP_AVE": "tmean (degC)",
    "SW_RADIA": "srad (MJ/m2/d)",
    "WIND_VEL": "wind (m/s)",
    "REL_HUMIDITY": "rh",
}
_RAVEN_TIME = "%Y-%m-%d %H:%M:%S"
_RAVEN_MISSING = "-1.2345"


def is_list_of_files(lines: list[str]) -> bool:
    """Recognise the files in which SWAT+, SWMM and LARS-WG only name their weather files."""
    return lines[0].strip() in ("[RAINGAGES]", "[SITE]") or [
        line.strip() for line in lines[1:2]
    ] == ["filename"]


def model_tables(name: str, lines: list[str]) -> list[Rows]:
    """Return nothing unless the lines are one of these files."""
    head = lines[:_HEAD_LINES]
    if any(map(_DSSAT_NAMES.match, head)):
        return [_dssat(lines)]
    if len(head) > 3 and head[1].lower().split()[:2] == ["nbyr", "tstep"]:
        return [_swat_plus(PurePath(name), lines)]
    if any(line.strip().startswith((":MultiData", ":Data ", ":Gauge ")) for line in head):
        return list(_raven(lines))
    data = [line for line in head if line.strip() and not line.startswith(";")]
    if data and all(map(_SWMM_LINE.fullmatch, data)) and not _counts_years(data):
        return [_swmm(lines)]
    return []


def _words(lines: list[str], start: int, comment: str) -> Rows:
    for number, line in enumerate(lines[start:], start + 1):
        yield number, line.partition(comment)[0].split()


def _dssat(lines: list[str]) -> Rows:
    """Each value ends under the end of its name, and a blank is no value."""
    spans: list[slice] = []
    for number, line in enumerate(lines, 1):
        if _DSSAT_NAMES.match(line):
            found = list(re.finditer(r"[^@\s]+", line))
            ends = [word.end() for word in found]
            spans = list(map(slice, [0, *ends], ends))
            names = [word[0].upper() for word in found[1:]]
            units = _DSSAT_UNITS | {"WIND": "km/day"}
            yield number, ["yyddd", *(f"{n} ({units[n]})" if n in units else n for n in names)]
        elif not spans:
            words = line.lstrip("@").replace("INSI", "id").split()
            yield number, ["" if re.fullmatch(r"-99(?:\.0*)?", word) else word for word in words]
        elif line.strip()[:1].isdigit():
            cells = line.partition("!")[0].split()
            if len(cells) != len(spans):
                cells = [line[span].strip() for span in spans]
            yield number, [_DSSAT_FLAG.sub("", cell) for cell in cells]


def _swat_plus(path: PurePath, lines: list[str]) -> Rows:
    """Only the name of the file, which its first line repeats, says what it holds."""
    about = lines[2].split()
    if len(about) < 5 or about[1].strip("0."):
        raise WeathergenError("is a SWAT+ file of steps finer than a day. Use the daily file.")
    named = [path, PurePath(lines[0].partition(":")[0].strip())]
    source = next((p for p in named if p.suffix[1:].lower() in _SWAT_COLUMNS), None)
    if source is None:
        raise NoRecordError("is a SWAT+ file of an unknown variable. End its name in .pcp or .tmp.")
    kind = source.suffix[1:].lower()
    tag = "tmp" if kind == "tem" else kind
    station = re.sub(f"(?i)^{tag}(?=[\\d_])_?|_?{tag}$", "", source.stem) or "station"
    yield 1, [f"id: {station}"]
    yield 3, [f"lat {about[2]} lon {about[3]} elevation {_height(about[4])}"]
    yield 3, ["year", "doy", *_SWAT_COLUMNS[kind]]
    yield from _words(lines, 3, "!")


def _height(text: str) -> str:
    """Add a zero, so that a height of 7.125 m is not read as 7,125 m."""
    return text + "0" if "." in text else text


def _counts_years(lines: list[str]) -> bool:
    """Recognise a table that starts with the year, where SWMM has the gauge."""
    first, year, month = lines[0].split()[:3]
    return (first.isdecimal() and int(year) <= 31) or not 1 <= int(month) <= 12


def _swmm(lines: list[str]) -> Rows:
    rows = [(number, cells) for number, cells in _words(lines, 0, ";") if cells]
    if all(cells[-1].strip("0.") for _, cells in rows):  # with zeros, a hole may be a gap
        yield 0, [SWMM_TITLE]
    yield 0, ["station id", "year", "month", "day", "hour", "minute", "rain"]
    yield from rows


def _raven(lines: list[str]) -> Iterator[Rows]:
    """Yield a table for each block of data."""
    about: dict[str, list[str]] = {}
    block: list[tuple[int, list[str]]] | None = None
    for number, words in _words([line.replace(",", " ") for line in lines], 0, "#"):
        if not words:
            continue
        if not words[0].startswith(":"):
            if block is not None:
                block.append((number, words))
        elif words[0] in (":EndData", ":EndMultiData") and block:
            yield _raven_block(about, block)
            block = None
        elif words[0] == ":Data":
            about |= {":Parameters": words[1:2]}
            block = []
        elif words[0] == ":MultiData":
            block = []
        elif words[0] == ":Elevation":
            about[words[0]] = list(map(_height, words[1:]))
        else:
            about = ({} if words[0] == ":Gauge" else about) | {words[0]: words[1:]}
    if block is not None:
        raise WeathergenError("ends within a block of Raven's data. Copy or make it again.")


def _raven_block(about: dict[str, list[str]], block: list[tuple[int, list[str]]]) -> Rows:
    (line, opening), *rows = block
    try:
        date, clock, interval, count = opening
        start = np.datetime64(
            datetime.strptime(f"{date} {clock.partition('.')[0]}", _RAVEN_TIME), "s"
        )
        parts = [float(part) for part in interval.split(":")]  # days, or hh:mm:ss
        step = round(86_400 * parts[0] if len(parts) == 1 else np.dot(parts, [3600, 60, 1]))
        if int(count) != len(rows) or not 0 < step <= 86_400:
            raise ValueError
    except (ValueError, OverflowError):
        raise WeathergenError(
            f"line {line} should give the start, the step and the number of the rows below it."
            " Correct it."
        ) from None
    names = [_RAVEN_NAMES.get(name, name) for name in about.get(":Parameters", [])]
    if "precipitation" not in " ".join(names) and "SNOWFALL" in " ".join(names):
        names, rows = _with_snow(names, rows)
    labels = {":Gauge": "id", ":Latitude": "lat", ":Longitude": "lon", ":Elevation": "elevation"}
    title = [[f"{label}: {' '.join(about[key])}"] for key, label in labels.items() if key in about]
    dates = np.datetime_as_string(start + step * np.arange(len(rows))).tolist()
    return iter(
        [(line, cells) for cells in (*title, ["date", *names])]
        + [
            (number, [date, *("" if cell == _RAVEN_MISSING else cell for cell in cells)])
            for date, (number, cells) in zip(dates, rows, strict=True)
        ]
    )


def _with_snow(
    names: list[str], rows: list[tuple[int, list[str]]]
) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Raven may be given rain and snow apart, both as water."""
    parts = [i for i, name in enumerate(names) if name.startswith(("RAINFALL", "SNOWFALL"))]
    try:
        depths = np.array([[cells[i] for i in parts] for _, cells in rows], float).reshape(
            len(rows), 2
        )
    except (ValueError, IndexError):
        raise WeathergenError(
            "gives snowfall without the rainfall beside it. Give their sum as PRECIP."
        ) from None
    totals = np.where((depths < 0).any(axis=1), np.nan, depths.sum(axis=1)).tolist()
    summed = [(n, [f"{total:.6g}", *cells]) for total, (n, cells) in zip(totals, rows, strict=True)]
    return ["precipitation (mm/d)", *names], summed
