"""An import path of release 0.1.0. Use `evt.Scenario`."""

from evt.inference.model import Model, Scenario

__all__ = ["Model", "Scenario"]
