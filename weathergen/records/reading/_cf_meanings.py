"""Which variable of a Dataset is the rain, and which are its companions.

A name is the first evidence. `standard_name`, `cell_methods` and the description add to it, and
overrule it where they contradict it.
"""

import re
from collections.abc import Hashable, Mapping

import xarray as xr

from weathergen.core.errors import WeathergenError, some
from weathergen.core.variables import ATTRIBUTES, COMPANIONS
from weathergen.records.companion_units import conversion
from weathergen.records.names import companion_of, fold, is_rain, is_something_else, spaced
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import Choices
from weathergen.records.standard_form import time_dimension
from weathergen.records.units import find_rain_unit

# Convective, grid-scale and shallow convective rain, each since the run began.
WRF_PARTS = ("RAINC", "RAINNC", "RAINSH")

_RAIN = re.compile("(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|rate|amount)")
_STANDARD_NAMES = {
    "air_temperature": "tas",
    "relative_humidity": "hurs",
    "wind_speed": "sfcWind",
    "surface_downwelling_shortwave_flux_in_air": "rsds",
    "surface_downwelling_shortwave_flux": "rsds",
    "daily_mean_shortwave_radiation_at_surface": "rsds",  # gridMET's, as is the next
    "daily_mean_reference_evapotranspiration_grass": "pet",
    "water_potential_evaporation_flux": "pet",
    "water_potential_evaporation_amount": "pet",
    "duration_of_sunshine": "sunshine",
}
_OTHER_STANDARD_NAME = re.compile(
    "soil|sea_|dew_point|wet_bulb|_net_|upwelling|longwave|specific|ward_wind|gust|direction|"
    "pressure|snow|runoff|discharge|anomaly|standard_error|status_flag|number_of"
)
_OTHER_KIND = re.compile(r"\b(?:range|spread|deviation|anomaly|alfalfa|hpa|plev\w*)\b")
_EXTREMES = {"max": r"\b(?:max|maximum|tmmx|rmax)\b", "min": r"\b(?:minimum|tmmn|rmin)\b"}
_TIME_METHOD = re.compile(r"\b(?:time|day|date|t)\s*:\s*(?:\w+\s*:\s*)*(\w+)", re.IGNORECASE)
_NO_AMOUNT = {"maximum", "minimum", "range", "standard_deviation", "variance"}
_CONVECTIVE = re.compile(r"^(?:cp|prc|precc)\b|(?<!non )\b(?:convective|cumulus)\b")
_STRATIFORM = re.compile(r"^(?:lsp|precl)\b|\b(?:(?:large|grid) scale|stratiform|non convective)\b")


