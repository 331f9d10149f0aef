"""Which columns of a table hold the rain."""

import re
from collections.abc import Iterable

import numpy as np

from weathergen.core.errors import some
from weathergen.core.time_axis import DAY
from weathergen.records.names import (
    companion_of,
    fold,
    is_flag,
    is_rain,
    is_running_rain,
    is_something_else,
    is_standard,
    may_be_rain,
    spaced,
    unit_like,
)
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.columns.derived import parts_among
from weathergen.records.reading.columns.rain_units import unit_in_name
from weathergen.records.reading.columns.rain_values import sentinels
from weathergen.records.reading.tables.cells import UNREADABLE, Column
from weathergen.records.reading.tables.described import position
from weathergen.records.reading.tables.layouts import Dated
from weathergen.records.reading.tables.table import UNFOLDED_RAIN, Table
from weathergen.records.running_totals import keeps_rising
from weathergen.records.time_steps import usual_step
from weathergen.records.units import MM

_ROUNDING = 0.15  # mm; how far one depth may differ from itself in another unit
_MOST_APART = (
    1.5  # times; resets hide some of a counter's rain, but a rate or a rolling sum is more
)
_MOST_EVAPORATION = 20  # mm a day
_STRAY_COLUMNS = 0.2  # for each station, beyond one: a table of stations has few other numbers
_OTHER_UNIT = re.compile(
    r"cm|h|hrs?|hours?|時間|%|°[CF]|℃|hPa|m/s|m[3³]/s|MJ.*|W/.*", re.IGNORECASE
)
_INTENSITY = re.compile(r"\b(?:rate|intens\w+|max\w*|min|minimum|peak)\b")
_FEW_DAYS = 60  # too few for their values to tell rain from anything else
# At 224 gauges, wet days had a skewness above 1.2 in all but one stretch with 100 of them, and
# one day's rain a correlation below 0.7 with the next. At 7 stations, sunshine's was below 0.9.
_LEAST_SKEWNESS, _DAYS_FOR_SKEWNESS, _MOST_PERSISTENCE = 1.0, 100, 0.8
_LEAST_SUNNY = 0.55  # of the days; even a dull coast has some sun on more
_NETWORK = 4  # columns like rain; so many are no accident, and vouch for the others


def choose_rain_columns(dated: Dated, choices: Choices, notes: Notes) -> list[int]:
    """Return their positions. Several are one station each; a table of companions has none."""
    table = dated.table
    if choices.columns and not dated.unfolded:
        return list(dict.fromkeys(position(table, name) for name in choices.columns))
    free = [name for name, role in zip(table.names, table.roles, strict=True) if not role]
    if free and all(map(is_standard, free)):
        return []
    if flags := [i for i, name in enumerate(table.names) if is_flag(name)]:
        told = any(len(table.columns[i].labels) > 1 for i in flags)
        text = f"the flags in {_listed(table, flags)} are of no known format, and were not applied."
        (notes.decisions if told else notes.how).append(text)
    is_daily = usual_step(dated.seconds) == DAY
    if not dated.unfolded:
        return _by_name_or_values(table, is_daily, notes)
    column = table.columns[0]
    is_other = not _could_be_rain(column) or (is_daily and _is_other_weather(column))
    if is_other and not choices.units:
        raise NoRecordError(
            "has values that do not look like rain. If they are, give --units; if only some rows"
            " are, choose them with --where."
        )
    return [0]


def columns_of_totals(dated: Dated, choices: Choices) -> list[int]:
    """Return those of monthly or other totals. Only names can tell, since few totals are zero."""
    table = dated.table
    if dated.unfolded or len(table.names) == 1:
        return [0]
    if choices.columns:
        return list(dict.fromkeys(position(table, name) for name in choices.columns))
    named = [i for i, name in enumerate(table.names) if is_rain(name)]
    others = [i for i, role in enumerate(table.roles) if not role]
    if not named and (not others or any(is_something_else(table.names[i]) for i in others)):
        raise NoRecordError(f"has no column named as rain. Give --column one of: {_listed(table)}.")
    return named or others


