"""Comparing a record with any generator's output."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from weathergen.core.calendars import Days
from weathergen.core.errors import WeathergenError, require_whole, some, warn
from weathergen.core.files import PathLike
from weathergen.core.series import WetDay
from weathergen.core.time_axis import DAY, DAY_START, Ticks, days_of
from weathergen.metrics.loading import MetricLike, metrics_of
from weathergen.metrics.metric import Metric
from weathergen.model import Model
from weathergen.model.options import choose_options
from weathergen.records.catchments.definitions import AREAL
from weathergen.records.catchments.weights import Catchment, Weights, catchments_of
from weathergen.records.checks.inspection import examine
from weathergen.records.exclusions import Exclude
from weathergen.records.grid import as_stations, without_masked_cells
from weathergen.records.intake import (
    Period,
    RecordLike,
    at_own_step,
    checked,
    one_scenario,
    summed,
    unchecked_record,
)
from weathergen.records.notes import Notes
from weathergen.records.reading.finer import FineLike, described
from weathergen.records.record import label_of, station_series
from weathergen.records.totals import with_shared_totals
from weathergen.validate._comparison import Comparison
from weathergen.validate._hours import Hours, finer_record, hour_scores
from weathergen.validate._metric_tally import MetricTally
from weathergen.validate._model_match import (
    at_nearest_cells,
    is_interpolated_grid,
    like_for_like,
    origin_notes,
    require_own_model,
)
from weathergen.validate.statistics.bands import FULL_BAND, LEAST_FOR_A_BAND
from weathergen.validate.statistics.outcome import Outcome, options_of
from weathergen.validate.statistics.replicates import Cutting, Replicate
from weathergen.validate.statistics.scores import Scores, Tally
from weathergen.validate.statistics.space import SpaceTally
from weathergen.validate.statistics.verdicts import BUILT_IN_USES, fitted_rows
from weathergen.validate.statistics.weather import weather_statistics

_STATION_REPLICATES = 2000  # stations times replicates, unless the user asks for more
_MOST_SCORED = 1000  # stations
_MOST_INSPECTED = 100  # stations; more are a grid or a model's output
_UNRELATED = 0.1  # below this mean correlation of wet days, stations are no catchment


def compare(
    record: RecordLike,
    simulation: RecordLike,
    *,
    threshold: float | None = None,
    period: Period | None = None,
    exclude: Exclude | None = None,
    replicates: int | None = None,
    model: Model | None = None,
    weights: Weights | None = None,
    subdaily: FineLike | None = None,
    subdaily_layout: PathLike | None = None,
    metrics: MetricLike | Iterable[MetricLike] = (),
) -> Comparison:
    """Compare a record's statistics with those of simulated replicates of its length and gaps.

    Args:
        record: The observations, in any form that `fit` takes.
        simulation: Rain from any generator, with or without a `realization` dimension.
        threshold: The wet-day threshold in mm. By default the simulating model's, or 1 mm.
        period: The years of the record to compare, as in `fit`.
        exclude: Days to leave out, as in `fit`.
        replicates: The most replicates to use; by default 200, and fewer for many stations.
        model: The model that made the simulation. The report shows its parameters, or else those
            of a new fit with the same options. If it has a trend, an index or an interpolated
            grid, and reproduces the simulation's values, it is run again for the record's own
            years and gauges, and that run is judged.
        weights: The stations' weights in a network's mean, as in `areal_mean`. Each catchment is
            scored.
        subdaily: A sub-daily record, as in `fit`; by default `record`, if it is one. Hours are
            judged against it if the simulation has them, or if `model` has a disaggregation.
        subdaily_layout: A TOML file of the options with which to read `subdaily`.
        metrics: Your own quantities, as `Metric` objects or by name. Each gets a verdict, whose
            use is the metric's name. In a network a metric gets every station, or with `weights`
            each catchment's mean.

    Returns:
        The statistics and the verdicts, from which the report is made.

    Raises:
        WeathergenError: If the two share no station, if the simulation has no whole year or has
            negative rain, if `model` did not make the simulation, or if a metric fails.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("2001-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
        >>> simulation = wg.generate(wg.fit(rain, "wgen"), years=20, realizations=20, seed=1)
        >>> wg.compare(rain, simulation).verdicts["use"].tolist()
        ['floods', 'droughts', 'water balance']
    """
    asked = _own_uses(metrics)
    observed = unchecked_record(record, period, exclude)
    subdaily = described(subdaily, subdaily_layout)
    fine = finer_record(record, observed, subdaily)
    given = as_stations(one_scenario(at_own_step(simulation)))
    given = given if "realization" in given.dims else given.expand_dims("realization")
    if model is not None:
        require_own_model(given, model)
    notes: list[str] = []
    if replicates is not None:
        replicates = require_whole("replicates", replicates, 1, 100_000)
    most = replicates or _usual_replicates(min(observed.sizes["station"], given.sizes["station"]))
    again = like_for_like(observed, given, model, most, notes)
    if again is None and is_interpolated_grid(given) and "grid" not in observed.attrs:
        given = at_nearest_cells(observed, given, notes)
    its_days = summed(given)
    simulated, attributes = its_days if again is None else again, its_days.attrs
    hours = Hours(given if DAY_START in given.attrs else None, again is None, model)
    if weights is not None and "ungauged" in simulated.coords and simulated["ungauged"].any():
        notes.append(
            "The record has no ungauged sites, so here the gauges carry a catchment's weight."
            " In risk and export, the ungauged sites have weights too."
        )
    named = {*observed["station"].values, *simulated["station"].values}
    observed, simulated = _matched(observed, simulated, notes)
    observed, wet_day = with_shared_totals(checked(observed)), _wet_day(simulated, threshold)
    catchments = _catchments(observed, weights, named)
    whole, first_year = _loaded(observed, [n for n in observed.data_vars if n in simulated])
    stations, years = observed["station"].values.tolist(), len(whole.bounds) // 12
    cutting = Cutting.of(simulated, years, replicates or _usual_replicates(len(stations)))
    notes += origin_notes(observed, simulated, first_year, first_year + years - 1)
    notes += _explain(cutting, years)
    start = whole.bounds[12 * (years - cutting.years)]
    seen = Replicate(
        {n: v[:, start:] for n, v in whole.values.items()},
        whole.bounds[-12 * cutting.years - 1 :] - start,
    )
    first_year += years - cutting.years

    scored = np.unique(
        np.linspace(0, len(stations) - 1, min(len(stations), _MOST_SCORED)).astype(int)
    )
    if len(scored) < len(stations):
        notes.append(
            f"{len(scored):,} of the {len(stations):,} stations are scored; the areal mean has all."
        )
    tallies = {
        i: Tally(seen.series(i, first_year), wet_day, weather_statistics(seen, i, wet_day))
        for i in scored
    }
    space = SpaceTally(observed, catchments, seen, first_year, wet_day) if catchments else None
    days = Days.of_years(first_year, cutting.years, days_of(observed["time"].variable).calendar)
    daily, weighted = [metric for metric in asked if not metric.step], weights is not None
    measured = MetricTally(
        seen, Ticks.of_days(days, DAY, 0), observed, catchments, daily, weighted, wet_day
    )
    for drawn in _checked(cutting.replicates(simulated[list(seen.values)]), simulated, notes):
        measured.add(drawn)
        replicate = drawn.with_gaps_of(seen)
        for i, tally in tallies.items():
            tally.add(replicate.series(i, first_year), weather_statistics(replicate, i, wet_day))
        if space:
            space.add(replicate)
    spatial = space.scores() if space else None
    if (
        spatial
        and weights is None
        and spatial.pairs["wet_correlation_observed"].mean() < _UNRELATED
    ):
        notes.append(
            "These stations share little of their weather, so their areal mean is no catchment's"
            " rain. Judge each station by its own verdicts."
        )
    of_steps = [metric for metric in asked if metric.step]
    finer = hour_scores(
        fine, hours, stations, simulated, catchments, cutting.count, notes, of_steps, weighted
    )
    if of_steps and not finer:
        raise WeathergenError(
            f"the metric {of_steps[0].name!r} takes steps of {of_steps[0].step}. Give a sub-daily"
            " record as --subdaily, and a simulation with such steps or its --model."
        )
    notes = list(dict.fromkeys(notes))
    scores = {stations[i]: tally.scores() for i, tally in tallies.items()}
    if len(stations) <= _MOST_INSPECTED:
        for name, one in scores.items():
            scores[name] = replace(one, findings=examine(observed, name, one.record).findings)
    if spatial:
        areal = {
            one.name: _inspected(observed, one, spatial.areal[one.name], scores)
            for one in catchments
        }
        spatial = replace(spatial, areal=areal)
    reading = Notes.of(observed)
    outcome = Outcome(
        scores,
        spatial,
        wet_day,
        notes,
        observed,
        attributes,
        model,
        reading,
        fine=fine,
        step=hours.step,
        conditions=attributes.get("conditions") if again is None else _as_recorded(model),
    )
    follows_trend = bool(again is not None and model and model.parts.trend)
    for group in (scores, spatial.areal if spatial else {}):
        for name, one in group.items():
            one.table["fitted"] = fitted_rows(one.table, outcome.options)
            whole_scores = one.with_hours(finer[name]) if name in finer else one
            group[name] = replace(
                whole_scores,
                follows_trend=follows_trend,
                uses=measured.uses(name) | (finer[name].uses if name in finer else {}),
                course=measured.course(name),
            )
    notes += _gap_notes(outcome, asked)
    for note in notes:
        warn(note)
    return Comparison(outcome)


def _as_recorded(model: Model | None) -> str | None:
    return "the record's own covariates" if model and model.parts.effects else None


def _own_uses(metrics: MetricLike | Iterable[MetricLike] | None) -> list[Metric]:
    asked = [] if metrics is None else metrics_of(metrics)
    if taken := [metric.name for metric in asked if metric.name in BUILT_IN_USES]:
        raise WeathergenError(f"{taken[0]!r} already has a verdict. Give the metric another name.")
    return asked


def _gap_notes(outcome: Outcome, asked: list[Metric]) -> list[str]:
    """Say what was done about gaps, for each metric at the first place that has some."""
    notes = []
    for name in (metric.name for metric in asked):
        places = ((place, s.uses[name][0]) for place, s in outcome.scores.items() if name in s.uses)
        notes += [f"Gaps at {place}, for {name}: {m.gaps}" for place, m in places if m.gaps][:1]
    return notes


def _usual_replicates(stations: int) -> int:
    return int(np.clip(_STATION_REPLICATES // stations, FULL_BAND + 1, 200))


def _catchments(record: xr.Dataset, weights: Weights | None, named: set[str]) -> list[Catchment]:
    """Return the catchments to score, under names that no station has."""
    if record.sizes["station"] == 1:
        if weights is not None:
            warn("only one station is compared, so the weights are not used.")
        return []
    stations = set(record["station"].values)
    return [
        replace(one, name=f"{one.name} ({AREAL})") if one.name in stations else one
        for one in catchments_of(record, weights, left_out=named - stations)
    ]


def _inspected(
    record: xr.Dataset, catchment: Catchment, own: Scores, stations: dict[str, Scores]
) -> Scores:
    """Give an areal mean the faults of its gauges, and its own test of homogeneity."""
    if own.record.missing.all():
        raise WeathergenError(
            f"{catchment.name} has no day on which half of its weight has a value. Choose other"
            " stations, weights or years."
        )
    drift = examine(record, catchment.name, own.record).findings
    members = (stations[name] for name in catchment.shares.index if name in stations)
    faults = [f for one in members for f in one.findings if f.check != "homogeneity"]
    return replace(own, findings=[f for f in drift if f.check == "homogeneity"] + faults)


def _loaded(record: xr.Dataset, names: list) -> tuple[Replicate, int]:
    """Return the record over whole years, and the first of them."""
    values = {}
    for name in names:
        rows = [series for _, series in station_series(record, name)]
        values[name] = np.array(
            [series.values for series in rows], float if len(rows) < 100 else np.float32
        )
    whole = rows[0].with_values(np.fmax.reduce(values["pr"], axis=0))
    held = whole.trimmed()
    start = whole.bounds[12 * (held.first_year - whole.first_year)]
    return Replicate(
        {n: v[:, start : start + held.bounds[-1]] for n, v in values.items()}, held.bounds
    ), held.first_year


def _wet_day(simulation: xr.Dataset, threshold: float | None) -> WetDay:
    own = options_of(simulation.attrs) or choose_options("default")
    chosen = own.threshold if threshold is None else threshold
    return choose_options(own.preset, threshold=chosen).wet_day


def _matched(
    record: xr.Dataset, simulation: xr.Dataset, notes: list[str]
) -> tuple[xr.Dataset, xr.Dataset]:
    """Pair stations by name, unless each side has only one. Those without values are left out."""
    record = record.isel(station=record["pr"].notnull().any("time").values)
    if not record.sizes["station"]:
        raise WeathergenError(f"{label_of(record)}: has no value to compare. Check the period.")
    if record.sizes["station"] == simulation.sizes["station"] == 1:
        return record, simulation
    simulated = without_masked_cells(simulation)["station"].values
    shared = np.isin(record["station"].values.astype(str), simulated.astype(str))
    absent = record["station"].values[~shared]
    if not shared.any():
        raise WeathergenError(
            f"{label_of(simulation, 'the simulation')}: has no station {absent[0]!r}, only"
            f" {some(simulated)}. Name them alike."
        )
    if absent.size:
        notes.append(
            f"{len(absent):,} station(s) are not in the simulation and are left out:"
            f" {some(absent)}."
        )
    record = record.isel(station=shared)
    return record, simulation.sel(station=record["station"].values)


def _checked(
    drawn: Iterable[Replicate], simulation: xr.Dataset, notes: list[str]
) -> Iterator[Replicate]:
    for replicate in drawn:
        rain = replicate.values["pr"]
        if (rain < 0).any() or np.isinf(rain).any():
            raise WeathergenError(
                f"{label_of(simulation, 'the simulation')}: has negative or infinite rain."
                " Correct it, or mark it as missing."
            )
        if np.isnan(rain).any():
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
