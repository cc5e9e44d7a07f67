"""Premium principles that load the mean by moments. Distortions are in their own module."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import amount, require
from evt.distributions.base import Distribution
from evt.inference.measures import tail_measures


class Principle(ABC):
    """A rule that turns the law of a ceded loss into a premium. A frozen dataclass of its one parameter."""

    @abstractmethod
    def premium(self, loss: Distribution) -> FloatArray:
        """One premium for each row; `inf` where there is no finite one."""

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        """A sentence for the user, and the bound below which the parameter gives a finite premium, if any."""
        return _needs_shape_below(loss, 1.0, "mean"), None


def _needs_shape_below(loss: Distribution, bound: float, moment: str) -> str:
    return (
        f"The tail's shape is {loss.tail_index.item():.4g}, and a finite {moment} needs one below {bound:g}."
    )


@dataclass(frozen=True)
class Net(Principle):
    """The expected loss."""

    def premium(self, loss: Distribution) -> FloatArray:
        return loss.mean()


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
    """(1 + loading) · E Y."""

    def risk(self, loss: Distribution) -> FloatArray:
        return loss.mean()


@dataclass(frozen=True)
class Variance(_Loaded):
    """E Y + loading · Var Y. The loading is per unit of money."""

    def risk(self, loss: Distribution) -> FloatArray:
        return loss.variance()

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        return _needs_shape_below(loss, 0.5, "variance"), None


@dataclass(frozen=True)
class StandardDeviation(_Loaded):
    """E Y + loading · sd Y."""

    def risk(self, loss: Distribution) -> FloatArray:
        return np.sqrt(loss.variance())

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        return _needs_shape_below(loss, 0.5, "variance"), None


@dataclass(frozen=True)
class ExponentialPrinciple(Principle):
    """log E exp(risk_aversion · Y) / risk_aversion. The aversion is per unit of money."""

    risk_aversion: float

    def __post_init__(self) -> None:
        require("risk aversion", self.risk_aversion, above=0)

    def premium(self, loss: Distribution) -> FloatArray:
        with np.errstate(over="ignore"):
            return loss.log_mgf(self.risk_aversion) / self.risk_aversion

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        bound = loss.decay_rate.item()
        if bound == 0:
            return "The tail is heavier than exponential, so no risk aversion gives a finite premium.", None
        if bound > self.risk_aversion:
            return "It overflows: the risk aversion is per unit of money, and is far too large here.", None
        return f"It is finite only for a risk aversion below {amount(bound)}.", bound


@dataclass(frozen=True)
class ConditionalTailExpectation(Principle):
    """The mean loss, given that it exceeds its quantile at `probability`."""

    probability: float

    def __post_init__(self) -> None:
        require("probability", self.probability, above=0, below=1)

    def premium(self, loss: Distribution) -> FloatArray:
        return tail_measures(loss, np.full((1, 1), self.probability))[2]
