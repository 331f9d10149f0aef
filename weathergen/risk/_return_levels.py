"""Design tables: return levels of rain and drought, and intensity-duration-frequency."""

from collections.abc import Callable, Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weathergen.core.display import DisplayUnits, checked_units, shown
from weathergen.core.errors import WeathergenError
from weathergen.core.scheduling import Progress
from weathergen.core.summaries import ratio
from weathergen.core.tables import Block
from weathergen.metrics.daily import DATE
from weathergen.metrics.design import duration_of
from weathergen.metrics.loading import MetricLike, metrics_of
from weathergen.metrics.metric import Metric
from weathergen.metrics.years import DRIEST, DayOfYear, day_in_words
from weathergen.model import Model
from weathergen.model.each_member import for_ensembles
from weathergen.records.catchments.weights import Weights
from weathergen.risk import design
from weathergen.risk._basis import Basis
from weathergen.risk._ensembles import levels_of_members
from weathergen.risk._questions import are_given, basis_for, notes_on, starting
from weathergen.risk._table import Table
from weathergen.risk.design import DURATIONS, PERIODS, by_period
from weathergen.risk.point_levels import MEANING
from weathergen.risk.runs import Runs, usual_years
from weathergen.risk.subject import Subject
from weathergen.risk.yearly_values import FEWEST_BEYOND, YearlyValues, finest_step, prepared_for
from weathergen.simulate.conditions import Climate, Index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_PERIOD = 10_000  # years, unless the user says how many years to simulate
# With 50 simulated years beyond the rarest level, its error is 2 %. Areas and hours get fewer.
_PASSING, _COSTLY_PASSING = 50, 20
_LEVELS = ("level", "low", "high", "point_level", "intensity", "intensity_low", "intensity_high")
_IDF_PERIODS = (2, 5, 10, 20, 50, 100)


@for_ensembles(levels_of_members)
def return_levels(
    model: Model,
    durations: Sequence[int | str] = DURATIONS,
    periods: Sequence[float] = PERIODS,
    *,
    metrics: MetricLike | Sequence[MetricLike] | None = None,
    station: str | None = None,
    areal: bool = False,
    weights: Weights | None = None,
    climate: Climate | None = None,
    index: Index | None = None,
    year_starts: DayOfYear | None = None,
    years: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
    display_units: DisplayUnits = "mm",
) -> Table:
    """Return the return levels of yearly extremes or of metrics, each with its 5 to 95 % interval.

    The extremes are the largest totals over `durations`, the longest dry spell, and the low totals
    of 1 to 20 years. They are simulated, because sliding totals have no exact distribution.

    Args:
        model: A calibrated model, or an `Ensemble`, whose members are then set side by side.
        durations: Numbers of observation days, or sliding windows such as "10min" and "24h".
        periods: Return periods in years, up to 10,000. For an areal mean or for sliding windows,
            the default periods stop at a tenth of the years simulated.
        metrics: `Metric`s, their names, or tables of yearly results, in place of the usual
            extremes. Any `durations` that are given come before them.
        year_starts: The first day of the water year, as "MM-DD" or a date. By default it lies in
            the driest season.
        station, areal, weights, climate, index, years, seed, workers, progress, display_units: As
            in `distribution`.

    Returns:
        A table with a row for each `quantity` and `return_period`. It has the `level`, its
        `monte_carlo_error`, and the interval from `low` to `high`. For an areal mean it also has
        the `point_level` and `reduction_factor` of each largest total.

    Raises:
        WeathergenError: If a duration or a period is out of range, or if `years` is too few for the
            longest period.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> model = wg.fit(rain, "wgen")
        >>> table = wg.risk.return_levels(model, [1], [10], years=10_000).to_dataframe()
        >>> table["quantity"][0], int(table["level"][0].round(-1))
        ('1-day rain', 50)
    """
    own = [] if metrics is None else metrics_of(metrics)
    subject = Subject.of(model, station, areal, weights, climate, index, may_be_all=bool(own))
    if not own:
        asked = design.design_metrics(subject, design.listed(durations))
    else:
        rains = (
            []
            if durations is DURATIONS
            else design.largest_totals(subject, design.listed(durations))
        )
        asked = metrics_of([*rains, *own])
    plan = partial(runs_for, seed=seed, workers=workers, progress=progress, costly=bool(own))
    asked = starting(asked, year_starts)
    return _design_table(subject, asked, periods, years, plan, display_units, is_idf=False)


