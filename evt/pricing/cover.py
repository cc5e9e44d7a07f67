"""An import path of release 0.1.0. Use `evt.Cover`."""

from evt.treaties.cover import Cover

__all__ = ["Cover"]
