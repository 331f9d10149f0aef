"""Comparing a record with any generator's output."""

import json
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from weathergen._core.errors import WeathergenError, require_whole, warn
from weathergen._core.series import Series, WetDay
from weathergen.model._options import choose_options
from weathergen.records._record import (
    Period,
    RecordLike,
    as_daily,
    as_record,
    label_of,
    select_period,
    station_series,
)
from weathergen.validate._comparison import Comparison
from weathergen.validate._replicates import Cutting
from weathergen.validate._scores import FULL_BAND, LEAST_FOR_A_BAND, score


def compare(
    record: RecordLike,
    simulation: RecordLike,
    *,
    threshold: float | None = None,
    period: Period | None = None,
    replicates: int = 200,
) -> Comparison:
    """Set a record's statistics against those of simulated replicates with its length and gaps.

    Args:
        record: The observations, in any form that `fit` takes.
        simulation: Daily rain from any generator, with or without a `realization` dimension.
        threshold: The wet-day threshold in mm. By default the simulating model's, or 1 mm.
        period: The years of the record to compare, as in `fit`.
        replicates: The most replicates to use.
    """
    most = require_whole("replicates", replicates, 1, 100_000)
    observed, simulated = select_period(as_record(record), period), as_daily(simulation)
    if "realization" not in simulated.dims:
        simulated = simulated.expand_dims("realization")
    wet_day = _wet_day(simulated, threshold)
    partners, scores, notes = _partners(observed, simulated), {}, []
    for name, whole in station_series(observed):
        series = whole.trimmed()
        if series.missing.all():
            raise WeathergenError(f"{label_of(observed)}: station {name} has no value to compare.")
        cutting = Cutting.of(simulated, series.years, most)
        notes += _explain(cutting, series.years)
        drawn = cutting.replicates(simulated["pr"].sel(station=partners[name]))
        recent = series.part(series.years - cutting.years, series.years)
        scores[name] = score(recent, _checked(drawn, simulated, notes), wet_day)
    notes = list(dict.fromkeys(notes))
    for note in notes:
        warn(note)
    return Comparison(scores, wet_day, notes)


def _wet_day(simulation: xr.Dataset, threshold: float | None) -> WetDay:
    stored = json.loads(simulation.attrs.get("model_options", "{}"))
    chosen = stored.get("threshold") if threshold is None else threshold
    return choose_options(stored.get("preset", "default"), threshold=chosen).wet_day


def _partners(record: xr.Dataset, simulation: xr.Dataset) -> dict[str, str]:
    """Match stations by name, unless each side has only one."""
    observed, simulated = (d["station"].values.tolist() for d in (record, simulation))
    if len(observed) == len(simulated) == 1:
        return {observed[0]: simulated[0]}
    if absent := [name for name in observed if name not in simulated]:
        raise WeathergenError(
            f"{label_of(simulation, 'the simulation')}: has no station {absent[0]!r}, only"
            f" {', '.join(simulated[:5])}{', ...' * (len(simulated) > 5)}. Name them alike, or"
            " select the record's stations with --station."
        )
    return {name: name for name in observed}


def _checked(drawn: Iterable[Series], simulation: xr.Dataset, notes: list[str]) -> Iterator[Series]:
    for replicate in drawn:
        if (replicate.values < 0).any() or np.isinf(replicate.values).any():
            raise WeathergenError(
                f"{label_of(simulation, 'the simulation')}: has negative or infinite rain."
                " Correct it, or mark it as missing."
            )
        if replicate.missing.any():
            notes.append("The simulation has missing days; they are left out of its statistics.")
        yield replicate


def _explain(cutting: Cutting, record_years: int) -> list[str]:
    notes = []
    if cutting.years < record_years:
        notes.append(
            f"The whole simulation has {cutting.years} years and the record {record_years}, so only"
            f" the record's last {cutting.years} years are compared."
        )
    if cutting.runs_joined > 1:
        notes.append(
            f"Realizations of {cutting.run_years} years are shorter than the record, so each"
            f" replicate joins {cutting.runs_joined} of them; persistence is lost at the joins."
        )
    advice = f"Simulate {FULL_BAND + 1} or more realizations of {record_years} years."
    if cutting.count < LEAST_FOR_A_BAND:
        notes.append(
            f"The simulation gives {cutting.count} replicate(s) of the record, too few for a band,"
            f" so nothing is judged. {advice}"
        )
    elif cutting.count < FULL_BAND:
        notes.append(
            f"The simulation gives only {cutting.count} replicates, so the band is their range and"
            f" holds {(cutting.count - 1) / (cutting.count + 1):.0%} rather than 90%. {advice}"
        )
    return notes
