"""From stations' readings to rain at a step finer than a day."""

import math

import numpy as np
import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, DAY_START, Ticks, days_of, step_name
from weathergen.core.variables import attributes_of_steps
from weathergen.records.fine_steps import kept_size
from weathergen.records.notes import Notes
from weathergen.records.reading._daily_values import by_step, clean_steps
from weathergen.records.reading._summer_time import on_standard_time
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.columns.readings import Piece
from weathergen.records.steps import Clean, day_start

_MOST_VALUES = 500_000_000


def in_steps(
    daily: xr.Dataset, pieces: dict[str, list[Piece]], step: str, choices: Choices
) -> xr.Dataset:
    """Return the rain of a daily record's stations and days, in steps. Its notes were told then."""
    labels = daily["station"].values.tolist()
    cleaned = {label: _by_size(pieces[label], label, choices) for label in labels}
    # Stations share an axis, so the native step is the finest that all of them can make up.
    size = kept_size(step, math.lcm(*(parts[0].size for parts in cleaned.values())))
    if size == DAY:
        return daily
    start = day_start(choices.day_starts)
    days = days_of(daily["time"].variable)
    ticks = Ticks.of_days(days, size, start)
    if ticks.steps * len(labels) > _MOST_VALUES:
        raise WeathergenError(
            f"steps of {step_name(size)} exceed the limit of {_MOST_VALUES:,} values. Choose some"
            " stations with --station, or a longer step."
        )
    values = np.full((len(labels), ticks.steps), np.nan)
    for row, label in zip(values, labels, strict=True):
        only_wet = all(piece.absent == "dry" for piece in pieces[label])
        for clean in (part for part in cleaned[label] if not size % part.size):
            found = _summed(clean, days.first, ticks, only_wet)
            np.copyto(row, found, where=np.isnan(row))
    rain = (("station", "time"), values.round(9), attributes_of_steps("pr"))
    record = daily.drop_dims("time").assign(pr=rain).assign_coords(time=ticks.coordinate())
    return record.assign_attrs({DAY_START: start})


def _by_size(pieces: list[Piece], label: str, choices: Choices) -> list[Clean]:
    """Return a station's rain at each of its steps, from the finest."""
    rainy = [piece for piece in on_standard_time(pieces, label, Notes()) if "pr" in piece.values]
    return [clean_steps(own, "pr", n, label, choices, Notes()) for n, own in by_step(rainy, label)]


def _summed(clean: Clean, first_day: int, ticks: Ticks, absent_is_dry: bool) -> np.ndarray:
    own = np.full(ticks.steps * ticks.size // clean.size, np.nan)
    places = clean.numbers - first_day * (DAY // clean.size)
    inside = (places >= 0) & (places < len(own))
    if absent_is_dry and inside.any():
        per_day = DAY // clean.size
        first, last = places[inside][[0, -1]] // per_day
        own[first * per_day : (last + 1) * per_day] = 0
    own[places[inside]] = 0
    np.add.at(own, places[inside], clean.values[inside])
    return own.reshape(ticks.steps, -1).sum(axis=1)
