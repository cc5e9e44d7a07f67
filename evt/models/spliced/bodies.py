"""The bodies of a splice. Each is fitted to the claims up to a threshold."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, column
from evt.data.observations import Observations, tally
from evt.distributions.classical import Gamma, GammaMixture
from evt.distributions.continuous import log_difference
from evt.models.parametric.family import Family, Points, log_shares
from evt.models.spliced.densities import SplicedDensity, StepDensity
from evt.models.spliced.erlang_search import Erlangs

_MOST_STEPS = 14
_SPREAD_OVER = 150


@dataclass(frozen=True, eq=False)
class ErlangBody(Family, tag="ErlangBody"):
    """Erlang laws of given shapes: the log of their scale over `end`, then the logits of their shares."""

    shapes: FloatArray
    guess: FloatArray
    start: float
    end: float

    @staticmethod
    def of(found: Erlangs, start: float, end: float) -> "ErlangBody":
        shares = np.maximum(found.shares, 1e-4)
        return ErlangBody(found.shapes, np.log(np.append(1 / found.rate, shares[1:] / shares[0])), start, end)

    def starts(self) -> FloatArray:
        return self.guess[None, :]

    def law(self, vectors: FloatArray) -> GammaMixture:
        shapes, scale = self.shapes[None, :], self.end * np.exp(vectors[:, :1])
        parts = Gamma(shapes, scale)
        inside = log_difference(*(parts.log_survival(np.full((1, 1), x)) for x in (self.start, self.end)))
        log_weights = log_shares(vectors[:, 1:]) - inside
        log_weights -= np.logaddexp.reduce(log_weights, axis=1, keepdims=True)
        return GammaMixture(log_weights, shapes, np.repeat(scale, shapes.size, axis=1))

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        shares = np.exp(log_shares(vectors[:, 1:]))
        named = {f"weight_{place + 1}": shares[:, [place]] for place in range(self.shapes.size)}
        return {"scale": self.end * np.exp(vectors[:, :1]), **named}

    def taper(self, vectors: FloatArray) -> FloatArray:
        return _even_shares(vectors[:, 1:])

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        scale, *weights = (values.item() for values in self.parameters(vectors).values())
        shapes = tuple(self.shapes.astype(int).tolist())
        return {"components": len(shapes), "shapes": shapes, "weights": tuple(weights), "erlang_scale": scale}

    @property
    def other_parameters(self) -> int:
        return self.shapes.size


@dataclass(frozen=True, eq=False)
class StepBody(Family, tag="StepBody"):
    """A density that is level between given edges: the logits of the steps' shares."""

    edges: FloatArray
    guess: FloatArray

    @staticmethod
    def of(points: Points, start: float, end: float) -> "StepBody":
        """Steps even in the log odds of all the claims, so that they narrow towards both ends."""
        count, below = points.weights.sum(), points.within(upper=end)
        steps = min(max(round(1.4 * count ** (1 / 3)), 3), _MOST_STEPS)
        top = below.weights.sum() / count
        # A level first step misplaces its claims where the density rises from nothing, so it holds few.
        first = min(max(4 / count, 0.002), top / (2 * steps))
        odds = np.linspace(special.logit(first), special.logit(top), steps)[:-1]
        inner = below.cuts(special.expit(odds) / top)
        held = np.bincount(np.searchsorted(inner, below.values), below.weights)
        return StepBody(np.concatenate([[start], inner, [end]]), np.log(held[1:] / held[0]))

    def starts(self) -> FloatArray:
        return self.guess[None, :]

    def law(self, vectors: FloatArray) -> StepDensity:
        above = np.cumsum(np.exp(log_shares(vectors))[:, ::-1], axis=1)[:, ::-1]
        return StepDensity(self.edges[None, :], np.pad(above / above[:, :1], [(0, 0), (0, 1)]))

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        return {}

    def taper(self, vectors: FloatArray) -> FloatArray:
        return _even_shares(vectors)

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        weights = np.exp(log_shares(vectors))[0]
        return {"edges": tuple(self.edges.tolist()), "weights": tuple(weights.tolist())}

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(self.edges.tolist())


def completed_body(seen: Observations, law: SplicedDensity) -> Points:
    """The claims up to the threshold, with those that are blurred or unseen spread out as the law expects."""
    grid = law.body.quantile((np.arange(_SPREAD_OVER) + 0.5) / _SPREAD_OVER)[0]

    def inside(lower: FloatArray, upper: FloatArray, weights: FloatArray) -> tuple[FloatArray, float]:
        """The claims that these ranges stand for per unit of probability, at each point and in all."""
        each = weights / np.maximum(law.survival(lower) - law.survival(upper), 1e-4)[0]
        first, last = (np.searchsorted(grid, ends, side="right") for ends in (lower, upper))
        changes = np.bincount(first, each, grid.size + 1) - np.bincount(last, each, grid.size + 1)
        return np.cumsum(changes)[:-1], each.sum()

    blurred, exact = seen.take(~seen.exact), seen.take(seen.exact & (seen.lower <= law.threshold))
    visible, total = inside(seen.seen_from, seen.seen_to, seen.weight)
    added = inside(blurred.lower, blurred.upper, blurred.weight)[0] + total - visible
    added *= (1 - column(law.tail_probability).item()) / _SPREAD_OVER
    kept = added > 1e-6
    (values,), weights = tally((np.append(exact.lower, grid[kept]),), np.append(exact.weight, added[kept]))
    return Points(values, weights)


def _even_shares(logits: FloatArray) -> FloatArray:
    """The uniform prior on shares, with its constant, since bodies of different sizes are compared."""
    return log_shares(logits).sum(axis=1, keepdims=True) + math.lgamma(logits.shape[1] + 1)
