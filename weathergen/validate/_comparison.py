"""The result of a validation, in the forms that users ask for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from weathergen.core.display import DisplayUnits
from weathergen.core.errors import WeathergenError
from weathergen.core.files import PathLike, returned_and_saved
from weathergen.core.ownership import require_ours
from weathergen.core.tables import Block, Printable, as_json, plain
from weathergen.validate.report.site import Site
from weathergen.validate.statistics.headlines import (
    coverage_table,
    headline_table,
    readable_metrics,
    sentence_case,
)
from weathergen.validate.statistics.outcome import Outcome
from weathergen.validate.statistics.scores import share_covered
from weathergen.validate.statistics.verdicts import own_metrics, verdict_table, verdicts
from weathergen.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FigureName = Literal[
    "return_levels", "areal_reduction", "weights", "idf", "effects", "record", "years",
    "parameters", "spell_laws", "spell_persistence", "amounts", "sequences", "maxima", "totals",
    "hours", "independence", "persistence", "total_laws", "tails", "weather", "ungauged_sites",
    "maps", "pairs", "likeness", "course", "heat_and_frost", "growing_season", "metrics",
]  # fmt: skip

_MOST_PRINTED = 40  # stations


class Comparison(Printable):
    """A record's statistics beside a simulation's. Get one from `weathergen.compare`."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def verdicts(self) -> pd.DataFrame:
        """Whether the simulation is fit for each use.

        Floods, droughts and water balance always come first. Short storms, heat and frost, and the
        growing season follow where the record can judge them, and then each metric that was given.

        Returns:
            A row for each station and use, with its `verdict`, p-value `p` and `reason`. A verdict
            is "fit", "fit with caveats", "not fit" or "cannot tell".

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> wg.compare(rain[:"2004"], 2 * rain["2005":]).verdicts["verdict"].tolist()
            ['not fit', 'not fit', 'not fit']
        """
        return verdict_table(self._outcome.scores)

    @property
    def pairs(self) -> pd.DataFrame:
        """The observed and simulated statistics of each pair of stations.

        Returns:
            A row for each pair, with its distance in km. It is empty for a single station.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> both = pd.DataFrame({"a": rain, "b": 2 * rain})
            >>> wg.compare(both[:"2004"], both["2005":]).pairs[["first", "second"]].values.tolist()
            [['a', 'b']]
        """
        return self._outcome.pairs

    @property
    def covered(self) -> float:
        """The share of observed statistics that lie inside the simulated 5 to 95 % band.

        Returns:
            The mean share over the stations. A perfect model has about 0.9.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> comparison.covered > 0.7
            True
        """
        return float(
            pd.Series([share_covered(s.table) for s in self._outcome.stations.values()]).mean()
        )

    def to_dataframe(self) -> pd.DataFrame:
        """Return every statistic, observed and simulated.

        Returns:
            A row for each station, statistic and month. Month 0 is the whole year, and `at` is a
            length, a lag or a return period. `low` and `high` are the ends of the band. The
            rows of a metric have the group "metrics", and a statistic such as "hottest day: mean".

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> len(comparison.to_dataframe().query("statistic == 'total_mean'"))
            13
        """
        tables = {name: scores.every_row for name, scores in self._outcome.scores.items()}
        return pd.concat(tables, names=["station"]).reset_index(0).reset_index(drop=True)

    def to_dict(self) -> dict[str, Any]:
        """Return what `weathergen validate --json` prints.

        Returns:
            The climate, the version, the coverage, the notes, the pairs, and each station's
            verdicts and statistics.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> comparison.to_dict()["stations"][0]["replicates"]
            20
        """
        stations = [
            {
                "station": name,
                "years": scores.record.years,
                "whole_years": scores.whole_years,
                "replicates": len(scores.drawn),
                "covered": share_covered(scores.table),
                "verdicts": [verdict._asdict() for verdict in verdicts(scores)],
                "statistics": scores.every_row,
            }
            for name, scores in self._outcome.scores.items()
        ]
        head: dict[str, Any] = {
            "climate": self._outcome.climate,
            "version": __version__,
            "covered": self.covered,
            "wet_day": str(self._outcome.wet_day),
            "notes": self._outcome.notes,
        }
        if catchments := self._outcome.catchments:
            head["weights"] = {name: one.shares.to_dict() for name, one in catchments.items()}
        return plain(head | {"stations": stations, "pairs": self.pairs})

    def to_json(self, path: PathLike | None = None) -> str:
        """Return `to_dict` as JSON.

        Args:
            path: A file to write, if one is wanted.

        Returns:
            The JSON text.

        Raises:
            WeathergenError: If the file cannot be written.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> '"verdicts"' in comparison.to_json()
            True
        """
        return returned_and_saved(as_json(self.to_dict()), path)

    def to_html(
        self,
        path: PathLike | None = None,
        *,
        station: str | None = None,
        title: str | None = None,
        project: str | None = None,
        author: str | None = None,
        display_units: DisplayUnits = "mm",
    ) -> str:
        """Return the report as one self-contained page.

        Args:
            path: A file to write, if one is wanted.
            station: The gauge or catchment to show. For a network the default is the areal mean,
                or the first catchment.
            title, project, author: For the top of the page.
            display_units: "inch" shows depths in inches and temperatures in °F.

        Returns:
            The page's HTML. It holds the workbook of `to_excel` as a download.

        Raises:
            WeathergenError: If there is no such station, or the file cannot be written.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> "Headline statistics" in comparison.to_html()
            True
        """
        site = Site.of(self._outcome, station, display_units, title, project, author)
        with site.simulating_extremes():
            from weathergen.validate.report.page import render  # matplotlib is slow to import

            return returned_and_saved(render(site), path)

    def to_excel(
        self,
        path: PathLike,
        *,
        station: str | None = None,
        title: str | None = None,
        project: str | None = None,
        author: str | None = None,
        display_units: DisplayUnits = "mm",
    ) -> None:
        """Write the report's tables as one Excel workbook, with a sheet of provenance.

        Args:
            path: The file to write.
            station, title, project, author, display_units: As in `to_html`.

        Raises:
            WeathergenError: If there is no such station, or the file cannot be written.

        Examples:
            >>> import numpy as np, pandas as pd, tempfile, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     wg.compare(rain[:"2004"], rain["2005":]).to_excel(f"{folder}/tables.xlsx")
            ...     pd.read_excel(f"{folder}/tables.xlsx", "Verdicts")["use"].tolist()
            ['floods', 'droughts', 'water balance']
        """
        from weathergen.validate.report.workbook import write_tables

        write_tables(path, Site.of(self._outcome, station, display_units, title, project, author))

    def figure(
        self,
        name: FigureName,
        *,
        station: str | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
        display_units: DisplayUnits = "mm",
    ) -> "Figure":
        """Draw one of the report's figures.

        Args:
            name: The figure, such as "maxima".
            station: The gauge or catchment to show. For a network the default is the areal mean,
                or the first catchment.
            ax: Axes to draw on, one for each panel. By default a new figure is made.
            display_units: "inch" shows depths in inches and temperatures in °F.

        Returns:
            The matplotlib figure.

        Raises:
            WeathergenError: If this comparison has no such figure or station, or if `ax` does not
                match the number of panels.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> len(comparison.figure("maxima").axes)
            6
        """
        from weathergen.validate.report.drawing import whole_figure
        from weathergen.validate.report.sections import chart_named

        chart = chart_named(site := Site.of(self._outcome, station, display_units), name)
        if not chart.panels:
            raise WeathergenError(f"{name} has no plot. Choose another figure.")
        return whole_figure(chart, site.name, self._outcome.origin, ax)

    def save_figures(
        self,
        folder: PathLike,
        kind: Literal["pdf", "png", "svg"] = "pdf",
        *,
        station: str | None = None,
        display_units: DisplayUnits = "mm",
        overwrite: bool = False,
    ) -> list[Path]:
        """Write every figure of the report to a file of its own.

        Args:
            folder: Where to write the files.
            kind: The format of the files.
            station: The gauge or catchment to show. For a network the default is the areal mean,
                or the first catchment.
            display_units: "inch" shows depths in inches and temperatures in °F.
            overwrite: Also replace files that are not figures of an earlier report.

        Returns:
            The files that were written.

        Raises:
            WeathergenError: If there is no such station, or a file cannot be written or
                would replace one of yours.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("2001-01-01", "2084-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, dates.size), dates)
            >>> comparison = wg.compare(rain[:"2004"], rain["2005":])
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     comparison.save_figures(folder, "svg")[0].name
            'record.svg'
        """
        from weathergen.core.drawing import is_report_figure, save_figure
        from weathergen.validate.report.drawing import whole_figure
        from weathergen.validate.report.sections import charts_in, sections_of

        site, wanted = Site.of(self._outcome, station, display_units), {}
        for section in sections_of(site):
            about = site.gauge if section.of_one_gauge else site
            for name, chart in charts_in(site, section):
                if not isinstance(chart, str) and chart.panels:
                    wanted[Path(folder) / f"{name}.{kind}"] = chart, about.name
        require_ours(list(wanted), is_report_figure, overwrite)
        for path, (chart, name) in wanted.items():
            save_figure(whole_figure(chart, name, self._outcome.origin), path)
        return list(wanted)

    def _blocks(self, units: DisplayUnits = "mm") -> Sequence[Block]:
        name, scores = next(iter(self._outcome.scores.items()))
        shown = list(self._outcome.scores.items())[:_MOST_PRINTED]
        own = own_metrics(scores)
        return [
            f"{name}: {scores.whole_years} years against {len(scores.drawn)}"
            f" {'replicates' if len(scores.drawn) > 1 else 'replicate'}."
            f" A wet day has {self._outcome.wet_day}; * marks what calibration fitted."
            f"\n{self._outcome.origin}",
            headline_table(scores.table, units),
            "Share of all statistics inside the band (about 90% for a perfect model):",
            coverage_table({name: scores.table for name, scores in shown}),
            *([readable_metrics(own, units)] if own else []),
            "\n".join(
                f"{sentence_case(v.use)}: {v.verdict}. {v.reason}" for v in verdicts(scores, units)
            ),
            *(str(one) for one in list(self._outcome.catchments.values())[:_MOST_PRINTED]),
            *(f"Note: {note}" for note in self._outcome.notes),
        ]
