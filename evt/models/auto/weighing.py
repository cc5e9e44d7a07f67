"""How much of a result is prior and how much claims, and whether the two conflict."""

from typing import Any

import numpy as np

from evt.core.errors import Caution, amount
from evt.inference.rates import Experience
from evt.models.auto.average import Average
from evt.models.auto.prior import FLAT, USUAL, CountPrior, ShapePrior
from evt.solvers.gpd.grid import ShapeLikelihood

_CONFLICT = 0.025  # On either side.
_MOSTLY = 0.5
_NOTABLE_PULL = 0.05  # In the shape.
_LEVELS = (np.arange(400) + 0.5) / 400


def weigh_shape(prior: ShapePrior, average: Average, shape: float) -> tuple[dict[str, Any], list[Caution]]:
    """The prior's statement, with its share in the estimated `shape` and what the claims say alone."""
    share = min(sum(tail.weight * prior.share(tail.posterior) for tail in average.tails), 1.0)
    alone = ShapeLikelihood(average.main.excesses, 0.0).posterior(FLAT).draws(_LEVELS, _LEVELS)[0]
    low, middle, high = np.interp([0.025, 0.5, 0.975], _LEVELS, alone).tolist()
    heavier = float(prior.chance_below(alone).mean())
    statement = prior.statement() | {"given": prior is not USUAL, "share": share, "claims_alone": middle}
    text, cautions = statement["text"], []
    if min(heavier, 1 - heavier) < _CONFLICT and (prior is not USUAL or abs(shape - middle) > _NOTABLE_PULL):
        alpha = f", or α = {1 / middle:.2g}" if middle > 0 else ""
        way_out = "Check the prior." if prior is not USUAL else "Give a prior of your own, or fit a gpd."
        message = (
            f"The claims alone show a {'heavier' if heavier > 0.5 else 'lighter'} tail than the prior allows: a shape "
            f"of {middle:.2f} ({low:.2f} to {high:.2f}){alpha}, against {text}. The model has {shape:.2f}, so high "
            f"layers may be too {'cheap' if heavier > 0.5 else 'dear'}. {way_out}"
        )
        cautions.append(Caution("prior_conflict", message))
    if prior.is_known:
        cautions.append(_known(prior.parameter, prior.centre))
    elif prior is USUAL and share > _MOSTLY:
        message = (
            f"So few claims say little of the tail: its shape is {share:.0%} prior and {1 - share:.0%} data. If you "
            "know the α of this line of business, give it as a prior."
        )
        cautions.append(Caution("mostly_prior", message))
    return statement, cautions


def weigh_count(prior: CountPrior, seen: Experience | None) -> tuple[dict[str, Any], list[Caution]]:
    alone = None if seen is None else (seen.claims / seen.years).item()
    statement = prior.statement() | {"given": True, "share": prior.share(seen), "claims_alone": alone}
    cautions = [_known("number of claims a year", prior.mean)] if prior.is_known else []
    if seen is not None and alone is not None and prior.surprise(seen) < _CONFLICT:
        message = (
            f"The claims come at {alone:.3g} a year, too {'many' if alone > prior.mean else 'few'} for the prior of "
            f"{statement['text']}. Check that it counts the claims above the same threshold, for the same exposure."
        )
        cautions.append(Caution("prior_conflict", message))
    return statement, cautions


def _known(name: str, value: float) -> Caution:
    message = (
        f"The {name} is held at {amount(value)}. Intervals take that as known, so they are too narrow if it is not. "
        "Give it a mean and an sd to allow for the doubt."
    )
    return Caution("parameters_fixed", message)
