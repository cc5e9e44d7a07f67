"""From a family and a sample to a model: the peak, the draws, the tests and the warnings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount
from evt.core.estimates import Method
from evt.core.randomness import DRAWS, even_uniforms, generator
from evt.data.observations import Observations, tally
from evt.data.sample import Sample, refuse_rows
from evt.inference.goodness_of_fit.incomplete import likelihood_fit_tests
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.models.cautions import fit_cautions, shape_cautions, tie_cautions
from evt.models.parametric.family import Family
from evt.solvers.likelihood import LogLikelihood, Objective
from evt.solvers.newton import Optimum, highest, newton, no_maximum
from evt.solvers.sampler import Posterior, posterior_draws

_FEW_CLAIMS = 30
_MOST_PROFILED = 3
_WORTH_CONDENSING = 2000
_FINEST = 16
_SHAPE_TOLERANCE = 0.02  # Of the log-likelihood across a standard error.
_MOST_POLISHED = 100_000  # Past this, the condensed peak is off by far less than its digits are worth.

NO_MAXIMUM = Caution(
    "boundary_fit",
    "The likelihood keeps rising towards the edge of a parameter's range, so the estimate is the peak of the "
    "posterior. Single parameters mean little here; rely on the intervals of quantiles and prices.",
)


class Fit:
    """A family set against the claims' likelihood."""

    def __init__(self, family: Family, likelihood: LogLikelihood) -> None:
        self.family, self.likelihood = family, likelihood
        self._fineness = 1

    def _condensed(self, fineness: int) -> Objective:
        return self.likelihood.condensed(self.family.breaks, fineness).over(self.family.law)

    @cached_property
    def rough(self) -> Objective:
        """The log-likelihood on condensed claims."""
        return self._condensed(self._fineness)

    def _checked(self, search: Callable[[], Optimum]) -> Optimum:
        """The search's end, sought again on finer points while they change the likelihood around it."""
        while self._fineness < _FINEST:
            found = search()
            probes = found.vector[None, :]
            if found.covariance is not None:
                axes = np.linalg.cholesky(found.covariance).T
                probes = found.vector + np.vstack([axes, -axes])
            finer = self._condensed(4 * self._fineness)
            with np.errstate(invalid="ignore"):
                errors = finer(probes) - self.rough(probes)
            errors = errors[np.isfinite(errors)]
            if errors.size == 0 or (np.ptp(errors) < _SHAPE_TOLERANCE and np.abs(errors).max() < 0.2):
                return found
            self._fineness, self.rough = 4 * self._fineness, finer
        return search()

    def log_posterior(self, vectors: FloatArray) -> FloatArray:
        return self.rough(vectors) + self.family.log_prior(vectors)

    def optimum(self, starts: FloatArray | None = None) -> Optimum:
        """The maximum likelihood estimate, with no covariance if there is none."""
        starts = self.family.starts() if starts is None else np.atleast_2d(starts)
        exact = self.likelihood.over(self.family.law)
        if self.likelihood.size * starts.shape[1] < _WORTH_CONDENSING:
            return highest(exact, starts)
        near = self._checked(lambda: highest(self.rough, starts))
        if near.covariance is None or self.likelihood.size * starts.shape[1] ** 2 > _MOST_POLISHED:
            return near._replace(value=self.at(near.vector).value)
        return newton(exact, near.vector, near.covariance)

    def mode(self, optimum: Optimum | None = None) -> Optimum:
        """The peak of the posterior, which the prior gives even a level likelihood."""
        if optimum is None or optimum.covariance is None:
            return self._checked(lambda: highest(self.log_posterior, self.family.starts()))
        found = self._checked(lambda: newton(self.log_posterior, optimum.vector, optimum.covariance))
        return optimum if found.covariance is None else found

    def at(self, vector: FloatArray) -> Optimum:
        """An estimate that is no maximum of the likelihood."""
        return Optimum(vector, self.likelihood.over(self.family.law)(vector[None, :]).item(), None)

    def draw(
        self,
        mode: Optimum,
        rng: np.random.Generator,
        count: int = DRAWS,
        each_round: Callable[[], None] | None = None,
    ) -> Posterior:
        def log_density(vectors: FloatArray) -> FloatArray:
            if each_round:
                each_round()
            return self.log_posterior(vectors)

        spread = 0.01 * np.eye(mode.vector.size) if mode.covariance is None else mode.covariance
        return posterior_draws(log_density, mode.vector, spread, rng, count)

    def draws(self, optimum: Optimum, seed: int) -> tuple[Scenario, tuple[Caution, ...]]:
        drawn = self.draw(self.mode(optimum), generator(seed, "posterior"))
        return scenario_of(self.family, drawn.vectors), drawn.warnings


