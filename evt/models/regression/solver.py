"""Penalised maximum likelihood where each row's likelihood depends on one or two linear predictors.

Derivatives are taken in the predictors, row by row, so a Newton step costs a few passes however many
coefficients there are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.progress import report
from evt.core.randomness import DRAWS
from evt.solvers.newton import no_maximum
from evt.solvers.sampler import Posterior, posterior_draws

_STEP = 1e-4
_DIFFERENCES = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])  # For a value and its first two derivatives.
_LEAST_INFORMATION = 1e-4
_CELLS_AT_ONCE = 60_000


class Fit(NamedTuple):
    """`precisions` are the penalties on the coefficients' squares, and `freedom` each one's effective share."""

    vector: FloatArray
    covariance: FloatArray
    precisions: FloatArray
    freedom: FloatArray


@dataclass(frozen=True)
class Regression:
    """`terms` gives each row's log-likelihood from each predictor. Columns with the same `penalties` above 0 are
    taken as normal effects with one variance."""

    terms: Callable[..., FloatArray]
    matrices: Sequence[FloatArray]
    penalties: IntArray
    subject: str

    def predictors(self, vectors: FloatArray) -> list[FloatArray]:
        ends = np.cumsum([matrix.shape[1] for matrix in self.matrices])[:-1]
        return [part @ matrix.T for part, matrix in zip(np.hsplit(vectors, ends), self.matrices, strict=True)]

    def __call__(self, vectors: FloatArray, precisions: FloatArray | float = 0.0) -> FloatArray:
        values, batch = np.empty(len(vectors)), max(_CELLS_AT_ONCE // len(self.matrices[0]), 1)
        with np.errstate(all="ignore"):
            for first in range(0, len(vectors), batch):
                report()
                rows = slice(first, first + batch)
                values[rows] = self.terms(*self.predictors(vectors[rows])).sum(axis=1)
        return np.where(np.isfinite(values), values - (precisions * vectors**2).sum(axis=1) / 2, -np.inf)

    def fit(self, start: FloatArray) -> "Smoothed":
        cautious = self._smoothed(self.maximise(start, np.where(self.penalties > 0, 10.0, 0.0)), prior=1.0)
        return Smoothed(self, self._smoothed(cautious, prior=0.0), cautious)

    def _smoothed(self, fit: Fit, prior: float) -> Fit:
        """Each variance maximises the Laplace marginal likelihood times sd^prior, by the Fellner–Schall update."""
        for _ in range(200 if self.penalties.any() else 0):
            freedom = np.bincount(self.penalties, fit.freedom)
            norm = np.bincount(self.penalties, fit.precisions * fit.vector**2)
            change = np.where(
                freedom > 1e-3, np.clip(freedom / np.maximum(prior + norm, 1e-12), 0.1, 10), 1.0
            )
            change[0] = 1.0
            if np.abs(np.log(change)).max() < 1e-3:
                break
            fit = self.maximise(fit.vector, fit.precisions * change[self.penalties])
        return fit

    def maximise(self, vector: FloatArray, precisions: FloatArray) -> Fit:
        trials = 0.5 ** np.arange(0.0, 24.0, 1.5)
        for _ in range(100):
            slope, information = self._derivatives(vector)
            if not np.isfinite(information).all():
                break
            strengths, axes = np.linalg.eigh(information + np.diag(precisions))
            slope = slope - precisions * vector
            move = axes @ (slope @ axes / np.maximum(np.abs(strengths), _LEAST_INFORMATION))
            if slope @ move < 1e-9:
                if strengths[0] < _LEAST_INFORMATION:
                    break
                covariance = (axes / strengths) @ axes.T
                return Fit(vector + move, covariance, precisions, 1 - precisions * np.diag(covariance))
            here = self(vector[None, :], precisions)[0]
            for length in trials / max(np.abs(move).max() / 2, 1.0):
                if self((vector + length * move)[None, :], precisions)[0] > here - 1e-10 * abs(here):
                    vector = vector + length * move
                    break
            else:
                break
        way_out = "Use fewer or simpler terms, leave out covariates that repeat one another, or lower the threshold."
        raise no_maximum(self.subject, way_out)

    def _derivatives(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        count = len(self.matrices)
        moves = _STEP * np.array(list(product((-1, 0, 1), repeat=count)))
        with np.errstate(all="ignore"):
            moved = (each + moves[:, [place]] for place, each in enumerate(self.predictors(vector[None, :])))
            values = self.terms(*moved).reshape(*[3] * count, -1)

            def derivative(*along: int) -> FloatArray:
                found = values
                for place in range(count):
                    found = np.tensordot(_DIFFERENCES[along.count(place)], found, 1)
                return found / _STEP ** len(along)

            listed = list(enumerate(self.matrices))
            slope = np.concatenate([derivative(i) @ matrix for i, matrix in listed])
            return slope, -np.block([[(a.T * derivative(i, j)) @ b for j, b in listed] for i, a in listed])


class Smoothed(NamedTuple):
    """The estimate often finds no bend or no difference between levels at all, and intervals that took this as
    known would be too narrow. So they come from the `cautious` fit, whose prior keeps each variance off 0."""

    regression: Regression
    estimate: Fit
    cautious: Fit

    def draws(self, rng: np.random.Generator) -> Posterior:
        """From the posterior under flat priors, which is as good as normal once there are many rows."""
        fit = self.cautious
        if len(self.regression.matrices[0]) > np.clip(400 * fit.vector.size, 2000, 4000):
            normal = rng.standard_normal((DRAWS, fit.vector.size))
            return Posterior(fit.vector + normal @ np.linalg.cholesky(fit.covariance).T, np.inf)
        return posterior_draws(
            lambda vectors: self.regression(vectors, fit.precisions), fit.vector, fit.covariance, rng
        )
