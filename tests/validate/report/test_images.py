"""The page's pictures, whose axes and legends are used again and again."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from weathergen.validate.report._images import Painter
from weathergen.validate.report.charts.chart import Panel, Trace, observed

X = np.arange(1.0, 13)
BAND = Trace("simulated", X, X, low=X - 1, high=X + 1)
PANELS = [
    Panel("First", "month", "mm", [BAND, observed(X, X)]),
    Panel("Logarithmic", "days", "share", [Trace("<fitted>", X, 1 / X), observed(X, 1 / X)], "xy"),
    Panel("Alone", "year", "mm", [Trace("total", np.arange(40), np.arange(40) + 9, "bars")]),
    Panel("Map", "lon", "lat", [Trace("mean", X, X, "map", value=X)]),
    Panel("Last", "month", "days", [BAND, observed(X, 2 * X)]),
]


def test_each_panel_has_the_legend_of_its_own_series():
    wanted = [{"simulated", "observed"}, {"<fitted>", "observed"}, set(), set()]
    for image, names in zip(Painter().images(PANELS), [*wanted, wanted[0]], strict=True):
        root = ElementTree.fromstring(image)
        texts = {element.text for element in root.iter()}
        assert texts & {"simulated", "observed", "<fitted>", "total", "mean"} == names
        ids = [element.get("id") for element in root.iter() if element.get("id")]
        assert len(ids) == len(set(ids))
        assert set(re.findall(r'(?:href="|url\()#([\w-]+)', image)) <= set(ids)


def test_a_panel_does_not_depend_on_those_drawn_before_it():
    used = Painter()
    used.images(PANELS)
    for panel in PANELS:
        assert used.images([panel]) == Painter().images([panel])


def test_a_colour_bar_is_as_tall_as_its_axes():
    root = ElementTree.fromstring(Painter().images(PANELS[3:4])[0])
    (bar,) = root.iter("{http://www.w3.org/2000/svg}image")
    page = float(root.get("viewBox").split()[-1])
    assert float(bar.get("height")) == pytest.approx((0.91 - 0.25) * page, abs=1)
