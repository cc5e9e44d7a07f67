"""Two more fits to the excesses over a threshold: the exponential tail, and the GPD by L-moments."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.special import gammaincinv

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, amount
from evt.core.randomness import DEFAULT_SEED, DRAWS, even_uniforms, generator
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.model import Likelihood, Model
from evt.models.pot import tails
from evt.models.pot.simple_tail import (
    ExponentialLikelihood,
    FittedTail,
    TailEstimator,
    affordable_resamples,
    refit_exponentials,
)
from evt.solvers.l_moments import gpd_from_l_moments
from evt.thresholds.eqd import Eqd
from evt.thresholds.rule import ThresholdChoice, ThresholdRule, exceedances_of

FitMethod: TypeAlias = Literal["maximum_likelihood", "l_moments"]
FIT_METHODS = get_args(FitMethod)


def fit_exponential_tail(
    sample: Sample, threshold: float | ThresholdRule | None = None, *, seed: int = DEFAULT_SEED
) -> Model:
    """The GPD with its shape fixed at 0. A rule chooses the threshold as it would for any GPD."""
    sample.require_complete("The exponential tail")
    model, excesses = _fit("exponential_tail", ExponentialTailEstimator, sample, threshold, seed)
    scale = float(excesses.mean())
    tests = edf_tests(-excesses / scale, refit_exponentials, seed)
    way_out = "If the tail is heavier than an exponential, high layers are underpriced. Fit a gpd."
    return replace(
        model,
        interval_methods=("posterior", "profile", "delta", "bootstrap"),
        standard_errors={"scale": scale / math.sqrt(excesses.size)},
        log_likelihood=-excesses.size * (math.log(scale) + 1),
        goodness_of_fit=tests,
        warnings=(*model.warnings, *tails.fit_cautions(tests, way_out)),
    )


def fit_gpd_by_l_moments(sample: Sample, threshold: float | ThresholdRule | None, seed: int) -> Model:
    sample.require_complete("A fit by L-moments")
    model, excesses = _fit("gpd", GpdLMomentEstimator, sample, threshold, seed)
    assert model.draws is not None and model.threshold is not None
    law = Gpd(*gpd_from_l_moments(excesses))
    shape, endpoint = float(law.shape), model.threshold + law.ceiling.item()

    def refit(log_survival: FloatArray) -> FloatArray:
        simulated = law.inverse_survival(log_survival)
        return Gpd(*map(column, gpd_from_l_moments(simulated))).log_survival(simulated)

    tests = edf_tests(law.log_survival(excesses[None, :]), refit, seed)
    cautions = l_moment_cautions(shape, sample.ordered[-1], endpoint)
    return replace(
        model,
        interval_methods=("bootstrap",),
        standard_errors={name: float(values.std()) for name, values in model.draws.parameters.items()},
        goodness_of_fit=tests,
        details={"method": "l_moments"} | ({"endpoint": endpoint} if shape < 0 else {}),
        warnings=(*model.warnings, *cautions, *tails.fit_cautions(tests, "Try a higher threshold.")),
    )


def l_moment_cautions(shape: float, largest: float, endpoint: float) -> list[Caution]:
    cautions = []
    if shape >= 0.5:
        message = (
            f"The shape is {shape:.2f}. L-moments cannot reach a shape of 1 or more, and from ½ up they understate "
            "it and their intervals are too narrow: the mean may be infinite. Fit by maximum likelihood."
        )
        cautions.append(Caution("l_moments_unreliable", message))
    if largest > endpoint:
        message = (
            f"The fitted law ends at {amount(endpoint)}, below the largest value seen, {amount(largest)}. "
            "A fit by maximum likelihood always covers the data."
        )
        cautions.append(Caution("data_beyond_endpoint", message))
    return cautions


@dataclass(frozen=True)
class _ExcessEstimator(TailEstimator):
    threshold: float

    def excesses(self, sample: Sample) -> FloatArray:
        return exceedances_of(sample, self.threshold) - self.threshold

    @abstractmethod
    def draw(self, point: FittedTail, uniforms: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A row of shapes and a row of scales, one for each of the uniforms."""


def _fit(
    family: str,
    kind: type[_ExcessEstimator],
    sample: Sample,
    threshold: float | ThresholdRule | None,
    seed: int,
) -> tuple[Model, FloatArray]:
    """The model, with its draws mixed over the plausible thresholds, and its excesses."""
    rule = Eqd() if threshold is None else threshold
    choice = rule.choose(sample, seed) if isinstance(rule, ThresholdRule) else ThresholdChoice(float(rule))
    estimator = kind(choice.threshold)
    point, uniforms, rng = estimator.fitted(sample), even_uniforms(seed, family, 2), generator(seed, family)
    thresholds = tails.drawn_thresholds(choice, uniforms[1])
    k, parameters = np.empty(DRAWS), np.empty((2, DRAWS))
    for candidate in np.unique(thresholds):
        rows, fitted = thresholds == candidate, kind(candidate).fitted(sample)
        k[rows], parameters[:, rows] = fitted.k, estimator.draw(fitted, uniforms[0, rows], rng)
    drawn = FittedTail(column(thresholds) if choice.plausible else choice.threshold, k, *parameters)
    model = estimator.model(family, sample, point, drawn, seed)
    method = rule.method if isinstance(rule, ThresholdRule) else None
    model = replace(model, threshold_method=method, warnings=(*choice.warnings, *model.warnings))
    return model, estimator.excesses(sample)


@dataclass(frozen=True)
class ExponentialTailEstimator(_ExcessEstimator, tag="ExponentialTailRecipe"):
    reported = ("scale",)

    def fitted(self, sample: Sample) -> FittedTail:
        excesses = self.excesses(sample)
        return FittedTail(self.threshold, excesses.size, 0.0, float(excesses.mean()))

    def draw(self, point: FittedTail, uniforms: FloatArray, rng: np.random.Generator) -> FloatArray:
        return np.array([np.zeros_like(uniforms), point.k * point.scale / gammaincinv(point.k, uniforms)])

    def likelihood(self, model: Model) -> Likelihood:
        return ExponentialLikelihood(model)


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
            gpd_from_l_moments(law.inverse_survival(-np.sort(rng.standard_exponential((50, k)))))
            for _ in range(math.ceil(min(affordable_resamples(k), uniforms.size) / 50))
        ]
        return np.array([np.resize(values, uniforms.size) for values in np.concatenate(refits, axis=1)])
