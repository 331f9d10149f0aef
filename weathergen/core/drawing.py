"""The look that all figures share, and how they are saved."""

import io
import re
import struct
import textwrap
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from weathergen.core.errors import WeathergenError
from weathergen.core.files import PathLike, picture_format, whole_file

# Okabe and Ito's colours, which colour-blind readers tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#1a1a1a",
)  # fmt: skip
BAND = "#c6dff0"

PANEL_WIDTH = 3.7  # inches, in the figures of a report
_ROW_HEIGHT, _TITLE_HEIGHT = 2.9, 0.3  # inches
_DOTS_AN_INCH, POINTS_AN_INCH = 200, 72
_PAGE_SIZE = re.compile(rb'(?:/MediaBox \[ 0 0|viewBox="0 0) ([\d.]+) ([\d.]+)')  # PDF or SVG


def panels(
    rows: int = 1,
    columns: int = 1,
    height: float = _ROW_HEIGHT,
    width: float = 9.6,
    layout: Literal["constrained"] | None = "constrained",
) -> tuple[Figure, Any]:
    """Return a figure and a flat array of its axes. No global state of matplotlib is touched."""
    figure = Figure(figsize=(width, height * rows + _TITLE_HEIGHT), layout=layout)
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
    return figure, grid


def panels_in(ax: Any, count: int, height: float, width: float) -> tuple[Figure, Any]:
    """Return the user's axes and their figure, or else a new figure with `count` panels."""
    if ax is None:
        return panels(1, count, height, width)
    row = np.ravel(ax)
    if not (0 < len(row) <= count and all(isinstance(axes, Axes) for axes in row)):
        raise WeathergenError(f"ax must be matplotlib Axes, and at most {count} for this plot.")
    return row[0].figure.figure, row


def label(axes: Axes, title: str, x: str = "", y: str = "", wrap: int = 75) -> None:
    """Label axes. Users' text stays text: a dollar sign starts no formula."""
    axes.set_title(
        textwrap.fill(title, wrap),
        loc="left",
        y=1,  # or matplotlib lays out every tick once more to place it
        fontsize=9.5,
        fontweight="bold",
        parse_math=False,
    )
    axes.set_xlabel(x, fontsize=9, parse_math=False)
    axes.set_ylabel(y, fontsize=9, parse_math=False)


def log_axis(axes: Axes, which: str, ticks: Any = None) -> None:
    """Make an axis logarithmic, with plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    if ticks is not None:
        axis.set_ticks(ticks)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def one_legend(figure: Figure, columns: int = 6) -> None:
    entries = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=min(len(entries), columns),
            frameon=False,
            fontsize=9,
        )


def save_figure(figure: Figure, path: PathLike) -> None:
    kind = picture_format(path)
    picture = io.BytesIO()  # matplotlib's PDF writer hides a full disk behind another error
    figure.savefig(picture, format=kind, dpi=_DOTS_AN_INCH)
    with whole_file(path) as partial:
        partial.write_bytes(picture.getvalue())


def is_report_figure(path: Path) -> bool:
    """Recognise a saved figure of a report: matplotlib drew it, and it measures whole panels."""
    content = path.read_bytes()
    if b"Matplotlib" not in content:
        return False
    if content.startswith(b"\x89PNG"):
        width, height = (dots / _DOTS_AN_INCH for dots in struct.unpack(">II", content[16:24]))
    elif size := _PAGE_SIZE.search(content):
        width, height = (float(points) / POINTS_AN_INCH for points in size.groups())
    else:
        return False
    counts = width / PANEL_WIDTH, (height - _TITLE_HEIGHT) / _ROW_HEIGHT
    return all(abs(count - round(count)) < 0.005 for count in counts)
