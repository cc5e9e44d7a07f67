"""Synthetic claims to try the library on."""

import numpy as np

from evt.core.randomness import DEFAULT_SEED, frozen_generator
from evt.data.sample import Sample
from evt.data.triangle import Triangle

_CLAIMS, _YEARS, _SHAPE, _SCALE = 500, 10, 0.4, 1.0


def example_sample() -> Sample:
    """Synthetic claims to try the library on.

    Returns
    -------
    Sample
        500 claims on random days from 2015 to 2024, in millions. They are the evenly spaced quantiles of a
        generalised Pareto law with shape 0.4 and scale 1.

    Examples
    --------
    >>> sample = evt.example_sample()
    >>> sample.count, sample.years
    (500, 10)
    """
    rng = frozen_generator(0, "example")
    chances = (rng.permutation(_CLAIMS) + 0.5) / _CLAIMS
    days = np.datetime64("2015-01-01") + np.sort(rng.randint(3653, size=_CLAIMS))
    return Sample(np.round(_SCALE * (chances**-_SHAPE - 1) / _SHAPE, 4), dates=days, years=_YEARS)


def example_triangle() -> Triangle:
    """A synthetic history of liability claims to try things on. It is the same at every call.

    Returns
    -------
    Triangle
        Ten accident years of the claims that ever passed 1. They are reported late and reserved too low at first.

    Examples
    --------
    >>> evt.example_triangle().last_valued
    2024
    """
    rng, ages = frozen_generator(DEFAULT_SEED, "example triangle"), np.arange(10)
    years = np.repeat(2015 + ages, rng.poisson(60, ages.size))[:, None]
    ultimates = 0.5 * 1.03 ** (years - 2024) * (1 + rng.pareto(1.8, years.shape))
    to_go = np.maximum(1 - ages / rng.randint(3, 8, years.shape), 0.0)
    incurred = ultimates * np.exp(to_go * rng.normal(-0.3, 0.4, years.shape))
    known = (ages >= rng.geometric(0.6, years.shape) - 1) & (years + ages <= 2024)
    listed = known.any(axis=1)
    claims, age = np.nonzero(known[listed])
    amounts, years = incurred[listed][claims, age], years[listed, 0]
    paid = amounts * (1 - to_go[listed][claims, age])
    return Triangle(
        claims, years[claims] + age, amounts, paid, calendar_years=years, years=10, reporting_threshold=1
    )
