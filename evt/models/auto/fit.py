"""The recommended model: GPD tails above several thresholds, with a prior, averaged into one law."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evt.core.errors import Caution, EvtError
from evt.core.randomness import DEFAULT_SEED, even_uniforms
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.inference.model import FitTest, Model
from evt.inference.rates import experience
from evt.models.assembly import assemble
from evt.models.auto.average import Average
from evt.models.auto.maximum_loss import capped_at, censored_at
from evt.models.auto.prior import USUAL, Prior
from evt.models.auto.thresholds import Tail, weighted_tails
from evt.models.auto.weighing import weigh_count, weigh_shape
from evt.models.cautions import bounded_cautions, exceedance_cautions, fit_cautions, shape_cautions
from evt.models.pot.gpd import excesses_over, incomplete_cautions, tail_fit_tests
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import ThresholdRule, require_untied

FEWEST_CLAIMS = 5


@takes_claims
def fit_auto(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    prior: Prior | None = None,
    maximum_loss: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit the recommended model: a GPD tail that is averaged over thresholds, with a weak prior on its shape.

    It takes five claims or more, of every incomplete kind. Below the tail it follows the claims themselves.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount or a rule, in place of the average.
    prior : Prior, optional
        What you know of the tail or of the yearly count.
    maximum_loss : float, optional
        Every loss is capped at this amount, from the ground up.
    seed : int, optional
        The source of all randomness. The estimate does not depend on it.

    Returns
    -------
    Model
        With the parameters shape, alpha and scale. Its details state the prior, and its share in the result.

    Examples
    --------
    >>> model = evt.fit_auto(evt.example_sample())
    >>> round(evt.parameters(model).parameters["shape"].value, 1)
    0.4
    """
    _require_enough(sample)
    prior, cautions = prior or Prior(), list[Caution]()
    if maximum_loss is not None:
        sample, cautions = censored_at(sample, maximum_loss)
    choice = None if threshold is None else choose_threshold(sample, threshold, seed)
    tails, of_shape = weighted_tails(sample, choice), prior.of_shape()
    if of_shape is not USUAL:
        tails = [replace(tail, posterior=tail.posterior.likelihood.posterior(of_shape)) for tail in tails]
    average, uniforms = Average(sample, tails, seed), even_uniforms(seed, "auto", 5)
    estimate, draws = average.estimate(), average.draws(uniforms)
    level, excesses = average.main.threshold, average.main.excesses
    shape, scale = (estimate.parameters[name].item() for name in ("shape", "scale"))

    statement, of_prior = weigh_shape(of_shape, average, shape)
    details: dict[str, Any] = {"prior": {"shape": statement}, "thresholds": _listed(tails)}
    if (of_count := prior.of_count()) is not None:
        seen, drawn = experience(sample, estimate.severity), experience(sample, draws.severity, many=True)
        estimate = replace(estimate, claims_per_year=of_count.rate(seen))
        draws = replace(draws, claims_per_year=of_count.rate(drawn, uniforms[3]))
        details["prior"]["claims_per_year"], more = weigh_count(of_count, seen, sample.reporting_threshold)
        of_prior += more
    if maximum_loss is not None:
        estimate, draws = capped_at(estimate, maximum_loss), capped_at(draws, maximum_loss)
        details["maximum_loss"] = float(maximum_loss)
    if shape < 0:
        details["endpoint"] = min(level - scale / shape, maximum_loss or math.inf)
    if sample.incomplete:
        details["censored_exceedances"] = round(excesses.weight[~excesses.bounded].sum())
        cautions += incomplete_cautions(sample, excesses, Gpd(shape, scale), level)
    tests = _fit_tests(sample, level, seed)
    return assemble(
        "auto",
        sample,
        None,
        estimate,
        draws,
        seed=seed,
        interval_methods=("posterior",),
        threshold=level,
        threshold_method="averaged" if choice is None else choice.method,
        exceedances=round(excesses.weight.sum()),
        parameter_count=2,
        goodness_of_fit=tests,
        details=details,
        warnings=(
            *(choice.warnings if choice else ()),
            *of_prior,
            *exceedance_cautions(excesses, level),
            *(shape_cautions(shape) if maximum_loss is None else ()),
            *bounded_cautions(level, shape, scale),
            *fit_cautions(tests, "Look at the QQ plot, and try a higher threshold."),
            *cautions,
        ),
    )


def _require_enough(sample: Sample) -> None:
    if sample.count < FEWEST_CLAIMS:
        raise EvtError(
            "too_few_claims",
            f"There are only {sample.count} claims, and a fit needs at least {FEWEST_CLAIMS}. Add claims, from more "
            "years or a lower reporting threshold.",
        )
    if not sample.incomplete:
        require_untied(sample)


def _listed(tails: list[Tail]) -> tuple[dict[str, float], ...]:
    return tuple(
        {
            "threshold": tail.threshold,
            "exceedances": round(tail.excesses.weight.sum()),
            "shape": tail.posterior.shape,
            "weight": tail.weight,
        }
        for tail in tails
    )


def _fit_tests(sample: Sample, threshold: float, seed: int) -> tuple[FitTest, ...]:
    """None where the claims are too few for a maximum of their likelihood."""
    with suppress(EvtError):
        return tail_fit_tests(excesses_over(sample, threshold, {}), seed)
    return ()
