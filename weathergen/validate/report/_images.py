"""The page's pictures: a small SVG image for each panel, so that a narrow screen can stack them.

A report has about eighty, and they are the largest part of its cost. So axes, legends and the sizes
of texts are made once and used again.
"""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import AutoLocator, ScalarFormatter

from weathergen.core import drawing
from weathergen.core.drawing import POINTS_AN_INCH
from weathergen.validate.report.charts.chart import Panel
from weathergen.validate.report.drawing import MANY_POINTS, draw_panel, series_names

_RASTER_DOTS = 100  # an inch, for colour bars and maps of many points
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Type", "Format"))
_NEEDLESS = re.compile(
    r"(?<=\d\.\d\d)\d+"
    r'|(?<=<g) id="[^"]*"| transform="rotate\(-0 [^"]*\)"'
    r"|'Bitstream Vera Sans'.*?'Geneva', 'Lucid', "
)


class Painter:
    """Draws the panels of one page."""

    def __init__(self) -> None:
        self._axes = _new_axes()
        self._legends: dict[tuple, str] = {}
        self._text_sizes: dict[tuple, tuple[float, float, float]] = {}

    def images(self, panels: Sequence[Panel]) -> list[str]:
        names = series_names(panels)
        return [self._image(panel, names) for panel in panels]

    def _image(self, panel: Panel, names: list[str]) -> str:
        is_map = any(trace.style == "map" for trace in panel.traces)
        axes = _new_axes() if is_map else _emptied(self._axes)  # a colour bar moves its axes
        draw_panel(axes, panel, names)
        figure = axes.get_figure(root=True)
        assert figure is not None
        looks = tuple(
            (
                t.name,
                t.style,
                t.low is None,
                len(t.x) < MANY_POINTS,
                names.index(t.name) if t.name in names else None,
            )
            for t in panel.traces
        )
        if looks not in self._legends:
            self._legends[looks] = self._legend(figure, axes, 2 + (len(panel.traces) > 4))
        start, inside = self._svg(figure, figure)
        return f"{start}{inside}{self._legends[looks]}</svg>"

    def _legend(self, figure: Figure, axes: Axes, columns: int) -> str:
        if not axes.get_legend_handles_labels()[1]:
            return ""
        legend = figure.legend(
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=7.5,
            borderaxespad=0,
            columnspacing=1,
            labelspacing=0.2,
        )
        inside = self._svg(figure, legend)[1]
        legend.remove()
        return re.sub(r'(id="|href="#)', r"\1legend-", inside)  # the panel has the same markers

    def _svg(self, figure: Figure, artist: Artist) -> tuple[str, str]:
        """Return the opening tag of an artist's image, and what is inside it."""
        image, (width, height) = io.StringIO(), figure.get_size_inches()
        with (
            matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "weathergen"}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text in its own fonts
            size = POINTS_AN_INCH * width, POINTS_AN_INCH * height
            vectors = _Renderer(*size, image, image_dpi=_RASTER_DOTS, metadata=_NO_METADATA)
            vectors.text_sizes = self._text_sizes
            renderer: Any = MixedModeRenderer(figure, width, height, _RASTER_DOTS, vectors)
            artist.draw(renderer)
            vectors.finalize()
        text = _lean(image.getvalue())
        start = text.index("<svg")
        end = text.index(">", start) + 1
        return text[start:end], text[end : text.rindex("</svg>")]


class _Renderer(RendererSVG):
    """Shares the sizes of texts with other images. matplotlib keeps them for one image only."""

    text_sizes: dict[tuple, tuple[float, float, float]]

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        key = s, hash(prop), ismath
        if key not in self.text_sizes:
            self.text_sizes[key] = super().get_text_width_height_descent(s, prop, ismath)
        return self.text_sizes[key]


def _new_axes() -> Axes:
    figure, (axes,) = drawing.panels(height=2.75, width=drawing.PANEL_WIDTH, layout=None)
    figure.set_dpi(POINTS_AN_INCH)
    figure.subplots_adjust(0.2, 0.25, 0.97, 0.91)
    axes.tick_params(bottom=False, left=False)  # the grid shows the ticks
    axes.xaxis.set_label_coords(0.5, -0.125)  # a fixed place saves laying out the ticks twice
    axes.yaxis.set_label_coords(-0.185, 0.5)
    return axes


def _emptied(axes: Axes) -> Axes:
    """Clear axes but keep their ticks, which are half of a panel's cost to make."""
    for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts):
        artist.remove()
    axes.containers.clear()
    axes.set(xscale="linear", yscale="linear", autoscale_on=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())
    axes.relim()
    return axes


def _lean(image: str) -> str:
    """Halve an image: cut coordinates to a hundredth of a point, and drop what does nothing."""
    return re.sub(r"\s+", " ", re.sub(r"<[^>]*>", lambda tag: _NEEDLESS.sub("", tag[0]), image))
