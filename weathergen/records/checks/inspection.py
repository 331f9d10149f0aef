"""What was read, and what is wrong with it."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from weathergen.core.calendars import Days, iso, year_start
from weathergen.core.errors import WeathergenError, some
from weathergen.core.periods import Periods
from weathergen.core.series import Series, WetDay
from weathergen.core.tables import Block, Printable, percent, plain
from weathergen.core.time_axis import days_of
from weathergen.core.variables import COMPANIONS, PLACE_ATTRIBUTES
from weathergen.records.bursts import bursts_in
from weathergen.records.checks import _homogeneity as homogeneity
from weathergen.records.checks._companion_faults import check_companions
from weathergen.records.checks._faults import TREND_ADVICE, Finding, check_record
from weathergen.records.exclusions import Exclude
from weathergen.records.intake import Period, RecordLike, as_record
from weathergen.records.notes import Notes
from weathergen.records.record import station_series
from weathergen.records.unread_days import unread_days

HOMOGENEITY_LEVEL = homogeneity.BEYOND_DECADES  # the p-value below which a change counts
_MUCH_MULTI_DAY = 0.01
_MOST_PRINTED = 30


@dataclass
class Checked:
    """One station's record, examined."""

    summary: dict[str, Any]
    annual: pd.DataFrame
    tests: pd.DataFrame
    findings: list[Finding]
    reference: dict[str, Any] = field(default_factory=dict)

    def texts(self, has_trend: bool) -> list[str]:
        """Return the findings, without the advice that a model with a trend has taken."""
        return [f.text.replace(TREND_ADVICE, "") if has_trend else f.text for f in self.findings]


