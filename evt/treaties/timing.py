"""Terms that depend on when a claim is paid: the index clause, and discounting.

Every claim is taken to be paid by one pattern, with each year's share in the middle of that year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray
from evt.core.errors import EvtError, require
from evt.data.checks import own_pattern
from evt.inference.model import Model

ClauseType: TypeAlias = Literal["full", "franchise", "severe"]


@dataclass(frozen=True)
class IndexClause:
    """Moves a layer's retention and limit with an index, between the treaty's base date and each payment.

    The layer becomes F · limit xs F · retention, where F is the payments over their value at the base date. The model's
    losses must be in the money of the days on which they are paid.

    Parameters
    ----------
    type : {"full", "franchise", "severe"}, default "full"
        A franchise clause applies the whole rise once that reaches the margin, and a severe one the rise beyond it.
    inflation : float, optional
        The index's yearly rise from the start of the treaty year; 2% is 0.02. It is not claims inflation.
    index : sequence of float, optional
        In its place, the index at each year's payments, over the index at the base date.
    margin : float, optional
        For a franchise or a severe clause; 10% is 0.1.
    payment_pattern : sequence of float, optional
        The share of a claim that is paid in each year, from the treaty year on. Left out, that of the paid history.
    aggregate_terms : bool, default False
        Whether a stated aggregate deductible and limit move too. The cover that reinstatements give always does.
    losses_as_paid : bool, default False
        Confirms that the losses are in the money of their payments, as a developed triangle's are known to be.

    Examples
    --------
    >>> clause = evt.IndexClause(index=[1.05, 1.2, 1.5], payment_pattern=[0.25, 0.25, 0.5])
    >>> clause.factors([0.25, 0.25, 0.5]).round(4).tolist()
    [1.05, 1.12, 1.2824]
    """

    type: ClauseType = "full"
    inflation: float | None = None
    index: Sequence[float] | None = None
    margin: float | None = None
    payment_pattern: Sequence[float] | None = None
    aggregate_terms: bool = False
    losses_as_paid: bool = False

    def __post_init__(self) -> None:
        if self.type not in get_args(ClauseType):
            raise EvtError("invalid_terms", "An index clause is full, franchise or severe.")
        if (self.inflation is None) == (self.index is None):
            raise EvtError(
                "invalid_terms", "Give an index clause its yearly inflation or its index, and not both."
            )
        if (self.margin is None) != (self.type == "full"):
            raise EvtError(
                "invalid_terms", "A franchise or a severe clause needs its margin, and a full one has none."
            )
        if self.margin is not None:
            require(
                "margin of the index clause, of which 10% is written 0.1,", self.margin, at_least=0, below=1
            )
        if self.inflation is not None:
            require(
                "inflation of the clause, of which 2% is written 0.02,", self.inflation, above=-0.1, below=0.5
            )
        if self.index is not None:
            object.__setattr__(self, "index", index := tuple(as_floats("index", self.index)))
            for place, level in enumerate(index):
                name = "clause's index over that at the base date, of which a rise of 5% is written 1.05,"
                require(name, level, at_least=0.5, at_most=1e3 if place else 3)
        object.__setattr__(self, "payment_pattern", own_pattern(self.payment_pattern))

    def factors(self, pattern: Sequence[float]) -> FloatArray:
        """F for the payments up to each year of the pattern."""
        shares, margin = np.array(pattern), 1 + (self.margin or 0.0)
        if self.index is None:
            levels = (1 + (self.inflation or 0.0)) ** payment_times(shares.size)
        elif len(self.index) < shares.size:
            raise EvtError(
                "invalid_terms",
                f"The clause's index has {len(self.index)} years, but claims are paid over {shares.size}. Give the "
                "index for each of those, or a yearly inflation.",
            )
        else:
            levels = np.array(self.index[: shares.size])
        if self.type == "franchise":
            levels = np.where(levels >= margin * (1 - 1e-12), levels, 1.0)
        elif self.type == "severe":
            levels = np.maximum(levels / margin, 1.0)
        paid = np.cumsum(shares)
        return np.where(paid > 0, paid / np.maximum(np.cumsum(shares / levels), 1e-300), 1.0)


@dataclass(frozen=True)
class Discount:
    """Discounts the recoveries to the start of the treaty year, as the layer itself will pay them.

    Parameters
    ----------
    rate : float
        The yearly rate of interest; 3% is 0.03.
    payment_pattern : sequence of float, optional
        The share of a claim, from the ground up, that is paid in each year from the treaty year on. Left out, that of
        the index clause, or else of the paid history.

    Examples
    --------
    >>> evt.Discount(0.03, [0.5, 0.5]).payment_pattern
    (0.5, 0.5)
    """

    rate: float
    payment_pattern: Sequence[float] | None = None

    def __post_init__(self) -> None:
        require("discount rate, of which 3% is written 0.03,", self.rate, at_least=0, below=0.5)
        object.__setattr__(self, "payment_pattern", own_pattern(self.payment_pattern))


def payment_times(years: int) -> FloatArray:
    return np.arange(0.5, years, dtype=float)


def pattern_of(model: Model, given: Sequence[float] | None, subject: str) -> tuple[float, ...]:
    """The one that is given, or else that of the model's claims. `subject` starts the refusal."""
    if (pattern := given or (None if model.sample is None else model.sample.payment_pattern)) is None:
        raise EvtError(
            "payment_pattern_required",
            f"{subject} needs to know when claims are paid, and this model's data have no paid history of three years "
            "or more. Give a payment_pattern: the share of a claim that is paid in each year.",
        )
    return tuple(pattern)
