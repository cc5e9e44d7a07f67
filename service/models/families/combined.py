"""Several classes under one treaty, and the attritional losses beside them."""

from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator

import evt
from evt.models.combined import MOST_CLASSES
from service.datasets.content import Content, Kind
from service.models.families.family import FamilyRequest
from service.schemas import Id, Uncertain, build_uncertain, example, stored_example

_MODEL_ID = stored_example("model")["id"]


class CombinedRequest(FamilyRequest):
    """The sum of stored models, whose losses and errors are independent. Each counts by what the cedant pays."""

    model_config = example(family="combined", model_ids=[_MODEL_ID, _MODEL_ID[:-1] + "7"])

    takes: ClassVar[Kind | None] = None
    family: Literal["combined"] = Field(description="The family.")
    model_ids: list[Id] = Field(
        min_length=2,
        max_length=MOST_CLASSES,
        description="One for each class. Any but one may be `attritional`.",
    )

    @field_validator("model_ids")
    @classmethod
    def _each_once(cls, ids: list[str]) -> list[str]:
        if len(set(ids)) < len(ids):
            raise ValueError("name each model once, or its losses would count twice")
        return ids

    @property
    def source_ids(self) -> list[str]:
        return self.model_ids

    def with_source_ids(self, ids: list[str]) -> Self:
        return self.model_copy(update={"model_ids": ids})

    def build(self, _: Content | None) -> evt.Model:
        return evt.combine([self.source(id) for id in self.model_ids], seed=self.seed)


class AttritionalRequest(FamilyRequest):
    """A year's total of small losses. It prices a quota share or a stop loss, alone or `combined` with large losses."""

    model_config = example(
        family="attritional", loss_ratio={"mean": 0.45, "sd": 0.03}, subject_premium=5e7, cv=0.1
    )

    takes: ClassVar[Kind | None] = None
    family: Literal["attritional"] = Field(description="The family.")
    expected_loss: float | Uncertain | None = Field(default=None, description="The mean of the year's total.")
    loss_ratio: float | Uncertain | None = Field(
        default=None, description="In its place, that mean over the `subject_premium`."
    )
    subject_premium: float | None = Field(default=None, gt=0, description="The treaty year's premium.")
    cv: float | Uncertain = Field(
        description="How much the total swings from year to year: its standard deviation over its mean."
    )
    distribution: Literal["lognormal", "gamma"] = Field(
        default="lognormal", description="The law of the total."
    )
    below: float | None = Field(
        default=None,
        gt=0,
        description="The size below which a loss is attritional. Left out, where the large ones start.",
    )

    def build(self, _: Content | None) -> evt.Model:
        return evt.attritional_model(
            cv=build_uncertain(self.cv),
            expected_loss=build_uncertain(self.expected_loss),
            loss_ratio=build_uncertain(self.loss_ratio),
            subject_premium=self.subject_premium,
            distribution=self.distribution,
            below=self.below,
            seed=self.seed,
        )
