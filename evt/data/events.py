"""What a catastrophe model gives: events with their yearly rates, or the events of simulated years."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.results import Result, Row
from evt.data.checks import LARGEST_AMOUNT, MOST_CLAIMS, SMALLEST_AMOUNT, own, refuse_rows

MOST_YEARS = 10**9
_ROUNDING = 1e-4  # Of an event's maximum: how far a vendor's rounding can move its mean.
_SHOWN = 5


class _Columns(Result):
    """A table that is too long to be held as rows."""

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_table(self) -> dict[str, list[Any]]:
        """The table as lists by the name of their column, which a pandas or polars DataFrame takes."""
        return {name: values.tolist() for name, values in self._columns().items()}

    def _shown(self) -> Iterable[Row]:
        first = {name: values[:_SHOWN].tolist() for name, values in self._columns().items()}
        for row in zip(*first.values(), strict=True):
            yield {name: value for name, value in zip(first, row, strict=True) if not np.isnan(value)}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class EventTable(_Columns):
    """An event loss table: events that occur independently, each at its own Poisson rate.

    Events that cannot be are refused by their position. Where rounding has put a mean at its maximum, a deviation
    of under 1% of it is taken as none.

    Parameters
    ----------
    rates : array_like
        The expected number of times that each event occurs in a year.
    losses : array_like
        Its mean loss when it does.
    standard_deviations : array_like, optional
        Of its loss, which then follows a beta law from 0 to its maximum. Add a vendor's independent and correlated
        deviations, and not their squares. Kept with 0 for an event that has none, or as None if none has one.
    maxima : array_like, optional
        The most that it can cost: the value exposed. Kept with NaN for an event that has none, or as None.
    warnings : sequence of Caution, optional
        Doubts about the table, which its models repeat.

    Examples
    --------
    >>> evt.EventTable([0.01, 0.05], [800, 200], [300, 0], [2000, 500]).annual_loss
    18.0
    """

    rates: FloatArray
    losses: FloatArray
    standard_deviations: FloatArray | None
    maxima: FloatArray | None
    warnings: Sequence[Caution]

    def __init__(
        self,
        rates: ArrayLike,
        losses: ArrayLike,
        standard_deviations: ArrayLike | None = None,
        maxima: ArrayLike | None = None,
        warnings: Sequence[Caution] = (),
    ) -> None:
        means = _own_losses(losses)
        yearly = _own_numbers(rates, "rate", "rates", means.size, most=MOST_CLAIMS)
        if not (yearly * means).any():
            raise EvtError(
                "empty_data", "No event has both a rate and a loss above 0, so there is nothing to price."
            )
        deviations, tops = _beta_terms(
            means,
            _own_optional(standard_deviations, "standard deviation", "standard_deviations", means.size),
            _own_optional(maxima, "maximum", "maxima", means.size),
        )
        vars(self).update(
            rates=yearly,
            losses=means,
            standard_deviations=_fixed(deviations) if deviations.any() else None,
            maxima=None if np.isnan(tops).all() else _fixed(tops),
            warnings=tuple(warnings),
        )

    @cached_property
    def annual_loss(self) -> float:
        """The average annual loss: the sum of rate times mean loss."""
        return float((self.rates * self.losses).sum())

    def _columns(self) -> dict[str, Any]:
        held = {"standard_deviation": self.standard_deviations, "maximum": self.maxima}
        return {"rate": self.rates, "loss": self.losses} | {n: v for n, v in held.items() if v is not None}

    def _title(self) -> str:
        return f"Event table of {self.losses.size:,} events, with an average annual loss of {amount(self.annual_loss)}"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class YearTable(_Columns):
    """A year loss table: the events of simulated years, all equally likely, with a row for each event in a year.

    The rows are kept sorted by year, and within a year in their given order.

    Parameters
    ----------
    years : array_like
        The number of each row's year.
    losses : array_like
        Each row's loss. Within a year they are in the order in which they occurred.
    length : int
        The number of years that were simulated, including those with no event, which have no row.
    warnings : sequence of Caution, optional
        Doubts about the table, which its models repeat.

    Examples
    --------
    >>> table = evt.YearTable([4, 2, 2], [100, 700, 200], length=10)
    >>> table.annual_loss, table.places.tolist()
    (100.0, [1, 1, 3])
    """

    years: IntArray
    losses: FloatArray
    length: int
    warnings: Sequence[Caution]

    def __init__(
        self, years: ArrayLike, losses: ArrayLike, length: int, warnings: Sequence[Caution] = ()
    ) -> None:
        amounts = _own_losses(losses)
        labels = _own_numbers(years, "year", "years", amounts.size, most=2.0**53)
        _refuse(
            labels != np.floor(labels), "in a year that is not a whole number", "Number the years from 1."
        )
        if not amounts.any():
            raise EvtError("empty_data", "No event has a loss above 0, so there is nothing to price.")
        length = _checked_length(length, labels)
        order = np.argsort(labels, kind="stable")
        vars(self).update(
            years=_fixed(labels[order].astype(np.int64)),
            losses=_fixed(amounts[order]),
            length=length,
            warnings=tuple(warnings),
        )

    @cached_property
    def places(self) -> IntArray:
        """Each row's year, counted from 0 and below `length`. They never fall from one row to the next."""
        counts_from_one = self.years[0] >= 1 and self.years[-1] <= self.length
        return _fixed(self.years - (1 if counts_from_one else self.years[0]))

    @cached_property
    def annual_loss(self) -> float:
        """The average annual loss, over all the years."""
        return float(self.losses.sum() / self.length)

    def _columns(self) -> dict[str, Any]:
        return {"year": self.years, "loss": self.losses}

    def _title(self) -> str:
        return (
            f"Year table of {self.losses.size:,} events in {self.length:,} years, with an average annual loss of "
            f"{amount(self.annual_loss)}"
        )


