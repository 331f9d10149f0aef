"""One station's parameters. Each field gives its dimensions, its unit and its meaning."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
Bounds = tuple[float, float] | None

TIMESCALES = (10, 120, 2000)  # days over which each pair of slow latents forgets
AGE_CLASSES = (1, 2, 3, 5, 9, 17, 33, 65)  # their first ages
EVES = ("dry", "wet", "long dry")  # what the day before was, as far as drawn sets tell apart
LONG_DRY = 8  # days; the laws of long spells rest on far fewer cases
REGIME_SHARE = 0.2  # of all days: about as often as a high blocks the westerlies
MOST_TAIL = 0.25  # beyond it, a record's variance would have no standard error
# The amount latent's correlation on linked days. Few strong links, rather than a weak one every
# day, make the heaviest days cluster as they do in records.
LINK = 0.7
RAMP_GAINS = (0.5, 4.0)  # the least and the most; networks need up to 2


class Variable(NamedTuple):
    dims: tuple[str, ...]
    units: str
    meaning: str
    bounds: Bounds  # set where a simulation depends on the variable

    @property
    def attributes(self) -> dict[str, str]:
        return {"long_name": self.meaning, "units": self.units}


def stored(dims: tuple[str, ...], units: str, meaning: str, bounds: Bounds = None) -> Any:
    """Declare a field, with how the model's file holds it."""
    return field(metadata={"variable": Variable(dims, units, meaning, bounds)})


def schema_of(kind: type) -> dict[str, Variable]:
    return {one.name: one.metadata["variable"] for one in fields(kind) if one.metadata}


_MONTH = ("month",)
_SPELL = ("month", "state")
_SPELL_FIT = ("month", "state", "law")
_AMOUNT = ("month", "position", "ending")
_TEST = ("month", "tested_position")
_SLOW = ("timescale",)
_CHANCE, _POSITIVE = (0.0, 1.0), (0.0, 1e12)


class Driven(NamedTuple):
    """What a trend and an index do to a station, and their values over its record."""

    effects: Array  # (covariate, effect, month)
    values: Array  # (covariate, year, month), less their means; NaN where the index is unknown
    index_terms: Array  # of `Covariates`

    def of_years(self, years: Array | slice) -> "Driven":
        return self._replace(values=self.values[:, years])


@dataclass(frozen=True)
class Occurrence:
    valid_days: Array = stored(_MONTH, "1", "days with a value")
    wet_days: Array = stored(_MONTH, "1", "wet days; a month with none stays dry", _POSITIVE)
    end_rate: Array = stored(_SPELL, "1", "daily chance that a spell ends, at any age", _CHANCE)
    spell_law: Array = stored(_SPELL, "1", "chosen law: 0 markov1, 1 markov2, 2 bnt", (0, 2))
    spell_count: Array = stored(_SPELL, "1", "whole spells that start in the season")
    spell_mean: Array = stored(_SPELL, "day", "their mean length")
    spell_variance: Array = stored(_SPELL, "day2", "the variance of their length")
    spell_borrowed: Array = stored(_SPELL, "1", "spells borrowed from neighbouring months")
    q: Array = stored(_SPELL, "1", "Markov 1 persistence", _CHANCE)
    q1: Array = stored(_SPELL, "1", "Markov 2 persistence after one day", _CHANCE)
    q2: Array = stored(_SPELL, "1", "Markov 2 persistence after two days or more", _CHANCE)
    h: Array = stored(_SPELL, "day", "BNT mean length less one", _POSITIVE)
    d: Array = stored(_SPELL, "day", "BNT contagion", _POSITIVE)
    q_se: Array = stored(_SPELL, "1", "standard error of q")
    q1_se: Array = stored(_SPELL, "1", "standard error of q1")
    q2_se: Array = stored(_SPELL, "1", "standard error of q2")
    h_se: Array = stored(_SPELL, "day", "standard error of h")
    d_se: Array = stored(_SPELL, "day", "standard error of d")
    spell_aic: Array = stored(_SPELL_FIT, "1", "Akaike's criterion")
    spell_chi2: Array = stored(_SPELL_FIT, "1", "Pearson's statistic")
    spell_df: Array = stored(_SPELL_FIT, "1", "its degrees of freedom")
    spell_p: Array = stored(_SPELL_FIT, "1", "its p-value")
    wetter: Array = stored(("month", "eve"), "1", "added to a wet day's normal score", (-10, 10))


