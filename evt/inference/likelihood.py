"""A model's likelihood about its maximum, and the covariance of its parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.results import Result, Row
from evt.inference.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A model's parameters as a vector, which `delta` and `profile` intervals move about its `maximum`.

    `log_likelihood` takes rows of vectors, and `scenario` gives the model at each, with all that is outside the
    likelihood at its estimate. `covariance` is the inverse of the observed information, or None where the maximum is
    not smooth. Use scales that are free of the currency unit: logs of scales, and locations over a fixed scale.
    """

    log_likelihood: Callable[[FloatArray], FloatArray]
    scenario: Callable[[FloatArray], Scenario]
    maximum: FloatArray
    covariance: FloatArray | None

    def __call__(self, vectors: FloatArray) -> FloatArray:
        return self.log_likelihood(vectors)

    def parameter_moves(self) -> dict[str, FloatArray]:
        """How far each parameter moves along independent axes of one standard error."""
        if self.covariance is None:
            return {}
        moves = 1e-4 * np.linalg.cholesky(self.covariance).T
        moved = self.scenario(self.maximum + np.vstack([moves, -moves])).parameters
        return {
            name: np.subtract(*np.split(each[:, 0], 2)) / 2e-4
            for name, each in moved.items()
            if len(each) > 1
        }

    @property
    def standard_errors(self) -> dict[str, float]:
        return {name: float(np.hypot.reduce(np.abs(each))) for name, each in self.parameter_moves().items()}


@dataclass(frozen=True, eq=False, repr=False)
class Covariance(Result):
    """The covariance matrix of a model's parameters, as `Model.covariance` gives it.

    Attributes
    ----------
    names : tuple of str
        The parameters, in the order of the rows and columns. One that was held fixed has zeros.
    matrix : array
        On the parameters' own scales.
    source : {"observed_information", "draws"}
        The inverse of the observed information, which takes the threshold as given, or else the model's draws.
    """

    names: tuple[str, ...]
    matrix: FloatArray
    source: Literal["observed_information", "draws"]

    def _rows(self) -> Iterable[Row]:
        for name, values in zip(self.names, self.matrix.tolist(), strict=True):
            yield {"name": name, **dict(zip(self.names, values, strict=True))}
