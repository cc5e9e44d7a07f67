"""Two more fits to the excesses over a threshold: the exponential tail, and the GPD by L-moments."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from evt.core.arrays import FloatArray, column
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, DRAWS, affordable_resamples, batches, even_uniforms, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.model import Model
from evt.models.cautions import fit_cautions, l_moment_cautions
from evt.models.pot.draws import drawn_thresholds
from evt.models.pot.simple_tail import FittedTail, TailEstimator, refit_exponentials
from evt.solvers.l_moments import gpd_from_l_moments
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import ThresholdChoice, ThresholdRule, exceedances_of


@takes_claims
def fit_exponential_tail(
    sample: Sample, threshold: float | ThresholdRule | None = None, *, seed: int = DEFAULT_SEED
) -> Model:
    """Fit exponential excesses above a threshold: the GPD with its shape held at 0.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount, or a rule that chooses it as for any GPD.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With the mean excess as its scale.

    Examples
    --------
    >>> evt.fit_exponential_tail(evt.example_sample(), 1).family
    'exponential_tail'
    """
    sample.require_complete("The exponential tail")
    choice = choose_threshold(sample, threshold, seed)
    estimator = ExponentialTailEstimator(choice.threshold)
    excesses = estimator.excesses(sample)
    scale = float(excesses.mean())
    tests = edf_tests(-excesses / scale, refit_exponentials, seed)
    way_out = "If the tail is heavier than an exponential, high layers are underpriced. Fit a gpd."
    return estimator.mixed(
        "exponential_tail",
        sample,
        choice,
        seed,
        standard_errors={"scale": scale / math.sqrt(excesses.size)},
        log_likelihood=-excesses.size * (math.log(scale) + 1),
        goodness_of_fit=tests,
        warnings=fit_cautions(tests, way_out),
    )


def fit_gpd_by_l_moments(sample: Sample, threshold: float | ThresholdRule | None, seed: int) -> Model:
    sample.require_complete("A fit by L-moments")
    choice = choose_threshold(sample, threshold, seed)
    estimator = GpdLMomentEstimator(choice.threshold)
    excesses = estimator.excesses(sample)
    law = Gpd(*gpd_from_l_moments(excesses))
    shape, endpoint = float(law.shape), choice.threshold + law.ceiling.item()

    def refit(log_survival: FloatArray) -> FloatArray:
        simulated = law.inverse_survival(log_survival)
        return Gpd(*map(column, gpd_from_l_moments(simulated))).log_survival(simulated)

    tests = edf_tests(law.log_survival(excesses[None, :]), refit, seed)
    cautions = l_moment_cautions(shape, sample.ordered[-1], endpoint)
    return estimator.mixed(
        "gpd",
        sample,
        choice,
        seed,
        goodness_of_fit=tests,
        details={"method": "l_moments"} | ({"endpoint": endpoint} if shape < 0 else {}),
        warnings=(*cautions, *fit_cautions(tests, "Try a higher threshold.")),
    )


@dataclass(frozen=True)
class _ExcessEstimator(TailEstimator):
    threshold: float

    def excesses(self, sample: Sample) -> FloatArray:
        return exceedances_of(sample, self.threshold) - self.threshold

    @abstractmethod
    def draw(self, point: FittedTail, uniforms: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A row of shapes and a row of scales, one for each of the uniforms."""

    def mixed(self, family: str, sample: Sample, choice: ThresholdChoice, seed: int, **facts: Any) -> Model:
        """The model, with its draws mixed over the plausible thresholds."""
        uniforms, rng = even_uniforms(seed, family, 2), generator(seed, family)
        thresholds = drawn_thresholds(choice, uniforms[1])
        k, parameters = np.empty(DRAWS), np.empty((2, DRAWS))
        for candidate in np.unique(thresholds):
            rows, fitted = thresholds == candidate, replace(self, threshold=candidate).fitted(sample)
            k[rows], parameters[:, rows] = fitted.k, self.draw(fitted, uniforms[0, rows], rng)
        drawn = FittedTail(column(thresholds) if choice.plausible else choice.threshold, k, *parameters)
        return self.model(family, sample, self.fitted(sample), drawn, seed=seed, choice=choice, **facts)


@dataclass(frozen=True)
class ExponentialTailEstimator(_ExcessEstimator, tag="ExponentialTailRecipe"):
    reported = ("scale",)

    def fitted(self, sample: Sample) -> FittedTail:
        excesses = self.excesses(sample)
        return FittedTail(self.threshold, excesses.size, 0.0, float(excesses.mean()))

    def draw(self, point: FittedTail, uniforms: FloatArray, rng: np.random.Generator) -> FloatArray:
        return np.array([np.zeros_like(uniforms), point.k * point.scale / gammaincinv(point.k, uniforms)])


@dataclass(frozen=True)
class GpdLMomentEstimator(_ExcessEstimator, tag="GpdLMomentRecipe"):
    reported = ("shape", "scale")

    def fitted(self, sample: Sample) -> FittedTail:
        excesses = self.excesses(sample)
        shape, scale = gpd_from_l_moments(excesses)
        return FittedTail(self.threshold, excesses.size, float(shape), float(scale))

    def draw(self, point: FittedTail, uniforms: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Refits to samples of the fitted law, which unlike resamples of the data can exceed its maximum."""
        law, k = Gpd(point.shape, point.scale), int(point.k)
        refits = [
            gpd_from_l_moments(law.inverse_survival(-np.sort(rng.standard_exponential((rows, k)))))
            for rows in steps(batches(50 * math.ceil(min(affordable_resamples(k), uniforms.size) / 50), k))
        ]
        return np.array([np.resize(values, uniforms.size) for values in np.concatenate(refits, axis=1)])
