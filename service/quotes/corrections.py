"""The corrections that can make a quote of an earlier release replay to other numbers. CHANGELOG.md lists them too."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import evt
from service.pricing.premiums import PremiumRequest, Price
from service.quotes.schemas import Correction, Difference


@dataclass(frozen=True)
class Replayed:
    request: PremiumRequest
    model: evt.Model
    result: Price
    refitted: bool
    differences: list[Difference]

    def has(self, *columns: str) -> bool:
        return any(getattr(self.model.sample, name, None) is not None for name in columns)

    def warns(self, code: str) -> bool:
        return any(warning.code == code for warning in self.result.warnings)

    @property
    def is_surplus(self) -> bool:
        return self.request.treaty is not None and self.request.treaty.type == "surplus"

    @property
    def is_on_levelled(self) -> bool:
        return "on_level" in self.model.details


_IS_SAMPLED = re.compile(
    r"\.(lower|upper)$|probability|quantiles|standard_deviation|retained_loss|reinstatement"
)
_OF_0_2_0: dict[str, tuple[Callable[[Replayed], object], str]] = {
    "deductibles_taken_off": (
        lambda each: each.has("deductibles") and each.result.applies_to == "payment",
        "A treaty now applies to the payment, after each policy's deductible. The quote was for the ground-up loss: "
        'give "applies_to": "ground_up" for that basis.',
    ),
    "terms_follow_size": (
        lambda each: each.result.terms_follow_size,
        "These claims' limits or deductibles go with the size of the loss, and the price now keeps that link. "
        "The quote took them as independent, as a profile in policy_limits still does.",
    ),
    "terms_of_class_and_year": (
        lambda each: each.request.covariates or each.warns("terms_of_nearest_claims"),
        "Limits, expenses, sums insured and small claims are now those of the class and year being priced. "
        "The quote pooled those of all the claims.",
    ),
    "shares_by_payment": (
        lambda each: each.request.alae != "excluded" or each.is_surplus,
        "Expenses and a surplus's shares now go with the size of the payment. Expenses no longer shrink with a "
        "limit, and count on claims with no payment.",
    ),
    "count_above_stated_threshold": (
        lambda each: each.is_on_levelled and each.request.counts and each.request.counts.claims_per_year,
        "A given count is now of the claims above the reporting threshold as it was stated, not as on-levelling "
        "raised it. For the old basis, give the model's reporting_threshold as counts.above.",
    ),
    "dispersion_of_counts": (
        lambda each: each.request.counts and each.request.counts.type == "negative_binomial",
        "The dispersion of yearly counts is now measured about any fitted trend, within the class being priced, "
        "and with part years at their own length.",
    ),
    "burning_cost_like_for_like": (
        lambda each: any("burning_cost" in difference.field for difference in each.differences),
        "The burning cost now reads the same payments as the price, and regroups years of unequal worth before it "
        "applies aggregate terms.",
    ),
    "policy_terms_not_indexed": (
        lambda each: (
            each.refitted and each.is_on_levelled and each.has("limits", "deductibles", "sums_insured")
        ),
        "On-levelling no longer inflates terms that have stood still, and never develops a deductible. "
        "Set index_limits and index_deductibles to true to inflate them.",
    ),
    "threshold_ignores_small_claims": (
        lambda each: (
            each.refitted
            and each.model.threshold_method == "eqd"
            and each.model.sample
            and each.model.sample.incomplete
        ),
        "The threshold is now chosen as for complete claims wherever only claims below the candidates are censored "
        "or hidden. For the old basis, give the stored model's threshold.",
    ),
    "annual_intervals_from_fewer_draws": (
        lambda each: (
            each.request.is_yearly and any(_IS_SAMPLED.search(found.field) for found in each.differences)
        ),
        "An annual price now takes its intervals from fewer draws on a coarser grid, and reads chances and quantiles "
        "more exactly between the points of its own. The premium and the expected loss do not change by that.",
    ),
    "events_by_date": (
        lambda each: each.refitted and "extremal_index" in each.model.details,
        "Declustering now measures the gaps between dated claims in days, not in rows.",
    ),
}
_CORRECTIONS = {"0.2.0": _OF_0_2_0}


def corrections_since(version: str, replayed: Replayed) -> list[Correction]:
    """Those made after this version that bear on a replay which disagrees."""
    return [
        Correction(code=code, release=release, message=message)
        for release, made in _CORRECTIONS.items()
        if replayed.differences and _numbers(version) < _numbers(release)
        for code, (bears, message) in made.items()
        if bears(replayed)
    ]


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]
