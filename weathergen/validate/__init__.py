"""From a record and a simulation to a comparison and its report."""

from weathergen.validate._compare import compare
from weathergen.validate._comparison import Comparison

__all__ = ["Comparison", "compare"]
