"""The law of a year's total."""

from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from evt.aggregate.counts import Counts
from evt.aggregate.fft import Grid, Lattice, compound
from evt.aggregate.panjer import short_compound
from evt.aggregate.reading import levels_at, totals_at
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
    _known_powers: dict[float, FloatArray] = field(default_factory=dict, init=False)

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

    @property
    def _has_atoms(self) -> bool:
        return bool((self.tail_index == -np.inf).all())

    def log_survival(self, x: FloatArray) -> FloatArray:
        near = np.where(x < 0, 0.0, log_of(levels_at(self.lattice, x, self._has_atoms)))
        is_far = x >= self.lattice.edges[:, -1:]
        return np.where(is_far & (x >= 0), self._far.log_survival(x), near) if is_far.any() else near

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        near = totals_at(self.lattice, np.exp(log_s), self._has_atoms)
        if (log_s >= log_of(self.lattice.survival[:, -1:])).all():
            return near
        return np.where(log_s >= self._far.log_level, near, self._far.inverse_survival(log_s))

    def layer_square(self, start: float, end: float) -> FloatArray | None:
        """The mean square of the part of the total between these, if the lattice reaches that far."""
        if (self.lattice.edges[:, -1] < end).any():
            return None
        cut = np.clip(self.lattice.edges, start, end) - start
        return (np.diff(cut * cut, axis=1) * self.lattice.survival).sum(axis=1, keepdims=True)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        edges, upper = self.lattice.edges, np.maximum(upper, lower)
        cut = np.minimum(np.maximum(edges, lower), upper)
        inside = ((cut[:, 1:] - cut[:, :-1]) * self._powers(exponent)).sum(axis=1, keepdims=True)
        if not (upper > edges[:, -1:]).any():
            return inside
        far = self._far.power_integral(exponent, np.maximum(lower, edges[:, -1:]), upper)
        return np.where(np.isinf(upper) & (self.tail_index >= exponent), np.inf, inside + far)

    def _powers(self, exponent: Floats) -> FloatArray:
        """Of the lattice's survival. Each band of a layer's reinstatements asks for the same."""
        if isinstance(exponent, np.ndarray):
            return self.lattice.survival**exponent
        if exponent not in self._known_powers:
            self._known_powers[exponent] = self.lattice.survival**exponent
        return self._known_powers[exponent]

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

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        if (self.tail_index > -np.inf).any() or self.claim.survival(self.start - self._shift).any():
            return super().power_integral(exponent, lower, upper)
        # No single claim reaches this far, so only the exponential decay is left.
        length = self.decay_length / exponent
        first, last = (np.maximum(each - self.start, 0.0) for each in (lower, np.maximum(upper, lower)))
        with np.errstate(over="ignore"):
            return (
                np.exp(exponent * self.log_level - first / length)
                * -np.expm1((first - last) / length)
                * length
            )

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            fall = np.where(log_s < self.log_level, self.log_level - log_s, 0.0)
        single = self._shift + self.claim.inverse_survival(np.minimum(log_s - np.log(self.rate), 0.0))
        return np.maximum(self.start + fall * self.decay_length, np.where(fall > 0, single, 0.0))
