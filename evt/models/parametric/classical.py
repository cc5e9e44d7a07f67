"""The coordinates, starts and priors of the classical families."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from evt.core.arrays import FloatArray, column, log_of
from evt.distributions.base import Distribution
from evt.distributions.continuous import reported
from evt.models.parametric.curves import LAWS
from evt.models.parametric.family import Family, Scaling, fading

# The log of a Weibull or Fréchet loss is a Gumbel variable, whose deviation is this over the shape.
_LOG_GUMBEL_SPREAD = math.log(math.pi / math.sqrt(6))


@dataclass(frozen=True)
class ClassicalFamily(Family):
    """`advice` is what to tell the user when the likelihood has no maximum."""

    name: ClassVar[str]
    advice: ClassVar[str] = "Fit a family with fewer parameters, or give more claims."
    allows_zero: ClassVar[bool] = False

    scaling: Scaling = field(metadata={"stored_as": "frame"})

    def law(self, vectors: FloatArray) -> Distribution:
        return LAWS[self.name](**self.parameters(vectors))

    def claim(self, vectors: FloatArray) -> Distribution:
        return reported(self.law(vectors), self.scaling.start)

    def _hidden(self, log_scale: FloatArray) -> FloatArray:
        """A taper for a scale far under the deductibles, where the claims can no longer tell it."""
        return fading(log_scale - log_of(0.3 * self.scaling.deductible))


_TOWARDS_PARETO = (
    "The claims may fall off like a power from the reporting threshold on: try pareto, or a gpd."
)


class ExponentialFamily(ClassicalFamily, tag="ExponentialFamily"):
    name, allows_zero = "exponential", True

    def starts(self) -> FloatArray:
        return np.log([[max(self.scaling.mean - self.scaling.deductible, 1e-6)]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        return {"scale": self.scaling.amount(vectors)}


class GammaFamily(ClassicalFamily, tag="GammaFamily"):
    """The logs of the shape and of the mean."""

    name = "gamma"
    advice = (
        "Above a reporting threshold its shape can run to 0 if the tail is heavy: try lognormal or lomax."
    )

    def starts(self) -> FloatArray:
        gap = max(math.log(self.scaling.mean), 1e-12)
        return np.log([[(3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap), self.scaling.mean]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        log_shape, log_mean = vectors[:, :1], vectors[:, 1:]
        return {"shape": np.exp(log_shape), "scale": self.scaling.amount(log_mean - log_shape)}

    def taper(self, vectors: FloatArray) -> FloatArray:
        return fading(vectors[:, :1] - log_of(min(self.scaling.deductible, 1.0)))


class InverseGaussianFamily(ClassicalFamily, tag="InverseGaussianFamily"):
    """The logs of the shape, and of the mean over the spread."""

    name = "inverse_gaussian"
    advice = "Its mean can run to infinity, or its shape to 0, if the tail is heavy: try lognormal or lomax."

    def starts(self) -> FloatArray:
        scaling = self.scaling
        shape = scaling.mean / math.expm1(min(scaling.spread**2, 30.0))
        return np.array([[math.log(shape), math.log(scaling.mean) / scaling.spread]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        scaling = self.scaling
        return {
            "mean": scaling.amount(vectors[:, 1:] * scaling.spread),
            "shape": scaling.amount(vectors[:, :1]),
        }

    def taper(self, vectors: FloatArray) -> FloatArray:
        log_shape, log_mean = vectors[:, :1], vectors[:, 1:] * self.scaling.spread
        felt = (
            log_shape - 2 * log_mean + math.log(10 * self.scaling.largest)
        )  # The decay at the largest claim.
        return self._hidden(log_shape) + fading(felt) / 2


class LognormalFamily(ClassicalFamily, tag="LognormalFamily"):
    """The slope of the log density at the typical loss, which truncation leaves well known, and log sigma."""

    name, advice = "lognormal", _TOWARDS_PARETO

    def starts(self) -> FloatArray:
        return np.zeros((1, 2))

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        ratio, scaling = np.exp(vectors[:, 1:]), self.scaling
        mu = math.log(scaling.unit) + vectors[:, :1] * scaling.spread * ratio**2
        return {"mu": mu, "sigma": scaling.spread * ratio}

    def taper(self, vectors: FloatArray) -> FloatArray:
        # Flat in mu and log sigma near the claims' own spread, and in 1 / sigma² far beyond it.
        return 2 * vectors[:, 1:] + 2 * fading(2 * (math.log(3) - vectors[:, 1:]))


class WeibullFamily(ClassicalFamily, tag="WeibullFamily"):
    """The logs of the shape and of the hazard at the typical loss, each times the spread."""

    name, advice = "weibull", _TOWARDS_PARETO

    def starts(self) -> FloatArray:
        return np.array([[_LOG_GUMBEL_SPREAD, _LOG_GUMBEL_SPREAD - np.euler_gamma]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        shape = np.exp(vectors[:, :1]) / self.scaling.spread
        return {"shape": shape, "scale": self.scaling.amount((vectors[:, :1] - vectors[:, 1:]) / shape)}

    def taper(self, vectors: FloatArray) -> FloatArray:
        # Flat in the logs of shape and scale, until the shape nears 0.
        return 2 * fading(vectors[:, :1] - math.log(0.2)) - vectors[:, :1]


class FrechetFamily(ClassicalFamily, tag="FrechetFamily"):
    """The log of the shape times the spread, and log(−log F) at the typical loss."""

    name, advice = "frechet", _TOWARDS_PARETO

    def starts(self) -> FloatArray:
        return np.array([[_LOG_GUMBEL_SPREAD, -np.euler_gamma]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        shape = np.exp(vectors[:, :1]) / self.scaling.spread
        return {"shape": shape, "scale": self.scaling.amount(vectors[:, 1:] / shape)}

    def taper(self, vectors: FloatArray) -> FloatArray:
        return (
            fading(vectors[:, 1:] - math.log(0.1)) + fading(vectors[:, :1] - math.log(0.2)) - vectors[:, :1]
        )


class LomaxFamily(ClassicalFamily, tag="LomaxFamily"):
    """The logs of its shape and scale as a GPD, under the GPD's prior."""

    name, allows_zero = "lomax", True
    advice = (
        "Either the tail is no heavier than an exponential's, so try exponential, gamma or weibull; or it falls "
        "like a power from the reporting threshold on, so try pareto."
    )

    def starts(self) -> FloatArray:
        return np.array([[-0.7, 0.0]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        return {
            "shape": np.exp(-vectors[:, :1]),
            "scale": self.scaling.amount(vectors[:, 1:] - vectors[:, :1]),
        }

    def taper(self, vectors: FloatArray) -> FloatArray:
        return fading(vectors[:, :1]) + self._hidden(vectors[:, 1:] - vectors[:, :1] - math.log(3))


class BurrFamily(ClassicalFamily, tag="BurrFamily"):
    """The logs of the shape, of the power times the spread, and of a scale that stays near the typical loss."""

    name = "burr"
    advice = (
        "It tends to a weibull if the tail is light, and to a pareto if the claims start abruptly: try those."
    )

    def starts(self) -> FloatArray:
        return np.array([[0.0, 0.6, -0.4], [-1.5, 1.6, -0.9]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        shape, power = np.exp(vectors[:, :1]), np.exp(vectors[:, 1:2]) / self.scaling.spread
        log_scale = vectors[:, 2:] * self.scaling.spread + np.log1p(shape) / power
        return {"shape": shape, "power": power, "scale": self.scaling.amount(log_scale)}

    def taper(self, vectors: FloatArray) -> FloatArray:
        log_shape, log_power = vectors[:, :1], vectors[:, 1:2]
        log_scale = self.scaling.spread * (vectors[:, 2:] + np.logaddexp(0, log_shape) * np.exp(-log_power))
        ends = fading(math.log(3) - log_shape) + fading(log_shape - math.log(0.2))
        return ends + fading(log_power) + self._hidden(log_scale)


@dataclass(frozen=True)
class ParetoFamily(ClassicalFamily, tag="ParetoFamily"):
    """The log of the shape. The law starts at `least`: the reporting threshold, or else the smallest loss."""

    name = "pareto"

    least: float

    def starts(self) -> FloatArray:
        return -np.log([[max(math.log(self.scaling.unit / self.least), 1e-6)]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        return {"shape": np.exp(vectors), "scale": column(self.least)}

    def claim(self, vectors: FloatArray) -> Distribution:
        return self.law(vectors)

    @property
    def other_parameters(self) -> int:
        return int(self.least > self.scaling.start)


@dataclass(frozen=True)
class PartlyFixed(ClassicalFamily, tag="PartlyFixed"):
    """A family with some parameters held at their values in `guess`. Each other is a coordinate, flat in its log."""

    advice = "Hold the parameter at another value, or fit them all."
    family: str
    guess: dict[str, float]
    fixed: tuple[str, ...]

    def starts(self) -> FloatArray:
        size = len(self.guess) - len(self.fixed)
        return np.vstack([np.zeros(size), 1.5 * np.eye(size), -1.5 * np.eye(size)])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        named = {name: column(value) for name, value in self.guess.items()}
        for name, moves in zip([each for each in named if each not in self.fixed], vectors.T, strict=True):
            named[name] = named[name] + column(moves) if name == "mu" else named[name] * np.exp(column(moves))
        return named

    def law(self, vectors: FloatArray) -> Distribution:
        return LAWS[self.family](**self.parameters(vectors))

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        return {"fixed": {name: self.guess[name] for name in self.fixed}}


CLASSICAL: dict[str, type[ClassicalFamily]] = {
    family.name: family
    for family in (
        ExponentialFamily,
        GammaFamily,
        InverseGaussianFamily,
        LognormalFamily,
        WeibullFamily,
        ParetoFamily,
        LomaxFamily,
        FrechetFamily,
        BurrFamily,
    )
}
