"""What the simpler tails share. Each is a GPD over the sample's own body, from its own estimator."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import Caution
from evt.core.randomness import even_uniforms
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.models.cautions import exceedance_cautions, shape_cautions
from evt.models.pot.draws import outside_tail, reported_scales, share_draws
from evt.solvers.newton import observed_covariance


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
        return self._scenario(_body(sample, fitted, 0), fitted, fitted.k / len(sample), yearly_rate(sample))

    def outside_likelihood(self, model: Model) -> Scenario:
        assert model.exceedances is not None
        return outside_tail(model, model.exceedances)

    def likelihood(self, model: Model) -> Likelihood:
        assert model.exceedances is not None
        return _of_an_exponential_mean(model.estimate, model.exceedances)

    def model(
        self,
        family: str,
        sample: Sample,
        point: FittedTail,
        drawn: FittedTail,
        *,
        seed: int,
        warnings: Iterable[Caution],
        **facts: Any,
    ) -> Model:
        """`facts` are as for `assemble`. One of a `log_likelihood` says that the fit is by likelihood."""
        body, uniforms = _body(sample, point, seed), even_uniforms(seed, "peaks", 5)
        probability = share_draws(np.ravel(drawn.k), len(sample), uniforms[3])
        draws = self._scenario(
            body.with_draws(), drawn, probability, yearly_rate(sample, uniforms=uniforms[4])
        )
        if "scale" in self.reported:
            draws.parameters["scale"] = reported_scales(
                drawn.shape, drawn.scale, drawn.threshold, float(point.threshold)
            )
        estimate, k = self._scenario(body, point, point.k / len(sample), yearly_rate(sample)), int(point.k)
        of_top = exceedance_cautions(Observations.of_excesses(sample.ordered[-k:]), 0.0)
        return assemble(
            family,
            sample,
            self,
            estimate,
            draws,
            seed=seed,
            warnings=(*of_top, *shape_cautions(float(point.shape)), *warnings),
            likelihood=_of_an_exponential_mean(estimate, k) if "log_likelihood" in facts else None,
            exceedances=k,
            **facts,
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


def _of_an_exponential_mean(point: Scenario, k: int) -> Likelihood:
    """In the log of a reported parameter that is the mean of k exponentials, and scales the tail with it."""

    def log_likelihood(vectors: FloatArray) -> FloatArray:
        return -k * (vectors[:, 0] + np.expm1(-vectors[:, 0]))

    def scenario(vectors: FloatArray) -> Scenario:
        law, factor = point.severity, np.exp(vectors)
        assert isinstance(law, Spliced) and isinstance(law.tail, Gpd)
        severity = replace(law, tail=Gpd(law.tail.shape * factor, law.tail.scale * factor))
        parameters = {name: value * factor for name, value in point.parameters.items()}
        return Scenario(severity, point.claims_per_year, parameters, len(vectors))

    return Likelihood(log_likelihood, scenario, np.zeros(1), observed_covariance(log_likelihood, np.zeros(1)))


def refit_exponentials(log_survival: FloatArray) -> FloatArray:
    """Log survivals of exponential samples, each under its own mean."""
    return log_survival / -log_survival.mean(axis=1, keepdims=True)
