"""Quantiles, return levels, return periods and risk measures."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

import evt
from service.pricing.questions import Question
from service.schemas import (
    ESTIMATED_EXAMPLE,
    MAX_LIST,
    Estimate,
    Estimated,
    Interval,
    Probability,
    cautions,
    example,
    example_of,
    is_none,
)

Periods = Annotated[list[Annotated[float, Field(gt=0)]], Field(min_length=1, max_length=MAX_LIST)]


class Quantile(Estimate):
    """The loss at one probability or return period."""

    model_config = example(probability=0.99, value=27.29, lower=23.1, upper=33.6)

    probability: float | None = Field(default=None, description="As asked.", exclude_if=is_none)
    return_period: float | None = Field(default=None, description="As asked.", exclude_if=is_none)


class Quantiles(Estimated):
    """Quantiles in the order asked."""

    model_config = example(quantiles=[example_of(Quantile)], **ESTIMATED_EXAMPLE)

    quantiles: list[Quantile] = Field(description="One for each probability or return period.")


class QuantilesRequest(Question[Quantiles]):
    """Give either probabilities or return periods."""

    model_config = example(probabilities=[0.99, 0.999])

    probabilities: list[Probability] | None = Field(
        default=None, min_length=1, max_length=MAX_LIST, description="Chances that a claim is no larger."
    )
    return_periods: Periods | None = Field(default=None, description="Mean years between larger claims.")
    of: Literal["claim"] | None = Field(
        default=None,
        description="With `claim`, a model of block maxima gives the quantiles of one claim instead of its own.",
    )

    @model_validator(mode="after")
    def _asks_one_way(self) -> Self:
        if (self.probabilities is None) == (self.return_periods is None):
            raise ValueError("give either probabilities or return_periods")
        if self.of and self.return_periods:
            raise ValueError("`of` goes with probabilities; a return level needs no conversion")
        return self

    @property
    def is_yearly(self) -> bool:
        return self.return_periods is not None

    def answer(self, model: evt.Model) -> Quantiles:
        asked = self.return_periods or self.probabilities or []
        compute, label = (
            (evt.return_levels, "return_period")
            if self.is_yearly
            else (evt.claim_quantiles if self.of else evt.quantiles, "probability")
        )
        found = compute(model, asked, self.interval.build())
        return Quantiles(
            quantiles=[
                Quantile.of(each, **{label: at}) for at, each in zip(asked, found.estimates, strict=True)
            ],
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )


class ReturnPeriod(Estimate):
    """The mean number of years between losses above an amount. It is null beyond the end of a tail."""

    model_config = example(amount=100, value=5.3, lower=2.2, upper=19.6)

    amount: float = Field(description="As asked.")


class ReturnPeriods(Estimated):
    """Return periods in the order asked."""

    model_config = example(return_periods=[example_of(ReturnPeriod)], **ESTIMATED_EXAMPLE)

    return_periods: list[ReturnPeriod] = Field(description="One for each amount.")


class ReturnPeriodsRequest(Question[ReturnPeriods]):
    """The amounts whose rarity is asked."""

    model_config = example(amounts=[100])

    amounts: list[float] = Field(
        min_length=1, max_length=MAX_LIST, description="Losses, at or above the reporting threshold."
    )

    @property
    def is_yearly(self) -> bool:
        return True

    def answer(self, model: evt.Model) -> ReturnPeriods:
        found = evt.return_periods(model, self.amounts, self.interval.build())
        return ReturnPeriods(
            return_periods=[
                ReturnPeriod.of(each, amount=at)
                for at, each in zip(self.amounts, found.estimates, strict=True)
            ],
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )


class RiskMeasures(Estimated):
    """Measures of one claim's tail. An infinite one has a null value, and a warning."""

    model_config = example(
        probability=0.99,
        var={"value": 27.29, "lower": 23.1, "upper": 33.6},
        tvar={"value": 58.24, "lower": 41.0, "upper": 171.0},
        cte={"value": 58.24, "lower": 41.0, "upper": 171.0},
        cvar={"value": 30.95, "lower": 16.0, "upper": 140.0},
        stop_loss={"value": 0.3095, "lower": 0.16, "upper": 1.4},
        **ESTIMATED_EXAMPLE,
    )

    probability: float = Field(description="The level, as asked.")
    var: Estimate = Field(description="Value at risk: the quantile at that level.")
    tvar: Estimate = Field(description="Tail value at risk: the mean of the quantiles above it.")
    cte: Estimate = Field(description="Conditional tail expectation: the mean of the claims above `var`.")
    cvar: Estimate = Field(description="The mean excess of those claims: `cte` less `var`.")
    stop_loss: Estimate = Field(description="The expected part of any claim that lies above `var`.")


class RiskMeasuresRequest(Question[RiskMeasures]):
    """The level at which to measure the tail."""

    model_config = example(probability=0.99)

    probability: Probability = Field(description="The chance that a claim is no larger than `var`.")

    def answer(self, model: evt.Model) -> RiskMeasures:
        found = evt.risk_measures(model, self.probability, self.interval.build())
        return RiskMeasures(
            probability=self.probability,
            var=Estimate.of(found.var),
            tvar=Estimate.of(found.tvar),
            cte=Estimate.of(found.cte),
            cvar=Estimate.of(found.cvar),
            stop_loss=Estimate.of(found.stop_loss),
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )
