"""A fitted model: its point estimate, its draws, and how it was made."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.estimates import Estimate, Method
from evt.core.randomness import DEFAULT_SEED
from evt.core.results import Result, Row, row
from evt.core.storable import Storable
from evt.data.sample import Sample
from evt.inference.likelihood import Covariance, Likelihood
from evt.inference.scenario import Scenario, rows_of


@dataclass(frozen=True)
class FitTest(Storable, tag="FitTest"):
    """A test of fit, whose p-value allows for the parameters having been estimated.

    Attributes
    ----------
    name : str
        The test.
    statistic : float
        Larger is worse.
    p_value : float
        The chance of so poor a fit if the model were true.
    """

    name: str
    statistic: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Segment:
    """The part of a model's sample that it describes. By default that is all of it.

    `rows` are the claims of its class, and `counted_alone` is whether its rate is of those alone. `distances` say how
    far each claim lies from it in each covariate that is no class, such as the year. `trend` holds the years, their
    counts, the counts that were fitted to them, and the number of parameters that this took.
    """

    rows: BoolArray | None = None
    counted_alone: bool = True
    distances: dict[str, FloatArray] = field(default_factory=dict)
    trend: tuple[IntArray, FloatArray, FloatArray, float] | None = None


@dataclass(frozen=True, eq=False)
class RiskSizes(Storable, tag="RiskSizes"):
    """`paid[i, b]` is the year's expected total of the payments from `edges[b]` to the next, on risks of `sums[i]`."""

    sums: FloatArray
    edges: FloatArray
    paid: FloatArray


@dataclass(frozen=True, eq=False)
class ListedYears(Storable, tag="ListedYears"):
    """`length` equally likely years. The `losses` are in order of time, each in the year at its entry of `places`."""

    places: IntArray
    losses: FloatArray
    length: int

    def first(self, length: int) -> "ListedYears":
        end = np.searchsorted(self.places, length)
        return ListedYears(self.places[:end], self.losses[:end], min(length, self.length))

    def above(self, amount: float) -> "ListedYears":
        kept = self.losses > amount
        return ListedYears(self.places[kept], self.losses[kept], self.length)

    def totals(self, amounts: FloatArray) -> FloatArray:
        """Each year's sum of an amount for each loss."""
        return np.bincount(self.places, amounts, self.length).astype(float, copy=False)

    def largest(self, amounts: FloatArray) -> FloatArray:
        found = np.zeros(self.length)
        np.maximum.at(found, self.places, amounts)
        return found


class Estimator(Storable, ABC):
    """How a model was fitted, for the intervals that need more than its draws. A frozen dataclass."""

    @abstractmethod
    def refit(self, sample: Sample) -> Scenario:
        """The point estimate from another sample."""

    def resample(self, model: "Model", rng: np.random.Generator) -> Sample:
        """One bootstrap sample."""
        assert model.sample is not None
        return model.sample.resample(rng)

    def likelihood(self, model: "Model") -> Likelihood | None:
        """Needed by a model that offers `profile`, or `delta` with any parameters."""
        return None

    def segment(self, model: "Model") -> Segment:
        """Needed by a model that describes one class or year of its claims."""
        return Segment()

    def outside_likelihood(self, model: "Model") -> Scenario | None:
        """Draws in which only what the likelihood leaves out varies: by default, the yearly rate."""
        if model.draws is None:
            return None
        point = model.estimate
        return Scenario(point.severity, model.draws.claims_per_year, point.parameters, model.draws.rows)


