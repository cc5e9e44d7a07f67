"""From the law of a loss to the law of its payment, under the deductibles and limits of a book."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import ndtri

from evt.book.claims import Claims
from evt.book.limits import LimitProfile
from evt.book.payment_table import payment_table
from evt.core.arrays import FloatArray, column
from evt.core.randomness import generator
from evt.distributions.base import Distribution
from evt.distributions.capped import Capped
from evt.distributions.layer import Layer
from evt.distributions.payments import Payments


class Policies(ABC):
    """No policy pays more than `largest`. Terms that are `estimated` from the claims have a sampling error."""

    largest: float
    estimated: bool

    @abstractmethod
    def pay(self, loss: Distribution, noise: FloatArray | None = None) -> Distribution: ...

    @staticmethod
    def noise(seed: int, rows: int) -> FloatArray:
        # Shuffled, so that it is independent of the model's own evenly spread draws.
        return column(ndtri((generator(seed, "policy limits").permutation(rows) + 0.5) / rows))


class OneDeductible(Policies):
    """The same deductible for all, and limits that are independent of the loss: a profile, or the claims' own."""

    def __init__(self, claims: Claims | None, profile: LimitProfile | None) -> None:
        self._deductible = 0.0 if claims is None else float(claims.deductibles[0])
        limits, weights, self._error = np.full(1, np.inf), np.ones(1), 0.0
        if profile is not None:
            limits, weights = profile.arrays
        elif claims is not None:
            # High limits often come with high deductibles, which hide more of their policies' claims.
            limits, weights = claims.limits, claims.stood_for
            self._error = np.sqrt((weights**2 / np.maximum(claims.counts, 1)).sum()) / weights.sum() / 2
        limits, places = np.unique(limits[weights > 0], return_inverse=True)
        beyond = np.append(np.cumsum(np.bincount(places, weights[weights > 0])[::-1])[::-1], 0.0)
        self._limits = limits[np.isfinite(limits)]
        self._levels = beyond[: self._limits.size + 1] / beyond[0]
        self.largest = max(float(limits[-1]) - self._deductible, 0.0)
        self.estimated = self._error > 0 and limits.size > 1

    def pay(self, loss: Distribution, noise: FloatArray | None = None) -> Distribution:
        if self._limits.size:
            loss = Capped(loss, self._limits, self._levels, None if noise is None else noise * self._error)
        return Layer(loss, self._deductible) if self._deductible else loss


class MixedPolicies(Policies):
    """Deductibles that differ, or terms that go with the size of the loss."""

    def __init__(
        self,
        claims: Claims,
        profile: LimitProfile | None,
        law: Distribution,
        by_size: bool,
        maximum_loss: float,
    ) -> None:
        self._table = payment_table(claims, profile, law, by_size, maximum_loss)
        self.largest = np.inf if self._table.unlimited else float(self._table.payments[-1])
        self.estimated = True

    def pay(self, loss: Distribution, noise: FloatArray | None = None) -> Distribution:
        return Payments(loss, self._table, noise)
