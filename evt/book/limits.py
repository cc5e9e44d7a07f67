"""What a request can say of the policies' terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import EvtError, require

AppliesTo: TypeAlias = Literal["payment", "ground_up"]
LimitSource: TypeAlias = Literal["data", "given", "sums_insured", "none"]


@dataclass(frozen=True)
class LimitProfile:
    """The policy limits of the book that is being priced.

    Parameters
    ----------
    limits : sequence of float
        The ground-up amounts at which policies stop paying. None is unlimited.
    shares : sequence of float, optional
        Each one's share of the claims. Only their proportions count. Left out, they are equal.
    """

    limits: Sequence[float | None]
    shares: Sequence[float] | None = None

    def __post_init__(self) -> None:
        shares = [1.0] * len(self.limits) if self.shares is None else self.shares
        for limit in self.limits:
            if limit is not None:
                require("policy limit", limit, at_least=1e-100, at_most=1e100)
        for share in shares:
            require("share of a policy limit", share, at_least=0, at_most=1e100)
        if len(shares) != len(self.limits) or not any(shares):
            raise EvtError(
                "invalid_argument", "A limit profile needs one share for each limit, and not all 0."
            )
        vars(self).update(limits=tuple(self.limits), shares=tuple(shares))

    @property
    def arrays(self) -> tuple[FloatArray, FloatArray]:
        """The limits, of which none is an infinite one, and their shares."""
        return np.fmin(np.array(self.limits, dtype=float), np.inf), np.array(self.shares, dtype=float)


WantedLimits: TypeAlias = LimitProfile | Literal["none", "sums_insured"] | None
