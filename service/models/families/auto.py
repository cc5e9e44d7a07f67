"""The recommended model."""

from typing import Literal

from pydantic import Field

import evt
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest
from service.models.families.rules import ThresholdRule, build_threshold
from service.schemas import Input, Uncertain, build_uncertain, example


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

    def build(self) -> evt.Prior:
        return evt.Prior(**{name: build_uncertain(given) for name, given in self})


class AutoRequest(FamilyRequest):
    """The recommended model: a GPD tail averaged over thresholds, with a weak prior on its shape. From 5 claims up."""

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
        default=None, description="An amount or a rule, in place of the average over thresholds."
    )

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_auto(
            sample,
            build_threshold(self.threshold),
            prior=self.prior.build() if self.prior else None,
            maximum_loss=self.maximum_loss,
            seed=self.seed,
        )
