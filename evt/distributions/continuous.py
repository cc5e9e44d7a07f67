"""Laws with a density, and any of them cut to a range."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from evt.core.arrays import FloatArray, Floats, column, log_complement, log_of
from evt.distributions.base import Distribution

_LOG_RANGE = 690.0


class HasDensity(Protocol):
    """All that a likelihood needs of a law."""

    def log_density(self, x: FloatArray) -> FloatArray: ...

    def log_survival(self, x: FloatArray) -> FloatArray: ...


def log_difference(log_larger: FloatArray, log_smaller: FloatArray) -> FloatArray:
    """log(a − b) from the logs of both."""
    return log_larger + log_complement(log_smaller - np.where(log_larger > -np.inf, log_larger, 0.0))


class Continuous(Distribution):
    """A law with a density and no ceiling, light-tailed unless it says otherwise. Its solver is for positive losses."""

    @abstractmethod
    def log_density(self, x: FloatArray) -> FloatArray: ...

    @property
    def tail_index(self) -> FloatArray:
        return column(0.0)

    @property
    def ceiling(self) -> FloatArray:
        return column(np.inf)

    def rough_inverse(self, log_s: FloatArray) -> FloatArray:
        """Where the search of `inverse_survival` starts."""
        return np.ones((1, 1))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        # Newton's method on log(−log S) against log x, which is nearly straight in both tails.
        with np.errstate(all="ignore"):
            inside = (log_s < 0) & (log_s > -np.inf)
            wanted = np.where(inside, log_s, -1.0)
            at = np.clip(log_of(self.rough_inverse(wanted)), -_LOG_RANGE, _LOG_RANGE)
            low, high = np.full((1, 1), -_LOG_RANGE), np.full((1, 1), _LOG_RANGE)
            last: Floats = np.inf
            for attempt in range(120):
                found = self.log_survival(x := np.exp(at))
                gap = np.log(found / wanted)
                low, high = np.where(gap > 0, low, at), np.where(gap > 0, at, high)
                step = gap * found * np.exp(found - self.log_density(x) - at)
                reach = 2.0 ** min(attempt + 1, 9)
                step = np.clip(np.where(np.isfinite(step), step, -np.sign(gap) * reach), -reach, reach)
                size, bracketed = np.abs(step), (low > -_LOG_RANGE) & (high < _LOG_RANGE)
                slow = bracketed & (size > 0.7 * last)
                trusted = (size < 1e-7) | ((at + step > low) & (at + step < high) & ~slow)
                step = np.where(trusted, step, (low + high) / 2 - at)
                at, last = at + step, np.abs(step)
                if not (last > np.where(trusted, 1e-7, 1e-13)).any():
                    break
            solved = np.where(at < _LOG_RANGE - 1, np.exp(at), np.inf)
        return np.where(inside, solved, np.where(log_s < 0, np.inf, 0.0))


@dataclass(frozen=True, eq=False)
class Truncated(Distribution, tag="Between"):
    """A law, given that the loss lies in a range.

    Parameters
    ----------
    law : Distribution
        The whole law.
    lower, upper : float or array
        The loss is above the first, and at most the second.
    """

    law: Distribution
    lower: Floats
    upper: Floats = np.inf

    @cached_property
    def _ends(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Log survival at each end, and the log of the mass between."""
        start, end = self.law.log_survival(column(self.lower)), self.law.log_survival(column(self.upper))
        return start, end, log_difference(start, end)

    @property
    def tail_index(self) -> FloatArray:
        return np.where(np.isinf(self.upper), self.law.tail_index, -np.inf)

    @property
    def decay_rate(self) -> FloatArray:
        return np.where(np.isinf(self.upper), self.law.decay_rate, np.inf)

    @property
    def floor(self) -> FloatArray:
        return np.minimum(column(self.lower), 0.0)

    @property
    def ceiling(self) -> FloatArray:
        return np.minimum(self.law.ceiling, self.upper)

    def log_survival(self, x: FloatArray) -> FloatArray:
        start, end, mass = self._ends
        found = self.law.log_survival(np.clip(x, self.lower, self.upper))
        if np.isinf(self.upper).all():
            return np.minimum(found - start, 0.0)
        return np.minimum(log_difference(found, end) - mass, 0.0)

    def log_density(self, x: FloatArray) -> FloatArray:
        found = self.law.log_density(x) - self._ends[2]  # type: ignore[attr-defined]
        return np.where((x >= self.lower) & (x <= self.upper), found, -np.inf)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        _, end, mass = self._ends
        found = self.law.inverse_survival(np.logaddexp(end, np.minimum(log_s, 0.0) + mass))
        return np.clip(found, self.lower, self.upper)

    def panel_edges(self, lower: FloatArray) -> FloatArray:
        start = np.clip(lower, self.lower, self.upper)
        edges = np.clip(self.law.panel_edges(start), start, self.upper)
        start = np.broadcast_to(start, (len(edges), 1))
        return np.hstack([start, edges, np.where(np.isinf(self.upper), edges[:, -1:], self.upper)])

    def areas(self, edges: FloatArray) -> FloatArray:
        certain = np.diff(np.minimum(edges, self.lower), axis=1)
        # The cells below `lower` are left out, so that the exact ones fall where the law begins.
        first = min(int((edges[:, 1:] <= self.lower).sum(axis=1).min()), certain.shape[1] - 1)
        inner = super().areas(np.clip(edges[:, first:], self.lower, self.upper))
        return certain + np.pad(inner, [(0, 0), (first, 0)])


def reported(law: Distribution, reporting_threshold: float | None) -> Distribution:
    """The law of a claim, which is a ground-up loss given that it is above the reporting threshold."""
    return Truncated(law, reporting_threshold) if reporting_threshold and reporting_threshold > 0 else law