def series_in(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the variables that are numbers in time."""
    return {
        str(name): one
        for name, one in dataset.data_vars.items()
        if one.dtype.kind in "fiu" and not re.search("bnds|bounds", str(name)) and _has_time(one)
    }


def _has_time(array: xr.DataArray) -> bool:
    try:
        time_dimension(array)
    except WeathergenError:
        return False
    return True


def rain_parts(series: dict[str, xr.DataArray], choices: Choices, notes: Notes) -> list[str]:
    """Return the variables whose sum is the rain, which is mostly one; or none."""
    if choices.columns:
        sums = ([text] if text in series else text.split("+") for text in choices.columns)
        held = [parts for one in sums if set(parts := [p.strip() for p in one]) <= set(series)]
        if len(held) > 1:
            raise WeathergenError(
                "can have only one variable of rain. Give --column one, or a sum such as A+B."
            )
        return held[0] if held else []
    if WRF_PARTS[1] in series:
        if WRF_PARTS[0] not in series:
            notes.decisions.append("has no RAINC, so any convective rain is lacking.")
        return [name for name in WRF_PARTS if name in series]
    possible = {name: one for name, one in series.items() if _may_be_rain(one)}
    whole = [name for name, one in possible.items() if not _is_a_part(name, one)]
    standard = [name for name in possible if _RAIN.fullmatch(_standard_name(possible[name]))]
    for found in (
        [name for name in possible if name == "pr"],
        [name for name in standard if "rainfall" not in _standard_name(possible[name])],
        standard,
        list(filter(is_rain, whole if len(possible) > 1 else possible)),
    ):
        in_depths = [name for name in found if _has_unit_of_rain(possible[name])]
        if len(found := in_depths or found) > 1:
            raise _which_rain(found)
        if found:
            return found
    if len(series) == len(whole) == 1 and _is_nameless(*next(iter(series.items()))):
        notes.decisions.append(f"the only variable, {whole[0]!r}, was taken for the rain.")
        return whole
    return []


def no_rain_error(series: dict[str, xr.DataArray], choices: Choices) -> WeathergenError:
    """Offer only variables that are described as rain, so that no cure gives another quantity."""
    texts = {name: _described(name, one) for name, one in series.items() if _may_be_rain(one)}
    texts = {n: text for n, text in texts.items() if _has_unit_of_rain(series[n])}
    parts = [[n for n in texts if kind.search(texts[n])] for kind in (_CONVECTIVE, _STRATIFORM)]
    offered = [n for n, text in texts.items() if is_rain(text) and not _is_a_part(n, series[n])]
    if list(map(len, parts)) == [1, 1] and parts[0] != parts[1]:
        offered.append(f"{parts[0][0]}+{parts[1][0]}")
    if offered and not choices.columns:
        return _which_rain(offered)
    if not series:
        return WeathergenError(
            "has no variable with a time axis. Give the axis units such as 'days since 2001-01-01'."
        )
    lacking = f"no variable {some(choices.columns)}" if choices.columns else "no variable of rain"
    return WeathergenError(
        f"has {lacking}, only {some(series, 20)}. Name the file of the rain too; or if one of these"
        " is the rain, name it with --column."
    )


def _which_rain(names: list[str]) -> QuestionError:
    answers = [Answer({"column": (name,)}) for name in names]
    return QuestionError("has no one variable that is clearly the rain.", answers)


def _standard_name(array: xr.DataArray) -> str:
    return str(array.attrs.get("standard_name", "")).strip()


def _described(name: str, array: xr.DataArray) -> str:
    texts = (array.attrs.get(key, "") for key in ("standard_name", "long_name", "description"))
    return fold(" ".join(map(str, (spaced(name), *texts))))


def time_methods(attributes: Mapping[Hashable, object]) -> list[str]:
    """Return the statistics over time that `cell_methods` names (CF 7.3)."""
    return [one.lower() for one in _TIME_METHOD.findall(str(attributes.get("cell_methods", "")))]


def _may_be_rain(array: xr.DataArray) -> bool:
    standard = _standard_name(array)
    is_other = _OTHER_STANDARD_NAME.search(standard) or standard in _STANDARD_NAMES
    return not is_other and not _NO_AMOUNT & set(time_methods(array.attrs))


def _is_a_part(name: str, array: xr.DataArray) -> bool:
    text = _described(name, array)
    return name == WRF_PARTS[0] or bool(_CONVECTIVE.search(text)) != bool(_STRATIFORM.search(text))


def _has_unit_of_rain(array: xr.DataArray) -> bool:
    return find_rain_unit(str(array.attrs.get("units", "mm"))) is not None


def _is_nameless(name: str, array: xr.DataArray) -> bool:
    other = is_something_else(name) or is_something_else(str(array.attrs.get("long_name", "")))
    return not (_standard_name(array) or other or companion_in(name, array))


def companion_in(name: str, array: xr.DataArray) -> str | None:
    standard, text = _standard_name(array), _described(name, array)
    methods, named = set(time_methods(array.attrs)), companion_of(name)
    if _OTHER_STANDARD_NAME.search(standard) or methods & _NO_AMOUNT - {"maximum", "minimum"}:
        return None
    variable = named or _STANDARD_NAMES.get(standard) or _STANDARD_NAMES.get(name)
    levels = "" if named else array.encoding.get("coordinates", "")
    if variable is None or (name not in ATTRIBUTES and _OTHER_KIND.search(f"{text} {levels}")):
        return None
    if variable.endswith(("min", "max")):
        return variable
    extremes = {method[:3] for method in methods & {"maximum", "minimum"}} or {
        end
        for end, words in _EXTREMES.items()
        if re.search(words, text) or (not named and name.endswith(end))
    }
    if len(extremes) != 1 or (not methods & _NO_AMOUNT and variable in ("pet", "sunshine")):
        return variable  # a description may tell how it was made from the extremes
    return extreme if (extreme := variable + extremes.pop()) in COMPANIONS else None


def companions_in(series: dict[str, xr.DataArray], like: str | None) -> dict[str, str]:
    """Return each companion's variable. Of two, one whose name says what it is comes first."""
    found: dict[str, str] = {}
    for name in sorted(series, key=lambda name: (name not in ATTRIBUTES, not companion_of(name))):
        alike = like is None or set(series[name].dims) == set(series[like].dims)
        if alike and (variable := companion_in(name, series[name])):
            found.setdefault(variable, name)
            like = like or name
    return found


def stated_companions(series: dict[str, xr.DataArray], choices: Choices) -> dict[str, str]:
    """Return the variables that --variable names, and give them the units that it states."""
    found = {}
    for text in choices.variables:
        variable, _, rest = (part.strip() for part in text.partition("="))
        name, _, unit = (rest, "", "") if rest in series else rest.partition(":")
        if variable not in COMPANIONS or (unit and conversion(variable, unit) is None):
            raise WeathergenError(
                f"--variable {text} is unclear. Write it as NAME=VARIABLE or NAME=VARIABLE:UNIT,"
                f" where the name is one of {', '.join(COMPANIONS)}."
            )
        if name in series:  # or else another file may hold it
            found[variable] = name
            series[name].attrs.update({"units": unit} if unit else {})
    return found
