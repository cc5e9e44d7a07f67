"""How much of a result is prior and how much claims, and whether the two conflict."""

from typing import Any

import numpy as np
from scipy import special

from evt.core.errors import Caution, amount
from evt.inference.rates import Experience
from evt.models.auto.average import Average
from evt.models.auto.prior import FLAT, USUAL, CountPrior, ShapePrior
from evt.solvers.gpd.grid import GridPosterior, ShapeLikelihood

_CONFLICT = 0.025  # On either side.
_EVIDENCE = 1.9  # The log of a likelihood ratio, of about that chance.
_MOSTLY = 2 / 3
_NOTABLE_PULL, _VAGUE = 0.05, 2.0  # In the shape; the second between its quartiles.
_LEVELS = (np.arange(400) + 0.5) / 400
_QUARTILES = np.array([0.25, 0.75])


def weigh_shape(prior: ShapePrior, average: Average, shape: float) -> tuple[dict[str, Any], list[Caution]]:
    """The prior's statement, with its share in the estimated `shape` and what the claims say alone."""
    alone = ShapeLikelihood(average.broad.excesses, 0.0).posterior(FLAT)
    drawn = alone.draws(_LEVELS, _LEVELS)[0]
    middle = float(np.interp(0.5, _LEVELS, drawn))
    of_claims, of_prior = (
        np.ptp(each) for each in (np.interp(_QUARTILES, _LEVELS, drawn), prior.quantiles(_QUARTILES))
    )
    share = float(of_claims**2 / (of_claims**2 + of_prior**2))
    said = middle if of_claims < _VAGUE else None
    statement = prior.statement() | {"given": prior is not USUAL, "share": share, "claims_alone": said}
    cautions, heavier = [], float(prior.chance_below(drawn).mean())
    matters = prior is not USUAL or abs(shape - middle) > _NOTABLE_PULL
    if matters and min(heavier, 1 - heavier) < _CONFLICT and _evidence_against(prior, alone) > _EVIDENCE:
        low, high = np.interp([0.025, 0.975], _LEVELS, drawn).tolist()
        message = (
            f"The claims alone show a shape from {low:.2f} to {high:.2f}, "
            f"a {'heavier' if heavier > 0.5 else 'lighter'} tail "
            f"than the prior allows: {statement['text']}. The model has {shape:.2f}, so if the claims are right, "
            f"high layers are too {'cheap' if heavier > 0.5 else 'dear'}. Check the claims, and "
            + ("the prior." if prior is not USUAL else "give a prior of your own if the line is like that.")
        )
        cautions.append(Caution("prior_conflict", message))
    if prior is not USUAL and (centre := prior.quantiles(np.array([0.5])).item()) > 1:
        other = "alpha" if prior.parameter == "shape" else "shape"
        message = (
            f"The prior has a shape of {centre:.2g}, which is α = {1 / centre:.2g}: a tail so heavy that the mean loss "
            f"is infinite. If {amount(prior.centre)} was meant as the {other}, give it as that."
        )
        cautions.append(Caution("prior_very_heavy", message))
    if prior.is_known:
        cautions.append(_known(prior.parameter, prior.centre))
    elif prior is USUAL and share > _MOSTLY:
        message = (
            f"These claims say little of the tail, so the default prior has {share:.0%} of the weight in its shape. If "
            "you know the α of this line of business, give it as a prior."
        )
        cautions.append(Caution("mostly_prior", message))
    return statement, cautions


def _evidence_against(prior: ShapePrior, alone: GridPosterior) -> float:
    """The best shape's log-likelihood over the prior's. Claims that say little have a wide range, and yet none."""
    of_prior = alone.likelihood.rows(prior.quantiles(_LEVELS[12::25])).log_mass
    return float(alone.rows.log_mass.max() - special.logsumexp(of_prior) + np.log(of_prior.size))


def weigh_count(
    prior: CountPrior, seen: Experience | None, above: float | None
) -> tuple[dict[str, Any], list[Caution]]:
    alone = None if seen is None else (seen.claims / seen.years).item()
    statement = prior.statement() | {"given": True, "share": prior.share(seen), "claims_alone": alone}
    cautions = [_known("number of claims a year", prior.mean)] if prior.is_known else []
    if seen is not None and alone is not None and prior.surprise(seen) < _CONFLICT:
        losses = f"losses above {amount(above)}" if above else "losses"
        message = (
            f"The claims show {alone:.3g} {losses} a year, after any on-levelling and with any that went unseen. That "
            f"is too {'many' if alone > prior.mean else 'few'} for the prior of {statement['text']}. Check that the "
            "prior counts the same losses."
        )
        cautions.append(Caution("prior_conflict", message))
    return statement, cautions


def _known(name: str, value: float) -> Caution:
    message = (
        f"The {name} is held at {amount(value)}. Intervals take that as known, so they are too narrow if it is not. "
        "Give it a standard deviation to allow for the doubt."
    )
    return Caution("parameters_fixed", message)
