"""The GPD over a threshold, with the claims' own survival curve below it.

Where claims are truncated, how many went unseen depends on the tail. So the chance of exceeding the threshold and the
yearly rate are worked out again for every draw of its parameters.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import Caution, EvtError, amount, require_one_of
from evt.core.randomness import DEFAULT_SEED, DRAWS, even_uniforms, generator
from evt.data.arguments import takes_claims
from evt.data.curve_cautions import curve_cautions
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.goodness_of_fit.gpd import gpd_fit_tests
from evt.inference.goodness_of_fit.incomplete import likelihood_fit_tests
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, FitTest, Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import FIT_METHODS, FitMethod, assemble, check_fixed_tail, fixed_cautions
from evt.models.cautions import bounded_cautions, exceedance_cautions, fit_cautions, shape_cautions
from evt.models.pot.draws import drawn_thresholds, outside_tail, reported_scales, share_draws
from evt.models.pot.exponential_and_l_moments import fit_gpd_by_l_moments
from evt.solvers.gpd.excesses import ExactExcesses, Excesses
from evt.solvers.gpd.maximum import gpd_maximum_likelihood
from evt.solvers.newton import observed_covariance
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.exceedances import observed_excesses
from evt.thresholds.rule import ThresholdChoice, ThresholdRule, exceedances_of

_MOSTLY_HIDDEN = 0.5
_UNIDENTIFIED = Caution(
    "tail_not_identified",
    "These claims fit far heavier tails almost as well, so the upper ends of the intervals are set by the edge of "
    "the prior and not by the data. Treat them as unbounded, or lower the threshold.",
)


@takes_claims
def fit_gpd(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    method: FitMethod = "maximum_likelihood",
    fixed: Mapping[str, float] | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit a generalised Pareto distribution (GPD) above a threshold, with the claims themselves below it.

    By maximum likelihood it takes claims that are censored, banded or truncated.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount or a rule. Left out, `Eqd` chooses it, and the intervals allow for that choice.
    method : {"maximum_likelihood", "l_moments"}, default "maximum_likelihood"
        How the shape and the scale are estimated.
    fixed : mapping, optional
        The shape or the scale to hold at a value, as in ``{"shape": 0.5}``. A scale needs its threshold as an
        amount.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With the parameters shape and scale.

    Examples
    --------
    >>> model = evt.fit_gpd(evt.example_sample(), threshold=1)
    >>> round(evt.parameters(model).parameters["shape"].value, 2)
    0.4
    """
    require_one_of("method", method, FIT_METHODS)
    held = check_fixed_tail(fixed, ("shape", "scale"), method)
    if "scale" in held and (threshold is None or isinstance(threshold, ThresholdRule)):
        raise EvtError(
            "invalid_argument", "A scale belongs to its threshold. To hold it fixed, give that amount."
        )
    if method == "l_moments":
        return fit_gpd_by_l_moments(sample, threshold, seed)
    choice = choose_threshold(sample, threshold, seed)
    level, excesses = choice.threshold, excesses_over(sample, choice.threshold, held)
    estimator = GpdEstimator(level, anchor_of(sample, max([level, *dict(choice.plausible)])), held)
    body = estimator.body(sample, seed)
    likelihood, seen = estimator.likelihood_of(sample, body, excesses), excesses.seen
    estimate = likelihood.scenario(likelihood.maximum[None, :])
    shape, scale = (estimate.parameters[name].item() for name in ("shape", "scale"))
    draws, of_draws = _draws(sample, estimator, body, choice, seed)
    tests = tail_fit_tests(excesses, seed)
    details: dict[str, Any] = {"fixed": held} if held else {}
    if sample.incomplete:
        details["censored_exceedances"] = round(seen.weight[~seen.bounded].sum())
        of_draws += incomplete_cautions(sample, seen, Gpd(shape, scale), level)
    if shape < 0:
        details["endpoint"] = max(level - scale / shape, float(sample.ordered[-1]))
    return assemble(
        "gpd",
        sample,
        estimator,
        estimate,
        draws,
        seed=seed,
        likelihood=likelihood,
        choice=choice,
        exceedances=round(seen.weight.sum()),
        log_likelihood=excesses.optimum.value,
        goodness_of_fit=tests,
        details=details,
        warnings=(
            *fixed_cautions(held),
            *exceedance_cautions(seen, level),
            *shape_cautions(shape),
            *bounded_cautions(level, shape, scale),
            *fit_cautions(tests, "Try a higher threshold, and look at the QQ plot."),
            *of_draws,
        ),
    )