@for_ensembles(levels_of_members)
def idf(
    model: Model,
    durations: Sequence[int | str] | None = None,
    periods: Sequence[float] = _IDF_PERIODS,
    *,
    station: str | None = None,
    areal: bool = False,
    weights: Weights | None = None,
    climate: Climate | None = None,
    index: Index | None = None,
    year_starts: DayOfYear | None = None,
    years: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
    display_units: DisplayUnits = "mm",
) -> Table:
    """Return the intensity-duration-frequency (IDF) table, with 5 to 95 % intervals.

    Args:
        model: A calibrated model. If it was fitted without `subdaily` or `idf`, the default
            disaggregation is used.
        durations: Windows that slide through midnight, such as "10min", "1h" and "24h". By default
            they run from the model's finest step to 24 hours. A plain number counts observation
            days.
        periods, year_starts, station, areal, weights, climate: As in `return_levels`.
        index, years, seed, workers, progress, display_units: As in `return_levels`.

    Returns:
        A table as from `return_levels`. Each row has the duration in `hours`, the depth in mm as
        `level`, and the `intensity` in mm/h. Its `plot` draws the IDF curves.

    Raises:
        WeathergenError: If no duration has a unit, if one is finer than the model's step, or for
            the reasons that `return_levels` gives.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> model = wg.fit(rain, "wgen")
        >>> table = wg.risk.idf(model, ["6h", "24h"], [10], years=200).to_dataframe()
        >>> table["hours"].tolist()
        [6.0, 24.0]
    """
    subject = Subject.of(model, station, areal, weights, climate, index)
    listed = design.usual_windows(subject) if durations is None else design.listed(durations)
    asked = starting(design.largest_totals(subject, listed), year_starts)
    if not finest_step(asked):
        raise WeathergenError("idf needs durations with their unit. Write them as 10min,1h,24h.")
    plan = partial(runs_for, seed=seed, workers=workers, progress=progress, costly=True)
    return _design_table(subject, asked, periods, years, plan, display_units, is_idf=True)


def checked_periods(periods: Sequence[float], years: int | None) -> np.ndarray:
    wanted = np.unique(np.array(periods, float))
    if not (wanted.size and wanted[0] > 1 and wanted[-1] <= (10**8 if years else _LONGEST_PERIOD)):
        raise WeathergenError(
            f"return periods must be above 1 and at most {_LONGEST_PERIOD:,} years. Write them as"
            " 10,100,1000."
        )
    return wanted


def runs_for(
    subject: Subject,
    metrics: Sequence[Metric],
    periods: np.ndarray | None,
    years: int | None,
    seed: int,
    workers: int | None,
    progress: Progress | None,
    costly: bool,
) -> Runs:
    """Plan enough years for these periods, or refuse the `years` that were asked for."""
    step = finest_step(metrics)
    if years is None:
        years = usual_years(subject, step=step)
        if periods is not None:
            passing = _COSTLY_PASSING if step or len(subject.model.stations) > 1 else _PASSING
            years = max(years, int(passing * periods[-1]))
    runs = Runs.of(
        subject, years, seed, costly=costly, step=step, workers=workers, progress=progress
    )
    if periods is not None:
        _require_years(runs.years, periods, "Give more --years, or leave it out.")
    return runs


def _require_years(years: int, periods: np.ndarray, cure: str) -> None:
    if FEWEST_BEYOND * periods[-1] > years:
        raise WeathergenError(
            f"return periods must be at most {years // FEWEST_BEYOND:,} years, a tenth of those"
            f" simulated. {cure}"
        )


