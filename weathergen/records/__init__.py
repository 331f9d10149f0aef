"""From files to a record: formats, units, gaps, and checks of the record."""

from weathergen.records._areal import areal_mean
from weathergen.records._evaporation import with_pet
from weathergen.records._inspect import Inspection, inspect
from weathergen.records._read import read

__all__ = ["Inspection", "areal_mean", "inspect", "read", "with_pet"]
