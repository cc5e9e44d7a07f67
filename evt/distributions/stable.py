"""The α-stable distribution."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_expit

from evt.core.arrays import BoolArray, FloatArray, Floats, IntArray, column, log_complement
from evt.distributions import stable_table
from evt.distributions.base import Distribution
from evt.distributions.layer import Layer

_LAST_ODDS = 600.0  # A light tail's table underflows a little further on, so the law is ended here.


@dataclass(frozen=True, eq=False)
class Stable(Distribution, tag="Stable"):
    """A stable law, in Nolan's S0 form.

    Each distinct pair of alpha and beta costs one table, which takes about two milliseconds.

    Parameters
    ----------
    alpha : float or array
        From ½ to 2. Both tails fall as x^(−alpha), and 2 is the normal law of variance 2 · scale².
    beta : float or array
        The skewness. −1 makes the upper tail light, and 1 the lower.
    scale, location : float or array
        In the unit of the values.
    """

    alpha: Floats
    beta: Floats
    scale: Floats
    location: Floats

    @cached_property
    def _light(self) -> BoolArray:
        return (column(self.alpha) == 2) | (column(self.beta) == -1)

    @property
    def tail_index(self) -> FloatArray:
        return np.where(self._light, 0.0, 1 / column(self.alpha))

    @property
    def floor(self) -> FloatArray:
        return column(self.location)

    @property
    def below_floor(self) -> Distribution:
        return Layer(replace(self, beta=-self.beta, location=0.0), 0.0)

    @cached_property
    def _tables(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The distinct tables, the alpha of each, and the table of each row."""
        pairs, rows = np.unique(column(self.alpha) + 1j * column(self.beta), return_inverse=True)
        tables = np.array([stable_table.tabulate(pair.real, pair.imag) for pair in pairs.tolist()])
        return tables, pairs.real.copy(), rows.reshape(-1, 1)

    def _log_odds(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        tables, alphas, rows = self._tables
        with np.errstate(over="ignore"):
            rows, z = np.broadcast_arrays(rows, (x - self.location) / self.scale)
        odds, slope = stable_table.log_odds(tables, alphas, rows.flatten(), z.flatten())
        return odds.reshape(z.shape), slope.reshape(z.shape)

    def log_survival(self, x: FloatArray) -> FloatArray:
        odds, _ = self._log_odds(x)
        return np.where(self._light & (odds >= _LAST_ODDS - 1e-9), -np.inf, log_expit(-odds))

    def log_density(self, x: FloatArray) -> FloatArray:
        odds, slope = self._log_odds(x)
        return np.log(slope) + 2 * log_expit(odds) - odds - np.log(self.scale)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        tables, alphas, rows = self._tables
        odds = np.minimum(log_complement(log_s) - log_s, np.where(self._light, _LAST_ODDS, np.inf))
        rows, odds = np.broadcast_arrays(rows, odds)
        z = stable_table.invert(tables, alphas, rows.flatten(), odds.flatten())
        with np.errstate(over="ignore"):
            return self.location + self.scale * z.reshape(odds.shape)
