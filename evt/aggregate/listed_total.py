"""The law of a year's total where the years are listed, as in a year loss table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt.aggregate.annual_total import NUDGE
from evt.aggregate.fft import Lattice
from evt.core.arrays import FloatArray, column
from evt.distributions.discrete import Discrete


@dataclass(frozen=True, eq=False, kw_only=True)
class ListedTotal(Discrete):
    """It answers as an `AnnualTotal` does. `any_claim` and `full_claim` are the shares of the years in which a claim
    reaches the layer, and fills it."""

    any_claim: FloatArray
    full_claim: FloatArray
    meets_noise = False

    @staticmethod
    def of_years(rows: Iterable[tuple[FloatArray, float]], length: int, steps: int) -> "ListedTotal":
        """Each row is the totals of those of the `length` years that have any, and the number with a full claim.

        More years than `steps` are read at that many ranks, ever closer towards the worst, and the mean is kept.
        """
        found, reached, filled = [], [], []
        for totals, full in rows:
            falling = np.append(np.sort(totals[totals > 0])[::-1], 0.0)
            count = falling.size - 1
            if count <= steps:
                chosen = np.arange(count + 1)
            else:
                spaced = np.geomspace(1, count + 1, steps // 2) - 1, np.linspace(0, count, steps // 2)
                chosen = np.unique(np.rint(np.concatenate(spaced)).astype(np.int64))
            areas = (
                np.add.reduceat(-np.diff(falling) * np.arange(1, count + 1), chosen[:-1])
                if count
                else falling[:0]
            )
            widths = -np.diff(falling[chosen])
            levels = np.clip(areas / np.where(widths > 0, widths, 1.0), chosen[:-1] + 1, chosen[1:]) / length
            found.append((falling[chosen][::-1], levels[::-1]))
            reached.append(count / length)
            filled.append(full / length)
        width = max(2, *(values.size for values, _ in found))
        return ListedTotal(
            np.array([np.pad(values, (0, width - values.size), "edge") for values, _ in found]),
            np.array([np.pad(levels, (0, width - 1 - levels.size)) for _, levels in found]),
            any_claim=column(np.array(reached)),
            full_claim=column(np.array(filled)),
        )

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.values, self.levels, self.mean())

    def chance_above(self, total: float) -> FloatArray:
        return self.survival(total * (1 + NUDGE)) if total > 0 else self.any_claim
