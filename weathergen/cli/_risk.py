"""The `risk` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import weathergen as wg
from weathergen.cli._console import tell
from weathergen.cli._members import Models, files_of_models, load
from weathergen.cli._options import (
    METRIC_HELP,
    Computing,
    DisplayUnits,
    Index,
    Json,
    OneStation,
    option,
)
from weathergen.cli._outlook import Outlook
from weathergen.cli._weights import Weighing, WeightsFile
from weathergen.core.errors import require_choice
from weathergen.core.files import check_output, picture_format

_OF_YEARS = ("return-levels", "idf")
_OF_WINDOWS = ("wet-days", "total", "maximum", "dry-spell", "wet-spell")
_QUESTIONS = (*_OF_WINDOWS, *_OF_YEARS, "time-to", "distribution")

Areal = Annotated[bool, option("Ask about the mean of the stations.", None, "--areal")]
OneClimate = Annotated[int | None, option("For a model with a trend: the climate's year.", "YEAR")]
YearStarts = Annotated[str | None, option("The water year's first day.", "MM-DD")]


def risk(
    model: Models,
    computing: Computing,
    outlook: Outlook,
    question: Annotated[
        str | None,
        Argument(
            metavar="[QUESTION]", help=f"{', '.join(_QUESTIONS)} (of a --metric, the default)."
        ),
    ] = None,
    amount: Annotated[
        float | None, Argument(metavar="[MM]", help="For time-to: the depth.")
    ] = None,
    start: Annotated[
        str | None,
        option(
            "The window's first day, or a date; by default 01-01, or the day after --after.",
            "MM-DD",
            "--from",
        ),
    ] = None,
    days: Annotated[
        int | None, option("The window's length; by default 30, or 730 for time-to.", "N")
    ] = None,
    at_least: Annotated[
        float | None, option("Give the probability of at least X days, mm or other units.", "X")
    ] = None,
    at_most: Annotated[
        float | None, option("Give the probability of at most X days, mm or other units.", "X")
    ] = None,
    depth: Annotated[float | None, option("For time-to: the depth.", "MM")] = None,
    dry_for: Annotated[int | None, option("It has been dry for this many days.", "N")] = None,
    wet_for: Annotated[int | None, option("It has been wet for this many days.", "N")] = None,
    useful: Annotated[
        str | None, option("Count only this range of rain as wet, such as 5:20 or 5:.", "MM:MM")
    ] = None,
    metric: Annotated[
        list[str] | None,
        option(f"{METRIC_HELP} Or a table of yearly results, as FILE.csv. Repeatable.", "NAME"),
    ] = None,
    periods: Annotated[str | None, option("Return periods, as 25,100,10000.", "YEARS")] = None,
    durations: Annotated[
        str | None, option("Days, or windows that slide: 1,3,7 or 10min,1h,24h.", "LIST")
    ] = None,
    year_starts: YearStarts = None,
    station: OneStation = None,
    areal: Areal = False,
    weights: WeightsFile = None,
    climate: OneClimate = None,
    index: Index = None,
    method: Annotated[str | None, option("auto, exact or simulation.", "NAME")] = None,
    years: Annotated[int | None, option("Years to simulate, where needed.", "N")] = None,
    seed: Annotated[int, option("The seed of that simulation.", "N")] = 1,
    plot: Annotated[Path | None, option("Draw the answer, as .png, .pdf or .svg.", "FILE")] = None,
    output: Annotated[
        Path | None,
        option(
            "Write .csv or .xlsx; for a folder, also an .html report.", "FILE", "--output", "-o"
        ),
    ] = None,
    display_units: DisplayUnits = "mm",
    json: Json = False,
) -> None:
    """Probabilities and return periods from a model, or from a folder of them side by side."""
    from weathergen.core.tables import as_json, require_table_name
    from weathergen.metrics.loading import files_of, metric_of

    metrics = metric or []
    question = _question(question, metrics, periods is not None or durations is not None)
    if at_least is not None and at_most is not None:
        raise wg.WeathergenError(
            "one question is answered at a time. Give --at-least or --at-most."
        )
    weighing = Weighing.of(weights, None)
    if output and not (model.is_dir() and output.suffix.lower() == ".html"):
        require_table_name(output)
    if plot:
        picture_format(plot)
    for path in filter(None, (plot, output)):
        inputs = [*files_of_models(model), *weighing.files, *outlook.files, *files_of(metrics)]
        check_output(path, [*inputs, *filter(None, [index])])
    loaded, depth = load(model), amount if depth is None else depth
    given = {"start": start, "days": days, "dry_for": dry_for, "wet_for": wet_for, "method": method}
    window: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    common: dict[str, Any] = {"station": station, "years": years, "seed": seed}
    common |= {"areal": areal, "weights": weighing.weights, "climate": climate, "index": index}
    common["display_units"] = display_units
    listed = {"periods": periods, "durations": durations}
    lists: dict[str, Any] = {n: numbers(n, text) for n, text in listed.items() if text is not None}
    if amount is not None and question != "time-to" and lists:
        raise wg.WeathergenError(
            f"{amount:g} belongs to no option. Write a list with commas, as --periods 100,1000."
        )
    if (depth is None) == (question == "time-to") or (useful and question not in _OF_WINDOWS):
        raise wg.WeathergenError(
            "time-to needs a depth in mm, and takes no --useful."
            if question == "time-to"
            else f"{question} takes no such depth or range. To ask about a value, give --at-least."
        )
    if question in _OF_YEARS:
        if any(vars(outlook).values()):
            raise wg.WeathergenError(
                f"{question} is about the long run, on which --after and --terciles have no"
                " bearing. Ask about a window, or for the distribution of one --metric."
            )
        if window or (at_least, at_most) != (None, None):
            raise wg.WeathergenError(
                f"{question} covers whole years. Leave out the window's options."
            )
        ask = wg.risk.idf if question == "idf" else wg.risk.return_levels
        lists |= {"metrics": metrics} if metrics else {}
        with computing.running("Simulating") as running:
            answer = ask(loaded, year_starts=year_starts, **lists, **common, **running)
    elif lists or (year_starts and not metrics):
        raise wg.WeathergenError(
            "--periods, --durations and --year-starts belong to return-levels and idf. Leave them"
            " out."
        )
    else:
        window |= outlook.arguments()
        with computing.running("Computing the distribution") as running:
            if depth is None:
                window |= {"useful": _range(useful), "year_starts": year_starts}
                window["question"] = metric_of(metrics[0]) if metrics else question
                found = wg.risk.distribution(loaded, **window, **common, **running)
            else:
                found = wg.risk.time_to(loaded, depth, **window, **common, **running)
        if at_most is not None:
            answer = found.at_most(at_most)
        else:
            answer = found.quantiles() if at_least is None else found.at_least(at_least)
    if plot:
        from weathergen.core.drawing import save_figure

        save_figure(answer.plot(), plot)
        tell(f"Wrote {plot}.")
    if output:
        answer.save(output)
        tell(f"Wrote {output}.")
    print(as_json(answer.to_dict()) if json else answer)


def _question(asked: str | None, metrics: list[str], has_lists: bool) -> str:
    """Return the question. For metrics it may be left out."""
    if asked is None and not metrics:
        raise wg.WeathergenError(f"give a --metric, or a question: {', '.join(_QUESTIONS[:-1])}.")
    if asked is None:
        return "return-levels" if has_lists or len(metrics) > 1 else "distribution"
    require_choice("the question", asked, _QUESTIONS)
    if asked == "distribution" and len(metrics) != 1:
        raise wg.WeathergenError("a distribution is of one metric. Give --metric once.")
    if metrics and asked not in ("distribution", "return-levels"):
        raise wg.WeathergenError(
            f"{asked} takes no --metric. Ask for the metric's distribution or return-levels."
        )
    return asked


def numbers(name: str, text: str) -> list:
    words = text.replace(",", " ").split()
    try:
        # 10,000 would otherwise be read as 10 and 0.
        if not words or any(
            len(word) == 3 and word[0] == "0" and word.isdecimal() for word in words
        ):
            raise ValueError
        with_unit = [
            word
            for word in words
            if name == "durations" and word[0].isdigit() and word[-1].isalpha()
        ]
        return [w if w in with_unit else int(w) if w.isdecimal() else float(w) for w in words]
    except ValueError:
        raise wg.WeathergenError(
            f"--{name} {text} is not a list of numbers. Write 2,10,1000, with no thousands mark."
        ) from None


def _range(text: str | None) -> tuple[float, float | None] | None:
    if text is None:
        return None
    low, _, high = text.partition(":")
    try:
        return float(low), float(high) if high else None
    except ValueError:
        raise wg.WeathergenError(
            f"--useful {text} is not a range. Write it as 5:20 or 5:."
        ) from None
