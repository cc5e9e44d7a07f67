"""Whether a mixture of exponentials needs its last component.

The simpler mixture lies on the edge of the fuller, where the likelihood ratio has no chi-square law. So its law is
simulated (McLachlan 1987).
"""

from dataclasses import dataclass

import numpy as np

from evt.core.arguments import checked
from evt.core.arrays import column
from evt.core.errors import EvtError, require
from evt.core.randomness import generator
from evt.core.results import Result
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.distributions.continuous import Truncated
from evt.inference.model import Model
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


@checked
def mixture_test(model: Model, *, simulations: int = 99) -> MixtureTest:
    """Test whether a mixture of K exponentials needs its last component, by simulating from the fit with K − 1.

    Parameters
    ----------
    model : Model
        A fitted exponential_mixture with two components or more.
    simulations : int, default 99
        The least p-value that they can give is 1 / (simulations + 1).

    Returns
    -------
    MixtureTest
        A small p-value says that the last component is needed.

    Examples
    --------
    >>> model = evt.fit_family(evt.example_sample(), "exponential_mixture", components=2)
    >>> evt.mixture_test(model, simulations=19).p_value
    0.05
    """
    require("number of simulations", simulations, at_least=19, at_most=9999)
    sample, components = model.sample, model.details.get("components", 0)
    if model.family != "exponential_mixture" or sample is None or components < 2:
        raise EvtError(
            "not_a_mixture",
            "This test is of a fitted exponential_mixture with two components or more. Fit one, giving its components.",
        )
    exact = sample.observed.exact
    at_limits = sample.limits is not None and (exact == ~(sample.losses >= sample.limits)).all()
    allowed = ("left-truncated", "right-truncated", *["censored"] * bool(at_limits))
    sample.require_complete("The test of a mixture", allow=allowed, way_out="Compare the mixtures' BIC.")
    if simulations * len(sample) > 10_000_000:
        raise EvtError(
            "bootstrap_too_large", "So many simulations would take too long. Compare the mixtures' BIC."
        )
    (statistic, law), rng = _ratio(sample, components), generator(model.seed, "mixture test")
    sample = sample.in_canonical_order()
    others = [_ratio(_simulated(sample, law, rng), components)[0] for _ in range(simulations)]
    p_value = (1 + sum(other >= statistic - 1e-6 for other in others)) / (1 + simulations)
    return MixtureTest(components, statistic, p_value, simulations)


def _ratio(sample: Sample, components: int) -> tuple[float, Distribution]:
    """Twice the gain in log-likelihood from the last component, and the law without it."""
    seen = sample.observations
    points, likelihood = Points.of(seen), LogLikelihood.of(seen)
    (fit, simpler), (_, fuller) = (
        best_mixture(points, Scaling.of(points, seen), likelihood, size)
        for size in (components - 1, components)
    )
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
