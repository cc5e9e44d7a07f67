"""The premium of what a cover cedes, allowing for the premiums that reinstate it (Sundt 1991).

With recoveries R, a premium P paid up front is followed by reinstatement premiums P · W, where W rises with R.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from evt.aggregate.annual_total import AnnualTotal
from evt.core.arrays import FloatArray, Floats, column, log_of
from evt.distributions.base import Distribution
from evt.distributions.layer import Layer
from evt.distributions.scaled import scaled
from evt.principles.distortions import Curve, Distortion
from evt.principles.loadings import (
    ConditionalTailExpectation,
    ExponentialPrinciple,
    Net,
    Principle,
    StandardDeviation,
    Variance,
)
from evt.treaties.cover import AggregateLayer, Cover


@dataclass(frozen=True, eq=False)
class Recoveries:
    """What one cover takes in a scenario: of a `claim`, and on the annual basis their `total`.

    `scale` turns the cover used into recoveries: it is the share, times any expenses paid on top.
    """

    cover: Cover
    claim: Distribution
    total: AnnualTotal | None
    scale: Floats
    _known: dict[Principle | None, FloatArray] = field(default_factory=dict)

    @cached_property
    def used(self) -> Distribution:
        if self.total is None:
            return self.claim
        if not self.cover.has_aggregate_terms:
            return self.total
        return AggregateLayer(self.total, self.cover.aggregate_deductible, self.cover.aggregate_limit)

    @property
    def loss(self) -> Distribution:
        """The law of the recoveries."""
        return scaled(self.used, self.scale)

    @property
    def mean(self) -> FloatArray:
        # Not a cached_property, whose one lock in Python 3.11 would make every price wait for the slowest.
        if None not in self._known:
            self._known[None] = self.loss.mean()
        return self._known[None]

    @cached_property
    def _bands(self) -> list[tuple[float, Layer]]:
        return [(due, Layer(self.used, start, width)) for start, width, due in self.cover.bands()]

    @cached_property
    def reinstated(self) -> FloatArray:
        """E W: the expected reinstatement premium for each unit paid up front."""
        return sum((due * band.mean() for due, band in self._bands if due), column(0.0))

    def curve(self, distortion: type[Distortion]) -> Curve:
        """The premium as a function of the parameter. R and W are comonotone, so one distorted law serves both."""
        if not self._bands:
            return distortion.curve(self.loss)
        curves = [distortion.curve(band) for _, band in self._bands]

        return lambda parameter: self._balance([curve(parameter) for curve in curves])

    def _balance(self, means: list[FloatArray]) -> FloatArray:
        """The premium at which income meets recoveries, when the bands have these means."""
        income = 1 + sum(due * mean for (due, _), mean in zip(self._bands, means, strict=True))
        return self.scale * sum(means, column(0.0)) / income

    def premium(self, principle: Principle) -> FloatArray:
        """The premium paid up front."""
        if principle not in self._known:
            self._known[principle] = self._premium(principle)
        return self._known[principle]

    def _premium(self, principle: Principle) -> FloatArray:
        if not self._bands:
            return self.mean if isinstance(principle, Net) else principle.premium(self.loss)
        match principle:
            case Distortion():
                return self.curve(type(principle))(principle.parameter)
            case Variance() | StandardDeviation():
                return self._loaded_by_spread(principle)
            case ExponentialPrinciple():
                return self._indifferent(principle.risk_aversion)
            case ConditionalTailExpectation():
                return self._in_tail(principle.probability)
        return principle.premium(self.loss) / (1 + self.reinstated)

    def _loaded_by_spread(self, principle: Variance | StandardDeviation) -> FloatArray:
        """P (1 + E W) = E R + loading · risk(R − P W), which is a quadratic in the margin over the net premium."""
        income = 1 + self.reinstated
        net, loading = self.mean / income, principle.loading
        dues = np.array([due for due, _ in self._bands])
        result = self.scale - net * dues
        # Var(R − (net + margin) W) = spread − 2 · joint · margin + own · margin².
        spread, joint = self._covariance(result, result), self._covariance(result, dues)
        own = self._covariance(dues, dues)
        with np.errstate(all="ignore"):
            if isinstance(principle, Variance):
                half = loading * joint + income / 2
                root = np.sqrt(half**2 - loading**2 * own * spread)
                margin = loading * spread / (half + root)
            else:
                root = np.sqrt((loading * joint) ** 2 + spread * (income**2 - loading**2 * own))
                margin = loading * spread / (loading * joint + root)
        # Where the risk of the reinstatement premiums outgrows any income, no premium is enough.
        return net + np.where(spread > 0, np.where(margin >= 0, margin, np.inf), 0.0)

    @cached_property
    def _moments(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """Each band's mean, variance and mean unused part."""
        means = [band.mean() for _, band in self._bands]
        return [
            (mean, band.variance(), band.limit - mean)
            for mean, (_, band) in zip(means, self._bands, strict=True)
        ]

    def _covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Of two weighted sums of the bands. A band is touched only when all below it are full."""
        means, variances, unused = (np.hstack(parts) for parts in zip(*self._moments, strict=True))
        terms = first * second * variances
        for lower, upper in ((first, second), (second, first)):
            terms = terms + (np.cumsum(lower * unused, axis=1) - lower * unused) * upper * means
        return terms.sum(axis=1, keepdims=True)

    def _indifferent(self, aversion: float) -> FloatArray:
        """P = log E exp(aversion · (R − P W)) / aversion, by Newton's method, which rises to it from below."""
        (parts, *_), ceiling = self.used.nodes(column(0.0), column(np.inf)), self.cover.aggregate_limit
        # The lattice's survival is a step function, so its mass sits at the far end of each step.
        ends = np.minimum(parts.start + np.exp(parts.log_offsets) + np.exp(parts.log_weights) / 2, ceiling)
        levels = np.where(parts.log_weights > -np.inf, np.exp(parts.log_survival), 0.0)
        levels = np.maximum.accumulate(levels[:, ::-1], axis=1)[:, ::-1]
        log_masses = log_of(-np.diff(levels, axis=1, prepend=1.0, append=0.0))
        used = np.pad(ends, [(0, 0), (1, 0)])
        due = self.cover.reinstated(used)
        premium = self.mean / (1 + self.reinstated)
        for _ in range(100):
            exponents = log_masses + aversion * (self.scale * used - premium * due)
            log_mean = special.logsumexp(exponents, axis=1, keepdims=True)
            # Near 0 the sum's round-off would swamp the premium of a remote layer.
            gains = np.expm1(np.minimum(exponents - np.where(log_masses > -np.inf, log_masses, 0.0), 700.0))
            small = np.log1p(np.maximum((np.exp(log_masses) * gains).sum(axis=1, keepdims=True), -0.5))
            slope = 1 + (np.exp(exponents - log_mean) * due).sum(axis=1, keepdims=True)
            step = (np.where(np.abs(log_mean) < 1e-3, small, log_mean) / aversion - premium) / slope
            premium = premium + step
            if (np.abs(step) <= 1e-9 * premium).all():
                break
        return premium

    def _in_tail(self, probability: float) -> FloatArray:
        """The net premium, were the recoveries known to exceed their quantile."""
        var = self.used.quantile(probability)
        beyond = self.used.survival(var)
        means = []
        for _, band in self._bands:
            filled = np.clip(var - band.retention, 0.0, band.limit)
            further = np.where(beyond > 0, band.stop_loss(filled) / np.where(beyond > 0, beyond, 1.0), 0.0)
            means.append(filled + further)
        return self._balance(means)
