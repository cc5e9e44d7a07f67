"""Exposure rating: a model from a risk profile, and the curve that can be fitted for it."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field
from typing_extensions import TypeAliasType

import evt
from service.datasets.content import Content, Kind, Profile
from service.errors import InvalidInputError
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest
from service.models.families.whole_range import ClassicalName
from service.schemas import Id, Input, Uncertain, build_uncertain, example, example_of, stored_example

_TYPE = "The kind of curve."
Points = Annotated[list[float], Field(min_length=2, max_length=201)]


def alpha_cv() -> Any:
    return Field(
        default=0.0,
        ge=0,
        description=(
            "The doubt in the curve: the coefficient of variation of one factor on its Pareto index at every size."
        ),
    )


class SwissReCurve(Input):
    """A property curve of one parameter. Swiss Re's Y1 to Y4 have a `c` of 1.5, 2, 3 and 4, and Lloyd's has 5."""

    model_config = example(type="swiss_re", c={"mean": 3, "sd": 0.5})

    type: Literal["swiss_re"] = Field(description=_TYPE)
    c: float | Uncertain = Field(description="From 0, where every loss is total, to 10.")

    def build(self) -> evt.ExposureCurve:
        return evt.SwissRe(build_uncertain(self.c))


class MbbefdCurve(Input):
    """The MBBEFD property curve of two parameters."""

    model_config = example(type="mbbefd", b=3.67, g=30.6)

    type: Literal["mbbefd"] = Field(description=_TYPE)
    b: float | Uncertain = Field(description="Above 0.")
    g: float | Uncertain = Field(description="At least 1. One loss in g is total.")

    def build(self) -> evt.ExposureCurve:
        return evt.Mbbefd(build_uncertain(self.b), build_uncertain(self.g))


class TableCurve(Input):
    """A property exposure curve, or first-loss scale, as a table."""

    model_config = example(type="table", shares=[0.1, 0.25, 0.5, 1], values=[0.4, 0.6, 0.78, 1])

    type: Literal["table"] = Field(description=_TYPE)
    shares: Points = Field(description="Shares of the sum insured, which rise to 1.")
    values: Points = Field(
        description="The share of the expected loss below each, which rises to 1 ever more slowly."
    )
    alpha_cv: float = alpha_cv()

    def build(self) -> evt.ExposureCurve:
        return evt.ExposureTable(self.shares, self.values, self.alpha_cv)


class IncreasedLimitsCurve(Input):
    """A casualty table of increased limits factors, from the ground up and free of any risk load."""

    model_config = example(
        type="increased_limits", limits=[1e6, 2e6, 5e6, 1e7], factors=[1, 1.25, 1.55, 1.75]
    )

    type: Literal["increased_limits"] = Field(description=_TYPE)
    limits: Points = Field(description="Policy limits, which rise as far as any policy pays.")
    factors: Points = Field(description="The expected loss under each, over that under any one basic limit.")
    alpha_cv: float = alpha_cv()

    def build(self) -> evt.ExposureCurve:
        return evt.IncreasedLimits(self.limits, self.factors, self.alpha_cv)


class SeverityCurve(Input):
    """A law of losses in money, from the ground up."""

    model_config = example(
        type="severity", family="lognormal", parameters={"mu": 10.8, "sigma": {"mean": 1.8, "sd": 0.1}}
    )

    type: Literal["severity"] = Field(description=_TYPE)
    family: Literal[ClassicalName, "exponential_mixture"] = Field(description="The law.")
    parameters: dict[Annotated[str, Field(max_length=30)], float | Uncertain] = Field(
        max_length=40, description="Named as for a curve of your own."
    )

    def build(self) -> evt.ExposureCurve:
        return evt.Severity(
            self.family, {name: build_uncertain(each) for name, each in self.parameters.items()}
        )


class ModelCurve(Input):
    """A stored model as the curve, with its doubt: an `mbbefd`, or any law of losses from the ground up."""

    model_config = example(type="model", model_id=stored_example("model")["id"])

    type: Literal["model"] = Field(description=_TYPE)
    model_id: Id = Field(description="The model.")


ExposureCurve = TypeAliasType(
    "ExposureCurve",
    Annotated[
        SwissReCurve | MbbefdCurve | TableCurve | IncreasedLimitsCurve | SeverityCurve | ModelCurve,
        Field(discriminator="type", description="How the expected loss is spread over the sizes of loss."),
    ],
)


class ExposureRequest(FamilyRequest):
    """Exposure rating of a risk profile. Its intervals come from the doubt in the loss ratio and in the curve."""

    model_config = example(
        dataset_id=EXAMPLE_DATASET_ID,
        family="exposure",
        curve=example_of(SwissReCurve),
        loss_ratio={"mean": 0.55, "sd": 0.1},
    )

    takes: ClassVar[Kind | None] = "risk_profile"
    family: Literal["exposure"] = Field(description="The family.")
    curve: ExposureCurve = Field(description="How the expected loss is spread over the sizes of loss.")
    loss_ratio: float | Uncertain = Field(
        description="The expected loss from the ground up over the premium, for the perils that the treaty covers."
    )
    subject_premium: float | None = Field(
        default=None, gt=0, description="The treaty year's premium, to which the profile's is scaled."
    )
    trend: float | None = Field(
        default=None, gt=0, description="For a curve in money, the factor that takes it to the treaty year."
    )

    @property
    def source_ids(self) -> list[str]:
        return [self.curve.model_id] if isinstance(self.curve, ModelCurve) else []

    def with_source_ids(self, ids: list[str]) -> Self:
        return self.model_copy(update={"curve": ModelCurve(type="model", model_id=ids[0])}) if ids else self

    def build(self, profile: Content | None) -> evt.Model:
        if not isinstance(profile, Profile):
            raise InvalidInputError("dataset_required", "Give the dataset_id of the risk profile to rate.")
        return evt.exposure_model(
            profile.risk_profile(),
            self.source(self.curve.model_id) if isinstance(self.curve, ModelCurve) else self.curve.build(),
            build_uncertain(self.loss_ratio),
            subject_premium=self.subject_premium,
            trend=self.trend,
            seed=self.seed,
        )


class MbbefdRequest(FamilyRequest):
    """The MBBEFD law of each loss over its `sum_insured`. It can be the curve of an `exposure` model."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="mbbefd")

    family: Literal["mbbefd"] = Field(description="The family.")

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_mbbefd(sample, seed=self.seed)
