"""The comparison as one self-contained page."""

import base64
import io
from typing import TYPE_CHECKING

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from weathergen.validate._catalogue import CATALOGUE
from weathergen.validate._headlines import coverage_table, headline_table, select

if TYPE_CHECKING:
    from weathergen.validate._comparison import Comparison

_PANELS = {
    "Sequences": ("wet_days_mean", "dry_spell_survival", "wet_spell_survival", "autocorrelation"),
    "Maxima": ("return_level_1d", "return_level_5d", "maximum_mean", "window_maximum_mean"),
    "Totals": ("total_mean", "total_sd", "multi_year_sd", "position_mean"),
}
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>weathergen report</title>
<h1>Validation</h1>{% for note in notes %}<p>{{ note }}</p>{% endfor %}{{ coverage | safe }}
{% for name, table, figures in stations %}<h2>{{ name }}</h2>{{ table | safe }}
{% for title, image in figures %}<h3>{{ title }}</h3>
<img alt="{{ title }}: observed points in the simulated band" src="data:image/png;base64,{{ image }}">
{% endfor %}{% endfor %}</html>"""


def render(comparison: "Comparison") -> str:
    tables = {name: scores.table for name, scores in comparison._scores.items()}
    stations = [
        (
            name,
            headline_table(t).to_html(index=False),
            [(k, _image(t, v)) for k, v in _PANELS.items()],
        )
        for name, t in tables.items()
    ]
    coverage = coverage_table(tables).to_html(index=False)
    page = jinja2.Template(_PAGE, autoescape=True)
    return page.render(notes=comparison._notes, coverage=coverage, stations=stations)


def _image(table: pd.DataFrame, names: tuple[str, ...]) -> str:
    figure = Figure(figsize=(9, 6), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2).flat, names, strict=True):
        rows, along = select(table, name), "at" if len(CATALOGUE[name].at) > 1 else "month"
        rows = rows[(rows["month"] == 0) == (along == "at")]
        axes.fill_between(rows[along], rows["low"], rows["high"], alpha=0.3)
        axes.plot(rows[along], rows["observed"], "ko")
        axes.set(title=CATALOGUE[name].label.format("x"), ylabel=CATALOGUE[name].unit)
    figure.savefig(image := io.BytesIO(), format="png")
    return base64.b64encode(image.getvalue()).decode()
