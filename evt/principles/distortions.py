"""Distortion principles: the premium is ∫ g(S(x)) dx for a g that rises from 0 to 1 (Wang 1996)."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, column, log_complement, log_of
from evt.core.errors import require
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Weight
from evt.inference.measures import tail_measures
from evt.principles.base import Principle
from evt.treaties.recoveries import Recoveries

Curve: TypeAlias = Callable[[Floats], FloatArray]


class Distortion(Principle):
    """The base of the principles that price by ∫ g(S(x)) dx, for a g with one parameter.

    The parameter is the first field of the dataclass, and the premium rises with it from the class's `least` to its
    `most`. A subclass gives `curve`, and then works with `distortion_parameter`. Most need only `SmoothDistortion`.
    """

    least: ClassVar[float]
    most: ClassVar[float] = np.inf

    @property
    def parameter(self) -> float:
        held: Any = self
        return getattr(self, fields(held)[0].name)

    @classmethod
    @abstractmethod
    def curve(cls, loss: Distribution, negated: bool = False) -> Curve:
        """The premium of the loss, or of its negative, as a function of one parameter for each row."""

    def premium(self, loss: Distribution) -> FloatArray:
        return self.curve(loss)(self.parameter)

    @classmethod
    def up_front_curve(cls, recoveries: Recoveries) -> Curve:
        """The premium paid up front, against the parameter. R and W are comonotone, so one law serves both."""
        if recoveries.cover.is_adjustable:
            return lambda parameter: recoveries.settlement.premium_by_law(
                lambda law: cls.curve(law)(parameter)
            )
        if not recoveries.bands:
            return cls.curve(recoveries.loss)
        curves = [cls.curve(band) for _, band in recoveries.bands]
        return lambda parameter: recoveries.balance([curve(parameter) for curve in curves])

    def _with_terms(self, recoveries: Recoveries) -> FloatArray:
        return recoveries.settlement.premium_by_law(self.premium)

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        return self.up_front_curve(recoveries)(self.parameter)


class SmoothDistortion(Distortion):
    """The base of the distortions that are given by g alone.

    A subclass gives `least`, and a static method `weights` from the parameter to two `Weight` objects: g, and its
    dual 1 − g(1 − s), which weighs a lower tail.
    """

    @staticmethod
    @abstractmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]: ...

    @classmethod
    def curve(cls, loss: Distribution, negated: bool = False) -> Curve:
        distorted = loss.distorter()
        if negated:
            return lambda parameter: -distorted(*cls.weights(parameter)[::-1])
        return lambda parameter: distorted(*cls.weights(parameter))


def _powers(exponent: Floats) -> tuple[Weight, Weight]:
    """s^exponent and 1 − (1 − s)^exponent."""

    def dual(log_s: FloatArray) -> FloatArray:
        exact = log_of(-np.expm1(exponent * log_complement(log_s)))
        return np.where(log_s < -600, log_s + np.log(exponent), exact)

    return Weight.power(exponent), Weight(dual)


@dataclass(frozen=True)
class ProportionalHazard(SmoothDistortion):
    """The distortion g(s) = s^(1/rho).

    Parameters
    ----------
    rho : float
        At least 1, which gives the expected loss.
    """

    least: ClassVar[float] = 1.0
    rho: float

    def __post_init__(self) -> None:
        require("rho", self.rho, at_least=1)

    @staticmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]:
        return _powers(1 / parameter)

    def by_powers(self) -> dict[float, float]:
        return {1 / self.rho: 1.0}

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        shape = loss.tail_index.item()
        if not 0 < shape < 1:
            return super().why_infinite(loss)
        return (
            f"The tail's shape is {shape:.4g}, so it is finite only for rho below {1 / shape:.5g}.",
            1 / shape,
        )


@dataclass(frozen=True)
class DualPower(SmoothDistortion):
    """The distortion g(s) = 1 − (1 − s)^exponent: the mean of the largest of that many losses.

    Parameters
    ----------
    exponent : float
        At least 1, which gives the expected loss.
    """

    least: ClassVar[float] = 1.0
    exponent: float

    def __post_init__(self) -> None:
        require("exponent", self.exponent, at_least=1)

    @staticmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]:
        power, dual = _powers(parameter)
        return dual, power


@dataclass(frozen=True)
class Wang(SmoothDistortion):
    """The distortion g(s) = Φ(Φ⁻¹(s) + shift).

    Parameters
    ----------
    shift : float
        At least 0, which gives the expected loss.
    """

    least: ClassVar[float] = 0.0
    shift: float

    def __post_init__(self) -> None:
        require("shift", self.shift, at_least=0)

    @staticmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]:
        return (
            Weight(lambda log_s: special.log_ndtr(special.ndtri_exp(log_s) + parameter)),
            Weight(lambda log_s: special.log_ndtr(special.ndtri_exp(log_s) - parameter)),
        )


@dataclass(frozen=True)
class Gini(SmoothDistortion):
    """The distortion g(s) = (1 + weight) · s − weight · s².

    Parameters
    ----------
    weight : float
        From 0, which gives the expected loss, to 1.
    """

    least: ClassVar[float] = 0.0
    most: ClassVar[float] = 1.0
    weight: float

    def __post_init__(self) -> None:
        require("weight", self.weight, at_least=0, at_most=1)

    @staticmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]:
        return (
            Weight(lambda log_s: log_s + np.log1p(-parameter * np.expm1(log_s))),
            Weight(lambda log_s: log_s + log_of(1 - parameter + parameter * np.exp(log_s))),
        )


@dataclass(frozen=True)
class ExponentialDistortion(SmoothDistortion):
    """The distortion g(s) = (1 − exp(−rate · s)) / (1 − exp(−rate)).

    Parameters
    ----------
    rate : float
        Near 0 it gives the expected loss.
    """

    least: ClassVar[float] = 0.0
    rate: float

    def __post_init__(self) -> None:
        require("rate", self.rate, above=0)

    @staticmethod
    def weights(parameter: Floats) -> tuple[Weight, Weight]:
        def log_g(log_s: FloatArray) -> FloatArray:
            return log_s + np.log(special.exprel(-parameter * np.exp(log_s)) / special.exprel(-parameter))

        return Weight(log_g), Weight(lambda log_s: log_g(log_s) + parameter * np.expm1(log_s))


@dataclass(frozen=True)
class _AtProbability(Distortion):
    """A distortion with a corner, which quantiles give more exactly than quadrature."""

    least: ClassVar[float] = 1e-9
    most: ClassVar[float] = 1 - 1e-9
    probability: float

    def __post_init__(self) -> None:
        require("probability", self.probability, above=0, below=1)


@dataclass(frozen=True)
class ValueAtRisk(_AtProbability):
    """A quantile of the ceded loss.

    Parameters
    ----------
    probability : float
        That of the quantile.
    """

    @classmethod
    def curve(cls, loss: Distribution, negated: bool = False) -> Curve:
        if negated:
            return lambda probability: -loss.inverse_survival(np.log(column(probability)))
        return lambda probability: loss.quantile(column(probability))


@dataclass(frozen=True)
class TailValueAtRisk(_AtProbability):
    """The mean of the ceded loss's quantiles above a level.

    Parameters
    ----------
    probability : float
        The level.
    """

    @classmethod
    def curve(cls, loss: Distribution, negated: bool = False) -> Curve:
        def upper(probability: Floats) -> FloatArray:
            return tail_measures(loss, column(probability))[1]

        def lower(probability: Floats) -> FloatArray:
            with np.errstate(invalid="ignore"):
                return (probability * upper(1 - probability) - loss.mean()) / (1 - probability)

        return lower if negated else upper