def columns_of_variable(table: Table, variable: str) -> list[int]:
    """Return the columns of a sheet or file that is named after another variable than rain."""
    is_named = variable in map(companion_of, table.names) or parts_among(table.names)
    if is_named or any(is_rain(name) and name != UNFOLDED_RAIN for name in table.names):
        return []
    found = [
        i
        for i, (role, column) in enumerate(zip(table.roles, table.columns, strict=True))
        if (role is None or (role == "name" and len(column.labels) > len(table) ** 0.5 + 1))
        and table.names[i]
        and _is_numeric(column)
        and (may_be_rain(table.names[i]) or not is_something_else(table.names[i]))
    ]
    # TX may be Texas. Evaporation is near zero all winter, but never large.
    columns = (table.columns[i] for i in found)
    rainy = [one for one in columns if looks_like_rain(one.values) and not _is_other_weather(one)]
    if any(variable != "pet" or _depths(column).max() > _MOST_EVAPORATION for column in rainy):
        return []
    return found


def _by_name_or_values(table: Table, is_daily: bool, notes: Notes) -> list[int]:
    named = [i for i, n in enumerate(table.names) if is_rain(n) and not _hovers(table.columns[i])]
    free = [i for i, role in enumerate(table.roles) if role is None]
    others = [i for i in free if i not in named and _is_numeric(table.columns[i])]
    unknown = [i for i in others if not is_something_else(table.names[i])]
    unlike = [i for i in others if is_daily and _is_other_weather(table.columns[i])]
    likely = [i for i in unknown if looks_like_rain(table.columns[i].values)]
    if len(plain := [i for i in likely if i not in unlike]) < _NETWORK:
        likely = plain
    vague = [
        i
        for i in others
        if may_be_rain(table.names[i]) and i not in unlike and _is_rain_or_total(table.columns[i])
    ]
    if named:
        return [_named_one(table, named, likely, vague, notes)]

    counters = [table.columns[i].values for i in vague if is_running_rain(table.names[i])]
    if len(counters) == 1 and keeps_rising(counters[0]):  # what it does not count is no rain
        likely = [i for i in likely if _counts_it(counters[0], table.columns[i].values)]
    if any(table.names[i] for i in likely + vague):  # beside named columns, one without is an index
        likely = [i for i in likely if table.names[i]]
    chosen = likely or (vague if len(vague) == 1 else [])
    if not chosen and len(unknown) == 1 and not vague and unknown[0] not in unlike:
        column = table.columns[unknown[0]]
        # An index that a program wrote has no name, and may be all zeros.
        is_index = any(table.names) and not table.names[unknown[0]] and not _depths(column).any()
        if (_could_be_rain(column) or _is_rain_or_total(column)) and not is_index:
            chosen = unknown
    if not chosen:
        cure = f"Give --column one of: {_listed(table)}" if table.names else "Add one"
        raise NoRecordError(f"has no column that is named or looks like rain. {cure}.")
    if total := _total_among(table, chosen):
        cause = f"is no table of stations, since {_listed(table, total)} is the sum of two others."
        raise QuestionError(cause, _each_column(table, total))
    strays = [i for i in unknown if i not in chosen and _is_stray(table.columns[i], i in unlike)]
    if not _are_stations(table, chosen, strays):
        cause = f"is no table of stations, and none of {_listed(table, others)} is named as rain."
        if len(chosen) > 1:
            cause += f" {_listed(table, chosen)} could be rain; for stations, repeat --column."
        raise QuestionError(cause, _each_column(table, chosen))
    one, each = "was taken for the rain", "columns were read as the rain of one station each"
    told = f"{len(chosen)} {each}" if len(chosen) > 1 else f"{_listed(table, chosen)} {one}"
    notes.decisions.append(f"{told} (see --column).")
    if left := [
        i for i in (free if len(chosen) > 1 else unknown) if i not in chosen and table.names[i]
    ]:
        notes.decisions.append(f"left out, as empty or unlike rain: {_listed(table, left)}.")
    return chosen


