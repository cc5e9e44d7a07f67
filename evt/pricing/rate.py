"""From a risk premium to the quoted premium and its rate."""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from evt.aggregate.fft import Grid
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, amount
from evt.core.estimates import Estimate
from evt.pricing.cession import Cession
from evt.pricing.grid_choice import Columns
from evt.treaties.recoveries import Recoveries

QUOTED = ("quoted_premium", "rate", "expected_swing_premium", "expected_swing_rate")


def quoted_columns(ceded: Recoveries, premium: FloatArray, is_quoted: bool) -> dict[str, FloatArray]:
    """The quoted premium if it `is_quoted`, and the mean of each payment that depends on the losses."""
    if not (is_quoted or ceded.cover.is_adjustable):
        return {}
    quoted = np.maximum(_needed(ceded, premium), ceded.commercial.minimum_premium)
    found = {"quoted_premium": quoted} if is_quoted else {}
    if ceded.cover.is_adjustable:
        flows = ceded.flows(quoted)
        found |= {f"expected_{term.name}": flows[term.name] for term in ceded.cover.rebates}
        found |= {"expected_swing_premium": flows["premium"]} if ceded.cover.swing else {}
    return found


def _needed(ceded: Recoveries, premium: FloatArray | float) -> FloatArray:
    """The quote, whatever the minimum."""
    costs = ceded.commercial
    return costs.quoted(premium, ceded.reinstated if costs.fixed_costs else np.zeros((1, 1)))


def added(layers: list[dict[str, FloatArray]]) -> dict[str, FloatArray]:
    """Each name's sum over the layers that have it."""
    names = dict.fromkeys(name for each in layers for name in each)
    return {name: reduce(np.add, (each[name] for each in layers if name in each)) for name in names}


def floor(place: int, name: str, rough: Columns) -> float:
    """A commission needs no more digits than the premium of which it is a part."""
    return 0.0 if name in ("premium", "expected_loss", *QUOTED) else 0.1 * rough[place, "premium"].item()


def rates(figures: dict[str, Estimate], subject_premium: float | None, line: float) -> dict[str, Estimate]:
    wanted = {
        "rate": ("quoted_premium", subject_premium or math.inf),
        "expected_swing_rate": ("expected_swing_premium", subject_premium or math.inf),
        "quoted_rate_on_line": ("quoted_premium", line),
    }
    return {
        name: _over(figures[of], base)
        for name, (of, base) in wanted.items()
        if of in figures and base < math.inf
    }


def _over(estimate: Estimate, base: float) -> Estimate:
    return estimate.mapped(lambda value: value / base)


def cautions(cession: Cession, premiums: list[float]) -> Iterator[Caution]:
    costs = cession.commercial
    if not costs.minimum_premium:
        return
    layers = zip(cession.ceded(cession.model.estimate, Grid(2048)), premiums, strict=True)
    for place, (ceded, premium) in enumerate(layers, 1):
        if (needed := _needed(ceded, premium).item()) < costs.minimum_premium:
            message = (
                f"{f'Layer {place}' if premiums[1:] else 'The treaty'} is quoted at the minimum premium, "
                f"{amount(costs.minimum_premium)}. Its risk and costs come to {amount(needed)}."
            )
            yield Caution("minimum_premium_applies", message)
