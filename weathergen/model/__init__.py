"""What a calibrated model is: spell and amount laws, their parameters, and its file."""

from weathergen.model._model import Model

__all__ = ["Model"]
