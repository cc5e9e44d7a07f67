"""What is in doubt about a treaty on a model, whichever result is asked of the two."""

import math
from collections.abc import Iterator

import numpy as np

from evt.book import cautions as of_book
from evt.core.arrays import column
from evt.core.errors import Caution, amount
from evt.core.estimates import Interval
from evt.inference.measures import extrapolation_cautions
from evt.pricing.cession import Cession
from evt.pricing.timing import timing_cautions
from evt.treaties.terms import NO_COSTS

_FEW_IN_LAYER = 10  # Claims in the data.
_DRAWS_COMPARED = 101
_FAR_BELOW = 2.0
_SAME_COUNT = 0.005


def pricing_cautions(cession: Cession, interval: Interval) -> tuple[Caution, ...]:
    """`interval` is as it was made."""
    book, covers, claim_factors = cession.book, cession.covers, cession.claim_factors
    retentions = [cover.retention for cover in covers if cover.retention is not None]
    # Expenses that are added to the payment can carry a capped claim past its limit.
    highest = max(retentions) if retentions and cession.assumptions.alae != "included" else None
    layers = [(cover.retention or 0.0, cover.top) for cover in covers if cover.surplus is None]
    has_small = cession.annual and bool(cession.model.estimate.attritional)
    found = [
        *_reach(cession, highest),
        *(() if has_small else of_book.threshold_cautions(book, min(retentions, default=None))),
        *of_book.premium_cautions(
            cession.commercial.subject_premium,
            cession.model.details.get("subject_premium"),
            "the model is for",
        ),
        *_expenses(cession),
        *of_book.limit_cautions(book, highest),
        *of_book.change_cautions(book, cession.topics),
        *of_book.sum_insured_cautions(book, layers),
        *_below_draws(cession),
        *timing_cautions(cession),
        *(() if cession.treaty is None else cession.treaty.cautions(covers)),
        *(cession.frequency.cautions() if cession.annual else ()),
        *(_volume(cession) if cession.annual else _smaller_claims(cession)),
    ]
    unsure = (
        (claim_factors is not None and cession.model.risks is None)
        or book.policies.estimated
        or (cession.annual and cession.frequency.contagion > 0)
    )
    if unsure and interval.method not in ("none", *cession.model.interval_methods[:1]):
        message = (
            f"A {interval.method} interval leaves out some of the doubt in overdispersed counts, expense ratios, "
            "sums insured, deductibles and policy limits. The model's default interval includes it."
        )
        found.append(Caution("interval_incomplete", message))
    return tuple(found)


def _volume(cession: Cession) -> Iterator[Caution]:
    """What a given count leaves as it was, and a rate that has no premium to be a rate on."""
    model, frequency = cession.model, cession.frequency
    left = []
    if frequency.wanted.claims_per_year is not None and model.estimate.attritional:
        left += ["attritional losses"] * any(cover.retention is None for cover in cession.covers)
    if frequency.is_of_another_volume and "subject_premium" in model.details:
        left.append("subject premium")
    if left and abs(frequency.times_own - 1) > _SAME_COUNT:
        message = (
            f"The given count makes the claims {frequency.times_own:.3g} times as many as the model has, and does not "
            f"change its {' or its '.join(left)}. If it stands for a book of another size, or for several years, the "
            "price or its rate is wrong: leave the count out, and give the models that volume."
        )
        yield Caution("count_scales_claims_only", message)
    if cession.commercial is not NO_COSTS and cession.commercial.subject_premium is None:
        message = "There is no rate, since the model does not know the premium of its whole book. Give subject_premium."
        yield Caution("subject_premium_unknown", message)


def _smaller_claims(cession: Cession) -> Iterator[Caution]:
    model = cession.model
    if (share := model.reported_share(model.estimate).item()) < 1 - _SAME_COUNT:
        message = (
            f"This price is for one of all the claims that the classes know of, and only {share:.1%} of those reach "
            f"{amount(model.reporting_threshold or 0.0)}, above which claims_per_year counts. That count times this "
            "price is too low for a year: use the annual basis."
        )
        yield Caution("smaller_claims_included", message)


