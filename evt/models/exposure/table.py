"""From bands and their numbers of losses to the law of a payment."""

from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.progress import report
from evt.distributions.piecewise import PiecewisePareto
from evt.distributions.tabulation import Fineness, at_knots, corners_of, knots_of, tabulated
from evt.inference.model import RiskSizes
from evt.models.exposure.bands import Rater, Spread

_SIZE_BANDS = np.concatenate([2.0 ** np.arange(-12, -2), 2.0 ** np.arange(-2, 0, 0.25)])
_MOST_ATOMS = 8
_SIZE_POINTS, _ALL_SIZE_POINTS = 96, 1500  # For a range of sizes, and for all of them together.


@dataclass(frozen=True, eq=False)
class RatedBands:
    """`counts` are the losses a year from the ground up, for each of the rater's rows and each band."""

    rater: Rater
    bands: list[Spread]
    counts: FloatArray

    def __call__(self, payments: FloatArray) -> FloatArray:
        """The claims a year above each of a row of payments."""
        order = np.argsort(payments[0])
        found = np.zeros((len(self.counts), order.size))
        for band, counts in zip(self.bands, self.counts.T, strict=True):
            report()
            chances = self.rater.survival(band, payments[0, order])
            found[:, : chances.shape[1]] += counts[:, None] * chances
        return found[:, np.argsort(order)]

    @property
    def _tops(self) -> FloatArray:
        """The most that is paid for the smallest and the largest risk of each band."""
        ends = (
            band.share * band.most(np.array([band.lower, band.upper]), self.rater.is_relative)
            for band in self.bands
        )
        return np.array(list(ends))

    def knots(self, start: float, fineness: Fineness) -> FloatArray:
        """For a rater of one row."""
        corners, end = [self._tops.ravel()], float(self._tops.max())
        own = corners_of(self.rater.law)
        for band in self.bands:
            if band.lower == band.upper or not self.rater.is_relative:
                corners.append(
                    band.share * (own * (band.upper if self.rater.is_relative else 1.0) - band.deductible)
                )
        if not self.rater.is_relative:
            end = min(
                end,
                max(band.share * (self.rater.law.ceiling.item() - band.deductible) for band in self.bands),
            )
        return knots_of(self, start, end, np.concatenate(corners), fineness)

    def law(self, knots: FloatArray) -> tuple[PiecewisePareto, FloatArray]:
        """With the number of payments a year."""
        return tabulated(knots, at_knots(self, knots), column(-np.inf))

    def risk_sizes(self) -> RiskSizes:
        """For a rater of one row. A surplus's share bends anywhere in a band, so each is read at many sizes."""
        ranges = max(sum(band.lower < band.upper for band in self.bands), 1)
        points = max(min(_SIZE_POINTS, _ALL_SIZE_POINTS // ranges), self.rater.points)
        rater, tops = replace(self.rater, points=points), self._tops
        atoms = np.unique(tops[tops[:, 0] == tops[:, 1], 1])[-_MOST_ATOMS:]
        edges = np.union1d(tops.max() * _SIZE_BANDS, atoms)
        edges = np.concatenate([[0.0], edges[(edges > 0) & (edges < tops.max())], [tops.max()]])
        sums, paid = [], []
        for band, count, capped in zip(
            self.bands, self.counts[0], rater.limited_means(self.bands, edges), strict=True
        ):
            sizes, weights = rater.sizes(band)
            covered = edges / band.share * (1 + 1e-12)
            losses = (band.deductible + covered) / (
                sizes[:, None] if rater.is_relative else np.ones((sizes.size, 1))
            )
            chances = rater.law.survival(losses.ravel()).reshape(losses.shape)
            below = capped[0] - edges * chances * (covered < band.most(sizes[:, None], rater.is_relative))
            sums.append(band.share * np.minimum(sizes, band.limit))
            paid.append(count * weights[:, None] * np.maximum(np.diff(below, axis=1), 0.0))
        return RiskSizes(np.concatenate(sums), edges, np.vstack(paid))
