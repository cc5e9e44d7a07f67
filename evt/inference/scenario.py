"""The law of a claim and the claims a year, for the estimate or for each draw."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from evt.core.arrays import FloatArray, IntArray, column
from evt.core.errors import EvtError
from evt.core.remembered import remembered
from evt.core.storable import Storable
from evt.distributions.base import Distribution, take_rows

_PARTS_KEPT = 16


@dataclass(frozen=True, eq=False)
class Scenario(Storable, tag="Scenario"):
    """States of the world: the law of a claim and the claims a year, for an estimate or for each draw.

    Every array has shape (rows, 1), or (1, 1) where all rows share a value. `from_distribution` makes them for you.

    Parameters
    ----------
    severity : Distribution
        The law of a claim.
    claims_per_year : array, optional
        None if the period is not known.
    parameters : dict, optional
        Those to report, by name.
    rows : int, default 1
        Their number.
    noise : dict, optional
        Draws of anything else that a price is unsure of.
    attritional : tuple of Distribution, optional
        The laws of yearly totals of small losses, which come on top of the claims.
    """

    severity: Distribution
    claims_per_year: FloatArray | None = None
    parameters: dict[str, FloatArray] = field(default_factory=dict)
    rows: int = 1
    noise: dict[str, FloatArray] = field(default_factory=dict)
    attritional: tuple[Distribution, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.severity, Distribution):
            raise EvtError(
                "invalid_argument",
                f"The severity must be an evt.Distribution, but is a {type(self.severity).__name__}.",
            )
        if self.claims_per_year is not None and np.ndim(self.claims_per_year) < 2:
            object.__setattr__(self, "claims_per_year", column(self.claims_per_year))

    def take(self, rows: IntArray | slice) -> "Scenario":
        """The given rows."""
        law, rate, named, noise, attritional = take_rows(
            (self.severity, self.claims_per_year, self.parameters, self.noise, self.attritional), rows
        )
        return Scenario(law, rate, named, np.arange(self.rows)[rows].size, noise, attritional)

    def between(self, start: int, end: int) -> "Scenario":
        """Those rows, as the same object each time, so that what does not depend on a treaty is worked out once."""
        parts = _parts(self)
        if (found := parts.get((start, end))) is None:
            found = self.take(slice(start, end))
            if len(parts) < _PARTS_KEPT:
                parts[start, end] = found
        return found

    def with_noise(self, **noise: FloatArray) -> "Scenario":
        """The same rows, with draws of something else that a price is unsure of."""
        return replace(self, noise=self.noise | noise)

    def yearly_rate(self) -> FloatArray:
        if self.claims_per_year is None:
            raise EvtError(
                "period_required",
                "A yearly figure needs to know how long the claims were observed. "
                "Give the data its number of years, a period or dates, or a curve its claims_per_year. "
                "Or work per claim.",
            )
        return self.claims_per_year


_parts: Callable[[Scenario], dict[tuple[int, int], Scenario]] = remembered(lambda _: {})


def rows_of(scenario: Scenario) -> int:
    rate = scenario.claims_per_year
    return max(len(scenario.severity.survival(0.0)), 1 if rate is None else len(rate))
