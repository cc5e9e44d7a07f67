"""A body and a tail, fitted together to all the claims."""

from typing import Literal

from pydantic import Field

import evt
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest
from service.models.families.rules import ThresholdRule, build_threshold
from service.models.families.whole_range import Components
from service.schemas import example


class SplicedRequest(FamilyRequest):
    """A parametric body up to a threshold, and a GPD or Pareto tail above it."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="spliced", body="lognormal", tail="gpd")

    family: Literal["spliced"] = Field(description="The family.")
    body: Literal["lognormal", "gamma", "weibull", "mixed_erlang", "steps"] = Field(
        default="lognormal", description="The law up to the threshold."
    )
    tail: Literal["gpd", "pareto"] = Field(default="gpd", description="The law above it.")
    threshold: float | ThresholdRule | None = Field(
        default=None,
        description="An amount or a rule. Left out, it is estimated, and the intervals follow its posterior.",
    )
    tail_probability: Literal["free", "body"] = Field(
        default="free",
        description="Whether the tail's share of the claims is a parameter, or the body's mass beyond the threshold.",
    )
    components: Components | None = Field(
        default=None, description="Of a `mixed_erlang` body. Left out, BIC decides."
    )

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_spliced(
            sample,
            self.body,
            self.tail,
            build_threshold(self.threshold),
            tail_probability=self.tail_probability,
            components=self.components,
            seed=self.seed,
        )


class ThresholdMixtureRequest(FamilyRequest):
    """A body and GPD tails, with a posterior over the threshold."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="threshold_mixture", method="behrens")

    family: Literal["threshold_mixture"] = Field(description="The family.")
    method: Literal["behrens", "tancredi", "mendes_lopes"] = Field(
        description="A parametric body; a step density; or a normal body between two tails, for signed data."
    )
    body: Literal["gamma", "lognormal", "weibull"] | None = Field(
        default=None, description="For `behrens`; gamma if left out."
    )

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_threshold_mixture(sample, self.method, body=self.body, seed=self.seed)


class DynamicMixtureRequest(FamilyRequest):
    """Frigessi's mixture: a Weibull that gives way gradually to a heavy GPD, with no threshold."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="dynamic_mixture")

    family: Literal["dynamic_mixture"] = Field(description="The family.")

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_dynamic_mixture(sample, seed=self.seed)
