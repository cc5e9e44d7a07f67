"""The law of what is paid for a loss, where the policies' terms differ."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.progress import report
from evt.distributions.base import Distribution
from evt.distributions.tabulated import Tabulated


class PaymentTable(NamedTuple):
    """The sparse `matrix` takes a loss's mean survival between `losses` to a payment's between `payments`.

    `errors` are the relative standard errors that the book's terms add in each cell of the payments.
    """

    losses: FloatArray
    payments: FloatArray
    matrix: Any
    errors: FloatArray
    unlimited: bool


@dataclass(frozen=True, eq=False)
class Payments(Tabulated):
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
