"""A dataset that holds a year loss table: the events of a model's simulated years."""

import math
from dataclasses import dataclass
from decimal import Decimal
from types import MappingProxyType
from typing import Any, Self

import polars as pl

import evt
from service.datasets.other_kinds import Table
from service.datasets.refusals import refuse_rows
from service.datasets.schemas import EventSummary
from service.errors import InvalidInputError
from service.schemas import Caution

_UNLIKELY = 1e-4  # A pattern with a smaller chance is put to the user.
_REPEATED = 0.02  # The share of the losses that may fall to an event's second time in one year.


@dataclass(frozen=True)
class EventYears(Table):
    """The rows are sorted by year, and within a year are in the order in which they occurred."""

    kind = "year_table"
    form = "events"
    columns = MappingProxyType({"year": pl.Int64, "id": pl.String, "loss": pl.Float64})
    said = ("years",)

    years: int = 0  # all that were simulated

    @classmethod
    def checked(cls, frame: pl.DataFrame, **said: Any) -> Self:
        """A file's frame may also have each row's `weight`, and its `order` within its year."""
        if "year" in frame.columns:
            frame = frame.sort(
                [name for name in ("year", "order") if name in frame.columns], maintain_order=True
            )
        return super().checked(frame, years=0 if frame.is_empty() else _length(frame, said.get("years")))

    def year_table(self) -> evt.YearTable:
        """Its `warnings` are the dataset's doubts."""
        return evt.YearTable(self.numbers("year"), self.numbers("loss"), self.years, self.warnings)

    def check(self) -> None:
        self.year_table()

    def exported(self) -> pl.DataFrame:
        """The weight carries the number of years."""
        return super().exported().with_columns(period_weight=1 / self.years)

    def cautions(self) -> list[Caution]:
        return [*self._length_cautions(), *self._total_cautions(), *self._repeat_cautions()]

    def described(self) -> dict[str, Any]:
        losses = self.numbers("loss")
        summary = EventSummary(
            total_rate=losses.size / self.years, annual_loss=losses.sum() / self.years, largest=losses.max()
        )
        return {"years": self.years, "events": summary}

    def _length_cautions(self) -> list[Caution]:
        """A table may be sorted by loss and then numbered, so this is no refusal."""
        years = self.frame["year"]
        span = years[-1] - years[0] + 1
        if span > 0.99 * self.years or (years.n_unique() - 2) * math.log(span / self.years) > math.log(
            _UNLIKELY / 10
        ):
            return []
        message = (
            f"The table is taken to have {self.years:,} years, but all its events lie in the years {years[0]:,} to "
            f"{years[-1]:,}. If fewer were simulated, or the file is cut short, every price is too low."
        )
        return [Caution(code="doubtful_length", message=message, option="years")]

    def _total_cautions(self) -> list[Caution]:
        rows = self.frame.height
        if self.frame["year"].n_unique() < rows or rows * (rows - 1) / (2 * self.years) < -math.log(
            _UNLIKELY
        ):
            return []
        message = (
            "No year has more than one row, and each row was read as one event. If it is the year's total, a layer on "
            "each event is priced wrongly, and if it is the year's largest, too low. Send a row for each event."
        )
        return [Caution(code="one_event_a_year", message=message)]

    def _repeat_cautions(self) -> list[Caution]:
        if "id" not in self.frame.columns:
            return []
        is_again = (
            pl.col("id").is_not_null() & ~pl.col("id").hash().xor(pl.col("year").hash(1)).is_first_distinct()
        )
        again = self.frame.filter(is_again)
        if again["loss"].sum() <= _REPEATED * float(self.frame["loss"].sum()):
            return []
        message = (
            f"{again.height:,} rows repeat an event within its year, such as {again['id'][0]:.40} in year "
            f"{again['year'][0]}, and each was read as another occurrence. If they are parts of one, such as its "
            "regions, layers are priced too low: add them up. If they are its gross and net losses, keep one."
        )
        return [Caution(code="repeated_ids", message=message)]


def _length(frame: pl.DataFrame, stated: float | None) -> int:
    """The number of simulated years: as stated, or as the weight of each shows it."""
    if stated is not None and stated % 1:
        detail = f"A year table has a whole number of years, but years is {stated:g}."
        raise InvalidInputError("invalid_length", detail, option="years")
    weight = _weight(frame)
    # A weight is written to so many places, and to at least six, as Oasis writes it.
    rounding = 0.5 * 10.0 ** min(int(Decimal(repr(weight)).as_tuple().exponent), -6)
    if stated is not None:
        if weight and abs(weight - 1 / stated) > max(rounding, 1e-6 * weight):
            raise InvalidInputError(
                "conflicting_period",
                f"Each year has the weight {weight:g}, which is that of {1 / weight:,.0f} years, but years is "
                f"{stated:,.0f}. Leave years out, or name the weights in ignore_columns if they are wrong.",
                option="years",
            )
        return int(stated)
    if weight:
        length = round(1 / weight)
        error = abs(weight * length - 1)
        if error < 2e-7 or (error <= rounding * length and rounding * length**2 <= 0.5):
            return length
    cause = (
        f"The weight of each year, {weight:g}, is too rounded to show how many were simulated."
        if weight
        else "The number of simulated years is not known."
    )
    raise InvalidInputError(
        "unknown_length",
        f"{cause} Years without events have no row, so the rows cannot show it, and too few years raise every price. "
        "Set years to their number.",
        option="years",
    )


def _weight(frame: pl.DataFrame) -> float:
    """The chance of each year; 0 if the table does not say."""
    if "weight" not in frame.columns:
        return 0.0
    usual = float(frame["weight"].quantile(0.5, "lower") or 0)
    refuse_rows(
        frame,
        "weight",
        (pl.col("weight") - usual).abs() > 1e-6 * usual,
        "unequal_weights",
        f"The year's weight is not {usual:g}, as that of others is,",
        "Only equally likely years can be priced, and without their weights these would be priced wrongly. Send the "
        "model's unweighted years, or its event table.",
    )
    return usual if 1e-9 <= usual < 1 else 0.0
