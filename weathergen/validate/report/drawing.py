"""Charts as matplotlib figures: a panel on its axes, and a whole figure for a paper."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from weathergen.core import drawing
from weathergen.core.calendars import COMMON_YEAR, month_starts
from weathergen.core.drawing import BAND, BLACK, BLUE, GREEN, ORANGE, PURPLE, RED, SKY
from weathergen.core.errors import WeathergenError
from weathergen.validate.report.charts.chart import DAYS, MONTHS, Chart, Panel, Trace

# Colour is never the only cue: series also differ by marker or by dash.
_LOOKS = [
    (BLUE, "s", "-"),
    (RED, "^", "--"),
    (GREEN, "D", "-."),
    (PURPLE, "v", ":"),
    (ORANGE, "P", "-"),
    (SKY, "X", "--"),
]
_CHARACTERS_A_PANEL = 50
MANY_POINTS = 60  # from so many on, markers are smaller
_MINUTES = {5: "5 min", 15: "15 min", 60: "1 h", 180: "3 h", 360: "6 h", 1440: "24 h"}
_TICKS = np.array([1, 2, 5, 10, 20, 50, 100, 200, 1000])


def whole_figure(
    chart: Chart, site: str, origin: str, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    if ax is not None:
        return _on_given_axes(chart, np.ravel(np.array(ax, object)))
    columns = min(len(chart.panels), 3)
    figure, grid = drawing.panels(-(-len(chart.panels) // columns), columns, width=3.7 * columns)
    for axes in grid[len(chart.panels) :]:
        axes.remove()
    for axes, panel in zip(grid, chart.panels, strict=False):
        draw_panel(axes, panel, series_names(chart.panels))
    title = f"{site}: {chart.title[0].lower()}{chart.title[1:]}"
    lines = textwrap.wrap(origin, _CHARACTERS_A_PANEL * columns, max_lines=3)
    figure.suptitle("\n".join([title, *lines]), fontsize=9.5, parse_math=False)
    drawing.one_legend(figure)
    return figure


def _on_given_axes(chart: Chart, given: np.ndarray) -> Figure:
    if len(given) != len(chart.panels):
        raise WeathergenError(
            f"this figure has {len(chart.panels)} panel(s), and ax has {len(given)} axes. Give one"
            " for each panel, or leave ax out."
        )
    for axes, panel in zip(given, chart.panels, strict=True):
        draw_panel(axes, panel, series_names(chart.panels))
        if axes.get_legend_handles_labels()[1]:
            axes.legend(frameon=False, fontsize=8)
    return given[0].figure


def series_names(panels: Sequence[Panel]) -> list[str]:
    """Return the names of the series that need their own colour and marker."""
    traces = (trace for panel in panels for trace in panel.traces)
    return list(
        dict.fromkeys(
            t.name for t in traces if t.name not in ("observed", "estimate") and t.style != "dashes"
        )
    )


def draw_panel(axes: Axes, panel: Panel, names: list[str]) -> None:
    for trace in panel.traces:
        look = (
            _LOOKS[names.index(trace.name) % len(_LOOKS)]
            if trace.name in names
            else (BLACK, "o", "-")
        )
        _trace(
            axes,
            trace,
            *look,
            label=trace.name if len(panel.traces) > 1 else "_",
            log="y" in panel.log,
        )
    drawing.label(axes, panel.title, panel.x, panel.y)
    x = np.concatenate([np.asarray(trace.x, float) for trace in panel.traces])
    if panel.x == "month":
        axes.set_xticks(MONTHS, list("JFMAMJJASOND"))
        axes.set_xlim(0.5, 12.5)
    elif panel.x == DAYS:
        axes.set_xticks(month_starts(COMMON_YEAR) + 0.5, list("JFMAMJJASOND"))
        axes.set_xlim(0.5, 365.5)
    elif panel.x == "duration":
        shown = {m: name for m, name in _MINUTES.items() if x.min() <= m <= x.max()}
        drawing.log_axis(axes, "x")
        axes.set_xticks(list(shown), shown.values())
    elif "x" in panel.log:
        drawing.log_axis(axes, "x", _TICKS[(0.9 * x.min() <= _TICKS) & (1.1 * x.max() >= _TICKS)])
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(5, integer=bool((x % 1 == 0).all()), steps=[1, 2, 5, 10])
        )
    if "y" in panel.log:
        drawing.log_axis(axes, "y")
        low, high = axes.get_ylim()
        ticks = np.outer(10.0 ** np.arange(-4, 4), [1, 2, 5] if high < 60 * low else [1]).ravel()
        axes.set_yticks(ticks[(ticks >= low) & (ticks <= high)])
    elif panel.from_zero:
        axes.set_ylim(0, panel.top and 1.03 * panel.top)


def _trace(
    axes: Axes, trace: Trace, colour: str, marker: str, dash: str, label: str, log: bool
) -> None:
    x, y, low, high = (
        np.asarray(np.nan if v is None else v, float)
        for v in (trace.x, trace.y, trace.low, trace.high)
    )
    if log:
        y = np.where(y > 0, y, np.nan)
        low = np.maximum(low, np.nanmin(y, initial=1) / 3)
        high = np.maximum(high, low)
    if trace.style == "map":
        marks = axes.scatter(
            x,
            y,
            c=np.asarray(trace.value, float),
            s=np.clip(6000 / len(x), 4, 45),
            edgecolors="none",
            rasterized=len(x) > 300,
        )
        axes.figure.colorbar(marks, ax=axes).ax.tick_params(labelsize=8)
    elif trace.style == "bars" and len(x) <= 12:
        axes.bar(x, y, color=colour if colour != BLACK else "#555555")
    elif trace.style == "bars":
        axes.fill_between(
            np.append(x, x[-1] + 1) - 0.5,
            np.nan_to_num(np.append(y, y[-1])),
            step="post",
            linewidth=0,
            color=colour if colour != BLACK else "#555555",
        ).sticky_edges.y.append(0)
    elif trace.style == "points":
        size = 4 if len(x) < MANY_POINTS else 2.5
        bars = None if trace.low is None else np.abs([y - low, high - y])
        hollow = colour if colour == BLACK else "none"
        axes.errorbar(
            x,
            y,
            bars,
            fmt=marker,
            color=colour,
            markersize=size,
            markerfacecolor=hollow,
            elinewidth=0.9,
            label=label,
            zorder=3,
        )
        for text, *at in zip(() if trace.value is None else trace.value, x, y, strict=False):
            axes.annotate(
                text,
                (at[0], at[1]),
                (3, 2),
                textcoords="offset points",
                fontsize=7,
                color=colour,
                parse_math=False,
            )
    elif trace.style == "dashes":
        axes.plot(x, y, "--", color=RED, linewidth=1.3, label=label)
    else:
        if trace.low is not None:
            axes.fill_between(x, low, high, color=BAND, linewidth=0)
            colour, dash = BLUE, "-"
        axes.plot(x, y, dash, color=colour, linewidth=1.2, label=label)
