"""A premium against one of its terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from evt.book.limits import AppliesTo, LimitSource
from evt.errors import Caution, EvtError, amount, require
from evt.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.model import Model
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Assumptions
from evt.pricing.cession import Basis
from evt.pricing.premium import premium
from evt.pricing.principles import Principle
from evt.pricing.treaties import Treaty


@dataclass(frozen=True)
class CurvePoint:
    """Where the premium is infinite there is no expected loss."""

    at: float
    premium: Estimate
    expected_loss: Estimate | None


@dataclass(frozen=True)
class PremiumCurve:
    points: tuple[CurvePoint, ...]
    interval: Interval
    warnings: tuple[Caution, ...]
    policy_limits: LimitSource = "none"
    applies_to: AppliesTo = "payment"
    terms_follow_size: bool = False


def premium_curve(
    model: Model,
    treaty: Treaty | None,
    principle: Principle,
    against: str,
    values: Sequence[float],
    *,
    basis: Basis,
    interval: Interval = DEFAULT_INTERVAL,
    assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
) -> PremiumCurve:
    """The premium with a term of the treaty or the principle, such as "retention" or "rho", at each value."""
    require("number of values", len(values), at_least=1)
    of_treaty, of_principle = _terms(treaty), _terms(principle)
    if against not in of_treaty + of_principle:
        raise EvtError(
            "unknown_term",
            f"Neither the treaty nor the principle has a {against} to vary. "
            f"They have: {', '.join(of_treaty + of_principle) or 'none'}.",
            terms=of_treaty + of_principle,
        )
    points, infinite = [], []
    cautions: dict[str, Caution] = {}
    used = None
    for value in values:
        terms: list[Any] = [treaty, principle]
        varied = int(against in of_principle)
        terms[varied] = replace(terms[varied], **{against: value})
        try:
            price = premium(
                model, *terms, basis=basis, interval=interval, assumptions=assumptions, figures=False
            )
        except EvtError as error:
            if error.code != "infinite_premium":
                raise
            infinite.append((value, error))
            points.append(CurvePoint(value, Estimate(math.inf), None))
            continue
        used = price
        points.append(CurvePoint(value, price.premium, price.expected_loss))
        for caution in price.warnings:  # One of a kind is enough for a whole curve.
            cautions.setdefault(caution.code, caution)
    if used is None:
        raise infinite[0][1]
    if infinite:
        listed = ", ".join(amount(value) for value, _ in infinite[:5]) + (", …" if len(infinite) > 5 else "")
        cautions["infinite_premium"] = Caution(
            "infinite_premium", f"At {against} {listed}: {infinite[0][1].detail}"
        )
    covered = (used.policy_limits, used.applies_to, used.terms_follow_size)
    return PremiumCurve(tuple(points), used.interval, tuple(cautions.values()), *covered)


def _terms(held: Any) -> list[str]:
    """The fields that hold one number."""
    names = [] if held is None else [field.name for field in fields(held)]
    return [name for name in names if name not in ("reinstatements", "layers")]
