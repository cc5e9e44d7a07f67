"""The GEV and Gumbel laws of block maxima."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from evt.core.arguments import as_floats, checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require, require_one_of
from evt.core.estimates import DEFAULT_INTERVAL, Interval
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, DRAWS, affordable_resamples, batches, generator
from evt.data.arguments import takes_claims
from evt.data.checks import LARGEST_AMOUNT
from evt.data.sample import Sample
from evt.distributions.gev import Gev
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.likelihood import Likelihood
from evt.inference.measures import Quantiles, quantiles
from evt.inference.model import Estimator, Model
from evt.inference.scenario import Scenario
from evt.models.assembly import FIT_METHODS, FitMethod, assemble, check_fixed_tail, fixed_cautions
from evt.models.cautions import fit_cautions, l_moment_cautions, shape_cautions
from evt.models.maxima.blocks import Blocks, Maxima
from evt.models.maxima.solver import gev_maximum_likelihood, information, log_likelihoods
from evt.solvers.gpd.excesses import REGULAR_SHAPE
from evt.solvers.l_moments import gev_from_l_moments
from evt.solvers.likelihood import Objective, condense
from evt.solvers.newton import Held, maximise
from evt.solvers.sampler import posterior_draws

_NAMES = ("location", "scale", "shape")
_FEWEST_BLOCKS = 10
_FEW_BLOCKS = 30
_FEWEST_DISTINCT = 5


@takes_claims
def fit_gev(
    sample: Sample,
    blocks: Blocks,
    *,
    method: FitMethod = "maximum_likelihood",
    fixed: Mapping[str, float] | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit the generalised extreme value (GEV) law to the largest value of each block.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    blocks : Blocks
        How the claims are cut into blocks.
    method : {"maximum_likelihood", "l_moments"}, default "maximum_likelihood"
        How the parameters are estimated.
    fixed : mapping, optional
        The location, scale or shape to hold at a value.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        It gives quantiles and return levels, but prices no claims.

    Examples
    --------
    >>> model = evt.fit_gev(evt.example_sample(), evt.FixedBlocks(10))
    >>> model.describes, model.observations
    ('block_maximum', 50)
    """
    return _fit(sample, blocks, method, False, fixed, seed)


