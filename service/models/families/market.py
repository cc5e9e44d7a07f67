"""A curve from the market."""

from typing import ClassVar, Literal

from pydantic import Field

import evt
from service.datasets.content import Content, Kind
from service.models.families.exposure import alpha_cv
from service.models.families.family import FamilyRequest
from service.schemas import Input, example

_MOST = 25


class MarketLayer(Input):
    """A layer of each claim, with what it is expected to cost."""

    model_config = example(retention=1000, limit=500, expected_loss=100)

    retention: float = Field(gt=0, description="Where it starts.")
    limit: float | None = Field(default=None, gt=0, description="Its width. Null or absent is unlimited.")
    expected_loss: float = Field(
        gt=0,
        description="For a year, at 100%, with unlimited free reinstatements. Take the loadings off a market's price, "
        "and add its reinstatement premiums.",
    )


class ReturnPeriodPoint(Input):
    """A loss, and how often it is exceeded."""

    model_config = example(loss=7000, years=10)

    loss: float = Field(gt=0, description="The amount.")
    years: float = Field(
        gt=0,
        description="The mean time between larger losses. For a yearly chance p of one or more, it is −1 / ln(1 − p).",
    )


class PiecewiseParetoRequest(FamilyRequest):
    """A Pareto between each pair of thresholds: given, or matched to `layers` or to `return_periods`."""

    model_config = example(
        family="piecewise_pareto", thresholds=[1000, 3000], alphas=[0.7, 1.5], claims_per_year=2
    )

    takes: ClassVar[Kind | None] = None
    family: Literal["piecewise_pareto"] = Field(description="The family.")
    thresholds: list[float] | None = Field(
        default=None, max_length=_MOST, description="Where each piece starts."
    )
    alphas: list[float] | None = Field(
        default=None, max_length=_MOST, description="The Pareto index of each."
    )
    claims_per_year: float | None = Field(
        default=None, gt=0, description="Above the first of those thresholds."
    )
    layers: list[MarketLayer] | None = Field(
        default=None, max_length=_MOST, description="In their place, layers that adjoin."
    )
    return_periods: list[ReturnPeriodPoint] | None = Field(
        default=None, max_length=_MOST, description="Or losses by return period."
    )
    last_alpha: float | None = Field(
        default=None,
        gt=0,
        description="Beyond the last layer or return period. Left out, that of the last two.",
    )
    maximum_loss: float | None = Field(default=None, gt=0, description="Every loss is capped at this amount.")
    frequency_cv: float = Field(
        default=0.0, ge=0, description="The doubt in the claims a year, as a coefficient of variation."
    )
    alpha_cv: float = alpha_cv()

    def build(self, _: Content | None) -> evt.Model:
        layers, points = self.layers, self.return_periods
        return evt.piecewise_pareto(
            thresholds=self.thresholds,
            alphas=self.alphas,
            claims_per_year=self.claims_per_year,
            layers=None if layers is None else [evt.MarketLayer(**dict(each)) for each in layers],
            return_periods=None if points is None else [(each.loss, each.years) for each in points],
            last_alpha=self.last_alpha,
            maximum_loss=self.maximum_loss,
            frequency_cv=self.frequency_cv,
            alpha_cv=self.alpha_cv,
            seed=self.seed,
        )
