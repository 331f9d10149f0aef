"""Trying the answers to a question, so that an error names all the options that are needed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, Ticks
from weathergen.records.notes import Notes
from weathergen.records.questions import Answer, QuestionError
from weathergen.records.reading.choices import Choices

_MOST_TRIALS, _MOST_ANSWERS = 16, 4
# In mm: the rain of most places; of all but the driest deserts, up to Mawsynram; and of any season.
_YEARLY_RAIN = (100, 5000), (8, 13_000), (-1, 40_000)
_MUCH_MORE = 1.05  # times the rain, if the steps that are left out count as dry
_DAYS_TO_JUDGE = 50  # fewer do not tell a wrong unit
_SLIVER = 0.1  # of the days that another answer gives
# Of `Choices`, where they differ from the arguments.
_FIELDS = {"column": "columns", "variable": "variables"}


class _Reading(NamedTuple):
    """What an answer gives at the first station."""

    answer: Answer
    days: int
    mm: float
    lacks_steps: bool  # on days with rain, which are then missing

    def is_within(self, low: float, high: float) -> bool:
        return self.days < _DAYS_TO_JUDGE or low < 365 * self.mm / self.days < high

    def told(self) -> Answer:
        reads = f"(that reads {self.mm:,.1f} mm in {self.days:,} days)" if self.days else ""
        return self.answer._replace(when=f"{self.answer.when} {reads}".strip())


def tried(
    question: QuestionError, choices: Choices, read: Callable[[Choices], xr.Dataset]
) -> WeathergenError:
    """Return the error to raise: the question, with the answers that give a possible record."""
    trials = _Trials(read, question)
    found = list(trials.readings(question, choices, Answer({})))
    most = max((one.days for one in found), default=0)
    found = [one for one in found if one.days >= _SLIVER * most]
    limits = next((pair for pair in _YEARLY_RAIN if any(r.is_within(*pair) for r in found)), None)
    if limits is None:
        beyond = f"Beyond that: {trials.faults[0]}" if trials.faults else "No option settles this."
        return WeathergenError(f"{question.args[0]} {beyond}")
    answers = [one.told() for one in found if one.answer.of_desert or one.is_within(*limits)]
    needed = {name for answer in answers[:_MOST_ANSWERS] for name in answer.options}
    causes = [cause for names, cause in trials.causes.items() if needed & set(names)]
    return QuestionError(" ".join(dict.fromkeys(causes)), answers[:_MOST_ANSWERS])


class _Trials:
    def __init__(self, read: Callable[[Choices], xr.Dataset], first: QuestionError) -> None:
        self._read, self._left = read, _MOST_TRIALS
        self._source = first.args[0].partition(": ")[0] + ": "
        self.causes: dict[tuple[str, ...], str] = {}  # by the options that answer them
        self.faults: list[str] = []

    def readings(
        self, question: QuestionError, choices: Choices, earlier: Answer
    ) -> Iterator[_Reading]:
        """Yield one for each set of options that reads."""
        cause, names = question.args[0], {n: 0 for one in question.answers for n in one.options}
        if self.causes:
            cause = f"Also, {cause.removeprefix(self._source)}"
        self.causes.setdefault(tuple(names), cause)
        for answer in question.answers:
            is_given = all(earlier.options.get(n) == v for n, v in answer.options.items())
            if self._left <= 0 or is_given:
                continue
            self._left -= 1
            given, both = _given(choices, answer, earlier)
            try:
                found = self._with_absent_dry(given, self._reading(given, both))
            except QuestionError as further:
                yield from self.readings(further, given, both)
            except WeathergenError as fault:
                self.faults.append(fault.args[0].removeprefix(self._source))
            else:
                yield from found

    def _reading(self, choices: Choices, answer: Answer) -> _Reading:
        with self._read(choices) as record:
            lacks_steps = bool(Notes.of(record).incomplete_mm)
            rain = record["pr"].values.reshape(-1, record.sizes["time"])[0]
            steps_a_day = DAY // Ticks.of(record["time"].variable).size
        days = int(np.isfinite(rain).sum()) // steps_a_day
        return _Reading(answer, days, float(np.nansum(rain)), lacks_steps)

    def _with_absent_dry(self, choices: Choices, found: _Reading) -> list[_Reading]:
        """Offer to keep the days that lack a few steps; offer only that if they hold much rain."""
        if choices.absent or not found.lacks_steps:
            return [found]
        dry = Answer({"absent": "dry"}, "if the steps that are left out were dry")
        more = self._reading(*_given(choices, dry, found.answer))
        if more.days <= found.days:
            return [found]
        return [more] if more.mm > _MUCH_MORE * found.mm else [more, found]


def _given(choices: Choices, answer: Answer, earlier: Answer) -> tuple[Choices, Answer]:
    """Return the choices with this answer, and the one answer that says both."""
    options = dict(answer.options)
    for name in options.keys() & {"missing", "dry"}:  # codes add to those that were given
        options[name] = tuple(dict.fromkeys((*getattr(choices, name), *options[name])))
    both = Answer(
        {**earlier.options, **options},
        " and ".join(filter(None, (earlier.when, answer.when))),
        earlier.of_desert or answer.of_desert,
    )
    return replace(choices, **{_FIELDS.get(n, n): value for n, value in options.items()}), both
