"""One classical law, or a mixture of exponentials, fitted to all the claims."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from evt.core.arrays import column
from evt.core.errors import EvtError, require, require_one_of
from evt.core.randomness import DEFAULT_SEED, generator
from evt.data.arguments import takes_claims
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.distributions.classical import Pareto
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.assembly import check_fixed, fixed_cautions
from evt.models.parametric.classical import CLASSICAL, ClassicalFamily, ParetoFamily, PartlyFixed
from evt.models.parametric.curves import LAWS, check_ranges
from evt.models.parametric.estimation import Fit, family_model, usable
from evt.models.parametric.exponential_mixture import MOST_COMPONENTS, exponential_mixtures
from evt.models.parametric.family import Points, Scaling
from evt.solvers.likelihood import LogLikelihood
from evt.solvers.newton import Optimum, no_maximum

_PARAMETERS = {"exponential": 1, "pareto": 1, "burr": 3, "exponential_mixture": 1}  # The rest have two.


@takes_claims
def fit_family(
    sample: Sample,
    family: str,
    *,
    components: int | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit one law to the whole range of the claims, however they are censored, banded or truncated.

    Parameters are those of losses from the ground up, while quantiles and prices are of claims above the reporting
    threshold.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    family : str
        One of exponential, gamma, inverse_gaussian, lognormal, weibull, pareto, lomax, frechet, burr and
        exponential_mixture.
    components : int, optional
        Of an exponential mixture. Left out, BIC chooses.
    fixed : mapping, optional
        Parameters to hold at a value, by name.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With tests of its fit.

    Examples
    --------
    >>> model = evt.fit_family(evt.example_sample(), "lomax")
    >>> round(evt.parameters(model).parameters["shape"].value, 1)
    2.5
    """
    fit, optimum = _estimate(sample, family, components, fixed)
    draws, warnings = fit.draws(optimum, seed)
    warnings += tuple(fixed_cautions(fixed or {}))
    if isinstance(fit.family, ParetoFamily) and fit.family.other_parameters:
        draws = _with_drawn_start(draws, sample.count, seed)
    return family_model(family, sample, fit.family, optimum, draws, warnings, seed)


@takes_claims
def family_maximum_likelihood(sample: Sample, family: str) -> tuple[dict[str, float], float]:
    """The point estimate of `fit_family`, without the cost of its draws and tests.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    family : str
        As for `fit_family`.

    Returns
    -------
    tuple
        The parameters by name, and the log-likelihood.

    Examples
    --------
    >>> round(evt.family_maximum_likelihood(evt.example_sample(), "lomax")[0]["scale"], 1)
    2.5
    """
    fit, optimum = _estimate(sample, family, None, None)
    named = fit.family.parameters(optimum.vector[None, :])
    return {name: values.item() for name, values in named.items()}, optimum.value


def _estimate(
    sample: Sample, name: str, components: int | None, fixed: Mapping[str, float] | None
) -> tuple[Fit, Optimum]:
    require_one_of("family", name, tuple(LAWS))
    kind = CLASSICAL.get(name)
    if components is not None:
        if kind is not None:
            raise EvtError("invalid_argument", f"Only a mixture has components, and {name} is none.")
        require("number of components", components, at_least=1, at_most=MOST_COMPONENTS)
    size = 2 * components - 1 if components else _PARAMETERS.get(name, 2)
    seen = usable(sample, f"The {name} family", size, least=0.0 if kind and kind.allows_zero else None)
    points, likelihood = Points.of(seen), LogLikelihood.of(seen)
    scaling = Scaling.of(points, seen)
    if kind is None:
        if fixed:
            raise EvtError(
                "invalid_argument", "A mixture's components have no order, so none can be held fixed."
            )
        fit, optimum = best_mixture(points, scaling, likelihood, components)
    else:
        family = ParetoFamily(scaling, _pareto_start(seen)) if kind is ParetoFamily else kind(scaling)
        fit = Fit(_partly_fixed(family, fixed, seen) if fixed else family, likelihood)
        optimum = fit.optimum()
    if optimum.covariance is None:
        assert isinstance(fit.family, ClassicalFamily)
        few_bands = not seen.exact.any() and np.union1d(seen.lower, seen.upper).size <= size + 1
        raise no_maximum(
            name, "The bands are too few to tell its parameters." if few_bands else fit.family.advice
        )
    return fit, optimum


def _partly_fixed(family: ClassicalFamily, fixed: Mapping[str, float], seen: Observations) -> PartlyFixed:
    guess = {name: each.item() for name, each in family.parameters(family.starts()[:1]).items()}
    check_ranges(family.name, held := check_fixed(fixed, list(guess)))
    if family.name == "pareto" and not held.get("scale", math.inf) <= seen.upper.min():
        raise EvtError(
            "invalid_argument",
            "A pareto's scale is where it starts, so only that can be held, at or below the smallest loss. "
            "For a known shape, give a curve.",
        )
    return PartlyFixed(family.scaling, family.name, guess | held, tuple(held))


def best_mixture(
    points: Points, scaling: Scaling, likelihood: LogLikelihood, components: int | None
) -> tuple[Fit, Optimum]:
    def best(size: int) -> tuple[Fit, Optimum]:
        fits = [Fit(family, likelihood) for family in exponential_mixtures(points, scaling, size)]
        # A component can shrink on to a loss at the reporting threshold without end, so true peaks come first.
        ends = [(fit, fit.optimum()) for fit in fits]
        top = max((optimum.value for _, optimum in ends if optimum.covariance is not None), default=math.inf)
        return next(
            (end for end in ends if end[1].covariance is not None and end[1].value > top - 1e-3), ends[0]
        )

    if components is not None:
        return best(components)
    chosen, count = best(1), points.weights.sum()
    for size in range(2, min(MOST_COMPONENTS, int(count - 1) // 2) + 1):
        fit, optimum = best(size)
        if optimum.covariance is None or optimum.value < chosen[1].value + math.log(count):
            break
        chosen = fit, optimum
    return chosen


def _pareto_start(seen: Observations) -> float:
    if (start := seen.seen_from.min()) > 0:
        return float(start)
    if not seen.exact[0]:
        raise EvtError(
            "reporting_threshold_required",
            "A pareto law starts at a smallest loss, and these claims give only a range for it. Give the data a "
            "reporting threshold, or fit a lomax, which starts at 0.",
        )
    return float(seen.lower[0])


def _with_drawn_start(draws: Scenario, count: int, seed: int) -> Scenario:
    """The law's true start lies under the smallest loss, by an exponential amount in logs."""
    shape, least = draws.parameters["shape"], draws.parameters["scale"]
    scale = least * np.exp(
        -column(generator(seed, "start").standard_exponential(draws.rows)) / (count * shape)
    )
    return replace(draws, severity=Pareto(shape, scale), parameters={"shape": shape, "scale": scale})