@dataclass(frozen=True)
class Positions:
    k0: Array = stored(_MONTH, "1", "position in the wet spell from which days share one law")
    k0_p_next: Array = stored(_TEST, "1", "p-value of homogeneity with the next position")
    k0_p_later: Array = stored(_TEST, "1", "p-value of homogeneity with all later positions")


@dataclass(frozen=True)
class Amounts:
    amount_count: Array = stored(_AMOUNT, "1", "wet days in the class")
    amount_borrowed: Array = stored(_AMOUNT, "1", "wet days borrowed from neighbouring months")
    shape: Array = stored(_AMOUNT, "1", "gamma shape of the excess", (1e-3, 1e3))
    scale: Array = stored(_AMOUNT, "mm", "gamma scale of the excess", (1e-9, 1e6))
    shape_se: Array = stored(_AMOUNT, "1", "standard error of the shape")
    scale_se: Array = stored(_AMOUNT, "mm", "standard error of the scale")
    amount_chi2: Array = stored(_AMOUNT, "1", "Pearson's statistic")
    amount_df: Array = stored(_AMOUNT, "1", "its degrees of freedom")
    amount_p: Array = stored(_AMOUNT, "1", "its p-value")
    tail: float = stored((), "1", "one over the tail exponent; 0 is the gamma law", (0, MOST_TAIL))


@dataclass(frozen=True)
class Drizzle:
    drizzle_chance: Array = stored(("month", "dry_day"), "1", "chance of drizzle", _CHANCE)
    drizzle_mean: Array = stored(_MONTH, "mm", "mean depth of drizzle", (0, 100))


