"""The premium of a treaty under a principle."""

from typing import Annotated, Any

from pydantic import Field

import evt
from service.pricing.figures import FIGURES_EXAMPLE, LayerPrice, YearQuantile, where_it_applies
from service.pricing.policy_limits import Covering, covering
from service.pricing.principles import PRINCIPLES, Principle
from service.pricing.questions import Basis, CededQuestion
from service.pricing.terms import Commercial
from service.pricing.timing import Discount
from service.pricing.treaties import ExcessOfLoss
from service.schemas import ESTIMATED_EXAMPLE, Estimate, Estimated, Interval, cautions, example, example_of

_Offer = Annotated[float, Field(gt=0)]


class Price(Estimated, Covering, LayerPrice):
    """A premium. Further estimates stand beside it where they suit the treaty."""

    model_config = example(**FIGURES_EXAMPLE, basis="annual", **ESTIMATED_EXAMPLE)

    basis: Basis = Field(description="Whether these are for one claim or for a year.")
    expected_gross_loss: Estimate | None = where_it_applies("The year's mean loss before the treaty.")
    expected_retained_loss: Estimate | None = where_it_applies("The year's mean loss after its recoveries.")
    retained_quantiles: list[YearQuantile] | None = where_it_applies(
        "Of the year's loss after the recoveries."
    )
    claims_per_year: Estimate | None = where_it_applies("The mean of the count that was priced.")
    variance_to_mean: Estimate | None = where_it_applies("Of that count, if it is negative binomial.")
    contagion: Estimate | None = where_it_applies("Its c in variance = mean + c·mean².")
    alae_kendall_tau: Estimate | None = where_it_applies(
        "Kendall's τ-b of loss and ALAE, if ALAE was priced."
    )
    layers: list[LayerPrice] | None = where_it_applies("Each layer of a tower, in the order given.")


class PremiumRequest(CededQuestion[Price]):
    """What to price, and how."""

    model_config = example(
        treaty=example_of(ExcessOfLoss),
        principle=example_of(PRINCIPLES["proportional_hazard"]),
        basis="per_claim",
    )

    principle: Principle = Field(description="How the ceded loss becomes a price.")
    figures: bool = Field(
        default=True,
        description="False leaves an annual price its premium and expected loss, and is quicker.",
    )
    probabilities: list[Annotated[float, Field(gt=0, le=0.999)]] | None = Field(
        default=None,
        min_length=1,
        max_length=20,
        description="Of the quantiles of the year's loss. Left out: 0.5, 0.9, 0.99 and 0.995.",
    )

    commercial: Commercial | None = where_it_applies(
        "Brokerage, costs and the subject premium: adds `quoted_premium` and `rate`."
    )
    offered_premium: _Offer | Annotated[list[_Offer], Field(min_length=1, max_length=20)] | None = (
        where_it_applies(
            "A premium to judge, as it is quoted and for the reinsurer's share: adds `adequacy`. For a tower, "
            "one for each layer or their total."
        )
    )
    discount: Discount | None = where_it_applies(
        "Adds `discounted_expected_loss` and `discounted_premium`. No other figure is discounted."
    )

    def stored_terms(self) -> dict[str, Any]:
        """As JSON, without the fields that a quote's or a contract's request adds."""
        return self.model_dump(mode="json", include=set(PremiumRequest.model_fields))

    @property
    def is_plain_layer(self) -> bool:
        """Whether it asks for no more than one claim's premium and expected loss in one layer."""
        more = (
            self.commercial,
            self.offered_premium,
            self.discount,
            self.probabilities,
            self.counts,
            self.policy_limits,
        )
        is_layer = self.basis == "per_claim" and isinstance(self.treaty, ExcessOfLoss)
        return (
            is_layer and self.alae == "excluded" and self.covariates is None and more == (None,) * len(more)
        )

    def answer(self, model: evt.Model) -> Price:
        price = evt.premium(
            model,
            self.treaty.build() if self.treaty else None,
            self.principle.build(),
            basis=self.basis,
            interval=self.interval.build(),
            assumptions=self.assumptions(),
            figures=self.figures,
            probabilities=self.probabilities,
            commercial=self.commercial.build() if self.commercial else None,
            offered_premium=self.offered_premium,
            discount=self.discount.build() if self.discount else None,
        )
        return self.shown(price)

    def shown(self, price: evt.Price) -> Price:
        return Price.of(
            price,
            basis=self.basis,
            **covering(price),
            retained_quantiles=YearQuantile.listed(price.retained_quantiles),
            layers=[LayerPrice.of(layer) for layer in price.layers] or None,
            interval=Interval.of(price.interval),
            warnings=cautions(price.warnings),
        )
