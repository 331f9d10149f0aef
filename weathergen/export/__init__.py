"""From a simulation to other programs' input files."""

from weathergen.export._export import FORMATS, write

__all__ = ["FORMATS", "write"]
