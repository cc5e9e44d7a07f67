"""The distortion parameter at which a measure of the ceded loss meets a target (Jones and Zitikis 2007)."""

import math
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np

from evt.aggregate.fft import Grid
from evt.book.limits import AppliesTo, LimitSource
from evt.core.arguments import checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.results import Result
from evt.inference.intervals.measure import measure as measure_quantity
from evt.inference.model import Model
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Assumptions
from evt.pricing.burning_cost import disagreements
from evt.pricing.cautions import pricing_cautions
from evt.pricing.cession import Basis, Cession
from evt.pricing.grid_choice import settle
from evt.pricing.premium import infinite_premium
from evt.pricing.roots import (
    ROUND_OFF,
    highest_parameter,
    may_fall,
    one_side,
    parameter_meeting,
    premium_by_parameter,
    scan,
)
from evt.principles.base import Principle
from evt.principles.distortions import Distortion
from evt.principles.loadings import Net
from evt.treaties.forms import Treaty
from evt.treaties.recoveries import Recoveries

Measure: TypeAlias = Literal["premium", "two_sided_deviation"]


@dataclass(frozen=True, repr=False)
class Calibration(Result):
    """The parameter of a distortion at which a premium meets its target.

    Attributes
    ----------
    parameter : Estimate
        The parameter.
    target : Estimate
        What it meets.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    figures : dict
        For the two-sided deviation, each side's figure at that parameter.
    policy_limits : {"data", "given", "sums_insured", "none"}
        Whose limits capped the claims.
    applies_to : {"payment", "ground_up"}
        Whether the treaty applied to payments, or to losses from the ground up.
    terms_follow_size : bool
        Whether limits and deductibles were found to go with the size of the loss.
    """

    parameter: Estimate
    target: Estimate
    interval: Interval
    warnings: tuple[Caution, ...]
    figures: dict[str, Estimate]
    policy_limits: LimitSource = "none"
    applies_to: AppliesTo = "payment"
    terms_follow_size: bool = False


@checked
def distortion_parameter(
    model: Model,
    distortion: type[Distortion],
    target: float | Principle,
    *,
    treaty: Treaty | None = None,
    basis: Basis,
    measure: Measure = "premium",
    interval: Interval = DEFAULT_INTERVAL,
    assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
) -> Calibration:
    """Find the parameter of a distortion at which the premium meets a target, in the estimate and in every draw.

    With paid reinstatements both the premium and the target are those paid up front. A tower's are the sums of its
    layers'.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    distortion : type
        The class, such as ``evt.Wang``.
    target : float or Principle
        An observed premium, or a principle that is applied to the same ceded loss.
    treaty : Treaty, optional
        None prices the whole loss.
    basis : {"per_claim", "annual"}
        One claim, or a year's total.
    measure : {"premium", "two_sided_deviation"}, default "premium"
        What meets the target. The two-sided deviation is the mean of the loadings of the loss and of its negative.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.
    assumptions : Assumptions, optional
        The counts, expenses and policy limits.

    Returns
    -------
    Calibration
        The parameter, with its interval.

    Examples
    --------
    >>> model = evt.curve("exponential", {"scale": 1})
    >>> round(evt.distortion_parameter(model, evt.ProportionalHazard, 1.25, basis="per_claim").parameter.value, 4)
    1.25
    """
    if measure not in ("premium", "two_sided_deviation"):
        raise EvtError("invalid_argument", "The measure must be premium or two_sided_deviation.")
    if not (isinstance(distortion, type) and issubclass(distortion, Distortion)):
        raise EvtError(
            "invalid_argument", "The distortion is a class, such as evt.Wang, with no parameter given."
        )
    if not isinstance(target, Principle):
        require("target premium", target)
    cession, two_sided = Cession(model, treaty, basis, assumptions), measure == "two_sided_deviation"
    if two_sided and any(cover.bands() or cover.is_adjustable for cover in cession.covers):
        raise EvtError(
            "invalid_argument",
            "The two-sided deviation is of a loss alone, and has no place for a premium that depends on it. "
            "Use the premium as the measure, or make the reinstatements free and leave out the other terms.",
        )

    def solve(ceded: list[Recoveries]) -> list[FloatArray]:
        wanted = _wanted(target, ceded)
        root = parameter_meeting(distortion, ceded, wanted, two_sided)
        if not two_sided:
            return [root, wanted]
        at, mean = np.minimum(root, highest_parameter(distortion)), sum(part.mean for part in ceded)
        with np.errstate(invalid="ignore"):
            return [
                root,
                wanted,
                one_side(distortion, ceded)(at) - mean,
                one_side(distortion, ceded, True)(at) + mean,
            ]

    _refuse_unreachable(distortion, cession.ceded(model.estimate, Grid(8192)), target, two_sided)
    settled = settle(cession, solve, -math.inf)
    found = measure_quantity(cession.model, settled.quantity, interval, settled.point)
    parameter, wanted, *sides = found.estimates
    cautions = (
        found.warnings
        + pricing_cautions(cession, found.interval)
        + settled.warnings
        + tuple(disagreements(cession))
    )
    if parameter.lower is not None and parameter.upper is not None:
        parameter = Estimate(
            parameter.value, max(parameter.lower, distortion.least), min(parameter.upper, distortion.most)
        )
    if found.values is not None:
        cautions += _rootless_cautions(distortion, found.values[:, 0])
    figures = dict(zip(("upper_deviation", "lower_deviation"), sides, strict=False))
    return Calibration(parameter, wanted, found.interval, cautions, figures, **cession.book.statement)


