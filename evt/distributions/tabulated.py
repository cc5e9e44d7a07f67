"""A law kept as a table of its mean survival on narrow cells, which keeps its mean exact."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from evt.core.arrays import FloatArray, column, count_above, log_of, pick
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes

TABLE_FALL = 14.0  # An unlimited table goes on until survival has fallen by this much in logs.

_LOG_STEP = 0.01
_FEWEST_CELLS = 128
_SLIVER = 1e-6  # A cell this narrow on each side of an atom keeps the jump out of any interpolation.


def log_edges(unit: float, end: float, most_cells: int) -> FloatArray:
    """From 0 to just short of `end`, in steps of about 1% of the amount plus the unit."""
    span = np.log1p(end / unit)
    cells = int(np.clip(span / _LOG_STEP, _FEWEST_CELLS, most_cells))
    return unit * np.expm1(np.linspace(0, span, cells, endpoint=False))


def table_edges(unit: float, end: float, atoms: FloatArray, most_cells: int) -> FloatArray:
    """The cells of a table that has atoms at 0, at `end` and at these amounts."""
    unit = min(unit, end) if unit > 0 else 1e-3 * end
    slivers = np.outer([1 - _SLIVER, 1, 1 + _SLIVER], np.append(atoms, end)).ravel()
    inner = np.concatenate([log_edges(unit, end, most_cells), slivers, [unit * _SLIVER]])
    inner = np.unique(inner[inner < end * (1 - _SLIVER / 2)])
    return np.append(inner[np.append(True, np.diff(inner) > inner[1:] * _SLIVER / 4)], end)


class Tabulated(Distribution):
    """Past the table an unlimited law goes on in proportion to another."""

    @property
    @abstractmethod
    def _edges(self) -> FloatArray: ...

    @property
    @abstractmethod
    def _levels(self) -> FloatArray:
        """The mean survival in each cell, of shape (rows, cells), which never rises."""

    @property
    @abstractmethod
    def _far(self) -> Distribution | None:
        """The law that it follows past the table, or None if it ends there."""

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf) if self._far is None else self._far.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return column(np.inf) if self._far is None else self._far.decay_rate

    @cached_property
    def _middles(self) -> FloatArray:
        return (self._edges[1:] + self._edges[:-1]) / 2

    @cached_property
    def _beyond(self) -> FloatArray:
        return np.cumsum((self._levels * np.diff(self._edges))[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def _far_shift(self) -> FloatArray:
        """What makes the far tail's log survival meet the table's."""
        assert self._far is not None
        at_end = self._far.log_survival(column(self._edges[-1]))
        return log_of(self._levels[:, -1:]) - np.where(at_end > -np.inf, at_end, 0.0)

    def log_survival(self, x: FloatArray) -> FloatArray:
        place = np.interp(x, self._middles, np.arange(self._middles.size))
        cell = np.minimum(place.astype(np.int64), self._middles.size - 2)
        level = (1 + cell - place) * pick(self._levels, cell) + (place - cell) * pick(self._levels, cell + 1)
        far = -np.inf if self._far is None else self._far.log_survival(x) + self._far_shift
        return np.where(x < 0, 0.0, np.where(x < self._edges[-1], log_of(level), far))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        levels, level, end = self._levels, np.exp(log_s), self._edges[-1]
        above = count_above(levels, level)
        cell = np.clip(above, 1, levels.shape[1] - 1)
        high, low = pick(levels, cell - 1), pick(levels, cell)
        share = np.clip((high - level) / np.where(high > low, high - low, 1.0), 0.0, 1.0)
        near = (1 - share) * self._middles[cell - 1] + share * self._middles[cell]
        far = np.full((1, 1), end)
        if self._far is not None:
            shift = np.where(self._far_shift > -np.inf, self._far_shift, 0.0)
            far = np.maximum(self._far.inverse_survival(np.minimum(log_s - shift, 0.0)), end)
        return np.where(above == 0, 0.0, np.where(above < levels.shape[1], near, far))

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        edges, upper, end = self._edges, np.maximum(upper, lower), self._edges[-1]
        first = min(max(int(np.searchsorted(edges, lower.min(), side="right")) - 1, 0), edges.size - 2)
        last = max(int(np.searchsorted(edges[:-1], upper.max())), first + 1)
        cuts = np.clip(edges[None, first : last + 1], lower, upper)
        found = [step_nodes(cuts, log_of(self._levels[:, first:last]))]
        if self._far is not None and (upper > end).any():
            for part in self._far.nodes(np.maximum(lower, end), np.maximum(upper, end)):
                shifted = part.log_survival + self._far_shift
                found.append(Nodes(part.start, part.log_offsets, shifted, part.log_weights, part.flat))
        return found

    def areas(self, edges: FloatArray) -> FloatArray:
        cuts = self._edges
        x = np.minimum(edges, cuts[-1])
        cell = np.minimum(np.searchsorted(cuts, x, side="right"), cuts.size - 1) - 1
        beyond = pick(self._beyond, cell) - pick(self._levels, cell) * (x - cuts[cell])
        areas = np.maximum(-np.diff(beyond, axis=1), 0.0)
        if self._far is not None and (edges > cuts[-1]).any():
            areas = areas + np.exp(self._far_shift) * self._far.areas(np.maximum(edges, cuts[-1]))
        return areas
