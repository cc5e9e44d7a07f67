"""Threshold rules side by side, with what each does to the shape and to a price."""

from typing import Literal, Self, get_args

from pydantic import Field, TypeAdapter, model_validator

import evt
from service.datasets.claims import Claims
from service.errors import InvalidInputError
from service.models.description import Parameter, describe_model
from service.models.families.rules import EqdRule, ThresholdRule
from service.pricing.measures import Periods, Quantile, QuantilesRequest
from service.pricing.premiums import PremiumRequest
from service.pricing.principles import Principle
from service.pricing.questions import Basis, Fitted
from service.pricing.treaties import Treaty
from service.schemas import (
    ESTIMATED_EXAMPLE,
    Caution,
    Estimate,
    Estimated,
    Input,
    Output,
    cautions,
    example,
    example_of,
    is_none,
)
from service.tails.analysis import Analysis

MAX_METHODS = 30
MAX_THRESHOLD_RESAMPLES = 1_000
MAX_RULE_RUNS = 2_000

RuleName = Literal["eqd", "eqd_published", "quantile", "rosbjerg", "thompson", "rmse", "agts"]
_RULE: TypeAdapter[ThresholdRule] = TypeAdapter(ThresholdRule)


class RuleFailure(Output):
    """Why the rest of a rule's row is missing."""

    model_config = example(code="no_threshold", detail="The agts rule finds no threshold.")

    code: str = Field(description="A stable name for the cause.")
    detail: str = Field(description="The cause, and a way out.")


class ThresholdSpread(Estimate):
    """The threshold, with the percentiles of the rule's choices on resamples of the claims."""

    model_config = example(value=10.2, lower=7.1, upper=11.4, resamples=100, failures=0)

    resamples: int = Field(description="As asked.")
    failures: int = Field(description="The resamples on which the rule found no threshold.")


class ThresholdRow(Output):
    """One rule's threshold, and the GPD fitted above it. What a failure left undone is null."""

    model_config = example(
        method="agts", threshold=10.16, exceedances=106, shape=example_of(Parameter), warnings=[]
    )

    method: str = Field(description="The rule, or `fixed` for an amount.")
    threshold: float | None = Field(default=None, description="Its threshold.")
    exceedances: int | None = Field(default=None, description="The number of losses above it.")
    shape: Parameter | None = Field(default=None, description="The GPD's shape.")
    scale: Parameter | None = Field(default=None, description="The GPD's scale.")
    premium: Estimate | None = Field(default=None, description="The price, if one was asked for.")
    expected_loss: Estimate | None = Field(default=None, description="The mean ceded loss, likewise.")
    return_levels: list[Quantile] | None = Field(
        default=None, description="One for each of the `return_periods`.", exclude_if=is_none
    )
    spread: ThresholdSpread | None = Field(default=None, description="With `bootstrap`.", exclude_if=is_none)
    error: RuleFailure | None = Field(default=None, description="Null if all went well.")
    warnings: list[Caution] = Field(default=[], description="Those of this fit and its price.")


class Thresholds(Estimated):
    """The rules in the order asked. One that fails is reported in its row; if all do, the answer is a 422."""

    model_config = example(thresholds=[example_of(ThresholdRow)], **ESTIMATED_EXAMPLE)

    thresholds: list[ThresholdRow] = Field(description="One for each method.")


class RuleBootstrap(Input):
    """Run each rule again on resamples of the claims, for the spread of its threshold."""

    model_config = example(resamples=100)

    resamples: int = Field(default=100, ge=20, le=MAX_THRESHOLD_RESAMPLES, description="How many.")


