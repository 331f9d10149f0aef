"""The unit of a table's rain: as it is stated, or else as the values suggest."""

import re

import numpy as np

from weathergen.core.time_axis import DAY
from weathergen.core.variables import TEMPERATURES
from weathergen.records.names import companion_of, spaced
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError, each_of
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.providers.description import Provider
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.tables.table import Table
from weathergen.records.reading.title_places import places_in_title
from weathergen.records.running_totals import HOUR
from weathergen.records.time_steps import gaps, usual_step
from weathergen.records.units import (
    INCH,
    METRE,
    MM,
    ROUNDING_NOISE,
    RainUnit,
    find_rain_unit,
    rain_unit,
)

_UNIT_IN_PROSE = re.compile(
    r"0[.,]1 ?mm|1/10 ?mm|tenths of (?:a )?m\w+|hundredths of (?:an )?inch\w*|\binch(?:es)?\b"
    r"|(?<![-/.])\bmm\b(?![-/.]\w)|millimet\w+",  # not the mm of dd/mm/yyyy
    re.IGNORECASE,
)
_FAHRENHEIT = re.compile(r"(?:\b|°|deg)f(?:ahrenheit)?\b", re.IGNORECASE)
_MOST_FLUX = 0.05  # kg m-2 s-1, which is 180 mm an hour
_LEAST_WET = 20  # values, for their sizes to tell a unit
_LEAST_CODE = 30_000  # no depth in any unit, as in 32700 for a trace
_LEAST_HUNDREDTHS = 12  # of an inch, on the mean wet day of the most drizzly gauges
_LEAST_DESERT_SHOWER = 0.25  # mm; a series that stays below is in metres, or a flux
# Limits that 215 of 224 long gauge records keep, in inches.
_MOST_WET_DAYS = 290  # a year
_MOST_UNEVENNESS = 6.2  # the wet days' standard deviation over their median
_LEAST_MEAN = 0.08  # of the wet days
_MOST_MEAN, _MOST_STORM = 0.14, 2.6  # of the wet days, over the root of the yearly total
_MOST_VARIATION, _USUAL_VARIATION = 2.4, 0.3  # of the years: times that root, or at any total
_MOST_OF_BOTH = 2.0  # the variation times the unevenness
_MOST_METRES, _MEAN_METRES = 0.7, 0.05  # in a step; as mm, only a short dry spell has less


def unit_in_name(name: str) -> RainUnit | None:
    """Find a unit in brackets, or in the last words."""
    bracketed = re.findall(r"[(\[]([^)\]]*)[)\]]", name)
    bracketed += [re.sub(r"^(?:in|en|em) ", "", text) for text in bracketed]
    bare = spaced(name)
    words = re.split(r"[\s_]+|(?<=[a-z])\.+", re.sub(r"[(\[].*", "", bare).strip(" ."))[-6:]
    tails = [joint.join(words[i:]) for i in range(len(words)) for joint in ("", "/")]
    texts = bracketed + [tail for tail in tails if tail.lower() != "m"]  # m may be an initial
    return next(filter(None, map(find_rain_unit, texts)), None)


def unstated_unit(
    dated: Dated, depths: np.ndarray, provider: Provider, choices: Choices, notes: Notes
) -> RainUnit:
    step = usual_step(dated.seconds)
    if provider.may_be_rates and step not in (HOUR, DAY):
        rates = Answer({"units": "mm/h"}, "if they are rates, as IMERG's and TRMM's are")
        raise QuestionError(
            f"states no unit for its steps of {step / 60:g} minutes.",
            [rates, Answer({"units": "mm"}, "if they are depths")],
        )
    if provider.era5:
        return metres_if_small(depths, notes) or MM
    listed = 1.0
    if choices.absent == "dry" or not (depths == 0).any():
        between = gaps(dated.seconds)
        listed = min((len(between) + 1) / (between.sum() / step + 1), 1)
    unit = likely_unit(depths, DAY / step, notes, listed, _is_metric(dated.table))
    wet = depths[depths > 0]
    if unit == MM and len(wet) >= _LEAST_WET and _on_steps(wet, 1) and _has_fahrenheit(dated.table):
        raise QuestionError(
            "no unit is stated, and whole numbers stand beside temperatures in Fahrenheit.",
            [Answer({"units": "0.01inch"}), Answer({"units": "mm"}, "if they are whole mm")],
        )
    if choices.absent == "dry" and step < DAY and unit == MM:
        notes.decisions.append(
            "no unit is stated, and the rain was read as mm in each step. For inches or"
            " intensities, give --units inch, mm/h or in/h."
        )
    return unit


