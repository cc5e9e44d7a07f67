"""The law of what is paid for a loss, where the policies' terms differ."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.progress import report
from evt.core.storable import Storable
from evt.distributions.base import Distribution
from evt.distributions.tabulated import Tabulated


@dataclass(frozen=True, eq=False)
class PaymentTable(Storable, tag="PaymentTable"):
    """The sparse `matrix` takes a loss's mean survival between `losses` to a payment's between `payments`.

    Its `entries` are the values, their rows and their columns. `errors` are the relative standard errors that the
    book's terms add in each cell of the payments.
    """

    losses: FloatArray
    payments: FloatArray
    entries: tuple[FloatArray, IntArray, IntArray]
    errors: FloatArray
    unlimited: bool

    @cached_property
    def matrix(self) -> Any:
        from scipy.sparse import csr_array  # Slow to import, and most prices never need it.

        values, *places = self.entries
        return csr_array((values, tuple(places)), shape=(self.payments.size - 1, self.losses.size - 1))


@dataclass(frozen=True, eq=False)
class Payments(Tabulated, tag="Payments"):
    """`noise` is a standard normal number for each row, which moves all its cells by their errors."""

    loss: Distribution
    table: PaymentTable
    noise: FloatArray | None = None

    @property
    def _edges(self) -> FloatArray:
        return self.table.payments

    @property
    def _far(self) -> Distribution | None:
        return self.loss if self.table.unlimited else None

    @cached_property
    def _levels(self) -> FloatArray:
        cuts = self.table.losses
        levels = (self.table.matrix @ (self.loss.areas(cuts[None, :]) / np.diff(cuts)).T).T
        report()
        if self.noise is not None:
            levels = levels * np.exp(self.noise * self.table.errors)
        # Estimated shares can rise by chance. Sorting mends that without the bias of a running minimum.
        return -np.sort(-np.clip(levels, 0.0, 1.0, order="C"), axis=1, kind="stable")