def _named_one(
    table: Table, named: list[int], likely: list[int], vague: list[int], notes: Notes
) -> int:
    depths = [
        i
        for i in named
        if not _INTENSITY.search(fold(spaced(table.names[i].partition("(")[0])))
        and (unit_in_name(table.names[i]) or not _has_other_unit(table.names[i]))
    ]
    best = _best_of(
        table, depths if any(_is_numeric(table.columns[i]) for i in depths) else named, notes
    )
    held = _depths(table.columns[best])
    if (likely or vague) and len(held) >= _FEW_DAYS and np.isin(held, (0, 1)).all():
        cause = f"{table.names[best]!r} is named as rain but holds no depths."
        raise QuestionError(cause, _each_column(table, likely or vague))
    if likely := [i for i in likely if not _has_other_unit(table.names[i])]:
        notes.decisions.append(
            f"the rain is column {table.names[best]!r}; {_listed(table, likely)} could be"
            " rain too (see --column)."
        )
    return best


def _has_other_unit(name: str) -> bool:
    return bool(_OTHER_UNIT.fullmatch(unit_like(name) or ""))


def _hovers(column: Column) -> bool:
    """Recognise what goes up and down far from zero, as a pressure that is named P does."""
    values = _depths(column)
    often_falls = np.mean(np.diff(values) < 0) > 0.25 if len(values) > 20 else False
    return bool(often_falls and values.min() > values.mean() / 2)


def _is_other_weather(column: Column) -> bool:
    """Recognise days that are often zero but no rain: sunshine has no tail, and snow lies on."""
    depths = _depths(column)
    wet = depths[depths > 0]
    if len(wet) < _FEW_DAYS or not wet.std():
        return False
    scores = (wet - wet.mean()) / wet.std()
    skewness = np.mean(scores * scores**2)
    apart = depths - depths.mean()
    lies_on = np.mean(apart[1:] * apart[:-1]) > _MOST_PERSISTENCE * np.mean(apart**2)
    is_often = len(wet) >= max(_DAYS_FOR_SKEWNESS, _LEAST_SUNNY * len(depths))
    has_no_tail = is_often and skewness < _LEAST_SKEWNESS
    return bool(lies_on or has_no_tail) and not keeps_rising(column.values)


def _total_among(table: Table, chosen: list[int]) -> list[int]:
    """Find a day's rain beside those of its night and its daytime."""
    for at in range(3) if len(chosen) == 3 else ():
        whole, one, other = (table.columns[i].values for i in np.roll(chosen, -at))
        adds_up = np.abs(whole - one - other)[(one > 0) & (other > 0)] < _ROUNDING
        if len(adds_up) > 10 and adds_up.mean() > 0.9:
            return [chosen[at]]
    return []


def _is_stray(column: Column, is_other_weather: bool) -> bool:
    """Recognise a measurement that is not rain. A flag or a count of the rows is none."""
    is_count = np.mean(np.diff(column.values, prepend=0) == 1) > 0.9
    is_mark = len(column.labels) <= 2
    return not (is_count or is_mark) and (is_other_weather or not _could_be_rain(column))


def _are_stations(table: Table, chosen: list[int], strays: list[int]) -> bool:
    """Tell whether columns that look like rain can be nothing else, such as fresh snow."""
    if any(_has_other_unit(table.names[i]) for i in chosen):
        return False
    if len(chosen) == 1:
        name = table.names[chosen[0]]
        return not name or len(strays) < 2 or bool(unit_in_name(name))
    # Stations share a unit. One without a name came from the cells, as in a site's rain and snow.
    units = {bool(unit_in_name(name)) for i in chosen if unit_like(name := table.names[i])}
    if len(units) > 1 or any(table.names[i].startswith(" (") for i in chosen):
        return False
    naming = filter(None, map(table.with_role, ("id", "name")))
    by_rows = any(len(column.labels) < len(table) / 2 for column in naming)
    if by_rows and (strays or len(chosen) < _NETWORK):  # the rows name the stations
        return False
    resolutions = {bool((_depths(table.columns[i]) % 1).any()) for i in chosen}
    if strays and len(resolutions) > 1 and len(chosen) < _NETWORK:
        return False
    return len(strays) <= _STRAY_COLUMNS * len(chosen) + 1


def _each_column(table: Table, indices: list[int]) -> list[Answer]:
    return [Answer({"column": (_called(table, i),)}, "if that is the rain") for i in indices]


