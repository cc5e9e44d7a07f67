"""A number that the user knows only roughly."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, column
from evt.core.errors import require


@dataclass(frozen=True)
class Uncertain:
    """A number with the doubt in it.

    Parameters
    ----------
    mean : float
        The best guess.
    sd : float
        Its standard deviation. The truth should lie within two of these of the mean, 19 times in 20.

    Examples
    --------
    >>> evt.Uncertain(1.5, 0.3).sd
    0.3
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        require("mean", self.mean, at_least=-1e100, at_most=1e100)
        require("standard deviation", self.sd, at_least=0, at_most=1e100)

    @staticmethod
    def of(given: "float | Uncertain", name: str) -> "Uncertain":
        """A plain number has no doubt. `name` is what a refusal calls it."""
        if isinstance(given, Uncertain):
            return given
        require(name, given, at_least=-1e100, at_most=1e100)
        return Uncertain(float(given), 0.0)

    def gamma(self, uniforms: FloatArray) -> FloatArray:
        """A column of the quantiles of the gamma law that has this mean and deviation."""
        if self.sd <= 1e-9 * self.mean:
            return np.full((uniforms.size, 1), float(self.mean))
        shape = (self.mean / self.sd) ** 2
        return self.mean * np.maximum(special.gammaincinv(shape, column(uniforms)) / shape, 1e-12)

    def normal(self, uniforms: FloatArray, low: float = -np.inf, high: float = np.inf) -> FloatArray:
        """The same of the normal law, cut to a range."""
        start, end = special.ndtr((np.array([low, high]) - self.mean) / max(self.sd, 1e-200))
        return self.mean + self.sd * special.ndtri(start + (end - start) * column(uniforms))
