"""What the requests of all families share."""

from abc import abstractmethod
from typing import Annotated, Any

from pydantic import Field

import evt
from evt.core import progress
from service.datasets.claims import Claims
from service.errors import InvalidInputError
from service.models.description import ModelDescription, describe_model
from service.pricing.on_level import OnLevel
from service.pricing.questions import Fitted
from service.schemas import Estimating, Id, Metadata, cautions, is_none, stored_example

EXAMPLE_DATASET_ID = stored_example("dataset")["id"]

Fixed = Annotated[
    dict[Annotated[str, Field(max_length=30)], float] | None,
    Field(
        max_length=10,
        description='Parameters to hold at a value while the others are fitted, as in `{"shape": 0.5}`.',
        exclude_if=is_none,
    ),
]


class FamilyRequest(Estimating):
    dataset_id: Id | None = Field(
        default=None, description="The claims to fit. A contract leaves it out, and names its dataset."
    )
    seed: int = Field(
        default=evt.DEFAULT_SEED, ge=0, lt=2**53, description="The source of all the model's randomness."
    )
    on_level: OnLevel | None = Field(
        default=None,
        description="Brings the claims to the treaty year first. A threshold is then in its money.",
    )
    metadata: Metadata = None

    def recipe(self) -> dict[str, Any]:
        """All that decides the model, as it is stored."""
        return self.model_dump(mode="json", exclude={"metadata"})

    @abstractmethod
    def fit(self, sample: evt.Sample) -> evt.Model: ...

    def build(self, claims: Claims | None) -> evt.Model:
        """The model. A family that can do without a dataset, or needs more than a sample, overrides this."""
        if claims is None:
            raise InvalidInputError("dataset_required", "Give the dataset_id of the claims to fit.")
        sample = claims.sample()
        return self.on_level.build().fit(sample, self.fit) if self.on_level else self.fit(sample)

    def run(self, claims: Claims | None) -> tuple[Fitted, ModelDescription]:
        if self.on_level and claims is None:
            raise InvalidInputError("dataset_required", "Only claims can be on-levelled. Give a dataset_id.")
        fitting = 0.1 if self.is_heavy else 1.0
        with progress.part(0, fitting):
            fitted = Fitted(self.build(claims), *((claims.span.warnings, claims.doubts) if claims else ()))
        with progress.part(fitting, 1):
            description = describe_model(fitted.model, self.interval)
        description.warnings = cautions(
            description.warnings,
            fitted.doubts,
            fitted.period_warnings,
            evt.maturity_warnings(fitted.model.sample),
        )
        return fitted, description
