"""A treaty checked against a model, which gives the ceded loss of any of the model's scenarios."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from evt.aggregate.annual_total import AnnualTotal
from evt.aggregate.fft import Grid
from evt.book.book import Book, Topic, book_of
from evt.book.policies import MixedPolicies
from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import EvtError, amount
from evt.core.progress import report
from evt.core.remembered import remembered
from evt.distributions.base import Distribution
from evt.distributions.gpd import Gpd
from evt.inference.measures import least_loss
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Alae, Assumptions
from evt.pricing.frequency import Frequency
from evt.pricing.listed_years import listed_total
from evt.treaties.cover import Cover
from evt.treaties.forms import Treaty
from evt.treaties.recoveries import Recoveries
from evt.treaties.terms import NO_COSTS, Commercial

Basis: TypeAlias = Literal["per_claim", "annual"]

_NO_CLAIM = Gpd(-1.0, 1e-120)


class Cession:
    """`model` is the given one, with draws of whatever else the price is unsure of."""

    def __init__(
        self,
        model: Model,
        treaty: Treaty | None,
        basis: Basis,
        assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
        commercial: Commercial = NO_COSTS,
    ) -> None:
        _check(model, treaty, basis, assumptions)
        self.written = written = (Cover(),) if treaty is None else treaty.covers(model)
        if treaty is not None and treaty.premium_income and commercial.subject_premium is None:
            commercial = replace(commercial, subject_premium=treaty.premium_income)
        self.commercial = _on_model(commercial, model, written, basis)
        self.has_claims = model.describes == "claim"
        if not self.has_claims:
            model = _of_no_claims(model, written, basis, assumptions)
        self.treaty, self.assumptions, self.annual = treaty, assumptions, basis == "annual"
        self.book = book = book_of(model, assumptions.applies_to, assumptions.policy_limits)
        self.covers = tuple(_on_book(cover, book, assumptions.alae) for cover in written)
        if not self.annual and any(cover.has_aggregate_terms or cover.is_adjustable for cover in written):
            raise _annual_basis_required(["aggregate terms"])
        self.claim_factors = self.covers[0].marks
        self.least = least_loss(model) if self.covers[0].retention is None else 0.0
        self._estimate_laws: dict[Cover, Distribution] = {}
        self._estimate_variances: dict[Cover, FloatArray] = {}
        if self.annual:
            self.frequency = Frequency(model, assumptions.counts)
            model = self.frequency.widen(model)
            if self.least < 0:
                raise EvtError(
                    "annual_needs_losses",
                    "A year's total of gains and losses is not supported. Price per claim, or price a layer.",
                )
        if self.claim_factors is not None and (draws := model.draws) is not None:
            noise = self.claim_factors.noise(model.seed, draws.rows)
            model = replace(model, draws=draws.with_noise(claim_factors=noise))
        if book.policies.estimated and (draws := model.draws) is not None:
            noise = book.policies.noise(model.seed, draws.rows)
            model = replace(model, draws=draws.with_noise(policies=noise))
        self.model = model
        self._last_paid = (model.estimate, book.payment)

    @property
    def is_tabulated(self) -> bool:
        """Whether the law of a claim is a table, which is costly to make for many draws."""
        return self.claim_factors is not None or isinstance(self.book.policies, MixedPolicies)

    @property
    def topics(self) -> list[Topic]:
        """What the price reads from the book."""
        topics: list[Topic] = ["deductibles and limits"] if self.book.has_terms else []
        if self.claim_factors is not None and self.claim_factors.add_to_gross:
            topics.append("expenses")
        elif self.claim_factors is not None and self.model.risks is None:
            topics.append("sums insured")
        return topics

    def gross(self, scenario: Scenario) -> Distribution:
        """The law of what the cedant pays for a claim, before expenses."""
        if scenario is self.model.estimate:
            return self.book.payment
        if (
            scenario is not self._last_paid[0]
        ):  # Each cover and figure asks for the same batch of draws in turn.
            paid = self.book.policies.pay(scenario.severity, scenario.noise.get("policies"))
            self._last_paid = (scenario, paid)
        return self._last_paid[1]

    @cached_property
    def whole(self) -> Cover:
        """The cover that takes all that the cedant pays."""
        return Cover(
            marks=self.claim_factors
            if self.claim_factors is not None and self.claim_factors.add_to_gross
            else None
        )

    def claim_law(self, cover: Cover, scenario: Scenario) -> Distribution:
        if scenario is not self.model.estimate:
            return cover.claim_law(self.gross(scenario), scenario.noise.get("claim_factors"))
        # The estimate is priced on one grid after another, and a mixed law is costly to tabulate.
        if cover not in self._estimate_laws:
            self._estimate_laws[cover] = cover.claim_law(self.gross(scenario))
        return self._estimate_laws[cover]

    def variance(self, scenario: Scenario, ceded: Recoveries) -> FloatArray:
        """Of the recoveries. Without aggregate terms it needs no grid, so the estimate's is found once."""
        if scenario is not self.model.estimate or ceded.cover.has_aggregate_terms:
            return ceded.loss.variance()
        if ceded.cover not in self._estimate_variances:
            self._estimate_variances[ceded.cover] = ceded.loss.variance()
        return self._estimate_variances[ceded.cover]

    def gross_mean(self, scenario: Scenario) -> FloatArray:
        """The year's mean loss before the treaty."""
        small = sum(law.mean() for law in scenario.attritional)
        return self.frequency.counts(scenario).mean * _mean_of(self.claim_law(self.whole, scenario)) + small

    def rough_cost(self, scenario: Scenario) -> FloatArray:
        """A number that rises and falls from row to row much as the treaty's yearly cost does, and needs no grid."""
        rate, law, found = self.frequency.counts(scenario).mean, scenario.severity, column(0.0)
        usual = self.model.estimate.severity.quantile(0.9).item()
        for cover in self.covers:
            if cover.retention is None:
                found = found + rate * _mean_of(law) + sum(_mean_of(each) for each in scenario.attritional)
            else:
                start = cover.retention + self.book.lowest_deductible
                width = min(cover.limit, 3 * max(start, usual))
                found = found + cover.share * rate * width * law.survival(start + width / 3)
        return found

    def ceded(self, scenario: Scenario, grid: Grid) -> list[Recoveries]:
        """What each of the treaty's covers takes."""
        return [self.of_cover(cover, scenario, grid) for cover in self.covers]

    def of_cover(self, cover: Cover, scenario: Scenario, grid: Grid) -> Recoveries:
        report()
        claim = self.claim_law(cover, scenario)
        scale: Floats = cover.share
        if not self.annual:
            return Recoveries(cover, claim, None, scale, self.commercial)
        if self.model.years is not None:
            return Recoveries(
                cover, claim, listed_total(self.model.years, cover, scenario, grid), scale, self.commercial
            )
        if cover.pro_rata and cover.has_aggregate_terms:
            with_expenses, claim = claim.mean(), self.claim_law(replace(cover, marks=None), scenario)
            with np.errstate(invalid="ignore", divide="ignore"):
                scale = scale * np.nan_to_num(with_expenses / claim.mean(), nan=1.0, posinf=1.0)
        counts, small = (
            self.frequency.counts(scenario),
            scenario.attritional if cover.retention is None else (),
        )
        total = AnnualTotal(claim, counts, grid, cover.reach[1], cover.limit, small)
        return Recoveries(cover, claim, total, scale, self.commercial)


