"""The time step of a series."""

import numpy as np

from weathergen.core.errors import WeathergenError
from weathergen.core.time_axis import DAY, Stamps, as_array

_LEAST_REGULAR = 0.1  # of the steps, which must be equal for a series to have a step
_COARSER = {  # the shortest and the longest step, in days
    "five-day": (5, 6),
    "weekly": (7, 7),
    "ten-day": (8, 11),
    "monthly": (28, 31),
    "yearly": (360, 366),
}


def gaps(moments: np.ndarray) -> np.ndarray:
    """Return the steps between the distinct moments. np.unique hashes, which is far slower."""
    steps = np.diff(np.sort(moments))
    return steps[steps > 0]


def usual_step(seconds: np.ndarray) -> int:
    """Return the commonest step in seconds, or a day if that is over half a day."""
    sizes, counts = np.unique(gaps(seconds), return_counts=True)
    usual = int(sizes[counts.argmax()]) if sizes.size else DAY
    if usual < DAY // 2 and DAY % usual and counts.max() < _LEAST_REGULAR * counts.sum():
        return 60  # a log of a bucket's tips has no step of its own
    return usual if usual <= DAY // 2 else DAY


def time_step(stamps: Stamps) -> int:
    """Return a series' step in seconds: a day, or a part of one. A coarser series is refused."""
    seconds = as_array(stamps[:2]) if isinstance(stamps, range) else stamps
    step = usual_step(seconds)
    if DAY % step:
        raise WeathergenError(
            f"steps of {step} s do not divide a day. Sum the rain to days, or choose its rows with"
            " --where."
        )
    if name := coarse_step(seconds):
        raise WeathergenError(not_daily(name))
    return step


def coarse_step(seconds: np.ndarray, least_steps: int = 3) -> str | None:
    """Return the name of a series' step, if that is longer than a day."""
    days = gaps(seconds) / DAY
    for name, (shortest, longest) in _COARSER.items():
        if len(days) >= least_steps and np.mean((days >= shortest) & (days <= longest)) > 0.8:
            return name
    return None


def not_daily(name: str) -> str:
    return (
        f"this is a {name} series. A daily (or finer) series is needed; `weathergen fill` makes one"
        " from totals."
    )