def scenario_of(family: Family, vectors: FloatArray, sample: Sample | None = None) -> Scenario:
    """With a sample, it has the yearly rate that each law implies."""
    claim = family.claim(vectors)
    rate = None if sample is None else yearly_rate(sample, claim)
    return Scenario(claim, rate, family.parameters(vectors), len(vectors))


def with_drawn_rate(scenario: Scenario, sample: Sample, seed: int) -> Scenario:
    rate = yearly_rate(sample, scenario.severity, even_uniforms(seed, "yearly rate", 1)[0])
    return Scenario(scenario.severity, rate, scenario.parameters, DRAWS)


def usable(sample: Sample, subject: str, parameters: int, *, least: float | None = None) -> Observations:
    """The claims, if they can tell that many parameters. Losses must be positive, or else from `least` up."""
    seen = sample.observations
    if seen.lower[0] < (least or 0.0):
        way_out = f"{subject} describes positive losses. For gains and losses, fit two_tailed or stable."
        refuse_rows(sample.observed.lower < 0, "negative_loss", "negative", way_out)
    if least is None and (seen.upper == 0).any():
        way_out = f"{subject} describes positive losses. Remove the claims that were closed with no payment."
        refuse_rows(sample.observed.upper == 0, "zero_loss", "zero", way_out)
    if sample.count < parameters + 2:
        raise EvtError(
            "too_few_claims",
            f"{subject} needs at least {parameters + 2} claims, but there are {sample.count}.",
        )
    if seen.lower[0] == seen.lower[-1] and seen.exact.any():
        raise EvtError(
            "tied_losses",
            f"All {sample.count:,} losses are equal to {amount(seen.lower[0])}, and ties have no spread to fit. "
            "Check that the right column was read.",
        )
    return seen


def family_model(
    name: str,
    sample: Sample,
    family: Family,
    optimum: Optimum,
    draws: Scenario,
    warnings: tuple[Caution, ...],
    seed: int,
    **facts: Any,
) -> Model:
    """The model with its estimate at the peak. `facts` are further fields of `Model`."""
    vectors, size, seen = optimum.vector[None, :], optimum.vector.size, sample.observations
    if not seen.exact.any() and (ranges := len(seen.weight)) < size:
        message = (
            f"The claims are in {ranges} bands, too few to tell {size} parameters. Fit a simpler family."
        )
        raise EvtError("too_few_bands", message)
    estimate = scenario_of(family, vectors, sample)
    tests = likelihood_fit_tests(seen, family.law, optimum.vector, seed)
    methods: tuple[Method, ...] = ("posterior",)
    if optimum.covariance is not None:
        methods += ("profile", "delta", "bootstrap") if size <= _MOST_PROFILED else ("delta", "bootstrap")
    shown = {name: values for name, values in estimate.parameters.items() if name in draws.parameters}
    way_out = "Compare other families, or fit a gpd to the tail alone if only large losses matter."
    estimator = FamilyEstimator(family, optimum.vector, optimum.covariance)
    return assemble(
        name,
        sample,
        estimator,
        Scenario(estimate.severity, estimate.claims_per_year, shown),
        with_drawn_rate(draws, sample, seed),
        likelihood=estimator.likelihood_of(sample),
        interval_methods=methods,
        log_likelihood=optimum.value,
        parameter_count=size + family.other_parameters + facts.pop("chosen", 0),
        observations=sample.count,
        goodness_of_fit=tests,
        details={**family.details(vectors), **facts.pop("details", {})},
        warnings=(
            *warnings,
            *_claim_cautions(seen),
            *shape_cautions(estimate.severity.tail_index.item()),
            *fit_cautions(tests, way_out),
            *_tail_miss_cautions(seen, estimate),
            *_hidden_cautions(seen, estimate),
        ),
        seed=seed,
        **facts,
    )