def tail_fit_tests(excesses: Excesses, seed: int) -> tuple[FitTest, ...]:
    """Whether any GPD fits these excesses."""
    vector, _, covariance = excesses.optimum
    if isinstance(excesses, ExactExcesses):
        law = excesses.law(vector[None, :])
        return gpd_fit_tests(excesses.seen.lower, np.ravel(law.shape)[0], np.ravel(law.scale)[0], seed)
    return () if covariance is None else likelihood_fit_tests(excesses.seen, excesses.law, vector, seed)


def excesses_over(sample: Sample, threshold: float, fixed: Mapping[str, float]) -> Excesses:
    if sample.incomplete or fixed:
        return Excesses(observed_excesses(sample, threshold), fixed)
    return ExactExcesses(exceedances_of(sample, threshold) - threshold)


@dataclass(frozen=True)
class GpdEstimator(Estimator, tag="GpdRecipe", former_tags=["IncompleteGpdRecipe"]):
    """Under right truncation the claims alone give the curve only up to a factor. So the body is the law given
    that a claim is at most `anchor`, and the fitted tail supplies the mass beyond that."""

    threshold: float
    anchor: float = math.inf
    fixed: dict[str, float] = field(default_factory=dict)

    def body(self, sample: Sample, seed: int = 0) -> Empirical:
        if sample.truncated_at is None or self.anchor >= sample.seen_to.max():
            return Empirical.of(sample, seed)
        seen = sample.observations
        seen = seen.take((seen.upper <= self.anchor) & (seen.seen_from < self.anchor))
        below = Sample(
            seen.lower,
            signed=sample.signed,
            upper=seen.upper,
            deductibles=np.where(np.isinf(seen.seen_from), np.nan, seen.seen_from),
            truncated_at=np.minimum(seen.seen_to, self.anchor),
            counts=seen.weight,
        )
        return Empirical.of(below, seed)

    def chance_above(
        self,
        sample: Sample,
        body: Empirical,
        threshold: Floats,
        tail: Gpd,
        uniforms: FloatArray | None = None,
    ) -> Floats:
        """Of incomplete claims it is read off the body, whose draws then take the place of `uniforms`."""
        if sample.incomplete:
            above = body.survival(column(threshold))
            return above / (1 - (1 - above) * tail.survival(column(self.anchor - threshold)))
        count = len(sample) - np.searchsorted(sample.ordered, np.ravel(threshold), side="right")
        return count.item() / len(sample) if uniforms is None else share_draws(count, len(sample), uniforms)

    def scenario(
        self,
        sample: Sample,
        body: Empirical,
        threshold: Floats,
        tail: Gpd,
        uniforms: FloatArray | None = None,
    ) -> Scenario:
        """Two rows of `uniforms` draw the chance of exceeding the threshold and the yearly rate."""
        probability = self.chance_above(
            sample, body, threshold, tail, None if uniforms is None else uniforms[0]
        )
        severity = Spliced(body, tail, threshold, probability)
        rate = yearly_rate(sample, severity, None if uniforms is None else uniforms[1])
        parameters = {"shape": column(tail.shape), "scale": column(tail.scale)}
        return Scenario(severity, rate, parameters, max(np.size(probability), np.size(tail.shape)))

    def likelihood_of(self, sample: Sample, body: Empirical, excesses: Excesses) -> Likelihood:
        def scenario(vectors: FloatArray) -> Scenario:
            return self.scenario(sample, body, self.threshold, excesses.law(vectors))

        return Likelihood(excesses, scenario, excesses.optimum.vector, excesses.optimum.covariance)

    def refit(self, sample: Sample) -> Scenario:
        if sample.incomplete or self.fixed:
            excesses = excesses_over(sample, self.threshold, self.fixed)
            tail = excesses.law(excesses.optimum.vector[None, :])
        else:  # A resample may have fewer exceedances than a fit would accept.
            tail = Gpd(
                *map(column, gpd_maximum_likelihood(sample.above(self.threshold) - self.threshold)[:2])
            )
        return self.scenario(sample, self.body(sample), self.threshold, tail)

    def likelihood(self, model: Model) -> Likelihood:
        sample, body, _ = _parts(model)
        found = self.likelihood_of(sample, body, excesses_over(sample, self.threshold, self.fixed))
        # By differences, which give the digits of stored delta intervals.
        return replace(found, covariance=observed_covariance(found, found.maximum))

    def outside_likelihood(self, model: Model) -> Scenario:
        sample, body, tail = _parts(model)
        if not sample.incomplete:
            return outside_tail(model, sample.above(self.threshold).size)
        return self.scenario(
            sample, body.with_draws(), self.threshold, tail, even_uniforms(model.seed, "gpd", 5)[2:4]
        )


