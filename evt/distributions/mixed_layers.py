"""The law of a payment whose terms differ from claim to claim."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.distributions.base import Distribution
from evt.distributions.scaled import Scaled
from evt.distributions.tabulated import TABLE_FALL, Tabulated, table_edges

_MOST_CELLS = 768


class Parts(NamedTuple):
    """One entry a part: a loss X in (low, high] pays factor · min(max(X − retention, 0), limit).

    A part from 0 to 0 is for the losses of 0, and a negative retention adds to the loss.
    """

    low: FloatArray
    high: FloatArray
    factor: FloatArray
    retention: FloatArray
    limit: FloatArray


@dataclass(frozen=True, eq=False)
class MixedLayers(Tabulated):
    """A loss falls under each part of its size band with the chance in `weights`, of shape (rows, parts).

    Past its table an unlimited mixture goes on as the loss times its largest factor.
    """

    loss: Distribution
    parts: Parts
    weights: FloatArray

    @cached_property
    def _tops(self) -> FloatArray:
        """The most that each part pays."""
        _, high, factor, retention, limit = self.parts
        return factor * np.clip(high - retention, 0.0, limit)

    @cached_property
    def _far(self) -> Distribution | None:
        unlimited = np.isinf(self._tops)
        return Scaled(self.loss, float(self.parts.factor[unlimited].max())) if unlimited.any() else None

    @cached_property
    def _edges(self) -> FloatArray:
        parts, tops = self.parts, self._tops
        starts = np.array([[max(parts.retention.min(), 0.0), max(parts.retention.max(), parts.low.max())]])
        found = self.loss.inverse_survival(self.loss.log_survival(starts) - [0.2, TABLE_FALL])
        near, far = np.median(np.minimum(found, 1e130), axis=0)
        end = max(tops[np.isfinite(tops)].max(initial=0.0), parts.factor.max() * far * np.isinf(tops).any())
        atoms = tops[(parts.retention + parts.limit < parts.high) | (parts.high == 0)]
        return table_edges(np.median(parts.factor) * (near - starts[0, 0]), end or 1.0, atoms, _MOST_CELLS)

    @cached_property
    def _levels(self) -> FloatArray:
        parts, edges = self.parts, self._edges
        at_low, at_high = np.split(self.loss.survival(np.concatenate([parts.low, parts.high])), 2, axis=1)
        at_low = np.where(parts.high > 0, at_low, 1.0)
        losses = parts.retention[:, None] + np.minimum(edges / parts.factor[:, None], parts.limit[:, None])
        # Below a band's payments all of its claims count; among them, those that are large enough.
        below = parts.factor[:, None] * np.diff(np.minimum(losses, parts.low[:, None]), axis=1)
        areas = np.einsum("rp,pc->rc", self.weights * (at_low - at_high), below)
        for part, within in enumerate(np.clip(losses, parts.low[:, None], parts.high[:, None])):
            if (cells := np.flatnonzero(np.diff(within) > 0)).size:
                cuts = within[None, cells[0] : cells[-1] + 2]
                inside = np.maximum(self.loss.areas(cuts) - at_high[:, [part]] * np.diff(cuts), 0.0)
                areas[:, cells[0] : cells[-1] + 1] += self.weights[:, [part]] * parts.factor[part] * inside
        return np.minimum.accumulate(np.clip(areas / np.diff(edges), 0.0, 1.0), axis=1)
