"""Draws from any posterior of a few parameters, by importance resampling.

The proposal starts as a Student law around the peak. Where the posterior is too skewed or bent for that, it
becomes a mixture of Student laws, fitted to the weighted draws again and again until their weights are even
(population Monte Carlo).
"""

from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError
from evt.core.randomness import DRAWS
from evt.solvers.likelihood import Objective

_DEGREES = 6
_EVEN_ENOUGH = (0.8, 0.85, 0.85, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.0)  # Effective shares that end each round.
_FEWEST_EFFECTIVE = 400


class Posterior(NamedTuple):
    """One draw a row, in random order, and the effective size of the weighted sample that they came from."""

    vectors: FloatArray
    effective: float

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.effective >= _FEWEST_EFFECTIVE:
            return ()
        message = (
            f"The posterior is hard to draw from: its draws are worth about {self.effective:,.0f} independent "
            "ones, so intervals are rough and may be too narrow. Compare with a bootstrap interval, or fit a "
            "simpler family."
        )
        return (Caution("few_effective_draws", message),)


def posterior_draws(
    log_density: Objective,
    centre: FloatArray,
    covariance: FloatArray,
    rng: np.random.Generator,
    count: int = DRAWS,
) -> Posterior:
    """`count` draws from a proper density, given roughly where its peak is and how wide.

    If the parameters are free of the currency unit, the same draws come out in any unit.
    """
    size = centre.size
    fewest = max(count, 100 + 60 * size)
    # A small part of a mixture of posteriors moves no interval, so it is drawn with less care.
    particles, schedule = max(2 * count, fewest), _EVEN_ENOUGH[0 if count >= DRAWS / 5 else -4 :]
    # Rounded, so that round-off in the peak cannot change which draws are kept.
    axes = np.linalg.cholesky(covariance)
    grain = 2.0 ** np.floor(np.log2(np.diag(axes)) - 5.3)
    centre, axes = np.round(centre / grain) * grain, np.round(axes / grain[:, None]) * grain[:, None]

    # The proposal follows a flattened posterior. Even weights on the posterior itself can hide a missed tail.
    flattening = size / (size + 3)
    proposal = _Students(np.ones(1), np.zeros((1, size)), np.eye(size)[None] * (1 + 1.5 / size))
    rounds: list[tuple[FloatArray, FloatArray]] = []
    for enough in schedule:
        points = proposal.draw(particles, rng)
        log_target, log_proposal = (
            log_density(centre + points @ axes.T),
            np.log(proposal.parts(points).sum(0)),
        )
        if (possible := np.isfinite(log_target).sum()) < 10 * size:
            raise EvtError("no_convergence", "The posterior could not be drawn from. Fit a simpler family.")
        rounds.append((points, _weights(log_target - log_proposal)))
        log_ratios = flattening * log_target - log_proposal
        if _weights(log_ratios).sum() > enough * 0.98**size * particles:
            break
        while _weights(log_ratios).sum() < 0.02 * possible:  # A few draws must not decide the next proposal.
            log_ratios = 0.7 * log_ratios
        proposal, particles = proposal.refitted(points, _weights(log_ratios)), fewest
    # Early rounds may have missed a tail, so only the later half counts.
    points, weights = (np.concatenate(part) for part in zip(*rounds[(len(rounds) - 1) // 2 :], strict=True))
    total = np.cumsum(weights)
    rows = rng.permutation(np.searchsorted(total, (rng.random() + np.arange(count)) / count * total[-1]))
    return Posterior(centre + points[rows] @ axes.T, float(total[-1]))


def _weights(log_ratios: FloatArray) -> FloatArray:
    """Scaled so that their sum is the effective sample size."""
    weights = np.exp(log_ratios - log_ratios.max())
    return weights * weights.sum() / (weights**2).sum()


class _Students(NamedTuple):
    """A mixture of Student laws. `roots` are the Cholesky factors of their scale matrices."""

    shares: FloatArray
    centres: FloatArray
    roots: FloatArray

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        part = np.searchsorted(
            np.cumsum(self.shares), (rng.random() + np.arange(count)) / count * (1 - 1e-12)
        )
        normal = rng.standard_normal((count, self.centres.shape[1]))
        normal *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (count, 1)))
        return self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], normal)

    def parts(self, points: FloatArray) -> FloatArray:
        """Each law's share of the density at each point."""
        white = (points - self.centres[:, None]) @ np.linalg.inv(self.roots).transpose(0, 2, 1)
        distances = (white**2).sum(axis=2)
        heights = self.shares / np.linalg.det(self.roots)
        return heights[:, None] * (1 + distances / _DEGREES) ** (-(_DEGREES + points.shape[1]) / 2)

    def refitted(self, points: FloatArray, weights: FloatArray) -> "_Students":
        """A few EM steps towards the weighted points."""
        fitted, size = self, points.shape[1]
        if (
            len(self.shares) == 1
        ):  # Start from slices across the direction in which the weight has strayed most.
            along = points @ np.linalg.eigh((points.T * weights) @ points)[1][:, -1]
            order = np.argsort(along * np.sign(weights @ along**3))
            slices = np.empty(len(points), dtype=int)
            laws = int(np.clip(min(40, len(points) // 25) // size, 3, 8))
            slices[order] = np.cumsum(weights[order]) / weights.sum() * (laws - 1e-9)
            fitted = _fitted(points, weights * (slices == np.arange(laws)[:, None]))
        for _ in range(4):
            parts = fitted.parts(points) + 1e-300
            fitted = _fitted(points, weights * parts / parts.sum(axis=0))
        return fitted


def _fitted(points: FloatArray, weights: FloatArray) -> _Students:
    """One law for each row of weights. Each borrows a little of the others' spread, so that none collapses."""
    weights = weights[weights.sum(axis=1) > 1e-6]
    totals, size = weights.sum(axis=1), points.shape[1]
    centres = weights @ points / totals[:, None]
    gaps = points - centres[:, None]
    squares = (gaps.transpose(0, 2, 1) * weights[:, None]) @ gaps
    common = squares.sum(axis=0) / totals.sum() + 1e-12 * np.eye(size)
    roots = np.linalg.cholesky((squares + size * common) / (totals + size)[:, None, None])
    shares = totals / totals.sum() + 0.03
    return _Students(shares / shares.sum(), centres, roots)
