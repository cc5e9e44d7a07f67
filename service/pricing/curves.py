"""Many prices in one request: a premium against one of its terms."""

from pydantic import Field

import evt
from service.pricing.figures import FIGURES_EXAMPLE
from service.pricing.policy_limits import Covering, covering
from service.pricing.principles import PRINCIPLES, Principle
from service.pricing.questions import Basis, CededQuestion
from service.pricing.treaties import ExcessOfLoss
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


class CurvePoint(Output):
    """The price at one value of the term."""

    model_config = example(at=20, **FIGURES_EXAMPLE)

    at: float = Field(description="The value, as asked.")
    premium: Estimate = Field(description="Its value is null where the premium is infinite.")
    expected_loss: Estimate | None = Field(
        description="The mean ceded loss; null where the premium is infinite."
    )


class PremiumCurve(Estimated, Covering):
    """Prices in the order asked."""

    model_config = example(
        against="retention", basis="annual", points=[example_of(CurvePoint)], **ESTIMATED_EXAMPLE
    )

    against: str = Field(description="The term that varies.")
    basis: Basis = Field(description="Whether these are for one claim or for a year.")
    points: list[CurvePoint] = Field(description="One for each value.")


class PremiumCurveRequest(CededQuestion[PremiumCurve]):
    """A treaty and a principle, of which one term takes each value in turn."""

    model_config = example(
        treaty=example_of(ExcessOfLoss),
        principle=example_of(PRINCIPLES["proportional_hazard"]),
        basis="annual",
        against="retention",
        values=[10, 20, 40],
    )

    principle: Principle = Field(description="How the ceded loss becomes a price.")
    against: str = Field(
        max_length=50,
        description="A field of the treaty or the principle, such as `retention`, `limit` or `rho`. "
        "A stop loss varies in money.",
    )
    values: list[float] = Field(min_length=1, max_length=200, description="What that field is set to.")

    def answer(self, model: evt.Model) -> PremiumCurve:
        curve = evt.premium_curve(
            model,
            self.treaty.build() if self.treaty else None,
            self.principle.build(),
            self.against,
            self.values,
            basis=self.basis,
            interval=self.interval.build(),
            assumptions=self.assumptions(),
        )
        points = [
            CurvePoint(
                at=point.at,
                premium=Estimate.of(point.premium),
                expected_loss=Estimate.of(point.expected_loss) if point.expected_loss else None,
            )
            for point in curve.points
        ]
        return PremiumCurve(
            against=self.against,
            basis=self.basis,
            points=points,
            **covering(curve),
            interval=Interval.of(curve.interval),
            warnings=cautions(curve.warnings),
        )
