"""One law for the whole range of losses: fitted to a dataset, or brought by its parameters."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

import evt
from service.models.families.curves import CurveRequest
from service.models.families.family import EXAMPLE_DATASET_ID, Fixed
from service.schemas import example

ClassicalName = Literal[
    "exponential", "gamma", "inverse_gaussian", "lognormal", "weibull", "pareto", "lomax", "frechet", "burr"
]
Components = Annotated[int, Field(ge=1, le=8)]


class _LawRequest(CurveRequest):
    family: str
    reporting_threshold: float | None = Field(
        default=None, ge=0, description="With `parameters`: a claim, and so the count, is a loss above this."
    )

    @model_validator(mode="after")
    def _a_reporting_threshold_needs_a_curve(self) -> Self:
        if self.parameters is None and self.reporting_threshold is not None:
            raise ValueError(
                "reporting_threshold can only go with parameters; a fit takes it from its dataset"
            )
        return self

    def curve(self, parameters: dict[str, float]) -> evt.Model:
        return evt.curve(
            self.family,
            parameters,
            claims_per_year=self.claims_per_year,
            reporting_threshold=self.reporting_threshold,
        )


class WholeRangeRequest(_LawRequest):
    """A classical law for losses of every size."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="lognormal")

    family: ClassicalName = Field(description="The family.")
    fixed: Fixed = None

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_family(sample, self.family, fixed=self.fixed, seed=self.seed)


class ExponentialMixtureRequest(_LawRequest):
    """A mixture of exponential laws."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="exponential_mixture")

    family: Literal["exponential_mixture"] = Field(description="The family.")
    components: Components | None = Field(default=None, description="How many to fit. Left out, BIC decides.")

    @model_validator(mode="after")
    def _components_are_fitted(self) -> Self:
        if self.parameters is not None and self.components is not None:
            raise ValueError("leave components out of a curve, whose parameters say how many it has")
        return self

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_family(sample, self.family, components=self.components, seed=self.seed)
