"""The one exception and the one warning that users meet."""

import operator
import warnings
from collections.abc import Collection
from typing import Any


class WeathergenError(ValueError):
    """A fault in the user's input or request. The message names its cause and its cure."""


class WeathergenWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def warn(message: str) -> None:
    warnings.warn(message, WeathergenWarning, stacklevel=3)


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise WeathergenError(f"{name} cannot be {value!r}; choose from {', '.join(choices)}.")


def require_whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, or refuse it if it is not a whole number within the bounds."""
    try:
        whole = operator.index(value)
    except TypeError:
        whole = None
    if whole is None or not low <= whole <= high:
        raise WeathergenError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}."
        )
    return whole