def _is_metric(table: Table) -> bool:
    """Recognise a place between Brazil and Japan, or a reanalysis.

    No thermometer is read to hundredths of a degree Celsius, but a reanalysis is written so.
    """
    column = table.with_role("lon")
    lon = column.values[0] if column else places_in_title(table, "")[0].lon
    if -60 < lon < 140:
        return True
    for name, column in zip(table.names, table.columns, strict=True):
        known = column.values[np.isfinite(column.values)]
        if companion_of(name) in TEMPERATURES and len(known) and not _has_fahrenheit(table):
            from_fahrenheit = np.abs(1.8 * known - np.rint(1.8 * known)).max() < 0.02
            return _on_steps(known, 0.01) and not _on_steps(known, 0.1) and not from_fahrenheit
    return False


def _has_fahrenheit(table: Table) -> bool:
    """Recognise a column that is named so, or two whose values are a day's high and low."""
    if any(companion_of(n) in TEMPERATURES and _FAHRENHEIT.search(spaced(n)) for n in table.names):
        return True
    unnamed = (
        column.values
        for name, column in zip(table.names, table.columns, strict=True)
        if not name or companion_of(name) in TEMPERATURES
    )
    known = [own[(np.abs(own) < 500) & (own != -99)] for own in unnamed]
    # Degrees Celsius stay below 57, and their tenths pass 130.
    highs = [own.max() for own in known if len(own) > _LEAST_WET and np.ptp(own) > 20]
    return sum(40 < high < 130 for high in highs) > 1 and 57 < max(highs) < 130


def known_unit(table: Table, index: int, choices: Choices, notes: Notes) -> RainUnit | None:
    unit = rain_unit(choices.units) if choices.units else stated_unit(table, index, notes)
    if unit:
        notes.how.append(f"rain in {unit}")
    return unit


def stated_unit(table: Table, index: int, notes: Notes) -> RainUnit | None:
    """Look in a column of units, in the rain's name, and in the lines above the table."""
    units = table.with_role("units")
    if units and (unit := find_rain_unit(units.commonest())):
        other = units.map(lambda text: bool(text) and find_rain_unit(text) != unit)
        table.refuse(other, units, "another unit than the other lines", "Use one unit.")
        return unit
    if named := unit_in_name(table.names[index]):
        return named
    spoken = {find_rain_unit(text): text for text in _UNIT_IN_PROSE.findall(table.title)}
    spoken.pop(None, None)
    if len(spoken) != 1:
        return None
    ((titled, text),) = spoken.items()
    if titled != MM:
        notes.decisions.append(f"the rain was read in {text}, as the title says (see --units).")
    return titled


def likely_unit(
    values: np.ndarray,
    steps_a_day: float,
    notes: Notes,
    listed: float = 1.0,
    metric: bool = False,
) -> RainUnit:
    """Take an unstated unit for mm, unless the values say otherwise.

    Where dry steps are left out, `listed` is the share of the steps that have a value. `metric`
    says that the rest of the table speaks against inches.
    """
    known = values[(values > -ROUNDING_NOISE) & (values < _LEAST_CODE)]
    wet = known[known > 0]
    told, doubt = notes.how, ""
    if len(wet):
        yearly = 365 * steps_a_day * listed * known.mean()
        plenty = len(wet) >= _LEAST_WET and len(known) >= 90 * steps_a_day * listed
        small = yearly < 200 and wet.mean() < 1.2 and wet.max() < 25 and not _are_converted(wet)
        large = wet.mean() > 25 / steps_a_day and (yearly > 2500 or wet.max() > 400)
        if plenty and small and (wet.max() < 0.1 or not _on_steps(wet, 0.1)):
            return _inches(known, yearly, steps_a_day, metric, notes)
        if len(wet) >= _LEAST_WET and small and _on_steps(wet, 0.01) and not _on_steps(wet, 0.1):
            raise _unit_needed(yearly, Answer({"units": "inch"}), _as_desert(yearly))
        if plenty and large and _on_steps(wet, 1):
            answers = (
                Answer(
                    {"units": unit},
                    f"if the place has {yearly * rain_unit(unit).mm:,.0f} mm a year",
                )
                for unit in ("0.1mm", "0.01inch", "mm")
            )
            raise _unit_needed(yearly, *answers)
        is_large = wet.mean() * steps_a_day > _LEAST_HUNDREDTHS
        if len(wet) >= _LEAST_WET and is_large and _on_steps(wet, 1):
            doubt = f" That gives {yearly:,.0f} mm a year; the values may be 0.01inch or 0.1mm."
        elif plenty and yearly < 200 and not _on_steps(wet, 0.1) and not _are_converted(wet):
            doubt = f" That gives only {yearly:,.0f} mm a year; the values may be inches."
        if doubt or (small and len(wet) >= 5):  # suspicious, but too little to go on
            told = notes.decisions
    told.append(f"no unit is stated, and the rain was read as mm (see --units).{doubt}")
    return MM


