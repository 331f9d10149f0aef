"""From the pieces of all files to one record."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath

import numpy as np
import xarray as xr

from weathergen._core.calendars import Days
from weathergen._core.errors import WeathergenError
from weathergen._core.time_axis import DAY, time_coordinate
from weathergen.records._context import Choices, Notes
from weathergen.records._layouts import MOST_YEARS
from weathergen.records._pieces import Piece
from weathergen.records._places import Place
from weathergen.records._to_days import Daily, settle_absent_days, to_days
from weathergen.records._variables import ATTRIBUTES, PLACE_ATTRIBUTES

_MOST_VALUES = 500_000_000


def assemble(pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes) -> xr.Dataset:
    if len({piece.calendar for piece in pieces}) > 1:
        raise WeathergenError("the tables have different calendars. Read them one at a time.")
    stations = _stations([piece for piece in pieces if len(piece.seconds)], known, choices, notes)
    series: dict[str, dict[str, Daily]] = {}
    for label, (_, own) in stations.items():
        names = [name for name in ATTRIBUTES if any(name in piece.values for piece in own)]
        daily = {name: to_days(own, name, label, choices, notes) for name in names}
        if "pr" in daily and not np.isnan(daily["pr"].values).all():
            rain = settle_absent_days(daily["pr"], label, choices, notes)
            series[label] = daily | {"pr": _without_multi_day(rain, own, label, notes)}
        elif len(stations) > 1:
            notes.decisions.append(f"{label} has no rain values and was left out.")
    if not series:
        raise WeathergenError("has no rain values. Check the download, or give --column.")
    first = min(daily["pr"].days[0] for daily in series.values())
    days = Days(
        int(first),
        int(max(d["pr"].days[-1] for d in series.values()) - first + 1),
        pieces[0].calendar,
    )
    if days.count > 366 * MOST_YEARS or days.count * len(series) > _MOST_VALUES:
        raise WeathergenError(
            f"{len(series):,} stations from {days.first_year} to {days.last_year} exceed the limit of"
            f" {_MOST_VALUES:,} values. Choose some with --station."
        )
    coordinates = {
        "station": ("station", np.array(list(series), object)),
        "time": time_coordinate(days),
    }
    for name, attributes in PLACE_ATTRIBUTES.items():
        position = np.array([getattr(stations[label][0], name) for label in series])
        if not np.isnan(position).all():
            coordinates[name] = xr.Variable("station", position, attributes)
    variables = {
        name: _spread(name, list(series.values()), days)
        for name in ATTRIBUTES
        if any(name in d for d in series.values())
    }
    return xr.Dataset(
        {
            n: (("station", "time"), v, ATTRIBUTES[n])
            for n, v in variables.items()
            if n == "pr" or not np.isnan(v).all()
        },
        coordinates,
    )


def _spread(name: str, stations: list[dict[str, Daily]], days: Days) -> np.ndarray:
    values = np.full((len(stations), days.count), np.nan)
    for row, daily in zip(values, stations, strict=True):
        if name in daily:
            inside = (daily[name].days >= days.first) & (daily[name].days < days.end)
            row[daily[name].days[inside] - days.first] = daily[name].values[inside].round(9)
    return values


def _without_multi_day(rain: Daily, pieces: list[Piece], label: str, notes: Notes) -> Daily:
    totals = np.unique(np.concatenate([piece.multi_day for piece in pieces]), axis=0)
    if not len(totals):
        return rain
    values, last = rain.values.copy(), totals[:, 0] // DAY
    starts, ends = np.searchsorted(rain.days, [last - totals[:, 1] + 1, last + 1])
    for start, end in zip(starts, ends, strict=True):
        values[start:end] = np.nan
    lost = notes.multi_day_mm[label] = float(totals[:, 2].sum())
    notes.decisions.append(
        f"{label}: the days of {len(totals):,} multi-day totals were read as missing. They held"
        f" {lost:,.1f} mm, {lost / max(lost + np.nansum(values), 1e-9):.1%} of the rain."
    )
    return Daily(rain.days, values)


def _stations(
    pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes
) -> dict[str, tuple[Place, list[Piece]]]:
    """Group the pieces by station, under labels that differ."""
    groups: dict[str, list[Piece]] = defaultdict(list)
    for piece in _with_names(pieces, known, choices, notes):
        groups[piece.place.id.lstrip("0") or piece.place.label].append(piece)
    places = []
    for own in groups.values():
        place = Place()
        for other in [piece.place for piece in own]:
            place = place.completed_by(other)
        listed = next(
            (k for k in known if any(map(k.answers_to, {place.id, place.name} - {""}))), Place()
        )
        places.append(
            replace(listed.completed_by(place), id=place.id, name=place.name or listed.name)
        )
    counts = Counter(place.label for place in places)
    stations = {
        p.label if counts[p.label] == 1 else f"{p.name} {p.id}".strip(): (p, own)
        for p, own in zip(places, groups.values(), strict=True)
    }
    if not choices.stations:
        return stations
    chosen = {}
    for wanted in choices.stations:
        found = {
            label: s for label, s in stations.items() if label == wanted or s[0].answers_to(wanted)
        }
        if not found:
            raise no_such_station(wanted, list(stations))
        chosen |= found
    return chosen


def no_such_station(wanted: str, names: list[str]) -> WeathergenError:
    listed = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    return WeathergenError(f"has no station {wanted!r}. Choose from: {listed}.")


def _with_names(
    pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes
) -> list[Piece]:
    """Name after its file each piece whose table names no station; parts of one series share a name."""
    unnamed = [piece for piece in pieces if not piece.place.label]
    stems = [
        piece.sheet if piece.sheet and len(unnamed) > 1 else PurePath(piece.source).stem
        for piece in unnamed
    ]
    listed = any(place.answers_to(stem) for place in known for stem in stems)
    families: dict[str, list[int]] = defaultdict(list)
    one = choices.join or not (listed or _disagree(unnamed))
    for i, stem in enumerate(stems):
        families[
            "" if one else re.sub(r"[\W_]*(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)", "", stem)
        ].append(i)
    names = [stem if stems.count(stem) == 1 else f"{stem} {i + 1}" for i, stem in enumerate(stems)]
    for members in families.values():
        if len(members) > 1 and (
            choices.join
            or (
                choices.join is None and not listed and not _disagree([unnamed[i] for i in members])
            )
        ):
            notes.decisions.append(
                f"{len(members)} tables that name no station were joined as one, {stems[members[0]]} (see --no-join)."
            )
            for i in members:
                names[i] = stems[members[0]]
    renamed = {
        id(p): replace(p, place=replace(p.place, name=n))
        for p, n in zip(unnamed, names, strict=True)
    }
    return [renamed.get(id(piece), piece) for piece in pieces]


def _disagree(pieces: list[Piece]) -> bool:
    """Tell whether any two run side by side for over a month, as two stations do."""
    for a, b in combinations(pieces, 2):
        if min(a.seconds.max(), b.seconds.max()) - max(a.seconds.min(), b.seconds.min()) > 31 * DAY:
            _, i, j = np.intersect1d(a.seconds, b.seconds, return_indices=True)
            apart = np.abs(a.values["pr"][i] - b.values["pr"][j])
            twins = len(i) > 0.9 * max(len(a.seconds), len(b.seconds))
            if len(i) and (twins or np.mean(apart > 1e-6) > 0.02):
                return True
    return False
