"""What is believed of the tail and the yearly count before the claims are seen."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from evt.core.arguments import as_floats, require_kind
from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require
from evt.core.uncertain import Uncertain
from evt.inference.model import Model
from evt.inference.rates import Experience

LIGHTEST, HEAVIEST = -1.0, 10.0  # Shapes.
_HIGHEST_ALPHA = 1000.0
_SHARPEST = 1e-6  # A deviation below this, relative to its mean, is as good as none.


@dataclass(frozen=True)
class Prior:
    """Your own knowledge, for `fit_auto`. A number is taken as known, and an `Uncertain` is weighed with the claims.

    Parameters
    ----------
    shape : float or Uncertain, optional
        The extreme value index ξ, as a normal law.
    alpha : float or Uncertain, optional
        The Pareto index α = 1 / ξ, as a gamma law, in place of the shape.
    claims_per_year : float or Uncertain, optional
        The mean yearly number of claims above the model's reporting threshold, as a gamma law.
    model : Model, optional
        Another model of the same book, such as an exposure model, in place of the shape. The result is a blend. Beside
        `claims_per_year` it gives only the sizes of the claims.
    bins : sequence of float, optional
        The rising amounts between which a blend counts the claims. Left out, each bin is twice the last.

    Examples
    --------
    >>> prior = evt.Prior(alpha=evt.Uncertain(1.5, 0.3), claims_per_year=40)
    >>> evt.parameters(evt.fit_auto(evt.example_sample(), prior=prior)).claims_per_year.value
    40.0
    """

    shape: float | Uncertain | None = None
    alpha: float | Uncertain | None = None
    claims_per_year: float | Uncertain | None = None
    model: Model | None = None
    bins: Sequence[float] | None = None

    def __post_init__(self) -> None:
        require_kind("model", self.model, Model, type(None))
        if self.model is not None and (self.shape is not None or self.alpha is not None):
            raise EvtError(
                "invalid_argument", "A prior model has its own tail. Leave the shape and alpha out."
            )
        if self.bins is not None:
            bins = as_floats("bins", self.bins)
            if self.model is None or not (
                bins and bins[0] > 0 and bins[-1] < 1e100 and (np.diff(bins) > 0).all()
            ):
                raise EvtError(
                    "invalid_argument", "The bins go with a prior model, and are positive amounts that rise."
                )
            object.__setattr__(self, "bins", tuple(bins))
        if self.shape is not None and self.alpha is not None:
            raise EvtError(
                "invalid_argument", "Give a prior on the shape or on alpha, which is 1 / shape, not both."
            )
        self.of_shape()
        self.of_count()

    def of_shape(self) -> "ShapePrior":
        if self.alpha is not None:
            alpha = Uncertain.of(self.alpha, "prior's alpha")
            require("prior's alpha", alpha.mean, at_least=1 / HEAVIEST, at_most=_HIGHEST_ALPHA)
            require("standard deviation of the prior's alpha", alpha.sd, at_most=10 * alpha.mean)
            return GammaAlpha(alpha.mean, alpha.sd)
        if self.shape is not None:
            shape = Uncertain.of(self.shape, "prior's shape")
            require("prior's shape", shape.mean, above=LIGHTEST, at_most=HEAVIEST)
            require("standard deviation of the prior's shape", shape.sd, at_most=1000)
            return NormalShape(shape.mean, shape.sd)
        return USUAL

    def of_count(self) -> "CountPrior | None":
        if self.claims_per_year is None:
            return None
        count = Uncertain.of(self.claims_per_year, "prior's claims a year")
        require("prior's claims a year", count.mean, at_least=1e-9, at_most=1e12)
        require("standard deviation of the prior's claims a year", count.sd, at_most=10 * count.mean)
        return CountPrior(count.mean, count.sd)


@dataclass(frozen=True)
class ShapePrior(ABC):
    """A law of the shape, by its distance from the `centre` in units of `spread`.

    The grid runs along the inverse hyperbolic sine of that distance, which is fine near the centre and still reaches
    every shape in a few steps.
    """

    centre: float
    spread: float
    parameter: ClassVar[str] = "shape"

    @property
    def is_known(self) -> bool:
        return self.spread <= _SHARPEST * max(abs(self.centre), 0.1)

    def _shapes(self, distances: FloatArray) -> FloatArray:
        return self.centre + self.spread * distances

    def _distances(self, shapes: FloatArray) -> FloatArray:
        return (shapes - self.centre) / self.spread

    @abstractmethod
    def _log_density(self, distances: FloatArray) -> FloatArray: ...

    @abstractmethod
    def statement(self) -> dict[str, Any]:
        """The law, as a model's details give it."""

    @property
    def ends(self) -> tuple[float, float]:
        if self.is_known:
            return 0.0, 0.0
        low, high = np.arcsinh(self._distances(np.array([LIGHTEST, HEAVIEST]))).tolist()
        return low, high

    def at(self, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        distances = np.sinh(places)
        log_density = places if self.is_known else self._log_density(distances) + np.log(np.cosh(places))
        return self._shapes(distances), log_density

    def quantiles(self, levels: FloatArray) -> FloatArray:
        if self.is_known:
            return self._shapes(np.zeros_like(levels))
        shapes, below = self._table
        return np.interp(levels, below, shapes)

    def chance_below(self, shapes: FloatArray) -> FloatArray:
        if self.is_known:
            return (shapes > self._shapes(np.zeros(1))).astype(float)
        return np.interp(shapes, *self._table)

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        """Rising shapes, and the chance of being below each."""
        shapes, log_density = self.at(np.linspace(*self.ends, 400))
        mass = np.exp(log_density - log_density.max())
        return shapes, (np.cumsum(mass) - mass / 2) / mass.sum()


class NormalShape(ShapePrior):
    def _log_density(self, distances: FloatArray) -> FloatArray:
        return -(distances**2) / 2

    def statement(self) -> dict[str, Any]:
        return _statement("shape", "normal", self.centre, self.spread, self.is_known)


class FlatShape(ShapePrior):
    """No knowledge, which shows what the claims say alone."""

    def _log_density(self, distances: FloatArray) -> FloatArray:
        return np.zeros_like(distances)

    def statement(self) -> dict[str, Any]:
        return {"parameter": "shape", "law": "flat", "text": "any shape is as likely as any other"}


class UsualShape(ShapePrior):
    """Student's t, whose long tails let the claims overrule it. It is narrower below its mode, as losses rarely end."""

    _FREEDOM: ClassVar[int] = 4
    _SPREAD_BELOW: ClassVar[float] = 0.11

    def _log_density(self, distances: FloatArray) -> FloatArray:
        distances = np.where(distances < 0, distances * (self.spread / self._SPREAD_BELOW), distances)
        return -(self._FREEDOM + 1) / 2 * np.log1p(distances**2 / self._FREEDOM)

    def statement(self) -> dict[str, Any]:
        low, median, high = self.quantiles(np.array([0.05, 0.5, 0.95])).round(2).tolist()
        text = (
            f"the default, a shape of about {median} (90% from {low} to {high}), or α about {1 / median:.1f}"
        )
        return {
            "parameter": "shape",
            "law": "split_student_t",
            "median": median,
            "lower": low,
            "upper": high,
            "text": text,
        }


class GammaAlpha(ShapePrior):
    """Its distances are in the log of the shape."""

    parameter = "alpha"

    @property
    def _variation(self) -> float:
        return self.spread / self.centre

    def _shapes(self, distances: FloatArray) -> FloatArray:
        return np.exp(self._variation * distances) / self.centre

    def _distances(self, shapes: FloatArray) -> FloatArray:
        return np.log(np.maximum(shapes, 1 / _HIGHEST_ALPHA) * self.centre) / self._variation

    def _log_density(self, distances: FloatArray) -> FloatArray:
        logs = -self._variation * distances
        return (logs - np.expm1(logs)) / self._variation**2

    def statement(self) -> dict[str, Any]:
        return _statement("alpha", "gamma", self.centre, self.spread, self.is_known)


USUAL = UsualShape(0.13, 0.325)
FLAT = FlatShape(0.3, 0.3)


@dataclass(frozen=True)
class CountPrior:
    """A gamma law of the claims a year, which is worth `claims` claims in `years` years."""

    mean: float
    sd: float

    @property
    def is_known(self) -> bool:
        return self.sd <= _SHARPEST * self.mean

    @property
    def claims(self) -> float:
        return max(self.sd / self.mean, _SHARPEST) ** -2

    @property
    def years(self) -> float:
        return self.claims / self.mean

    def rate(self, seen: Experience | None, uniforms: FloatArray | None = None) -> FloatArray:
        """The posterior's mean, or its draws."""
        if self.is_known:
            return column(self.mean)
        claims, years = _as_poisson(seen)
        claims = claims + self.claims
        count = claims if uniforms is None else special.gammaincinv(claims, column(uniforms))
        return np.maximum(count / (years + self.years), 1e-9 * min(self.mean, 1.0))

    def share(self, seen: Experience | None) -> float:
        return 1.0 if self.is_known else self.years / (self.years + _as_poisson(seen)[1].item())

    def surprise(self, seen: Experience) -> float:
        """The chance, under the prior, of a count as far out on the same side."""
        claims, years = (each.item() for each in _as_poisson(seen))
        chance = years / (self.years + years)
        at_least, more = special.betainc(np.array([claims, claims + 1]), self.claims, chance).tolist()
        return min(at_least, 1 - more) if math.isfinite(at_least + more) else 0.0

    def statement(self) -> dict[str, Any]:
        return _statement("claims_per_year", "gamma", self.mean, self.sd, self.is_known)


def _as_poisson(seen: Experience | None) -> tuple[FloatArray, FloatArray]:
    """The plain count and time that would give the same rate as surely."""
    if seen is None:
        return column(0.0), column(0.0)
    return seen.effective, seen.years * seen.effective / seen.claims


def _statement(parameter: str, law: str, mean: float, sd: float, is_known: bool) -> dict[str, Any]:
    text = f"{parameter.replace('_', ' ')} {amount(mean)}"
    text += ", taken as known" if is_known else f" with a standard deviation of {amount(sd)}"
    return {"parameter": parameter, "law": "known" if is_known else law, "mean": mean, "sd": sd, "text": text}