def _called(table: Table, index: int) -> str:
    name = table.names[index]
    return name if name and table.names.count(name) == 1 else f"column {index + 1}"


def _listed(table: Table, indices: Iterable[int] | None = None) -> str:
    indices = range(len(table.names)) if indices is None else indices
    return some([repr(_called(table, i)[:60]) for i in indices], 12)


def _depths(column: Column | np.ndarray) -> np.ndarray:
    values = column.values if isinstance(column, Column) else column
    values = values[np.isfinite(values)]
    values = values[~np.isin(values, sentinels(values))]
    # One value below zero, again and again, stands for something: no rain, or no value.
    return values.clip(0) if len(np.unique(values[values < 0])) == 1 else values


def _is_numeric(column: Column) -> bool:
    return np.isfinite(column.values).sum() > np.count_nonzero(column.kinds == UNREADABLE)


def _could_be_rain(column: Column) -> bool:
    depths = _depths(column)
    if len(depths) < _FEW_DAYS:
        return True
    return bool(np.mean(depths < 0) < 0.02 and depths.std() >= 0.7 * depths.mean())


def looks_like_rain(values: np.ndarray) -> bool:
    """Rain is often zero or nearly so, never negative, and takes more values than a flag does."""
    depths = _depths(values)
    if not len(depths) or np.mean(depths < 0) >= 0.02:
        return False
    unlike_a_flag = len(np.unique(depths)) > 4 or (depths % 1 != 0).any()
    varied = unlike_a_flag or (len(depths) < _FEW_DAYS and depths.any())
    return bool(varied and np.mean(depths <= 0.1 * depths.mean()) >= 0.1)


def _is_rain_or_total(column: Column) -> bool:
    return looks_like_rain(column.values) or keeps_rising(column.values)


def _best_of(table: Table, named: list[int], notes: Notes) -> int:
    """Choose among columns named as rain, if they agree or if one is the others plus snow."""
    filled = [i for i in named if _is_numeric(table.columns[i])] or named[:1]
    if len(filled) == 1:
        return filled[0]
    depths = [i for i in filled if not keeps_rising(table.columns[i].values)]
    units = {i: unit_in_name(table.names[i]) or MM for i in filled}
    mm = {i: table.columns[i].values * units[i].mm for i in filled}
    fullest = min(filled, key=lambda i: (np.isnan(mm[i]).sum(), units[i] != MM))
    totals = [i for i in filled if "precip" in table.folded[i]]
    has_snow = len(totals) == 1 and any(
        "snow" in name or name.startswith("rain sum") for name in table.folded
    )
    if len(depths) == 1 and any(_counts_it(mm[i], mm[depths[0]]) for i in {*filled} - {*depths}):
        best, reason = depths[0], "the others are running totals"
    elif not any((np.abs(other - mm[fullest]) > _ROUNDING).any() for other in mm.values()):
        best, reason = fullest, "the others hold the same"
    elif has_snow and not any((other > mm[totals[0]] + _ROUNDING).any() for other in mm.values()):
        best, reason = totals[0], "it includes snow"
    else:
        cause = f"{_listed(table, filled)} could each be the rain; for stations, repeat --column."
        if len(depths) == 1:
            cause += f" {_listed(table, depths)} does not add up to the running total beside it."
        raise QuestionError(cause, _each_column(table, sorted(filled, key=depths.__contains__)))
    notes.decisions.append(f"the rain is column {table.names[best]!r}, as {reason} (see --column).")
    return best


def _counts_it(counter: np.ndarray, depths: np.ndarray) -> bool:
    """Compare all rows, as a counter may lag; or the wet ones, as it may waver or drop out."""
    rises = np.diff(np.where(np.isin(counter, _depths(counter)), counter, np.nan), prepend=np.nan)
    pairs = np.c_[rises.clip(0), depths][np.isfinite(rises) & np.isin(depths, _depths(depths))]
    sums = pairs.sum(axis=0), pairs[pairs[:, 1] > 0].sum(axis=0)
    return any(pair.max() <= _MOST_APART * pair.min() for pair in sums)
