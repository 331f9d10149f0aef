"""Calibration of one station, and what is said about its record."""

import numpy as np

from weathergen._core.calendars import MONTH_NAMES
from weathergen._core.series import MISSING, WET, Series, find_spells
from weathergen.calibrate._amounts import choose_k0, find_wet_days, fit_separately
from weathergen.calibrate._dependence import fit_dependence
from weathergen.calibrate._drizzle import fit_drizzle
from weathergen.calibrate._occurrence import fit_occurrence
from weathergen.calibrate._pooled_amounts import fit_pooled_amounts
from weathergen.calibrate._recentring import settle
from weathergen.calibrate._tail import upper_bound
from weathergen.model._levels import season_weights
from weathergen.model._options import Options
from weathergen.model._schema import Parameters, without_latents

_LEAST_DAYS = 1000
_LEAST_DAYS_A_MONTH = 56
_LEAST_WET_DAYS = 30
_SHORT_YEARS = 20
_MANY_CUT_SPELLS = 0.1


def fit_station(series: Series, options: Options, regional: Parameters | None = None) -> Parameters:
    """Fit one station, under the `regional` memory and tie of its network."""
    laws = fit_laws(series, options) | (regional or {})
    years = int(np.clip(20 * series.years, 300, 1000))
    return fit_dependence(
        series, settle(laws, options, [years // 2] * 4 + [years, 8 * years]), options
    )


def fit_laws(series: Series, options: Options) -> Parameters:
    states = options.wet_day.states(series.values)
    spells = find_spells(states)
    fitted = fit_occurrence(series, states, spells, options)
    seasons = season_weights(options, fitted["wet_days"])
    days = find_wet_days(series, spells, options)
    fitted |= choose_k0(days, seasons, options.k0)
    if options.preset == "default":
        fitted |= fit_pooled_amounts(days, fitted, seasons, options)
    else:
        fitted |= fit_separately(days, fitted["k0"], seasons, options.estimator)
    fitted["upper_bound"] = upper_bound(series, options)
    fitted |= fit_drizzle(series, states, seasons, options)
    return fitted | without_latents(fitted["shape"].shape)


def shortfall(series: Series, options: Options) -> str | None:
    """Say what the record lacks for a fit, if anything."""
    states = options.wet_day.states(series.values)
    valid, wet = np.count_nonzero(states != MISSING), np.count_nonzero(states == WET)
    if valid < _LEAST_DAYS:
        return (
            f"has {valid:,} valid days; a fit needs at least {_LEAST_DAYS:,} (about 3 years),"
            " and 30 years are advisable"
        )
    paired = (states[1:] != MISSING) & (states[:-1] != MISSING)
    by_month = np.bincount(series.month[1:][paired], minlength=12)
    if by_month.min() < _LEAST_DAYS_A_MONTH:
        return (
            f"has {by_month.min()} valid days that follow a valid day in"
            f" {MONTH_NAMES[by_month.argmin()]}; a fit needs at least {_LEAST_DAYS_A_MONTH} in each"
            " calendar month"
        )
    if wet < _LEAST_WET_DAYS:
        return (
            f"has {wet} wet days ({options.wet_day}); a fit needs at least {_LEAST_WET_DAYS}."
            " Check the units, or lower the threshold"
        )
    if valid - wet < _LEAST_WET_DAYS:
        return (
            f"has {valid - wet} dry days; a fit needs at least {_LEAST_WET_DAYS}."
            " Check the units, or raise the threshold"
        )
    return None


def cautions(series: Series, fitted: Parameters, options: Options) -> list[str]:
    """Say what weakens this station's fit."""
    said = []
    years = fitted["valid_days"].sum() * series.years / len(series.values)
    if round(years) < _SHORT_YEARS:
        said.append(
            f"the record is short ({years:.0f} years of data), so parameters and extremes are"
            " uncertain"
        )
    borrowed = fitted["spell_borrowed"].any(axis=1) | fitted["amount_borrowed"].any(axis=(1, 2))
    if thin := [MONTH_NAMES[m] for m in np.flatnonzero(borrowed & (fitted["wet_days"] > 0))]:
        said.append(f"thin months borrow from their neighbours: {', '.join(thin)}")
    if options.by_starting_month:
        spells = find_spells(options.wet_day.states(series.values))
        cut = 1 - spells.whole.sum() / np.count_nonzero(spells.state != MISSING)
        if cut > _MANY_CUT_SPELLS:
            said.append(
                f"gaps cut {cut:.0%} of the spells, the long ones most often, so this preset's"
                " spells will be too short. The default preset allows for gaps"
            )
    return said
