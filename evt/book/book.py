"""What a price needs to know of the book, made once for the class and year being priced."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from evt.book.claim_factors import ClaimFactors, expense_factors, profile_factors, surplus_factors
from evt.book.claims import Claims
from evt.book.dependence import terms_follow_size
from evt.book.limits import AppliesTo, LimitProfile, LimitSource, WantedLimits
from evt.book.nearest import nearest_alike
from evt.book.policies import MixedPolicies, OneDeductible, Policies
from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import EvtError
from evt.core.remembered import remembered
from evt.data.sample import refuse_rows
from evt.distributions.base import Distribution
from evt.inference.model import Model
from evt.inference.rates import claims_stood_for

Topic: TypeAlias = Literal["deductibles and limits", "expenses", "sums insured"]

# The covariate of a developed sample that says from which year each claim has its terms, which need not be its own.
POLICY_YEAR = "year of the policy terms"
_BOOKS_KEPT = 4


class Book:
    """The model's price, its simulated years and its burning cost all read this one value.

    `source` says whose limits cap the claims. `distances` are each claim's from the year, or other number, that is
    being priced.
    """

    def __init__(self, model: Model, applies_to: AppliesTo, wanted: WantedLimits) -> None:
        self.sample = sample = model.sample
        self.is_paid, self._risks = model.amounts == "payment", model.risks
        if self.is_paid and (wanted is not None or applies_to == "ground_up"):
            raise EvtError(
                "policy_terms_in_model",
                f"This {model.family} model describes what the cedant pays, with its deductibles and limits already "
                "applied, so they cannot be set again or taken out. Leave out policy_limits and applies_to.",
            )
        self.wanted, self.segment, self._law = wanted, model.segment, model.estimate.severity
        self.profile = wanted if isinstance(wanted, LimitProfile) else None
        self.reporting_threshold = model.reporting_threshold
        self.maximum_loss: float = model.details.get("maximum_loss", np.inf)
        self.has_deductibles = sample is not None and sample.deductibles is not None
        # Among gains and losses a deductible can only be a point of truncation.
        self.applies_to: AppliesTo = "ground_up" if self.has_deductibles and self._signed else applies_to
        self.takes_deductibles = self.has_deductibles and self.applies_to == "payment"
        self.source: LimitSource = "none"
        if self.profile is not None:
            self.source = "given"
        elif wanted == "sums_insured":
            self._column("sums_insured", "sum insured", "To cap losses at their sums insured")
            self.source = "sums_insured"
        elif wanted is None and sample is not None and sample.limits is not None:
            self.source = "data"
        self.distances = dict(self.segment.distances)
        if sample is not None and sample.calendar_years is not None and "treaty_year" in model.details:
            written = sample.covariates.get(POLICY_YEAR, sample.calendar_years)
            self.distances.setdefault("year", np.abs(written - model.details["treaty_year"]))
        self._speaking: dict[Topic, BoolArray] = {}
        self._changes: dict[Topic, int | None] = {}
        self._expenses: dict[bool, ClaimFactors] = {}

    @property
    def _signed(self) -> bool:
        return self.sample is not None and self.sample.signed

    @property
    def has_terms(self) -> bool:
        """Whether the claims' own policies change what is paid."""
        return self.takes_deductibles or self.source in ("data", "sums_insured")

    @cached_property
    def as_written(self) -> Claims:
        """Every claim, under its own policy's limit."""
        sample = self.sample
        assert sample is not None
        seen, nothing = sample.observed, np.zeros(len(sample))
        ranged = np.isfinite(seen.upper) & (seen.upper > seen.lower)
        deductibles = sample.deductibles if self.takes_deductibles else None
        return Claims(
            np.minimum(np.where(ranged, (seen.lower + seen.upper) / 2, seen.lower), self.maximum_loss),
            np.isinf(seen.upper),
            sample.seen_from,
            nothing if deductibles is None else np.nan_to_num(deductibles),
            nothing + np.inf if sample.limits is None else np.fmin(sample.limits, np.inf),
            sample.weights,
            claims_stood_for(sample, self._law),
        )

    @cached_property
    def claims(self) -> Claims:
        """Every claim, under those of its own limits that the price applies."""
        claims, sample = self.as_written, self.sample
        if self.source == "sums_insured":
            assert sample is not None and sample.sums_insured is not None
            return replace(claims, limits=np.minimum(claims.limits, sample.sums_insured))
        return (
            claims if self.source == "data" else replace(claims, limits=np.full(claims.limits.size, np.inf))
        )

    @cached_property
    def in_class(self) -> BoolArray:
        rows = self.claims.counts > 0
        return rows if self.segment.rows is None or not self.segment.rows.any() else rows & self.segment.rows

    def speaking_for(self, topic: Topic) -> BoolArray:
        """The claims of the class, as far from the year being priced as this part of their terms stays the same."""
        if topic not in self._speaking:
            rows = self.in_class
            for distances in self.distances.values():
                rows = nearest_alike(rows, distances, self._scores(topic), self.claims.payments)
            self._speaking[topic] = rows
        return self._speaking[topic]

    def alike_since(self, topic: Topic) -> int | None:
        """Where no year is being priced, the year from which this part of the terms has been as it is now."""
        assert self.sample is not None
        if "year" in self.distances or (years := self.sample.calendar_years) is None:
            return None
        if topic not in self._changes:
            every, ages = self.speaking_for(topic), years.max() - years.astype(float)
            rows = nearest_alike(every, ages, self._scores(topic), self.claims.payments)
            self._changes[topic] = None if (rows == every).all() else int(years[rows].min())
        return self._changes[topic]

    def _scores(self, topic: Topic) -> list[FloatArray]:
        """Numbers for each claim, in which a difference of 0.05 begins to matter."""
        claims, sample = self.as_written if self.profile else self.claims, self.sample
        assert sample is not None
        usual = np.median(claims.payments) or claims.payments.mean() or 1.0
        if topic == "expenses":
            assert sample.alae is not None
            return [np.log1p(sample.alae / np.maximum(claims.payments, usual))]
        if topic == "sums insured":
            assert sample.sums_insured is not None
            return [np.log1p(sample.sums_insured / usual)]
        highest = 2 * claims.limits[np.isfinite(claims.limits)].max(initial=usual)
        return [np.log1p(terms / usual) for terms in (claims.deductibles, np.minimum(claims.limits, highest))]

    @cached_property
    def follows_size(self) -> bool:
        """Whether the claims show that their policies' terms go with the size of the loss."""
        sample = self.sample
        if sample is None or self._signed or (sample.limits is None and not self.has_terms):
            return False
        rows = self.speaking_for("deductibles and limits")
        return (
            self.source == "sums_insured"
            or self._limits_are_sums_insured
            or terms_follow_size(self.as_written.take(rows))
        )

    @property
    def _limits_are_sums_insured(self) -> bool:
        """Then a larger limit is a larger risk, which a few dozen claims may be too few to show."""
        sample = self.sample
        if sample is None or sample.limits is None or sample.sums_insured is None:
            return False
        same = np.isclose(sample.limits, sample.sums_insured, rtol=0.05)
        return bool(same.mean() > 0.5 and np.ptp(sample.limits[same]) > 0)

    @cached_property
    def policies(self) -> Policies:
        if not self.has_terms:
            return OneDeductible(None, self.profile)
        claims = self.claims.take(self.speaking_for("deductibles and limits"))
        varied = np.ptp(claims.deductibles) > 1e-9 * claims.deductibles.max()
        if varied or (self.follows_size and self.source in ("data", "sums_insured")):
            return MixedPolicies(claims, self.profile, self._law, self.follows_size, self.maximum_loss)
        return OneDeductible(claims, self.profile)

    @property
    def statement(self) -> dict[str, Any]:
        """The fields in which a result says what it took a claim to be."""
        by_size = isinstance(self.policies, MixedPolicies) and self.follows_size
        return {"policy_limits": self.source, "applies_to": self.applies_to, "terms_follow_size": by_size}

    @cached_property
    def payment(self) -> Distribution:
        """The law of the payment for one of the model's claims, at its estimate."""
        return self.policies.pay(self._law)

    @cached_property
    def lowest_deductible(self) -> float:
        if not self.takes_deductibles:
            return 0.0
        return float(self.claims.deductibles[self.speaking_for("deductibles and limits")].min())

    @property
    def unseen_below(self) -> float | None:
        """The largest payment for a loss too small for the model to know of. None if it has no reporting threshold."""
        if (threshold := self.reporting_threshold) is None or not self.takes_deductibles:
            return threshold
        return threshold - self.lowest_deductible if threshold > self.lowest_deductible * (1 + 1e-9) else 0.0

    def expenses(self, *, added: bool) -> ClaimFactors:
        """Expenses by the size of the payment. They are `added` to it, or else shared in proportion to it."""
        if added not in self._expenses:
            alae, rows = self._column("alae", "ALAE", "To price expenses"), self._paying("expenses")
            unpaid = (1 - self.payment.survival(0.0).item()) * self.claims.stood_for[rows].sum()
            self._expenses[added] = expense_factors(self.claims.payments, alae, rows, unpaid, added=added)
        return self._expenses[added]

    def surplus(self, line: float, capacity: float) -> tuple[ClaimFactors, float]:
        """The shares that a surplus cedes, and the most that it pays for one claim."""
        if self._risks is not None:
            return profile_factors(self._risks, self._law, line, capacity)
        sums = self._column("sums_insured", "sum insured", "A surplus cedes by the size of the risk, so")
        refuse_rows(
            self.claims.payments > sums * (1 + 1e-9),
            "loss_above_sum_insured",
            "above the sum insured",
            "A surplus pays its share of a loss up to the sum insured. Check that both are in the same unit.",
        )
        return surplus_factors(self.claims, sums, self._paying("sums insured"), line, capacity)

    def _paying(self, topic: Topic) -> BoolArray:
        if not self.claims.payments[rows := self.speaking_for(topic)].any():
            raise EvtError(
                "nothing_paid",
                f"Nothing was paid for any of the claims being priced, so they do not show how {topic} go with a "
                "payment. Check that the losses are from the ground up, with their deductibles included.",
            )
        return rows

    def _column(self, field: str, noun: str, why: str) -> FloatArray:
        sample, code = self.sample, f"{field}_required"
        if sample is None or (values := getattr(sample, field)) is None or np.isnan(values).all():
            raise EvtError(
                code,
                f"{why} each claim needs its {noun}, and this model's data have none. Fit claims that carry it.",
            )
        refuse_rows(
            np.isnan(values), code, f"without their {noun}", "Give it for every claim; 0 is an amount."
        )
        if sample.signed or sample.counts is not None or not (sample.losses > 0).any():
            raise EvtError(code, f"{why} the data must be single claims, with no gains and not all 0.")
        return values


_books_of: Callable[[Model], dict[tuple[AppliesTo, WantedLimits], Book]] = remembered(lambda model: {})


def book_of(model: Model, applies_to: AppliesTo, wanted: WantedLimits) -> Book:
    known = _books_of(model)
    if (book := known.get((applies_to, wanted))) is None:
        if len(known) >= _BOOKS_KEPT:
            known.clear()
        book = known[applies_to, wanted] = Book(model, applies_to, wanted)
    return book
