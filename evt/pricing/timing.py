"""What a price owes to the years over which claims are paid: the factor of an index clause, and discounting."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evt.aggregate.fft import Grid
from evt.core.errors import Caution, EvtError
from evt.core.estimates import Estimate
from evt.pricing.cession import Cession
from evt.treaties.cover import Cover
from evt.treaties.timing import Discount, pattern_of, payment_times

_GRID = Grid(512)


class Discounting(NamedTuple):
    """What takes a cover's expected loss, and its premium, to their present values, and the mean wait for a recovery.

    The premium has no such factor where commissions or a swing depend on the losses.
    """

    of_loss: float
    of_premium: float | None
    term: float


def discounting(cession: Cession, cover: Cover, discount: Discount) -> Discounting:
    """At the model's estimate. A layer pays once the claim's payments have passed its retention, so later than they."""
    of_clause = cover.index_clause and cover.index_clause.payment_pattern
    if of_clause and discount.payment_pattern and not _are_alike(of_clause, discount.payment_pattern):
        raise EvtError(
            "invalid_payment_pattern",
            "The index clause and the discount have different payment patterns, though claims are paid only once. "
            "Give the pattern in the clause alone.",
        )
    pattern = pattern_of(cession.model, of_clause or discount.payment_pattern, "Discounting")
    shares, moved = np.cumsum(pattern), cover.index_factors / cover.index_factors[-1]
    recovered, reinstated = np.zeros((2, shares.size))
    for year, (share, factor) in enumerate(np.broadcast(shares, moved)):
        if share > 0:
            part = cession.of_cover(_on_whole_claims(cover, share, factor), cession.model.estimate, _GRID)
            recovered[year], reinstated[year] = share * part.mean.item(), part.reinstated.item()
    paid = np.diff(recovered / recovered[-1] if 0 < recovered[-1] < math.inf else shares, prepend=0.0)
    times = payment_times(shares.size)
    values = (1 + discount.rate) ** -times
    of_loss = float(paid @ values)
    # Reinstatement premiums fall due as the recoveries are paid, so they too are worth less.
    of_premium = of_loss * (1 + reinstated[-1]) / (1 + np.diff(reinstated, prepend=0.0) @ values)
    return Discounting(of_loss, None if cover.is_adjustable else float(of_premium), float(paid @ times))


def _are_alike(first: Sequence[float], second: Sequence[float]) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=1e-9)


def _on_whole_claims(cover: Cover, share: float, moved: float) -> Cover:
    """The cover that recovers of whole claims what this one does of that share of each, over the share.

    By then an index clause has `moved` the layer to that part of its final place.
    """
    each, clause = moved / share, cover.index_clause
    yearly = each if clause is not None and clause.aggregate_terms else 1 / share
    limits = cover.aggregate_limit / cover.limit if cover.limit < math.inf else math.nan
    is_reinstated = math.isclose(limits, len(cover.reinstatement_rates) + 1)
    kept = cover.corridor
    return replace(
        cover,
        retention=cover.retention and cover.retention * each,
        limit=cover.limit * each,
        aggregate_deductible=cover.aggregate_deductible * yearly,
        aggregate_limit=cover.aggregate_limit * (each if is_reinstated else yearly),
        corridor=kept and replace(kept, start=kept.start / share, width=kept.width / share),
    )


def timing_figures(
    cession: Cession, discount: Discount | None, premiums: list[Estimate], losses: list[Estimate]
) -> list[dict[str, Estimate]]:
    """Those of the whole treaty, and then of each cover if it has several. The estimates are in the same order."""
    covers = cession.covers
    found: list[dict[str, Estimate]] = [
        {"index_factor": Estimate(float(cover.index_factors[-1]))} if cover.index_clause else {}
        for cover in covers
    ]
    found = [{}, *found] if covers[1:] else found
    if discount is None:
        return found
    each = [discounting(cession, cover, discount) for cover in covers]
    if covers[1:]:
        of_premiums = [own.of_premium for own in each]
        whole = Discounting(
            _mean([own.of_loss for own in each], losses[1:]),
            None if None in of_premiums else _mean([factor or 0.0 for factor in of_premiums], premiums[1:]),
            _mean([own.term for own in each], losses[1:]),
        )
        each = [whole, *each]
    for figures, own, premium, loss in zip(found, each, premiums, losses, strict=True):
        figures |= {"discounted_expected_loss": _times(loss, own.of_loss)}
        figures |= {} if own.of_premium is None else {"discounted_premium": _times(premium, own.of_premium)}
        figures |= {"discount_factor": Estimate(own.of_loss), "mean_term": Estimate(own.term)}
    return found


def _mean(values: list[float], weights: list[Estimate]) -> float:
    return float(np.average(values, weights=np.clip([each.value for each in weights], 1e-300, 1e300)))


def _times(estimate: Estimate, factor: float) -> Estimate:
    return estimate.mapped(lambda value: value * factor)


def timing_cautions(cession: Cession) -> Iterator[Caution]:
    clauses = [cover.index_clause for cover in cession.covers if cover.index_clause]
    if "development" not in cession.model.details and not all(each.losses_as_paid for each in clauses):
        message = (
            "An index clause takes the losses to be in the money of the days on which they will be paid. If they are "
            "in today's money, or not yet at ultimate, inflation is credited twice and the price is too low. Develop "
            "them from their triangle, or set the clause's losses_as_paid to confirm that they are."
        )
        yield Caution("index_clause_on_undeveloped_losses", message)
