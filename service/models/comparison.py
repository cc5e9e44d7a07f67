"""Several families on the same claims: ranked, and each pricing the same treaty."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

import evt
from evt.core import progress
from evt.models.ranking import Criterion
from service.datasets.claims import Claims
from service.errors import InvalidInputError
from service.models.description import ModelDescription
from service.models.families import ModelRequest, request_adapter
from service.models.families.whole_range import ClassicalName
from service.pricing.on_level import OnLevel
from service.pricing.premiums import PremiumRequest
from service.pricing.principles import Principle
from service.pricing.questions import Basis, Fitted
from service.pricing.treaties import Treaty
from service.schemas import Caution, Estimate, Estimating, Input, Interval, Output, cautions, example
from service.wording import number

FamilyName = Literal[
    ClassicalName, "exponential_mixture", "spliced", "dynamic_mixture", "auto", "gpd", "pareto_tail"
]

_DEFAULT_FAMILIES: tuple[FamilyName, ...] = (*get_args(ClassicalName), "exponential_mixture")
_PLAUSIBLE = 10.0  # A criterion further than this above the best leaves a model next to no support.
_NOTABLE_RATIO = 1.5
_ESTIMATE = {"value": 0.5, "lower": 0.37, "upper": 0.71}


class Refusal(Output):
    """Why a family could not be fitted, or could not price the treaty."""

    model_config = example(family="gamma", code="no_maximum", detail="The gamma likelihood has no maximum.")

    family: str = Field(description="The family.")
    code: str = Field(description="The code that the same request alone would be refused with.")
    detail: str = Field(description="The cause and the way out.")


class ComparedModel(ModelDescription):
    """A fit, which is not stored, with its place among the others."""

    model_config = example(
        family="lognormal",
        position=0,
        rank=1,
        difference=0.0,
        weight=0.8,
        parameters={"mu": {"value": 9.39, "lower": 9.31, "upper": 9.48, "standard_error": 0.043}},
        premium=_ESTIMATE,
        goodness_of_fit=[],
        interval={"method": "posterior", "level": 0.95},
        warnings=[],
    )

    position: int = Field(description="Its place in `families`, from 0.")
    rank: int | None = Field(
        default=None,
        description="1 is best. Null for a tail model, whose likelihood is of fewer claims, "
        "and for one that lacks the test that ranks.",
    )
    difference: float | None = Field(default=None, description="Its criterion less the best model's.")
    weight: float | None = Field(default=None, description="The share of support that AIC or BIC gives it.")
    premium: Estimate | None = Field(
        default=None, description="Null if no price was asked, or it was refused."
    )
    expected_loss: Estimate | None = Field(default=None, description="Likewise.")
    premium_refusal: Refusal | None = Field(default=None, description="Why there is no premium.")


class LikelihoodRatio(Output):
    """A test of a family against a fuller one that contains it."""

    model_config = example(simpler="lomax", fuller="burr", statistic=1.33, p_value=0.25)

    simpler: str = Field(description="The family with one parameter fewer.")
    fuller: str = Field(description="The family that contains it.")
    statistic: float = Field(description="Twice the gain in log-likelihood.")
    p_value: float = Field(description="Small where the further parameter is needed.")


class Comparison(Output):
    """The families from best to worst."""

    model_config = example(criterion="aic", models=[], likelihood_ratios=[], refused=[], warnings=[])

    criterion: Criterion = Field(description="What they are ranked by.")
    models: list[ComparedModel] = Field(description="Best first, and then those with no rank.")
    likelihood_ratios: list[LikelihoodRatio] = Field(description="For each nested pair.")
    refused: list[Refusal] = Field(description="The families that could not be fitted.")
    warnings: list[Caution] = Field(description="Of the comparison as a whole. Each model has its own too.")


class ComparisonRequest(Estimating):
    """Which families to fit, and what to price under each. `principle` and `basis` ask for the price."""

    model_config = example(
        families=["lognormal", "weibull", "frechet"],
        treaty={"type": "excess_of_loss", "retention": 20, "limit": 30},
        principle={"type": "net"},
        basis="per_claim",
    )

    families: list[FamilyName | ModelRequest] = Field(
        default=list(_DEFAULT_FAMILIES),
        min_length=1,
        max_length=20,
        description="Names, or requests as for `POST /v1/models` without `dataset_id`. Left out, every "
        "whole-range family.",
    )
    criterion: Criterion = Field(
        default="aic", description="An information criterion, or the statistic of a test of fit."
    )
    treaty: Treaty | None = Field(default=None, description="Left out, the whole loss is priced.")
    principle: Principle | None = Field(default=None, description="Left out, nothing is priced.")
    basis: Basis | None = Field(default=None, description="One claim, or a year's total.")
    on_level: OnLevel | None = Field(default=None, description="Brings the claims to the treaty year first.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.treaty or self.principle or self.basis) and not (self.principle and self.basis):
            raise ValueError("a price needs both principle and basis")
        if any(isinstance(each, Input) and (each.dataset_id or each.on_level) for each in self.families):
            raise ValueError(
                "leave dataset_id and on_level out of families; all are fitted to the same claims"
            )
        return self

    def answer(self, claims: Claims) -> Comparison:
        models, rows, refused = [], [], []
        for position, each in enumerate(progress.steps(self.families)):
            request = request_adapter().validate_python({"family": each}) if isinstance(each, str) else each
            interval = self.interval if request.interval == Interval() else request.interval
            request = request.model_copy(update={"interval": interval, "on_level": self.on_level})
            try:
                fitted, description = request.run(None if getattr(request, "parameters", None) else claims)
            except evt.EvtError as error:
                refused.append(Refusal(family=request.family, code=error.code, detail=error.detail))
                continue
            models.append(fitted.model)
            rows.append(ComparedModel(**dict(description), position=position))
            self._price(rows[-1], fitted, interval)
        if not rows:
            raise InvalidInputError(refused[0].code, f"No family could be fitted. {refused[0].detail}")
        if all(failures := [row.premium_refusal for row in rows]) and (first := failures[0]):
            raise InvalidInputError(first.code, first.detail)
        ranking = evt.rank_models(models, self.criterion)
        for row, rank in zip(rows, ranking.ranks, strict=True):
            if rank:
                row.rank, row.difference, row.weight = rank.rank, rank.difference, rank.weight
        tests = [
            LikelihoodRatio(
                simpler=rows[test.simpler].family,
                fuller=rows[test.fuller].family,
                statistic=test.statistic,
                p_value=test.p_value,
            )
            for test in ranking.likelihood_ratios
        ]
        rows.sort(key=lambda row: row.rank or len(models) + 1)
        return Comparison(
            criterion=self.criterion,
            models=rows,
            likelihood_ratios=tests,
            refused=refused,
            warnings=_cautions(rows, self.criterion),
        )

    def _price(self, row: ComparedModel, fitted: Fitted, interval: Interval) -> None:
        if self.principle is None or self.basis is None:
            return
        question = PremiumRequest(
            treaty=self.treaty, principle=self.principle, basis=self.basis, interval=interval, figures=False
        )
        try:
            price = question.ask(fitted)
        except evt.EvtError as error:
            row.premium_refusal = Refusal(family=row.family, code=error.code, detail=error.detail)
        else:
            row.premium, row.expected_loss = price.premium, price.expected_loss
            row.warnings = cautions(row.warnings, price.warnings)


def _cautions(rows: list[ComparedModel], criterion: Criterion) -> list[Caution]:
    found = []
    if not rows[0].rank and criterion not in ("aic", "bic"):
        message = (
            f"No model has a rank, since {criterion} is no test of these models and claims. Rank by aic."
        )
        found.append(Caution(code="nothing_ranked", message=message))
    # A test's statistic measures no support, so under one it is AIC that rules a model out.
    scores = [(row.bic if criterion == "bic" else row.aic) if row.rank else None for row in rows]
    least = min((score for score in scores if score is not None), default=0.0)
    if rows[0].rank and any(warning.code == "poor_fit" for warning in rows[0].warnings):
        message = f"Even the best family, {rows[0].family}, fails its test of fit. Try a splice, or a gpd for the tail."
        found.append(Caution(code="poor_fit", message=message))
    prices = sorted(
        (row.premium.value if row.premium and row.premium.value is not None else float("inf"), row.family)
        for row, score in zip(rows, scores, strict=True)
        if (score is None or score - least < _PLAUSIBLE)
        and (row.premium or (row.premium_refusal and row.premium_refusal.code == "infinite_premium"))
    )
    if prices and prices[-1][0] > _NOTABLE_RATIO * prices[0][0]:
        (low, cheapest), (high, dearest) = prices[0], prices[-1]
        message = (
            f"Among the models that the ranking does not rule out, the premium runs from {number(low)} ({cheapest}) "
            f"to {number(high) if high < float('inf') else 'infinity'} ({dearest}). Each interval takes its own "
            "family as true, so none includes this spread."
        )
        found.append(Caution(code="model_risk", message=message))
    return found