class Inspection(Printable):
    """How a record was read, and its checks. Get one from `weathergen.inspect`.

    Examples:
        >>> import pandas as pd
        >>> import weathergen as wg
        >>> rain = pd.Series([0, 4.5, None, 12], pd.date_range("2001-01-01", periods=4))
        >>> wg.inspect(rain).findings["check"].tolist()
        ['gaps']
    """

    def __init__(self, stations: dict[str, Checked], notes: Notes) -> None:
        self._stations, self._notes = stations, notes

    def to_dataframe(self) -> pd.DataFrame:
        """Summarise the stations.

        Returns:
            A row for each station, with its span, valid days, total and suggested period.

        Examples:
            >>> import pandas as pd
            >>> import weathergen as wg
            >>> rain = pd.Series([0, 4.5, None, 12], pd.date_range("2001-01-01", periods=4))
            >>> wg.inspect(rain).to_dataframe()["valid_days"].tolist()
            [3]
        """
        return pd.DataFrame([checked.summary for checked in self._stations.values()])

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each fault found.

        The columns are station, check, text, whether the fault matters for a fit, and the value of
        `exclude` that would remove it, if leaving out days can.
        """
        rows = [(name, *found) for name, c in self._stations.items() for found in c.findings]
        return pd.DataFrame(rows, columns=["station", *Finding._fields])

    @property
    def annual(self) -> pd.DataFrame:
        """Coverage, totals, wet days and cumulative departures by station and year.

        With a reference, also the double mass curve and the cumulative residuals.
        """
        return pd.concat({name: c.annual for name, c in self._stations.items()}, names=["station"])

    def to_list(self) -> list[dict[str, Any]]:
        """Give what `weathergen inspect --json` prints.

        Returns:
            A dictionary for each station, with its summary, findings, tests and annual table.

        Examples:
            >>> import pandas as pd
            >>> import weathergen as wg
            >>> rain = pd.Series([0, 4.5, None, 12], pd.date_range("2001-01-01", periods=4))
            >>> wg.inspect(rain).to_list()[0]["total_mm"]
            16.5
        """
        return plain(
            [
                checked.summary
                | {
                    "read": self._notes.how,
                    "decisions": self._notes.decisions,
                    "findings": [finding._asdict() for finding in checked.findings],
                    "homogeneity": checked.tests.reset_index(),
                    "reference": checked.reference or None,
                    "annual": checked.annual.reset_index(),
                }
                for checked in self._stations.values()
            ]
        )

    def _blocks(self) -> Sequence[Block]:
        table = self.to_dataframe().drop(columns="suggested_period").dropna(axis=1, how="all")
        table["variables"] = table["variables"].map(" ".join)
        table["total_mm"] = table["total_mm"].map("{:.1f}".format)
        blocks: list[Block] = ["\n".join(self._notes.how + self._notes.decisions)]
        blocks += [*self._notes.understood, table]
        for name, checked in list(self._stations.items())[:_MOST_PRINTED]:
            partial = checked.annual["coverage"].loc[lambda share: share < 0.95]
            years = some(f"{year} ({share:.0%})" for year, share in partial.items())
            lines = list(map(_with_cure, checked.findings)) or ["no fault found."]
            if years:
                lines.append(f"incomplete years: {years}.")
            blocks.append("\n".join(f"{name}: {line}" for line in lines))
            if len(self._stations) == 1 and len(checked.tests):
                shares = checked.tests[["change", "trend_per_decade"]].map(
                    percent, sign="+", digits=1
                )
                blocks.append(checked.tests.assign(**shares).reset_index())
            if checked.reference:
                blocks.append(pd.DataFrame([checked.reference]))
        if len(self._stations) > _MOST_PRINTED:
            blocks.append("The other stations' findings are in the JSON form.")
        return [block for block in blocks if len(block)]


def inspect(
    record: RecordLike,
    *,
    period: Period | None = None,
    reference: str | RecordLike | None = None,
    break_year: int | None = None,
    exclude: Exclude | None = None,
) -> Inspection:
    """Check the coverage, values and homogeneity of a record's rain and other weather.

    Args:
        record: The observations, in any form that `fit` takes.
        period: The years to check, as in `fit`.
        reference: A trusted station to compare annual totals with: its name in the record, or a
            record of its own, whose stations are averaged.
        break_year: The first year after a change known from the station's history.
        exclude: Days to leave out, as in `read`.

    Returns:
        An `Inspection`. Print it, or use its `findings`, `annual` and `to_dataframe`.

    Raises:
        WeathergenError: If the record holds values that cannot be rain, the period or the reference
            is not in it, or `break_year` is given without a reference.

    Examples:
        >>> import pandas as pd
        >>> import weathergen as wg
        >>> days = pd.date_range("2001-01-01", periods=3)
        >>> table = pd.DataFrame({"pr": [0, 4, 2], "tasmin": [1, 9, 2], "tasmax": [6, 3, 7]}, days)
        >>> wg.inspect(table).findings[["check", "exclude"]].values.tolist()
        [['temperatures_out_of_order', '2001-01-02']]
    """
    chosen = as_record(record, period, exclude)
    stations = {name: examine(chosen, name, series) for name, series in station_series(chosen)}
    if isinstance(reference, str):
        if reference not in stations:
            raise WeathergenError(
                f"the reference {reference!r} is not a station. Choose from: {some(stations)}."
            )
        trusted = stations[reference].annual["total_mm"]
    elif reference is not None:
        trusted = (
            inspect(reference).annual["total_mm"].unstack("station").mean(axis=1, skipna=False)
        )
    elif break_year is not None:
        raise WeathergenError("a break year is tested against a reference. Give --reference too.")
    for name, checked in stations.items():
        if reference is not None and not (isinstance(reference, str) and name == reference):
            _set_against(checked, trusted, break_year)
    return Inspection(stations, Notes.of(chosen))


def examine(record: xr.Dataset, name: str, series: Series) -> Checked:
    days, periods = days_of(record["time"].variable), Periods(series.trimmed(), WetDay())
    annual = homogeneity.annual_table(periods)
    tests = homogeneity.homogeneity_tests(annual)
    findings, suggested = homogeneity.inhomogeneity(annual, tests)
    notes = Notes.of(record)
    if lost := notes.multi_day_mm.get(name):
        share = lost / (lost + periods.rain.sum())
        text = (
            f"multi-day totals of {lost:,.0f} mm have no daily values. Calibration shares each"
            " among its days, so the largest days and the spells are less certain"
        )
        findings.append(Finding("multi_day_totals", text, bool(share > _MUCH_MULTI_DAY)))
    unread = None if name in notes.unread else unread_days(record, name, series)
    if said := unread.text if unread else notes.unread.get(name):
        findings.append(Finding("unread_days", said, unread is None or unread.matters))
    if bursts := bursts_in(record, name, notes.bursts.get(name, [])):
        findings.append(Finding("impossible_intensity", bursts[0], exclude=bursts[1]))
    station = record.sel(station=name) if name in record.indexes["station"] else xr.Dataset()
    summary = {"station": name} | _extent(
        periods, days, unread.blank_days if unread and unread.matters else 0
    )
    summary |= {n: float(station[n]) if n in station.coords else np.nan for n in PLACE_ATTRIBUTES}
    summary["variables"] = ["pr", *(variable for variable in COMPANIONS if variable in record)]
    findings = check_record(periods, days) + findings
    weather = {n: Series.padded(station[n].values, days) for n in COMPANIONS if n in station}
    findings += check_companions(weather, days.calendar)
    if record.sizes["station"] > 1:
        findings = [f._replace(exclude=f"{name}={f.exclude}") if f.exclude else f for f in findings]
    return Checked(summary | {"suggested_period": suggested}, annual, tests, findings)


def _with_cure(finding: Finding) -> str:
    cure = f" To leave it out: --exclude {shlex.quote(finding.exclude)}"
    return f"{finding.text}.{cure}" if finding.exclude else f"{finding.text}."


def _extent(periods: Periods, days: Days, unread: int) -> dict[str, Any]:
    valid = np.flatnonzero(~periods.series.missing) + year_start(
        periods.series.first_year, days.calendar
    )
    if not valid.size:
        return {"first": None, "last": None, "valid_days": 0, "total_mm": 0.0}
    return {
        "first": iso(valid[0], days.calendar),
        "last": iso(valid[-1], days.calendar),
        "valid_days": len(valid),
        "missing_percent": round(100 * (1 - len(valid) / (valid[-1] - valid[0] + 1)), 1),
        "total_mm": round(periods.rain.sum(), 3),
        "mm_per_year": round(
            periods.rain.sum() / (len(valid) + unread) * periods.month_days.sum(axis=1).mean()
        ),
    }


def _set_against(checked: Checked, trusted: pd.Series, break_year: int | None) -> None:
    table = homogeneity.double_mass(checked.annual["total_mm"], trusted)
    slopes = homogeneity.equal_slopes(table, break_year)
    if slopes is None:
        text = (
            f"shares {len(table)} whole years with the reference; the tests need 5 on each side of"
            " a break"
        )
        checked.findings.append(Finding("reference", text, False))
        return
    year, drift = homogeneity.residual_drift(table)
    checked.annual = checked.annual.join(table.drop(columns="total_mm"))
    checked.reference = slopes._asdict() | {"residual_year": year, "residual_p": drift}
    if min(slopes.p, drift) < homogeneity.LEVEL / 2:
        year = year if drift <= slopes.p else slopes.year
        before, after = (
            p["total_mm"].sum() / p["reference_mm"].sum()
            for p in (table.loc[: year - 1], table.loc[year:])
        )
        period = checked.summary["suggested_period"] = f"{year}:{checked.annual.index[-1]}"
        text = (
            f"its ratio to the reference changes by {after / before - 1:+.0%} from {year}"
            f" (cumulative residuals p = {drift:.2g}, equal slopes p = {slopes.p:.2g}). Try"
            f" --period {period}"
        )
        checked.findings.append(Finding("reference", text))