class ThresholdsRequest(Analysis[Thresholds]):
    """The rules to compare. With a `basis`, each fit also prices the `treaty` under the `principle`."""

    model_config = example(methods=["eqd", "agts", {"method": "quantile", "probability": 0.7}])

    methods: list[RuleName | float | ThresholdRule] = Field(
        default=list(get_args(RuleName)),
        min_length=1,
        max_length=MAX_METHODS,
        description="Rules by name, rules with their settings, or fixed amounts. Left out, every rule.",
    )
    bootstrap: RuleBootstrap | None = Field(default=None, description="Left out, no rule is bootstrapped.")
    return_periods: Periods | None = Field(default=None, description="Years, for each fit's return levels.")
    treaty: Treaty | None = Field(default=None, description="Left out, the whole loss is priced.")
    principle: Principle | None = Field(default=None, description="Left out, the net premium.")
    basis: Basis | None = Field(default=None, description="One claim, or a year's total.")

    @model_validator(mode="after")
    def _prices_on_a_basis(self) -> Self:
        if self.basis is None and (self.treaty or self.principle):
            raise ValueError("a price needs its basis: per_claim or annual")
        return self

    @model_validator(mode="after")
    def _bootstraps_within_bounds(self) -> Self:
        if self.bootstrap and self.bootstrap.resamples * len(self.methods) > MAX_RULE_RUNS:
            raise ValueError(
                f"resamples times methods may not pass {MAX_RULE_RUNS:,}; ask for fewer of either"
            )
        return self

    def answer(self, claims: Claims) -> Thresholds:
        sample, rows, used = claims.sample(), [], None
        for method in self.methods:
            name, choice = _named(method)
            row = ThresholdRow(method=name)
            rows.append(row)
            try:
                model = self._fit(row, sample, choice)
                description = describe_model(model, self.interval)
                row.shape, row.scale = description.parameters["shape"], description.parameters["scale"]
                row.warnings, used = description.warnings, description.interval
                fitted = Fitted(model, claims.span.warnings, claims.doubts)
                self._levels(row, fitted)
                self._price(row, fitted)
                self._bootstrap(row, sample, choice)
            except evt.EvtError as error:
                row.error = RuleFailure(code=error.code, detail=error.detail)
        if used is None:
            raise _all_failed(rows)
        failed = ", ".join(row.method for row in rows if row.error)
        message = f"These have no full answer; see the error in each row: {failed}."
        warnings = [Caution(code="rule_failed", message=message)] if failed else []
        return Thresholds(thresholds=rows, interval=used, warnings=warnings)

    def _fit(self, row: ThresholdRow, sample: evt.Sample, choice: float | evt.ThresholdRule) -> evt.Model:
        try:
            model = evt.fit_gpd(sample, choice, seed=self.seed)
        except evt.EvtError:  # A rule may have found a threshold too high to fit above.
            row.threshold = (
                choice if isinstance(choice, float) else choice.choose(sample, self.seed).threshold
            )
            row.exceedances = int(sample.weights[sample.losses > row.threshold].sum())
            raise
        row.threshold, row.exceedances = model.threshold, model.exceedances
        return model

    def _levels(self, row: ThresholdRow, fitted: Fitted) -> None:
        if self.return_periods:
            found = QuantilesRequest(return_periods=self.return_periods, interval=self.interval).ask(fitted)
            row.return_levels, row.warnings = found.quantiles, cautions(row.warnings, found.warnings)

    def _price(self, row: ThresholdRow, fitted: Fitted) -> None:
        if self.basis is None:
            return
        terms = self.model_dump(include={"treaty", "principle", "basis", "interval"}, exclude_none=True)
        price = PremiumRequest.model_validate({"principle": {"type": "net"}} | terms).ask(fitted)
        row.premium, row.expected_loss = price.premium, price.expected_loss
        row.warnings = cautions(row.warnings, price.warnings)

    def _bootstrap(self, row: ThresholdRow, sample: evt.Sample, choice: float | evt.ThresholdRule) -> None:
        if self.bootstrap is None or isinstance(choice, float):
            return
        found = evt.bootstrap_threshold(
            sample, choice, resamples=self.bootstrap.resamples, level=self.interval.level, seed=self.seed
        )
        row.spread = ThresholdSpread.of(found.threshold, resamples=found.resamples, failures=found.failures)


def _named(method: RuleName | float | ThresholdRule) -> tuple[str, float | evt.ThresholdRule]:
    if isinstance(method, str):
        published = method == "eqd_published"
        method = (
            EqdRule(method="eqd", published=True) if published else _RULE.validate_python({"method": method})
        )
    if not isinstance(method, Input):
        return "fixed", float(method)
    return "eqd_published" if isinstance(
        method, EqdRule
    ) and method.published else method.method, method.build()


def _all_failed(rows: list[ThresholdRow]) -> InvalidInputError:
    failures = {row.method: row.error for row in rows if row.error}
    codes = {failure.code for failure in failures.values()}
    details = dict.fromkeys(failure.detail for failure in failures.values())
    return InvalidInputError(
        codes.pop() if len(codes) == 1 else "no_threshold",
        " ".join(details),
        failures={method: failure.code for method, failure in failures.items()},
    )
