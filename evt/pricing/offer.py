"""Whether an offered premium is enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import Estimate, Interval
from evt.core.results import Result
from evt.pricing.cession import Cession
from evt.pricing.grid_choice import TOLERANCE, WHOLE, Columns, measure_named
from evt.pricing.rate import added
from evt.pricing.roots import parameter_meeting
from evt.principles.distortions import ProportionalHazard
from evt.treaties.recoveries import Recoveries


@dataclass(frozen=True, repr=False)
class Adequacy(Result):
    """What an offered premium, or a swing, is expected to bring.

    Attributes
    ----------
    offered_premium : float
        What is paid up front. None under a swing.
    expected_loss_ratio : Estimate
        The expected loss over the expected premium, with its reinstatement premiums.
    expected_margin : Estimate
        That premium less the expected loss, commissions, brokerage, expenses and fixed costs.
    implied_rho : Estimate
        The ρ of the proportional hazard principle that would quote the offer. None if the margin is not positive, or
        if the offer is above what any ρ asks.
    chance_adequate : float
        The share of the draws in which the margin is positive. It is the chance that the offer covers the expected
        cost, and not that of a year with a profit. None where there are no draws.
    figures : dict
        The expected commissions and bonus at the offer, by name.
    """

    offered_premium: float | None
    expected_loss_ratio: Estimate
    expected_margin: Estimate
    implied_rho: Estimate | None
    chance_adequate: float | None
    figures: dict[str, Estimate] = field(default_factory=dict)


def offers_of(cession: Cession, offered: float | Sequence[float]) -> list[float]:
    """One amount for the treaty, or one for each layer."""
    offers = as_floats("offered premium", offered)
    for offer in offers:
        require("offered premium", offer, at_least=1e-100, at_most=1e100)
    if any(cover.swing for cover in cession.covers):
        raise EvtError(
            "invalid_terms",
            "A swing is its own offer, and its adequacy is always given. Leave offered_premium out.",
        )
    if len(offers) not in (1, len(cession.covers)):
        raise EvtError(
            "invalid_argument",
            f"There are {len(offers)} offered premiums for {len(cession.covers)} layers. Give one for each, or "
            "their total.",
        )
    return offers


def assess(
    cession: Cession, offers: list[float], quoted: list[float], interval: Interval
) -> dict[int, Adequacy]:
    """By the layer's place, or `WHOLE`. One offer for a tower is shared out in proportion to the layers' quotes."""
    count = len(cession.covers)
    places = [place for place, cover in enumerate(cession.covers) if offers or cover.swing]
    groups = {WHOLE: places} if len(places) == count else {}
    if count > 1:
        groups |= {place: [place] for place in places}
    if len(offers) == 1:
        offers = [offers[0] * (each / sum(quoted) if sum(quoted) else 1 / count) for each in quoted]
    if not groups:
        return {}

    def read(ceded: list[Recoveries]) -> Columns:
        flows = {place: ceded[place].flows(column(offers[place] if offers else 0.0)) for place in places}
        return {
            (owner, name): values
            for owner, own in groups.items()
            for name, values in _columns(
                cession, [ceded[at] for at in own], [flows[at] for at in own]
            ).items()
        }

    def floor(owner: int, name: str, rough: Columns) -> float:
        is_money = name not in ("expected_loss_ratio", "implied_rho")
        return rough[owner, "income"].item() * (0.1 if is_money else 0.0) + (name == "implied_rho")

    found = measure_named(cession, read, interval, -math.inf, floor)
    assessed = {}
    for owner, own in groups.items():
        named = {name: each for (place, name), (each,) in found.estimates.items() if place == owner}
        ratio, margin, rho, _ = map(
            named.pop, ("expected_loss_ratio", "expected_margin", "implied_rho", "income")
        )
        drawn = found.drawn(owner, "expected_margin")
        assessed[owner] = Adequacy(
            math.fsum(offers[at] for at in own) if offers else None,
            ratio,
            margin,
            Estimate(rho.value, rho.lower and max(rho.lower, 1.0), rho.upper)
            if 1 < rho.value < math.inf
            else None,
            None if drawn is None else float((drawn > 0).mean()),
            named,
        )
    return assessed


def _columns(
    cession: Cession, ceded: list[Recoveries], flows: list[dict[str, FloatArray]]
) -> dict[str, FloatArray]:
    costs, totals = cession.commercial, added(flows)
    income, _ = np.maximum(totals.pop("premium"), 1e-200), totals.pop("up_front")
    each = zip(ceded, flows, strict=True)
    for_risk = reduce(np.add, (costs.for_risk(own["up_front"], part.reinstated) for part, own in each))
    loss, fixed = reduce(np.add, (part.mean for part in ceded)), costs.fixed_costs * len(ceded)
    return {
        "income": income,
        "expected_loss_ratio": loss / income,
        "expected_margin": income * costs.kept - fixed - loss - sum(totals.values()),
        "implied_rho": parameter_meeting(ProportionalHazard, ceded, for_risk),
        **{f"expected_{name}": values for name, values in totals.items()},
    }


def offer_cautions(assessed: dict[int, Adequacy], offers: list[float]) -> tuple[Caution, ...]:
    """Of each offer as it was made. A shortfall within the accuracy of a price is none."""
    found, is_total = [], len(offers) == 1 or list(assessed) == [WHOLE]
    for place, each in assessed.items():
        slight = TOLERANCE * (each.offered_premium or 0.0)
        if each.expected_margin.value < -slight and (place == WHOLE) == is_total:
            subject = (
                "The swing"
                if each.offered_premium is None
                else f"The offer of {amount(each.offered_premium)}"
            )
            message = (
                f"{subject}{'' if place == WHOLE else f' for layer {place + 1}'} is expected to lose "
                f"{amount(-each.expected_margin.value)} after costs, so no ρ of 1 or more gives it."
            )
            found.append(Caution("offer_below_cost", message))
    return tuple(found)
