"""Whether policies with higher limits or deductibles have losses of another size."""

from functools import cached_property

import numpy as np
from scipy import special

from evt.book.claims import Claims
from evt.core.arrays import FloatArray

_SIGNIFICANCE = 0.01
_TAIL_SHARE = 0.1
_FEWEST_IN_TAIL = 20


class RiskSets:
    """At each amount that some loss is known to equal, the claims that could have been seen to end there."""

    def __init__(self, claims: Claims) -> None:
        self._claims, self._exact = claims, ~claims.censored
        self.amounts, self._places = np.unique(claims.losses[self._exact], return_inverse=True)
        self._enters = np.searchsorted(self.amounts, claims.seen_from)
        self._leaves = np.searchsorted(self.amounts, claims.losses, side="right")
        self.ending, self.at_risk = self._sums(np.ones(claims.losses.size))

    def _sums(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At each amount, the scores of the claims that end there, and of those at risk."""
        size, weights = self.amounts.size, scores * self._claims.counts
        moves = np.bincount(self._enters, weights, size + 1) - np.bincount(self._leaves, weights, size + 1)
        return np.bincount(self._places, weights[self._exact], size).astype(float), np.cumsum(moves)[:-1]

    @cached_property
    def survival(self) -> FloatArray:
        """The product-limit curve before the first amount and after each. It is kept above 0."""
        return (
            np.append(1.0, np.cumprod(1 - self.ending / np.maximum(self.at_risk, self.ending + 1))) + 1e-150
        )

    def log_rank_chances(self, terms: FloatArray) -> list[float]:
        """The p-values of log-rank tests for a trend with the terms, and for a hump or a dip among three or more."""
        _, places, ties = np.unique(terms, return_inverse=True, return_counts=True)
        ranks = (np.cumsum(ties) - ties / 2)[places] / terms.size - 0.5
        return [chance for power in range(1, min(ties.size, 3)) for chance in self._chances(ranks**power)]

    def _chances(self, scores: FloatArray) -> list[float]:
        """Over all the losses, and over the largest."""
        (found, first), (squares, second) = self._sums(scores), self._sums(scores**2)
        mean, others = first / self.at_risk, (self.at_risk - self.ending) / np.maximum(self.at_risk - 1, 1)
        gaps = found - self.ending * mean
        # The spread of those that end joins that of those at risk, or one claim on a rare policy would decide.
        spreads = self.ending * second / self.at_risk + squares - 2 * mean * found
        variances = others * spreads / 2
        above = np.cumsum(self.ending[::-1])[::-1]
        tail = above <= _TAIL_SHARE * self.ending.sum()
        parts = [np.ones_like(tail), *([tail] if self.ending[tail].sum() >= _FEWEST_IN_TAIL else [])]
        return [
            float(2 * special.ndtr(-abs(gaps[part].sum()) / np.sqrt(variance)))
            for part in parts
            if (variance := variances[part].sum()) > 1e-6
        ]


def terms_follow_size(claims: Claims) -> bool:
    """Whether the claims reject, at the 1% level, that a loss is independent of its policy's terms."""
    varied = [terms for terms in (claims.limits, claims.deductibles) if (terms != terms[0]).any()]
    if not varied or claims.censored.all():
        return False
    sets = RiskSets(claims)
    chances = [chance for terms in varied for chance in sets.log_rank_chances(terms)]
    return bool(chances) and min(chances) * len(chances) < _SIGNIFICANCE