def _refuse(bad: BoolArray, fault: str, way_out: str, code: str = "invalid_event") -> None:
    refuse_rows(bad, code, fault, way_out, ("event", "events"))


def _fixed(values: Any) -> Any:
    values.flags.writeable = False
    return values


def _own_losses(losses: ArrayLike) -> FloatArray:
    amounts = _own_numbers(losses, "loss", "losses", None)
    if not amounts.size:
        raise EvtError("empty_data", "There are no events. Give at least one.")
    return amounts


def _own_numbers(
    values: ArrayLike, noun: str, name: str, size: int | None, most: float = LARGEST_AMOUNT
) -> FloatArray:
    if values is None:
        raise EvtError("invalid_argument", f"The {name} must be a flat list.")
    numbers: FloatArray = own(values, float, name, size)
    _refuse(np.isnan(numbers), f"without a {noun}", "Give it for every event.")
    _check_sizes(numbers, noun, most)
    return numbers


def _own_optional(values: ArrayLike | None, noun: str, name: str, size: int) -> FloatArray:
    numbers: FloatArray = np.full(size, np.nan) if values is None else own(values, float, name, size)
    _check_sizes(numbers, noun, LARGEST_AMOUNT)
    return numbers


def _check_sizes(numbers: FloatArray, noun: str, most: float) -> None:
    _refuse(numbers < 0, f"negative in the {noun}", "Correct that.")
    wild = (numbers > most) | ((numbers > 0) & (numbers < SMALLEST_AMOUNT))
    _refuse(wild, f"beyond all use in the {noun}", f"It must be 0, or from {SMALLEST_AMOUNT:g} to {most:g}.")


def _beta_terms(
    means: FloatArray, deviations: FloatArray, maxima: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The deviations and maxima without the effects of rounding, so that each deviation above 0 has a beta law."""
    deviations = np.nan_to_num(deviations)
    _refuse(
        (deviations > 0) & np.isnan(maxima),
        "given a standard deviation but no maximum",
        "The loss follows a beta law up to the value exposed, so give that as the maximum. Without the deviations, "
        "each event costs its mean, and high layers are priced too low.",
    )
    _refuse(
        means > maxima * (1 + _ROUNDING),
        "given a mean loss above the maximum",
        "Check that both are in one unit, and on one basis.",
    )
    maxima = np.maximum(maxima, means)
    has_no_beta = (deviations > 0) & (deviations**2 >= means * (maxima - means))
    is_rounding = deviations <= np.where(means > 0, np.sqrt(_ROUNDING) * means, _ROUNDING * maxima)
    _refuse(
        has_no_beta & ~is_rounding,
        "given a standard deviation that no beta law has",
        "Its square must be below mean × (maximum − mean). Check that the maximum is the value exposed, and that "
        "all three are in one unit.",
        "impossible_deviation",
    )
    return np.where(has_no_beta, 0.0, deviations), maxima


def _checked_length(length: Any, labels: FloatArray) -> int:
    first, last = int(labels.min()), int(labels.max())
    if length is None:
        raise EvtError(
            "unknown_length",
            "The number of simulated years is not known. Years without events have no row, so the last one listed, "
            f"{last:,}, may not be the last, and too few years raise every price. Give their number.",
        )
    if (
        isinstance(length, bool)
        or not isinstance(length, Real)
        or not 1 <= float(length) <= MOST_YEARS
        or length % 1
    ):
        detail = (
            f"The number of simulated years must be whole, from 1 to {MOST_YEARS:,}, but is {length!r:.40}."
        )
        raise EvtError("invalid_length", detail)
    count = int(float(length))
    if last - first >= count:
        raise EvtError(
            "invalid_length",
            f"The table is said to have {count:,} years, but they are numbered from {first:,} to {last:,}. Too few "
            "years raise every price. Give the number that were simulated, or number them without gaps.",
        )
    return count
