"""What the kernel carries from one year to the next, and its room to work."""

from typing import NamedTuple

import numpy as np

from weathergen.core.jit import record_type
from weathergen.simulate.daily.tables import STEPS_A_YEAR, Tables

F32, U32 = np.float32, np.uint32
YEAR = 384  # room for any year, in whole vectors
MONTH = 32  # likewise. A pass may run over a month's end, since the next month overwrites that

# The depth of the next 1 January inside the wet region; the last values of the daily latents.
# The last three are the noise that a station's delay holds back.
LATENTS = record_type(
    "depth", "amount", "regional", "regional_before", "late_regional", "late_local", "late_amount"
)


class Weather(NamedTuple):
    """What one block of time hands to the next, over (realization, station)."""

    cell: np.ndarray  # of the next 1 January: a day's amount depends on the day after it
    latents: np.ndarray  # of `LATENTS`
    slow: np.ndarray
    regime: np.ndarray  # (realization): 1 in the dry one
    climate_index: np.ndarray  # (realization, 2)


class Year(NamedTuple):
    """Room to work on one year. The first four hold every station's noise."""

    occurrence: np.ndarray  # [day] decides the day after
    local: np.ndarray
    amount: np.ndarray
    slow: np.ndarray
    step_shifts: np.ndarray  # the slow latents' effect, over (occurrence or amount, step)
    shifts: np.ndarray  # the same by day
    levels: np.ndarray  # the occurrence latent with its shift, in units
    limits: np.ndarray  # the day after is wet if the level is below this
    cells: np.ndarray
    months: np.ndarray
    dates: np.ndarray  # in a common year, as the ramps have them
    wet_days: np.ndarray
    chances: np.ndarray  # uniform 16-bit numbers
    links: np.ndarray
    stray_chances: np.ndarray
    places: np.ndarray  # in the table of drizzle
    depths: np.ndarray  # by wet day: inside the wet region, as normal scores
    latent: np.ndarray  # of occurrence, where it has a regional and a local part
    regimes: np.ndarray
    classes: np.ndarray  # these three are by wet day
    scores: np.ndarray  # as places among the quantiles
    excess: np.ndarray
    pulls: np.ndarray  # (lever, month): of the covariates. The mean's is relative
    strays: np.ndarray  # normal scores that replace those of the same sign


def before_start(tables: Tables, realizations: int, stations: int) -> Weather:
    shape = (realizations, stations)
    return Weather(
        np.zeros(shape, U32),
        np.zeros(shape, LATENTS),
        np.zeros((*shape, len(tables.slow_memory)), F32),
        np.zeros(realizations, F32),
        np.zeros((realizations, 2), F32),
    )


def workspace(tables: Tables, stations: int) -> Year:
    return Year(
        occurrence=np.zeros((stations, YEAR), F32),
        local=np.zeros((stations * tables.regional, YEAR), F32),
        amount=np.zeros((stations, YEAR), F32),
        slow=np.zeros((stations, slow_room(len(tables.slow_memory))), F32),
        step_shifts=np.zeros((2, STEPS_A_YEAR), F32),
        shifts=np.zeros((2, YEAR), F32),
        levels=np.zeros(YEAR, np.int32),
        limits=np.zeros(YEAR, np.int32),
        cells=np.zeros(YEAR, U32),
        months=np.zeros(YEAR, np.uint8),
        dates=np.zeros(YEAR, np.uint16),
        wet_days=np.zeros(YEAR, U32),
        chances=np.zeros(YEAR, np.uint16),
        links=np.zeros(YEAR, np.uint16),
        stray_chances=np.zeros(YEAR, np.uint16),
        places=np.zeros(YEAR, U32),
        depths=np.zeros(YEAR, F32),
        latent=np.zeros(YEAR, F32),
        classes=np.zeros(YEAR, U32),
        scores=np.zeros(YEAR, F32),
        excess=np.zeros(YEAR, F32),
        pulls=np.zeros((3, 12), F32),
        regimes=np.zeros(YEAR, F32),
        strays=np.zeros(YEAR, F32),
    )


def slow_room(latents: int) -> int:
    return -(-STEPS_A_YEAR * latents // MONTH) * MONTH
