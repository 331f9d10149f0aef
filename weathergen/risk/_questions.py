"""Questions about a window of days: exact where the model allows, and simulated otherwise."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from weathergen._core.calendars import MONTH_NAMES, month_lengths
from weathergen._core.errors import WeathergenError, require_choice, require_whole
from weathergen._core.series import DRY, WET
from weathergen.model import Model
from weathergen.model._window import Recursion, Window
from weathergen.risk import _exact
from weathergen.risk._answers import Basis, Law
from weathergen.risk._sampling import (
    RUN_YEARS,
    Measure,
    latents_at_work,
    parameter_sets,
    run_count,
    run_lengths,
    sample_law,
)

_MOST_DAYS = 3660
_SUBJECTS = {
    "wet-days": "number of wet days",
    "total": "total rain",
    "maximum": "largest daily rain",
    "dry-spell": "longest dry spell",
    "wet-spell": "longest wet spell",
}


def law(
    model: Model,
    question: str,
    start: str = "01-01",
    days: int = 30,
    *,
    station: str | None = None,
    dry_for: int | None = None,
    wet_for: int | None = None,
    useful: tuple[float, float | None] | None = None,
    method: str = "auto",
    years: int | None = None,
    seed: int = 1,
) -> Law:
    """Return the law of a quantity over a window of days, which may cross months and years.

    Args:
        model: A calibrated model.
        question: "wet-days", "total", "maximum", "dry-spell" or "wet-spell". Spells are the
            longest, clipped to the window.
        start: The window's first day, as "MM-DD".
        days: Its length.
        station: Which station, if the model has several.
        dry_for, wet_for: The age of the spell in progress on the day before the window.
        useful: Count as wet only days from the first to the second depth in mm; None is no limit.
        method: "exact", "simulation", or "auto" for exact wherever the model allows it.
        years: The years to simulate; by default 100,000, and more for conditions and sets.
        seed: The seed of that simulation.
    """
    require_choice("the question", question, _SUBJECTS)
    one = one_station(model, station)
    window = window_of(one, start, days, dry_for, wet_for)
    depth = question in ("total", "maximum")
    if useful and depth:
        raise WeathergenError("useful rain redefines wet days, so it applies to counts and spells.")
    band = useful_tenths(useful) if useful else (one._options.wet_day.least_tenths, 10**9)
    obstacle = latents_at_work(one, depth or bool(useful))
    if useful and question != "wet-days":
        obstacle = "spells of useful rain"
    exact = partial(_exact.wet_days, useful=band) if useful else _exact.QUESTIONS[question]

    def measure(tenths: np.ndarray) -> np.ndarray:
        if depth:
            return tenths.sum(axis=1) if question == "total" else tenths.max(axis=1)
        wet = (tenths >= band[0]) & (tenths <= band[1])
        if question == "wet-days":
            return wet.sum(axis=1)
        return run_lengths(wet == (question == "wet-spell")).max(axis=1)

    text = f"{_SUBJECTS[question]} in {days} days {describe(window)}{describe_useful(useful)}"
    ages = days + 1 if question.endswith("spell") else 0
    found = _answer(one, window, text, obstacle, method, exact, ages, measure, years, seed)  # type: ignore[arg-type]
    survival = np.pad(found[0], ((0, 0), (0, 1)))
    error = None if found[1] is None else np.pad(found[1], (0, 1), "edge")
    return Law(survival, error, "mm" if depth else "days", found[2], yearly=not window.before)


def time_to(
    model: Model,
    depth: float,
    start: str = "01-01",
    days: int = 730,
    *,
    station: str | None = None,
    dry_for: int | None = None,
    wet_for: int | None = None,
    method: str = "auto",
    years: int | None = None,
    seed: int = 1,
) -> Law:
    """Return the law of the days needed to gather `depth` mm, followed for `days` days.

    The other arguments are those of `law`.
    """
    if not 0 < depth <= 100_000:
        raise WeathergenError(f"the depth must be above 0 and at most 100,000 mm, not {depth:g}.")
    one, tenths = one_station(model, station), math.ceil(10 * depth - 1e-6)
    window = window_of(one, start, days, dry_for, wet_for)
    text = f"days needed to gather {depth:g} mm {describe(window)}"

    def measure(rain: np.ndarray) -> np.ndarray:
        return 1 + (rain.cumsum(axis=1) < tenths).sum(axis=1)

    exact = partial(_exact.time_to, tenths=tenths)
    found = _answer(
        one, window, text, latents_at_work(one, True), method, exact, 0, measure, years, seed
    )
    survival = np.pad(found[0], ((0, 0), (0, days + 2)))[:, : days + 2]
    error = None if found[1] is None else np.pad(found[1], (0, days + 2), "edge")[: days + 2]
    return Law(survival, error, "days", found[2], yearly=not window.before, open_ended=True)


def _answer(
    model: Model,
    window: Window,
    text: str,
    obstacle: str | None,
    method: str,
    exact: Callable[[Recursion], np.ndarray],
    ages: int,
    measure: Measure,
    years: int | None,
    seed: int,
) -> tuple[np.ndarray, np.ndarray | None, Basis]:
    require_choice("method", method, ("auto", "exact", "simulation"))
    if method == "exact":
        require_exact(obstacle)
    if obstacle or method == "simulation":
        runs = run_count(model, years, 4 if window.before else 1)
        survival, error, cases = sample_law(model, window, measure, runs, seed)
        used = f"{cases:,} cases in " * bool(window.before)
        return (
            survival,
            error,
            simulated_basis(model, text, f"{used}{runs * RUN_YEARS:,}", obstacle),
        )
    laws = [exact(Recursion(p, model._options, window, ages)) for p in parameter_sets(model)]
    longest = max(map(len, laws))
    return (
        np.array([np.pad(s, (0, longest - len(s))) for s in laws]),
        None,
        exact_basis(model, text),
    )


def require_exact(obstacle: str | None) -> None:
    if obstacle:
        raise WeathergenError(
            f"no exact law exists with {obstacle}. Simulate, or calibrate with --no-slow"
            " --no-persistence."
        )


def exact_basis(model: Model, text: str) -> Basis:
    return basis_of(model, text, "exact", "by recursion over the state and age of spells")


def simulated_basis(model: Model, text: str, years: str, obstacle: str | None) -> Basis:
    reason = f"; no exact law exists with {obstacle}" if obstacle else ""
    return basis_of(model, text, "simulation", f"{years} years{reason}")


def basis_of(model: Model, text: str, method: str, explanation: str) -> Basis:
    years = model._by_station[0]["valid_days"].sum() / common_year(model).sum()
    sets = f", over {len(model._sets)} parameter sets" * bool(model._sets)
    return Basis(text, model.stations[0], method, explanation + sets, float(years))


def one_station(model: Model, station: str | None) -> Model:
    return Model._checked(model)._only(station)


def common_year(model: Model) -> np.ndarray:
    return month_lengths(2001, 1, model._provenance["calendar"])[0]


def window_of(
    model: Model, start: str, days: int, dry_for: int | None = None, wet_for: int | None = None
) -> Window:
    month_days = common_year(model)
    found = re.fullmatch(r"(\d\d?)-(\d\d?)", str(start).strip())
    month, day = map(int, found.groups()) if found else (0, 0)
    if not (1 <= month <= 12 and 1 <= day <= month_days[month - 1]):
        raise WeathergenError(
            f"{start!r} is no day of a common year. Write it as MM-DD, such as 06-01."
        )
    if dry_for is not None and wet_for is not None:
        raise WeathergenError("a day is dry or wet. Give --dry-for or --wet-for, not both.")
    before = None
    for state, name, age in ((DRY, "dry-for", dry_for), (WET, "wet-for", wet_for)):
        before = before if age is None else (state, require_whole(name, age, 1, _MOST_DAYS))
    first = int(month_days[: month - 1].sum()) + day - 1
    return Window(first, require_whole("days", days, 1, _MOST_DAYS), month_days, before)


def describe(window: Window) -> str:
    month = int(window.months(0, 1)[0])
    text = f"from {window.first - window.month_days[:month].sum() + 1} {MONTH_NAMES[month]}"
    if window.before:
        text += f", after {window.before[1]} {'wet' if window.before[0] else 'dry'} days"
    return text


def useful_tenths(useful: tuple[float, float | None]) -> tuple[int, int]:
    low, high = useful[0], 1e8 if useful[1] is None else min(useful[1], 1e8)
    if not 0 < low <= high:
        raise WeathergenError(
            f"useful rain must run from above 0 mm upward, not from {low:g} to {high:g}."
        )
    return math.ceil(10 * low - 1e-6), math.floor(10 * high + 1e-6)


def describe_useful(useful: tuple[float, float | None] | None) -> str:
    if not useful:
        return ""
    return f", a wet day having {useful[0]:g}" + (
        f" to {useful[1]:g} mm" if useful[1] else " mm or more"
    )
