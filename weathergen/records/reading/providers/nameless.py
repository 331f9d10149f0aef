"""Formats that have no row of names, known by the shape of their lines and by their values."""

import re
from itertools import zip_longest

import numpy as np

_DATE, _DECIMAL, _WHOLE = r"\d{4}-\d\d-\d\d", r"(?:,-?\d+\.\d|,)", r"(?:,\d+(?:\.0)?|,)"
_WIND_AND_PRESSURE = rf"{_WHOLE}{{2}}{_DECIMAL}{{2}},(?:(?:9|10)\d\d\.\d)?"
_LAYOUTS = {
    # Meteostat's older bulk files.
    "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun": (
        rf"{_DATE}{_DECIMAL}{{4}}{_WIND_AND_PRESSURE}{_WHOLE}"
    ),
    "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco": (
        rf"{_DATE},\d\d?{_DECIMAL}{{2}}{_WHOLE}{_DECIMAL}{_WIND_AND_PRESSURE}{_WHOLE}{{2}}"
    ),
    # CLIGEN's input: six whole numbers, each five characters wide.
    "month,day,year,rain (0.01inch),tmax (degF),tmin (degF)": (
        r"(?=.{26,31}$)(?: *\d\d? +){2}\d{4}(?: +-?\d+){3} *"
    ),
    # LARS-WG's usual order. A user may choose another, so the rain is left to its values.
    "year,doy,tmin (degC),tmax (degC),,srad (MJ/m2),": (
        r"\s*\d{1,4}\s+\d{1,3}(?:\s+-?[\d.]+){3,5}\s*"
    ),
}
_SAMPLED_LINES = 500
_NEARLY_ALL = 0.98
_MOST_ZEROS = 0.1  # of temperatures. Gauges side by side could have the shape, but are often dry
_HOTTEST = 57  # °C; and no year in °F stays below it
_MOST_SUNSHINE = 18  # hours; the radiation of a bright day in MJ/m2 is more


def names_by_shape(lines: list[str]) -> list[str]:
    """Return the names of the columns, or none if the lines are of no such format."""
    sample = [line for line in lines[:: len(lines) // _SAMPLED_LINES + 1] if line.strip()]
    for layout, shape in _LAYOUTS.items():
        if not all(re.fullmatch(shape, line) for line in (lines[0], *sample)):
            continue
        rows = [line.split("," if "," in line else None) for line in sample]
        names = layout.split(",")[: max(map(len, rows))]
        values = {
            name: _numbers(cells)
            for name, cells in zip(names, zip_longest(*rows, fillvalue=""), strict=False)
        }
        if _fit_their_names({name.partition(" ")[0]: own for name, own in values.items()}, layout):
            sun = [n for n in names if "srad" in n and not _is_radiation(values[n])]
            return ["" if name in sun else name for name in names]
    return []


def _numbers(cells: tuple[str, ...]) -> np.ndarray:
    """Return NaN for text, and for codes such as -99 and 9999."""
    values = np.array([float(c) if re.fullmatch(r"-?\d+\.?\d*", c) else np.nan for c in cells])
    return np.where((values > -99) & (values < 9999), values, np.nan)


def _fit_their_names(values: dict[str, np.ndarray], layout: str) -> bool:
    temperatures = [values[name] for name in ("tmin", "tmax", "tavg", "temp") if name in values]
    if any(np.mean(own == 0) > _MOST_ZEROS for own in temperatures):
        return False
    if "doy" in values and not (values["doy"] > 31).any():
        return False
    if "tmax" not in values:
        return True
    low, high = temperatures[:2]
    is_hot = (high > _HOTTEST).any()
    return bool(np.mean(~(high < low)) > _NEARLY_ALL and is_hot == ("degF" in layout))


def _is_radiation(values: np.ndarray) -> bool:
    return bool(not (values == 0).any() and (values > _MOST_SUNSHINE).any())
