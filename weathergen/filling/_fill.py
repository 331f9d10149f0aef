"""The public face of filling."""

from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from weathergen.calibrate import fit
from weathergen.calibrate.subdaily.inputs import read_beside
from weathergen.core.errors import WeathergenError, require_whole, some, warn
from weathergen.core.files import PathLike
from weathergen.core.time_axis import days_of, time_coordinate
from weathergen.core.variables import ATTRIBUTES
from weathergen.filling._cross_validation import cross_validation
from weathergen.filling._gauges import history_of
from weathergen.filling._observations import Observations, matched
from weathergen.filling._plausibility import require_plausible
from weathergen.filling._sites import site_history
from weathergen.filling._steps import Steps
from weathergen.model.calibrated import Model, at_stations, require_model
from weathergen.records.evaporation import derive_pet, possible_methods
from weathergen.records.filled import FILLED, OBSERVED, with_flags
from weathergen.records.grid import as_grid
from weathergen.records.intake import Period, as_record, has_steps
from weathergen.records.reading.finer import FineLike, described
from weathergen.records.reading.objects import holds_totals
from weathergen.records.reading.reader import read
from weathergen.records.record import RecordLike, label_of, sources_of
from weathergen.records.unread_days import with_unread_as_totals
from weathergen.simulate.disaggregation.disaggregator import checked_step
from weathergen.simulate.simulation import ensemble_coordinates, seed_or_drawn
from weathergen.version import __version__

_MOST_REALIZATIONS, _MOST_VALUES = 10_000, 1e9  # the second, at the gauges, are 8 GB
_MOST_SITES = 20_000
_KEPT_ATTRIBUTES = ("weathergen_notes", "weathergen_sources")


def fill(
    record: RecordLike,
    model: Model | None = None,
    *,
    realizations: int = 20,
    seed: int | None = None,
    step: str | None = None,
    mean: bool = False,
    check: bool = False,
    gauges: bool = False,
    subdaily: FineLike | None = None,
    subdaily_layout: PathLike | None = None,
    period: Period | None = None,
    **options: Any,
) -> xr.Dataset:
    """Fill a record's gaps, in an ensemble that keeps every observed value and every known total.

    Gaps are drawn conditional on the other gauges, the other variables and the days around them.

    Args:
        record: What `fit` takes. It may also hold monthly or ten-day totals, such as a Series
            dated by each month's first day.
        model: A model of these stations, or of a nearby gauge. By default one is fitted to the
            record. Its ungauged sites or its grid get their history too.
        realizations: How many possible histories to draw.
        seed: A whole number. If None, one is drawn; it is kept in `attrs["seed"]`.
        step: Disaggregate the days into steps such as "1h". Observed steps of rain are kept.
        mean: Return the mean of the realizations. It is the best guess of each single day, but it
            is too smooth for extremes or spells.
        check: Cross-validate the filling, and say the result in `attrs["cross_validation"]`.
        gauges: For a grid that was interpolated from gauges, return those.
        subdaily: A record of hours or minutes beside the daily one, as in `fit`.
        subdaily_layout: A TOML file of the options with which to read `subdaily`.
        period: The first and last year to fill, as (1949, 1977) or "1949:1977".
        **options: Other arguments of `fit`, such as `trend` or `at`, if there is no `model`.

    Returns:
        A Dataset over (realization, station, time), on the record's own dates. Each variable has
        a flag, such as `pr_filled`, which is 0 where the value was observed.

    Raises:
        WeathergenError: If the record does not suit the model, or is too short to fit one.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> months = pd.Series([80.0, 45.5], pd.to_datetime(["1950-01-01", "1950-02-01"]))
        >>> days = wg.fill(months, wg.fit(rain, "wgen"), realizations=3, seed=1)["pr"]
        >>> days.sel(time="1950-02").sum("time").round(1).values.tolist()
        [[45.5], [45.5], [45.5]]
    """
    realizations = require_whole("realizations", realizations, 1, _MOST_REALIZATIONS)
    seed = seed_or_drawn(seed)
    if step is not None:
        checked_step(step)
    daily = as_record(read(record, totals=True) if holds_totals(record) else record, period)
    subdaily = described(subdaily, subdaily_layout)
    if subdaily is None and step is not None and not holds_totals(record) and has_steps(record):
        subdaily = record
    fine = None if subdaily is None else read_beside(daily, subdaily, subdaily is record)
    own_days = subdaily is record or (
        fine is not None and sources_of(fine) == sources_of(daily) != []
    )
    is_given, model = model is not None, _model_for(daily, model, fine, options)
    daily, model = matched(with_unread_as_totals(daily, weekly_only=True), model)
    seen, count = Observations.of(daily), daily.sizes["station"]
    _require_room(seen, realizations, len(model.stations) - count)
    of_gauges = at_stations(model, range(count))
    if is_given:
        require_plausible(of_gauges, seen, label_of(daily))
    steps = None
    if step is not None:
        steps = Steps(model, seen.days, step, fine, own_days)
        steps.add_whole_days(seen.values["pr"])

    has_sites = count < len(model.stations)
    history = history_of(of_gauges, seen, realizations, seed, scored=has_sites)
    values = site_history(model, history, seen.days, seed) if has_sites else history.values
    filled = _labelled(values, daily, model, seed)
    flags = _flags(seen, history.values, model)
    if check:
        filled.attrs["cross_validation"] = cross_validation(of_gauges, seen, seed)
    if steps:
        filled = steps.of(filled, seen.values["pr"])
        flags = {name: steps.flags(da.asarray(one), name) for name, one in flags.items()}
    filled = with_flags(filled, flags)
    if "grid" in model.parts.sites.coordinates.attrs:
        filled = filled.isel(station=slice(count)) if gauges else _on_grid(filled, model)
    return _averaged(filled) if mean else filled


