"""The GEV and Gumbel laws of block maxima."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require, require_one_of
from evt.core.estimates import DEFAULT_INTERVAL, Interval
from evt.core.randomness import DEFAULT_SEED, DRAWS, generator
from evt.data.checks import LARGEST_AMOUNT
from evt.data.sample import Sample
from evt.distributions.gev import Gev
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.measures import Quantiles, quantiles
from evt.inference.model import Estimator, Likelihood, Model, Scenario
from evt.models.maxima.blocks import Blocks, Maxima
from evt.models.maxima.solver import gev_maximum_likelihood, information, log_likelihoods
from evt.models.pot import tails
from evt.models.pot.exponential_and_l_moments import FIT_METHODS, FitMethod, l_moment_cautions
from evt.models.pot.simple_tail import affordable_resamples
from evt.solvers.l_moments import gev_from_l_moments
from evt.solvers.likelihood import condense
from evt.solvers.sampler import posterior_draws

_FEWEST_BLOCKS = 10
_FEW_BLOCKS = 30
_FEWEST_DISTINCT = 5
_REGULAR_SHAPE = -0.5


def fit_gev(
    sample: Sample, blocks: Blocks, *, method: FitMethod = "maximum_likelihood", seed: int = DEFAULT_SEED
) -> Model:
    """The law of a block's largest value. It gives quantiles and return levels, but prices no claims."""
    return _fit(sample, blocks, method, False, seed)


def fit_gumbel(
    sample: Sample, blocks: Blocks, *, method: FitMethod = "maximum_likelihood", seed: int = DEFAULT_SEED
) -> Model:
    """The GEV with its shape fixed at 0."""
    return _fit(sample, blocks, method, True, seed)


