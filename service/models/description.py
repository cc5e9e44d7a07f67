"""What is said of a model once it is fitted."""

from typing import Any, Literal, Self

from pydantic import Field
from pydantic_core import from_json, to_json

import evt
from service.pricing.questions import Question
from service.schemas import (
    ESTIMATED_EXAMPLE,
    Estimate,
    Estimated,
    Interval,
    Output,
    cautions,
    example,
    example_of,
    finite,
)


class Parameter(Estimate):
    """A fitted parameter."""

    model_config = example(value=0.497, lower=0.28, upper=0.84, standard_error=0.136)

    standard_error: float | None = Field(
        description="From the observed information where valid; for other estimators, their own."
    )


class FitTest(Output):
    """A test of the model against the claims that it was fitted to."""

    model_config = example(name="anderson_darling", statistic=0.27, p_value=0.72)

    name: str = Field(description="The test.")
    statistic: float | None = Field(description="Its statistic.")
    p_value: float | None = Field(description="The chance of so poor a fit if the model were true.")


class Covariance(Output):
    """The covariance matrix of the parameters."""

    model_config = example(
        names=["shape", "scale"], matrix=[[0.0186, -0.0819], [-0.0819, 1.24]], source="observed_information"
    )

    names: list[str] = Field(description="The order of the rows and columns. A fixed parameter has zeros.")
    matrix: list[list[float | None]] = Field(
        description="On the parameters' own scales; null where infinite."
    )
    source: Literal["observed_information", "draws"] = Field(
        description="The first takes the threshold as given, and gives the standard errors."
    )

    @classmethod
    def of(cls, found: evt.Covariance) -> Self:
        matrix = [[finite(value) for value in row] for row in found.matrix.tolist()]
        return cls(names=list(found.names), matrix=matrix, source=found.source)


class ModelDescription(Estimated):
    """Each field is null where it does not apply to the family."""

    model_config = example(
        family="auto", parameters={"shape": example_of(Parameter)}, goodness_of_fit=[], **ESTIMATED_EXAMPLE
    )

    family: str = Field(description="The family that was fitted.")
    parameters: dict[str, Parameter] = Field(
        description="By name. In a tail model `shape` is the extreme value index: positive is heavy."
    )
    covariance: Covariance | None = Field(
        default=None, description="Null for a model stored by 0.1.0, whose `/parameters` gives it."
    )
    threshold: float | None = Field(default=None, description="The loss above which the tail is fitted.")
    threshold_method: str | None = Field(default=None, description="The rule that chose it, if one did.")
    exceedances: int | None = Field(default=None, description="The number of losses above it.")
    reporting_threshold: float | None = Field(default=None, description="A claim is a loss above this.")
    claims_per_year: Estimate | None = Field(default=None, description="The yearly number of such claims.")
    log_likelihood: float | None = Field(default=None, description="Of the losses that were fitted.")
    aic: float | None = Field(default=None, description="Akaike's criterion; comparable on the same losses.")
    bic: float | None = Field(default=None, description="The Bayesian criterion; likewise.")
    goodness_of_fit: list[FitTest] = Field(description="Tests of the fit.")
    describes: Literal["claim", "block_maximum", "year"] = Field(
        default="claim", description="What one value of the model is."
    )
    interval_methods: list[str] = Field(default=[], description="The intervals that it can give, best first.")
    details: dict[str, Any] = Field(
        default={}, description="Facts that only some families have, such as `endpoint`."
    )
    seed: int | None = Field(default=None, description="The source of all the model's randomness.")


class Parameters(Estimated):
    """The parameters of the ordinary model that a `dynamic_gpd` is at given covariates, or of any other."""

    model_config = example(parameters={"shape": example_of(Parameter)}, **ESTIMATED_EXAMPLE)

    parameters: dict[str, Parameter] = Field(description="By name.")
    covariance: Covariance | None = Field(default=None, description="Null if no parameter is uncertain.")
    claims_per_year: Estimate | None = Field(default=None, description="The yearly number of claims.")


class ParametersRequest(Question[Parameters]):
    """The covariates, if the model has any, and the interval."""

    model_config = example(interval={"level": 0.9})

    @property
    def is_yearly(self) -> bool:
        return True

    def answer(self, model: evt.Model) -> Parameters:
        described = describe_model(model, self.interval)
        return Parameters(**{name: getattr(described, name) for name in Parameters.model_fields})


def describe_model(model: evt.Model, interval: Interval) -> ModelDescription:
    found = evt.parameters(model, interval.build())
    return ModelDescription(
        family=model.family,
        parameters={
            name: Parameter.of(estimate, standard_error=finite(estimate.standard_error))
            for name, estimate in found.parameters.items()
        },
        covariance=model.covariance and Covariance.of(model.covariance),
        threshold=model.threshold,
        exceedances=model.exceedances,
        reporting_threshold=finite(model.reporting_threshold),
        claims_per_year=Estimate.of(found.claims_per_year) if found.claims_per_year else None,
        log_likelihood=finite(model.log_likelihood),
        aic=finite(model.aic),
        bic=finite(model.bic),
        goodness_of_fit=[
            FitTest(name=test.name, statistic=finite(test.statistic), p_value=finite(test.p_value))
            for test in model.goodness_of_fit
        ],
        threshold_method=model.threshold_method,
        describes=model.describes,
        interval_methods=list(model.interval_methods),
        details=from_json(to_json(model.details, inf_nan_mode="null")),
        seed=model.seed,
        interval=Interval.of(found.interval),
        warnings=cautions(model.warnings, found.warnings),
    )
