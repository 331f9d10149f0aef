"""A simulation as a lazy xarray Dataset."""

import operator
import secrets
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.task_spec import DataNode, Task, TaskRef

from weathergen.core.calendars import Days
from weathergen.core.errors import WeathergenError, require_whole, warn
from weathergen.core.time_axis import DAY, Ticks, days_of, step_seconds, time_coordinate
from weathergen.core.variables import ATTRIBUTES, PARAMETER_SET
from weathergen.model.calibrated import Model, require_model
from weathergen.model.each_member import for_ensembles
from weathergen.records.evaporation import scaled_by_month, with_derived
from weathergen.records.grid import as_grid
from weathergen.records.record import RecordLike, station_coordinates
from weathergen.simulate.blocks import BYTES_A_VALUE, Plan, block_shapes, simulate_block, tables_of
from weathergen.simulate.conditions import Climate, Conditions, Index
from weathergen.simulate.daily.companions import companion_tables_of
from weathergen.simulate.disaggregation.steps import disaggregate_days, step_coordinates
from weathergen.simulate.ensembles import on_one_seed
from weathergen.simulate.outlook.opening import Opening, open_block
from weathergen.simulate.outlook.request import opened
from weathergen.simulate.outlook.terciles import Season, Terciles
from weathergen.version import __version__

MOST_YEARS = 5_000_000  # the file's int32 days hold a few more
MOST_REALIZATIONS = 100_000_000
_MOST_TASKS = 500_000
_FEW_REALIZATIONS, _LONG_RUN = 10, 1000  # years; such a run is meant for rare events


@for_ensembles(on_one_seed)
def generate(
    model: Model,
    years: int | None = None,
    realizations: int = 100,
    *,
    seed: int | None = None,
    start: int | None = None,
    companions: bool = True,
    climate: Climate | None = None,
    index: Index | None = None,
    gauges: bool = False,
    step: str | None = None,
    after: RecordLike | None = None,
    terciles: Terciles | None = None,
    season: Season | None = None,
) -> xr.Dataset:
    """Return a lazy simulation, with `pr` in mm per day over (realization, station, time).

    A realization depends only on the model, the seed, the start and its own number, and a
    longer run begins with the shorter one. Realizations take the model's parameter sets in turn,
    so it takes many of them, not many years, to carry the record's uncertainty.

    Args:
        model: A calibrated model. An `Ensemble`, or any dict of models, gives a dict of simulations
            on the same random numbers, with the baseline's first.
        years: The length of each realization; by default 100. With `after`, the calendar years
            that follow the record's last one; by default 1.
        realizations: How many independent realizations to make.
        seed: A whole number. If None, one is drawn; it is kept in `attrs["seed"]`.
        start: The first calendar year; by default 2001.
        companions: False gives the rain alone, which is the same either way. Otherwise a model with
            a latitude derives what it lacks: `rsds` from sunshine, and `pet` from temperatures.
        climate: For a model with a trend: the year whose climate is held, by default the record's
            last; or a span to follow, as (2025, 2075), which then sets `start` and `years`.
        index: For a model with an index: a value to hold, or a file or Series to follow. Months
            that have no value are simulated, as all are by default.
        gauges: For a grid that was interpolated from gauges, give those, in the same weather.
        step: Disaggregate the days into steps such as "1h" or "10min". `pr` is then in mm a step,
            times are the steps' starts, and the steps sum to the same seed's days.
        after: A record to continue, in any form that `fit` takes. The run starts on 1 January of
            its last year, holds its observed days, and goes on from the state that they imply. A
            trend is then held at that year, and an index goes on from its last known values.
        terciles: A seasonal forecast to follow: the percentages for below, near and above normal,
            as (50, 30, 20). It is about the season's total rain, averaged over the stations.
        season: The forecast's first and last day, as "06-01:09-30". With `after`, it is by default
            the three months after the record, and only its days after the record are forecast.

    Returns:
        An xarray Dataset of dask arrays. Nothing is computed until it is used or written. The
        coordinate `parameter_set` says which set each realization took.

    Raises:
        WeathergenError: If an argument is wrong, or does not suit this model.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> wg.generate(wg.fit(rain, "wgen"), years=2, realizations=5, seed=1)["pr"].shape
        (5, 1, 730)
        >>> outlook = wg.generate(wg.fit(rain, "wgen"), 1, 5, seed=1, after=rain[:"2020-06-15"])
        >>> outlook["pr"].shape, outlook.attrs["after"]
        ((5, 1, 731), '2020-06-15')
    """
    usual = model, years, realizations, seed, start, companions, climate, index, gauges, step
    simulation = undated(*usual, after=after, terciles=terciles, season=season)
    time = simulation["time"].variable
    if step is not None:
        return simulation.assign_coords(step_coordinates(Ticks.of(time), lazy=False))
    return simulation.assign_coords(time=time_coordinate(days_of(time)))


