"""What the simpler tails share. Each is a GPD over the sample's own body, from its own estimator."""

from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.core.randomness import DRAWS, even_uniforms
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.model import Estimator, Likelihood, Model, Scenario
from evt.models.pot import tails

_RESAMPLED_VALUES = 5_000_000


class FittedTail(NamedTuple):
    """The k largest losses as a fitted law of excesses over a threshold: one row, or one for each draw."""

    threshold: Floats
    k: Floats
    shape: Floats
    scale: Floats


class TailEstimator(Estimator):
    """An estimator of the tail. `reported` names the parameters that it is free to move."""

    reported: tuple[str, ...]

    @abstractmethod
    def fitted(self, sample: Sample) -> FittedTail: ...

    def refit(self, sample: Sample) -> Scenario:
        fitted = self.fitted(sample)
        return self._scenario(
            _body(sample, fitted, 0), fitted, fitted.k / len(sample), tails.yearly_rate(sample)
        )

    def outside_likelihood(self, model: Model) -> Scenario:
        assert model.exceedances is not None
        return tails.outside_tail(model, model.exceedances)

    def model(self, family: str, sample: Sample, point: FittedTail, drawn: FittedTail, seed: int) -> Model:
        """All that follows from the estimate and the draws of the tail. The family adds the rest."""
        body, uniforms = _body(sample, point, seed), even_uniforms(seed, "peaks", 5)
        probability = tails.share_draws(np.ravel(drawn.k), len(sample), uniforms[3])
        draws = self._scenario(
            body.with_draws(), drawn, probability, tails.yearly_rate_draws(sample, uniforms[4])
        )
        if "scale" in self.reported:
            chosen = float(np.ravel(point.threshold)[0])
            draws.parameters["scale"] = tails.reported_scales(
                drawn.shape, drawn.scale, drawn.threshold, chosen
            )
        top = sample.ordered[-int(point.k) :]
        return Model(
            family=family,
            estimate=self._scenario(body, point, point.k / len(sample), tails.yearly_rate(sample)),
            draws=draws,
            sample=sample,
            recipe=self,
            threshold=float(point.threshold),
            exceedances=top.size,
            reporting_threshold=sample.reporting_threshold,
            parameter_count=len(self.reported),
            observations=top.size,
            warnings=(*tails.exceedance_cautions(top), *tails.shape_cautions(float(point.shape))),
            seed=seed,
        )

    def _scenario(
        self, body: Empirical, fitted: FittedTail, probability: Floats, rate: FloatArray | None
    ) -> Scenario:
        values = {"shape": column(fitted.shape), "scale": column(fitted.scale)}
        severity = Spliced(body, Gpd(**values), fitted.threshold, probability)
        return Scenario(severity, rate, {name: values[name] for name in self.reported}, len(values["scale"]))


def _body(sample: Sample, fitted: FittedTail, seed: int) -> Empirical:
    """Where some of the k largest are tied with the threshold, the body must leave those to the tail."""
    if sample.above(float(fitted.threshold)).size == fitted.k:
        return Empirical.of(sample, seed)
    return Empirical.of(Sample(sample.ordered[: -int(fitted.k)], signed=True), seed)


def affordable_resamples(size: int) -> int:
    """How many resamples of this size stand behind a model's draws; fewer than `DRAWS` are repeated."""
    return min(max(_RESAMPLED_VALUES // size, 200), DRAWS)


class ExponentialLikelihood(Likelihood):
    """Of the log of a reported parameter that is the mean of k exponentials, and scales the tail with it."""

    def __init__(self, model: Model) -> None:
        self._estimate, self._k = model.estimate, model.observations
        self.maximum = np.zeros(1)

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return -self._k * (vectors[:, 0] + np.expm1(-vectors[:, 0]))

    def scenario(self, vectors: FloatArray) -> Scenario:
        point, factor = self._estimate, np.exp(vectors)
        assert isinstance(point.severity, Spliced) and isinstance(point.severity.tail, Gpd)
        tail = point.severity.tail
        severity = replace(point.severity, tail=Gpd(tail.shape * factor, tail.scale * factor))
        parameters = {name: value * factor for name, value in point.parameters.items()}
        return Scenario(severity, point.claims_per_year, parameters, len(vectors))


def refit_exponentials(log_survival: FloatArray) -> FloatArray:
    """Log survivals of exponential samples, each under its own mean."""
    return log_survival / -log_survival.mean(axis=1, keepdims=True)
