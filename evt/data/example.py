"""Synthetic claims to try the library on."""

import numpy as np

from evt.core.randomness import frozen_generator
from evt.data.sample import Sample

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
