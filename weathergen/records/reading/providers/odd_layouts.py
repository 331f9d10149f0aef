"""Downloads that are not quite a table with a row of names, made into one."""

import re

from weathergen.core.errors import WeathergenError
from weathergen.records.names import is_rain

_GSOD_MEANS = ("TEMP", "DEWP", "SLP", "STP", "VISIB", "WDSP")  # each with its count of readings
_GSOD_NAMES = [
    *("STN", "WBAN", "DATE"),
    *(name + suffix for name in _GSOD_MEANS for suffix in ("", "_ATTRIBUTES")),
    *("MXSPD", "GUST", "MAX", "MIN", "PRCP", "PRCP_ATTRIBUTES", "SNDP", "FRSHTT"),
]
_GSOD_RAIN = _GSOD_NAMES.index("PRCP")
_OPEN_METEO = re.compile(r"(?:location_id,)?latitude,longitude,elevation,utc_offset_seconds")
_SECTION = re.compile(r"(?:location_id,)?\w*time,")


def as_plain_table(lines: list[str]) -> list[str]:
    """The lines of any other file stay as they are."""
    if lines[0].startswith("STN---"):
        return [",".join(_GSOD_NAMES), *map(_gsod_line, lines[1:], range(2, len(lines) + 1))]
    return _one_section(lines) if _OPEN_METEO.match(lines[0]) else lines


def _gsod_line(line: str, number: int) -> str:
    """In the older files a count follows each mean, and a flag touches the rain."""
    cells = line.replace(",", " ").replace("*", " ").split()
    if not cells or line.startswith("STN---"):
        return ""
    if len(cells) != len(_GSOD_NAMES) - 1:
        raise WeathergenError(f"line {number} is not in GSOD's layout. Download the file again.")
    depth = cells[_GSOD_RAIN].rstrip("ABCDEFGHI")
    cells[_GSOD_RAIN : _GSOD_RAIN + 1] = depth, cells[_GSOD_RAIN].removeprefix(depth)
    cells[0] += cells[1]
    return ",".join(cells)


def _one_section(lines: list[str]) -> list[str]:
    """Open-Meteo writes its places, then a table for each step. The last with rain is the daily."""
    starts = [i for i, line in enumerate(lines) if _SECTION.match(line)]
    if len(starts) < 2:
        return lines
    ends = dict(zip(starts, [*starts[1:], len(lines)], strict=True))
    rainy = [i for i in starts if any(map(is_rain, lines[i].split(",")))] or starts
    # A header that is repeated, as in files joined end to end, goes on with the same table.
    kept = [i for i in starts if lines[i] == lines[rainy[-1]]]
    blanked = list(lines)
    for start in set(starts) - set(kept):
        blanked[start : ends[start]] = [""] * (ends[start] - start)
    return blanked
