"""The recommended model: GPD tails above several thresholds, with a prior, averaged into one law."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evt.core.errors import Caution, EvtError
from evt.core.randomness import even_uniforms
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


def fit_averaged(
    sample: Sample,
    threshold: float | ThresholdRule | None,
    prior: Prior,
    maximum_loss: float | None,
    seed: int,
) -> Model:
    _require_enough(sample)
    cautions: list[Caution] = []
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
