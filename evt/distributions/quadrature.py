"""Nodes on which any function of a survival curve is integrated, kept as logs so that far tails count."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats, log_of

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2

# Panels end where log survival has fallen by these amounts, so they follow any law at any scale.
FALLS = np.concatenate([[1e-8, 1e-5, 1e-3, 0.01], 0.05 * 2.3 ** np.arange(17)])
_FAR_FALLS = np.concatenate([[0.0], 20 * 3.0 ** np.arange(13)])


@dataclass(frozen=True)
class Weight:
    """A function g of the survival probability s, for a distortion.

    Parameters
    ----------
    log : callable
        Gives log g(s) from log s.
    exponent : float or array, default 1.0
        Near 0, g(s) falls as s^exponent. This decides which premiums are finite.
    is_power : bool, default False
        Says that g is that power exactly, so that closed forms can be used.
    """

    log: Callable[[FloatArray], FloatArray]
    exponent: Floats = 1.0
    is_power: bool = False

    @staticmethod
    def power(exponent: Floats) -> "Weight":
        return Weight(lambda log_s: exponent * log_s, exponent, is_power=True)


@dataclass(frozen=True)
class Nodes:
    """∫ f(x, S(x)) dx ≈ Σ weight · f(start + offset, survival), with one row for each draw.

    `flat` nodes are the midpoints of steps: survival is constant across each, and its weight is its width.
    """

    start: Floats
    log_offsets: FloatArray
    log_survival: FloatArray
    log_weights: FloatArray
    flat: bool = False

    def scaled(self, factor: Floats, about: float = 0.0) -> "Nodes":
        """Those of a loss whose distance from `about` is multiplied by the factor."""
        start, shift = about + factor * (self.start - about), np.log(factor)
        return replace(
            self, start=start, log_offsets=self.log_offsets + shift, log_weights=self.log_weights + shift
        )

    def integral(self, weight: Weight) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.exp(self.log_weights + weight.log(self.log_survival)).sum(axis=1, keepdims=True)

    def moment(self, about: Floats) -> FloatArray:
        """∫ (x − about) S(x) dx."""
        log_areas = self.log_weights + self.log_survival
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.exp(log_areas + self.log_offsets) + (self.start - about) * np.exp(log_areas)
            return terms.sum(axis=1, keepdims=True)

    def log_exponential(self, rate: float, about: Floats) -> FloatArray:
        """log ∫ exp(rate · (x − about)) S(x) dx, for a rate of either sign."""
        log_areas = self.log_weights + self.log_survival
        with np.errstate(over="ignore", invalid="ignore"):
            if self.flat:
                half = np.maximum(abs(rate) * np.exp(self.log_weights) / 2, 1e-300)
                log_areas = log_areas + half + np.log(-np.expm1(-2 * half) / (2 * half))
            terms = log_areas + rate * (self.start - about + np.exp(self.log_offsets))
            return np.logaddexp.reduce(np.where(log_areas > -np.inf, terms, -np.inf), axis=1, keepdims=True)


def step_nodes(edges: FloatArray, log_survival: FloatArray) -> Nodes:
    """Exact nodes for a survival curve that is constant between the edges."""
    start, widths = edges[:, :1], np.diff(edges, axis=1)
    return Nodes(start, log_of(edges[:, :-1] - start + widths / 2), log_survival, log_of(widths), flat=True)


def smooth_nodes(edges: FloatArray, log_survival: Callable[[FloatArray], FloatArray]) -> Nodes:
    """Gauss nodes between the edges, on a log scale that starts a little below the first."""
    start = edges[:, :1]
    spans = edges - start
    shift = np.where(spans > 0, spans, np.inf).min(axis=1, keepdims=True)
    shift = np.where(np.isfinite(shift), np.maximum(shift, spans[:, -1:] * 1e-200), 1.0)
    positions, log_weights = _gauss(np.log1p(spans / shift))
    offsets = shift * np.expm1(positions)
    return Nodes(
        start, log_of(offsets), log_survival(start + offsets), log_weights + positions + np.log(shift)
    )


def power_tail_nodes(start: FloatArray, span: FloatArray, log_level: FloatArray, index: FloatArray) -> Nodes:
    """Nodes beyond `start + span`, where amounts overflow and a heavy tail is a pure power law."""
    falls, log_weights = _gauss(_FAR_FALLS[None, :])
    log_offsets = log_of(span) + index * falls
    return Nodes(start, log_offsets, log_level - falls, log_weights + log_offsets + log_of(index))


def _gauss(edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points and log weights in each panel that has a width in some row."""
    widths = np.diff(edges, axis=1)
    used = np.union1d([0], np.flatnonzero((widths > 0).any(axis=0)))
    left, widths = edges[:, :-1][:, used, None], widths[:, used, None]
    rows = edges.shape[0]
    return (left + widths * _POINTS).reshape(rows, -1), (log_of(widths) + np.log(_WEIGHTS)).reshape(rows, -1)
