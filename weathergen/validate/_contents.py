"""The report's sections, and the charts in each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from weathergen._core.errors import WeathergenError, require_choice
from weathergen.validate import _comparison_charts, _model_charts, _record_charts, _space_charts
from weathergen.validate._charts import Chart
from weathergen.validate._subject import Subject


class Section(NamedTuple):
    title: str
    charts: dict[str, Callable[[Subject], Chart]]
    folded: bool = False
    of_one_gauge: bool = False


def _named(*charts: Callable[[Subject], Chart]) -> dict[str, Callable[[Subject], Chart]]:
    return {chart.__name__: chart for chart in charts}


_MODEL = _model_charts
_SECTIONS = [
    Section("The record", _named(_record_charts.record, _record_charts.years)),
    Section(
        "Parameters",
        _named(
            _MODEL.parameters,
            _MODEL.spell_laws,
            _MODEL.spell_persistence,
            _MODEL.amounts,
            _MODEL.choices,
        ),
        of_one_gauge=True,
    ),
    Section(
        "Sequences, maxima and totals",
        _named(_comparison_charts.sequences, _comparison_charts.maxima, _comparison_charts.totals),
    ),
    Section(
        "The model's assumptions",
        _named(_record_charts.independence, _record_charts.persistence),
        True,
        True,
    ),
    Section("Laws of totals", _named(_record_charts.total_laws, _record_charts.tails), True, True),
]
_WEATHER = Section("Other weather", _named(_comparison_charts.weather), of_one_gauge=True)
_SPACE = Section("Space", _named(_space_charts.maps, _space_charts.pairs, _space_charts.likeness))


def sections_of(subject: Subject) -> list[Section]:
    companions = bool((subject.gauge.scores.table["group"] == "weather").any())
    return _SECTIONS + [_WEATHER] * companions + [_SPACE] * (subject.gauge is not subject)


def chart_named(subject: Subject, name: str) -> Chart:
    known = {
        key: chart for section in sections_of(subject) for key, chart in section.charts.items()
    }
    require_choice("the figure", name, known)
    chart = known[name](subject)
    return replace(chart, panels=[panel for panel in chart.panels if not panel.empty])


def charts_in(subject: Subject, section: Section) -> Iterator[tuple[str, Chart | str]]:
    """Yield each chart, or why the record or the model does not allow it."""
    for name in section.charts:
        try:
            chart = chart_named(subject, name)
            yield name, chart if chart.panels or chart.tables else "the record has too few values."
        except WeathergenError as lack:
            yield name, str(lack)
