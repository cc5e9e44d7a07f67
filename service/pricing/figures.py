"""What an answer says of a treaty, or of one layer of a tower."""

from dataclasses import asdict
from typing import Any, Self

from pydantic import Field

import evt
from service.schemas import Estimate, Output, example, example_of, finite, is_none

FIGURES_EXAMPLE = {
    "premium": {"value": 16.92, "lower": 13.25, "upper": 21.44},
    "expected_loss": {"value": 34.34, "lower": 22.77, "upper": 52.18},
}


def where_it_applies(description: str) -> Any:
    """A field that is left out of the answer when it has no value."""
    return Field(default=None, description=description, exclude_if=is_none)


class YearQuantile(Estimate):
    """A year's loss that is not exceeded with this probability."""

    model_config = example(probability=0.99, value=1058, lower=823, upper=3138, simulation_error=6.5)

    probability: float = Field(description="As asked.")
    simulation_error: float | None = where_it_applies("The standard error of a value that was simulated.")

    @classmethod
    def listed(cls, quantiles: tuple[evt.YearQuantile, ...]) -> list[Self] | None:
        found = [
            cls.of(
                each.estimate, probability=each.probability, simulation_error=finite(each.simulation_error)
            )
            for each in quantiles
        ]
        return found or None


class BurningYear(Output):
    """A past year under the treaty's terms, scaled from its exposure to that of one whole treaty year."""

    model_config = example(
        year=1981,
        exposure=1,
        claims=4,
        before_aggregate_terms=75.1,
        recoveries=65.1,
        reinstatement_factor=2,
        complete=True,
    )

    year: int = Field(description="The calendar year in which it starts.")
    exposure: float = Field(description="What it is worth in treaty years.")
    claims: int = Field(description="How many of its claims reached the treaty.")
    before_aggregate_terms: float = Field(description="Their total in the whole layer.")
    recoveries: float = Field(description="What the reinsurer would have paid.")
    reinstatement_factor: float = Field(
        description="The reinstatement premium due, for each unit of premium."
    )
    complete: bool = Field(
        description="False if a threshold hid claims in the layer, or its policies had other terms than those priced. "
        "It then stays out of the mean."
    )
    rate: float | None = where_it_applies(
        "Its recoveries as a rate on the subject premium, where that is known."
    )


class BurningCost(Output):
    """What the treaty would have paid on the claims themselves. These are facts, so they have no intervals."""

    model_config = example(
        mean=32.57,
        premium=15.96,
        exposure=11,
        expected_lower=18.3,
        expected_upper=51.3,
        years=[example_of(BurningYear)],
    )

    mean: float = Field(description="The recoveries a year: compare with `expected_loss`.")
    premium: float = Field(description="What, with its reinstatement premiums, would have paid for them.")
    exposure: float = Field(description="The treaty years behind the mean.")
    expected_lower: float = Field(
        description="If the model is right, 2.5% of such histories have a lower mean."
    )
    expected_upper: float = Field(
        description="If the model is right, 2.5% of such histories have a higher mean."
    )
    years: list[BurningYear] = Field(description="Empty if the claims have no dates or years.")
    regrouped: bool = Field(
        default=False,
        description="Whether the claims of years of unequal worth were regrouped into stretches of one treaty year, "
        "before the aggregate terms were applied.",
    )
    comparable: bool = Field(
        default=True,
        description="False if the claims do not fill one such stretch, or a given limit profile caps the price alone.",
    )
    rate: float | None = where_it_applies("The mean as a rate on the subject premium, where that is known.")

    @classmethod
    def of(cls, burn: evt.BurningCost) -> Self:
        lower, upper = burn.expected_range
        return cls(
            mean=burn.mean,
            premium=burn.premium,
            exposure=burn.exposure,
            expected_lower=lower,
            expected_upper=upper,
            years=[BurningYear(**asdict(year)) for year in burn.years],
            regrouped=burn.regrouped,
            comparable=burn.comparable,
            rate=burn.rate,
        )


class _Rebates(Output):
    expected_commission: Estimate | None = where_it_applies("The mean of a sliding commission, in money.")
    expected_profit_commission: Estimate | None = where_it_applies("The mean of a profit commission.")
    expected_no_claims_bonus: Estimate | None = where_it_applies("The mean of a no-claims bonus.")


class Adequacy(_Rebates):
    """What an offered premium, or a swing, is expected to bring. Its commissions are those at the offer."""

    model_config = example(
        offered_premium=450,
        expected_loss_ratio={"value": 0.71, "lower": 0.48, "upper": 1.02},
        expected_margin={"value": 72, "lower": -68, "upper": 176},
        chance_adequate=0.86,
    )

    offered_premium: float | None = where_it_applies("What is paid up front. A swing has none.")
    expected_loss_ratio: Estimate = Field(
        description="The expected loss over the expected premium, with its reinstatement premiums."
    )
    expected_margin: Estimate = Field(
        description="That premium less the expected loss, commissions, brokerage, expenses and fixed costs."
    )
    implied_rho: Estimate | None = where_it_applies(
        "The ρ of the proportional hazard principle that would quote the offer. Left out where none would."
    )
    chance_adequate: float | None = where_it_applies(
        "The chance that the offer covers the expected cost, given the doubt in the model. It is not the chance of a "
        "year with a profit. Left out without a posterior interval."
    )

    @classmethod
    def of(cls, found: evt.Adequacy) -> Self:
        return cls(**_shown(vars(found) | found.figures, "figures"))


