"""The GPD over a threshold, with the sample's own distribution below it."""

from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import require_one_of
from evt.core.randomness import DEFAULT_SEED, DRAWS, even_uniforms
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.goodness_of_fit.gpd import gpd_fit_tests
from evt.inference.model import Estimator, Likelihood, Model, Scenario
from evt.models.pot import tails
from evt.models.pot.exponential_and_l_moments import FIT_METHODS, FitMethod, fit_gpd_by_l_moments
from evt.models.pot.gpd_incomplete import fit_incomplete_gpd
from evt.solvers.gpd.excesses import REGULAR_SHAPE
from evt.solvers.gpd.maximum import NO_EXCESSES, gpd_maximum_likelihood
from evt.solvers.gpd.posterior import gpd_posterior
from evt.thresholds.eqd import Eqd
from evt.thresholds.rule import ThresholdChoice, ThresholdRule, exceedances_of


def fit_gpd(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    method: FitMethod = "maximum_likelihood",
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit the losses above a threshold, by maximum likelihood or by L-moments.

    The threshold is a number, a rule, or by default chosen by `Eqd()`. The model's draws are then mixed over
    the plausible thresholds, so that its intervals carry the uncertainty of the choice.
    """
    require_one_of("method", method, FIT_METHODS)
    if method == "l_moments":
        return fit_gpd_by_l_moments(sample, threshold, seed)
    rule = Eqd() if threshold is None else threshold
    choice = rule.choose(sample, seed) if isinstance(rule, ThresholdRule) else ThresholdChoice(float(rule))
    chosen_by = rule.method if isinstance(rule, ThresholdRule) else None
    if sample.incomplete:
        return fit_incomplete_gpd(sample, choice, chosen_by, seed)
    above = exceedances_of(sample, choice.threshold)
    excesses = above - choice.threshold
    shape, scale, log_likelihood = gpd_maximum_likelihood(excesses)

    body = Empirical.of(sample, seed)
    estimate = _scenario(
        body, choice.threshold, above.size / len(sample), shape, scale, tails.yearly_rate(sample)
    )
    covariance = GpdLikelihood(estimate, excesses).covariance if shape > REGULAR_SHAPE else None
    errors = [] if covariance is None else (np.sqrt(np.diag(covariance)) * [1, scale]).tolist()
    tests = gpd_fit_tests(excesses, shape, scale, seed)
    return Model(
        family="gpd",
        estimate=estimate,
        draws=_draws(body, choice, seed),
        interval_methods=("posterior", "profile", "delta", "bootstrap")
        if errors
        else ("posterior", "bootstrap"),
        sample=sample,
        recipe=GpdEstimator(choice.threshold),
        threshold=choice.threshold,
        threshold_method=chosen_by,
        exceedances=above.size,
        reporting_threshold=sample.reporting_threshold,
        standard_errors=dict(zip(("shape", "scale"), errors, strict=False)),
        log_likelihood=log_likelihood,
        parameter_count=2,
        observations=above.size,
        goodness_of_fit=tests,
        details={"endpoint": max(choice.threshold - scale / shape, float(above[-1]))} if shape < 0 else {},
        warnings=(
            *choice.warnings,
            *tails.exceedance_cautions(above),
            *tails.shape_cautions(shape),
            *tails.bounded_cautions(choice.threshold, shape, scale),
            *tails.fit_cautions(tests, "Try a higher threshold, and look at the QQ plot."),
        ),
        seed=seed,
    )


def _scenario(
    body: Empirical,
    threshold: Floats,
    probability: Floats,
    shape: Floats,
    scale: Floats,
    rate: FloatArray | None,
) -> Scenario:
    shape, scale = column(shape), column(scale)
    severity = Spliced(body, Gpd(shape, scale), threshold, probability)
    return Scenario(severity, rate, {"shape": shape, "scale": scale}, len(shape))


def _draws(body: Empirical, choice: ThresholdChoice, seed: int) -> Scenario:
    sample, uniforms = body.noise.sample, even_uniforms(seed, "gpd", 5)
    thresholds = tails.drawn_thresholds(choice, uniforms[4])
    shape, scale = np.empty(DRAWS), np.empty(DRAWS)
    for threshold in np.unique(thresholds):
        rows = thresholds == threshold
        excesses = sample.above(threshold) - threshold
        shape[rows], scale[rows] = gpd_posterior(excesses, NO_EXCESSES, uniforms[:2, rows])
    probability = tails.tail_probability_draws(sample, thresholds, uniforms[2])
    rate = tails.yearly_rate_draws(sample, uniforms[3])
    mixed = column(thresholds) if len(choice.plausible) > 1 else float(thresholds[0])
    draws = _scenario(body.with_draws(), mixed, probability, shape, scale, rate)
    reported = tails.reported_scales(shape, scale, thresholds, choice.threshold)
    return replace(draws, parameters={**draws.parameters, "scale": reported})


class GpdLikelihood(Likelihood):
    """In the shape and the log of the scale."""

    def __init__(self, estimate: Scenario, excesses: FloatArray) -> None:
        self._estimate, self._excesses = estimate, excesses[None, :]
        self.maximum = np.array(
            [estimate.parameters["shape"].item(), np.log(estimate.parameters["scale"].item())]
        )

    def __call__(self, vectors: FloatArray) -> FloatArray:
        values = np.empty(len(vectors))
        batch = max(1, 200_000 // self._excesses.size)
        for first in range(0, len(vectors), batch):
            part = vectors[first : first + batch]
            values[first : first + batch] = (
                Gpd(part[:, :1], np.exp(part[:, 1:])).log_density(self._excesses).sum(1)
            )
        return np.where(vectors[:, 0] >= -1, values, -np.inf)

    def scenario(self, vectors: FloatArray) -> Scenario:
        point, shape, scale = self._estimate, vectors[:, :1], np.exp(vectors[:, 1:])
        assert isinstance(point.severity, Spliced)
        severity = replace(point.severity, tail=Gpd(shape, scale))
        return Scenario(severity, point.claims_per_year, {"shape": shape, "scale": scale}, len(vectors))


@dataclass(frozen=True)
class GpdEstimator(Estimator, tag="GpdRecipe"):
    threshold: float

    def refit(self, sample: Sample) -> Scenario:
        excesses = sample.above(self.threshold) - self.threshold
        shape, scale, _ = gpd_maximum_likelihood(excesses)
        probability, rate = excesses.size / len(sample), tails.yearly_rate(sample)
        return _scenario(Empirical.of(sample), self.threshold, probability, shape, scale, rate)

    def likelihood(self, model: Model) -> Likelihood:
        assert model.sample is not None
        return GpdLikelihood(model.estimate, model.sample.above(self.threshold) - self.threshold)

    def outside_likelihood(self, model: Model) -> Scenario:
        assert model.sample is not None
        return tails.outside_tail(model, model.sample.above(self.threshold).size)