def metres_if_small(values: np.ndarray, notes: Notes) -> RainUnit | None:
    """ERA5 gives metres and does not say so, but many users have made them mm."""
    known = values[np.isfinite(values)]
    if known.max(initial=0) >= _MOST_METRES or known.sum() > _MEAN_METRES * len(known):
        return None
    notes.decisions.append("the rain was read in metres, as ERA5 gives it (see --units).")
    return METRE


def _inches(
    known: np.ndarray, yearly: float, steps_a_day: float, metric: bool, notes: Notes
) -> RainUnit:
    """Small values are inches only if they are plainly a gauge's. A desert's mm are as small."""
    wet = known[known > 0]
    others = each_of("units", *(["inch"] if _on_steps(wet, 0.001) else ["inch", "m"]))
    if wet.max() < _LEAST_DESERT_SHOWER and not _on_steps(wet, 0.01):
        flux = ["kg m-2 s-1"] if wet.max() < _MOST_FLUX else []
        raise _unit_needed(yearly, *others, *each_of("units", *flux, "mm"))
    if metric or (steps_a_day == 1 and not _is_like_a_gauge(known, yearly)):
        raise _unit_needed(yearly, _as_desert(yearly), *others)
    if not _on_steps(wet, 0.01) or yearly <= 2 or steps_a_day != 1:
        raise _unit_needed(yearly, *others, _as_desert(yearly))
    notes.decisions.append(
        f"no unit is stated. The values come in hundredths and sum to {yearly:.1f} a year, so they"
        " were read as inches (see --units). If this is a desert, give --units mm."
    )
    return INCH


def _is_like_a_gauge(days: np.ndarray, yearly: float) -> bool:
    """Tell whether these, as inches, are a climate that a gauge has seen.

    A model's desert drizzles on most days, or has many specks and a few storms. A satellite's has
    few wet days for its total. The years of either differ more than those of a wetter place.
    """
    wet = days[days >= 0.005]
    listed = max(round(yearly / days.mean()), 1)  # days a year, fewer if the dry ones are left out
    years = days[: len(days) // listed * listed].reshape(-1, listed).sum(axis=1)
    unevenness = wet.std() / np.median(wet)
    variation = years.std() / years.mean() if len(years) >= 3 and years.any() else 0
    scale = yearly**0.5
    most_variation = max(_MOST_VARIATION / scale, _USUAL_VARIATION)
    return bool(
        len(wet) / len(days) * listed < _MOST_WET_DAYS
        and unevenness < _MOST_UNEVENNESS
        and _LEAST_MEAN < wet.mean() < _MOST_MEAN * scale
        and wet.max() < _MOST_STORM * scale
        and variation < min(most_variation, _MOST_OF_BOTH / unevenness)
    )


def _are_converted(wet: np.ndarray) -> bool:
    """Recognise hundredths of an inch that were made mm: 0.25, 0.51, 0.76."""
    rounding = np.abs(wet - 0.254 * np.rint(wet / 0.254))
    return len(np.unique(wet)) > 2 and wet.min() > 0.2 and bool(rounding.max() < 0.0051)


def _as_desert(yearly: float) -> Answer:
    return Answer({"units": "mm"}, f"if this is a desert with {yearly:.3g} mm a year", True)


def _unit_needed(yearly: float, *answers: Answer) -> QuestionError:
    total = f"{yearly:,.0f}" if yearly > 10 else f"{yearly:.2g}"
    return QuestionError(
        f"no unit is stated, and as mm the rain would be {total} mm a year.", answers
    )


def _on_steps(values: np.ndarray, step: float) -> bool:
    steps = values / step
    return bool(np.abs(steps - np.rint(steps)).max() < 1e-3)
