"""Figures of an ensemble: its members side by side, their monthly changes, a response surface."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from weathergen.core.calendars import MONTH_NAMES
from weathergen.core.drawing import (
    BAND,
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    label,
    one_legend,
    panels,
    panels_in,
)
from weathergen.model.ensemble import BASELINE
from weathergen.model.member import Member
from weathergen.risk._basis import Basis
from weathergen.risk._spreads import ALL, HIGHEST, LOWEST, MEDIAN, MEMBER, SUMMARY, groups_of

_COLOURS = (ORANGE, RED, GREEN, PURPLE, SKY, BLUE)
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.05, 0.7, 64)))  # light enough for labels
_MOST_LABELS = 12
_MARKERS = "os^DvP"
_MOST_PANELS = 4
_LINE_HEIGHT, _LETTER_WIDTH, _PANEL_WIDTH = 0.24, 0.07, 2.6  # inches
_LETTERS_AN_INCH = 13


def members_figure(rows: pd.DataFrame, value: str, basis: Basis, ax: Any) -> Figure:
    """Draw a panel for each quantity, and in it a line for each member and each median."""
    quantities = list(rows.groupby("quantity", sort=False))
    spaced = np.linspace(0, len(quantities) - 1, min(len(quantities), _MOST_PANELS))
    quantities = [quantities[round(place)] for place in spaced]
    own = quantities[0][1]
    lines = own[own["kind"].isin((MEMBER, BASELINE)) | (own["member"] == MEDIAN)]
    order = {group: place for place, group in enumerate(lines["group"].unique())}
    lines = lines.sort_values("group", key=lambda groups: groups.map(order), kind="stable")
    names = lines["member"].mask(lines["kind"] == SUMMARY, "median of " + lines["group"]).tolist()
    width = _LETTER_WIDTH * max(map(len, names)) + max(_PANEL_WIDTH * len(quantities), 5)
    figure, row = panels_in(ax, len(quantities), 1.9 + _LINE_HEIGHT * len(lines), width)
    colours = _colours([group for group in order if group])
    for axes, (quantity, own) in zip(row, quantities, strict=False):
        found = own.reindex(columns=["member", "group", value, "low", "high"])
        found = found.set_index(["member", "group"])
        for place, (name, kind, group) in enumerate(lines[["member", "kind", "group"]].to_numpy()):
            level, low, high = found.loc[name, group]
            if kind == SUMMARY:
                ends = [found.loc[(end, group), value] for end in (LOWEST, HIGHEST)]
                axes.plot(
                    ends, [place] * 2, color=colours[group], lw=6, alpha=0.5, solid_capstyle="butt"
                )
                axes.plot(level, place, "D", color=colours[group], mec=BLACK, ms=6)
                continue
            if kind == BASELINE:
                axes.axvline(level, color=BLUE, lw=1, label="baseline")
                if not np.isnan(low):
                    axes.axvspan(
                        low, high, color=BAND, zorder=0, label="the record's 5 to 95% interval"
                    )
            axes.plot([low, high], [place] * 2, color=colours.get(group, BLUE), lw=1)
            axes.plot(level, place, "o", color=colours.get(group, BLUE), ms=5)
        axes.set_yticks(range(len(names)), names if axes is row[0] else [], parse_math=False)
        axes.set_ylim(len(names) - 0.4, -0.6)
        unit = "probability" if value == "probability" else own["unit"].iloc[0]
        title = f"{quantity}, {own['statistic'].iloc[0]}"
        label(axes, title[:1].upper() + title[1:], unit, wrap=28 if row.size > 1 else 55)
    row[0].plot([], [], "o-", color="grey", lw=1, label="member, with the record's interval")
    if (lines["kind"] == SUMMARY).any():
        row[0].plot(
            [], [], "D-", color="grey", lw=6, mec=BLACK, label="median and range of members"
        )
    return _headed(figure, row, basis, ax is None)


def monthly_figure(members: Mapping[str, Member]) -> Figure | None:
    """Draw the runs' raw monthly changes as points, and those that were applied as lines."""
    titles = {"total": "Rain", "wet_days": "Wet days", "warming": "Temperature"}
    shown = [name for name in titles if any(name in one.changes for one in members.values())]
    if not shown:
        return None
    figure, row = panels(1, len(shown), 3.2, 3.7 * max(len(shown), 2))
    groups = groups_of(members)
    for axes, name in zip(row, shown, strict=True):
        for (group, names), colour in zip(
            groups.items(), _colours(list(groups)).values(), strict=True
        ):
            for change in filter(None, (members[member].changes.get(name) for member in names)):
                raw, applied = (np.array(change[key], float) for key in ("raw", "by_month"))
                if name != "warming":
                    raw, applied = 100 * (raw - 1), 100 * (applied - 1)
                axes.plot(raw, ".", color=colour, alpha=0.4)
                axes.plot(applied, color=colour, lw=1.2, label=_as_text(group))
        axes.axhline(0, color=BLACK, lw=0.6)
        axes.set_xticks(range(12), [month[0] for month in MONTH_NAMES])
        label(axes, titles[name], "", "change (K)" if name == "warming" else "change (%)")
    one_legend(figure)
    return figure


