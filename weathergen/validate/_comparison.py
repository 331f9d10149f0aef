"""The result of a validation, in the forms that users ask for."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from weathergen._core.files import PathLike, write_text
from weathergen._core.series import WetDay
from weathergen._core.tables import Block, Printable, as_json, plain
from weathergen.model import Model
from weathergen.records._areal import AREAL
from weathergen.validate._headlines import coverage_table, headline_table
from weathergen.validate._scores import Scores, share_covered
from weathergen.validate._space import SpaceScores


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
        self._record, self._simulation_attributes, self._model = (
            record,
            simulation_attributes,
            model,
        )
        self._scores = ({AREAL: space.areal} if space else {}) | stations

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
                "statistics": scores.table,
            }
            for name, scores in self._scores.items()
        ]
        head = {"covered": self.covered, "wet_day": str(self._wet_day), "notes": self._notes}
        return plain(head | {"stations": stations, "pairs": self.pairs})

    def to_json(self, path: PathLike | None = None) -> str:
        """Return `to_dict` as JSON, and write it to `path` if one is given."""
        return _saved(as_json(self.to_dict()), path)

    def to_html(self, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if one is given."""
        from weathergen.validate._report import render  # matplotlib is slow to import

        return _saved(render(self), path)

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = []
        if len(self._scores) == 1:
            ((name, scores),) = self._scores.items()
            blocks += [
                f"{name}: {scores.record.years} years against {len(scores.drawn)} replicates."
                f" A wet day has {self._wet_day}.",
                headline_table(scores.table),
            ]
        return [
            *blocks,
            "Share of all statistics inside the band (about 90% for a perfect model):",
            coverage_table({name: scores.table for name, scores in self._scores.items()}),
            *(f"Note: {note}" for note in self._notes),
        ]


def _saved(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text
