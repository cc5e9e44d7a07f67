"""A year's exceedance curves, gross and net of a treaty."""

from typing import Annotated, Literal, Self

from pydantic import Field

import evt
from service.pricing.figures import where_it_applies
from service.pricing.questions import CededQuestion
from service.pricing.treaties import ExcessOfLoss, Treaty
from service.schemas import (
    ESTIMATED_EXAMPLE,
    Estimate,
    Estimated,
    Interval,
    Output,
    cautions,
    example,
    example_of,
)


class ExceedancePoint(Estimate):
    """A loss that is reached or passed in one year out of so many."""

    model_config = example(return_period=100, value=3.4e6, lower=2.3e6, upper=4.8e6)

    return_period: float = Field(description="That number of years: 1 over the yearly chance.")
    sampling_error: float | None = where_it_applies(
        "The standard error of a loss that was read from a table's years or simulated ones. No interval includes it."
    )


class ExceedanceCurves(Output):
    """The losses of a year, before or after the treaty."""

    model_config = example(
        average_annual_loss={"value": 235819, "lower": 152000, "upper": 337000},
        occurrence=[example_of(ExceedancePoint)],
        aggregate=[example_of(ExceedancePoint)],
    )

    average_annual_loss: Estimate = Field(description="The mean of the year's total.")
    occurrence: list[ExceedancePoint] = Field(description="Of the year's largest loss: the OEP curve.")
    aggregate: list[ExceedancePoint] = Field(description="Of the year's total: the AEP curve.")

    @classmethod
    def of(cls, found: evt.Exceedance, side: str) -> Self:
        def curve(kind: str) -> list[ExceedancePoint]:
            return [
                ExceedancePoint.of(
                    each.estimate, return_period=each.return_period, sampling_error=each.sampling_error
                )
                for each in found.curves[f"{side}_{kind}"]
            ]

        mean = Estimate.of(found.average_annual_loss[side])
        return cls(average_annual_loss=mean, occurrence=curve("occurrence"), aggregate=curve("aggregate"))


class Exceedance(Estimated):
    """The average annual loss and the exceedance curves."""

    model_config = example(gross=example_of(ExceedanceCurves), **ESTIMATED_EXAMPLE)

    gross: ExceedanceCurves = Field(description="Before the treaty.")
    net: ExceedanceCurves | None = where_it_applies("After its recoveries, and before any premium.")
    expected_recoveries: Estimate | None = where_it_applies("What the treaty pays in a year, on average.")


class ExceedanceRequest(CededQuestion[Exceedance]):
    """The return periods, and any treaty."""

    model_config = example(treaty=example_of(ExcessOfLoss), return_periods=[10, 100, 250])

    treaty: Treaty | None = Field(default=None, description="Adds the curves net of its recoveries.")
    basis: Literal["annual"] = Field(default="annual", description="The curves are always of a year.")
    return_periods: list[Annotated[float, Field(gt=1)]] | None = Field(
        default=None,
        min_length=1,
        max_length=200,
        description="In years. Left out, ten from 2 to 1,000, as far as a year table reaches.",
    )

    def curves(self, model: evt.Model) -> evt.Exceedance:
        return evt.exceedance(
            model,
            self.treaty.build() if self.treaty else None,
            return_periods=self.return_periods,
            interval=self.interval.build(),
            assumptions=self.assumptions(),
        )

    def answer(self, model: evt.Model) -> Exceedance:
        found = self.curves(model)
        return Exceedance(
            gross=ExceedanceCurves.of(found, "gross"),
            net=ExceedanceCurves.of(found, "net") if self.treaty else None,
            expected_recoveries=Estimate.of(found.average_annual_loss["ceded"]) if self.treaty else None,
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )
