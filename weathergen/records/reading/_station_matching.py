"""Which pieces, from all the files, belong to which station."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import reduce
from itertools import combinations
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from weathergen.core.errors import WeathergenError, some
from weathergen.core.time_axis import DAY
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.columns.readings import Piece
from weathergen.records.reading.places import Place, alias_of

_YEAR_IN_NAME = re.compile(r"[\W_]*(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)")


class Station(NamedTuple):
    place: Place
    pieces: list[Piece]


def group_stations(
    pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes
) -> dict[str, Station]:
    """Return the stations that the user wants, under labels that differ."""
    listed = {alias: place for place in reversed(known) for alias in place.aliases}
    leaders = _leaders(pieces, choices.join, notes)
    free = [i for i, piece in enumerate(pieces) if not piece.place.label and i not in leaders]
    among_named = len(pieces) > len(free) + len(leaders)
    names = _names_from_files([pieces[i] for i in free], among_named, listed, choices.join, notes)
    named = {i: replace(pieces[i].place, name=name) for i, name in zip(free, names, strict=True)}
    groups: dict[str, list[Piece]] = defaultdict(list)
    for i in sorted(range(len(pieces)), key=leaders.__contains__):
        leader = leaders.get(i, i)
        place = named.get(leader, pieces[leader].place)
        key = place.id.lstrip("0") or place.label
        groups[key.casefold() if pieces[i].sheet else key].append(
            replace(pieces[i], place=place.completed_by(pieces[i].place))
        )
    stations = [Station(_place_of(own, listed), own) for own in groups.values()]
    counts = Counter(station.place.label for station in stations)
    labelled = {}
    for station in stations:
        place = station.place
        shared = counts[place.label] > 1
        labelled[f"{place.name} {place.id}".strip() if shared else place.label] = station
    return _wanted(labelled, choices.stations) if choices.stations else labelled


def no_such_station(wanted: str, names: list[str]) -> WeathergenError:
    return WeathergenError(f"has no station {wanted!r}. Choose from: {some(names, 20)}.")


def _leaders(pieces: list[Piece], join: bool | None, notes: Notes) -> dict[int, int]:
    """For unnamed pieces that are no station of their own, find a piece of their station."""
    rainy = [i for i, piece in enumerate(pieces) if "pr" in piece.values]
    sheets = [i for i in rainy if pieces[i].sheet] if join is not False else []
    sheets.sort(key=lambda i: (not pieces[i].place.label, -len(pieces[i].seconds)))
    leaders: dict[int, int] = {}
    for first, second in combinations(sheets, 2):
        a, b = pieces[first], pieces[second]
        open_ = not b.place.label and not leaders.keys() & {first, second}
        if open_ and a.source == b.source and a.sheet != b.sheet and _same_rain(a, b):
            leaders[second] = first
            notes.decisions.append(
                f"sheets {a.sheet} and {b.sheet} hold the same rain, and were read as one station"
                " (see --no-join)."
            )
    gauges = [i for i in rainy if i not in leaders]
    unnamed = [pieces[i] for i in gauges if not pieces[i].place.label]
    labels = {pieces[i].place.label for i in gauges}
    rainless = [i for i, p in enumerate(pieces) if "pr" not in p.values and not p.place.label]
    is_one = len(labels) == 1 and join is not False
    if rainless and is_one and (join or not _run_side_by_side(unnamed)):
        leaders |= dict.fromkeys(rainless, gauges[0])
    return leaders


def _same_rain(a: Piece, b: Piece) -> bool:
    """Recognise a copy, even a corrected or a rounded one. Two gauges seldom agree on a wet day."""
    _, in_a, in_b = np.intersect1d(a.seconds, b.seconds, return_indices=True)
    one, other = a.values["pr"][in_a], b.values["pr"][in_b]
    wet = one + other > 1
    return bool(wet.sum() >= 5 and np.mean(np.abs(one - other)[wet] < 0.051) > 0.9)


def _place_of(pieces: list[Piece], listed: dict[str, Place]) -> Place:
    """A list of stations overrules the file's position, but not its names."""
    own = reduce(Place.completed_by, (piece.place for piece in pieces))
    entry = listed.get(alias_of(own.id)) or listed.get(alias_of(own.name)) or Place()
    return replace(entry.completed_by(own), id=own.id, name=own.name or entry.name)


def _wanted(stations: dict[str, Station], wanted: tuple[str, ...]) -> dict[str, Station]:
    chosen: dict[str, Station] = {}
    for name in wanted:
        found = {
            label: station
            for label, station in stations.items()
            if label == name or station.place.answers_to(name)
        }
        if not found:
            raise no_such_station(name, list(stations))
        chosen |= found
    return chosen


def _names_from_files(
    unnamed: list[Piece],
    among_named: bool,
    listed: dict[str, Place],
    join: bool | None,
    notes: Notes,
) -> list[str]:
    """Name each piece after its file or sheet. The parts of one series share a name."""
    several = len(unnamed) > 1 or among_named
    stems = [p.sheet if p.sheet and several else PurePath(p.source).stem for p in unnamed]
    counts = Counter(stems)
    names = [stem if counts[stem] == 1 else f"{stem} {i + 1}" for i, stem in enumerate(stems)]
    if join is False or (join is None and any(alias_of(stem) in listed for stem in stems)):
        return names
    families: dict[str, list[int]] = defaultdict(list)
    one_station = join or not _run_side_by_side(unnamed)
    for i, stem in enumerate(stems):
        families["" if one_station else _YEAR_IN_NAME.sub("", stem)].append(i)
    for members in families.values():
        if len(members) > 1 and (
            one_station or not _run_side_by_side([unnamed[i] for i in members])
        ):
            name = stems[members[0]]
            notes.decisions.append(
                f"{len(members)} tables that name no station were joined as one, {name}"
                " (see --no-join)."
            )
            for i in members:
                names[i] = name
    return names


def _run_side_by_side(pieces: list[Piece]) -> bool:
    """Tell whether any two share over a month in the way that two stations do."""
    with_rain = [piece for piece in pieces if "pr" in piece.values]
    for a, b in combinations(with_rain, 2):
        overlap = min(a.seconds.max(), b.seconds.max()) - max(a.seconds.min(), b.seconds.min())
        if overlap <= 31 * DAY:
            continue
        shared, in_a, in_b = np.intersect1d(a.seconds, b.seconds, return_indices=True)
        same_days = len(shared) > 0.9 * max(len(a.seconds), len(b.seconds))
        differing = np.count_nonzero(np.abs(a.values["pr"][in_a] - b.values["pr"][in_b]) > 1e-6)
        if same_days or differing > 0.02 * len(shared):
            return True
    return False