def surface_figure(
    grid: pd.DataFrame, points: pd.DataFrame, axes_titles: Mapping[str, str], basis: Basis, ax: Any
) -> Figure:
    """Draw `level` over one or two changes, with a panel for each statistic."""
    statistics = list(grid.groupby("statistic", sort=False))
    figure, row = panels_in(ax, len(statistics), 5.2, max(5.6 * len(statistics), 7.5))
    for axes, (statistic, rows) in zip(row, statistics, strict=False):
        quantity, unit = rows[["quantity", "unit"]].iloc[0]
        own = points[points["statistic"] == statistic]
        (_surface if len(axes_titles) == 2 else _curve)(axes, rows, own, list(axes_titles))
        title = f"{quantity}, {statistic}{f' ({unit})' if unit else ''}"
        across, up = [*axes_titles.values(), unit][:2]
        label(axes, title[:1].upper() + title[1:], across, up, wrap=55)
    return _headed(figure, row, basis, ax is None)


def _surface(axes: Axes, grid: pd.DataFrame, points: pd.DataFrame, names: Sequence[str]) -> None:
    levels = grid.pivot_table("level", names[1], names[0], dropna=False)
    x, y = levels.columns, levels.index
    everything = pd.concat([grid["level"], points["level"]])
    steps = MaxNLocator(12).tick_values(everything.min(), everything.max())
    filled = axes.contourf(x, y, levels, steps, cmap=_SHADES)
    axes.contour(x, y, levels, steps, colors="white", linewidths=0.5)
    axes.figure.colorbar(filled, ax=axes, ticks=steps)
    for (group, own), marker in zip(
        points.groupby("group", sort=False), cycle(_MARKERS), strict=False
    ):
        style: dict[str, Any] = {"marker": marker if group else "*", "s": 55 if group else 160}
        style |= {"edgecolors": BLACK, "zorder": 3}
        shades = filled.to_rgba(own["level"].to_numpy())
        axes.scatter(own[names[0]], own[names[1]], c=shades, **style)
        axes.scatter([], [], c="white", label=_as_text(str(group) or BASELINE), **style)
    members = points[points["kind"] == MEMBER]
    for name, *place in (
        members[["model", *names]].to_numpy() if len(members) <= _MOST_LABELS else ()
    ):
        note: dict[str, Any] = {"ha": "center", "fontsize": 7, "parse_math": False}
        axes.annotate(name, tuple(place), (0, 7), textcoords="offset points", **note)
    if len(members):
        axes.plot([], [], " ", label="A point's colour is its own value.")
    axes.use_sticky_edges = False
    axes.margins(0.03)


def _curve(axes: Axes, grid: pd.DataFrame, points: pd.DataFrame, names: Sequence[str]) -> None:
    x = grid[names[0]]
    if "low" in grid:
        axes.fill_between(
            x, grid["low"], grid["high"], color=BAND, label="the record's 5 to 95% interval"
        )
    axes.plot(x, grid["level"], color=BLUE, label="stress test")
    colours = _colours([group for group in points["group"].unique() if group])
    for group, own in points.groupby("group", sort=False):
        style: dict[str, Any] = {"color": colours.get(str(group), BLUE), "mec": BLACK}
        axes.plot(own[names[0]], own["level"], "o", label=_as_text(str(group) or BASELINE), **style)


def _colours(groups: Sequence[str]) -> dict[str, str]:
    colours = dict(zip(groups, cycle(_COLOURS), strict=False))
    return colours | {group: "grey" for group in groups if group.startswith(ALL)}


def _as_text(words: str) -> str:
    """A legend would read a dollar sign as a formula, and hide a name after an underscore."""
    return words.replace("$", r"\$").lstrip("_")


def _headed(figure: Figure, row: Any, basis: Basis, own_figure: bool) -> Figure:
    heading = f"{basis.station}. {basis.origin}"
    if own_figure:
        one_legend(figure, columns=2 if figure.get_figwidth() < 11 else 4)
        letters = int(_LETTERS_AN_INCH * figure.get_figwidth())
        figure.suptitle(textwrap.fill(heading, letters), fontsize=10, parse_math=False)
    else:
        row[0].legend(frameon=False, fontsize=8)
        title = f"{row[0].get_title('left')}\n{textwrap.fill(heading, 60)}"
        row[0].set_title(title, loc="left", y=1, fontsize=9.5, parse_math=False)
    return figure
