"""How a parameter depends on covariates, and the columns of the regression that this makes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import EvtError, require
from evt.core.storable import Storable
from evt.data.checks import level_name

Values: TypeAlias = Mapping[str, NDArray[Any]]

_MOST_LEVELS = 40
_FEWEST_KNOTS = 5


@dataclass(frozen=True)
class Linear:
    """A term that is a straight line in a covariate.

    Parameters
    ----------
    covariate : str
        Its name, or "year".
    origin, unit : float, default 0.0
        The coefficients are reported for (covariate − origin) / unit.
    """

    covariate: str
    origin: float = 0.0
    unit: float = 1.0

    def __post_init__(self) -> None:
        require("origin", self.origin, at_least=-1e100, at_most=1e100)
        require("unit", self.unit, at_least=1e-100, at_most=1e100)


@dataclass(frozen=True)
class Spline:
    """A term that is a natural cubic spline, straight beyond the data. A penalty on its bending is estimated.

    Parameters
    ----------
    covariate : str
        Its name, or "year".
    knots : int, default 8
        Their number.
    """

    covariate: str
    knots: int = 8

    def __post_init__(self) -> None:
        require("number of knots", self.knots, at_least=_FEWEST_KNOTS, at_most=20)


@dataclass(frozen=True)
class Factor:
    """A term with an effect for each level of a covariate, such as a class of business.

    Parameters
    ----------
    covariate : str
        Its name.
    credibility : bool, default False
        Draws the effects towards their mean, so that levels with few claims can stay.
    """

    covariate: str
    credibility: bool = False


Term: TypeAlias = Linear | Spline | Factor


@dataclass(frozen=True, eq=False)
class NumericBasis(Storable, tag="NumericBasis"):
    """A line in the covariate mapped onto −1 to 1, and for a spline its bends, scaled so that ∫f″² is their norm."""

    covariate: str
    lowest: float
    highest: float
    origin: float = 0.0
    unit: float = 1.0
    knots: FloatArray | None = None
    bends: FloatArray | None = None
    line_of_bends: FloatArray | None = None

    @staticmethod
    def of(term: Linear | Spline, values: NDArray[Any]) -> "NumericBasis":
        name = term.covariate
        if values.dtype.kind == "U":
            raise EvtError("covariate_not_numeric", f"The covariate {name!r} is text, so use it as a factor.")
        distinct, needed = np.unique(values), 2 if isinstance(term, Linear) else _FEWEST_KNOTS
        if distinct.size < needed:
            raise EvtError(
                "covariate_too_coarse",
                f"The covariate {name!r} takes {distinct.size} value(s) here, and a {type(term).__name__.lower()} "
                f"term needs {needed}. Use a simpler term, or lower the threshold.",
            )
        ends = name, float(distinct[0]), float(distinct[-1])
        if isinstance(term, Linear):
            return NumericBasis(*ends, term.origin, term.unit)
        at = NumericBasis(*ends).scaled(values)
        knots = np.quantile(np.unique(at), np.linspace(0, 1, min(term.knots, distinct.size)))
        # Weights of |x − knot|³ that sum to 0, and to 0 against the knots, make the curve straight outside them.
        free = np.linalg.qr(np.vander(knots, 2), mode="complete")[0][:, 2:]
        energies, axes = np.linalg.eigh(free.T @ _cubes(knots, knots) @ free)
        bends = free @ (axes / np.sqrt(np.maximum(energies, 1e-14))) @ axes.T
        line = np.linalg.lstsq(np.vander(at, 2), _cubes(at, knots) @ bends)[0]
        return NumericBasis(*ends, knots=knots, bends=bends, line_of_bends=line)

    def scaled(self, values: FloatArray) -> FloatArray:
        return 2 * (values - self.lowest) / (self.highest - self.lowest) - 1

    @property
    def penalised(self) -> list[bool]:
        return [False] + [True] * (0 if self.bends is None else self.bends.shape[1])

    def columns(self, values: NDArray[Any]) -> FloatArray:
        at = self.scaled(values)
        if self.knots is None or self.bends is None or self.line_of_bends is None:
            return at[:, None]
        return np.column_stack(
            [at, _cubes(at, self.knots) @ self.bends - np.vander(at, 2) @ self.line_of_bends]
        )


def _cubes(at: FloatArray, knots: FloatArray) -> FloatArray:
    return np.abs(at[:, None] - knots) ** 3 / 12


@dataclass(frozen=True)
class LevelBasis(Storable, tag="LevelBasis"):
    """A column for each level, but for the first, which is the base, unless all are drawn together."""

    covariate: str
    levels: tuple[str, ...]
    credibility: bool

    @staticmethod
    def of(term: Factor, values: NDArray[Any]) -> "LevelBasis":
        levels, fewest = tuple(np.unique(level_names(values)).tolist()), 3 if term.credibility else 2
        if not fewest <= len(levels) <= _MOST_LEVELS:
            raise EvtError(
                "covariate_too_coarse" if len(levels) < fewest else "too_many_levels",
                f"The factor {term.covariate!r} has {len(levels):,} level(s) here, and this term takes {fewest} to "
                f"{_MOST_LEVELS}. Regroup the levels, or use another kind of term.",
            )
        return LevelBasis(term.covariate, levels, term.credibility)

    @property
    def free_levels(self) -> tuple[str, ...]:
        return self.levels if self.credibility else self.levels[1:]

    @property
    def penalised(self) -> list[bool]:
        return [self.credibility] * len(self.free_levels)

    def columns(self, values: NDArray[Any]) -> FloatArray:
        return (level_names(values)[:, None] == np.array(self.free_levels)).astype(float)

    def require_filled(self, values: NDArray[Any], fewest: int, parameter: str) -> None:
        """`values` are those of the exceedances that tell of the parameter."""
        counts = Counter(level_names(values).tolist())
        if not self.credibility and (thin := [level for level in self.levels if counts[level] < fewest]):
            listed = ", ".join(f"{level!r} has {counts[level]}" for level in thin[:8])
            raise EvtError(
                "too_few_exceedances",
                f"A {parameter} for each level of {self.covariate!r} needs {fewest} or more exceedances in each, but "
                f"{listed}. Give the factor credibility, merge levels, or lower the threshold.",
                levels=thin,
            )


def level_names(values: NDArray[Any]) -> NDArray[np.str_]:
    if values.dtype.kind == "U":
        return values
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([level_name(value) for value in distinct], dtype=str)[places]


@dataclass(frozen=True)
class Predictor(Storable, tag="Predictor"):
    """A constant plus terms, for one parameter on the scale that `name` says."""

    name: str
    bases: tuple[NumericBasis | LevelBasis, ...]

    @staticmethod
    def of(name: str, terms: Sequence[Term], numbers: Values, levels: Values) -> "Predictor":
        """Lines and splines span the `numbers`, and factors have all the `levels`."""
        if len({term.covariate for term in terms}) < len(terms):
            raise EvtError("invalid_argument", "A parameter can have only one term for each covariate.")
        bases = (
            LevelBasis.of(term, levels[term.covariate])
            if isinstance(term, Factor)
            else NumericBasis.of(term, numbers[term.covariate])
            for term in terms
        )
        return Predictor(name, tuple(bases))

    def matrix(self, values: Values, rows: int) -> FloatArray:
        return np.hstack(
            [np.ones((rows, 1)), *(basis.columns(values[basis.covariate]) for basis in self.bases)]
        )

    @property
    def penalties(self) -> IntArray:
        """For each column, the place from 1 of the term whose penalty it shares, or 0 for none."""
        marks = (place * mark for place, basis in enumerate(self.bases, 1) for mark in basis.penalised)
        return np.array([0, *marks])

    def reported(self) -> dict[str, FloatArray]:
        """Each coefficient that means something alone, as weights of the fitted ones. A spline has none."""
        axes, first = np.eye(self.penalties.size), 1
        found = {self.name: axes[0].copy()}
        for basis in self.bases:
            label = f"{self.name}:{basis.covariate}"
            if isinstance(basis, LevelBasis):
                found |= {
                    f"{label}={level}": axes[first + place] for place, level in enumerate(basis.free_levels)
                }
            elif basis.knots is None:
                found[self.name] += basis.scaled(np.array(basis.origin)) * axes[first]
                found[label] = 2 * basis.unit / (basis.highest - basis.lowest) * axes[first]
            first += len(basis.penalised)
        return found
