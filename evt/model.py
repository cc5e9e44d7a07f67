"""An import path of release 0.1.0. Use `evt.Scenario`."""

from evt.inference.model import Model
from evt.inference.scenario import Scenario

__all__ = ["Model", "Scenario"]
