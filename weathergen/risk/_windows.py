"""Questions about a window of days: exact where the model allows, and simulated otherwise."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from weathergen.core.calendars import Days
from weathergen.core.display import DisplayUnits, checked_units, shown
from weathergen.core.errors import WeathergenError, require_choice
from weathergen.core.scheduling import Progress
from weathergen.metrics.loading import MetricLike, metric_of, names_a_metric
from weathergen.metrics.years import NEW_YEAR, DayOfYear
from weathergen.model import Model
from weathergen.model.each_member import for_ensembles
from weathergen.model.window_laws import Recursion, Window
from weathergen.records.catchments.weights import Weights
from weathergen.records.record import RecordLike
from weathergen.risk import _exact
from weathergen.risk._arguments import (
    Question,
    describe,
    describe_useful,
    useful_tenths,
    window_of,
)
from weathergen.risk._basis import Basis, exact_basis, require_exact, simulated_basis
from weathergen.risk._curves import Stepped
from weathergen.risk._distribution import Distribution
from weathergen.risk._ensembles import distributions_of_members
from weathergen.risk._outlook import Outlook, in_window
from weathergen.risk._questions import metric_distribution, metric_outlook
from weathergen.risk.runs import Runs, usual_years
from weathergen.risk.sampled import (
    Measure,
    ages_in_runs,
    latents_at_work,
    parameter_sets,
    sample_distribution,
    survival_by_set,
)
from weathergen.risk.subject import AREAL_OBSTACLE, Subject
from weathergen.simulate.conditions import Climate, Index
from weathergen.simulate.outlook.terciles import Season, Terciles, season_of

Method = Literal["auto", "exact", "simulation"]

_MORE_YEARS = 4  # times, since only some years have the spell that an answer is conditional on
_HALF_A_YEAR = 183  # days; a wait from a day of the year starts at the nearest such day
_GROUPS = 100  # of an outlook's runs, whose scatter gives the Monte Carlo error
_QUANTITIES = {
    "wet-days": "number of wet days",
    "total": "total rain",
    "maximum": "largest daily rain",
    "dry-spell": "longest dry spell",
    "wet-spell": "longest wet spell",
}


@for_ensembles(distributions_of_members)
def distribution(
    model: Model,
    question: Question | MetricLike,
    start: DayOfYear | None = None,
    days: int = 30,
    *,
    station: str | None = None,
    areal: bool = False,
    weights: Weights | None = None,
    climate: Climate | None = None,
    index: Index | None = None,
    dry_for: int | None = None,
    wet_for: int | None = None,
    useful: tuple[float, float | None] | None = None,
    year_starts: DayOfYear | None = None,
    method: Method = "auto",
    years: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
    display_units: DisplayUnits = "mm",
    after: RecordLike | None = None,
    terciles: Terciles | None = None,
    season: Season | None = None,
) -> Distribution:
    """Return the probability distribution of a quantity over a window of days, or of a metric.

    The window may cross months and years. `law` is another name for this function.

    Args:
        model: A calibrated model, or an `Ensemble`, whose members are then set side by side.
        question: The quantity. "maximum" is the largest daily rain. "dry-spell" and "wet-spell" are
            the longest spell, counting only its days inside the window. Or a `Metric`, its name, or
            a table of yearly results; these take no window, and are always simulated. Without
            `station` or `areal`, a metric gets all the stations.
        start: The window's first day: "MM-DD", a date, a pandas Timestamp, or ISO text such as
            "2030-06-01". By default it is 1 January, or the day after the record in `after`. The
            year counts only with `after`; use `climate` to choose a climate.
        days: The window's length.
        station: The station's name, if there are several. With `weights`, the catchment's name.
        areal: Whether to ask about the mean of the stations, which is always simulated.
        weights: The weights of that mean, as in `areal_mean`. They imply `areal`.
        climate: For a model with a trend, the year whose climate is used; by default the last.
        index: For a model with a climate index, a fixed value, or a file whose last year is used.
        dry_for: The result is conditional on exactly this many dry days before the window.
        wet_for: The result is conditional on exactly this many wet days before the window.
        useful: The least and the most rain, in mm, of a day that counts as wet. The second may be
            None for no limit.
        year_starts: For a metric that leaves it open, the first day of its years.
        method: With "auto", the result is exact if the model allows it, and simulated otherwise.
        years: The years to simulate. The default is 100,000, and more with `dry_for`, `wet_for` or
            many parameter sets. For an areal mean it is a million divided by the number of
            stations, and at least 2,000. A window at one station gets at least 10,000, and 2,000
            for each parameter set, however few are asked for.
        seed: The seed of that simulation.
        workers: The number of threads; by default, one a core. An active `distributed.Client` is
            used instead. The answer is the same either way.
        progress: Called with the number of blocks done and their total.
        display_units: With "inch", tables and plots show inches and °F. Arguments, `mean`, `cdf`,
            `sf` and `ppf` stay in mm and °C.
        after: A record to go on from, as in `generate`. The answer is then for the window or the
            metric's year that is in progress, or else the next, and counts what has already
            fallen. `years` is then the number of realizations, by default up to 20,000.
        terciles: A seasonal forecast to follow: the percentages for below, near and above normal,
            as (50, 30, 20). It is about the total rain of the window's days after the record.
        season: The forecast's first and last day, as "06-01:09-30", if they are not the window's.
            For a metric, it is by default the three months after the record.

    Returns:
        The distribution, in days, in mm, or in the metric's unit.

    Raises:
        WeathergenError: If an argument is out of range, or if `method` is "exact" and no exact
            distribution exists.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> model = wg.fit(rain, "wgen")
        >>> total = wg.risk.distribution(model, "total", "06-01", 30)
        >>> total.method, round(total.mean)
        ('exact', 60)
        >>> so_far = rain[:"2020-06-20"]
        >>> june = wg.risk.distribution(model, "total", "06-01", after=so_far, years=500)
        >>> june.probability(rain["2020-06-01":"2020-06-20"].sum() - 1)
        1.0
    """
    require_choice("method", method, get_args(Method))
    plan = partial(Runs.of, seed=seed, workers=workers, progress=progress)
    checked_units(display_units)
    is_metric = not isinstance(question, str) or (
        question not in _QUANTITIES and names_a_metric(question)
    )
    if not is_metric:
        require_choice("the question", question, _QUANTITIES)
    outlook = None
    if any(one is not None for one in (after, terciles, season)):
        _require_simulated(method, dry_for, wet_for)
        place = station, areal, weights
        outlook = Outlook.of(model, place, climate, index, after, terciles, season, is_metric)
    if is_metric:
        dated = after is None and str(start or NEW_YEAR) != NEW_YEAR
        if dated or (days, dry_for, wet_for, useful) != (30, None, None, None):
            raise WeathergenError("a metric covers whole years. Leave out the window's options.")
        if method == "exact":
            raise WeathergenError("a metric has no exact distribution. Leave out --method.")
        metric = metric_of(question)
        if outlook:
            return metric_outlook(outlook, metric, year_starts, start, years, plan, display_units)
        subject = Subject.of(model, station, areal, weights, climate, index, may_be_all=True)
        return metric_distribution(subject, metric, year_starts, years, plan, display_units)
    if year_starts is not None:
        raise WeathergenError("--year-starts belongs to metrics and return levels. Leave it out.")
    subject = (
        outlook.subject if outlook else Subject.of(model, station, areal, weights, climate, index)
    )
    one = subject.model
    question = str(question)
    depth = question in ("total", "maximum")
    if useful and depth:
        raise WeathergenError(f"--useful applies to wet days and spells, not to the {question}.")
    band = useful_tenths(useful) if useful else (one.parts.options.wet_day.least_tenths, 10**9)
    obstacle: str | None
    if subject.catchment:
        obstacle = AREAL_OBSTACLE
    elif useful and question != "wet-days":
        obstacle = "spells of useful rain"
    else:
        obstacle = latents_at_work(one, depth or bool(useful))
    exact = partial(_exact.wet_days, useful=band) if useful else _exact.QUESTIONS[question]

    def measure(tenths: np.ndarray) -> np.ndarray:
        if depth:
            return tenths.sum(axis=1) if question == "total" else tenths.max(axis=1)
        wet = (tenths >= band[0]) & (tenths <= band[1])
        if question == "wet-days":
            return wet.sum(axis=1)
        return ages_in_runs(wet == (question == "wet-spell")).max(axis=1)

    if outlook:
        span = outlook.window(start, days)
        text = f"{_QUANTITIES[question]} from {outlook.told(span)}{describe_useful(useful)}"
        unit = "mm" if depth else "days"
        return _of_outlook(outlook, span, text, measure, unit, years, plan, display_units)
    window = window_of(one, start or NEW_YEAR, days, dry_for, wet_for)
    text = f"{_QUANTITIES[question]} in {days} days {describe(window)}{describe_useful(useful)}"
    ages = days + 1 if question.endswith("spell") else 0
    found = _answer(subject, window, text, obstacle, method, exact, ages, measure, years, plan)  # type: ignore[arg-type]
    survival = np.pad(found[0], ((0, 0), (0, 1)))
    error = None if found[1] is None else np.pad(found[1], (0, 1), "edge")
    curve, basis = Stepped(survival, error, 10 if depth else 1), found[2].shown_in(display_units)
    return Distribution(curve, "mm" if depth else "days", basis, yearly=not window.before)


@for_ensembles(distributions_of_members)
def time_to(
    model: Model,
    depth: float,
    start: DayOfYear | None = None,
    days: int = 730,
    *,
    station: str | None = None,
    areal: bool = False,
    weights: Weights | None = None,
    climate: Climate | None = None,
    index: Index | None = None,
    dry_for: int | None = None,
    wet_for: int | None = None,
    method: Method = "auto",
    years: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
    display_units: DisplayUnits = "mm",
    after: RecordLike | None = None,
    terciles: Terciles | None = None,
    season: Season | None = None,
) -> Distribution:
    """Return the distribution of the number of days needed to gather a depth of rain.

    Args:
        model: A calibrated model, or an `Ensemble`, whose members are then set side by side.
        depth: The depth in mm.
        start: The first day, as in `distribution`.
        days: The longest wait that is computed.
        station, areal, weights, climate, index, dry_for: As in `distribution`.
        wet_for, method, years, seed, workers, progress: As in `distribution`.
        display_units, after, terciles: As in `distribution`.
        season: The forecast's first and last day; by default the wait's first three months.

    Returns:
        The distribution, in days. Its mean and quantiles are NaN where they depend on waits longer
        than `days`.

    Raises:
        WeathergenError: If the depth is not above 0, or for the reasons that `distribution` gives.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> model = wg.fit(rain, "wgen")
        >>> round(wg.risk.time_to(model, 50, "10-01", days=200).mean)
        27
    """
    if not 0 < depth <= 100_000:
        raise WeathergenError(f"the depth must be above 0 and at most 100,000 mm, not {depth:g}.")
    tenths, unit = math.ceil(10 * depth - 1e-6), shown("mm", checked_units(display_units))
    text = f"days needed to gather {unit.value(depth):g} {unit.unit}"
    plan = partial(Runs.of, seed=seed, workers=workers, progress=progress)

    def measure(rain: np.ndarray) -> np.ndarray:
        return 1 + (rain.cumsum(axis=1) < tenths).sum(axis=1)

    if any(one is not None for one in (after, terciles, season)):
        _require_simulated(method, dry_for, wet_for)
        outlook = Outlook.of(
            model, (station, areal, weights), climate, index, after, terciles, season
        )
        span = outlook.window(start, days, passed=min(days, _HALF_A_YEAR))
        text += f" from {outlook.told(span).split()[0]}"
        return _of_outlook(outlook, span, text, measure, "days", years, plan, display_units, True)
    subject = Subject.of(model, station, areal, weights, climate, index)
    window = window_of(subject.model, start or NEW_YEAR, days, dry_for, wet_for)
    text += f" {describe(window)}"
    exact = partial(_exact.time_to, tenths=tenths)
    obstacle = AREAL_OBSTACLE if subject.catchment else latents_at_work(subject.model, True)
    found = _answer(subject, window, text, obstacle, method, exact, 0, measure, years, plan)
    survival = np.pad(found[0], ((0, 0), (0, days + 2)))[:, : days + 2]
    error = None if found[1] is None else np.pad(found[1], (0, days + 2), "edge")[: days + 2]
    curve = Stepped(survival, error, 1, open_ended=True)
    return Distribution(curve, "days", found[2], yearly=not window.before)


def _require_simulated(method: Method, dry_for: int | None, wet_for: int | None) -> None:
    require_choice("method", method, get_args(Method))
    if method == "exact":
        raise WeathergenError("an outlook has no exact distribution. Leave out --method.")
    if (dry_for, wet_for) != (None, None):
        raise WeathergenError(
            "an outlook takes the spell in progress from --after. Leave out --dry-for and"
            " --wet-for."
        )


def _of_outlook(
    outlook: Outlook,
    window: Days,
    text: str,
    measure: Measure,
    unit: str,
    years: int | None,
    plan: Callable[..., Runs],
    display_units: DisplayUnits,
    is_wait: bool = False,
) -> Distribution:
    season, first = window, max(window.first, outlook.next_day)
    if outlook.season is not None or is_wait:
        from_today = outlook.season is not None and outlook.record is not None
        season = season_of(
            outlook.season, outlook.next_day if from_today else first, window.calendar
        )
    runs = outlook.runs(window, season, years, plan)
    values = in_window(runs, window, measure)
    groups = runs.sets * min(runs.count // runs.sets, math.ceil(_GROUPS / runs.sets) + 1)
    longest = window.count + 2 if is_wait else values.max() + 2
    counts = [np.bincount(values[k::groups], minlength=longest) for k in range(groups)]
    survival, error = survival_by_set(counts, runs.sets)
    curve = Stepped(survival[:, :longest], error[:longest], 10 if unit == "mm" else 1, is_wait)
    basis, fan = outlook.basis(runs, text).shown_in(display_units), outlook.fan(runs, window)
    notes, stated = outlook.notes(runs, fan, display_units)
    return Distribution(curve, unit, basis, False, notes, stated=stated, fan=fan)


def _answer(
    subject: Subject,
    window: Window,
    text: str,
    obstacle: str | None,
    method: Method,
    exact: Callable[[Recursion], np.ndarray],
    ages: int,
    measure: Measure,
    years: int | None,
    plan: Callable[..., Runs],
) -> tuple[np.ndarray, np.ndarray | None, Basis]:
    require_choice("method", method, get_args(Method))
    if method == "exact":
        require_exact(obstacle)
    if obstacle or method == "simulation":
        if years is None and window.before:
            years = _MORE_YEARS * usual_years(subject)
        runs = plan(subject, years)
        survival, error, cases = sample_distribution(runs, window, measure)
        basis = simulated_basis(runs, text, obstacle, cases if window.before else None)
        return survival, error, basis
    model = subject.model
    by_set = [exact(Recursion(p, model.parts.options, window, ages)) for p in parameter_sets(model)]
    longest = max(map(len, by_set))
    return (
        np.array([np.pad(s, (0, longest - len(s))) for s in by_set]),
        None,
        exact_basis(subject, text),
    )
