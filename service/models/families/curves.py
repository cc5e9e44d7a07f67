"""What the families share whose parameters can be given in place of a dataset."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import Field, model_validator

import evt
from service.datasets.content import Content
from service.errors import InvalidInputError
from service.models.families.family import FamilyRequest


class CurveRequest(FamilyRequest):
    parameters: dict[Annotated[str, Field(max_length=30)], float] | None = Field(
        default=None,
        max_length=40,
        description="Your own curve, in place of `dataset_id`, from the ground up. exponential: `scale`; "
        "lognormal: `mu`, `sigma`; inverse_gaussian: `mean`, `shape`; burr: `shape`, `power`, `scale`; "
        "exponential_mixture: `weight_1`, `mean_1`, `weight_2`, …; stable: `alpha`, `beta`, `scale`, `location`; "
        "the others: `shape`, `scale`. A gpd's are those of the excess over its `threshold`.",
    )
    claims_per_year: float | None = Field(
        default=None, gt=0, description="With `parameters`: the yearly count, which annual prices need."
    )

    @model_validator(mode="after")
    def _a_count_needs_a_curve(self) -> Self:
        if self.parameters is None and self.claims_per_year:
            raise ValueError("claims_per_year can only go with parameters; a fit takes it from its dataset")
        if self.parameters is not None and getattr(self, "fixed", None):
            raise ValueError("fixed is for a fit; a curve has all its parameters given")
        return self

    @property
    def needs_dataset(self) -> bool:
        return self.parameters is None

    @abstractmethod
    def curve(self, parameters: dict[str, float]) -> evt.Model: ...

    def build(self, claims: Content | None) -> evt.Model:
        if self.parameters is None:
            if claims is None:
                detail = "Give the dataset_id of the claims to fit, or the parameters of your own curve."
                raise InvalidInputError("dataset_required", detail)
            return super().build(claims)
        if claims is not None:
            detail = (
                "A curve with given parameters is not fitted. Leave out either the parameters or the dataset."
            )
            raise InvalidInputError("invalid_argument", detail)
        return self.curve(self.parameters)
