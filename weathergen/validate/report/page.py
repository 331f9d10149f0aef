"""The comparison as one self-contained page."""

import base64
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from weathergen.core.tables import as_csv, cell_text, percent
from weathergen.records.catchments.definitions import AREAL
from weathergen.validate.report._images import Painter
from weathergen.validate.report._methods import methods_of
from weathergen.validate.report._provenance import commands, provenance_table
from weathergen.validate.report._units import panel_in_units
from weathergen.validate.report.charts.chart import Chart, Panel
from weathergen.validate.report.charts.comparisons import against
from weathergen.validate.report.sections import charts_in, sections_of
from weathergen.validate.report.site import Site
from weathergen.validate.report.workbook import workbook_of
from weathergen.validate.statistics.headlines import headline_table, readable, sentence_case
from weathergen.validate.statistics.scores import share_covered
from weathergen.validate.statistics.units import in_units
from weathergen.validate.statistics.verdicts import (
    RULES,
    verdicts,
    worst_metric_misses,
    worst_misses,
)
from weathergen.version import __version__

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_DRAWN = 30  # stations whose pages have plots


def render(site: Site, split: pd.DataFrame | None = None) -> str:
    outcome, units, painter = site.outcome, site.display_units, Painter()
    sections, exhibits = sections_of(site), {}
    for section in reversed(sections):  # the design values may still be being simulated
        for name, chart in charts_in(site, section):
            exhibits[name] = chart, _exhibit(chart, painter)
    charts = {name: exhibits[name][0] for section in sections for name in section.charts}
    scores, network = site.scores, site.gauge is not site
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(
        cell=cell_text, csv=_csv_link, percent=percent, sentence_case=sentence_case
    )
    page = environment.from_string(
        (resources.files("weathergen.validate.report") / "page.html.jinja").read_text("utf-8")
    )
    texts = [] if network else site.checked.texts(scores.follows_trend)
    found = [f"{site.name}: {text}." for text in texts]
    made = outcome.provenance
    if outcome.step and made and not made.has_disaggregation:
        found.append(f"The disaggregation into steps of {outcome.step} was not fitted to a record.")
    said = [
        *outcome.notes,
        *(made.warnings if made else []),
        *found,
        *outcome.reading.decisions,
    ]
    misses = worst_misses(scores)
    others = [name for name in [*outcome.stations, *outcome.catchments] if name != site.name]
    stations = [_station(site.at(name), painter) for name in others] if network else []
    return page.render(
        title=_title(site),
        origin=outcome.origin,
        methods=methods_of(site),
        statistics=in_units(scores.every_row, units).assign(station=site.name),
        workbook=_link(_XLSX, workbook_of(site, charts, split)),
        site=site,
        scores=scores,
        wet_day=_wet_day(site),
        preset=outcome.options.preset if outcome.options else None,
        verdicts=verdicts(scores, units),
        rules=RULES,
        covered=share_covered(scores.table),
        misses=readable(misses, units).assign(**{"matters for": misses["use"].to_numpy()}),
        metric_misses=worst_metric_misses(scores, units),
        headlines=headline_table(scores.table, units),
        warnings=list(dict.fromkeys(said)),
        split=split,
        sections=[
            {"section": section, "charts": {name: exhibits[name][1] for name in section.charts}}
            for section in sections
        ],
        stations=stations,
        uses=list(dict.fromkeys(use for station in stations for use in station["by_use"])),
        provenance=provenance_table(outcome),
        commands=commands(outcome),
        version=__version__,
    )


def _title(site: Site) -> str:
    if not site.catchment:
        return site.name
    mean = f"mean of {len(site.catchment.shares):,} stations"
    return f"Areal {mean}" if site.name == AREAL else f"{site.name}, {mean}"


def _wet_day(site: Site) -> str:
    wet_day, depth = site.outcome.wet_day, site.depth
    converted = f" ({depth.value(wet_day.threshold):.2g} {depth.unit})"
    return str(wet_day) if depth.unit == "mm" else str(wet_day).replace(" mm", f" mm{converted}")


def _exhibit(chart: Chart | str, painter: Painter) -> dict[str, Any]:
    return (
        {"lack": chart}
        if isinstance(chart, str)
        else {"chart": chart, "images": _images(list(chart.panels), painter)}
    )


def _images(panels: list[Panel], painter: Painter) -> list[dict[str, str]]:
    return [
        {"source": _link("image/svg+xml", image.encode()), "text": _alternative(panel)}
        for panel, image in zip(panels, painter.images(panels), strict=True)
    ]


def _alternative(panel: Panel) -> str:
    """Describe a panel for those who cannot see it."""
    text, first = f"{panel.title}: {panel.y} against {panel.x}", panel.traces[0]
    for trace in panel.traces:
        values = np.asarray(trace.y if trace.style != "map" else trace.value, float)
        if np.isfinite(values).any():
            text += (
                f"; {trace.name or 'values'} from {np.nanmin(values):.3g} to"
                f" {np.nanmax(values):.3g}"
            )
        if (
            trace.name == "observed"
            and first is not trace
            and first.low is not None
            and np.array_equal(first.x, trace.x)
        ):
            outside = (values < np.asarray(first.low)) | (values > np.asarray(first.high))
            text += f", {outside.sum()} outside the band"
    return text


def _station(site: Site, painter: Painter) -> dict[str, Any]:
    units, panels = site.display_units, []
    if len(site.outcome.scores) <= _MOST_DRAWN + 1:
        panels = [
            against(site, "total_mean", "Monthly total, mean"),
            against(
                site,
                "return_level_1d",
                "1-day maximum of a year",
                "return period (years)",
                log="x",
            ),
            against(site, "dry_spell_survival", "Dry spells this long or more", "days", log="y"),
        ]
    found = verdicts(site.scores, units)
    return {
        "name": site.name,
        "years": site.scores.whole_years,
        "covered": share_covered(site.scores.table),
        "verdicts": found,
        "by_use": {one.use: one.verdict for one in found},
        "headlines": headline_table(site.scores.table, units),
        "drawn": bool(panels),
        "images": _images([panel_in_units(one, units) for one in panels if not one.empty], painter),
    }


def _link(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _csv_link(table: pd.DataFrame) -> str:
    return _link("text/csv;charset=utf-8", as_csv(table).encode("utf-8-sig"))
