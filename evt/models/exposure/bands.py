"""The claims that a band's risks bring, with the risks spread over the band's sizes."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from evt.core.arrays import FloatArray, off_zero
from evt.data.profile import Sizes
from evt.distributions.base import Distribution

_OPEN_REACH = 10.0  # An open band ends this many times as far above its start as its mean is.
_NEGLIGIBLE = 20.0  # A density that has fallen by this much in logs holds no more risks.
_AT_AN_END = 1e-4


@dataclass(frozen=True)
class Spread:
    """Risks from `lower` to `upper`, whose density is in proportion to exp(tilt · size). Each has as many losses."""

    premium: float
    lower: float
    upper: float
    tilt: float = 0.0
    limit: float = math.inf
    deductible: float = 0.0
    share: float = 1.0

    def above(self, sizes: FloatArray) -> FloatArray:
        """The share of the risks that are larger."""
        if self.lower == self.upper:
            return (sizes < self.upper).astype(float)
        rest, width = self.upper - np.clip(sizes, self.lower, self.upper), self.upper - self.lower
        rate = -abs(float(off_zero(self.tilt * width))) / width
        return np.expm1(rate * rest) / math.expm1(rate * width) * np.exp(min(self.tilt, 0.0) * (width - rest))

    def risks(self, starts: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
        """For each start, a row of sizes above it, and the share of all the risks that each stands for."""
        mass = self.above(starts)[:, None]
        if self.lower == self.upper:
            return np.full(mass.shape, self.upper), mass
        starts, (points, weights) = np.clip(starts, self.lower, self.upper)[:, None], _gauss(count)
        sizes = starts + (self.upper - starts) * points
        weights = weights * np.exp(self.tilt * (sizes - (self.upper if self.tilt > 0 else starts)))
        return sizes, mass * weights / weights.sum(axis=1, keepdims=True)

    def most(self, sizes: FloatArray, is_relative: bool) -> FloatArray:
        """The most that a policy on each pays, before the share. A limit starts at the deductible."""
        return np.clip(sizes - self.deductible * is_relative, 0.0, self.limit)


@cache
def _gauss(count: int) -> tuple[FloatArray, FloatArray]:
    """From 0 to 1, and closer near 0, where a loss is a large share of the risk."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return ((points + 1) / 2) ** 2, weights * (points + 1) / 2


def spreads_of(sizes: Sizes, most_points: int) -> list[Spread]:
    """Each band that has premium. Beyond `most_points` bands of one size, those that are nearly alike are joined."""
    sizes = sizes.take(sizes.premium > 0)
    is_point = sizes.lower == sizes.upper
    ranges = zip(*(each.tolist() for each in vars(sizes.take(~is_point)).values()), strict=True)
    return [*(_spread(*row) for row in ranges), *_points(sizes.take(is_point), most_points)]


def _spread(premium: float, lower: float, upper: float, mean: float, risks: float, *terms: float) -> Spread:
    band = Spread(premium, lower, upper, 0.0, *terms)
    if math.isnan(mean):
        return band
    if math.isinf(upper):
        upper = lower + _OPEN_REACH * (mean - lower)
    if risks >= 1:  # No risk is larger than the total leaves room for.
        upper = min(upper, lower + risks * (mean - lower))
    if not _AT_AN_END * (upper - lower) < mean - lower < (1 - _AT_AN_END) * (upper - lower):
        return replace(band, lower=mean, upper=mean)
    tilt = _tilt((mean - lower) / (upper - lower)) / (upper - lower)
    reach = _NEGLIGIBLE / max(abs(tilt), 1e-200)
    ends = (lower, min(upper, lower + reach)) if tilt < 0 else (max(lower, upper - reach), upper)
    return replace(band, lower=ends[0], upper=ends[1], tilt=tilt)


def _tilt(mean: float) -> float:
    """Of the density from 0 to 1 that has this mean."""
    from scipy.optimize import brentq  # Slow to import, and most prices never need it.

    if abs(mean - 0.5) < 1e-4:
        return 12 * (mean - 0.5)
    found = brentq(lambda tilt: 1 / -math.expm1(-tilt) - 1 / tilt - max(mean, 1 - mean), 1e-3, 2 / _AT_AN_END)
    return math.copysign(found, mean - 0.5)


