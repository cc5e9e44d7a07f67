"""Terms that depend on when claims are paid."""

from typing import Literal

from pydantic import Field

import evt
from evt.data.checks import MOST_PAYMENT_YEARS
from service.schemas import Input, example


class IndexClause(Input):
    """Moves the retention and the limit with an index, from the treaty's base date to each payment."""

    model_config = example(type="franchise", inflation=0.02, margin=0.1, payment_pattern=[0.1, 0.2, 0.3, 0.4])

    type: Literal["full", "franchise", "severe"] = Field(
        default="full",
        description="A `franchise` applies the whole rise once it reaches the `margin`, and `severe` the rise beyond "
        "it.",
    )
    inflation: float | None = Field(
        default=None,
        description="The index's yearly rise from the start of the treaty year: 2% is 0.02. It is not claims "
        "inflation.",
    )
    index: list[float] | None = Field(
        default=None,
        max_length=MOST_PAYMENT_YEARS,
        description="In its place, the index at each year's payments, over the index at the base date.",
    )
    margin: float | None = Field(default=None, description="Of a franchise or a severe clause: 10% is 0.1.")
    payment_pattern: list[float] | None = Field(
        default=None,
        max_length=MOST_PAYMENT_YEARS,
        description="The share of a claim that is paid in each year, from the treaty year on. They add up to 1. Left "
        "out, the pattern of the claims' paid history.",
    )
    aggregate_terms: bool = Field(
        default=False,
        description="Whether a stated aggregate deductible and limit move too. The cover of reinstatements always "
        "does.",
    )
    losses_as_paid: bool = Field(
        default=False,
        description="Confirms that the model's losses are in the money of their payments, as a developed triangle's "
        "are.",
    )

    def build(self) -> evt.IndexClause:
        return evt.IndexClause(**dict(self))


class Discount(Input):
    """Discounts the recoveries to the start of the treaty year, as the layer itself will pay them."""

    model_config = example(rate=0.03)

    rate: float = Field(description="The yearly rate of interest: 3% is 0.03.")
    payment_pattern: list[float] | None = Field(
        default=None,
        max_length=MOST_PAYMENT_YEARS,
        description="The share of a claim, from the ground up, that is paid in each year. Left out, the pattern of the "
        "index clause, or else of the claims' paid history.",
    )

    def build(self) -> evt.Discount:
        return evt.Discount(self.rate, self.payment_pattern)
