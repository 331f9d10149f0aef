"""The comparison as one self-contained page."""

import base64
import re
from importlib import resources
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd

from weathergen._core.tables import as_csv, cell_text, percent
from weathergen._version import __version__
from weathergen.validate._charts import Chart, Panel
from weathergen.validate._comparison_charts import against
from weathergen.validate._contents import charts_in, sections_of
from weathergen.validate._drawing import panel_images
from weathergen.validate._headlines import headline_table, readable
from weathergen.validate._provenance import commands, provenance_table
from weathergen.validate._scores import share_covered
from weathergen.validate._subject import Subject
from weathergen.validate._verdicts import RULES, verdicts, worst_misses

if TYPE_CHECKING:
    from weathergen.validate._comparison import Comparison

_MOST_DRAWN = 30  # stations whose pages have plots


def render(
    comparison: "Comparison", station: str | None = None, split: pd.DataFrame | None = None
) -> str:
    subject = Subject.of(comparison, station)
    scores, network = subject.scores, subject.gauge is not subject
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=cell_text, csv=_csv_link, percent=percent)
    page = environment.from_string(
        (resources.files("weathergen.validate") / "report.html.jinja").read_text("utf-8")
    )
    found = (
        []
        if network
        else [f"{subject.name}: {finding.text}." for finding in subject.checked.findings]
    )
    said = [
        *comparison._notes,
        *comparison._provenance.get("warnings", []),
        *found,
        *comparison._decisions,
    ]
    return page.render(
        title=f"Areal mean of {comparison._record.sizes['station']:,} stations"
        if network
        else subject.name,
        subject=subject,
        scores=scores,
        wet_day=comparison._wet_day,
        preset=comparison._options.preset if comparison._options else None,
        verdicts=verdicts(scores),
        rules=RULES,
        covered=share_covered(scores.table),
        misses=readable(worst_misses(scores)),
        headlines=headline_table(scores.table),
        warnings=list(dict.fromkeys(said)),
        split=split,
        sections=[
            {
                "section": section,
                "charts": {name: _exhibit(chart) for name, chart in charts_in(subject, section)},
            }
            for section in sections_of(subject)
        ],
        stations=[_station(comparison, name) for name in comparison._stations] if network else [],
        provenance=provenance_table(comparison),
        commands=commands(comparison),
        version=__version__,
    )


def _exhibit(chart: Chart | str) -> dict[str, Any]:
    return (
        {"lack": chart}
        if isinstance(chart, str)
        else {"chart": chart, "images": _images(list(chart.panels))}
    )


def _images(panels: list[Panel]) -> list[dict[str, str]]:
    return [
        {"source": _svg_link(image), "text": _alternative(panel)}
        for panel, image in zip(panels, panel_images(panels), strict=True)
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


def _station(comparison: "Comparison", name: str) -> dict[str, Any]:
    subject, panels = Subject(comparison, name), []
    if len(comparison._stations) <= _MOST_DRAWN:
        panels = [
            against(subject, "total_mean", "Monthly total, mean"),
            against(
                subject,
                "return_level_1d",
                "1-day maximum of a year",
                "return period (years)",
                log="x",
            ),
            against(subject, "dry_spell_survival", "Dry spells this long or more", "days", log="y"),
        ]
    return {
        "name": name,
        "years": subject.scores.whole_years,
        "covered": share_covered(subject.scores.table),
        "verdicts": verdicts(subject.scores),
        "headlines": headline_table(subject.scores.table),
        "images": _images([panel for panel in panels if not panel.empty]),
    }


def _svg_link(image: bytes) -> str:
    """Cut coordinates to a hundredth of a point, which takes a third off the page."""
    lean = re.sub(
        rb"<[^>]*>",
        lambda tag: re.sub(rb"(?<=\d\.\d\d)\d+", b"", tag[0]),
        image[image.index(b"<svg") :],
    )
    return _link("image/svg+xml", re.sub(rb"\s+", b" ", lean))


def _link(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _csv_link(table: pd.DataFrame) -> str:
    return _link("text/csv;charset=utf-8", as_csv(table).encode("utf-8-sig"))
