"""Every variable of a model: its dimensions after `station`, its unit and its meaning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen._core.series import STATES
from weathergen.model._spell_laws import LAWS

Parameters = dict[str, np.ndarray]  # one station's variables

TIMESCALES = (10, 120, 2000)  # days over which each pair of slow latents forgets
AGE_CLASSES = (1, 2, 3, 5, 9, 17, 33, 65)  # their first ages


class Variable(NamedTuple):
    dims: tuple[str, ...]
    units: str
    meaning: str
    bounds: tuple[float, float] | None = None  # set where a simulation depends on the variable


_MONTH = ("month",)
_SPELL = ("month", "state")
_SPELL_FIT = ("month", "state", "law")
_AMOUNT = ("month", "position", "ending")
_TEST = ("month", "tested_position")
_SLOW = ("timescale",)
_CHANCE, _POSITIVE = (0.0, 1.0), (0.0, 1e12)

SCHEMA = {
    "valid_days": Variable(_MONTH, "1", "days with a value"),
    "wet_days": Variable(_MONTH, "1", "wet days; a month with none stays dry", _POSITIVE),
    "end_rate": Variable(_SPELL, "1", "daily chance that a spell ends, at any age", _CHANCE),
    "spell_law": Variable(_SPELL, "1", "chosen law: 0 markov1, 1 markov2, 2 bnt", (0, 2)),
    "spell_count": Variable(_SPELL, "1", "whole spells that start in the season"),
    "spell_mean": Variable(_SPELL, "day", "their mean length"),
    "spell_variance": Variable(_SPELL, "day2", "the variance of their length"),
    "spell_borrowed": Variable(_SPELL, "1", "spells borrowed from neighbouring months"),
    "q": Variable(_SPELL, "1", "Markov 1 persistence", _CHANCE),
    "q1": Variable(_SPELL, "1", "Markov 2 persistence after one day", _CHANCE),
    "q2": Variable(_SPELL, "1", "Markov 2 persistence after two days or more", _CHANCE),
    "h": Variable(_SPELL, "day", "BNT mean length less one", _POSITIVE),
    "d": Variable(_SPELL, "day", "BNT contagion", _POSITIVE),
    "q_se": Variable(_SPELL, "1", "standard error of q"),
    "q1_se": Variable(_SPELL, "1", "standard error of q1"),
    "q2_se": Variable(_SPELL, "1", "standard error of q2"),
    "h_se": Variable(_SPELL, "day", "standard error of h"),
    "d_se": Variable(_SPELL, "day", "standard error of d"),
    "spell_aic": Variable(_SPELL_FIT, "1", "Akaike's criterion"),
    "spell_chi2": Variable(_SPELL_FIT, "1", "Pearson's statistic"),
    "spell_df": Variable(_SPELL_FIT, "1", "its degrees of freedom"),
    "spell_p": Variable(_SPELL_FIT, "1", "its p-value"),
    "k0": Variable(_MONTH, "1", "position in the wet spell from which days share one law"),
    "k0_p_next": Variable(_TEST, "1", "p-value of homogeneity with the next position"),
    "k0_p_later": Variable(_TEST, "1", "p-value of homogeneity with all later positions"),
    "amount_count": Variable(_AMOUNT, "1", "wet days in the class"),
    "amount_borrowed": Variable(_AMOUNT, "1", "wet days borrowed from neighbouring months"),
    "shape": Variable(_AMOUNT, "1", "gamma shape of the excess", (1e-3, 1e3)),
    "scale": Variable(_AMOUNT, "mm", "gamma scale of the excess", (1e-9, 1e6)),
    "shape_se": Variable(_AMOUNT, "1", "standard error of the shape"),
    "scale_se": Variable(_AMOUNT, "mm", "standard error of the scale"),
    "amount_chi2": Variable(_AMOUNT, "1", "Pearson's statistic"),
    "amount_df": Variable(_AMOUNT, "1", "its degrees of freedom"),
    "amount_p": Variable(_AMOUNT, "1", "its p-value"),
    "tail": Variable((), "1", "one over the tail exponent; 0 is the gamma law", (0, 0.25)),
    "upper_bound": Variable((), "mm", "daily rain that is never reached", (1, np.inf)),
    "drizzle_chance": Variable(("month", "dry_day"), "1", "chance of drizzle", _CHANCE),
    "drizzle_mean": Variable(_MONTH, "mm", "mean depth of drizzle", (0, 100)),
    "persistence": Variable((), "1", "lag-1 correlation of the amount latent", (0, 0.99)),
    "slow_occurrence": Variable(_SLOW, "1", "weight of a slow latent on occurrence", (0, 10)),
    "slow_shared": Variable(_SLOW, "1", "weight of the same latent on amounts", (-1, 1)),
    "slow_amount": Variable(_SLOW, "1", "weight of a second latent on amounts alone", _CHANCE),
    "regional_memory": Variable(_MONTH, "1", "lag-1 correlation of the regional latent", (0, 0.95)),
    "tie": Variable((), "1", "share of amount noise set by depth inside the wet area", (0, 0.95)),
    "occurrence_shift": Variable(
        ("month", "age_class", "state"), "1", "keeps the spell laws under the latents", (-20, 20)
    ),
    "amount_shift": Variable(_AMOUNT, "1", "keeps the amount laws under the latents", (-5, 5)),
    "amount_gain": Variable(_AMOUNT, "1", "keeps their spread likewise", (0.2, 5)),
}


def without_latents(amount_shape: tuple[int, ...]) -> Parameters:
    """Return the dependence parameters of a model in which only spells remember."""
    return {
        **{name: np.zeros(()) for name in ("persistence", "tie")},
        "regional_memory": np.zeros(12),
        **{f"slow_{on}": np.zeros(len(TIMESCALES)) for on in ("occurrence", "shared", "amount")},
        "occurrence_shift": np.zeros((12, len(AGE_CLASSES), 2)),
        "amount_shift": np.zeros(amount_shape),
        "amount_gain": np.ones(amount_shape),
    }


def has_slow_latents(parameters: Parameters) -> bool:
    return any(parameters[f"slow_{on}"].any() for on in ("occurrence", "shared", "amount"))


def same_positions(stations: Sequence[Parameters]) -> list[Parameters]:
    """Give stations of unlike k0 amount laws of one shape."""
    positions = max(one["shape"].shape[1] for one in stations)
    return [
        {name: _widened(name, array, positions) for name, array in one.items()} for one in stations
    ]


def _widened(name: str, array: np.ndarray, positions: int) -> np.ndarray:
    """The last position serves all later days, so it repeats."""
    if name not in SCHEMA or "position" not in SCHEMA[name].dims or array.shape[1] == positions:
        return array
    return array[:, np.minimum(np.arange(positions), array.shape[1] - 1)]


def stack_stations(
    stations: Sequence[Parameters], sets: Sequence[Sequence[Parameters]] = ()
) -> xr.Dataset:
    """Label the stations' parameters, and under `set_` names those of each parameter set."""
    positions = max(one["shape"].shape[1] for group in (stations, *sets) for one in group)

    def stack(name: str, group: Sequence[Parameters]) -> np.ndarray:
        return np.stack([_widened(name, one[name], positions) for one in group])

    variables = {}
    for name, variable in SCHEMA.items():
        dims = ("station", *variable.dims)
        attributes = {"long_name": variable.meaning, "units": variable.units}
        variables[name] = (dims, stack(name, stations), attributes)
        if sets and variable.bounds:
            resampled = np.stack([stack(name, group) for group in sets])
            variables[f"set_{name}"] = (("parameter_set", *dims), resampled, attributes)
    dataset = xr.Dataset(variables)
    labels = {
        "state": STATES,
        "law": LAWS,
        "timescale": TIMESCALES,
        "age_class": AGE_CLASSES,
        "dry_day": ("apart", "beside a wet day"),
        "ending": ("any",) if dataset.sizes["ending"] == 1 else ("continues", "last"),
    }
    return dataset.assign_coords(
        {
            dim: list(labels[dim]) if dim in labels else np.arange(1, size + 1)
            for dim, size in dataset.sizes.items()
            if dim != "station"
        }
    )


def split_stations(dataset: xr.Dataset) -> list[Parameters]:
    arrays = {
        name: dataset[name].values
        for name in map(str, dataset.data_vars)
        if name in SCHEMA or (name.startswith("companion_") and dataset[name].dims[0] == "station")
    }
    return [
        {name: array[station] for name, array in arrays.items()}
        for station in range(dataset.sizes["station"])
    ]


def split_sets(dataset: xr.Dataset) -> list[list[Parameters]]:
    arrays = {name: dataset[f"set_{name}"].values for name in SCHEMA if f"set_{name}" in dataset}
    return [
        [
            {name: a[one, station] for name, a in arrays.items()}
            for station in range(dataset.sizes["station"])
        ]
        for one in range(dataset.sizes.get("parameter_set", 0))
    ]
