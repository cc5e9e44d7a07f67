"""The policies' terms that apply to each claim before a treaty does."""

from typing import Annotated, Any, Literal

from pydantic import Field

import evt
from evt.book.limits import WantedLimits
from service.schemas import Input, Output, example


class PolicyLimit(Input):
    """One line of a limit profile."""

    model_config = example(limit=1_000_000, share=0.6)

    limit: float | None = Field(
        gt=0, description="The ground-up amount at which it stops paying; null for none."
    )
    share: float = Field(default=1.0, ge=0, description="Its share of the claims. Only proportions count.")


PolicyLimits = (
    Annotated[list[PolicyLimit], Field(min_length=1, max_length=10_000)] | Literal["none", "sums_insured"]
)


class Covering(Output):
    """The fields in which an answer says what it took a claim to be."""

    policy_limits: Literal["data", "given", "sums_insured", "none"] = Field(
        default="none",
        description="The policy limits that capped the claims: the `data`'s own, the `given` ones, the claims' "
        "`sums_insured`, or `none`.",
    )
    # The default is for the quotes of release 0.1.0, which do not say.
    applies_to: Literal["payment", "ground_up"] = Field(
        default="ground_up", description="Whether the policies' deductibles were taken off each loss."
    )
    terms_follow_size: bool = Field(
        default=False,
        description="Whether the claims show that limits or deductibles go with the size of the loss. "
        "The price then keeps that link.",
    )


def covering(result: evt.Price | evt.PremiumCurve | evt.Calibration) -> dict[str, Any]:
    return {name: getattr(result, name) for name in Covering.model_fields}


def build_limits(limits: PolicyLimits | None) -> WantedLimits:
    if isinstance(limits, list):
        return evt.LimitProfile([line.limit for line in limits], [line.share for line in limits])
    return limits
