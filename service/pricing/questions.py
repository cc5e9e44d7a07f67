"""What all questions to a model share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from pydantic import Field

import evt
from service.pricing.counts import Counts
from service.pricing.policy_limits import PolicyLimits, build_limits
from service.pricing.treaties import Treaty
from service.schemas import Caution, Estimated, Estimating, Name, cautions

AnswerT = TypeVar("AnswerT", bound=Estimated)
Basis = Literal["per_claim", "annual"]

_FEW_LAYERS = 8


@dataclass(frozen=True)
class Fitted:
    """A model, with the doubts about its data, of which `evt` cannot know."""

    model: evt.Model
    period_warnings: tuple[Caution, ...] = ()
    doubts: tuple[Caution, ...] = ()


class Question(Estimating, Generic[AnswerT]):
    covariates: dict[Name, float | str] | None = Field(
        default=None,
        max_length=100,
        description='For a `dynamic_gpd`: the value of each of its covariates. The `year` may be "next".',
    )

    @abstractmethod
    def answer(self, model: evt.Model) -> AnswerT: ...

    @property
    def is_yearly(self) -> bool:
        """Whether the answer depends on the number of claims a year."""
        return False

    def ask(self, fitted: Fitted) -> AnswerT:
        return self.doubted(self.answer(evt.at_covariates(fitted.model, self.covariates)), fitted)

    def doubted(self, answer: AnswerT, fitted: Fitted) -> AnswerT:
        if self.is_yearly or fitted.doubts:
            answer.warnings = cautions(
                answer.warnings, fitted.doubts, fitted.period_warnings * self.is_yearly
            )
        return answer


class CededQuestion(Question[AnswerT]):
    """A question about what a treaty cedes."""

    treaty: Treaty | None = Field(default=None, description="Left out, the whole loss is priced.")
    basis: Basis = Field(
        description="One claim, or a year's total. They differ by a factor of hundreds, so there is no default."
    )
    counts: Counts | None = Field(default=None, description="Left out, Poisson at the model's yearly rate.")
    alae: Literal["excluded", "included", "pro_rata"] = Field(
        default="excluded",
        description="Whether the claims' `alae` is left out, added to the loss before the treaty's terms, "
        "or shared pro rata to the loss on top of the limit.",
    )
    policy_limits: PolicyLimits | None = Field(
        default=None,
        description='A limit profile that caps each claim, "sums_insured" to cap each at its own, or "none". '
        "Left out, the limits that the claims carry.",
    )
    applies_to: Literal["payment", "ground_up"] = Field(
        default="payment",
        description="The `payment` is the loss after the policy's deductible and limit. With `ground_up` the "
        "deductible is not taken off, and the losses below it count too.",
    )

    def assumptions(self) -> evt.Assumptions:
        return evt.Assumptions(
            counts=self.counts.build() if self.counts else None,
            alae=self.alae,
            policy_limits=build_limits(self.policy_limits),
            applies_to=self.applies_to,
        )

    @property
    def is_yearly(self) -> bool:
        return self.basis == "annual"

    @property
    def is_heavy(self) -> bool:
        return super().is_heavy or (self.is_yearly and len(getattr(self.treaty, "layers", ())) > _FEW_LAYERS)
