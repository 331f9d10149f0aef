"""From a model and some changes to another model."""

from weathergen.scenario._change import change, changes
from weathergen.scenario._factors import factors_between, read_factors
from weathergen.scenario._stress import stress_test

__all__ = ["change", "changes", "factors_between", "read_factors", "stress_test"]