def _points(sizes: Sizes, most: int) -> list[Spread]:
    terms = np.array([sizes.upper, np.minimum(sizes.limit, 1e200), sizes.deductible, sizes.share])
    # A deductible or a share moves the price less than a size does, so they are joined sooner.
    keys = np.log([terms[0], np.minimum(terms[1], terms[0]), terms[2] + terms[0] / 1000, terms[3]])
    keys, grain = keys * np.array([[1.0], [1.0], [0.25], [0.5]]), 1e-12
    while (groups := np.unique(np.round(keys / grain), axis=1, return_inverse=True)[1].ravel()).max(
        initial=0
    ) >= most:
        grain = max(1.5 * grain, 0.002)
    premiums = np.bincount(groups, sizes.premium)
    # Each group keeps its premium-weighted terms, measured from those of its first band so that equal ones stay exact.
    terms[1] = np.minimum(terms[1], terms[0])
    first = terms[:, np.unique(groups, return_index=True)[1]]
    means = first + [
        np.bincount(groups, sizes.premium * each) / premiums for each in terms - first[:, groups]
    ]
    return [
        Spread(premium, size, size, 0.0, *others)
        for premium, (size, *others) in zip(premiums.tolist(), means.T.tolist(), strict=True)
    ]


@dataclass(frozen=True)
class Rater:
    """Applies a law of the loss to bands. With `is_relative` it is of a share of the size, and otherwise of money.

    `points` is the number of sizes at which a band is read.
    """

    law: Distribution
    is_relative: bool
    points: int

    def survival(self, band: Spread, payments: FloatArray) -> FloatArray:
        """The chance that a loss to the band costs the cedant more than each of a rising row of payments."""
        covered = payments / band.share
        covered = covered[covered < band.most(np.array(band.upper), self.is_relative)]
        losses = band.deductible + covered
        if not self.is_relative:
            return self.law.survival(losses) * band.above(covered)
        sizes, weights = band.risks(losses, self.points)
        chances = self.law.survival(np.minimum(losses[:, None] / sizes, 1 - 1e-16).ravel())
        return np.einsum("rkp,kp->rk", chances.reshape(len(chances), *sizes.shape), weights)

    def sizes(self, band: Spread) -> tuple[FloatArray, FloatArray]:
        """The sizes of the band's risks that can have a payment, and the share of all its risks at each."""
        sizes, weights = band.risks(np.array([band.deductible * self.is_relative]), 2 * self.points)
        return sizes[0], weights[0]

    def limited_means(self, bands: list[Spread], caps: FloatArray) -> list[FloatArray]:
        """For each band, the mean of a payment up to each cap: an array of (rows, `sizes`, caps)."""
        units, points = [], []
        for band in bands:
            sizes = self.sizes(band)[0][:, None]
            ends = np.minimum(np.append(0.0, caps) / band.share, band.most(sizes, self.is_relative))
            units.append(sizes if self.is_relative else np.ones_like(sizes))
            points.append((band.deductible + ends) / units[-1])
        every = np.concatenate([each.ravel() for each in points])
        # A law with no formula for its areas needs narrow cells.
        edges = np.union1d(every, np.append(0.0, every.max() * np.exp(-np.arange(0, 25, 0.5 / self.points))))
        areas = self.law.areas(edges[None, :])
        beyond = np.pad(np.cumsum(areas[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)])
        found = (beyond[:, np.searchsorted(edges, each)] for each in points)
        return [
            band.share * unit * (each[:, :, :1] - each[:, :, 1:])
            for band, unit, each in zip(bands, units, found, strict=True)
        ]

    def mean_payments(self, bands: list[Spread]) -> FloatArray:
        """For each row and band, of a loss from the ground up."""
        means = self.limited_means(bands, np.array([np.inf]))
        return np.column_stack(
            [each[:, :, 0] @ self.sizes(band)[1] for band, each in zip(bands, means, strict=True)]
        )
