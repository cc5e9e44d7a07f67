"""The three regressions of a dynamic GPD, and the ordinary GPD model that they make at given covariates.

One is of the excesses, one counts the exceedances, and one counts the smaller claims, without which the chance
that a claim is an exceedance could not follow the covariates.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import EvtError
from evt.core.storable import Storable
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, Model, Segment
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.regression.cells import Cells, covariate_of, follows_year
from evt.models.regression.solver import Regression
from evt.models.regression.terms import Predictor, level_names

Link: TypeAlias = Literal["orthogonal", "log_scale"]

_LOWEST_SHAPE = -0.99
_FARTHEST_LOG = 60.0
_FEWEST_IN_A_BODY = 10


class _Excesses(NamedTuple):
    rows: BoolArray
    amounts: FloatArray
    censored: BoolArray


@dataclass(frozen=True, eq=False)
class Structure(Storable, tag="Structure"):
    """The form of the model. Excesses are measured in `unit`s, so that no coefficient depends on the currency."""

    threshold: float
    unit: float
    link: Link
    shape: Predictor
    scale: Predictor
    rate: Predictor
    cells: Cells

    def law(self, shape: FloatArray, predicted: FloatArray) -> Gpd:
        return Gpd(shape, self.unit * np.exp(predicted) / (1 + shape if self.link == "orthogonal" else 1))

    def excesses(self, sample: Sample) -> _Excesses:
        rows = sample.losses > self.threshold
        return _Excesses(rows, sample.losses[rows] - self.threshold, ~sample.observed.exact[rows])

    def of_excesses(self, sample: Sample) -> Regression:
        rows, amounts, censored = self.excesses(sample)
        parts = (self.shape, self.scale)
        values = {
            basis.covariate: covariate_of(sample, basis.covariate)[rows]
            for each in parts
            for basis in each.bases
        }

        def terms(shape: FloatArray, predicted: FloatArray) -> FloatArray:
            law = self.law(shape, predicted)
            log_s = law.log_survival(amounts)
            found = np.where(censored, log_s, (1 + shape) * log_s - np.log(law.scale / self.unit))
            return np.where(shape > -1, found, -np.inf)

        later = np.where(self.scale.penalties > 0, self.scale.penalties + len(self.shape.bases), 0)
        matrices = [each.matrix(values, amounts.size) for each in parts]
        return Regression(terms, matrices, np.append(self.shape.penalties, later), "dynamic GPD's")

    def counts(self, sample: Sample) -> tuple[FloatArray, FloatArray]:
        """In each cell, the exceedances and the smaller claims, the unseen among them."""
        above, each = (sample.losses > self.threshold).astype(float), np.ones(len(sample))
        places, size = self.cells.places(sample), self.cells.exposure.size
        classes = places % self.cells.class_count
        for rows in (np.flatnonzero(classes == each) for each in np.unique(classes) if sample.incomplete):
            steps, seen = self._own_body(sample, rows).steps, sample.take(rows).observed
            chance = steps.at(np.array([self.threshold]))[0] / np.maximum(steps.at(seen.lower)[0], 1e-300)
            above[rows] = np.where(np.isinf(seen.upper) & (above[rows] == 0), chance, above[rows])
            each[rows] = 1 / steps.at(np.nextafter(np.maximum(seen.seen_from, -1e300), -np.inf))[0]
        return np.bincount(places, above, size).astype(float), np.bincount(places, each - above, size).astype(
            float
        )

    def body(self, sample: Sample, at: dict[str, NDArray[Any]] | None) -> Sample:
        """The claims whose own curve is the law below the threshold: those of the class that is counted."""
        if at is None or not self.cells.classes:
            return sample
        same = [
            level_names(covariate_of(sample, name)) == level_names(at[name]) for name in self.cells.classes
        ]
        return self._own_body(sample, np.flatnonzero(np.all(same, axis=0)))

    def _own_body(self, sample: Sample, rows: IntArray) -> Sample:
        """These rows, unless they are all there are, or too few are below the threshold to make a curve."""
        below = (sample.losses[rows] <= self.threshold) & sample.observed.exact[rows]
        return sample if rows.size == len(sample) or below.sum() < _FEWEST_IN_A_BODY else sample.take(rows)

    def of_counts(self, counts: FloatArray) -> Regression:
        exposure = self.cells.exposure
        # Measured from the saturated model's value, so that large counts leave the digits for the derivatives.
        saturated = np.log(np.maximum(counts, 1e-3) / exposure)

        def terms(log_rate: FloatArray) -> FloatArray:
            gap = log_rate - saturated
            return counts * gap - np.maximum(counts, 1e-3) * np.expm1(gap)

        return Regression(
            terms, [self.rate.matrix(self.cells.values, counts.size)], self.rate.penalties, "rate's"
        )


@dataclass(frozen=True, eq=False)
class AnyCovariates(Distribution, tag="AnyCovariates"):
    """Stands for the law of a claim until covariates are given."""

    names: tuple[str, ...]

    def _refuse(self) -> NoReturn:
        raise EvtError(
            "missing_covariate",
            f"This model's claims depend on {', '.join(self.names)}. Give a value for each in covariates.",
            covariates=list(self.names),
        )

    def log_survival(self, x: FloatArray) -> FloatArray:
        self._refuse()

    @property
    def tail_index(self) -> FloatArray:
        self._refuse()


@dataclass(frozen=True, eq=False)
class DynamicEstimator(Estimator, tag="DynamicRecipe"):
    """A vector holds the coefficients of the shape, the scale, the exceedances and any smaller claims, in turn.

    `padding` is added to the counts of smaller claims where a class has none. `at` is the given covariates.
    """

    structure: Structure
    vector: FloatArray
    covariance: FloatArray
    precisions: FloatArray
    drawn: FloatArray
    padding: FloatArray
    at: dict[str, NDArray[Any]] | None = None

    @property
    def predictors(self) -> tuple[Predictor, ...]:
        return self.structure.shape, self.structure.scale, self.structure.rate

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(basis.covariate for each in self.predictors for basis in each.bases))

    def split(self, vectors: FloatArray) -> list[FloatArray]:
        return np.split(vectors, np.cumsum([each.penalties.size for each in self.predictors]), axis=-1)

    def coefficients(self, vectors: FloatArray, has_rate: bool) -> dict[str, FloatArray]:
        found: dict[str, FloatArray] = {}
        for predictor, part in zip(self.predictors[: 2 + has_rate], self.split(vectors), strict=False):
            found |= {name: part @ weights[:, None] for name, weights in predictor.reported().items()}
        found[self.structure.scale.name] += np.log(self.structure.unit)
        return found

    def predicted(self, vectors: FloatArray) -> list[FloatArray]:
        """The shape, the scale's predictor and the logs of both rates, at the given covariates."""
        assert self.at is not None
        parts = zip(self.split(vectors), (*self.predictors, self.structure.rate), strict=True)
        nothing = np.full((len(vectors), 1), -np.inf)
        return [part @ each.matrix(self.at, 1).T if part.size else nothing for part, each in parts]

    def scenario(
        self, sample: Sample, body: Empirical, vectors: FloatArray, uniforms: FloatArray | None = None
    ) -> Scenario:
        has_rate = sample.years is not None
        if self.at is None:
            pooled = yearly_rate(sample, body, uniforms)
            return Scenario(
                AnyCovariates(self.covariates), pooled, self.coefficients(vectors, has_rate), len(vectors)
            )
        shape, *logs = self.predicted(vectors)
        scale, above = (np.clip(each, -_FARTHEST_LOG, _FARTHEST_LOG) for each in logs[:2])
        below, tail = (
            np.minimum(logs[2], _FARTHEST_LOG),
            self.structure.law(np.maximum(shape, _LOWEST_SHAPE), scale),
        )
        parameters = {"shape": np.asarray(tail.shape), "scale": np.asarray(tail.scale)}
        severity = Spliced(body, tail, self.structure.threshold, expit(above - below))
        if not has_rate:
            return Scenario(severity, None, parameters, len(vectors))
        parameters["exceedances_per_year"] = np.exp(above)
        return Scenario(severity, np.exp(above) + np.exp(below), parameters, len(vectors))

    def refit(self, sample: Sample) -> Scenario:
        structure, first = self.structure, sum(each.penalties.size for each in self.predictors[:2])
        above, below = structure.counts(sample)
        regressions = [
            structure.of_excesses(sample),
            *map(structure.of_counts, (above, below + self.padding)),
        ]
        cuts = [first, first + structure.rate.penalties.size]
        parts = zip(regressions, np.split(self.vector, cuts), np.split(self.precisions, cuts), strict=True)
        fitted = [each.maximise(start, precisions).vector for each, start, precisions in parts if start.size]
        body = Empirical.of(structure.body(sample, self.at))
        return self.scenario(sample, body, np.concatenate(fitted)[None, :])

    def segment(self, model: Model) -> Segment:
        sample, cells = model.sample, self.structure.cells
        assert sample is not None
        classes, distances = {}, {}
        for name, given in (self.at or {}).items():
            values = covariate_of(sample, name)
            if given.dtype.kind != "U":
                distances[name] = np.nan_to_num(np.abs(values - given), nan=np.inf)
            elif follows_year(sample, name):  # An era.
                distances[name] = (level_names(values) != given).astype(float)
            else:
                classes[name] = level_names(values) == given
        rows = np.all(list(classes.values()), axis=0) if classes else None
        trend = None
        if cells.years is not None and self.at is not None:
            wanted = [cells.values[name] == level_names(self.at[name]) for name in cells.classes]
            trend = self.yearly_exceedances(
                sample, np.all(wanted, axis=0), model.details["degrees_of_freedom"]["rate"]
            )
        return Segment(rows, classes.keys() <= cells.classes.keys(), distances, trend)

    def yearly_exceedances(
        self, sample: Sample, wanted: BoolArray | bool, freedom: float
    ) -> tuple[IntArray, FloatArray, FloatArray, float]:
        """The years, the exceedances of each in the wanted cells, their fitted means, and the trend's parameters."""
        structure, cells = self.structure, self.structure.cells
        assert cells.years is not None
        matrix = structure.rate.matrix(cells.values, cells.exposure.size)
        means = cells.exposure * np.exp(matrix @ self.split(self.vector)[2])
        seen, fitted = (
            (each * wanted).reshape(cells.years.size, -1).sum(axis=1)
            for each in (structure.counts(sample)[0], means)
        )
        of_classes = sum(levels.size - 1 for levels in cells.classes.values())
        return cells.years.astype(np.int64), seen, fitted, max(freedom - of_classes, 1.0)

    def fitted_tail(self, sample: Sample) -> Gpd:
        """The law of each exceedance's excess."""
        regression = self.structure.of_excesses(sample)
        return self.structure.law(*regression.predictors(self.vector[None, : regression.penalties.size]))

    def resample(self, model: Model, rng: np.random.Generator) -> Sample:
        """The claims' covariates are resampled, and their excesses made again from resampled residuals.

        A censored excess has no residual, so incomplete claims are resampled whole.
        """
        assert model.sample is not None
        drawn = model.sample.resample(rng)
        if model.sample.incomplete or not (rows := self.structure.excesses(drawn).rows).any():
            return drawn
        residuals = np.sort(
            self.fitted_tail(model.sample).log_survival(self.structure.excesses(model.sample).amounts)[0]
        )
        losses = drawn.losses.copy()
        excesses = self.fitted_tail(drawn).inverse_survival(rng.choice(residuals, rows.sum()))[0]
        losses[rows] = np.minimum(self.structure.threshold + excesses, 1e100)
        when = {"calendar_years": drawn.calendar_years, "dates": drawn.dates, "covariates": drawn.covariates}
        return Sample(losses, years=drawn.years, signed=drawn.signed, **when)  # type: ignore[arg-type]

    def likelihood(self, model: Model) -> Likelihood:
        """The normal approximation, which is all that the delta method reads."""
        sample = model.sample
        assert sample is not None
        body = Empirical.of(self.structure.body(sample, self.at))

        def log_likelihood(vectors: FloatArray) -> FloatArray:
            gaps = vectors - self.vector
            return -(gaps * np.linalg.solve(self.covariance, gaps.T).T).sum(axis=1) / 2

        return Likelihood(log_likelihood, partial(self.scenario, sample, body), self.vector, self.covariance)

    def outside_likelihood(self, model: Model) -> Scenario | None:
        if self.at is None or model.draws is None:
            return super().outside_likelihood(model)
        assert model.sample is not None and isinstance(model.draws.severity, Spliced)
        body = model.draws.severity.body
        assert isinstance(body, Empirical)
        return self.scenario(model.sample, body, np.tile(self.vector, (model.draws.rows, 1)))
