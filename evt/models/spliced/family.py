"""A parametric body up to a threshold, and a Pareto or GPD tail above it."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, column
from evt.distributions.continuous import Truncated
from evt.distributions.gpd import Gpd
from evt.models.parametric.family import Family, Points
from evt.models.spliced.densities import SplicedDensity

TailName: TypeAlias = Literal["gpd", "pareto"]

_FIRST_SHAPE = 0.2


def moved_scale(scale: FloatArray, shape: FloatArray, shift: Floats) -> FloatArray:
    """The scale that the same GPD has over a threshold further out by `shift`."""
    return np.maximum(scale + shape * shift, 0.0)


@dataclass(frozen=True)
class TailFamily(Family, tag="TailFamily"):
    """The law of an excess: a GPD in its shape and log scale, or a Pareto in the log of its shape.

    `unit` is the median excess for a GPD, and the threshold for a Pareto. `guess` is the first coordinate's.
    """

    name: TailName
    unit: float
    guess: float

    @staticmethod
    def of(name: TailName, excesses: Points, threshold: float) -> "TailFamily":
        if name == "pareto":
            return TailFamily(name, threshold, math.log(excesses.mean(np.log1p(excesses.values / threshold))))
        median, upper = excesses.values[excesses.places(np.array([0.5, 0.875]))]
        return TailFamily(name, float(median), float(np.clip(math.log(upper / median / 3), _FIRST_SHAPE, 3)))

    def starts(self) -> FloatArray:
        if self.name == "pareto":
            return np.array([[self.guess]])
        return np.array([[self.guess, math.log(self.guess / (2**self.guess - 1))]])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        if self.name == "pareto":
            return {"shape": np.exp(vectors)}
        shape = np.where(vectors[:, :1] > -1, vectors[:, :1], np.nan)
        return {"shape": shape, "scale": self.unit * np.exp(vectors[:, 1:])}

    def law(self, vectors: FloatArray) -> Gpd:
        named = self.parameters(vectors)
        return Gpd(named["shape"], named.get("scale", named["shape"] * self.unit))


@dataclass(frozen=True)
class SpliceFamily(Family, tag="SpliceFamily"):
    """The body's coordinates, the tail's, and the logit of the tail's share unless the body implies it.

    Shares are of the claims above `start`, the reporting threshold.
    """

    body: Family
    tail: TailFamily
    start: float
    threshold: float
    share: float | None

    def starts(self) -> FloatArray:
        share = [] if self.share is None else [special.logit(self.share)]
        return np.concatenate([self.body.starts()[0], self.tail.starts()[0], share])[None, :]

    def _split(self, vectors: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        end = vectors.shape[1] - (self.share is not None)
        first = end - (1 if self.tail.name == "pareto" else 2)
        return vectors[:, :first], vectors[:, first:end], vectors[:, end:]

    def law(self, vectors: FloatArray) -> SplicedDensity:
        body, tail, logit = self._split(vectors)
        law = self.body.law(body)
        if self.share is None:
            share = np.exp(np.diff(law.log_survival(np.array([[self.start, self.threshold]]))))
        else:
            share = special.expit(logit)
        return SplicedDensity(
            Truncated(law, self.start, self.threshold), self.tail.law(tail), self.threshold, share
        )

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        body, tail, _ = self._split(vectors)
        named = {f"body_{name}": values for name, values in self.body.parameters(body).items()}
        return {
            **self.tail.parameters(tail),
            "tail_probability": column(self.law(vectors).tail_probability),
            **named,
        }

    def taper(self, vectors: FloatArray) -> FloatArray:
        body, _, logit = self._split(vectors)
        jeffreys = (special.log_expit(logit) + special.log_expit(-logit)).sum(axis=1, keepdims=True) / 2
        return self.body.taper(body) + jeffreys

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        return self.body.details(self._split(vectors)[0])

    @property
    def breaks(self) -> tuple[float, ...]:
        return (*self.body.breaks, self.threshold)

    @property
    def other_parameters(self) -> int:
        return self.body.other_parameters
