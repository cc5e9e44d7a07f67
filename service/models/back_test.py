"""Each year's large claims against what a model of the other years predicts."""

from dataclasses import asdict

from pydantic import Field

import evt
from service.datasets.claims import Claims
from service.errors import InvalidInputError
from service.models.families import ModelRequest
from service.models.families.auto import AutoRequest
from service.schemas import Caution, Input, Name, Output, cautions, example, example_of, finite

_FIGURES = {"claims": 3, "expected_claims": 2.1, "loss": 31.5, "expected_loss": 22.8}


class _Compared(Output):
    claims: int = Field(description="The number of claims above the retention.")
    expected_claims: float = Field(description="The number that the other years predict.")
    loss: float = Field(description="What those claims cost the layer.")
    expected_loss: float | None = Field(description="What the other years predict; null if it is infinite.")


class BackTestYear(_Compared):
    """A year that was left out."""

    model_config = example(year=2021, exposure=1, lower=0, upper=6, p_value=0.71, **_FIGURES)

    year: int = Field(description="The calendar year in which it starts.")
    exposure: float = Field(description="What it is worth in treaty years.")
    lower: int = Field(description="The least number of claims predicted, with the doubt in the fit.")
    upper: int = Field(description="The greatest.")
    p_value: float = Field(description="The chance of a number as far out, on either side.")


class BackTest(_Compared):
    """The years that could be tested, and their totals."""

    model_config = example(
        years=[example_of(BackTestYear)], years_outside=0, level=0.95, warnings=[], **_FIGURES
    )

    years: list[BackTestYear] = Field(description="In order.")
    years_outside: int = Field(description="How many of them fell outside their range.")
    level: float = Field(description="Of those ranges.")
    warnings: list[Caution] = Field(
        description="`back_test_fails` if the model does, and the years passed over."
    )


class BackTestRequest(Input):
    """The model to test, and the layer."""

    model_config = example(model={"family": "auto"}, retention=10, limit=20)

    model: ModelRequest = Field(
        default=AutoRequest(), description="A request as for `POST /v1/models`. Left out, `auto`."
    )
    retention: float = Field(ge=0, description="Claims are counted above this payment.")
    limit: float | None = Field(default=None, gt=0, description="The layer's width. Left out, it has no end.")
    covariates: dict[Name, float | str] | None = Field(
        default=None, max_length=100, description="For a `dynamic_gpd` with factors, the class to test."
    )
    level: float = Field(default=0.95, gt=0, lt=1, description="Of each year's range.")

    def answer(self, claims: Claims, dataset_id: str) -> BackTest:
        request = self.model
        if request.dataset_id not in (None, dataset_id):
            detail = "The model names another dataset than the one being tested. Leave its dataset_id out."
            raise InvalidInputError("invalid_argument", detail)
        given = None if request.needs_dataset else request.build(None)
        found = evt.back_test(
            claims.sample(),
            (lambda _: given) if given else request.fit,
            self.retention,
            self.limit,
            on_level=request.on_level.build() if request.on_level else None,
            covariates=self.covariates,
            level=self.level,
        )
        shown = asdict(found)
        shown["warnings"] = cautions(found.warnings, claims.doubts, claims.span.warnings)
        for each in (shown, *shown["years"]):
            each["expected_loss"] = finite(each["expected_loss"])
        return BackTest(**shown)