@dataclass(frozen=True, eq=False, repr=False)
class Model(Result, Storable, tag="Model"):
    """A law that was fitted to a sample, or that the user brought.

    It also has an `aic`, a `bic` and a `covariance`.

    Attributes
    ----------
    family : str
        Its name.
    estimate : Scenario
        The point estimate.
    draws : Scenario
        The draws behind the first of its interval methods.
    interval_methods : tuple of {"posterior", "profile", "delta", "bootstrap", "none"}
        Those that it can give, best first.
    sample : Sample
        The claims, if it was fitted.
    recipe : object
        The estimator that fitted it, for the intervals that refit.
    describes : {"claim", "block_maximum", "year"}
        What one value of its law is.
    threshold : float
        Where its tail starts.
    threshold_method : str
        The rule that chose that, if one did.
    exceedances : int
        The number of claims above it.
    reporting_threshold : float
        A claim is a loss above this.
    standard_errors : dict
        Of the parameters, by name.
    log_likelihood : float
        Of the values that were fitted.
    parameter_count : int
        The number of parameters that were fitted.
    observations : int
        The number of values in the likelihood.
    goodness_of_fit : tuple of FitTest
        Tests of the fit.
    details : dict
        Plain facts that only some families have.
    warnings : tuple of Caution
        What to bear in mind.
    seed : int
        The source of all its randomness.
    covariates : dict
        Those at which it describes a claim.
    amounts : {"ground_up", "payment"}
        Whether the policies' deductibles and limits are still to be applied to its law, or are in it already.
    risks : object
        For a model from a risk profile, the sums insured behind the payments of each size.
    views : dict
        For a blend, the models "claims_alone" and "prior_alone".
    years : object
        For a model of a year table, its years.
    origins : tuple of str
        For a model made from others, marks of the claims and curves whose losses it counts.
    """

    family: str
    estimate: Scenario
    draws: Scenario | None = None
    interval_methods: tuple[Method, ...] = ()
    sample: Sample | None = None
    recipe: Estimator | None = None
    describes: Literal["claim", "block_maximum", "year"] = "claim"
    threshold: float | None = None
    threshold_method: str | None = None
    exceedances: int | None = None
    reporting_threshold: float | None = None
    standard_errors: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
    parameter_count: int = 0
    observations: int = 0
    goodness_of_fit: tuple[FitTest, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    seed: int = DEFAULT_SEED
    covariates: dict[str, float | str] = field(default_factory=dict)
    amounts: Literal["ground_up", "payment"] = "ground_up"
    risks: RiskSizes | None = None
    views: dict[str, "Model"] = field(default_factory=dict)
    years: ListedYears | None = None
    origins: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.draws is not None and self.draws.rows == 1:
            object.__setattr__(self, "draws", replace(self.draws, rows=rows_of(self.draws)))
        if self.draws is not None and self.recipe is None and not self.interval_methods:
            object.__setattr__(self, "interval_methods", ("posterior",))

    @property
    def estimator(self) -> Estimator:
        """What `recipe` holds, for a model that was fitted."""
        if self.recipe is None:
            raise EvtError(
                "interval_unavailable", f"This {self.family} model was not fitted, so it cannot be refitted."
            )
        return self.recipe

    def reported_share(self, scenario: Scenario) -> FloatArray:
        """The share of a scenario's claims that reach the reporting threshold.

        It is below 1 only for a sum of classes, which keeps the smaller claims of those that know of them.
        """
        if self.family != "combined" or not self.reporting_threshold:
            return np.ones((1, 1))
        return scenario.severity.survival(self.reporting_threshold * (1 - 1e-9))

    @cached_property
    def segment(self) -> Segment:
        return Segment() if self.recipe is None else self.recipe.segment(self)

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * (self.parameter_count - self.log_likelihood)

    @property
    def bic(self) -> float | None:
        if self.log_likelihood is None:
            return None
        return self.parameter_count * math.log(self.observations) - 2 * self.log_likelihood

    @cached_property
    def covariance(self) -> Covariance | None:
        """The covariance matrix of the parameters, or None for a model with no uncertainty in any."""
        names = tuple(self.estimate.parameters)
        likelihood = (
            self.estimator.likelihood(self) if "delta" in self.interval_methods and self.recipe else None
        )
        if likelihood is not None and (moves := likelihood.parameter_moves()):
            axes = np.array([moves.get(name, np.zeros(likelihood.maximum.size)) for name in names])
            with np.errstate(over="ignore"):
                return Covariance(names, axes @ axes.T, "observed_information")
        if self.draws is None or not names or not self.draws.parameters.keys() >= set(names):
            return None
        names = tuple(name for name in names if not np.isinf(self.draws.parameters[name]).any()) or names
        drawn = np.hstack(np.broadcast_arrays(*(self.draws.parameters[name] for name in names)))
        with np.errstate(all="ignore"):
            return Covariance(names, np.atleast_2d(np.cov(drawn.T)), "draws") if len(drawn) > 1 else None

    def _title(self) -> str:
        title = f"{self.family} model" + (f" of {self.sample.count:,} values" if self.sample else "")
        if self.threshold is not None and self.exceedances:
            chosen = f" ({self.threshold_method})" if self.threshold_method else ""
            title += f", of which {self.exceedances:,} exceed the threshold {amount(self.threshold)}{chosen}"
        return title

    def _rows(self) -> Iterable[Row]:
        for name, values in self.estimate.parameters.items():
            yield row(Estimate(values.item(), standard_error=self.standard_errors.get(name)), name=name)
        if self.estimate.claims_per_year is not None and self.describes == "claim":
            rate = self.estimate.claims_per_year * self.reported_share(self.estimate)
            yield row(rate.item(), name="claims_per_year")
