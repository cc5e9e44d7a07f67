"""The GPD over a threshold for censored, truncated or banded claims, with their own survival curve below it.

How many claims went unseen depends on the tail, so the tail probability and the yearly rate are worked out again
for every draw of its parameters.
"""

from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import Caution, amount
from evt.core.randomness import DRAWS, even_uniforms, generator
from evt.data.curve_cautions import curve_cautions
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.goodness_of_fit.incomplete import likelihood_fit_tests
from evt.inference.model import Estimator, Likelihood, Model, Scenario
from evt.inference.rates import yearly_rate
from evt.models.pot import tails
from evt.solvers.gpd.excesses import IncompleteExcesses
from evt.thresholds.exceedances import observed_excesses
from evt.thresholds.rule import ThresholdChoice

_MOSTLY_HIDDEN = 0.5
_UNIDENTIFIED = Caution(
    "tail_not_identified",
    "These claims fit far heavier tails almost as well, so the upper ends of the intervals are set by the edge of "
    "the prior and not by the data. Treat them as unbounded, or lower the threshold.",
)


def fit_incomplete_gpd(sample: Sample, choice: ThresholdChoice, method: str | None, seed: int) -> Model:
    threshold = choice.threshold
    excesses = IncompleteExcesses(observed_excesses(sample, threshold))
    optimum, seen = excesses.optimum, excesses.seen
    estimator = IncompleteGpdEstimator(threshold, _anchor(sample, max([threshold, *dict(choice.plausible)])))
    body, tail = estimator.body(sample, seed), excesses.law(optimum.vector[None, :])
    estimate = estimator.scenario(sample, body, threshold, tail)
    shape, scale = (estimate.parameters[name].item() for name in ("shape", "scale"))
    errors = (
        [] if optimum.covariance is None else (np.sqrt(np.diag(optimum.covariance)) * [1, scale]).tolist()
    )
    draws, drawing_cautions = _draws(sample, estimator, body, choice, seed)
    count = round(seen.weight.sum())
    tests = likelihood_fit_tests(seen, excesses.law, optimum.vector, seed) if errors else ()
    return Model(
        family="gpd",
        estimate=estimate,
        draws=draws,
        interval_methods=("posterior", "profile", "delta", "bootstrap")
        if errors
        else ("posterior", "bootstrap"),
        sample=sample,
        recipe=estimator,
        threshold=threshold,
        threshold_method=method,
        exceedances=count,
        reporting_threshold=sample.reporting_threshold,
        standard_errors=dict(zip(("shape", "scale"), errors, strict=False)),
        log_likelihood=optimum.value,
        parameter_count=2,
        observations=count,
        goodness_of_fit=tests,
        details={"censored_exceedances": round(seen.weight[~seen.bounded].sum())}
        | ({"endpoint": max(threshold - scale / shape, float(sample.ordered[-1]))} if shape < 0 else {}),
        warnings=(
            *choice.warnings,
            *tails.observed_cautions(seen, threshold),
            *tails.shape_cautions(shape),
            *tails.bounded_cautions(threshold, shape, scale),
            *tails.fit_cautions(tests, "Try a higher threshold, and look at the QQ plot."),
            *drawing_cautions,
            *curve_cautions(sample),
            *_hidden_cautions(sample, excesses, threshold),
        ),
        seed=seed,
    )