@remembered
def _mean_of(law: Distribution) -> FloatArray:
    return law.mean()


def _check(model: Model, treaty: Treaty | None, basis: Basis, assumptions: Assumptions) -> None:
    if basis not in ("per_claim", "annual"):
        raise EvtError("invalid_argument", "The basis must be per_claim or annual.")
    if model.describes == "block_maximum":
        raise EvtError(
            "not_a_claim_model",
            f"A {model.family} model describes the largest loss of a block, not a claim, so it cannot price "
            "claims. Fit a gpd to the same data.",
        )
    if model.years is not None and assumptions.counts is not None:
        raise EvtError(
            "counts_in_table",
            "A year table lists each year's events, so their number cannot be set again. Leave out `counts`, or price "
            "the event table.",
        )
    if basis == "annual":
        return
    terms = [] if treaty is None else treaty.yearly_terms
    if assumptions.counts is not None:
        terms.append("a yearly count of claims")
    if terms:
        raise _annual_basis_required(terms)


def _on_model(commercial: Commercial, model: Model, covers: tuple[Cover, ...], basis: Basis) -> Commercial:
    """With the model's subject premium, unless it has one."""
    if basis != "annual":
        if commercial.subject_premium is not None:
            raise _annual_basis_required(["a subject premium"])
        return commercial
    if commercial.subject_premium is None and "subject_premium" in model.details:
        return replace(commercial, subject_premium=model.details["subject_premium"])
    if commercial.subject_premium is None and any(cover.swing for cover in covers):
        raise EvtError(
            "subject_premium_required",
            "A swing's bounds are rates on the subject premium. Give that in a price's commercial terms, or in "
            "the model.",
        )
    return commercial


def _of_no_claims(model: Model, covers: tuple[Cover, ...], basis: Basis, assumptions: Assumptions) -> Model:
    """An attritional model as one of claims, which has none."""
    of_claims = any(cover.retention is not None or cover.surplus is not None for cover in covers)
    if of_claims or basis != "annual" or assumptions.counts is not None:
        raise EvtError(
            "not_a_claim_model",
            "An attritional model describes a year's total, with no claims and no count of them. It prices a "
            "quota share or a stop loss on the annual basis. For anything else, combine it with a model of the "
            "large losses.",
        )

    def moved(scenario: Scenario) -> Scenario:
        return Scenario(_NO_CLAIM, column(1e-100), rows=scenario.rows, attritional=(scenario.severity,))

    return replace(
        model, estimate=moved(model.estimate), draws=model.draws and moved(model.draws), describes="claim"
    )


def _annual_basis_required(terms: list[str]) -> EvtError:
    return EvtError(
        "annual_basis_required",
        f"One claim cannot be priced with {' or '.join(terms)}: such terms apply to a whole year. "
        "Use the annual basis, or leave them out.",
    )


def _on_book(cover: Cover, book: Book, alae: Alae) -> Cover:
    """The cover with what it takes from the book, which must have seen every claim that reaches it."""
    if cover.retention is not None and (unseen := book.unseen_below) is not None and cover.retention < unseen:
        less = " less the lowest deductible" if book.lowest_deductible else ""
        raise EvtError(
            "retention_below_reporting_threshold",
            f"The retention {amount(cover.retention)} is below the reporting threshold "
            f"{amount(book.reporting_threshold or 0.0)}{less}, so claims that were never seen would reach the layer. "
            f"Use a retention of {amount(unseen)} or more.",
        )
    if cover.surplus is not None:
        claim_factors, most = book.surplus(*cover.surplus)
        cover = replace(cover, marks=claim_factors, limit=most)
    if alae == "excluded":
        return cover
    if cover.marks is not None:
        raise EvtError(
            "alae_unsupported",
            "A surplus cannot be priced with ALAE. Leave ALAE out, and scale the premium by your expense ratio.",
        )
    return replace(cover, marks=book.expenses(added=alae == "included"), pro_rata=alae == "pro_rata")
