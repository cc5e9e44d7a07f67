"""A premium against one of its terms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from evt.book.limits import AppliesTo, LimitSource
from evt.core.arguments import as_floats, checked
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.progress import steps
from evt.core.results import Result, Row, named_rows
from evt.inference.model import Model
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Assumptions
from evt.pricing.cession import Basis
from evt.pricing.premium import premium
from evt.principles.base import Principle
from evt.treaties.forms import Treaty


@dataclass(frozen=True)
class CurvePoint:
    """One point of a premium curve.

    Attributes
    ----------
    at : float
        The value of the term.
    premium : Estimate
        What is paid up front.
    expected_loss : Estimate
        None where the premium is infinite.
    """

    at: float
    premium: Estimate
    expected_loss: Estimate | None


@dataclass(frozen=True, repr=False)
class PremiumCurve(Result):
    """A premium against one term.

    Attributes
    ----------
    points : tuple of CurvePoint
        In the order asked.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    policy_limits : {"data", "given", "sums_insured", "none"}
        Whose limits capped the claims.
    applies_to : {"payment", "ground_up"}
        Whether the treaty applied to payments, or to losses from the ground up.
    terms_follow_size : bool
        Whether limits and deductibles were found to go with the size of the loss.
    """

    points: tuple[CurvePoint, ...]
    interval: Interval
    warnings: tuple[Caution, ...]
    policy_limits: LimitSource = "none"
    applies_to: AppliesTo = "payment"
    terms_follow_size: bool = False

    def _rows(self) -> Iterable[Row]:
        for point in self.points:
            yield from named_rows(
                {"premium": point.premium, "expected_loss": point.expected_loss}, at=point.at
            )


@checked
def premium_curve(
    model: Model,
    treaty: Treaty | None,
    principle: Principle,
    against: str,
    values: float | Sequence[float],
    *,
    basis: Basis,
    interval: Interval = DEFAULT_INTERVAL,
    assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
) -> PremiumCurve:
    """Price a treaty with one of its terms, or one of the principle's, at each of several values.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    treaty : Treaty
        None prices the whole loss.
    principle : Principle
        How the ceded loss becomes a premium.
    against : str
        The term, such as "retention", "limit" or "rho".
    values : float or sequence of float
        Those that it takes.
    basis : {"per_claim", "annual"}
        One claim, or a year's total.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.
    assumptions : Assumptions, optional
        The counts, expenses and policy limits.

    Returns
    -------
    PremiumCurve
        One point for each value.

    Examples
    --------
    >>> model = evt.curve("pareto", {"shape": 2, "scale": 1})
    >>> found = evt.premium_curve(model, evt.ExcessOfLoss(1), evt.Net(), "retention", [2, 4], basis="per_claim")
    >>> [round(point.premium.value, 6) for point in found.points]
    [0.5, 0.25]
    """
    values = as_floats("values", values)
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
    warned: list[tuple[float, tuple[Caution, ...]]] = []
    used = None
    for value in steps(values):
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
        warned.append((value, price.warnings))
    if used is None:
        raise infinite[0][1]
    cautions = one_of_each(against, warned)
    if infinite:
        message = f"{_at(against, [value for value, _ in infinite])}{infinite[0][1].detail}"
        cautions += (Caution("infinite_premium", message),)
    covered = (used.policy_limits, used.applies_to, used.terms_follow_size)
    return PremiumCurve(tuple(points), used.interval, cautions, *covered)


def one_of_each(against: str, warned: Sequence[tuple[float, Sequence[Caution]]]) -> tuple[Caution, ...]:
    """The first warning of each kind among a curve's points. One that only some have says which."""
    first: dict[str, Caution] = {}
    places: dict[str, list[float]] = {}
    for value, cautions in warned:
        for caution in cautions:
            first.setdefault(caution.code, caution)
        for code in {caution.code for caution in cautions}:
            places.setdefault(code, []).append(value)
    return tuple(
        caution
        if len(places[code]) == len(warned)
        else Caution(code, _at(against, places[code]) + caution.message)
        for code, caution in first.items()
    )


def _at(against: str, values: list[float]) -> str:
    return f"At {against} {', '.join(map(amount, values[:5]))}{', …' if len(values) > 5 else ''}: "


def _terms(held: Any) -> list[str]:
    """The fields that hold one number."""
    names = [] if held is None else [field.name for field in fields(held)]
    return [name for name in names if name not in ("reinstatements", "layers", "terms")]