def _reach(cession: Cession, highest: float | None) -> Iterator[Caution]:
    model, layers = cession.model, [cover for cover in cession.covers if cover.retention is not None]
    if not layers:
        return
    start = max(cover.retention or 0.0 for cover in layers)
    top = max([start, *(cover.top for cover in layers if math.isfinite(cover.top))])
    yield from extrapolation_cautions(model, top, "The layer's top at" if top > start else "A retention of")
    ceiling = model.estimate.severity.ceiling.item()
    if highest is None:
        return
    if (reached := highest + cession.book.lowest_deductible) >= (maximum := cession.book.maximum_loss):
        message = f"The layer starts at or above the maximum loss {amount(maximum)}, so it costs nothing."
        yield Caution("layer_beyond_maximum", message)
    elif maximum < top:
        message = (
            f"The maximum loss {amount(maximum)} lies inside the layer, so no claim can use more than "
            f"{amount(maximum - reached)} of its {amount(top - start)}."
        )
        yield Caution("layer_beyond_maximum", message)
    elif reached >= ceiling:
        message = (
            f"The model's losses end at {amount(ceiling)}, below the layer, so its estimate is 0. "
            "That is no proof that the layer is safe."
        )
        yield Caution("layer_beyond_endpoint", message)


def _expenses(cession: Cession) -> Iterator[Caution]:
    claim_factors, covers = cession.claim_factors, cession.covers
    if claim_factors is None or not claim_factors.add_to_gross:
        return
    if any(cover.pro_rata and cover.has_aggregate_terms for cover in covers):
        message = (
            "Only the loss uses up the aggregate terms. Expenses are added to the recoveries at their mean "
            "ratio in the layer, so the variation of that ratio is not loaded for."
        )
        yield Caution("alae_at_mean_ratio", message)
    elif cession.assumptions.alae == "included" and (unseen := cession.book.unseen_below):
        band = claim_factors.bands == np.searchsorted(claim_factors.edges[1:-1], unseen)
        reach = (unseen * claim_factors.factors[band] + claim_factors.extras[band]).max()
        if min(math.inf if cover.retention is None else cover.retention for cover in covers) < reach:
            message = (
                f"With their expenses, claims below the reporting threshold {amount(unseen)} could reach about "
                f"{amount(reach)}, and so the layer. They were never seen, and are not priced."
            )
            yield Caution("unseen_claims_reach_layer", message)


def _below_draws(cession: Cession) -> Iterator[Caution]:
    """Above nearly all the claims, the likeliest tail can cost far less than most of those that fit as well."""
    model, book = cession.model, cession.book
    if model.sample is None or model.draws is None or len(model.sample) <= _FEW_IN_LAYER:
        return
    for cover in cession.covers:
        if cover.retention is None or cover.retention >= book.policies.largest:
            continue
        start = column(cover.retention + book.lowest_deductible)
        if start.item() < model.sample.ordered[-_FEW_IN_LAYER]:
            continue
        ends = start, start + cover.limit
        drawn, point = (
            law.power_integral(1.0, *ends)[:, 0]
            for law in (model.draws.between(0, _DRAWS_COMPARED).severity, model.estimate.severity)
        )
        usual, own = float(np.sort(drawn)[drawn.size // 2]), point.item()
        if usual > _FAR_BELOW * own:
            times = f"{usual / own:.2g} times as much or more" if usual < 99 * own else "far more"
            message = (
                f"The estimate for the layer above {amount(cover.retention)} is probably too low: most of the tails "
                f"that fit these claims cost {times} there. Few claims or none reach the layer, so price "
                "from its interval, and try a lower threshold."
            )
            yield Caution("estimate_below_draws", message)
            return