def size_in_bytes(
    model: Model, years: int, realizations: int, companions: bool, step: str | None = None
) -> float:
    """Estimate the size of a simulation's file."""
    steps = DAY // step_seconds(step) if step else 1
    # Finer steps of rain are mostly dry, and take less room.
    variables = steps**0.5 + steps * (len(model.variables) - 1) * companions
    return BYTES_A_VALUE * 365 * years * realizations * len(model.stations) * variables


def undated(
    model: Model,
    years: int | None,
    realizations: int,
    seed: int | None,
    start: int | None,
    companions: bool = True,
    climate: Climate | None = None,
    index: Index | None = None,
    gauges: bool = False,
    step: str | None = None,
    *,
    after: RecordLike | None = None,
    terciles: Terciles | None = None,
    season: Season | None = None,
) -> xr.Dataset:
    """As `generate`, with time as lazy day numbers, so that memory does not grow with years."""
    model = require_model(model)
    if years is not None:
        years = require_whole("years", years, 1 if after is None else 0, MOST_YEARS)
    realizations = require_whole("realizations", realizations, 1, MOST_REALIZATIONS)
    start = None if start is None else require_whole("start", start, 1, 9999)
    seed = seed_or_drawn(seed)
    sets = model.parts.sets.count
    if realizations < min(sets, _FEW_REALIZATIONS) and (years or 0) >= _LONG_RUN:
        warn(
            f"a realization keeps one of the model's {sets} parameter sets throughout, so few long"
            " ones lack the record's uncertainty, and understate rare events. For design values,"
            f" spread the years over {sets} realizations or more."
        )
    settled, opening = opened(
        model, years, start, companions, climate, index, after, terciles, season
    )
    return simulation_under(settled, realizations, seed, companions, gauges, step, opening)


def simulation_under(
    settled: Conditions,
    realizations: int,
    seed: int,
    companions: bool = True,
    gauges: bool = False,
    step: str | None = None,
    opening: Opening | None = None,
) -> xr.Dataset:
    model = settled.model
    simulation = days_at_stations(settled, realizations, seed, companions, opening)
    only_gauges = gauges and "ungauged" in simulation.coords
    simulation = simulation if only_gauges else as_grid(simulation, model.parts.sites.coordinates)
    if step is not None:
        simulation = disaggregate_days(simulation, model, step)
    if only_gauges:
        return simulation.isel(station=simulation["ungauged"].values == 0)
    return simulation


def days_at_stations(
    settled: Conditions,
    realizations: int,
    seed: int,
    companions: bool,
    opening: Opening | None = None,
) -> xr.Dataset:
    """Return the lazy days of every station of the model. A grid's cells are stations here."""
    model, path, years, start = settled
    days = Days.of_years(start, years, model.parts.provenance.calendar)
    values = _lazy_values(
        model,
        path,
        Plan(seed, len(model.stations), days, opening.lead if opening else 0),
        realizations,
        model.variables if companions else ["pr"],
        opening,
    )
    time = xr.Variable("time", da.arange(days.count, chunks=1 << 20), days.cf_attributes)
    simulation = xr.Dataset(
        {
            name: (("realization", "station", "time"), data, ATTRIBUTES[name])
            for name, data in values.items()
        },
        xr.Coordinates({"time": time}, indexes={}),
        {
            "title": "Synthetic daily weather",
            "source": f"weathergen {__version__}, stochastic weather generator",
            "seed": seed,
            "years": years,
            "realizations": realizations,
            "start": start,
            "model_options": model.parts.options.to_json(),
            "model_provenance": model.parts.provenance.to_json(),
        }
        | _named_scenario(model)
        | ({"conditions": model.parts.conditions} if model.parts.conditions else {})
        | (opening.attributes if opening else {}),
    )
    simulation = simulation.assign_coords(ensemble_coordinates(model, realizations))
    simulation, others = with_derived(simulation), model.parts.companions
    if others and others.derived_factor is not None and "pet" in simulation:
        simulation = scaled_by_month(simulation, others.derived_factor)
    return simulation