def _design_table(
    subject: Subject,
    metrics: list[Metric],
    periods: Sequence[float],
    years: int | None,
    plan: Callable[..., Runs],
    display_units: DisplayUnits,
    is_idf: bool,
) -> Table:
    checked_units(display_units)
    wanted = None if periods is PERIODS else checked_periods(periods, years)
    if are_given(metrics, years):
        values = YearlyValues.given(subject, metrics)
    else:
        ready = prepared_for(subject, metrics)
        values = YearlyValues.simulate(plan(subject, ready, wanted, years), ready, at_points=True)
    wanted = design.periods_within(values.years) if wanted is None else wanted
    _require_years(values.years, wanted, "Run more years, or ask for shorter --periods.")
    table = _in_units(values.table(wanted), display_units)
    question = "intensity, duration and frequency" if is_idf else "return levels"
    basis = basis_for(subject, values, question, display_units)
    chosen = any(metric.year_starts != DRIEST for metric in metrics)
    blocks = _blocks(table, values, design.about_years(subject, values.metrics, chosen))
    blocks += notes_on(subject, values)
    if values.points:
        blocks += [
            fill(f"Areal reduction factors. {MEANING}", 100),
            design.reduction_factors(table),
        ]
    starts = {metric.name: metric.year_starts for metric in values.metrics}
    stated: dict[str, Any] = {"year_starts": starts, "interval": values.interval_basis}
    if len(set(starts.values())) == 1:
        stated["year_starts"] = values.metrics[0].year_starts
    if step := finest_step(values.metrics):
        stated["step"] = step
    if never := values.never_shares():
        stated["never"] = never
    cautions = values.cautions() + basis.caution(wanted[-1])
    return Table(table, basis, cautions, blocks, partial(_draw, table, basis, is_idf), stated)


def _in_units(table: pd.DataFrame, display_units: DisplayUnits) -> pd.DataFrame:
    for own, rows in table.groupby("unit"):
        unit, levels = shown(str(own), display_units), [name for name in _LEVELS if name in table]
        if unit.unit != own:
            table.loc[rows.index, levels] = unit.value(rows[levels]).round(5)
            table.loc[rows.index, "monte_carlo_error"] *= unit.factor
            table.loc[rows.index, "unit"] = unit.unit
    return table


def _blocks(table: pd.DataFrame, values: YearlyValues, about_years: str) -> list[Block]:
    decimals = design.decimals_of(table)

    def texts(column: str, places: pd.Series) -> pd.Series:
        cells = [f"{v:.{d}f}" for v, d in zip(table[column], places, strict=True)]
        return pd.Series(cells, table.index).replace("nan", "-")

    # Intervals that are wide lose a decimal. A hyphen beside a minus sign would be hard to read.
    widths = (table["high"] - table["low"]).groupby(table["quantity"]).transform("max")
    coarser = decimals - (widths * 10.0**decimals >= 50)
    joint = " to " if (table["low"] < 0).any() else "-"
    intervals = texts("low", coarser) + joint + texts("high", coarser)
    blocks: list[Block] = [by_period(table, texts("level", decimals))]
    if len(days := table[table["unit"] == DATE]):
        blocks += ["As dates:", by_period(days, days["level"].map(day_in_words))]
    if "intensity" in table:
        blocks += ["Mean intensities:", design.intensities(table)]
    blocks += [fill(f"Intervals, {values.interval_basis}:", 100), by_period(table, intervals)]
    text = about_years
    if any(duration_of(metric) > 0 for metric in values.metrics):
        text += " (--year-starts)"
    if any(metric.rare == "low" for metric in values.metrics):
        text += ".\nOne year in T lies below the T-year level of a low value"
    if (table["level"] > 0).all() or (table["unit"].isin(["mm", "in", "days"])).all():
        worst = np.nanmax(ratio(table["monte_carlo_error"], table["level"].abs()), initial=0)
        error = f"{worst:.1%} of a level"
    else:
        errors = table.groupby("unit", sort=False)["monte_carlo_error"].max()
        error = ", ".join(f"{size:.2g} {unit}".strip() for unit, size in errors.items())
    return [*blocks, f"{text}.\nThe Monte Carlo standard error is at most {error}."]


def _draw(table: pd.DataFrame, basis: Basis, is_idf: bool, ax: Any) -> "Figure":
    from weathergen.risk._plots import idf_figure, levels_figure

    return (idf_figure if is_idf else levels_figure)(table, basis, ax)
