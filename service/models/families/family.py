"""What the requests of all families share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PrivateAttr

import evt
from evt.core import progress
from service.datasets.content import Claims, Content, Kind, wrong_kind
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
        default=None,
        description="The claims to fit, or the profile or table. A contract leaves it out, and names its dataset.",
    )
    seed: int = Field(
        default=evt.DEFAULT_SEED, ge=0, lt=2**53, description="The source of all the model's randomness."
    )
    on_level: OnLevel | None = Field(
        default=None,
        description="Brings the claims to the treaty year first. A threshold is then in its money.",
    )
    metadata: Metadata = None

    takes: ClassVar[Kind | None] = "claims"  # The kind of dataset.
    _sources: dict[str, Fitted] = PrivateAttr(default_factory=dict)

    def recipe(self) -> dict[str, Any]:
        """All that decides the model, as it is stored."""
        return self.model_dump(mode="json", exclude={"metadata"})

    @property
    def needs_dataset(self) -> bool:
        return self.takes is not None

    @property
    def source_ids(self) -> list[str]:
        """The stored models that it is made from."""
        return []

    def with_source_ids(self, ids: list[str]) -> Self:
        """The same request on other models, in the order of `source_ids`."""
        return self

    def with_sources(self, load: Callable[[str], Fitted]) -> Self:
        """The request with those models at hand, as `source` needs them."""
        ready = self.model_copy()
        ready._sources = {id: load(id) for id in self.source_ids}
        return ready

    def source(self, id: str) -> evt.Model:
        """With the doubts about its data among its warnings."""
        if (fitted := self._sources.get(id)) is None:
            raise InvalidInputError(
                "model_unavailable", "A stored model can be named only in a request to the service."
            )
        doubts = (evt.Caution(each.code, each.message) for each in (*fitted.doubts, *fitted.period_warnings))
        return replace(fitted.model, warnings=tuple(dict.fromkeys([*fitted.model.warnings, *doubts])))

    def fit(self, sample: evt.Sample) -> evt.Model:
        """A family that is fitted to claims gives this, and any other `build`."""
        raise wrong_kind("claims", f"The family {self.recipe()['family']}")

    def build(self, claims: Content | None) -> evt.Model:
        """The model. A family that can do without a dataset, or needs more than a sample, overrides this."""
        if not isinstance(claims, Claims):
            raise InvalidInputError("dataset_required", "Give the dataset_id of the claims to fit.")
        return (
            self.on_level.build().fit(claims.observed(), self.fit)
            if self.on_level
            else self.fit(claims.sample())
        )

    def run(self, content: Content | None) -> tuple[Fitted, ModelDescription]:
        subject = f"The family {self.recipe()['family']}"
        if content is not None and self.takes is None:
            raise InvalidInputError("invalid_argument", f"{subject} takes no dataset. Leave it out.")
        if content is not None and content.kind != self.takes:
            raise wrong_kind(content.kind, subject)
        if self.on_level and self.takes != "claims":
            detail = f"{subject} has no claims to on-level. Give its amounts in the money of the treaty year."
            raise InvalidInputError("invalid_argument", detail)
        if self.on_level and content is None:
            raise InvalidInputError("dataset_required", "Only claims can be on-levelled. Give a dataset_id.")
        fitting = 0.1 if self.is_heavy else 1.0
        with progress.part(0, fitting):
            fitted = Fitted(
                self.build(content), *((content.period_warnings, content.doubts) if content else ())
            )
        with progress.part(fitting, 1):
            description = describe_model(fitted.model, self.interval)
        description.warnings = cautions(
            description.warnings,
            fitted.doubts,
            fitted.period_warnings,
            evt.maturity_warnings(fitted.model.sample),
        )
        return fitted, description
