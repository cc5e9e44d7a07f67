"""A fitted model: its point estimate, its draws, and how it was made."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray, column
from evt.core.errors import Caution, EvtError
from evt.core.estimates import Method
from evt.core.randomness import DEFAULT_SEED
from evt.core.storable import Storable
from evt.data.sample import Sample
from evt.distributions.base import Distribution, take_rows


@dataclass(frozen=True, eq=False)
class Scenario(Storable, tag="Scenario"):
    """`rows` states of the world: the law of a claim, claims a year, and the parameters to report.

    Every array has shape (rows, 1), or (1, 1) where all rows share a value.
    """

    severity: Distribution
    claims_per_year: FloatArray | None = None
    parameters: dict[str, FloatArray] = field(default_factory=dict)
    rows: int = 1
    noise: dict[str, FloatArray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.severity, Distribution):
            raise EvtError(
                "invalid_argument",
                f"The severity must be an evt.Distribution, but is a {type(self.severity).__name__}.",
            )
        if self.claims_per_year is not None and np.ndim(self.claims_per_year) < 2:
            object.__setattr__(self, "claims_per_year", column(self.claims_per_year))

    def take(self, rows: IntArray | slice) -> "Scenario":
        """The given rows."""
        law, rate, named, noise = take_rows(
            (self.severity, self.claims_per_year, self.parameters, self.noise), rows
        )
        return Scenario(law, rate, named, np.arange(self.rows)[rows].size, noise)

    def with_noise(self, **noise: FloatArray) -> "Scenario":
        """The same rows, with draws of something else that a price is unsure of."""
        return replace(self, noise=self.noise | noise)

    def yearly_rate(self) -> FloatArray:
        if self.claims_per_year is None:
            raise EvtError(
                "period_required",
                "A yearly figure needs to know how long the claims were observed. "
                "Give the data its number of years, a period or dates, or work per claim.",
            )
        return self.claims_per_year


@dataclass(frozen=True)
class FitTest(Storable, tag="FitTest"):
    """A goodness-of-fit test, whose p-value allows for the parameters having been estimated."""

    name: str
    statistic: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A model's parameters as a vector, which `delta` and `profile` intervals move about its `maximum`.

    `log_likelihood` takes rows of vectors, and `scenario` gives the model at each, with all that is outside the
    likelihood at its estimate. `covariance` is the inverse of the observed information, or None where the maximum is
    not smooth. Use scales that are free of the currency unit: logs of scales, and locations over a fixed scale.
    """

    log_likelihood: Callable[[FloatArray], FloatArray]
    scenario: Callable[[FloatArray], Scenario]
    maximum: FloatArray
    covariance: FloatArray | None

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return self.log_likelihood(vectors)

    def parameter_moves(self) -> dict[str, FloatArray]:
        """How far each parameter moves along independent axes of one standard error."""
        if self.covariance is None:
            return {}
        moves = 1e-4 * np.linalg.cholesky(self.covariance).T
        moved = self.scenario(self.maximum + np.vstack([moves, -moves])).parameters
        return {
            name: np.subtract(*np.split(each[:, 0], 2)) / 2e-4
            for name, each in moved.items()
            if len(each) > 1
        }

    @property
    def standard_errors(self) -> dict[str, float]:
        return {name: float(np.hypot.reduce(np.abs(each))) for name, each in self.parameter_moves().items()}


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
class Model(Storable, tag="Model"):
    """A law fitted to a sample, or a curve that the user brought.

    `interval_methods` are those it can give, best first; `draws` are the draws of the first. `describes` is
    what one value of its law is. `details` holds plain facts that only some families have.
    """

    family: str
    estimate: Scenario
    draws: Scenario | None = None
    interval_methods: tuple[Method, ...] = ()
    sample: Sample | None = None
    recipe: Estimator | None = None
    describes: Literal["claim", "block_maximum"] = "claim"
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
    covariates: dict[str, float | str] = field(default_factory=dict)  # Those at which it describes a claim.

    def __post_init__(self) -> None:
        if self.draws is not None and self.draws.rows == 1:
            object.__setattr__(self, "draws", replace(self.draws, rows=_rows_of(self.draws)))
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

    def __repr__(self) -> str:
        shown = {name: values.item() for name, values in self.estimate.parameters.items()}
        if self.threshold is not None:
            shown["threshold"] = self.threshold
        return f"<{self.family} model: {', '.join(f'{name}={value:.6g}' for name, value in shown.items())}>"


def _rows_of(scenario: Scenario) -> int:
    rate = scenario.claims_per_year
    return max(len(scenario.severity.survival(0.0)), 1 if rate is None else len(rate))
