"""The classical laws of a loss from the ground up. The exponential and the Lomax are cases of `Gpd`."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, column, log_complement, log_of
from evt.distributions.continuous import Continuous
from evt.distributions.gpd import Gpd

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def _log_ratio(x: FloatArray, scale: Floats) -> FloatArray:
    return log_of(x) - np.log(scale)


@dataclass(frozen=True, eq=False)
class Lognormal(Continuous, tag="Lognormal"):
    """The law whose logarithm is normal.

    Parameters
    ----------
    mu, sigma : float or array
        The mean and the standard deviation of that logarithm.
    """

    mu: Floats
    sigma: Floats

    def log_survival(self, x: FloatArray) -> FloatArray:
        return special.log_ndtr((self.mu - log_of(x)) / self.sigma)

    def log_density(self, x: FloatArray) -> FloatArray:
        log_x = log_of(x)
        return -0.5 * ((log_x - self.mu) / self.sigma) ** 2 - log_x - (np.log(self.sigma) + LOG_ROOT_TWO_PI)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.exp(self.mu - self.sigma * special.ndtri_exp(np.minimum(log_s, 0.0)))


@dataclass(frozen=True, eq=False)
class Weibull(Continuous, tag="Weibull"):
    """The Weibull law: S(x) = exp(−(x / scale)^shape).

    Parameters
    ----------
    shape, scale : float or array
        Both are positive.
    """

    shape: Floats
    scale: Floats

    @property
    def decay_rate(self) -> FloatArray:
        shape = column(self.shape)
        return np.where(shape > 1, np.inf, np.where(shape == 1, 1 / self.scale, 0.0))

    def log_survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return -np.exp(self.shape * _log_ratio(x, self.scale))

    def log_density(self, x: FloatArray) -> FloatArray:
        power = self.shape * _log_ratio(x, self.scale)
        with np.errstate(over="ignore"):
            return np.log(self.shape) - log_of(x) + power - np.exp(power)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.exp(np.log(self.scale) + log_of(-log_s) / self.shape)


@dataclass(frozen=True, eq=False)
class Frechet(Continuous, tag="Frechet"):
    """The Fréchet law: F(x) = exp(−(x / scale)^−shape).

    Parameters
    ----------
    shape, scale : float or array
        The extreme value index is 1 / shape.
    """

    shape: Floats
    scale: Floats

    @property
    def tail_index(self) -> FloatArray:
        return 1 / column(self.shape)

    def log_survival(self, x: FloatArray) -> FloatArray:
        power = -self.shape * _log_ratio(x, self.scale)
        with np.errstate(over="ignore"):
            return np.where(power < -40, power, log_complement(-np.exp(power)))

    def log_density(self, x: FloatArray) -> FloatArray:
        power = -self.shape * _log_ratio(x, self.scale)
        with np.errstate(over="ignore"):
            return np.log(self.shape) - log_of(x) + power - np.exp(power)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        power = np.where(log_s < -40, log_s, log_of(-log_complement(log_s)))
        with np.errstate(over="ignore"):
            return np.exp(np.log(self.scale) - power / self.shape)


@dataclass(frozen=True, eq=False)
class Pareto(Continuous, tag="Pareto"):
    """The Pareto law: S(x) = (x / scale)^−shape.

    Parameters
    ----------
    shape : float or array
        α. The extreme value index is 1 / α.
    scale : float or array
        Where it starts.
    """

    shape: Floats
    scale: Floats

    @property
    def _excess(self) -> Gpd:
        return Gpd(1 / self.shape, self.scale / self.shape)

    @property
    def tail_index(self) -> FloatArray:
        return 1 / column(self.shape)

    def log_survival(self, x: FloatArray) -> FloatArray:
        return self._excess.log_survival(x - self.scale)

    def log_density(self, x: FloatArray) -> FloatArray:
        return self._excess.log_density(x - self.scale)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return self.scale + self._excess.inverse_survival(log_s)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return self._excess.power_integral(exponent, lower - self.scale, upper - self.scale)

    def areas(self, edges: FloatArray) -> FloatArray:
        return self._excess.areas(edges - self.scale)


@dataclass(frozen=True, eq=False)
class Burr(Continuous, tag="Burr"):
    """The Burr XII law: S(x) = (1 + (x / scale)^power)^−shape.

    Parameters
    ----------
    shape, power, scale : float or array
        The extreme value index is 1 / (shape · power).
    """

    shape: Floats
    power: Floats
    scale: Floats

    @property
    def tail_index(self) -> FloatArray:
        return 1 / column(self.shape * self.power)

    def log_survival(self, x: FloatArray) -> FloatArray:
        return -self.shape * _softplus(self.power * _log_ratio(x, self.scale))

    def log_density(self, x: FloatArray) -> FloatArray:
        raised = self.power * _log_ratio(x, self.scale)
        return np.log(self.shape * self.power) - log_of(x) + raised - (self.shape + 1) * _softplus(raised)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        fall = np.minimum(log_s, 0.0) / self.shape
        with np.errstate(over="ignore"):
            return np.exp(np.log(self.scale) + (log_complement(fall) - fall) / self.power)


def _softplus(values: FloatArray) -> FloatArray:
    """log(1 + exp(values))."""
    return np.maximum(values, 0.0) + np.log1p(np.exp(-np.abs(values)))


@dataclass(frozen=True, eq=False)
class Gamma(Continuous, tag="Gamma"):
    """The gamma law, whose density is proportional to x^(shape − 1) · exp(−x / scale).

    Parameters
    ----------
    shape, scale : float or array
        The mean is their product.
    """

    shape: Floats
    scale: Floats

    @property
    def decay_rate(self) -> FloatArray:
        return 1 / column(self.scale)

    def log_survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            shape, z = np.broadcast_arrays(self.shape, np.maximum(x, 0.0) / self.scale)
        # Each side of the mean takes the function that keeps its digits there.
        low, found = z < shape, np.empty(z.shape)
        found[low] = np.log1p(-np.minimum(special.gammainc(shape[low], z[low]), 1 - 1e-16))
        found[~low] = log_of(special.gammaincc(shape[~low], z[~low]))
        if (far := (found < -600) & (z < np.inf)).any():  # Legendre's continued fraction, past underflow.
            a, z = shape[far], z[far]
            fraction = z - a + 13
            for term in range(6, 0, -1):
                fraction = z - a + 2 * term - 1 + term * (a - term) / fraction
            found[far] = a * np.log(z) - z - special.gammaln(a) - np.log(fraction)
        return found

    def log_density(self, x: FloatArray) -> FloatArray:
        constant = special.gammaln(self.shape) + np.log(self.scale)
        return (self.shape - 1) * _log_ratio(x, self.scale) - x / self.scale - constant

    def rough_inverse(self, log_s: FloatArray) -> FloatArray:
        """Wilson and Hilferty's cube of a normal, held between the forms of the two far tails."""
        root = 1 - 1 / (9 * self.shape) - special.ndtri_exp(log_s) / (3 * np.sqrt(self.shape))
        least = np.exp((log_complement(log_s) + special.gammaln(self.shape + 1)) / self.shape)
        most = self.shape - log_s + np.sqrt(-2 * self.shape * log_s)
        return self.scale * np.clip(self.shape * root**3, least, most)


