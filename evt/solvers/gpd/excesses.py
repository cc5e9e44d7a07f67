"""The GPD's maximum and posterior for excesses of any kind.

Excesses that are at most censored from the right go to the one-dimensional kernels, and the rest to the general
likelihood.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.progress import turns
from evt.data.observations import Observations
from evt.distributions.continuous import log_difference
from evt.distributions.gpd import Gpd
from evt.solvers.gpd.maximum import NO_EXCESSES, gpd_maximum_likelihood
from evt.solvers.gpd.posterior import gpd_posterior
from evt.solvers.likelihood import LogLikelihood
from evt.solvers.newton import Held, Optimum, highest, newton, no_maximum, observed_covariance
from evt.solvers.sampler import Posterior, posterior_draws

REGULAR_SHAPE = -0.5  # Below this the estimates are not asymptotically normal (Smith 1985).

_MOST_REPEATED = 2_000_000
# Truncation and bands can leave the likelihood level at infinity, so the flat prior needs edges to be proper.
_PRIOR_REACH = np.array([4.0, 8.0])


class Excesses:
    """Its vectors are the shape and the log of the scale in `unit`s, a typical excess, less any that is `fixed`."""

    def __init__(self, seen: Observations, fixed: Mapping[str, float] | None = None) -> None:
        self.seen, fixed = seen, fixed or {}
        self.unit = seen.typical
        self._held = Held(
            np.array([fixed.get("shape", np.nan), np.log(fixed.get("scale", np.nan) / self.unit)])
        )
        self._plain: tuple[FloatArray, ...] | None = None
        whole = (seen.weight % 1 == 0).all() and seen.weight.sum() <= _MOST_REPEATED
        if whole and seen.only_right_censored and not seen.seen_from.any() and not fixed:
            times = seen.weight.astype(np.int64)
            self._plain = tuple(
                np.repeat(seen.lower[rows], times[rows]) for rows in (seen.exact, ~seen.exact)
            )

    def law(self, vectors: FloatArray) -> Gpd:
        full = self._held.full(vectors)
        return Gpd(full[:, :1], self.unit * np.exp(full[:, 1:]))

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return np.where(self._held.full(vectors)[:, 0] >= -1, self._log_likelihood(vectors), -np.inf)

    def _log_likelihood(self, vectors: FloatArray) -> FloatArray:
        return self._likelihood.over(self.law)(vectors)

    def _condensed(self, vectors: FloatArray) -> FloatArray:
        # Condensing moves the largest excess inwards, so a law that ends below it must be ruled out here.
        law = self.law(vectors)
        possible = (law.tail_index >= -1) & (law.ceiling > self.seen.lower.max())
        return np.where(possible[:, 0], self._few_points.over(self.law)(vectors), -np.inf)

    @cached_property
    def _likelihood(self) -> LogLikelihood:
        return LogLikelihood.of(self.seen)

    @cached_property
    def _few_points(self) -> LogLikelihood:
        return self._likelihood.condensed()

    @cached_property
    def optimum(self) -> Optimum:
        """Its covariance is None where the shape is too near its bound for one."""
        if self._plain is not None:
            shape, scale, value = gpd_maximum_likelihood(*self._plain)
            vector = np.array([shape, np.log(scale / self.unit)])
            return Optimum(vector, value, self._covariance(vector) if shape > REGULAR_SHAPE else None)
        starts = np.array([[0.5, 0.0], [0.05, 1.0], [2.0, np.log(2 * self.seen.lower.max() / self.unit)]])
        rough = highest(self._condensed, starts[: 2 if self._held.free.all() else 3, self._held.free])
        optimum = newton(self, rough.vector, rough.covariance)
        is_regular = self.law(optimum.vector[None, :]).tail_index.item() > REGULAR_SHAPE
        if is_regular and optimum.covariance is not None:
            return optimum
        if is_regular or not self._is_bounded(optimum.vector):
            way_out = "The bands or the truncation show too little of the tail. Try another threshold."
            raise no_maximum(
                "GPD", way_out if self._held.free.all() else "Hold the parameter at another value."
            )
        return optimum._replace(covariance=None)

    def _covariance(self, vector: FloatArray) -> FloatArray | None:
        return newton(self, vector).covariance

    def _is_bounded(self, vector: FloatArray) -> bool:
        """Whether the law ends within what could be seen. If not, its end is not known from the data."""
        return bool(self.law(vector[None, :]).ceiling.item() < self.seen.seen_to.max())

    @property
    def spread(self) -> FloatArray:
        """The covariance, or a rough one where there is none."""
        vector, _, covariance = self.optimum
        return np.eye(vector.size) / self.seen.weight.sum() if covariance is None else covariance

    def posterior(self, uniforms: FloatArray, rng: np.random.Generator) -> Posterior:
        """A draw for each column of `uniforms`, under a prior flat in the shape and the log of the scale."""
        if self._plain is not None:
            shape, scale = gpd_posterior(self._plain[0], self._plain[1], uniforms)
            return Posterior(np.column_stack([shape, np.log(scale / self.unit)]), np.inf)
        centre = self.optimum.vector

        def log_density(vectors: FloatArray) -> FloatArray:
            inside = (np.abs(vectors - centre) / _PRIOR_REACH[self._held.free]).max(axis=1) < 1
            return np.where(inside, self._condensed(np.where(inside[:, None], vectors, centre)), -np.inf)

        return posterior_draws(log_density, centre, self.spread, rng, uniforms.shape[1])

    def reach_the_edge(self, vectors: FloatArray) -> bool:
        """Whether so many draws lie in the outer half of the prior that its edges decide an interval's ends."""
        if self._plain is not None:
            return False
        outer = (np.abs(vectors - self.optimum.vector) / _PRIOR_REACH[self._held.free]).max(axis=1) > 0.5
        return bool(outer.mean() > 0.025)

    def terms(self, vectors: FloatArray, rows: slice) -> FloatArray:
        """The log-likelihood of one claim of each of these rows (columns) at each vector."""
        law, seen = self.law(vectors), self.seen
        lower, upper, seen_from, seen_to = (values[None, rows] for values in seen[:4])
        with np.errstate(all="ignore"):
            terms = law.log_density(lower)
            if (ranged := np.ravel(lower < upper)).any():
                terms[:, ranged] = log_difference(
                    *(law.log_survival(end[:, ranged]) for end in (lower, upper))
                )
            if seen_from.any() or np.isfinite(seen_to).any():
                terms -= log_difference(law.log_survival(seen_from), law.log_survival(seen_to))
        return np.where(np.isfinite(terms) & (vectors[:, :1] >= -1), terms, -1e30)


class ExactExcesses(Excesses):
    """The same for a plain array, which spares a long list of complete claims the cost of being tallied."""

    def __init__(self, excesses: FloatArray) -> None:
        self.seen, self.unit, self._held = Observations.of_excesses(excesses), 1.0, Held(np.full(2, np.nan))
        self._plain = excesses, NO_EXCESSES

    def _log_likelihood(self, vectors: FloatArray) -> FloatArray:
        batches = np.array_split(
            vectors, min(1 + len(vectors) * self.seen.lower.size // 200_000, len(vectors))
        )
        return np.concatenate(
            [self.law(part).log_density(self.seen.lower[None, :]).sum(1) for part in turns(batches)]
        )

    def _covariance(self, vector: FloatArray) -> FloatArray | None:
        return observed_covariance(self, vector)