def _claim_cautions(seen: Observations) -> list[Caution]:
    cautions, exact = [], seen.take(seen.exact)
    if (known := seen.weight[np.isfinite(seen.upper)].sum()) < _FEW_CLAIMS:
        message = (
            f"Only {known:,.0f} claims are uncensored, too few to confirm the family or the intervals' level. "
            "Compare several families."
        )
        cautions.append(Caution("few_claims", message))
    if exact.weight.size:
        (values,), counts = tally((exact.lower,), exact.weight)
        cautions += tie_cautions(values, counts.astype(np.int64), "exact losses")
    return cautions


def _tail_miss_cautions(seen: Observations, estimate: Scenario) -> list[Caution]:
    """The body decides a whole-range fit and its tests, so the largest claim is checked by itself."""
    law, largest = estimate.severity, seen.lower[-1]
    starts, places = np.unique(seen.seen_from, return_inverse=True)
    with np.errstate(invalid="ignore"):
        chances = np.exp(np.minimum(law.log_survival(column(largest)) - law.log_survival(starts[None, :]), 0))
    if not (expected := float(chances[0] @ np.bincount(places, seen.weight))) < 0.005:
        return []
    odds = f"{expected:.1g}" if expected > 1e-9 else "under 1e-09"
    message = (
        f"The fitted law gives a claim as large as the largest, {amount(largest)}, a chance of {odds} in data of "
        "this size. Its tail is too light, and it will underprice high layers. Fit a heavier family, or a gpd."
    )
    return [Caution("tail_too_light", message)]


def _hidden_cautions(seen: Observations, estimate: Scenario) -> list[Caution]:
    capped = seen.take(np.isfinite(seen.seen_to))
    if capped.weight.size == 0:
        return []
    if (hidden := estimate.severity.survival(capped.seen_to)[0] @ capped.weight / seen.weight.sum()) < 0.5:
        return []
    message = (
        f"By the fit, {hidden:.0%} of losses lie above a typical claim's truncation point. The yearly count and "
        "every price then rest on the family's form where nothing was seen. Compare several families."
    )
    return [Caution("heavy_truncation", message)]


@dataclass(frozen=True, eq=False)
class FamilyEstimator(Estimator, tag="FamilyRecipe"):
    family: Family
    maximum: FloatArray
    covariance: FloatArray | None

    def refit(self, sample: Sample) -> Scenario:
        optimum = Fit(self.family, LogLikelihood.of(sample.observations)).optimum(self.maximum)
        # A resample with no peak tends to a simpler family, whose prices belong in the interval.
        if not np.isfinite(optimum.value):
            raise no_maximum("resampled", "")
        return scenario_of(self.family, optimum.vector[None, :], sample)

    def likelihood(self, model: Model) -> Likelihood:
        assert model.sample is not None
        return self.likelihood_of(model.sample)

    def likelihood_of(self, sample: Sample) -> Likelihood:
        fit = cache(lambda: Fit(self.family, LogLikelihood.of(sample.observations)))
        scenario = partial(scenario_of, self.family, sample=sample)
        return Likelihood(lambda vectors: fit().rough(vectors), scenario, self.maximum, self.covariance)

    def outside_likelihood(self, model: Model) -> Scenario:
        assert model.sample is not None
        return with_drawn_rate(model.estimate, model.sample, model.seed)
