"""Figures of risk results."""

import textwrap
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from weathergen.core.drawing import BAND, BLUE, RED, label, log_axis, panels_in
from weathergen.core.time_axis import step_name
from weathergen.risk._basis import Basis
from weathergen.risk._fan import Fan

_STEPS: dict[str, Literal["pre", "post"]] = {"at least": "pre", "at most": "post"}
_PANEL_WIDTH, _LEAST_WIDTH, _LETTERS_AN_INCH = 3.7, 7, 13
_WIDE_RANGE = 10  # levels that differ by this factor get a logarithmic axis


def distribution_figure(
    table: pd.DataFrame, basis: Basis, mark: tuple[float, float] | None, side: str, ax: Axes | None
) -> Figure:
    """Draw the probabilities of one `side`, which is "at least" or "at most"."""
    figure, (axes,) = panels_in(ax, 1, 4, _LEAST_WIDTH)
    floor = min(1e-3, mark[1] / 2) if mark and mark[1] else 1e-3
    chances, step = table[side.replace(" ", "_")], _STEPS[side]
    shown = chances >= floor
    if side == "at most":  # the curve is flat for long after it nears 1
        marked = mark[0] if mark else -np.inf
        shown &= (chances.shift(fill_value=0) < 1 - floor) | (table.index <= marked)
    chances, table = chances[shown], table[shown]
    if "low" in table:
        band = table["low"], table["high"]
        axes.fill_between(table.index, *band, step=step, color=BAND, label="5 to 95% interval")
    axes.step(table.index, chances, where=step, color=None if ax else BLUE, label=basis.method)
    if mark and mark[1]:
        axes.plot(*mark, "o", color=RED, label=f"{side} {mark[0]:.4g}: {mark[1]:.3g}")
    log_axis(axes, "y")
    axes.set_ylim(floor, 1.3)
    title, unit = f"{basis.station}: {basis.question}", str(table.index.name)
    label(axes, title, unit, f"probability of {side} this much")
    axes.legend(frameon=False, fontsize=9)
    _name_climate(axes, basis)
    return figure


def outlook_figure(fan: Fan, draw: Callable[[Axes], Figure], basis: Basis, ax: Any) -> Figure:
    """Draw the fan of the season's rain, and beside it what `draw` does."""
    figure, row = panels_in(ax, 2, 4.4, 11)
    fan.draw(row[0], basis.display_units)
    for axes in row[1:]:
        draw(axes)
        label(axes, "Probabilities", axes.get_xlabel(), axes.get_ylabel())
    _head(figure, row, basis, ax is None, basis.question)
    return figure


def levels_figure(table: pd.DataFrame, basis: Basis, ax: Any) -> Figure:
    """Draw a panel for the largest rains, one for the low totals, and one for each other metric."""
    is_low = table["quantity"].str.fullmatch(r"low (annual|\d+-year) total")
    titles = table["quantity"].map(lambda name: name[:1].upper() + name[1:])
    titles = titles.mask(table["duration"] > 0, "Largest rain").mask(is_low, "Low totals")
    groups = list(table.groupby(titles, sort=False))
    width = max(_PANEL_WIDTH * len(groups), _LEAST_WIDTH)
    figure, row = panels_in(ax, len(groups), 4.2, width)
    for axes, (title, group) in zip(row, groups, strict=False):
        members = list(group.groupby("quantity", sort=False))
        for place, (name, rows) in reversed(list(enumerate(members))):
            colour = colormaps["viridis"](0.85 * place / len(members)) if members[1:] else BLUE
            periods = rows["return_period"]
            axes.fill_between(periods, rows["low"], rows["high"], color=colour, alpha=0.15, lw=0)
            axes.plot(periods, rows["level"], "o-", color=colour, markersize=3, label=name)
        log_axis(axes, "x")
        if title == "Low totals" and 0 < _WIDE_RANGE * group["low"].min() < group["level"].max():
            log_axis(axes, "y")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        alone = str(members[0][0])
        heading = str(title) if members[1:] else alone[:1].upper() + alone[1:]
        label(axes, heading, "return period (years)", group["unit"].iloc[0], wrap=40)
        if members[1:]:
            # The low totals' curves are spread over the whole panel.
            beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if members[3:] else {}
            axes.legend(frameon=False, fontsize=8, **(beside if title == "Low totals" else {}))
    _head(figure, row, basis, ax is None)
    return figure


def idf_figure(table: pd.DataFrame, basis: Basis, ax: Any) -> Figure:
    figure, row = panels_in(ax, 2, 4.4, 11)
    table = table[~table["quantity"].str.contains("-day") | (table["hours"] > 24)]
    periods, hours = table["return_period"].unique(), sorted(set(24 * table["duration"]))
    depth = table["unit"].iloc[0]
    kinds = (
        ("Mean intensity", f"{depth}/h", ("intensity", "intensity_low", "intensity_high")),
        ("Depth", depth, ("level", "low", "high")),
    )
    for axes, (title, unit, (level, low, high)) in zip(row, kinds, strict=False):
        for place, period in reversed(list(enumerate(periods))):
            rows = table[table["return_period"] == period].sort_values("duration")
            colour, x = colormaps["viridis"](0.85 * place / len(periods)), 24 * rows["duration"]
            axes.fill_between(x, rows[low], rows[high], color=colour, alpha=0.15, lw=0)
            axes.plot(x, rows[level], "o-", color=colour, markersize=3, label=f"{period:,g} years")
        log_axis(axes, "x")
        axes.set_xticks(hours, [step_name(round(3600 * one)) for one in hours], rotation=45)
        label(axes, f"{title}, with its 5 to 95% interval", "duration", unit)
    log_axis(row[0], "y")
    row[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    row[0].legend(frameon=False, fontsize=8)
    _head(figure, row, basis, ax is None)
    return figure


def _head(figure: Figure, row: Any, basis: Basis, own_figure: bool, subject: str = "") -> None:
    if not own_figure:
        _name_climate(row[0], basis)
        return
    subject = subject or f"by {basis.method}, {basis.explanation}"
    lines = (f"{basis.station}: {subject}", basis.origin)
    letters = int(_LETTERS_AN_INCH * figure.get_figwidth())
    title = "\n".join(textwrap.fill(line, letters) for line in lines)
    figure.suptitle(title, fontsize=10, parse_math=False)


def _name_climate(axes: Axes, basis: Basis) -> None:
    """Add a line to the title of one Axes."""
    axes.set_title(
        f"{axes.get_title('left')}\n{textwrap.fill(basis.origin, 75)}",
        loc="left",
        y=1,
        fontsize=9.5,
        fontweight="bold",
        parse_math=False,
    )