class Views(Output):
    """A blend's expected loss beside its sources'. One that cannot price the layer is null."""

    model_config = example(
        burning_cost=1.52,
        claims_alone={"value": 1.48, "lower": 0.9, "upper": 2.36},
        prior_alone={"value": 1.77, "lower": 0.85, "upper": 2.98},
        blend={"value": 1.56, "lower": 1.09, "upper": 2.13},
        credibility=0.7,
        implied_weight=0.72,
    )

    burning_cost: float | None = Field(description="What the past claims would have cost a year.")
    claims_alone: Estimate | None = Field(description="Under `auto` with its usual prior.")
    prior_alone: Estimate | None = Field(description="Under the prior model.")
    blend: Estimate = Field(description="Under both: the price's `expected_loss`.")
    credibility: float | None = Field(
        description=(
            "The share of the prior's doubt in this layer that the claims remove. Where only the prior's level is "
            "in doubt, it is Bühlmann's Z."
        )
    )
    implied_weight: float | None = Field(
        description=(
            "The weight on `claims_alone`, with the rest on `prior_alone`, that gives the blend. Null where the "
            "blend is not between them."
        )
    )


def _shown(fields: dict[str, Any], *but: str) -> dict[str, Any]:
    return {
        name: Estimate.of(each) if isinstance(each, evt.Estimate) else each
        for name, each in fields.items()
        if name not in but
    }


class _Priced(Output):
    premium: Estimate = Field(description="The risk premium under the principle, as paid up front.")
    expected_loss: Estimate = Field(description="The mean of the ceded loss.")


class LayerPrice(_Rebates, _Priced):
    """A premium and its expected loss. The annual basis adds each of the other figures that suits the treaty."""

    model_config = example(**FIGURES_EXAMPLE)

    quoted_premium: Estimate | None = where_it_applies(
        "With the `commercial` terms' brokerage, costs and minimum."
    )
    rate: Estimate | None = where_it_applies("The quoted premium over the subject premium.")
    quoted_rate_on_line: Estimate | None = where_it_applies(
        "The quoted premium over the reinsurer's share of the limit."
    )
    expected_swing_premium: Estimate | None = where_it_applies(
        "What a swing brings on average: compare with the quoted premium."
    )
    expected_swing_rate: Estimate | None = where_it_applies("That over the subject premium.")
    adequacy: Adequacy | None = where_it_applies("Of the `offered_premium`, or of a swing.")
    views: Views | None = where_it_applies("For a blend, the expected loss from each source.")
    expected_loss_over_draws: float | None = where_it_applies(
        "The expected loss averaged over the posterior's draws, so with the doubt in the parameters priced in. "
        "Left out where that is infinite."
    )
    sampling_error: float | None = where_it_applies(
        "For a year table, the standard error of the expected loss that its length leaves. No interval includes it."
    )
    index_factor: Estimate | None = where_it_applies(
        "By how much the index clause moves the retention and the limit."
    )
    discounted_expected_loss: Estimate | None = where_it_applies("The present value of the expected loss.")
    discounted_premium: Estimate | None = where_it_applies(
        "The risk premium with its recoveries and reinstatement premiums at their present values. Left out under a "
        "commission or a swing."
    )
    discount_factor: Estimate | None = where_it_applies("The discounted expected loss over the undiscounted.")
    mean_term: Estimate | None = where_it_applies("The mean years from the treaty's start to a recovery.")
    standard_deviation: Estimate | None = where_it_applies("Of the year's ceded loss.")
    rate_on_line: Estimate | None = where_it_applies("The premium over the reinsurer's share of the limit.")
    payback_period: Estimate | None = where_it_applies("The years of premium that pay for one total loss.")
    attachment_probability: Estimate | None = where_it_applies("The chance of a year with any recovery.")
    exhaustion_probability: Estimate | None = where_it_applies(
        "The chance that the year's cover is used up; where that has no end, the `total_loss_probability`."
    )
    total_loss_probability: Estimate | None = where_it_applies(
        "The chance of a year in which some claim goes through the top of the layer."
    )
    expected_reinstatement_premium: Estimate | None = where_it_applies(
        "Paid on top of `premium`, on average."
    )
    ceded_quantiles: list[YearQuantile] | None = where_it_applies("Of the year's ceded loss.")
    burning_cost: BurningCost | None = where_it_applies("The same terms applied to the claims themselves.")

    @classmethod
    def of(cls, price: evt.Price, **more: Any) -> Self:
        estimates = {"premium": price.premium, "expected_loss": price.expected_loss, **price.figures}
        given: dict[str, Any] = {name: Estimate.of(figure) for name, figure in estimates.items()}
        if price.ceded_quantiles:
            given["ceded_quantiles"] = YearQuantile.listed(price.ceded_quantiles)
        if price.burning_cost:
            given["burning_cost"] = BurningCost.of(price.burning_cost)
        if price.adequacy:
            given["adequacy"] = Adequacy.of(price.adequacy)
        if price.views:
            given["views"] = Views(**_shown(vars(price.views)))
        plain = {name: getattr(price, name) for name in ("expected_loss_over_draws", "sampling_error")}
        return cls(**given, **plain, **more)
