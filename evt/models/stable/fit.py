"""The α-stable law, fitted to the whole of a sample of gains and losses."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require_one_of
from evt.core.randomness import DEFAULT_SEED, DRAWS, even_uniforms, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.stable import Stable
from evt.distributions.stable_table import SMALLEST_ALPHA
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, FitTest, Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.models.cautions import fit_cautions, shape_cautions
from evt.models.stable import solver
from evt.solvers.likelihood import condense
from evt.solvers.newton import observed_covariance
from evt.solvers.sampler import posterior_draws

StableMethod: TypeAlias = Literal["maximum_likelihood", "mcculloch"]

_NAMES = ("alpha", "beta", "scale", "location")
_FEWEST = 50
_TYPICAL_ERRORS = np.array([1.5, 3.0, 1.2, 1.8])  # Standard errors times √n, to start the sampler at a bound.


@takes_claims
def fit_stable(
    sample: Sample, *, method: StableMethod = "maximum_likelihood", seed: int = DEFAULT_SEED
) -> Model:
    """Fit a stable law to gains and losses.

    Parameters
    ----------
    sample : Sample, array-like or table
        At least 50 values, which may be signed.
    method : {"maximum_likelihood", "mcculloch"}, default "maximum_likelihood"
        Maximum likelihood, or McCulloch's estimate from quantiles.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With alpha, beta, scale and location in Nolan's S0 form. The tails' shape is 1 / alpha.

    Examples
    --------
    >>> cauchy = np.tan(np.pi * (np.arange(0.5, 200) / 200 - 0.5))
    >>> round(evt.parameters(evt.fit_stable(evt.Sample(cauchy, signed=True))).parameters["alpha"].value, 1)
    1.0
    """
    require_one_of("method", method, ("maximum_likelihood", "mcculloch"))
    sample.require_complete("The stable fit")
    rough = _mcculloch(sample)
    rate = yearly_rate(sample, uniforms=even_uniforms(seed, "stable", 1)[0])
    tests = _tests(sample, rough, seed)
    facts: dict[str, Any] = {}
    cautions = fit_cautions(tests, "Its tails are set by the middle of the data; try two_tailed.")
    if method == "maximum_likelihood":
        likelihood, draws, of_draws = _by_likelihood(sample, rough, rate, seed)
        estimate, cautions = likelihood.scenario(likelihood.maximum[None, :]), [*cautions, *of_draws]
        assert isinstance(estimate.severity, Stable)
        facts = {
            "likelihood": likelihood,
            "interval_methods": ("posterior",) if likelihood.covariance is None else ("posterior", "delta"),
            "log_likelihood": float(estimate.severity.log_density(sample.ordered[None, :]).sum()),
        }
    else:
        estimate, points = _scenario(rough[None, :], yearly_rate(sample)), _refits(rough, len(sample), seed)
        draws = _scenario(points, rate, _lattice_steps(points.std(axis=0)))
    return assemble(
        "stable",
        sample,
        StableEstimator(),
        estimate,
        draws,
        seed=seed,
        warnings=cautions + _cautions(estimate, sample),
        goodness_of_fit=tests,
        details={"method": method},
        **facts,
    )


def _mcculloch(sample: Sample) -> FloatArray:
    if sample.reporting_threshold:
        raise EvtError(
            "incomplete_data_unsupported",
            f"The stable fit cannot use truncated claims, and those below {amount(sample.reporting_threshold)} "
            "went unseen. Fit a gpd instead.",
        )
    if len(sample) < _FEWEST:
        raise EvtError(
            "too_few_values", f"There are {len(sample)} values, and a stable fit needs {_FEWEST}. Add data."
        )
    quantiles = solver.five_quantiles(sample.ordered)
    values, counts = np.unique(sample.ordered, return_counts=True)
    if (
        counts.max() > len(sample) / 4
    ):  # Near a third, the likelihood grows without bound as the scale shrinks.
        raise EvtError(
            "tied_losses",
            f"{counts.max():,} of the {len(sample):,} values are ties at {amount(values[counts.argmax()])}, which "
            "no stable law allows. Use a two_tailed model, whose middle is the data's own.",
        )
    if (spread := float(solver.spread(quantiles))) > solver.HEAVIEST_SPREAD:
        raise EvtError(
            "tail_too_heavy",
            f"The 5–95% range is {spread:.3g} times the interquartile range, which takes an alpha near or below "
            f"{SMALLEST_ALPHA}, the least that is fitted. Use a gpd or a two_tailed model.",
        )
    return solver.mcculloch(quantiles)


def _scenario(points: FloatArray, rate: FloatArray | None, steps: FloatArray | None = None) -> Scenario:
    law = Stable(*map(column, (points if steps is None else _on_lattice(points, steps)).T))
    return Scenario(law, rate, dict(zip(_NAMES, map(column, points.T), strict=True)), len(points))


def _lattice_steps(errors: FloatArray) -> FloatArray:
    """Draws share tables: their laws take alpha to a sixth of its standard error, and beta to half of its own."""
    return 2.0 ** np.floor(np.log2(np.clip(errors[:2] / [6, 2], 1e-5, [1 / 64, 1 / 8])))


def _on_lattice(points: FloatArray, steps: FloatArray) -> FloatArray:
    """Alpha and beta at the middles of their cells, so that none is moved onto or off a bound."""
    alpha_beta = points[:, :2]
    middles = np.where(np.abs(alpha_beta) == [2, 1], alpha_beta, (np.floor(alpha_beta / steps) + 0.5) * steps)
    return np.hstack([middles, points[:, 2:]])


def _refits(point: FloatArray, count: int, seed: int) -> FloatArray:
    """McCulloch's estimate on samples of the fitted law, of which only the five quantiles are drawn."""
    gaps = np.diff(np.concatenate([[0.0], solver.PROBABILITIES * count + 0.5, [count + 1.0]]))
    levels = generator(seed, "stable").dirichlet(gaps, DRAWS).cumsum(axis=1)[:, :-1]
    return solver.mcculloch(Stable(*point).quantile(levels).T).T


