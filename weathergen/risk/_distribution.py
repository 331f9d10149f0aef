"""A probability distribution, and the questions that it answers."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from weathergen.core.display import shown
from weathergen.core.errors import WeathergenError
from weathergen.core.tables import Block, Printable, cell_text
from weathergen.metrics.daily import DATE
from weathergen.metrics.years import day_in_words
from weathergen.risk._basis import Basis
from weathergen.risk._curves import Chance, Sampled, Stepped
from weathergen.risk._fan import Fan
from weathergen.risk._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PROBABILITIES = (0.01, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95, 0.99)
_COLUMNS = ("", "probability", "return_period", "low", "high")  # no unit can name its column so


class Distribution(Printable):
    """The probability distribution of a number of days, a depth in steps of 0.1 mm, or a metric.

    Get one from `distribution` or `time_to`. `Law` is another name for this class.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
        >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
        >>> round(wet_days.mean)
        10
    """

    def __init__(
        self,
        curve: Stepped | Sampled,
        unit: str,
        basis: Basis,
        yearly: bool = True,
        notes: Sequence[str] = (),
        cautions: Sequence[str] = (),
        stated: dict[str, Any] | None = None,
        fan: Fan | None = None,
    ) -> None:
        self._fan = fan
        self._curve, self._unit, self._basis, self._yearly = curve, unit, basis, yearly
        self._notes, self._cautions, self._stated = list(notes), list(cautions), stated or {}
        self._shown = shown(unit, basis.display_units)
        self._column = "value" if self._shown.unit in _COLUMNS else self._shown.unit

    @property
    def method(self) -> str:
        """How the distribution was computed: "exact" or "simulation"."""
        return self._basis.method

    @property
    def mean(self) -> float:
        """The expected value. It is NaN if a wait can be longer than the `days` of `time_to`."""
        return self._curve.mean()[0]

    @property
    def mean_interval(self) -> tuple[float, float]:
        """The 5 to 95 % interval of `mean`. It is NaN where the model gives no uncertainty."""
        return self._curve.mean()[1:]

    def cdf(self, value: ArrayLike) -> np.ndarray:
        """Evaluate the cumulative distribution function.

        Args:
            value: One or more values, in days, mm or the metric's unit.

        Returns:
            P(X <= value), in the shape of `value`.

        Raises:
            WeathergenError: If a value is NaN, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> wet_days.cdf([10, 15]).round(2)
            array([0.61, 0.99])
        """
        return 1 - self.sf(value)

    def sf(self, value: ArrayLike) -> np.ndarray:
        """Evaluate the survival function, which is 1 - `cdf`.

        Args:
            value: One or more values, in days, mm or the metric's unit.

        Returns:
            P(X > value), in the shape of `value`. Unlike `probability`, it leaves out the value
            itself.

        Raises:
            WeathergenError: If a value is NaN, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> wet_days.sf([10, 15]).round(2)
            array([0.39, 0.01])
        """
        values = np.asarray(value, float)
        if np.isnan(values).any():
            raise WeathergenError("the value asked about must be a number, not nan.")
        return self._curve.sf(values)

    def ppf(self, probability: ArrayLike) -> np.ndarray:
        """Evaluate the quantile function, which is the inverse of `cdf`.

        Args:
            probability: One or more probabilities of non-exceedance.

        Returns:
            The smallest values whose `cdf` reaches these probabilities. A value is NaN if it lies
            beyond the `days` of `time_to`.

        Raises:
            WeathergenError: If a probability is not from 0 to 1.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> wet_days.ppf([0.1, 0.5, 0.9])
            array([ 7., 10., 13.])
        """
        return self._curve.ppf(_probabilities(probability))[()]

    def probability(self, at_least: float) -> float:
        """Return the probability of reaching a value.

        Args:
            at_least: The value, in days, mm or the metric's unit.

        Returns:
            P(X >= at_least).

        Raises:
            WeathergenError: If the value is not finite, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> round(wet_days.probability(15), 2)
            0.03
        """
        return self._chance(at_least).probability

    def at_least(self, value: float) -> Table:
        """Return the probability of at least a value, with its uncertainty.

        Args:
            value: The value, in days, mm or the metric's unit.

        Returns:
            A table of one row: P(X >= value), its return period, its Monte Carlo error, and the 5
            to 95 % interval of the parameter sets.

        Raises:
            WeathergenError: If the value is not finite, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> round(wet_days.at_least(15).to_dict()["return_period"])
            30
        """
        return self._answer("at least", value, self._chance(value))

    def at_most(self, value: float) -> Table:
        """Return the probability of at most a value, as for a drought, with its uncertainty.

        Args:
            value: The value, in days, mm or the metric's unit.

        Returns:
            A table of one row: P(X <= value), its return period, its Monte Carlo error, and the 5
            to 95 % interval of the parameter sets.

        Raises:
            WeathergenError: If the value is not finite, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> round(wet_days.at_most(8).to_dict()["return_period"])
            3
        """
        return self._answer("at most", value, self._chance(value, above=True).opposite())

    def _chance(self, value: float, above: bool = False) -> Chance:
        if not np.isfinite(value):
            raise WeathergenError(f"the value asked about must be a number, not {value}.")
        return self._curve.chance(value, above)

    def _answer(self, side: str, value: float, found: Chance) -> Table:
        chance, error, low, high = found
        asked, exact = f"{value:g} {self._unit}".strip(), np.isnan(error)
        if self._shown.unit != self._unit:
            asked = f"{self._shown.value(value):.4g} {self._shown.unit}, which is {asked}"
        period = 1 / chance if chance else np.inf
        row = {side.replace(" ", "_"): self._shown.value(value), "unit": self._shown.unit}
        row |= {"probability": chance, "return_period": period if self._yearly else np.nan}
        row |= {"monte_carlo_error": error, "low": low, "high": high}
        text = f"P({side} {asked}) = {chance:.4g}"
        if not exact:
            text += f" +/- {error:.2g} (Monte Carlo standard error)"
        if not chance:
            limit = "1e-12" if exact else f"about {3 * error:.1g}"
            text = f"P({side} {asked}) is zero, or below {limit}"
        elif self._yearly:
            text += f"\nReturn period: {period:,.{1 if period < 100 else 0}f} years"
        if not np.isnan(low):
            text += f"\n{self._curve.interval_basis}: {low:.4g} to {high:.4g}"
        impossible = not chance and exact
        cautions = self._basis.caution(period if self._yearly and not impossible else 0)
        draw = partial(self._plot, side, (self._shown.value(value), chance))
        blocks = [text, *self._notes]
        return Table(
            pd.DataFrame([row]), self._basis, self._cautions + cautions, blocks, draw, self._stated
        )

    def quantiles(self, probabilities: Sequence[float] = _PROBABILITIES) -> Table:
        """Return a table of quantiles, with their uncertainty.

        Args:
            probabilities: The probabilities of non-exceedance.

        Returns:
            The values of `ppf`, with the return period of the nearer tail. Where they apply, it
            also has the Monte Carlo error and the 5 to 95 % interval of the parameter sets.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> wet_days.quantiles([0.5]).to_dict()["days"]
            10.0
        """
        wanted, unit = np.atleast_1d(_probabilities(probabilities)), self._shown
        table = pd.DataFrame({"probability": wanted})
        table[self._column] = values = unit.value(self._curve.ppf(wanted))
        if self._yearly:
            table["return_period"] = 1 / np.maximum(np.minimum(wanted, 1 - wanted), 1e-12)
            # A value that many years share, such as 0 mm, has no one return period.
            table.loc[table[self._column].duplicated(keep=False), "return_period"] = np.nan
        for name, column in self._curve.uncertainty(wanted).items():
            table[name] = unit.value(column) if name in ("low", "high") else unit.difference(column)
        cautions = self._basis.caution(table["return_period"].max() - 1e-6 if self._yearly else 0)
        printed = table[[c for c in table if c == self._column or table[c].notna().any()]]
        if self._unit == DATE:
            printed.insert(2, "date", [day_in_words(day) for day in values])
        blocks: list[Block] = [printed]
        means = [float(unit.value(one)) for one in self._curve.mean()]
        if isinstance(self._curve, Sampled):
            mean, low, high = map(cell_text, means)
            mean = f"day {mean}" if self._unit == DATE else f"{mean} {unit.unit}".strip()
            blocks.append(f"Mean: {mean} ({low} to {high}).")
        elif np.isnan(values).any():
            blocks.append(self._curve.cut_off())
        reading = "Each probability is that of at most the value beside it."
        if "low" in printed:
            reading += f"\nIntervals (low to high) are {self._curve.interval_basis}."
        blocks.append(reading)
        stated = self._stated | dict(zip(("mean", "mean_low", "mean_high"), means, strict=True))
        blocks += self._notes
        return Table(table, self._basis, self._cautions + cautions, blocks, self.plot, stated)

    def to_dataframe(self) -> pd.DataFrame:
        """Return the whole distribution for use in pandas.

        Returns:
            A row for each value, with the `probability` of exactly that value and of `at_least`
            that value. With parameter sets, `low` and `high` are the 5 to 95 % interval of
            `at_least`. A metric has up to 1,400 rows, each with the probability up to the next.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> wet_days.to_dataframe().columns.tolist()
            ['probability', 'at_least']
        """
        table = self._curve.table()
        return table.set_axis(pd.Index(self._shown.value(table.index), name=self._column))

    def plot(self, at_least: float | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the probability of reaching each value, or of at most each if low ones are rare.

        With `after` or `terciles`, a first panel shows the season's rain so far, the fan of what
        may follow, and the climate's usual range. One Axes gets that panel, and two get both.

        Args:
            at_least: A value to mark on the curve.
            ax: The matplotlib Axes to draw in; by default those of a new figure.

        Returns:
            The matplotlib figure.

        Raises:
            WeathergenError: If the value is not finite, or lies beyond the `days` of `time_to`.

        Examples:
            >>> import numpy as np, pandas as pd, weathergen as wg
            >>> dates = pd.date_range("1991-01-01", "2020-12-31")
            >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates)
            >>> wet_days = wg.risk.distribution(wg.fit(rain, "wgen"), "wet-days", "06-01")
            >>> from matplotlib.figure import Figure
            >>> ax = Figure().subplots()
            >>> wet_days.plot(15, ax=ax) is ax.figure
            True
        """
        if at_least is not None:
            mark = self._shown.value(at_least), self.probability(at_least)
            return self._plot("at least", mark, ax)
        low_is_rare = isinstance(self._curve, Sampled) and self._curve.sign < 0
        return self._plot("at most" if low_is_rare else "at least", None, ax)

    def _plot(self, side: str, mark: tuple[float, float] | None, ax: "Axes | None") -> "Figure":
        from weathergen.risk._plots import distribution_figure, outlook_figure

        table = self.to_dataframe()
        if side == "at most":
            beyond = np.nan if np.isnan(table["probability"].iloc[-1]) else 0
            table = 1 - table.shift(-1, fill_value=beyond)
            table = table.rename(columns={"at_least": "at_most", "low": "high", "high": "low"})
        draw = partial(distribution_figure, table, self._basis, mark, side)
        return outlook_figure(self._fan, draw, self._basis, ax) if self._fan else draw(ax)

    def _blocks(self) -> Sequence[Block]:
        return self.quantiles()._blocks()


def _probabilities(probability: ArrayLike) -> np.ndarray:
    wanted = np.asarray(probability, float)
    if not ((wanted >= 0) & (wanted <= 1)).all():
        raise WeathergenError(f"a probability must lie from 0 to 1, not {wanted}.")
    return wanted