@dataclass(frozen=True, eq=False)
class InverseGaussian(Continuous, tag="InverseGaussian"):
    """The inverse Gaussian law.

    Parameters
    ----------
    centre : float or array
        The mean.
    shape : float or array
        The variance is centre³ / shape.
    """

    centre: Floats
    shape: Floats

    @property
    def decay_rate(self) -> FloatArray:
        return column(self.shape / self.centre / self.centre / 2)

    def log_survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            root, ratio = np.sqrt(self.shape / (2 * np.maximum(x, 0.0))), x / self.centre
            near, far = root * (ratio - 1), root * (ratio + 1)
            # S = exp(−near²) (erfcx(near) − erfcx(far)) / 2, and F is the same with a sum.
            first, second = special.erfcx(np.abs(near)), special.erfcx(far)
            below = np.log1p(-np.exp(-(near**2)) * (first + second) / 2)
            # Where the difference cancels, it is the width times the slope at the middle.
            middle = root * ratio
            series = (1 - 1.5 / middle**2 + 3.75 / middle**4) / (2 * middle**2)
            slope = np.where(middle > 100, series, 1 - np.sqrt(np.pi) * middle * special.erfcx(middle))
            gap = np.where(root < 1e-5 * (1 + middle), 4 * root * slope / np.sqrt(np.pi), first - second)
            found = np.where(near < 0, below, np.log(gap / 2) - near**2)
        return np.where(x <= 0, 0.0, np.where(np.isnan(found), -np.inf, found))

    def log_density(self, x: FloatArray) -> FloatArray:
        spread = self.shape / (2 * x) * (x / self.centre - 1) ** 2
        return 0.5 * np.log(self.shape) - LOG_ROOT_TWO_PI - 1.5 * log_of(x) - spread

    def rough_inverse(self, log_s: FloatArray) -> FloatArray:
        half = -special.ndtri_exp(log_s) * np.sqrt(self.centre / self.shape) / 2
        return self.centre * np.exp(2 * np.arcsinh(half)) / (1 + np.sqrt(self.centre / self.shape))