def seed_or_drawn(seed: int | None) -> int:
    return secrets.randbelow(10**9) if seed is None else require_whole("seed", seed, 0, 2**63 - 1)


def ensemble_coordinates(model: Model, realizations: int) -> dict[str, Any]:
    """Return the coordinates of the realizations, of their parameter sets and of the stations."""
    numbers = np.arange(realizations, dtype=np.int32)
    return {
        "realization": ("realization", numbers, {"standard_name": "realization", "units": "1"}),
        "parameter_set": ("realization", numbers % max(model.parts.sets.count, 1), PARAMETER_SET),
        **station_coordinates(model.parts.sites.coordinates),
    }


def _named_scenario(model: Model) -> dict[str, str]:
    """Return the attributes that name a changed model's scenario to any reader of the file."""
    words = "; then ".join(one.asked for one in model.parts.provenance.scenarios)
    return (
        {"title": f"Synthetic daily weather: {words}", "climate_scenario": words} if words else {}
    )


def _variable(block: tuple, index: int) -> np.ndarray:
    return block[0][index]


def _lazy_values(
    model: Model,
    path: np.ndarray | None,
    plan: Plan,
    realizations: int,
    names: list[str],
    opening: Opening | None,
) -> dict[str, da.Array]:
    shape = (realizations, plan.stations, plan.days.count)
    (batch, _, span), _ = block_shapes(shape)
    if (realizations / batch) * (plan.days.count / span) > _MOST_TASKS:
        raise WeathergenError(
            f"this simulation needs about {BYTES_A_VALUE * np.prod(shape, dtype=float) / 1e9:,.0f}"
            " GB, too much for one run. Ask for fewer years or realizations."
        )
    batches, spans = _cut(realizations, batch), _cut(plan.days.count, span)
    slots = ["pr", *(model.parts.companions.names if model.parts.companions and names[1:] else [])]
    token = tokenize(model, path, plan, realizations, slots, opening)
    tables, more, shared, step, handover = (
        f"{k}-{token}" for k in ("tables", "companions", "opening", "simulate", "state")
    )
    tasks: list[Task | DataNode] = [Task(tables, tables_of, model, path)]
    companions = TaskRef(more) if len(slots) > 1 else None
    if opening:
        tasks.append(DataNode(shared, opening))
    if len(slots) > 1:
        tasks.append(Task(more, companion_tables_of, model))
    for i, runs in enumerate(batches):
        before: Task | TaskRef | None = None
        if opening:
            before = Task(
                None, open_block, TaskRef(shared), TaskRef(tables), companions, plan.seed, runs
            )
        for j, days in enumerate(spans):
            made = TaskRef((step, i, j))
            tasks.append(
                Task(
                    made.key, simulate_block, TaskRef(tables), companions, plan, runs, days, before
                )
            )
            tasks += [
                Task((f"{name}-{token}", i, 0, j), _variable, made, slots.index(name))
                for name in names
            ]
            tasks.append(Task((handover, i, j), operator.itemgetter(1), made))
            before = TaskRef((handover, i, j))
    graph = {task.key: task for task in tasks}
    chunks = (tuple(map(len, batches)), (plan.stations,), tuple(map(len, spans)))
    return {name: da.Array(graph, f"{name}-{token}", chunks, dtype=np.float32) for name in names}


def _cut(size: int, step: int) -> list[range]:
    return [range(start, min(start + step, size)) for start in range(0, size, step)]
