"""What a cover recovers, and the premiums that reinstate it (Sundt 1991).

With recoveries R, a premium P paid up front is followed by reinstatement premiums P · W, where W rises with R.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from evt.aggregate.annual_total import AnnualTotal
from evt.aggregate.listed_total import ListedTotal
from evt.core.arrays import FloatArray, Floats, column
from evt.distributions.base import Distribution
from evt.distributions.layer import Layer
from evt.distributions.scaled import scaled
from evt.distributions.stacked import Stacked
from evt.treaties.cover import AggregateLayer, Cover
from evt.treaties.settlement import Settlement
from evt.treaties.terms import NO_COSTS, Commercial


class _Principle(Protocol):
    def up_front(self, recoveries: "Recoveries") -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class Recoveries:
    """What one cover takes in a scenario, as `Principle.with_reinstatements` is given it.

    `loss` is the law of the recoveries R, and `mean` is E R. A premium P paid up front is followed by reinstatement
    premiums P · W. `reinstated` is E W, and ``net_of(P)`` is the law of R − P · W.

    Attributes
    ----------
    cover : Cover
        The terms.
    claim : Distribution
        The law of the cover's part of one claim.
    total : Distribution
        The law of the year's total of those, on the annual basis.
    scale : float or array
        The share that is ceded.
    commercial : Commercial
        What makes the quoted premium, of which commissions are shares.
    """

    cover: Cover
    claim: Distribution
    total: AnnualTotal | ListedTotal | None
    scale: Floats
    commercial: Commercial = NO_COSTS
    _known: dict[int, tuple[object, FloatArray]] = field(default_factory=dict)

    @cached_property
    def used(self) -> Distribution:
        """The law of the cover that is used, before the share."""
        if self.total is None:
            return self.claim
        if not self.cover.has_aggregate_terms:
            return self.total
        stretches = self.cover.stretches()
        layers = tuple(AggregateLayer(self.total, start, width) for start, width, _ in stretches)
        slopes = tuple(slope for _, _, slope in stretches)
        return scaled(layers[0], slopes[0]) if len(layers) == 1 else Stacked(layers, slopes)

    @property
    def loss(self) -> Distribution:
        """The law of the recoveries."""
        return scaled(self.used, self.scale)

    @property
    def mean(self) -> FloatArray:
        """E R."""
        # Not a cached_property, whose one lock in Python 3.11 would make every price wait for the slowest.
        if id(None) not in self._known:
            self._known[id(None)] = None, self.loss.mean()
        return self._known[id(None)][1]

    def premium(self, principle: _Principle) -> FloatArray:
        """The premium paid up front, worked out once for each principle."""
        if id(principle) not in self._known:
            self._known[id(principle)] = principle, principle.up_front(self)
        return self._known[id(principle)][1]

    @cached_property
    def bands(self) -> list[tuple[float, Layer]]:
        """Stretches of the cover used, each with the W due on a unit of it. Empty if no reinstatement is paid for."""
        return [(due, Layer(self.used, start, width)) for start, width, due in self.cover.bands()]

    @cached_property
    def reinstated(self) -> FloatArray:
        """E W: the expected reinstatement premium for each unit paid up front."""
        return sum((due * band.mean() for due, band in self.bands if due), column(0.0))

    def balance(self, means: list[FloatArray]) -> FloatArray:
        """The premium at which income meets recoveries, when the bands have these means."""
        income = 1 + sum(due * mean for (due, _), mean in zip(self.bands, means, strict=True))
        return self.scale * sum(means, column(0.0)) / income

    def net_of(self, premium: FloatArray) -> Distribution:
        """The law of R − P · W, for a premium at which no reinstatement costs more than it restores."""
        slopes = [np.maximum(self.scale - premium * due, 1e-12 * self.scale) for due, _ in self.bands]
        return Stacked(tuple(band for _, band in self.bands), tuple(slopes))

    @cached_property
    def _moments(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """Each band's mean, variance and mean unused part."""
        means = [band.mean() for _, band in self.bands]
        return [
            (mean, band.variance(), band.limit - mean)
            for mean, (_, band) in zip(means, self.bands, strict=True)
        ]

    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The covariance of two weighted sums of the bands. A band is touched only when all below it are full."""
        means, variances, unused = (np.hstack(parts) for parts in zip(*self._moments, strict=True))
        terms = first * second * variances
        for lower, upper in ((first, second), (second, first)):
            terms = terms + (np.cumsum(lower * unused, axis=1) - lower * unused) * upper * means
        return terms.sum(axis=1, keepdims=True)

    @cached_property
    def settlement(self) -> Settlement:
        """The kinds of year, from the grid of the year's total."""
        total, cover = self.total, self.cover
        assert total is not None
        used, levels = cover.used(total.lattice.edges), total.lattice.survival
        some = total.chance_above(cover.reach[0]) if cover.rebates else column(1.0)
        levels = np.hstack([some + np.zeros((len(levels), 1)), np.minimum(levels, some)])
        has_more = (total.tail_index > 0).any() and (used[:, -1] < cover.aggregate_limit).any()
        beyond = scaled(Layer(self.used, used[:, -1:]), self.scale) if has_more else None
        masses = -np.diff(levels, axis=1, prepend=1.0, append=0.0)
        return Settlement(cover, self.commercial, self.scale, np.pad(used, [(0, 0), (1, 0)]), masses, beyond)

    def flows(self, quoted: FloatArray) -> dict[str, FloatArray]:
        """At this quote, the means of the `premium` with its reinstatements, and of each rebate by its name.

        `up_front` is the quote, or the mean of a swing, which has none.
        """
        if not self.cover.is_adjustable:
            return {"up_front": quoted, "premium": quoted * (1 + self.reinstated)}
        years, quoted = self.settlement, np.minimum(quoted, 1e200)
        means = {
            name: years.mean(each)
            for name, each in ({"premium": years.premiums(quoted)} | years.rebates(quoted)).items()
        }
        return means | {"up_front": means["premium"] if self.cover.swing else quoted}
