"""The parameter of a distortion at which the premium meets a target."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field
from typing_extensions import TypeAliasType

import evt
from service.pricing.policy_limits import Covering, covering
from service.pricing.principles import DISTORTIONS, PRINCIPLES, DistortionName, Principle
from service.pricing.questions import CededQuestion
from service.schemas import (
    ESTIMATED_EXAMPLE,
    Estimate,
    Estimated,
    Input,
    Interval,
    Probability,
    cautions,
    example,
    example_of,
)

_TYPE = "The kind of target."


class CteTarget(Input):
    """The conditional tail expectation of the ceded loss."""

    model_config = example(type="cte", probability=0.95)

    type: Literal["cte"] = Field(description=_TYPE)
    probability: Probability = Field(description="Its level.")

    def build(self) -> evt.ConditionalTailExpectation:
        return evt.ConditionalTailExpectation(self.probability)


class VarTarget(Input):
    """A quantile of the ceded loss."""

    model_config = example(type="var", probability=0.95)

    type: Literal["var"] = Field(description=_TYPE)
    probability: Probability = Field(description="Its level.")

    def build(self) -> evt.ValueAtRisk:
        return evt.ValueAtRisk(self.probability)


class PremiumTarget(Input):
    """A premium seen in the market."""

    model_config = example(type="premium", value=52)

    type: Literal["premium"] = Field(description=_TYPE)
    value: float = Field(description="The premium, on the request's basis.")

    def build(self) -> float:
        return self.value


class PrincipleTarget(Input):
    """The premium under another principle."""

    model_config = example(type="principle", principle=example_of(PRINCIPLES["standard_deviation"]))

    type: Literal["principle"] = Field(description=_TYPE)
    principle: Principle = Field(description="That principle.")

    def build(self) -> evt.Principle:
        return self.principle.build()


Target = TypeAliasType(
    "Target",
    Annotated[
        CteTarget | VarTarget | PremiumTarget | PrincipleTarget,
        Field(discriminator="type", description="The amount that a distortion is to reach."),
    ],
)


class DistortionParameter(Estimated, Covering):
    """The parameter that meets the target. For the two-sided deviation, each side's stands beside it."""

    __pydantic_extra__: dict[str, Estimate]
    model_config = ConfigDict(extra="allow") | example(
        parameter={"value": 1.778, "lower": 1.2, "upper": 2.3},
        target={"value": 23.95, "lower": 18.5, "upper": 47.0},
        **ESTIMATED_EXAMPLE,
    )

    parameter: Estimate = Field(description="The distortion's parameter, such as rho.")
    target: Estimate = Field(description="The target, in money.")


class DistortionParameterRequest(CededQuestion[DistortionParameter]):
    """Which distortion to solve for, and what it is to reach."""

    model_config = example(distortion="proportional_hazard", target=example_of(CteTarget), basis="per_claim")

    distortion: DistortionName = Field(description="The distortion, by its `type` as a principle.")
    measure: Literal["premium", "two_sided_deviation"] = Field(
        default="premium", description="What is to equal the target."
    )
    target: Target = Field(description="Measured on the same ceded loss and basis as the premium.")

    def answer(self, model: evt.Model) -> DistortionParameter:
        found = evt.distortion_parameter(
            model,
            DISTORTIONS[self.distortion],
            self.target.build(),
            treaty=self.treaty.build() if self.treaty else None,
            basis=self.basis,
            measure=self.measure,
            interval=self.interval.build(),
            assumptions=self.assumptions(),
        )
        return DistortionParameter(
            parameter=Estimate.of(found.parameter),
            target=Estimate.of(found.target),
            **covering(found),
            **{name: Estimate.of(figure) for name, figure in found.figures.items()},
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )
