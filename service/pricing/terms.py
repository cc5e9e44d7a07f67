"""Terms that depend on the year's losses, and those that turn a risk premium into a quoted one."""

from typing import Any

from pydantic import Field

import evt
from evt.treaties.terms import Term
from service.schemas import Input, example, is_none


class Corridor(Input):
    """The cedant keeps `share` of `width` xs `start` of the year's total in the layer, before any aggregate terms."""

    model_config = example(start=350, width=350, share=1)

    start: float = Field(ge=0, description="The total at which it starts, for the whole layer.")
    width: float = Field(gt=0, description="Its width.")
    share: float = Field(default=1.0, ge=0, description="The part of that which the cedant keeps.")

    def build(self) -> evt.Corridor:
        return evt.Corridor(**dict(self))


class Swing(Input):
    """The premium is the year's recoveries times a loading, within bounds that are rates on the subject premium."""

    model_config = example(loading=1.3333, minimum_rate=0.03, maximum_rate=0.1)

    loading: float = Field(gt=0, description="The factor on the recoveries: 100/75ths is 1.3333.")
    minimum_rate: float = Field(ge=0, description="The least premium, for the whole layer.")
    maximum_rate: float = Field(gt=0, description="The most.")
    fixed_rate: float = Field(
        default=0.0, ge=0, description="Added to the loaded recoveries, before the bounds apply."
    )

    def build(self) -> evt.Swing:
        return evt.Swing(**dict(self))


class ScalePoint(Input):
    """The commission at one loss ratio."""

    model_config = example(loss_ratio=0.55, commission=0.25)

    loss_ratio: float = Field(ge=0, description="The year's recoveries over its premium.")
    commission: float = Field(ge=0, description="As a share of that premium.")


class ProfitCommission(Input):
    """A share of what is left of the year's premium after an allowance and the recoveries."""

    model_config = example(share=0.25, allowance=0.2)

    share: float = Field(ge=0, description="The part of that profit that goes to the cedant.")
    allowance: float = Field(
        default=0.0,
        ge=0,
        description=(
            "The part of the premium that is taken off first: expenses, and any brokerage and commission that the "
            "clause counts."
        ),
    )

    def build(self) -> evt.ProfitCommission:
        return evt.ProfitCommission(**dict(self))


def _term(description: str, **bounds: Any) -> Any:
    return Field(default=None, description=description, exclude_if=is_none, **bounds)


class LossSensitive(Input):
    """A treaty that may have such terms. Each needs the annual basis."""

    corridor: Corridor | None = _term("A part of the year's total that the cedant keeps.")
    swing: Swing | None = _term("A premium that follows the recoveries.")
    sliding_commission: list[ScalePoint] | None = _term(
        "A ceding commission that is straight between these points, and level beyond. One point is a flat commission.",
        min_length=1,
        max_length=20,
    )
    profit_commission: ProfitCommission | None = _term("A share of the year's profit, given back.")
    no_claims_bonus: float | None = _term(
        "The share of the premium that is given back if nothing is recovered.", ge=0
    )

    def terms(self) -> list[Term]:
        found: list[Term] = [
            each.build() for each in (self.corridor, self.swing, self.profit_commission) if each
        ]
        if self.sliding_commission is not None:
            found.append(
                evt.SlidingCommission(
                    [(each.loss_ratio, each.commission) for each in self.sliding_commission]
                )
            )
        if self.no_claims_bonus is not None:
            found.append(evt.NoClaimsBonus(self.no_claims_bonus))
        return found


class Commercial(Input):
    """What turns the risk premium into a quoted one. In a tower each layer bears the fixed costs and the minimum."""

    model_config = example(subject_premium=10000, brokerage=0.1, expenses=0.03)

    subject_premium: float | None = Field(
        default=None,
        gt=0,
        description="The cedant's premium for the treaty year. Left out, the model's, if it has one.",
    )
    brokerage: float = Field(
        default=0.0, ge=0, description="A share of the quoted premium, and of reinstatement premiums."
    )
    expenses: float = Field(default=0.0, ge=0, description="The reinsurer's own, likewise.")
    fixed_costs: float = Field(
        default=0.0,
        ge=0,
        description="An amount, incurred once. The premium and its expected reinstatement premiums share it.",
    )
    minimum_premium: float = Field(default=0.0, ge=0, description="The least that is quoted.")

    def build(self) -> evt.Commercial:
        return evt.Commercial(**dict(self))