def _model_for(
    daily: xr.Dataset, model: Model | None, fine: xr.Dataset | None, options: dict[str, Any]
) -> Model:
    if model is None:
        if daily["pr"].isnull().all():
            raise WeathergenError(
                f"{label_of(daily)}: has no daily value to calibrate on. Give --model the model of"
                " a nearby gauge, or add a file with three or more daily years."
            )
        return fit(daily, subdaily=fine, **options)
    if unused := [name for name in options if name not in ("workers", "progress")]:
        flag = unused[0].replace("_", "-")
        raise WeathergenError(f"--{flag} is for calibration. Leave out either it or --model.")
    return require_model(model)


def _require_room(seen: Observations, realizations: int, sites: int) -> None:
    if (values := realizations * sum(one.size for one in seen.values.values())) > _MOST_VALUES:
        raise WeathergenError(
            f"this filling has {values / 1e9:,.1f} billion values at its gauges, and the limit is"
            f" {_MOST_VALUES / 1e9:g}. Ask for fewer --realizations, or a shorter --period."
        )
    if sites > _MOST_SITES:
        raise WeathergenError(
            f"the model has {sites:,} ungauged sites or cells, and {_MOST_SITES:,} can be filled."
            " Calibrate with a smaller or a coarser grid."
        )


def _labelled(values: dict[str, Any], record: xr.Dataset, model: Model, seed: int) -> xr.Dataset:
    filled = xr.Dataset(
        {
            name: (("realization", "station", "time"), one, ATTRIBUTES[name])
            for name, one in values.items()
        },
        ensemble_coordinates(model, len(values["pr"]))
        | {"time": time_coordinate(days_of(record["time"].variable))},
        {name: text for name, text in record.attrs.items() if name in _KEPT_ATTRIBUTES}
        | {
            "title": "Observed weather, with its gaps filled",
            "source": f"observations, filled by weathergen {__version__}",
            "seed": seed,
        },
    )
    if "pet" not in filled and (methods := possible_methods(filled)):
        filled = derive_pet(filled, methods[0])
    return filled


def _flags(seen: Observations, drawn: dict[str, np.ndarray], model: Model) -> dict[str, Any]:
    """Return each variable's flags over (station, day), and warn of gaps that remain."""
    flags = {}
    for name, values in drawn.items():
        lacking, count = np.isnan(values[0]), len(values[0])
        known = ~np.isnan(seen.values[name].T) if name in seen.values else False
        flags[name] = np.where(known | lacking, OBSERVED, FILLED).astype(np.int8)
        if sites := len(model.stations) - count:
            rest = da.full((sites, seen.days.count), FILLED, dtype=np.int8)
            flags[name] = da.concatenate([flags[name], rest]).rechunk({0: -1, 1: "auto"})
        if gappy := np.flatnonzero(lacking.any(axis=1) & ~lacking.all(axis=1)).tolist():
            where = some(model.stations[k] for k in gappy)
            warn(f"{name} keeps its gaps at {where}, since the model does not simulate it there.")
    return flags


def _on_grid(filled: xr.Dataset, model: Model) -> xr.Dataset:
    """The flags pass as the variables do. A masked cell counts as not filled."""
    flags = [name for name in filled.data_vars if "realization" not in filled[name].dims]
    every = filled.assign(
        {name: filled[name].broadcast_like(filled["realization"]) for name in flags}
    )
    every = every.assign({n: one.variable.chunk({"station": -1}) for n, one in every.items()})
    grid = as_grid(every, model.parts.sites.coordinates)
    return grid.assign(
        {
            name: grid[name].variable[0].fillna(OBSERVED).astype(np.int8, keep_attrs=True)
            for name in flags
        }
    )


def _averaged(filled: xr.Dataset) -> xr.Dataset:
    warn(
        "the mean of the realizations is too smooth: it has too many wet days, and its extremes and"
        " dry spells are too small. For those, use the realizations themselves."
    )
    found = filled.drop_dims("realization")
    for name, values in filled.items():
        if "realization" in values.dims:
            first = values.variable[0]  # adding departures keeps observed values to the last digit
            found[name] = first.copy(
                data=(first + (values.variable - first).mean("realization")).data
            )
    return found
