"""Whether a mixture of exponentials needs its last component.

The simpler mixture lies on the edge of the fuller, where the likelihood ratio has no chi-square law. So its law is
simulated (McLachlan 1987).
"""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import column
from evt.core.errors import EvtError, require
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, generator
from evt.core.results import Result
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.distributions.continuous import Truncated
from evt.models.parametric.estimation import usable
from evt.models.parametric.exponential_mixture import MOST_COMPONENTS
from evt.models.parametric.family import Points, Scaling
from evt.models.parametric.fit import best_mixture
from evt.solvers.likelihood import LogLikelihood


@dataclass(frozen=True, repr=False)
class MixtureTest(Result):
    """The likelihood-ratio test of K − 1 against K exponentials.

    Attributes
    ----------
    components : int
        K.
    statistic : float
        Twice the gain in log-likelihood from the last component.
    p_value : float
        The chance of so large a gain if K − 1 were enough.
    simulations : int
        The number of samples behind that.
    """

    components: int
    statistic: float
    p_value: float
    simulations: int


@takes_claims
def mixture_test(
    sample: Sample, components: int = 2, *, simulations: int = 99, seed: int = DEFAULT_SEED
) -> MixtureTest:
    """Test whether a mixture of K exponentials needs its last component, by simulating from the fit with K − 1.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims. They may be truncated, or capped at their limits.
    components : int, default 2
        K, from 2 to 8.
    simulations : int, default 99
        The least p-value that they can give is 1 / (simulations + 1).
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    MixtureTest
        A small p-value says that the last component is needed.

    Examples
    --------
    >>> evt.mixture_test(evt.example_sample(), 2, simulations=19).p_value
    0.05
    """
    require("number of components", components, at_least=2, at_most=MOST_COMPONENTS)
    require("number of simulations", simulations, at_least=19, at_most=9999)
    usable(sample, "The test of a mixture", 2 * components - 1)
    exact = sample.observed.exact
    at_limits = sample.limits is not None and (exact == ~(sample.losses >= sample.limits)).all()
    allowed = ("left-truncated", "right-truncated", *["censored"] * bool(at_limits))
    sample.require_complete("The test of a mixture", allow=allowed, way_out="Compare the mixtures' BIC.")
    if simulations * len(sample) * components > 10_000_000:
        raise EvtError(
            "bootstrap_too_large", "So many simulations would take too long. Compare the mixtures' BIC."
        )
    (statistic, law), rng = _ratio(sample, components), generator(seed, "mixture test")
    sample = sample.in_canonical_order()
    others = [_ratio(_simulated(sample, law, rng), components)[0] for _ in steps(range(simulations))]
    p_value = (1 + sum(other >= statistic - 1e-6 for other in others)) / (1 + simulations)
    return MixtureTest(components, statistic, p_value, simulations)


def _ratio(sample: Sample, components: int) -> tuple[float, Distribution]:
    """Twice the gain in log-likelihood from the last component, and the law without it."""
    seen = sample.observations
    points, likelihood = Points.of(seen), LogLikelihood.of(seen)
    scaling = Scaling.of(points, seen)
    fit, simpler = best_mixture(points, scaling, likelihood, components - 1)
    _, fuller = best_mixture(points, scaling, likelihood, components)
    return max(2 * (fuller.value - simpler.value), 0.0), fit.family.law(simpler.vector[None, :])


def _simulated(sample: Sample, law: Distribution, rng: np.random.Generator) -> Sample:
    """Each claim drawn again within the range in which it could be seen, and under its own limit."""
    start, end = np.maximum(sample.seen_from, 0.0), sample.seen_to
    losses = Truncated(law, column(start), column(end)).quantile(column(rng.random(len(sample))))[:, 0]
    limits = sample.limits if "censored" in sample.incomplete else None
    return Sample(
        losses if limits is None else np.fmin(losses, limits),
        reported_above=start,
        truncated_at=sample.truncated_at,
        limits=limits,
    )
