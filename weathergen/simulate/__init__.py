"""From a model to a simulation, and from a simulation to its file."""

from weathergen.simulate._generate import generate
from weathergen.simulate._write import write

__all__ = ["generate", "write"]
