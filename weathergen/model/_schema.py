"""Every variable of a model: its dimensions after `station`, its unit and its meaning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen._core.series import STATES
from weathergen.model._spell_laws import LAWS

Parameters = dict[str, np.ndarray]  # one station's variables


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
}


def stack_stations(stations: Sequence[Parameters]) -> xr.Dataset:
    """Label the stations' parameters. The last position serves all later days, so it repeats."""
    positions = max(station["shape"].shape[1] for station in stations)
    variables = {}
    for name, variable in SCHEMA.items():
        if name not in stations[0]:
            continue
        arrays = [np.asarray(station[name]) for station in stations]
        if "position" in variable.dims:
            arrays = [a[:, np.minimum(np.arange(positions), a.shape[1] - 1)] for a in arrays]
        attributes = {"long_name": variable.meaning, "units": variable.units}
        variables[name] = (("station", *variable.dims), np.stack(arrays), attributes)
    dataset = xr.Dataset(variables)
    labels = {
        "state": STATES,
        "law": LAWS,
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
    arrays = {name: dataset[name].values for name in SCHEMA if name in dataset}
    return [
        {name: array[station] for name, array in arrays.items()}
        for station in range(dataset.sizes["station"])
    ]
