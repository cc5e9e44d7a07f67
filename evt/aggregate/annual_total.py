"""The law of a year's total."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from evt.aggregate.counts import Counts
from evt.aggregate.fft import Grid, Lattice, compound
from evt.aggregate.panjer import short_compound
from evt.core.arrays import FloatArray, Floats, count_above, log_of, pick
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes

NUDGE = 1e-9  # Steps to one side of an atom.
_SLOPE_FALL = 6.0  # The far tail continues at the slope of the lattice's last fall by this much in logs.


@dataclass(frozen=True, eq=False)
class AnnualTotal(Distribution):
    """The sum of a year's claims, each at least 0. Moments are exact, and need no grid.

    The lattice stops at `up_to`, which must be at least the largest total that matters to the caller.
    No claim is above `claim_limit`. The `attritional` totals are added, each independent of the rest.
    """

    claim: Distribution
    counts: Counts
    grid: Grid
    up_to: float = np.inf
    claim_limit: float = np.inf
    attritional: tuple[Distribution, ...] = ()

    @property
    def tail_index(self) -> FloatArray:
        return reduce(np.maximum, (law.tail_index for law in self.attritional), self.claim.tail_index)

    @property
    def decay_rate(self) -> FloatArray:
        return reduce(np.minimum, (law.decay_rate for law in self.attritional), self.claim.decay_rate)

    def mean(self) -> FloatArray:
        return sum((law.mean() for law in self.attritional), self.counts.mean * self.claim.mean())

    def variance(self) -> FloatArray:
        mean = self.claim.mean()
        with np.errstate(over="ignore"):
            own = self.counts.total_variance(mean, self.claim.variance() + mean**2)
        return sum((law.variance() for law in self.attritional), own)

    def log_mgf(self, rate: float) -> FloatArray:
        with np.errstate(over="ignore"):
            own = self.counts.log_pgf(np.expm1(self.claim.log_mgf(rate)))
        return sum((law.log_mgf(rate) for law in self.attritional), own)

    def chance_above(self, total: float) -> FloatArray:
        """With no grid at 0, where the grid's own mass is not the chance of no claim."""
        if total > 0:
            return self.survival(total * (1 + NUDGE))
        return np.ones((1, 1)) if self.attritional else self.counts.chance_of_any(self.claim.survival(0.0))

    @cached_property
    def lattice(self) -> Lattice:
        terms = (self.claim, self.counts, self.grid)
        short = None if self.attritional else short_compound(*terms, self.claim_limit, self.up_to)
        return short or compound(*terms, self.up_to, self.attritional)

    @property
    def meets_noise(self) -> bool:
        """Whether anything asked of it so far may have rested on survival too small to trust."""
        return "lattice" in vars(self) and self.lattice.survival[:, -1].min() < 1000 * self.grid.noise

    @cached_property
    def _far(self) -> "FarTotal":
        edges, survival = self.lattice.edges, self.lattice.survival
        end, level = edges[:, -1:], np.where(edges[:, -1:] > 0, survival[:, -1:], 0.0)
        earlier = np.maximum(count_above(survival, level * np.exp(_SLOPE_FALL)) - 1, 0)
        # In a draw whose claims never reach the layer, both levels are 0.
        fall = np.clip(log_of(np.maximum(pick(survival, earlier), 1e-300)) - log_of(level), 1.0, 100.0)
        length = np.maximum((end - pick(edges, earlier + 1)) / fall, 1e-9 * end + 1e-300)
        return FarTotal(self.claim, self.counts.mean, self.lattice.bulk_mean, end, log_of(level), length)

    @cached_property
    def _curve(self) -> tuple[FloatArray, FloatArray]:
        """Points through which survival is a straight line: the cells' middles, and both sides of each atom."""
        edges, survival = self.lattice.edges, self.lattice.survival
        middles, widths = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges, axis=1)
        masses = -np.diff(survival, axis=1)
        beside = np.pad(masses, [(0, 0), (1, 1)])
        atom = (masses > 2 * np.maximum(beside[:, :-2], beside[:, 2:])) & (self.tail_index == -np.inf)
        atom[:, 0] = True
        atom |= (widths[:, :-1] == 0) | (widths[:, 1:] == 0)
        return np.where(atom, edges[:, 1:-1], middles[:, :-1]), np.where(atom, edges[:, 1:-1], middles[:, 1:])

    def log_survival(self, x: FloatArray) -> FloatArray:
        (left, right), survival = self._curve, self.lattice.survival
        drop = np.maximum(count_above(-left, -np.nextafter(x, np.inf)) - 1, 0)
        start, end = pick(left, drop), pick(right, drop)
        share = np.where(x >= end, 1.0, np.clip((x - start) / np.where(end > start, end - start, 1.0), 0, 1))
        level = (1 - share) * pick(survival, drop) + share * pick(survival, drop + 1)
        return np.where(x < 0, 0.0, np.where(x < self._far.start, log_of(level), self._far.log_survival(x)))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        (left, right), survival, level = self._curve, self.lattice.survival, np.exp(log_s)
        drop = np.clip(count_above(survival, level) - 1, 0, left.shape[1] - 1)
        high, low = pick(survival, drop), pick(survival, drop + 1)
        share = np.clip((high - level) / np.where(high > low, high - low, 1.0), 0.0, 1.0)
        start = pick(left, drop)
        near = start + share * (
            pick(right, drop) - start
        )  # An atom comes back exactly, and not just below itself.
        return np.where(log_s >= self._far.log_level, near, self._far.inverse_survival(log_s))

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        edges, survival = self.lattice.edges, self.lattice.survival
        if (upper > edges[:, -1:]).any():
            return super().power_integral(exponent, lower, upper)
        cut = np.minimum(np.maximum(edges, lower), upper)
        return ((cut[:, 1:] - cut[:, :-1]) * survival**exponent).sum(axis=1, keepdims=True)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        edges, survival, far = self.lattice.edges, self.lattice.survival, self._far
        upper = np.maximum(upper, lower)
        first = min(int((edges[:, 1:] <= lower).sum(axis=1).min()), survival.shape[1] - 1)
        last = max(int((edges[:, :-1] < upper).sum(axis=1).max()), first + 1)
        found = [
            step_nodes(np.clip(edges[:, first : last + 1], lower, upper), log_of(survival[:, first:last]))
        ]
        if (upper > far.start).any():
            found += far.nodes(np.maximum(lower, far.start), upper)
        return found


@dataclass(frozen=True, eq=False)
class FarTotal(Distribution):
    """A year's total beyond `start`, where round-off would drown the FFT or one large claim decides all.

    Survival is the larger of the lattice's own exponential decay and that of one claim on top of a usual year.
    """

    claim: Distribution
    rate: FloatArray
    usual_total: FloatArray
    start: FloatArray
    log_level: FloatArray
    decay_length: FloatArray

    @property
    def tail_index(self) -> FloatArray:
        return self.claim.tail_index

    @property
    def _shift(self) -> Floats:
        return np.minimum(self.usual_total, self.start)

    def log_survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            decayed = self.log_level - np.maximum(x - self.start, 0.0) / self.decay_length
        single = log_of(self.rate) + self.claim.log_survival(np.maximum(x, self.start) - self._shift)
        return np.maximum(decayed, np.minimum(single, self.log_level))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            fall = np.where(log_s < self.log_level, self.log_level - log_s, 0.0)
        single = self._shift + self.claim.inverse_survival(np.minimum(log_s - np.log(self.rate), 0.0))
        return np.maximum(self.start + fall * self.decay_length, np.where(fall > 0, single, 0.0))
