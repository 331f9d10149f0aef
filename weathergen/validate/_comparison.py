"""The result of a validation, in the forms that users ask for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from weathergen._core.errors import WeathergenError
from weathergen._core.files import PathLike, returned_and_saved
from weathergen._core.series import WetDay
from weathergen._core.tables import Block, Printable, as_json, plain
from weathergen.model import Model
from weathergen.model._options import Options
from weathergen.records._areal import AREAL
from weathergen.records._context import Notes
from weathergen.validate._headlines import coverage_table, headline_table
from weathergen.validate._origin import model_provenance
from weathergen.validate._scores import Scores, share_covered
from weathergen.validate._space import SpaceScores
from weathergen.validate._subject import Subject
from weathergen.validate._verdicts import Verdict, fitted_rows, verdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PRINTED = 40


class Comparison(Printable):
    """A record's statistics beside a simulation's. Get one from `weathergen.compare`."""

    def __init__(
        self,
        stations: dict[str, Scores],
        space: SpaceScores | None,
        wet_day: WetDay,
        notes: list[str],
        record: xr.Dataset,
        simulation_attributes: dict[Any, Any],
        model: Model | None,
    ) -> None:
        self._stations, self._space, self._wet_day, self._notes = stations, space, wet_day, notes
        self._record = record
        self._simulation_attributes = simulation_attributes
        self._model = model
        self._command: list[str] = []  # the command line sets it
        self._decisions = Notes.of(record).decisions
        stored = simulation_attributes.get("model_options")
        self._options = Options.from_json(stored) if stored else None
        self._provenance = model_provenance(simulation_attributes)
        self._scores = ({AREAL: space.areal} if space else {}) | stations
        for scores in self._scores.values():
            scores.table["fitted"] = fitted_rows(scores.table, self._options)

    @property
    def verdicts(self) -> pd.DataFrame:
        """ "fit", "not fit" or "cannot tell" for each station and use, with the reason."""
        rows = [
            (name, *verdict)
            for name, scores in self._scores.items()
            for verdict in verdicts(scores)
        ]
        return pd.DataFrame(rows, columns=["station", *Verdict._fields])

    @property
    def pairs(self) -> pd.DataFrame:
        """Observed and simulated statistics of each pair of stations, with their distance."""
        return self._space.pairs.copy() if self._space else pd.DataFrame()

    @property
    def covered(self) -> float:
        """The share of observed values inside the simulated 5 to 95 % band; 0.9 is nominal."""
        return float(pd.Series([share_covered(s.table) for s in self._stations.values()]).mean())

    def to_dataframe(self) -> pd.DataFrame:
        """Return a row for each station, statistic and month. Month 0 is the whole year."""
        tables = {name: scores.table for name, scores in self._scores.items()}
        return pd.concat(tables, names=["station"]).reset_index(0).reset_index(drop=True)

    def to_dict(self) -> dict[str, Any]:
        """Return what `weathergen validate --json` prints."""
        stations = [
            {
                "station": name,
                "years": scores.record.years,
                "replicates": len(scores.drawn),
                "covered": share_covered(scores.table),
                "verdicts": [verdict._asdict() for verdict in verdicts(scores)],
                "statistics": scores.table,
            }
            for name, scores in self._scores.items()
        ]
        head = {"covered": self.covered, "wet_day": str(self._wet_day), "notes": self._notes}
        return plain(head | {"stations": stations, "pairs": self.pairs})

    def to_json(self, path: PathLike | None = None) -> str:
        """Return `to_dict` as JSON, and write it to `path` if one is given."""
        return returned_and_saved(as_json(self.to_dict()), path)

    def to_html(self, path: PathLike | None = None, *, station: str | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if one is given.

        For a network it is about the areal mean, unless a `station` is named.
        """
        from weathergen.validate._report import render  # matplotlib is slow to import

        return returned_and_saved(render(self, station), path)

    def figure(self, name: str, *, station: str | None = None) -> "Figure":
        """Return one of the report's figures, such as "maxima". A wrong name lists them all."""
        from weathergen.validate._contents import chart_named
        from weathergen.validate._drawing import whole_figure

        chart = chart_named(subject := Subject.of(self, station), name)
        if not chart.panels:
            raise WeathergenError(f"{name} has no plot. Choose another figure.")
        return whole_figure(chart, subject.name)

    def save_figures(
        self, folder: PathLike, kind: str = "pdf", *, station: str | None = None
    ) -> list[Path]:
        """Write every figure as "pdf", "png" or "svg", and return the files."""
        from weathergen._core.drawing import save_figure
        from weathergen.validate._contents import charts_in, sections_of
        from weathergen.validate._drawing import whole_figure

        subject, written = Subject.of(self, station), []
        for section in sections_of(subject):
            for name, chart in charts_in(subject, section):
                if not isinstance(chart, str) and chart.panels:
                    written.append(Path(folder) / f"{name}.{kind}")
                    about = subject.gauge if section.of_one_gauge else subject
                    save_figure(whole_figure(chart, about.name), written[-1])
        return written

    def _blocks(self) -> Sequence[Block]:
        name, scores = next(iter(self._scores.items()))
        shown = list(self._scores.items())[:_MOST_PRINTED]
        return [
            f"{name}: {scores.record.years} years against {len(scores.drawn)} replicates."
            f" A wet day has {self._wet_day}; * marks what calibration fitted.",
            headline_table(scores.table),
            "Share of all statistics inside the band (about 90% for a perfect model):",
            coverage_table({name: scores.table for name, scores in shown}),
            "\n".join(f"{v.use.capitalize()}: {v.verdict}. {v.reason}" for v in verdicts(scores)),
            *(f"Note: {note}" for note in self._notes),
        ]
