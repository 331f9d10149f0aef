"""An answer for every member of an ensemble, beside the baseline's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weathergen.core.files import PathLike, write_text
from weathergen.core.tables import Block, percent, plain
from weathergen.metrics.years import in_words
from weathergen.model.ensemble import BASELINE, Ensemble, member_of
from weathergen.risk._spreads import SUMMARY, long_table, spreads
from weathergen.risk._table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIGITS = 3  # that are shown of a quantity's usual value
_FEW_MODELS = 5  # fewer cannot show the range of possible climates
_READING = (
    "The range between members comes from the climate models, and from the natural variability in"
    " their runs. The record's interval (5 to 95%) comes from the length of the gauge's record"
    " alone, and every member has it too."
)
_OF_EACH_ANSWER = ("year_starts", "interval", "step")


class SideBySide(Table):
    """A `Table` with the rows of the baseline, of each member, and of their medians and ranges.

    The column `kind` tells these apart, and `group` names an experiment and a period. `change` and
    `change_percent` are from the baseline. `save` also writes a short report, to a name that ends
    in .html.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        answers: Mapping[str, Table],
        frames: Mapping[str, pd.DataFrame],
        value: str,
        headline: str,
        printed: pd.Series | None = None,
    ) -> None:
        """`headline` is the statistic that is drawn. `printed` marks some of each frame's rows."""
        self._members = {name: member_of(name, model) for name, model in ensemble.items()}
        self._value, self._headline = value, headline
        table = long_table(frames, self._members, value)
        first, rows = next(iter(answers.values())), len(next(iter(frames.values())))
        is_printed = np.resize(np.ones(rows, bool) if printed is None else printed, len(table))
        self._printed, self._is_part = table[is_printed], not is_printed.all()
        self._spreads = spreads(table, self._members, value)
        climates = {name: one._basis.climate for name, one in answers.items()}
        count = f"{len(ensemble)} member{'s' if len(ensemble) > 1 else ''}"
        basis = replace(
            first._basis,
            explanation=first._basis.explanation
            + (", with the same random numbers for all" if first.method == "simulation" else ""),
            climate=f"{count}, and the {climates[BASELINE]}" if BASELINE in climates else count,
        )
        stated = {name: first._stated[name] for name in _OF_EACH_ANSWER if name in first._stated}
        cautions = dict.fromkeys(text for one in answers.values() for text in one._cautions)
        never = {
            name: one._stated["never"] for name, one in answers.items() if "never" in one._stated
        }
        self._climates, stated = climates, stated | ({"never": never} if never else {})
        blocks = [*self._values_blocks(), *self._spread_blocks(), *self._notes(stated)]
        super().__init__(table, basis, list(cautions), blocks, self._figure, stated)

    def to_dataframe(self) -> pd.DataFrame:
        """Return the rows. Each names its `climate`."""
        of_members = self._table["member"].map(self._climates).where(self._table["kind"] != SUMMARY)
        return self._table.assign(climate=of_members.fillna(self._table["group"]))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints. `spreads` has each group's median and range."""
        return super().to_dict() | plain({"climates": self._climates, "spreads": self._spreads})

    def save(self, path: PathLike) -> None:
        """Write the rows as .csv or .xlsx, or a short report as .html."""
        if Path(path).suffix.lower() in (".html", ".htm"):
            from weathergen.risk._ensemble_page import page

            parts = (
                list(self._spread_blocks()),
                list(self._values_blocks()),
                self._notes(self._stated),
            )
            text = page(
                self._basis, self._members, self._climates, self.plot(), *parts, self._cautions
            )
            write_text(path, text)
        else:
            rows, about = self.to_dataframe(), self._stated | {"members": self._climates}
            notes = [_READING, *self._notes(self._stated)]
            Table(rows, self._basis, self._cautions, notes, None, about).save(path)

    def _figure(self, ax: Any) -> "Figure":
        from weathergen.risk._ensemble_plots import members_figure

        rows = self._printed[self._printed["statistic"] == self._headline]
        return members_figure(rows, self._value, self._basis, ax)

    def _values_blocks(self) -> Iterator[Block]:
        for quantity, rows in self._printed.groupby("quantity", sort=False):
            decimals = _decimals(rows[self._value])
            unit = "" if self._value == "probability" else rows["unit"].iloc[0]
            lines = []
            for (member, kind, group), own in rows.groupby(["member", "kind", "group"], sort=False):
                cells = {
                    row["statistic"]: _number(row[self._value], decimals)
                    + ("" if kind == BASELINE else _change(row, decimals, " ({})"))
                    for row in own.to_dict("records")
                }
                if self._value == "probability" and own["return_period"].notna().all():
                    cells["return period"] = f"{own['return_period'].iloc[0]:,.1f} y"
                lines.append(
                    {"member": f"{member} of {group}" if kind == SUMMARY else member} | cells
                )
                if kind == BASELINE and "low" in own and own["low"].notna().any():
                    ends = zip(own["statistic"], own["low"], own["high"], strict=True)
                    intervals = {name: _range(low, high, decimals) for name, low, high in ends}
                    lines.append({"member": "its 5 to 95% interval"} | intervals)
            title = f"{str(quantity)[:1].upper()}{str(quantity)[1:]}{f' ({unit})' if unit else ''}"
            yield f"{title}, and the change from the baseline:" if "change" in rows else f"{title}:"
            yield pd.DataFrame(lines)

    def _spread_blocks(self) -> Iterator[Block]:
        if self._spreads.empty:
            return
        lines, rows = [], self._spreads[self._spreads["statistic"] == self._headline]
        for quantity, own in self._printed.groupby("quantity", sort=False):
            decimals = _decimals(own[self._value])
            for row in rows[rows["quantity"] == quantity].to_dict("records"):
                unit = "" if self._value == "probability" else f" {row['unit']}".rstrip()
                widths = row["range_between_members"], row["interval_of_the_record"]
                between, record = (_number(width, decimals, unit) for width in widths)
                line = {"quantity": quantity, "group": row["group"]}
                if BASELINE in self._climates:
                    line["median change"] = _change(row, decimals, "{}", unit)
                    line["higher"] = f"{row['members_above_baseline']} of {row['members']}"
                lines.append(line | {"members' range": between, "record's interval": record})
        yield f"The spread between members, and the record's own uncertainty ({self._headline}):"
        yield pd.DataFrame(lines)
        yield fill(_READING, 100)

    def _notes(self, stated: dict[str, Any]) -> list[str]:
        notes, members = [], self._members.values()
        if BASELINE not in self._climates:
            notes.append("No model is named baseline, so no changes are given.")
        models = {member.model for member in members if member.experiment}
        if 0 < len(models) < _FEW_MODELS:
            notes.append(
                f"With only {len(models)} climate model{'s' if len(models) > 1 else ''}, the range"
                " is narrower than that of possible futures."
            )
        if len({(member.model, member.group) for member in members}) < len(members):
            notes.append("In a median, the variants of one climate model count as one member.")
        if isinstance(stated.get("year_starts"), str):
            notes.append(f"Every member's years start on {in_words(stated['year_starts'])}.")
        if "step" in stated:
            notes.append("Intervals leave out the uncertainty of the disaggregation.")
        for quantity, shares in pd.DataFrame(stated.get("never")).iterrows():
            if shares.max() > 0:
                low, high = (percent(share, digits=1) for share in (shares.min(), shares.max()))
                notes.append(
                    f"For {quantity}, the event does not happen in {low} to {high} of years, by"
                    " member. Those years count with the metric's value for never."
                )
        errors = self._printed.reindex(columns=["quantity", "unit", "monte_carlo_error"])
        errors = errors.assign(unit="") if self._value == "probability" else errors
        errors = errors.groupby(["quantity", "unit"], sort=False)["monte_carlo_error"].max()
        if (errors > 0).any():
            sizes = (
                f"{f'{size:.2g} {unit}'.strip()} for {quantity}"
                for quantity, unit, size in errors[errors > 0].reset_index().to_numpy()
            )
            notes.append(f"A value's Monte Carlo standard error is at most {', '.join(sizes)}.")
        if self._is_part:
            notes.append(
                "The other quantities and return periods are in the saved table or the JSON."
            )
        return [fill(" ".join(notes), 100)] if notes else []


def _decimals(values: pd.Series) -> int:
    usual = values.abs().median()
    return max(_DIGITS - 1 - math.floor(math.log10(usual)), 0) if usual > 0 else 0


def _number(value: float, decimals: int, unit: str = "", sign: str = "") -> str:
    return "-" if math.isnan(value) else f"{round(value, decimals) + 0.0:{sign}.{decimals}f}{unit}"


def _range(low: float, high: float, decimals: int) -> str:
    return "-" if math.isnan(low) else f"{_number(low, decimals)} to {_number(high, decimals)}"


def _change(row: Mapping[Any, Any], decimals: int, form: str, unit: str = "") -> str:
    if math.isnan(row.get("change", math.nan)):
        return ""
    if math.isnan(row["change_percent"]):
        return form.format(_number(row["change"], decimals, unit, "+"))
    return form.format(percent(row["change_percent"] / 100, "+"))
