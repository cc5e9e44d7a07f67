"""The recommended model."""

from collections.abc import Callable
from typing import Literal, Self

from pydantic import Field

import evt
from service.datasets.content import Content, Events, EventYears
from service.models.description import ModelDescription
from service.models.families.events import EventTableRequest, YearTableRequest
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest
from service.models.families.rules import ThresholdRule, build_threshold
from service.pricing.questions import Fitted
from service.schemas import MAX_LIST, Id, Input, Uncertain, build_uncertain, example, is_none


class Prior(Input):
    """What you know before the claims. A plain number is taken as known, and a mean with an sd is weighed with them."""

    model_config = example(alpha={"mean": 1.5, "sd": 0.3})

    alpha: float | Uncertain | None = Field(default=None, description="The Pareto index, as a gamma law.")
    shape: float | Uncertain | None = Field(
        default=None, description="In its place, the extreme value index ξ = 1/α, as a normal law."
    )
    claims_per_year: float | Uncertain | None = Field(
        default=None,
        description="The mean yearly number of losses above the model's `reporting_threshold`, as a gamma law.",
    )

    model_id: Id | None = Field(
        default=None,
        description=(
            "In place of the shape, a stored model of the same book, such as an `exposure` one. The result is a "
            "blend. Beside `claims_per_year` it gives only the sizes of the claims."
        ),
        exclude_if=is_none,
    )
    bins: list[float] | None = Field(
        default=None,
        max_length=MAX_LIST,
        description="The rising amounts between which a blend counts the claims. Left out, each bin is twice the last.",
        exclude_if=is_none,
    )

    def build(self, source: Callable[[str], evt.Model]) -> evt.Prior:
        return evt.Prior(
            shape=build_uncertain(self.shape),
            alpha=build_uncertain(self.alpha),
            claims_per_year=build_uncertain(self.claims_per_year),
            model=source(self.model_id) if self.model_id else None,
            bins=self.bins,
        )


class AutoRequest(FamilyRequest):
    """The recommended model: a GPD tail averaged over thresholds, with a weak prior on its shape. From 5 claims up.

    Of an event table or a year table, it is the model of that name.
    """

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="auto")

    family: Literal["auto"] = Field(default="auto", description="The family.")
    prior: Prior | None = Field(
        default=None, description="Your own knowledge. The model's `details` state the prior that was used."
    )
    maximum_loss: float | None = Field(
        default=None,
        gt=0,
        description="Every loss is capped at this amount, from the ground up and in the treaty year's money.",
    )
    threshold: float | ThresholdRule | None = Field(
        default=None,
        description=(
            "An amount or a rule, in place of the average over thresholds. In a blend, where the prior starts to count."
        ),
    )

    @property
    def source_ids(self) -> list[str]:
        return [self.prior.model_id] if self.prior and self.prior.model_id else []

    def with_source_ids(self, ids: list[str]) -> Self:
        prior = self.prior.model_copy(update={"model_id": ids[0]}) if self.prior and ids else self.prior
        return self.model_copy(update={"prior": prior})

    def run(self, content: Content | None) -> tuple[Fitted, ModelDescription]:
        is_plain = self.prior is None and self.maximum_loss is None and self.threshold is None
        if not (is_plain and isinstance(content, Events | EventYears)):
            return super().run(content)
        of_table = EventTableRequest if isinstance(content, Events) else YearTableRequest
        shared = {name: getattr(self, name) for name in FamilyRequest.model_fields}
        return of_table.model_validate(shared | {"family": content.kind}).run(content)

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_auto(
            sample,
            build_threshold(self.threshold),
            prior=self.prior.build(self.source) if self.prior else None,
            maximum_loss=self.maximum_loss,
            seed=self.seed,
        )
