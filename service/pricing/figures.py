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
        )


class LayerPrice(Output):
    """A premium and its expected loss. The annual basis adds each of the other figures that suits the treaty."""

    model_config = example(**FIGURES_EXAMPLE)

    premium: Estimate = Field(description="The premium under the principle, as paid up front.")
    expected_loss: Estimate = Field(description="The mean of the ceded loss.")
    expected_loss_over_draws: float | None = where_it_applies(
        "The expected loss averaged over the posterior's draws, so with the doubt in the parameters priced in. "
        "Left out where that is infinite."
    )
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
        return cls(**given, expected_loss_over_draws=price.expected_loss_over_draws, **more)
