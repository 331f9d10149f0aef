"""A question about a record that only its user can settle, with the options that may answer it."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from weathergen.core.errors import WeathergenError, names_flags


class Answer(NamedTuple):
    options: Mapping[str, Any]  # arguments of `read`
    when: str = ""  # under which it is the right one, as "if only wet days are listed"
    of_desert: bool = False  # `when` says how little rain it gives, so that is no reason to drop it

    def __str__(self) -> str:
        if names_flags():
            given = " ".join(
                f"--{name.replace('_', '-')} {shlex.quote(str(one))}"
                for name, value in self.options.items()
                for one in (value if isinstance(value, tuple) else [value])
            )
        else:
            given = ", ".join(f"{name}={_briefly(value)!r}" for name, value in self.options.items())
        return f"{given} {self.when}".strip()


def _briefly(value: Any) -> Any:
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


def each_of(name: str, *values: str) -> list[Answer]:
    return [Answer({name: value}) for value in values]


class QuestionError(WeathergenError):
    """Its first argument is the cause. `read` tries the answers before it tells them."""

    def __init__(self, cause: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(cause)
        self.answers = list(answers)

    def __str__(self) -> str:
        cure = f" Give {'; or '.join(map(str, self.answers))}." if self.answers else ""
        return super().__str__() + cure
