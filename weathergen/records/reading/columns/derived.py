"""Wind and humidity from what ERA5 has in their place: components, and the dew point."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from weathergen.records.names import fold
from weathergen.records.notes import Notes

# As the Climate Data Store and Earth Engine name them.
_PARTS = {
    "u": "u10|u component of wind 10m|10m u component of wind",
    "v": "v10|v component of wind 10m|10m v component of wind",
    "dew": "d2m|dewpoint (?:temperature 2m|2m temperature)|2m dewpoint temperature",
}


def parts_among(names: Iterable[str]) -> dict[str, str]:
    """Return the names of `u`, `v` and `dew`, where they are."""
    return {
        part: name
        for name in names
        for part, pattern in _PARTS.items()
        if re.fullmatch(pattern, fold(name.partition("(")[0]))
    }


def derived_from(
    names: Iterable[str],
    held: Mapping[str, Any],
    read: Callable[[str, str], Any],
    is_daily: bool,
    notes: Notes,
) -> dict[str, Any]:
    """Return the variables that are not `held`, and that their parts give.

    `read` gives a named part in a variable's standard unit, or None. `held` has these units too.
    """
    parts, derived = parts_among(names), {}
    is_wanted = "dew" in parts and held.get("tas") is not None and "hurs" not in held
    if is_wanted and (dew_point := read(parts["dew"], "tas")) is not None:
        derived["hurs"] = _relative_humidity(held["tas"], dew_point)
        notes.how.append(f"humidity from the dew point, {parts['dew']!r}")
    if {"u", "v"} <= parts.keys() and "sfcWind" not in held:
        u, v = (read(parts[part], "sfcWind") for part in "uv")
        if is_daily:
            notes.decisions.append(
                "wind was left out: a day's mean components give too low a speed. Use the hourly"
                " values."
            )
        elif u is not None and v is not None:
            derived["sfcWind"] = (u**2 + v**2) ** 0.5
            notes.how.append(f"wind from its components, {parts['u']!r} and {parts['v']!r}")
    return derived


def _relative_humidity(temperature: Any, dew_point: Any) -> Any:
    """Return per cent from °C: FAO-56, equations 10, 11 and 14. Arrays may be lazy."""
    dew, air = (17.27 * t / (t + 237.3) for t in (dew_point, temperature))
    return 100 * np.exp((dew - air).clip(max=0))