def _wanted(target: float | Principle, ceded: list[Recoveries]) -> FloatArray:
    return (
        sum((part.premium(target) for part in ceded), column(0.0))
        if isinstance(target, Principle)
        else column(target)
    )


def _refuse_unreachable(
    distortion: type[Distortion], ceded: list[Recoveries], target: float | Principle, two_sided: bool
) -> None:
    wanted = _wanted(target, ceded).item()
    if isinstance(target, Principle) and math.isinf(wanted):
        raise infinite_premium("target", target, ceded)
    curve = premium_by_parameter(distortion, ceded, two_sided)
    low, high = curve(distortion.least).item(), curve(highest_parameter(distortion)).item()
    if may_fall(ceded):
        high = max(low, scan(distortion, curve)[1].max().item())
    if math.isinf(low):
        raise infinite_premium("premium at every parameter", Net(), ceded)
    slack = 100 * ROUND_OFF * abs(wanted) + ROUND_OFF * min(abs(high), abs(wanted) + abs(low))
    if low - slack <= wanted <= high and low < high:
        return
    kind: Any = distortion
    low = 0.0 if two_sided and abs(low) < slack else low
    reach = f"from {amount(low)} to {amount(high)}" if math.isfinite(high) else f"from {amount(low)} up"
    raise EvtError(
        "unreachable_target",
        f"No {fields(kind)[0].name} gives a {'two-sided deviation' if two_sided else 'premium'} of "
        f"{amount(wanted)}: this distortion reaches {reach}. Check the target's basis and currency unit, "
        "or use another distortion.",
        reachable={"lower": low, "upper": high if math.isfinite(high) else None},
    )


def _rootless_cautions(distortion: type[Distortion], roots: FloatArray) -> tuple[Caution, ...]:
    low, high = np.mean(roots <= distortion.least), np.mean(roots >= distortion.most)
    if low + high == 0:
        return ()
    message = (
        f"In {100 * (low + high):.3g}% of the draws no parameter meets the target. They count as the nearer end "
        f"of the parameter's range: {100 * low:.3g}% at the lower and {100 * high:.3g}% at the upper."
    )
    return (Caution("draws_without_root", message),)
