"""From the pieces of all files to one record."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import xarray as xr

from weathergen.core.calendars import Days
from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, DAY_START, time_coordinate
from weathergen.core.variables import ATTRIBUTES, PLACE_ATTRIBUTES
from weathergen.records.notes import Notes
from weathergen.records.reading._daily_values import Daily, daily_variables, settle_absent_days
from weathergen.records.reading._fine_values import in_steps
from weathergen.records.reading._station_matching import group_stations
from weathergen.records.reading._summer_time import on_standard_time
from weathergen.records.reading.choices import Choices
from weathergen.records.reading.columns.readings import Piece
from weathergen.records.reading.places import Place
from weathergen.records.reading.tables.layouts import MOST_YEARS
from weathergen.records.steps import as_kept

_LONGEST_TOTAL = 92  # days; a gauge that stood longer has lost its rain to evaporation
_MOST_VALUES = 500_000_000


def assemble(pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes) -> xr.Dataset:
    """Return a record, or a simulation if the tables number their realizations."""
    runs: dict[int | None, list[Piece]] = defaultdict(list)
    for piece in pieces:
        runs[piece.realization].append(piece)
    if list(runs) == [None]:
        return _record(pieces, known, choices, notes)
    if None in runs:
        raise WeathergenError("only some tables have realizations. Read them one at a time.")
    records = [_record(own, known, choices, notes) for own in runs.values()]
    notes.decisions[:] = dict.fromkeys(notes.decisions)
    if not all(record.coords.equals(records[0].coords) for record in records):
        raise WeathergenError("the realizations differ in their stations or days. Complete them.")
    return xr.concat(records, "realization").assign_coords(realization=list(runs))


def _record(pieces: list[Piece], known: list[Place], choices: Choices, notes: Notes) -> xr.Dataset:
    if all("pr" not in piece.values for piece in pieces):
        held = ", ".join(dict.fromkeys(name for piece in pieces for name in piece.values))
        said = f"has no rain values, only {held}. Name the file of the rain too."
        raise WeathergenError(pieces[0].no_rain or said)
    if len({piece.calendar for piece in pieces}) > 1:
        raise WeathergenError("the tables have different calendars. Read them one at a time.")
    stations = group_stations([p for p in pieces if len(p.seconds)], known, choices, notes)
    series = {}
    for label, station in stations.items():
        if daily := _daily_variables(station.pieces, label, choices, notes):
            series[label] = daily
        elif len(stations) > 1:
            notes.decisions.append(f"{label} has no rain values and was left out.")
    if not series:
        raise WeathergenError(
            "has no rain values that make a whole day. Check the download, or give --column."
        )
    days = _span([daily["pr"] for daily in series.values()], pieces[0].calendar)

    coordinates = {
        "station": xr.Variable("station", np.array(list(series), object)),
        "time": time_coordinate(days),
    }
    for name, attributes in PLACE_ATTRIBUTES.items():
        position = np.array([getattr(stations[label].place, name) for label in series])
        if not np.isnan(position).all():
            coordinates[name] = xr.Variable("station", position, attributes)
    variables = {}
    for name, attributes in ATTRIBUTES.items():
        if any(name in daily for daily in series.values()):
            values = _spread([daily.get(name) for daily in series.values()], days)
            if name == "pr" or not np.isnan(values).all():
                variables[name] = xr.Variable(("station", "time"), values, attributes)
    record = xr.Dataset(variables, coordinates)
    if choices.step is None:
        return record
    own = {label: station.pieces for label, station in stations.items()}
    record = in_steps(record, own, choices.step, choices)
    if DAY_START in record.attrs:
        notes.decisions[:] = filter(None, map(as_kept, notes.decisions))
    return record


def _daily_variables(
    pieces: list[Piece], label: str, choices: Choices, notes: Notes
) -> dict[str, Daily]:
    """Return one station's variables, or none at all if it has no rain."""
    if choices.absent is None and all(piece.absent == "dry" for piece in pieces):
        choices = replace(choices, absent="dry")
        notes.decisions.append(f"{label}: this format lists only wet steps, so the others are dry.")
    daily = daily_variables(on_standard_time(pieces, label, notes), label, choices, notes)
    periods = np.concatenate([piece.period_totals for piece in pieces])
    if "pr" not in daily or (np.isnan(daily["pr"].values).all() and not len(periods)):
        return {}
    rain = settle_absent_days(daily["pr"], label, choices, notes)
    rain = _without_multi_day(rain, pieces, label, choices, notes)
    for last, length, mm in periods.tolist():
        notes.totals.setdefault(label, []).append([last // DAY - length + 1, length, round(mm, 9)])
    return daily | {"pr": rain}


def _span(rains: list[Daily], calendar: str) -> Days:
    first = int(min(rain.days[0] for rain in rains))
    last = int(max(rain.days[-1] for rain in rains))
    days = Days(first, last - first + 1, calendar)
    years = f"from {days.first_year} to {days.last_year}"
    if days.last_year - days.first_year >= MOST_YEARS:
        raise WeathergenError(
            f"the dates run {years}, over the limit of {MOST_YEARS:,} years. Look for a mistyped"
            " year."
        )
    if days.count * len(rains) > _MOST_VALUES:
        raise WeathergenError(
            f"{len(rains):,} stations {years} exceed the limit of {_MOST_VALUES:,} values. Choose"
            " some with --station."
        )
    return days


def _spread(stations: list[Daily | None], days: Days) -> np.ndarray:
    values = np.full((len(stations), days.count), np.nan)
    for row, daily in zip(values, stations, strict=True):
        if daily:
            inside = (daily.days >= days.first) & (daily.days < days.end)
            # Rounded so that 3 tenths of a mm are 0.3, as a threshold expects.
            row[daily.days[inside] - days.first] = daily.values[inside].round(9)
    return values


def _without_multi_day(
    rain: Daily, pieces: list[Piece], label: str, choices: Choices, notes: Notes
) -> Daily:
    totals = np.unique(np.concatenate([piece.multi_day for piece in pieces]), axis=0)
    if not len(totals):
        return rain
    moments, lengths, depths = totals.T
    last = moments // DAY - (choices.stamps == "end")
    values = rain.values.copy()
    for start, end in zip(*np.searchsorted(rain.days, [last - lengths + 1, last + 1]), strict=True):
        values[start:end] = np.nan
    known = np.append(rain.days[0] - 1, rain.days[~np.isnan(values)])
    # A total that is flagged but has no stated length covers the missing days before it.
    since = np.maximum(last - known[np.searchsorted(known, last) - 1], 1)
    since = np.minimum(since, np.diff(last, prepend=-np.inf))
    lengths = np.where(lengths > 1, lengths, since)
    rows = np.c_[last - lengths + 1, lengths, depths.round(9)]
    notes.totals[label] = rows[lengths <= _LONGEST_TOTAL].tolist()
    held = notes.multi_day_mm[label] = float(depths.sum())
    share = held / max(held + np.nansum(values), 1e-9)
    notes.decisions.append(
        f"{label}: the days of {len(totals):,} multi-day total{'s' if len(totals) > 1 else ''} were"
        f" read as missing. They held {held:,.1f} mm, {share:.1%} of the rain, which calibration"
        " and fill share among them."
    )
    return Daily(rain.days, values)