@dataclass(frozen=True, eq=False)
class GammaMixture(Continuous, tag="GammaMixture"):
    """Gamma laws mixed, one for each column of the arrays. Shapes of 1 make it a mixture of exponentials."""

    log_weights: FloatArray
    shapes: FloatArray
    scales: FloatArray

    def _parts(self) -> list[tuple[FloatArray, Gamma | Gpd]]:
        weights, shapes, scales = (
            np.hsplit(values, values.shape[1]) for values in (self.log_weights, self.shapes, self.scales)
        )
        return [
            (weight, Gpd(0.0, scale) if (shape == 1).all() else Gamma(shape, scale))
            for weight, shape, scale in zip(weights, shapes, scales, strict=True)
        ]

    @property
    def decay_rate(self) -> FloatArray:
        return 1 / self.scales.max(axis=1, keepdims=True)

    def log_survival(self, x: FloatArray) -> FloatArray:
        parts = [(weight, law.log_survival(x)) for weight, law in self._parts()]
        below = -sum(np.exp(weight) * np.expm1(log_s) for weight, log_s in parts)
        above = log_sum([weight + log_s for weight, log_s in parts])
        return np.where(below < 0.5, np.log1p(-np.minimum(below, 0.5)), above)

    def log_density(self, x: FloatArray) -> FloatArray:
        return log_sum([weight + law.log_density(x) for weight, law in self._parts()])

    def rough_inverse(self, log_s: FloatArray) -> FloatArray:
        return (np.exp(self.log_weights) * self.shapes * self.scales).sum(axis=1, keepdims=True) * -log_s

    def panel_edges(self, lower: FloatArray) -> FloatArray:
        # Survival can rest on a plateau between components, so each marks its own panels, on its own scale.
        shapes, scales = self.shapes[:, :, None], self.scales[:, :, None]
        normal = np.array([-5.5, -2.2, 0.0, 2.0, 4.0, 6.5])
        roots = np.maximum(1 - 1 / (9 * shapes) + normal / (3 * np.sqrt(shapes)), 0.0)
        own = (scales * shapes * roots**3).reshape(len(scales), -1)
        beyond = lower + np.array([1.0, 4, 12, 40]) * self.scales.min(axis=1, keepdims=True)
        onward = 0.5 * 3.0 ** np.arange(11) * self.scales.max(axis=1, keepdims=True)
        onward = np.maximum(lower, (scales * shapes).max(axis=1)) + onward
        own = np.broadcast_to(np.maximum(own, lower), (len(onward), own.shape[1]))
        return np.sort(np.hstack([own, beyond, onward]), axis=1)


def log_sum(terms: list[FloatArray]) -> FloatArray:
    """log Σ exp(term)."""
    stacked = np.array(np.broadcast_arrays(*terms))
    top = np.maximum(stacked.max(axis=0), -1e300)
    return top + log_of(np.exp(stacked - top).sum(axis=0))