def _parts(model: Model) -> tuple[Sample, Empirical, Gpd]:
    law = model.estimate.severity
    assert model.sample is not None and isinstance(law, Spliced)
    assert isinstance(law.body, Empirical) and isinstance(law.tail, Gpd)
    return model.sample, law.body, law.tail


def anchor_of(sample: Sample, threshold: float) -> float:
    """The middle truncation point of the exceedances: far above it, too few claims could be seen to trust."""
    if sample.truncated_at is None:
        return math.inf
    seen = sample.observations
    middle = np.quantile(seen.seen_to[seen.upper > threshold], 0.5, method="higher")
    return float(seen.seen_to.max() if ((seen.lower < middle) & (middle < seen.upper)).any() else middle)


def _draws(
    sample: Sample, estimator: GpdEstimator, body: Empirical, choice: ThresholdChoice, seed: int
) -> tuple[Scenario, tuple[Caution, ...]]:
    uniforms, rng = even_uniforms(seed, "gpd", 5), generator(seed, "incomplete gpd")
    thresholds = drawn_thresholds(choice, uniforms[4])
    cautions: tuple[Caution, ...] = ()
    shape, scale = np.empty((DRAWS, 1)), np.empty((DRAWS, 1))
    for threshold in np.unique(thresholds).tolist():
        rows, excesses = thresholds == threshold, excesses_over(sample, threshold, estimator.fixed)
        posterior = excesses.posterior(uniforms[:2, rows], rng)
        law = excesses.law(posterior.vectors)
        shape[rows], scale[rows] = law.shape, law.scale
        if threshold == choice.threshold:
            cautions = posterior.warnings + (_UNIDENTIFIED,) * excesses.reach_the_edge(posterior.vectors)
    mixed = column(thresholds) if len(choice.plausible) > 1 else float(thresholds[0])
    draws = estimator.scenario(sample, body.with_draws(), mixed, Gpd(shape, scale), uniforms[2:4])
    reported = reported_scales(shape, scale, thresholds, choice.threshold)
    return replace(draws, parameters={"shape": shape, "scale": reported}), cautions


def incomplete_cautions(
    sample: Sample, seen: Observations, tail: Gpd, threshold: float
) -> tuple[Caution, ...]:
    """What a tail that was fitted to these excesses leaves in doubt, where the claims are incomplete."""
    found = curve_cautions(sample)
    if (hidden := tail.survival(seen.seen_to[None, :])[0] @ seen.weight / seen.weight.sum()) > _MOSTLY_HIDDEN:
        message = (
            f"By the fit, truncation hides {hidden:.0%} of a typical exceedance's range. The tail and the number "
            "of unseen claims both rest on the GPD holding there, and the interval may be too narrow."
        )
        found.append(Caution("heavy_truncation", message))
    body = sample.observations
    if body.weight[body.bounded & ~body.exact & (body.lower < threshold)].sum() > 0.1 * sample.count:
        message = (
            f"Below the threshold {amount(threshold)}, claims known only by a band are spread evenly across it. A "
            "layer that starts down there rests on that, which its interval does not allow for."
        )
        found.append(Caution("banded_body", message))
    return tuple(found)