@dataclass(frozen=True)
class IncompleteGpdEstimator(Estimator, tag="IncompleteGpdRecipe"):
    """Under right truncation the claims alone give the curve only up to a factor. So the body is the law given
    that a claim is at most `anchor`, and the fitted tail supplies the mass beyond that."""

    threshold: float
    anchor: float

    def body(self, sample: Sample, seed: int = 0) -> Empirical:
        if self.anchor >= sample.seen_to.max():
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

    def scenario(
        self,
        sample: Sample,
        body: Empirical,
        threshold: Floats,
        tail: Gpd,
        uniforms: FloatArray | None = None,
    ) -> Scenario:
        above = body.survival(column(threshold))
        probability = above / (1 - (1 - above) * tail.survival(column(self.anchor - threshold)))
        severity = Spliced(body, tail, threshold, probability)
        parameters = {"shape": column(tail.shape), "scale": column(tail.scale)}
        return Scenario(severity, yearly_rate(sample, severity, uniforms), parameters, len(probability))

    def refit(self, sample: Sample) -> Scenario:
        excesses = IncompleteExcesses(observed_excesses(sample, self.threshold))
        tail = excesses.law(excesses.optimum.vector[None, :])
        return self.scenario(sample, self.body(sample), self.threshold, tail)

    def likelihood(self, model: Model) -> Likelihood:
        return _IncompleteLikelihood(model, self)

    def outside_likelihood(self, model: Model) -> Scenario:
        sample, body, tail = _parts(model)
        uniforms = even_uniforms(model.seed, "gpd", 5)[3]
        return self.scenario(sample, body.with_draws(), self.threshold, tail, uniforms)


class _IncompleteLikelihood(Likelihood):
    def __init__(self, model: Model, estimator: IncompleteGpdEstimator) -> None:
        (self._sample, self._body, _), self._estimator = _parts(model), estimator
        self._excesses = IncompleteExcesses(observed_excesses(self._sample, estimator.threshold))
        self.maximum = self._excesses.optimum.vector

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return self._excesses(vectors)

    def scenario(self, vectors: FloatArray) -> Scenario:
        return self._estimator.scenario(
            self._sample, self._body, self._estimator.threshold, self._excesses.law(vectors)
        )


def _parts(model: Model) -> tuple[Sample, Empirical, Gpd]:
    law = model.estimate.severity
    assert model.sample is not None and isinstance(law, Spliced)
    assert isinstance(law.body, Empirical) and isinstance(law.tail, Gpd)
    return model.sample, law.body, law.tail


def _anchor(sample: Sample, threshold: float) -> float:
    """The middle truncation point of the exceedances: far above it, too few claims could be seen to trust."""
    seen = sample.observations
    middle = np.quantile(seen.seen_to[seen.upper > threshold], 0.5, method="higher")
    return float(seen.seen_to.max() if ((seen.lower < middle) & (middle < seen.upper)).any() else middle)


def _draws(
    sample: Sample, estimator: IncompleteGpdEstimator, body: Empirical, choice: ThresholdChoice, seed: int
) -> tuple[Scenario, tuple[Caution, ...]]:
    uniforms, rng = even_uniforms(seed, "gpd", 5), generator(seed, "incomplete gpd")
    thresholds = tails.drawn_thresholds(choice, uniforms[4])
    cautions: tuple[Caution, ...] = ()
    shape, scale = np.empty((DRAWS, 1)), np.empty((DRAWS, 1))
    for threshold in np.unique(thresholds).tolist():
        rows, excesses = thresholds == threshold, IncompleteExcesses(observed_excesses(sample, threshold))
        posterior = excesses.posterior(uniforms[:2, rows], rng)
        law = excesses.law(posterior.vectors)
        shape[rows], scale[rows] = law.shape, law.scale
        if threshold == choice.threshold:
            cautions = posterior.warnings + (
                (_UNIDENTIFIED,) if excesses.reach_the_edge(posterior.vectors) else ()
            )
    mixed = column(thresholds) if choice.plausible else choice.threshold
    draws = estimator.scenario(sample, body.with_draws(), mixed, Gpd(shape, scale), uniforms[3])
    reported = tails.reported_scales(shape, scale, thresholds, choice.threshold)
    return replace(draws, parameters={"shape": shape, "scale": reported}), cautions


def _hidden_cautions(sample: Sample, excesses: IncompleteExcesses, threshold: float) -> list[Caution]:
    found, seen, tail = [], excesses.seen, excesses.law(excesses.optimum.vector[None, :])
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
    return found
