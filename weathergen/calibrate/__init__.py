"""From a record to a model."""

from weathergen.calibrate._fit import fit

__all__ = ["fit"]