@takes_claims
def fit_gumbel(
    sample: Sample,
    blocks: Blocks,
    *,
    method: FitMethod = "maximum_likelihood",
    fixed: Mapping[str, float] | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit the Gumbel law to the largest value of each block: the GEV with its shape held at 0.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    blocks : Blocks
        How the claims are cut into blocks.
    method : {"maximum_likelihood", "l_moments"}, default "maximum_likelihood"
        How the parameters are estimated.
    fixed : mapping, optional
        The location or the scale to hold at a value.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        It gives quantiles and return levels, but prices no claims.

    Examples
    --------
    >>> evt.fit_gumbel(evt.example_sample(), evt.CalendarYears()).observations
    10
    """
    return _fit(sample, blocks, method, True, fixed, seed)


@checked
def claim_quantiles(
    model: Model, probabilities: float | Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> Quantiles:
    """The quantiles of one claim, from a model of block maxima too.

    With b independent claims in a block, a claim's quantile at q is the maximum's at q^b.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    probabilities : float or sequence of float
        Chances that a claim is no larger.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    Quantiles
        One estimate for each probability.

    Examples
    --------
    >>> round(evt.claim_quantiles(evt.fit_gev(evt.example_sample(), evt.FixedBlocks(10)), 0.99).value)
    14
    """
    probabilities = as_floats("probabilities", probabilities)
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
    cautions = (Caution("converted_from_maxima", message), *others)
    return replace(found, warnings=cautions, probabilities=tuple(probabilities))


def _fit(
    sample: Sample,
    blocks: Blocks,
    method: FitMethod,
    gumbel: bool,
    fixed: Mapping[str, float] | None,
    seed: int,
) -> Model:
    require_one_of("method", method, FIT_METHODS)
    sample.require_complete("The fit to block maxima")
    held = check_fixed_tail(fixed, _NAMES[: 3 - gumbel], method)
    maxima = blocks.maxima(sample)
    ordered = np.sort(maxima.values)
    cautions = _check(ordered, maxima) + fixed_cautions(held)
    estimator = GevEstimator(method, gumbel, maxima.per_year, held)
    if method == "l_moments":
        point, likelihood, log_likelihood = estimator.estimate(ordered), None, None
    else:
        found = estimator.maximum(ordered)
        point, log_likelihood = np.array(found[:3]), found[3]
        likelihood = estimator.likelihood_of(ordered, point)
    law, shape = Gev(*point), float(point[2])
    endpoint = law.ceiling.item()
    standard = Gev(0.0, 1.0, shape) if held.keys() <= {"shape"} else law

    def refit(log_survival: FloatArray) -> FloatArray:
        simulated = standard.inverse_survival(log_survival)
        refits = estimator.estimates(simulated)
        fitted = ~np.isnan(refits[:, 0])
        return Gev(*np.hsplit(refits[fitted], 3)).log_survival(simulated[fitted])

    tests = edf_tests(law.log_survival(ordered[None, :]), refit, seed)
    cautions += fit_cautions(tests, "Fit a gev." if gumbel else "Try larger blocks, and look at the QQ plot.")
    if likelihood is None:
        draws = estimator.scenario(_refits(law, estimator, ordered.size, seed))
        cautions += l_moment_cautions(shape, ordered[-1], endpoint)
    else:
        draws, of_posterior = _posterior(likelihood, shape, ordered.size, seed)
        cautions += of_posterior
    details = {
        "blocks": ordered.size,
        "claims_per_block": maxima.claims_per_block,
        "blocks_per_year": maxima.per_year,
    }
    return assemble(
        "gumbel" if gumbel else "gev",
        Sample(ordered, signed=True, warnings=sample.warnings),
        estimator,
        estimator.scenario(point[None, :]),
        draws,
        seed=seed,
        warnings=cautions,
        likelihood=likelihood,
        describes="block_maximum",
        log_likelihood=log_likelihood,
        goodness_of_fit=tests,
        details={"method": method, **details}
        | ({"fixed": held} if held else {})
        | ({"endpoint": endpoint} if shape < 0 else {}),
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
    refits = [
        estimator.estimates(law.inverse_survival(-np.sort(rng.standard_exponential((rows, count)))))
        for rows in steps(batches(affordable_resamples(count) // 100 * 100, count))
    ]
    return np.resize(np.vstack(refits), (DRAWS, 3))


def _posterior(likelihood: Likelihood, shape: float, count: int, seed: int) -> tuple[Scenario, list[Caution]]:
    """The prior is flat in the location, the log of the scale, and the shape from −1 up."""
    covariance = likelihood.covariance
    spread = np.eye(likelihood.maximum.size) / count if covariance is None else covariance
    posterior = posterior_draws(likelihood, likelihood.maximum, spread, generator(seed, "gev"))
    cautions = [*posterior.warnings, *shape_cautions(shape)]
    if covariance is None:
        message = (
            f"The shape is {shape:.2f}, at or near its lower bound of −1. Standard errors, delta and profile "
            "intervals do not hold here. Check whether the values are capped by a limit."
        )
        cautions.append(Caution("boundary_fit", message))
    return likelihood.scenario(posterior.vectors), cautions


@dataclass(frozen=True)
class GevEstimator(Estimator, tag="GevRecipe"):
    """Its samples are maxima. The yearly rate of its scenarios is that of blocks."""

    method: FitMethod
    gumbel: bool
    blocks_per_year: float | None
    fixed: dict[str, float] = field(default_factory=dict)

    def estimate(self, ordered: FloatArray) -> FloatArray:
        """Location, scale and shape."""
        if self.method == "l_moments":
            return gev_from_l_moments(ordered, 0.0 if self.gumbel else None)
        return np.array(self.maximum(ordered)[:3])

    def maximum(self, ordered: FloatArray) -> tuple[float, ...]:
        """Location, scale, shape and log-likelihood."""
        if not self.fixed:
            return tuple(gev_maximum_likelihood(ordered, gumbel=self.gumbel))
        rough = gev_from_l_moments(ordered, 0.0)
        point = np.array([self.fixed.get(name, value) for name, value in zip(_NAMES, rough, strict=True)])
        held, objective = self._held(point), self._log_likelihood(ordered, point)
        # The wider starts are there for a law that would otherwise end within the data.
        lowest, highest = (ordered[[0, -1]] - point[0]) / point[1]
        starts = np.array(
            [
                [0, 0, 0.05],
                [0, np.log(1 + 3 * (highest - lowest)), 0.05],
                [lowest, 0, 0.5],
                [highest, 0, -0.1],
            ]
        )
        found = maximise(objective, starts[:, held.free], "GEV", "Hold the parameter at another value.")
        return *_points(point, held.full(found.vector[None, :]))[0], found.value - ordered.size * np.log(
            point[1]
        )

    def _held(self, point: FloatArray) -> Held:
        is_held = [name in self.fixed or (name == "shape" and self.gumbel) for name in _NAMES]
        return Held(np.where(is_held, [0.0, 0.0, point[2]], np.nan))

    def _log_likelihood(self, ordered: FloatArray, point: FloatArray) -> Objective:
        """In the location, the log of the scale and the shape, of maxima that are standardised by the point."""
        held, (values, counts) = (
            self._held(point),
            condense((ordered - point[0]) / point[1], np.ones(ordered.size)),
        )
        return lambda vectors: log_likelihoods(values, counts, held.full(vectors))

    def likelihood_of(self, ordered: FloatArray, point: FloatArray) -> Likelihood:
        held, shape, covariance = self._held(point), float(point[2]), None
        if shape > REGULAR_SHAPE:
            whole = information((ordered - point[0]) / point[1], shape)
            covariance = np.linalg.inv(whole[np.ix_(held.free, held.free)]).astype(float)
        return Likelihood(
            self._log_likelihood(ordered, point),
            lambda vectors: self.scenario(_points(point, held.full(vectors))),
            np.array([0.0, 0.0, shape])[held.free],
            covariance,
        )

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
        parameters = dict(zip(_NAMES, map(column, points.T), strict=True))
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
        law = model.estimate.severity
        assert model.sample is not None and isinstance(law, Gev)
        return self.likelihood_of(model.sample.ordered, np.ravel([law.location, law.scale, law.shape]))

    def outside_likelihood(self, model: Model) -> None:
        return None


def _points(origin: FloatArray, vectors: FloatArray) -> FloatArray:
    shift, log_scale, shape = vectors.T
    return np.column_stack([origin[0] + origin[1] * shift, origin[1] * np.exp(log_scale), shape])
