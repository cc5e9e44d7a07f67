"""Each claim beside the terms of its policy, and what the cedant paid for it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray

TOP_CLAIMS = 20  # The largest claims, which also speak for all losses beyond the data.


@dataclass(frozen=True, eq=False)
class Claims:
    """One entry a row. A loss known only by its range stands at the middle, and no limit is an infinite one.

    A row holds `counts` claims, and `stood_for` adds those like them that went unseen below `seen_from`.
    """

    losses: FloatArray
    censored: BoolArray
    seen_from: FloatArray
    deductibles: FloatArray
    limits: FloatArray
    counts: FloatArray
    stood_for: FloatArray

    @cached_property
    def most(self) -> FloatArray:
        """The most that each claim's policy pays."""
        return np.maximum(self.limits - self.deductibles, 0.0)

    @cached_property
    def payments(self) -> FloatArray:
        return np.clip(self.losses - self.deductibles, 0.0, self.most)

    def take(self, rows: BoolArray | IntArray) -> "Claims":
        return Claims(*(getattr(self, field.name)[rows] for field in fields(self)))


def size_bands(payments: FloatArray) -> tuple[FloatArray, list[IntArray]]:
    """Edges of bands that hold ever fewer positive payments towards the top, and the rows in each.

    Ties stay together.
    """
    order = np.argsort(payments)
    order = order[payments[order] > 0]
    ordered, count = payments[order], order.size
    ranks, rank = [], float(TOP_CLAIMS)
    while rank < count - TOP_CLAIMS / 2:
        ranks.append(count - round(rank))
        rank += max(min(rank / 2, count / 16), TOP_CLAIMS / 2)
    cuts = np.unique(np.searchsorted(ordered, ordered[ranks]))
    cuts = cuts[cuts > 0]
    return np.concatenate([[0.0], (ordered[cuts - 1] + ordered[cuts]) / 2, [np.inf]]), np.split(order, cuts)
