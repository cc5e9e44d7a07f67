"""A rising function of a loss that is straight on each of its layers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.distributions.base import Distribution
from evt.distributions.layer import Layer
from evt.distributions.quadrature import Nodes
from evt.distributions.scaled import Scaled


@dataclass(frozen=True, eq=False)
class Stacked(Distribution):
    """The sum of `layers` of one loss that lie one above another, each times its positive slope.

    The last may be unlimited.
    """

    layers: tuple[Layer, ...]
    slopes: tuple[Floats, ...]

    def _parts(self) -> Iterator[tuple[FloatArray, Scaled]]:
        start = column(0.0)
        for layer, slope in zip(self.layers, self.slopes, strict=True):
            yield start, Scaled(layer, slope)
            start = start + slope * layer.limit

    @property
    def tail_index(self) -> FloatArray:
        return self.layers[-1].tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self.layers[-1].decay_rate / self.slopes[-1]

    def log_survival(self, x: FloatArray) -> FloatArray:
        found = column(0.0)
        for start, part in self._parts():
            found = np.where(x >= start, part.log_survival(x - start), found)
        return found

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return sum((part.inverse_survival(log_s) for _, part in self._parts()), column(0.0))

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        return [
            replace(nodes, start=nodes.start + start)
            for start, part in self._parts()
            for nodes in part.nodes(lower - start, upper - start)
        ]
