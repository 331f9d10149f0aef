"""From a column of text to rain in mm: missing codes, traces, units and impossible values."""

import re

import numpy as np

from weathergen._core.errors import WeathergenError
from weathergen.records._cells import BLANK, NO_VALUE, TRACE, UNREADABLE, Column
from weathergen.records._context import Choices, Notes
from weathergen.records._providers import Provider
from weathergen.records._table import Table
from weathergen.records._units import RainUnit, find_rain_unit

MOST_RAIN = 2000.0  # mm; above any day ever measured
_CODE = re.compile(
    r"-9+(?:\.9+)?|-?(?:9{2,}(?:\.9+)?|8{3,}(?:\.8+)?)|-?3276[78]|-?1e\+(?:20|30)|-7777"
)
_MM, _INCH = RainUnit(1.0, None), RainUnit(25.4, None)


def sentinels(values: np.ndarray) -> list[float]:
    """Return the values that stand for none: -99, 999.9 and their kin.

    99.9 may be real rain, so below 999 a code must be far commoner than the depths around it.
    """
    found = []
    for value in np.unique(values[(values < 0) | (values >= 99)]).tolist():
        if _CODE.fullmatch(f"{value:.10g}"):
            same = np.count_nonzero(values == value)
            near = np.count_nonzero(np.abs(values - value) < 0.25 * value) - same
            alone = value >= 888 or value == 99.99
            if value < 0 or value > 999 or same >= 3 + near or (alone and near < 2):
                found.append(value)
    return found


def read_numbers(
    table: Table, column: Column, provider: Provider | None, choices: Choices, notes: Notes
) -> np.ndarray:
    """Return a column of rain in its own unit, NaN where missing."""
    values, kinds = column.values.copy(), column.kinds
    named = Column.of(choices.missing).values if choices.missing else []
    told = np.isin(values, named) | column.map(lambda label: label in choices.missing)
    cure = "Correct it, or give it to --missing if it stands for no value."
    table.fault((kinds == UNREADABLE) & ~told, column.__getitem__, "rain that is no number", cure)
    values[told] = np.nan
    values[np.isin(values, provider.trace if provider else ())] = 0
    codes = [*provider.missing] if provider else sentinels(values)
    if provider and not provider.missing:
        codes = sentinels(np.minimum(values, 0))
    if (coded := np.isin(values, codes)).any():
        listed = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
        told_of = notes.how if provider else notes.decisions
        told_of.append(f"{coded.sum():,} values of {listed} were read as missing.")
        values[coded] = np.nan
    if not provider:
        for kind, meaning in ((NO_VALUE, "missing"), (TRACE, "traces, 0 mm")):
            if count := np.count_nonzero(kinds == kind):
                example = column[np.argmax(kinds == kind)]
                told_of = notes.how if example.lower() in ("na", "nan") else notes.decisions
                told_of.append(f"{count:,} cells such as {example!r} were read as {meaning}.")
        if choices.absent == "dry" and not (values == 0).any():
            values[(kinds == BLANK) | column.matches("-")] = 0
    return values


def check_depths(table: Table, column: Column, mm: np.ndarray) -> None:
    cure = "Correct it, or give it to --missing if it stands for no value."
    table.fault(mm < 0, column.__getitem__, "negative rain", cure)
    what = f"rain above {MOST_RAIN:,.0f} mm, more than was ever measured"
    table.fault(mm > MOST_RAIN, column.__getitem__, what, f"Check --units. {cure}")


def stated_unit(name: str, title: str = "") -> RainUnit | None:
    """Find a unit in a column's name, or else in the lines above the table."""
    bracketed = re.findall(r"[(\[]([^)\]]*)[)\]]", name)
    words = re.split(r"[\s_]+", re.sub(r"[(\[].*", "", name).strip())
    tails = [joint.join(words[i:]) for i in range(len(words)) for joint in ("", "/")]
    for text in (*bracketed, *(re.sub(r"^(?:in|en) ", "", b) for b in bracketed), *tails):
        if (unit := find_rain_unit(text)) and (text != "m" or bracketed):
            return unit
    spoken = r"0[.,]1 ?mm|1/10 ?mm|tenths of (?:a )?m\w+|hundredths of (?:an )?inch\w*|\binch(?:es)?\b|(?<![-/.])\bmm\b(?![-/.]\w)|millimet\w+"
    units = {find_rain_unit(text) for text in re.findall(spoken, title, re.IGNORECASE)} - {None}
    return units.pop() if len(units) == 1 else None


def on_steps(values: np.ndarray, step: float) -> bool:
    steps = values[np.isfinite(values)] / step
    return bool(np.abs(steps - np.rint(steps)).max(initial=0) < 1e-4)


def likely_unit(values: np.ndarray, steps_a_day: float, notes: Notes) -> RainUnit:
    """Take unstated units for mm, unless the values say otherwise."""
    known = values[np.isfinite(values)]
    wet = known[known > 0]
    if len(wet) < 20 or len(known) < 90 * steps_a_day:
        notes.how.append("no unit is stated: read as mm")
        return _MM
    yearly = 365 * steps_a_day * known.mean()
    total = f"{yearly:,.0f}" if yearly > 10 else f"{yearly:.2g}"
    stop = f"no unit is stated, and as mm the rain would be {total} mm a year. Give --units"
    if yearly < 200 and wet.mean() < 1.2 and wet.max() < 25 and not on_steps(wet, 0.1):
        if on_steps(wet, 0.01) and yearly > 2 and steps_a_day == 1:
            notes.decisions.append(
                f"no unit is stated. The values come in hundredths and sum to {yearly:.1f} a year,"
                " so they were read as inches (see --units)."
            )
            return _INCH
        raise WeathergenError(f"{stop} inch, m, 'kg m-2 s-1' or mm.")
    if on_steps(wet, 1) and yearly > 2500 and wet.mean() > 25 / steps_a_day:
        raise WeathergenError(f"{stop} 0.1mm, 0.01inch or mm.")
    notes.how.append("no unit is stated: read as mm")
    return _MM


def noaa_system(column: Column) -> str:
    """NOAA states no unit. It writes inches with two decimals, mm with one, and tenths with none."""
    values = np.where(np.isin(column.values, (9999, -9999)), np.nan, column.values)
    if not on_steps(values, 0.1) or any(re.search(r"\.\d\d$", label) for label in column.labels):
        return "inch"
    return "mm" if any(re.search("[.,]", label) for label in column.labels) else "0.1 mm"
