"""Calibrating the variables that accompany the rain, for every station."""

import numpy as np
import xarray as xr

from weathergen._core.errors import warn
from weathergen._core.pairs import correlations
from weathergen._core.series import Series, WetDay
from weathergen._core.summaries import ratio
from weathergen.calibrate._companion_dependence import fit_together
from weathergen.calibrate._companion_laws import Drivers, fit_law, free_forms
from weathergen.calibrate._network import completed, fit_decay, paired_stations
from weathergen.calibrate._trials import KEY
from weathergen.model import _companions as laws
from weathergen.model._schema import Parameters
from weathergen.records._record import station_series
from weathergen.records._variables import COMPANIONS
from weathergen.simulate._companion_kernel import (
    accompany,
    companion_tables,
    companions_before_start,
)
from weathergen.simulate._mixing import build_mixer

_TRIAL_YEARS = 1200


def fit_companions(record: xr.Dataset, wet_day: WetDay, coherent: bool) -> xr.Dataset:
    """Return the companions' part of a model; it is empty if none can be fitted."""
    names = [name for name in COMPANIONS if name in record]
    if not names:
        return xr.Dataset()
    chosen, apart, by_distance = paired_stations(record)
    latitudes = (
        record["lat"].values if "lat" in record.coords else np.full(record.sizes["station"], np.nan)
    )
    fitted, scores = [], []
    for index, (rain, *others) in enumerate(
        zip(*(station_series(record, n) for n in ("pr", *names)), strict=True)
    ):
        observed = {name: series.values for name, (_, series) in zip(names, others, strict=True)}
        parameters, normal = _fit_station(rain[1], observed, wet_day, latitudes[index])
        fitted.append(parameters)
        scores += [normal] * bool(coherent and index in chosen)
    variables = {
        name: (("station", *v.dims), np.array([p[name] for p in fitted]), {"long_name": v.meaning})
        for name, v in laws.COMPANION_SCHEMA.items()
    }
    absent = np.array([p["companion_form"] for p in fitted]) == laws.ABSENT
    for name, lacking in zip(names, absent.T, strict=True):
        if lacking.any():
            where = ", ".join(record["station"].values[lacking][:5]) + ", ..." * bool(
                lacking.sum() > 5
            )
            warn(f"{name} is not simulated at {where}: it needs 56 values in each calendar month.")
    if absent.all():
        return xr.Dataset()
    if coherent:
        matrices = completed(
            np.array([correlations(s, least=200) for s in np.swapaxes(scores, 0, 1)])[:, None],
            apart,
        )[:, 0]
        if by_distance and apart is not None:
            variables["companion_decay"] = (
                ("variable", "term"),
                np.array([fit_decay(apart, m) for m in matrices]),
                {},
            )
        else:
            variables["companion_correlation"] = (
                ("variable", "station", "other_station"),
                matrices,
                {},
            )
    return xr.Dataset(variables, {"variable": names, "slow_days": list(laws.SLOW_DAYS)})


def _fit_station(
    rain: Series, observed: dict[str, np.ndarray], wet_day: WetDay, latitude: float
) -> tuple[Parameters, np.ndarray]:
    drivers, names = Drivers.of(rain, wet_day), list(observed)
    forms = free_forms(observed, drivers, latitude).values()
    own, normal = zip(*(fit_law(free, drivers) for free in forms), strict=True)
    scores, values = np.array(normal), np.array(list(observed.values()))
    found = {name: np.array([law[name] for law in own]) for name in own[0]} | fit_together(
        scores, rain
    )
    found |= {
        "form": np.array([free.form for free in forms], np.int8),
        "anchor": np.array([names.index(free.anchor or names[0]) for free in forms], np.int8),
        "size": np.array([free.size for free in forms]),
        "factor": np.ones((len(names), 12)),
        "observed": _monthly_means(values, rain.month),
    }
    parameters = {f"companion_{name}": array for name, array in found.items()}
    if (found["form"] >= laws.BELOW).any():
        parameters["companion_mean"] = _keep_means(parameters, names, rain, wet_day)
    return parameters, scores


def _monthly_means(values: np.ndarray, month: np.ndarray) -> np.ndarray:
    return np.array(
        [
            ratio(np.bincount(month, np.nan_to_num(v), 12), np.bincount(month, ~np.isnan(v), 12))
            for v in values
        ]
    )


def _keep_means(
    parameters: Parameters, names: list[str], rain: Series, wet_day: WetDay
) -> np.ndarray:
    """Give a temperature that leans on others the monthly means of all its own days.

    It was fitted on the days that it shares with them, which gaps may have made untypical.
    """
    form, mean = parameters["companion_form"], parameters["companion_mean"].copy()
    whole = np.flatnonzero(rain.monthly_sums(rain.missing).sum(axis=1) < 180)
    if not whole.size:
        return mean
    driving = rain.part(whole[0], whole[-1] + 1)
    month_days, runs = (
        np.diff(driving.bounds).reshape(-1, 12),
        max(_TRIAL_YEARS // driving.years // 4, 1),
    )
    for leaning in ((laws.BELOW, laws.ABOVE), (laws.BETWEEN,)):
        if not np.isin(form, leaning).any():
            continue
        tables = companion_tables([parameters | {"companion_mean": mean}], names, build_mixer(None))
        weather = np.empty((1 + len(names), runs, 1, len(driving.values)), np.float32)
        weather[0], drawn = np.nan_to_num(driving.values), 0.0
        for sign in (1, -1):  # mirrored noise cancels in the means
            mirrored = tables._replace(noise=sign * tables.noise, slow=sign * tables.slow)
            accompany(
                mirrored,
                KEY,
                0,
                0,
                month_days,
                wet_day.origin,
                companions_before_start(tables, runs),
                weather,
                0,
            )
            drawn = (
                drawn
                + _monthly_means(
                    np.where(driving.missing, np.nan, weather[1:].mean(axis=(1, 2))), driving.month
                )
                / 2
            )
        lacking = np.nan_to_num(parameters["companion_observed"] - drawn)
        for k in np.flatnonzero(np.isin(form, leaning)):
            if form[k] == laws.BETWEEN:
                width = np.diff(np.take(drawn, tables.extremes, 0), axis=0)[0]
                step = np.nan_to_num(4.3 * lacking[k] / width).clip(-1, 1)
            else:
                step = lacking[k] * (1 if form[k] == laws.ABOVE else -1)
            mean[k] += laws.mid_month_values(step)
    return mean
