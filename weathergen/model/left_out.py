"""How well a network predicts each of its gauges without it: the error of an ungauged site."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.summaries import mean
from weathergen.model.parameters import Array, schema_of, stored

FIGURES = ("annual total", "wet days", "mean annual maximum")


@dataclass(frozen=True)
class LeftOut:
    """Arrays over (station, figure). In the file, each name starts with `left_out_`."""

    observed: Array = stored(("figure",), "1", "the gauge's own figure, in mm or days")
    interpolated: Array = stored(("figure",), "1", "the figure interpolated from the other gauges")
    nearest: Array = stored(("figure",), "1", "the nearest other gauge's figure")

    def padded(self, sites: int) -> "LeftOut":
        """Add empty rows for ungauged sites."""
        empty = np.full((sites, len(FIGURES)), np.nan)
        return LeftOut(*(np.vstack([values, empty]) for values in vars(self).values()))

    @classmethod
    def of(cls, model: xr.Dataset) -> "LeftOut | None":
        if "left_out_observed" not in model:
            return None
        return cls(*(model[f"left_out_{name}"].values for name in schema_of(cls)))

    def variables(self) -> dict[str, tuple]:
        return {"figure": ("figure", list(FIGURES))} | {
            f"left_out_{name}": (("station", "figure"), getattr(self, name), variable.attributes)
            for name, variable in schema_of(LeftOut).items()
        }

    def errors(self) -> pd.DataFrame:
        """Return the mean absolute error of each figure, as a share."""
        guesses = {"interpolated": self.interpolated, "nearest gauge": self.nearest}
        errors = {name: mean(np.abs(guess / self.observed - 1)) for name, guess in guesses.items()}
        return pd.DataFrame(errors, pd.Index(FIGURES, name="figure"))

    def __str__(self) -> str:
        listed = (
            f"{name} {own:.0%} ({near:.0%})" for name, own, near in self.errors().itertuples()
        )
        return (
            f"Left-out gauges are predicted from the others with these errors: {', '.join(listed)}."
            " In brackets is the error of simply taking the nearest gauge."
        )
