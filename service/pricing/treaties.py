"""Treaties: which part of a loss is ceded."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from typing_extensions import TypeAliasType

import evt
from service.pricing.terms import LossSensitive
from service.pricing.timing import IndexClause
from service.schemas import Input, example, example_of, is_none

_TYPE = "The kind of treaty."
# The spec states the range, but `evt` refuses, as it does so in the underwriter's words.
_SHARE: dict[str, Any] = {"exclusiveMinimum": 0, "maximum": 1}


class TowerLayer(LossSensitive):
    """The layer `limit` xs `retention` of each claim. Aggregate terms are for the whole layer, before the share."""

    model_config = example(retention=20, limit=30, reinstatements=[1.0, 1.0])

    type: Literal["excess_of_loss"] = Field(default="excess_of_loss", description=_TYPE)
    retention: Annotated[float, Field(ge=0)] | Literal["threshold"] = Field(
        description="Where the layer starts; `threshold` is the model's own threshold."
    )
    limit: float | None = Field(
        default=None, gt=0, description="The width of the layer. Null or absent is unlimited."
    )
    aggregate_deductible: float | None = Field(
        default=None, ge=0, description="What the cedant keeps of the year's total in the layer."
    )
    aggregate_limit: float | None = Field(
        default=None, gt=0, description="The most that the layer pays in a year."
    )
    share: float = Field(
        default=1.0, json_schema_extra=_SHARE, description="The reinsurer's part of the layer."
    )
    reinstatements: list[Annotated[float, Field(ge=0)]] | None = Field(
        default=None,
        max_length=100,
        description="The rate of each: `[1, 1]` is two at 100%, `[0]` one free, `[]` none. "
        "Absent, they are unlimited and free.",
    )
    index_clause: IndexClause | None = Field(
        default=None, description="Moves the layer with an index until a claim is paid.", exclude_if=is_none
    )

    def build(self) -> evt.ExcessOfLoss:
        return evt.ExcessOfLoss(
            self.retention,
            self.limit,
            aggregate_deductible=self.aggregate_deductible,
            aggregate_limit=self.aggregate_limit,
            share=self.share,
            reinstatements=self.reinstatements,
            index_clause=self.index_clause.build() if self.index_clause else None,
            terms=self.terms(),
        )


class ExcessOfLoss(TowerLayer):
    """The layer `limit` xs `retention` of each claim. Aggregate terms and reinstatements need the annual basis."""

    model_config = example(type="excess_of_loss", retention=20, limit=30)

    type: Literal["excess_of_loss"] = Field(description=_TYPE)


class Tower(Input):
    """Layers that each see the gross loss, on their own terms. The premium is the sum of theirs."""

    model_config = example(type="tower", layers=[example_of(TowerLayer), {"retention": 50, "limit": 50}])

    type: Literal["tower"] = Field(description=_TYPE)
    layers: list[TowerLayer] = Field(min_length=1, max_length=20, description="In any order.")

    def build(self) -> evt.Tower:
        return evt.Tower([layer.build() for layer in self.layers])


class QuotaShare(LossSensitive):
    """The same share of every claim."""

    model_config = example(type="quota_share", share=0.3)

    type: Literal["quota_share"] = Field(description=_TYPE)
    share: float = Field(json_schema_extra=_SHARE, description="The part that is ceded.")

    def build(self) -> evt.QuotaShare:
        return evt.QuotaShare(self.share, terms=self.terms())


class Surplus(LossSensitive):
    """A share of each claim that follows the size of its risk. Every claim needs its `sum_insured`."""

    model_config = example(type="surplus", line=10, lines=9)

    type: Literal["surplus"] = Field(description=_TYPE)
    line: float = Field(gt=0, description="The sum insured that the cedant keeps of each risk.")
    lines: float = Field(gt=0, description="The most that is ceded of a risk, in lines.")

    def build(self) -> evt.Surplus:
        return evt.Surplus(self.line, self.lines, terms=self.terms())


class StopLoss(LossSensitive):
    """A layer of the year's total: in money, or in loss ratios of a premium income."""

    model_config = example(type="stop_loss", retention=800, limit=300)

    type: Literal["stop_loss"] = Field(description=_TYPE)
    retention: float | None = Field(default=None, ge=0, description="The total at which the cover starts.")
    limit: float | None = Field(
        default=None, gt=0, description="The width of the cover; absent is unlimited."
    )
    premium_income: float | None = Field(default=None, gt=0, description="What the loss ratios refer to.")
    retention_ratio: float | None = Field(
        default=None, ge=0, description="The retention as a loss ratio: 110% is 1.1."
    )
    limit_ratio: float | None = Field(
        default=None, gt=0, description="The limit as a loss ratio: 30% is 0.3."
    )
    share: float = Field(
        default=1.0, json_schema_extra=_SHARE, description="The reinsurer's part of the cover."
    )

    @model_validator(mode="after")
    def _is_written_one_way(self) -> Self:
        in_money = (
            self.retention is not None
            and self.premium_income is self.retention_ratio is self.limit_ratio is None
        )
        in_ratios = (
            None not in (self.premium_income, self.retention_ratio) and self.retention is self.limit is None
        )
        if not (in_money or in_ratios):
            raise ValueError(
                "write a stop loss either in money, with retention and limit, or in loss ratios, with "
                "premium_income, retention_ratio and limit_ratio"
            )
        return self

    def build(self) -> evt.StopLoss:
        if self.retention is not None:
            return evt.StopLoss(self.retention, self.limit, self.share, terms=self.terms())
        assert self.premium_income is not None and self.retention_ratio is not None
        cover = evt.StopLoss.of_loss_ratios(
            self.premium_income, self.retention_ratio, self.limit_ratio, self.share
        )
        return replace(cover, terms=self.terms())


Treaty = TypeAliasType(
    "Treaty",
    Annotated[
        ExcessOfLoss | Tower | QuotaShare | Surplus | StopLoss,
        Field(discriminator="type", description="Which part of a loss is ceded."),
    ],
)