@dataclass(frozen=True)
class Latents:
    persistence: float = stored((), "1", "lag-1 correlation of the amount latent", (0, 0.99))
    persistence_se: float = stored((), "1", "its standard error")
    slow_occurrence: Array = stored(_SLOW, "1", "weight of a slow latent on occurrence", (0, 10))
    slow_shared: Array = stored(_SLOW, "1", "weight of the same latent on amounts", (-1, 1))
    slow_amount: Array = stored(_SLOW, "1", "weight of a second latent on amounts alone", _CHANCE)
    slow_season: Array = stored(_MONTH, "1", "factor on the slow weights on occurrence", (0, 10))
    regional_memory: Array = stored(_MONTH, "1", "daily memory of the weather systems", (0, 0.95))
    system_share: Array = stored(_MONTH, "1", "their share of the occurrence latent", _CHANCE)
    regime: float = stored((), "1", "shift of that latent in a regional dry regime", (0, 10))
    regime_days: float = stored((), "day", "mean stay in that regime", (1, 1000))
    tie: float = stored(
        (), "1", "share of amount noise set by depth inside the wet area", (0, 0.95)
    )
    local_extremes: float = stored((), "1", "local share of the ranks of heavy days", _CHANCE)
    heavy_from: float = stored((), "1", "normal score from which a wet day is heavy", (-3, 3))
    # The next five act only in models of formats 1 and 2, whose `system_share` is zero.
    regional_swing: float = stored((), "1", "the systems' partial lag-2 correlation", (-0.95, 0.95))
    regional_share: float = stored((), "1", "their share of the occurrence latent", _CHANCE)
    patchiness: float = stored((), "1", "heaviness of the local noise's tails", _CHANCE)
    scatter: float = stored((), "1", "share of days with local heavy (+) or light rain", (-1, 1))
    tie_is_local: float = stored((), "1", "1 where the depth includes the local noise", _CHANCE)
    occurrence_shift: Array = stored(
        ("month", "age_class", "state"), "1", "keeps the spell laws under the latents", (-20, 20)
    )
    amount_shift: Array = stored(_AMOUNT, "1", "keeps the amount laws under the latents", (-5, 5))
    amount_gain: Array = stored(_AMOUNT, "1", "keeps their spread likewise", (0.2, 5))
    ramp_gain: float = stored((), "1", "keeps the ramp of occurrence likewise", RAMP_GAINS)
    ramp_tilt: float = stored((), "1", "slope of the amount latent on that ramp", (-1, 1))

    @staticmethod
    def none(amount_shape: tuple[int, ...]) -> "Latents":
        """Return those of a model in which only spells remember."""
        return Latents(
            persistence=0.0,
            persistence_se=0.0,
            slow_occurrence=np.zeros(len(TIMESCALES)),
            slow_shared=np.zeros(len(TIMESCALES)),
            slow_amount=np.zeros(len(TIMESCALES)),
            slow_season=np.ones(12),
            regional_memory=np.zeros(12),
            system_share=np.zeros(12),
            local_extremes=0.0,
            heavy_from=0.0,
            regional_swing=0.0,
            regional_share=1.0,
            patchiness=0.0,
            regime=0.0,
            regime_days=1.0,
            scatter=0.0,
            tie=0.0,
            tie_is_local=0.0,
            occurrence_shift=np.zeros((12, len(AGE_CLASSES), 2)),
            amount_shift=np.zeros(amount_shape),
            amount_gain=np.ones(amount_shape),
            ramp_gain=1.0,
            ramp_tilt=0.0,
        )

    @property
    def occurrence_spread(self) -> Array:
        """By month, the standard deviation of the occurrence latent with its slow parts."""
        regime = self.regime**2 * REGIME_SHARE * (1 - REGIME_SHARE)
        return np.sqrt(
            1 + self.slow_season**2 * (self.slow_occurrence @ self.slow_occurrence + regime)
        )

    @property
    def amount_memory(self) -> float:
        """Roughly the daily amount latent's lag-1 correlation: its own, and that of the systems."""
        of_systems = self.tie * np.mean(self.system_share * (1 + self.regional_memory) / 2)
        return float(self.persistence + (1 - self.persistence) * of_systems)

    @property
    def has_slow_latents(self) -> bool:
        return bool(self.slow_occurrence.any() or self.slow_shared.any() or self.slow_amount.any())


@dataclass(frozen=True)
class Parameters(Latents, Drizzle, Amounts, Positions, Occurrence):
    tail_se: float = stored((), "1", "standard deviation of the tail, given record and prior")
    upper_bound: float = stored((), "mm", "daily rain that is never reached", (1, np.inf))
    driven: Driven | None = field(default=None, kw_only=True)  # while it is being calibrated
    # Of a drawn set: the best estimate, whose ramps all its sets share.
    drawn_from: "Parameters | None" = field(default=None, kw_only=True, repr=False)

    def shifted_like(self, before: Latents, after: Latents) -> "Parameters":
        """Guess the recentring under new latents, from how it changed at a like station."""
        moved = replace(
            self,
            occurrence_shift=self.occurrence_shift
            + after.occurrence_shift
            - before.occurrence_shift,
            ramp_gain=np.clip(self.ramp_gain * after.ramp_gain / before.ramp_gain, *RAMP_GAINS),
            ramp_tilt=np.clip(self.ramp_tilt + after.ramp_tilt - before.ramp_tilt, -1, 1),
        )
        if self.amount_shift.shape != after.amount_shift.shape:
            return moved
        return replace(
            moved,
            amount_shift=self.amount_shift + after.amount_shift - before.amount_shift,
            amount_gain=self.amount_gain * after.amount_gain / before.amount_gain,
        )


SCHEMA = schema_of(Parameters)