def _tests(sample: Sample, rough: FloatArray, seed: int) -> tuple[FitTest, ...]:
    """Of the family, at McCulloch's estimate, which is quick enough to refit."""

    def refit(log_survival: FloatArray) -> FloatArray:
        simulated = Stable(rough[0], rough[1], 1.0, 0.0).inverse_survival(log_survival)
        refits = solver.mcculloch(solver.five_quantiles(simulated)).T
        return _scenario(refits, None, _lattice_steps(refits.std(axis=0))).severity.log_survival(simulated)

    return edf_tests(Stable(*rough).log_survival(sample.ordered[None, :]), refit, seed)


def _by_likelihood(
    sample: Sample, rough: FloatArray, rate: FloatArray | None, seed: int
) -> tuple[Likelihood, Scenario, tuple[Caution, ...]]:
    standard = _Standardised(sample, rough)
    best = solver.maximum_likelihood(standard.values, standard.counts, rough)
    if best[0] < SMALLEST_ALPHA + 1e-4:
        raise EvtError(
            "tail_too_heavy",
            f"The likelihood rises towards an alpha below {SMALLEST_ALPHA}, the least that is fitted. "
            "Use a gpd or a two_tailed model.",
        )
    likelihood = standard.likelihood(best)
    covariance = likelihood.covariance
    errors = _TYPICAL_ERRORS / math.sqrt(len(sample)) if covariance is None else np.sqrt(np.diag(covariance))
    steps = _lattice_steps(errors)
    posterior = posterior_draws(
        lambda vectors: likelihood(_on_lattice(vectors, steps)),
        best,
        np.diag(np.minimum(errors, 0.5) ** 2) if covariance is None or errors[1] > 0.5 else covariance,
        generator(seed, "stable"),
    )
    return likelihood, _scenario(standard.points(posterior.vectors), rate, steps), posterior.warnings


def _cautions(estimate: Scenario, sample: Sample) -> list[Caution]:
    alpha, beta = estimate.parameters["alpha"].item(), estimate.parameters["beta"].item()
    cautions = shape_cautions(estimate.severity.tail_index.item())
    if alpha == 2 or abs(beta) == 1:
        bound = "Alpha is 2, the normal law" if alpha == 2 else f"Beta is {beta:g}, so one tail is light"
        message = f"{bound}. That is a bound of its range, where a slightly different fit has a heavy tail."
        cautions.append(Caution("boundary_fit", message))
    if not sample.signed and (negative := 1 - estimate.severity.survival(0.0).item()) > 1e-3:
        message = (
            f"The fitted law is negative with probability {negative:.2g}, though no loss is. Prefer a gpd."
        )
        cautions.append(Caution("negative_losses_fitted", message))
    return cautions


@dataclass(frozen=True)
class StableEstimator(Estimator, tag="StableRecipe"):
    """A likelihood fit takes about a second, so only McCulloch's is ever repeated."""

    def refit(self, sample: Sample) -> Scenario:
        return _scenario(_mcculloch(sample)[None, :], yearly_rate(sample))

    def likelihood(self, model: Model) -> Likelihood:
        assert model.sample is not None
        fit = np.array([model.estimate.parameters[name].item() for name in _NAMES])
        return _Standardised(model.sample, fit).likelihood(np.array([fit[0], fit[1], 0.0, 0.0]))


class _Standardised:
    """Values less a given fit's location, over its scale. Vectors are alpha, beta, their log scale and location."""

    def __init__(self, sample: Sample, fit: FloatArray) -> None:
        self._scale, self._location, self._rate = fit[2], fit[3], yearly_rate(sample)
        # Rounded to seven digits, the values are the same in any currency unit, and so is every later step.
        fraction, exponent = np.frexp(np.round((sample.ordered - self._location) / self._scale, 7))
        values = np.ldexp(np.round(fraction * 2**24) / 2**24, exponent)
        self.values, self.counts = condense(values, np.ones(values.size))

    def likelihood(self, maximum: FloatArray) -> Likelihood:
        log_likelihood = partial(solver.log_likelihoods, self.values, self.counts)
        covariance = observed_covariance(
            log_likelihood, maximum, 2e-3
        )  # A step that sees past the tables' knots.
        return Likelihood(
            log_likelihood, lambda vectors: _scenario(self.points(vectors), self._rate), maximum, covariance
        )

    def points(self, vectors: FloatArray) -> FloatArray:
        alpha, beta, log_scale, shift = vectors.T
        return np.column_stack(
            [
                np.clip(alpha, SMALLEST_ALPHA, 2),
                np.clip(beta, -1, 1),
                self._scale * np.exp(log_scale),
                self._location + self._scale * shift,
            ]
        )
