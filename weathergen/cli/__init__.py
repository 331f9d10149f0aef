"""The command line: one thin command per verb. Heavy imports wait until a command runs."""

from weathergen.cli._app import main

__all__ = ["main"]
