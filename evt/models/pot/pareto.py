"""A Pareto tail above the (k+1)-th largest loss, whose quantile is Weissman's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.estimates import Interval
from evt.core.randomness import DEFAULT_SEED, DRAWS, affordable_resamples, even_uniforms
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.model import Model
from evt.models.cautions import fit_cautions
from evt.models.pot.simple_tail import FittedTail, TailEstimator, refit_exponentials
from evt.tail_index.choice import Amse, KRule
from evt.tail_index.estimators import EstimatorName
from evt.tail_index.index import resampled_shapes
from evt.tail_index.tail import Tail, estimator_named
from evt.thresholds.rule import FEWEST_EXCEEDANCES, ThresholdChoice

_LEAST_SHAPE = 1e-6
_NOTABLE_SHARE = 0.025


@takes_claims
def fit_pareto_tail(
    sample: Sample,
    k: int | KRule | None = None,
    *,
    estimator: EstimatorName = "hill",
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit a Pareto tail to the k largest losses, with the claims themselves below it.

    Above u, the (k+1)-th largest loss, S(x) = (k/n) · (x/u)^(−1/shape).

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    k : int or KRule, optional
        The number of largest values to use, or a rule that chooses it. Left out, the default rule does.
    estimator : {"hill", "moment", "pickands", "kernel", "glw"}, default "hill"
        Of the shape.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With u as its threshold.

    Examples
    --------
    >>> evt.fit_pareto_tail(evt.example_sample(), k=50).exceedances
    50
    """
    sample.require_complete("The Pareto tail")
    if (
        k is None and estimator != "pickands"
    ):  # Pickands' k is a quarter of what it reads, so Hill's does not suit.
        k = Amse()
    tail = Tail.of(sample.ordered[::-1], estimator_named(estimator), k)
    if tail.k < FEWEST_EXCEEDANCES:
        source = "" if tail.k_method is None else f", from the {tail.k_method} rule,"
        raise EvtError(
            "too_few_exceedances",
            f"k = {tail.k}{source} leaves too few exceedances. Give a k of {FEWEST_EXCEEDANCES} or more.",
            exceedances=tail.k,
        )
    fitter = ParetoTailEstimator(tail.k, estimator)
    point, cautions = fitter.fitted(sample), tail.pareto_cautions()
    if estimator == "hill":
        shapes = tail.k * tail.shape / gammaincinv(tail.k, even_uniforms(seed, "pareto tail", 1)[0])
    else:
        shapes = _resampled(tail, seed, cautions)
    facts: dict[str, Any] = {}
    if estimator == "hill":
        log_excesses = np.log(sample.ordered[-tail.k :] / tail.threshold)
        facts["log_likelihood"] = -tail.k * (math.log(tail.shape * tail.threshold) + 1 + tail.shape)
        facts["goodness_of_fit"] = edf_tests(-log_excesses / tail.shape, refit_exponentials, seed)
    if tail.k_method is not None:
        message = (
            f"The {tail.k_method} rule chose k = {tail.k:,}. Intervals take it as given, and leave out the bias "
            "that the rule accepts for a smaller variance. See how the result moves with k."
        )
        cautions.append(Caution("k_held_fixed", message))
    return fitter.model(
        "pareto_tail",
        sample,
        point,
        point._replace(shape=shapes, scale=shapes * tail.threshold),
        seed=seed,
        warnings=cautions + fit_cautions(facts.get("goodness_of_fit", ()), "Lower k, or fit a gpd."),
        choice=ThresholdChoice(float(tail.threshold), method=tail.k_method),
        standard_errors={"shape": math.sqrt(tail.estimator.variance(np.array(tail.shape)) / tail.k)},
        details={"estimator": estimator},
        **facts,
    )


def _resampled(tail: Tail, seed: int, cautions: list[Caution]) -> FloatArray:
    resamples = Interval(resamples=affordable_resamples(tail.estimator.depth(tail.k)))
    shapes = resampled_shapes(tail, resamples, seed)
    if (undefined := np.isnan(shapes).mean()) > _NOTABLE_SHARE:
        raise EvtError(
            "tied_losses",
            f"Ties or values that are not positive leave this estimator undefined in {undefined:.0%} of "
            "resamples, so the model would have no interval. Change k, or use Hill's estimator.",
        )
    shapes = shapes[~np.isnan(shapes)]
    if (light := np.mean(shapes <= 0)) > _NOTABLE_SHARE:
        message = (
            f"In {light:.0%} of resamples the shape is not positive, which a Pareto tail cannot hold. They count "
            "as no tail at all above the threshold. A gpd allows either sign."
        )
        cautions.append(Caution("boundary_fit", message))
    return np.resize(np.maximum(shapes, _LEAST_SHAPE), DRAWS)


@dataclass(frozen=True)
class ParetoTailEstimator(TailEstimator, tag="ParetoTailRecipe"):
    k: int
    estimator: EstimatorName
    reported = ("shape",)

    def fitted(self, sample: Sample) -> FittedTail:
        tail = Tail.of(sample.ordered[::-1], estimator_named(self.estimator), self.k)
        if tail.threshold <= 0:
            raise EvtError(
                "non_positive_threshold",
                f"At k = {self.k:,} the threshold is {amount(tail.threshold)}, and a Pareto tail needs a "
                "positive one. Lower k, or fit a gpd.",
            )
        if tail.shape <= 0:
            raise EvtError(
                "tail_not_heavy",
                f"The {self.estimator} estimate of the shape is {tail.shape:.3g}, and a Pareto tail needs a "
                "positive one. Fit a gpd, which allows either sign.",
            )
        return FittedTail(tail.threshold, self.k, tail.shape, tail.shape * tail.threshold)
