"""Premium principles that load the mean by moments. Distortions are in their own module."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, log_of
from evt.core.errors import amount, require
from evt.distributions.base import Distribution
from evt.inference.measures import tail_measures
from evt.principles.base import Principle, needs_shape_below
from evt.treaties.recoveries import Recoveries


@dataclass(frozen=True)
class Net(Principle):
    """The expected loss, with no loading."""

    def premium(self, loss: Distribution) -> FloatArray:
        return loss.mean()

    def by_powers(self) -> dict[float, float]:
        return {1.0: 1.0}

    def up_front(self, recoveries: Recoveries) -> FloatArray:
        if recoveries.cover.is_adjustable:
            return recoveries.settlement.premium_by_mean(recoveries.mean)
        return recoveries.mean / (1 + recoveries.reinstated) if recoveries.bands else recoveries.mean


@dataclass(frozen=True)
class _Loaded(Principle):
    loading: float

    def __post_init__(self) -> None:
        require("loading", self.loading, at_least=0)

    @abstractmethod
    def risk(self, loss: Distribution) -> FloatArray:
        """What the loading multiplies."""

    def premium(self, loss: Distribution) -> FloatArray:
        with np.errstate(over="ignore"):
            return loss.mean() + self.loading * self.risk(loss) if self.loading else loss.mean()


@dataclass(frozen=True)
class ExpectedValue(_Loaded):
    """The expected loss, raised by a share of itself.

    Parameters
    ----------
    loading : float
        That share.
    """

    def risk(self, loss: Distribution) -> FloatArray:
        return loss.mean()

    def by_powers(self) -> dict[float, float]:
        return {1.0: 1 + self.loading}

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        return (1 + self.loading) * recoveries.mean / (1 + recoveries.reinstated)


@dataclass(frozen=True)
class Variance(_Loaded):
    """The expected loss plus a multiple of the variance.

    Parameters
    ----------
    loading : float
        That multiple, per unit of money.
    """

    def risk(self, loss: Distribution) -> FloatArray:
        return loss.variance()

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        (income, spread, joint, own), loading = _spreads(recoveries), self.loading
        with np.errstate(all="ignore"):
            half = loading * joint + income / 2
            margin = loading * spread / (half + np.sqrt(half**2 - loading**2 * own * spread))
        return _with_margin(recoveries.mean / income, spread, margin)

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        return needs_shape_below(loss, 0.5, "variance"), None


@dataclass(frozen=True)
class StandardDeviation(_Loaded):
    """The expected loss plus a multiple of the standard deviation.

    Parameters
    ----------
    loading : float
        That multiple.
    """

    def risk(self, loss: Distribution) -> FloatArray:
        return np.sqrt(loss.variance())

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        (income, spread, joint, own), loading = _spreads(recoveries), self.loading
        with np.errstate(all="ignore"):
            root = np.sqrt((loading * joint) ** 2 + spread * (income**2 - loading**2 * own))
            margin = loading * spread / (loading * joint + root)
        return _with_margin(recoveries.mean / income, spread, margin)

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        return needs_shape_below(loss, 0.5, "variance"), None


def _spreads(recoveries: Recoveries) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """1 + E W, and the terms of Var(R − (net + margin) W) = spread − 2 · joint · margin + own · margin².

    With them, P (1 + E W) = E R + loading · risk(R − P W) is a quadratic in the margin over the net premium.
    """
    income, dues = 1 + recoveries.reinstated, np.array([due for due, _ in recoveries.bands])
    result, covariance = recoveries.scale - recoveries.mean / income * dues, recoveries.covariance
    return income, covariance(result, result), covariance(result, dues), covariance(dues, dues)


def _with_margin(net: FloatArray, spread: FloatArray, margin: FloatArray) -> FloatArray:
    """Where the risk of the reinstatement premiums outgrows any income, no premium is enough."""
    return net + np.where(spread > 0, np.where(margin >= 0, margin, np.inf), 0.0)


@dataclass(frozen=True)
class ExponentialPrinciple(Principle):
    """The price under exponential utility: log E exp(risk_aversion · Y) / risk_aversion.

    Parameters
    ----------
    risk_aversion : float
        Per unit of money.
    """

    risk_aversion: float

    def __post_init__(self) -> None:
        require("risk aversion", self.risk_aversion, above=0)

    def premium(self, loss: Distribution) -> FloatArray:
        with np.errstate(over="ignore"):
            return loss.log_mgf(self.risk_aversion) / self.risk_aversion

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        """P = log E exp(aversion · (R − P W)) / aversion, by Newton's method, which rises to it from below."""
        years, aversion = recoveries.settlement, self.risk_aversion
        used, log_masses = years.used, log_of(years.masses)
        due, premium = recoveries.cover.reinstated(used), recoveries.mean / (1 + recoveries.reinstated)
        for _ in range(100):
            exponents = log_masses + aversion * (recoveries.scale * used - premium * due)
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

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        bound = loss.decay_rate.item()
        if bound == 0:
            return "The tail is heavier than exponential, so no risk aversion gives a finite premium.", None
        if bound > self.risk_aversion:
            return "It overflows: the risk aversion is per unit of money, and is far too large here.", None
        return f"It is finite only for a risk aversion below {amount(bound)}.", bound


@dataclass(frozen=True)
class ConditionalTailExpectation(Principle):
    """The mean loss, given that it exceeds a quantile.

    Parameters
    ----------
    probability : float
        That of the quantile.
    """

    probability: float

    def __post_init__(self) -> None:
        require("probability", self.probability, above=0, below=1)

    def premium(self, loss: Distribution) -> FloatArray:
        return tail_measures(loss, np.full((1, 1), self.probability))[2]

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        """The net premium, were the recoveries known to exceed their quantile."""
        var = recoveries.used.quantile(self.probability)
        beyond, means = recoveries.used.survival(var), []
        for _, band in recoveries.bands:
            filled = np.clip(var - band.retention, 0.0, band.limit)
            further = np.where(beyond > 0, band.stop_loss(filled) / np.where(beyond > 0, beyond, 1.0), 0.0)
            means.append(filled + further)
        return recoveries.balance(means)
