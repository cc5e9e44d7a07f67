"""The tails over a threshold."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from pydantic import Field

import evt
from service.errors import InvalidInputError
from service.models.families.curves import CurveRequest
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest, Fixed
from service.models.families.rules import ThresholdRule, build_threshold
from service.schemas import Input, example


class Declustering(Input):
    """Fit only the peak of each cluster of exceedances, by their dates or else the order of the rows."""

    model_config = example(run_length=3)

    run_length: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="A cluster ends after this many days with nothing above the threshold: steps of a regular "
        "series, or rows if they have no dates. Left out, the extremal index decides.",
    )


class _OverThreshold(FamilyRequest):
    threshold: float | ThresholdRule | None = Field(
        default=None,
        description="An amount or a rule. Left out, it is chosen, and the intervals allow for that choice.",
    )
    decluster: Declustering | None = Field(default=None, description="For series whose large values cluster.")

    def _fit(self, sample: evt.Sample, fit: Callable[..., evt.Model]) -> evt.Model:
        threshold = build_threshold(self.threshold)
        if self.decluster is None:
            return fit(sample, threshold, seed=self.seed)
        run_length = self.decluster.run_length
        return evt.fit_declustered(sample, threshold, run_length=run_length, fit=fit, seed=self.seed)


class GpdRequest(_OverThreshold, CurveRequest):
    """The generalised Pareto distribution over a threshold, with the claims themselves below it."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="gpd")

    family: Literal["gpd"] = Field(description="The family.")
    method: Literal["maximum_likelihood", "l_moments"] = Field(
        default="maximum_likelihood", description="How the shape and scale are estimated."
    )
    fixed: Fixed = None

    def fit(self, sample: evt.Sample) -> evt.Model:
        return self._fit(sample, partial(evt.fit_gpd, method=self.method, fixed=self.fixed))

    def curve(self, parameters: dict[str, float]) -> evt.Model:
        if isinstance(self.threshold, Input) or self.decluster:
            detail = "A threshold rule or declustering needs claims. Give a curve's threshold as an amount."
            raise InvalidInputError("invalid_argument", detail)
        return evt.curve(
            "gpd", parameters, claims_per_year=self.claims_per_year, reporting_threshold=self.threshold
        )


class ExponentialTailRequest(_OverThreshold):
    """Exponential excesses over a threshold: the GPD with its shape fixed at 0."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="exponential_tail", threshold=2)

    family: Literal["exponential_tail"] = Field(description="The family.")

    def fit(self, sample: evt.Sample) -> evt.Model:
        return self._fit(sample, evt.fit_exponential_tail)