def claim_quantiles(
    model: Model, probabilities: Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> Quantiles:
    """The quantiles of one claim. With b independent claims a block, its q is the maximum's q^b."""
    if model.describes == "claim":
        return quantiles(model, probabilities, interval)
    size = model.details.get("claims_per_block")
    if size is None:
        raise EvtError(
            "block_size_unknown",
            "The quantile of a claim needs the number of claims behind each maximum. "
            "Fit again, giving the blocks their claims_per_block.",
        )
    lowest = (1 / (model.observations + 1)) ** (1 / size)
    for probability in probabilities:
        require("probability", probability, above=0, below=1)
        if probability**size < 1e-6 or probability**size == 1:
            raise EvtError(
                "probability_below_threshold",
                f"Maxima of {amount(size)} claims say nothing of a claim's quantile at {probability:g}. "
                f"They reach down to about {lowest:.6g}; below that, fit a model of the claims.",
            )
    found = quantiles(model, [probability**size for probability in probabilities], interval)
    message = (
        f"These are quantiles of one claim, converted from the maximum of {amount(size)} independent claims. "
        f"The maxima inform them from probability {lowest:.6g} up."
    )
    others = (caution for caution in found.warnings if caution.code != "block_maximum")
    return replace(found, warnings=(Caution("converted_from_maxima", message), *others))


def _fit(sample: Sample, blocks: Blocks, method: FitMethod, gumbel: bool, seed: int) -> Model:
    require_one_of("method", method, FIT_METHODS)
    sample.require_complete("The fit to block maxima")
    maxima = blocks.maxima(sample)
    ordered = np.sort(maxima.values)
    cautions = _check(ordered, maxima)
    estimator = GevEstimator(method, gumbel, maxima.per_year)
    point = estimator.estimate(ordered)
    estimate, law, shape = estimator.scenario(point[None, :]), Gev(*point), float(point[2])
    endpoint = law.ceiling.item()

    def refit(log_survival: FloatArray) -> FloatArray:
        simulated = Gev(0.0, 1.0, shape).inverse_survival(log_survival)
        refits = estimator.estimates(simulated)
        fitted = ~np.isnan(refits[:, 0])
        return Gev(*np.hsplit(refits[fitted], 3)).log_survival(simulated[fitted])

    tests = edf_tests(law.log_survival(ordered[None, :]), refit, seed)
    model = Model(
        family="gumbel" if gumbel else "gev",
        estimate=estimate,
        sample=Sample(ordered, signed=True),
        recipe=estimator,
        describes="block_maximum",
        parameter_count=len(estimate.parameters),
        observations=ordered.size,
        goodness_of_fit=tests,
        details={
            "method": method,
            "blocks": ordered.size,
            "claims_per_block": maxima.claims_per_block,
            "blocks_per_year": maxima.per_year,
        }
        | ({"endpoint": endpoint} if shape < 0 else {}),
        warnings=(
            *cautions,
            *tails.fit_cautions(
                tests, "Fit a gev." if gumbel else "Try larger blocks, and look at the QQ plot."
            ),
        ),
        seed=seed,
    )
    if method == "maximum_likelihood":
        return _with_posterior(model, estimator)
    draws = estimator.scenario(_refits(law, estimator, ordered.size, seed))
    return replace(
        model,
        draws=draws,
        interval_methods=("bootstrap",),
        standard_errors={name: float(values.std()) for name, values in draws.parameters.items()},
        warnings=(*model.warnings, *l_moment_cautions(shape, ordered[-1], endpoint)),
    )


def _check(ordered: FloatArray, maxima: Maxima) -> list[Caution]:
    count, distinct = ordered.size, np.count_nonzero(np.diff(ordered)) + 1
    if count < _FEWEST_BLOCKS:
        raise EvtError(
            "too_few_blocks",
            f"The data give {count} block(s), and a fit needs at least {_FEWEST_BLOCKS}. Use smaller blocks, "
            "or fit a gpd, which uses every large claim.",
            blocks=count,
        )
    if distinct < _FEWEST_DISTINCT:
        raise EvtError(
            "tied_losses",
            f"The {count:,} maxima are ties, with {distinct} distinct value(s) among them. Use smaller blocks, or "
            "if they sit at a policy limit, mark them as censored and fit a gpd.",
        )
    message = f"This model describes the largest value of {maxima.block}, not a single claim."
    cautions = [Caution("block_maximum", message), *maxima.warnings]
    if count < _FEW_BLOCKS:
        message = f"There are only {count} blocks. Rely on the interval more than on the estimate."
        cautions.append(Caution("few_blocks", message))
    if distinct < 0.2 * min(count, 500) or np.unique(ordered, return_counts=True)[1][[0, -1]].max() >= 3:
        message = (
            f"The {count:,} maxima take {distinct:,} distinct values, with ties among them. The fit treats them "
            "as exact; coarse rounding or a policy limit can bias it."
        )
        cautions.append(Caution("heavy_ties", message))
    return cautions


def _refits(law: Gev, estimator: "GevEstimator", count: int, seed: int) -> FloatArray:
    rng = generator(seed, "gev")
    batches = [
        estimator.estimates(law.inverse_survival(-np.sort(rng.standard_exponential((100, count)))))
        for _ in range(affordable_resamples(count) // 100)
    ]
    return np.resize(np.vstack(batches), (DRAWS, 3))


def _with_posterior(model: Model, estimator: "GevEstimator") -> Model:
    """The prior is flat in the location, the log of the scale, and the shape from −1 up."""
    assert model.sample is not None
    likelihood, count = GevLikelihood(model, estimator), model.observations
    scale, shape, size = likelihood.scale, likelihood.shape, likelihood.maximum.size
    covariance = likelihood.covariance
    posterior = posterior_draws(
        likelihood,
        likelihood.maximum,
        np.eye(size) / count if covariance is None else covariance,
        generator(model.seed, "gev"),
    )
    cautions = [*posterior.warnings, *tails.shape_cautions(shape)]
    errors = {}
    if covariance is None:
        message = (
            f"The shape is {shape:.2f}, at or near its lower bound of −1. Standard errors, delta and profile "
            "intervals do not hold here. Check whether the values are capped by a limit."
        )
        cautions.append(Caution("boundary_fit", message))
    else:
        spreads = np.sqrt(np.diag(covariance)) * [scale, scale, 1][:size]
        errors = dict(zip(model.estimate.parameters, spreads.tolist(), strict=True))
    return replace(
        model,
        draws=likelihood.scenario(posterior.vectors),
        interval_methods=("posterior", "profile", "delta", "bootstrap")
        if errors
        else ("posterior", "bootstrap"),
        standard_errors=errors,
        log_likelihood=gev_maximum_likelihood(model.sample.ordered, gumbel=estimator.gumbel).log_likelihood,
        warnings=(*model.warnings, *cautions),
    )


@dataclass(frozen=True)
class GevEstimator(Estimator, tag="GevRecipe"):
    """Its samples are maxima. The yearly rate of its scenarios is that of blocks."""

    method: FitMethod
    gumbel: bool
    blocks_per_year: float | None

    def estimate(self, ordered: FloatArray) -> FloatArray:
        """Location, scale and shape."""
        if self.method == "l_moments":
            return gev_from_l_moments(ordered, 0.0 if self.gumbel else None)
        return np.array(gev_maximum_likelihood(ordered, gumbel=self.gumbel)[:3])

    def estimates(self, rows: FloatArray) -> FloatArray:
        """The estimate of each row, or NaN where there is none."""
        if self.method == "l_moments":
            return self.estimate(rows).T
        found = np.full((len(rows), 3), np.nan)
        for index, row in enumerate(rows):
            with suppress(EvtError):
                found[index] = self.estimate(row)
        return found

    def scenario(self, points: FloatArray) -> Scenario:
        parameters = dict(zip(("location", "scale", "shape"), map(column, points.T), strict=True))
        law = Gev(**parameters)
        if self.gumbel:
            del parameters["shape"]
        rate = None if self.blocks_per_year is None else column(self.blocks_per_year)
        return Scenario(law, rate, parameters, len(points))

    def refit(self, sample: Sample) -> Scenario:
        return self.scenario(self.estimate(sample.ordered)[None, :])

    def resample(self, model: Model, rng: np.random.Generator) -> Sample:
        """From the fitted law: resampled maxima tie, and ties at the smallest let the likelihood run away."""
        simulated = model.estimate.severity.inverse_survival(
            -rng.standard_exponential((1, model.observations))
        )
        return Sample(np.minimum(simulated[0], LARGEST_AMOUNT), signed=True)

    def likelihood(self, model: Model) -> Likelihood:
        return GevLikelihood(model, self)

    def outside_likelihood(self, model: Model) -> None:
        return None


class GevLikelihood(Likelihood):
    """In the location, the log of the scale and the shape, of maxima standardised by the estimate."""

    def __init__(self, model: Model, estimator: GevEstimator) -> None:
        law = model.estimate.severity
        assert model.sample is not None and isinstance(law, Gev)
        self.location, self.scale, self.shape = (
            column(p).item() for p in (law.location, law.scale, law.shape)
        )
        self._estimator = estimator
        standard = (model.sample.ordered - self.location) / self.scale
        self._values, self._counts = condense(standard, np.ones(standard.size))
        size = 2 if estimator.gumbel else 3
        self.maximum = np.array([0.0, 0.0, self.shape][:size])
        self.covariance = None
        if self.shape > _REGULAR_SHAPE:
            self.covariance = np.linalg.inv(information(standard, self.shape)[:size, :size]).astype(float)

    def _padded(self, vectors: FloatArray) -> FloatArray:
        return np.pad(vectors, [(0, 0), (0, 3 - vectors.shape[1])])

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return log_likelihoods(self._values, self._counts, self._padded(vectors))

    def scenario(self, vectors: FloatArray) -> Scenario:
        shift, log_scale, shape = self._padded(vectors).T
        return self._estimator.scenario(
            np.column_stack([self.location + self.scale * shift, self.scale * np.exp(log_scale), shape])
        )
