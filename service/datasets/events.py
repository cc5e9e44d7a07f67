"""A dataset that holds an event loss table: the events that could happen, each with its yearly rate."""

from types import MappingProxyType
from typing import Any, Self

import polars as pl

import evt
from service.datasets.other_kinds import Table
from service.datasets.refusals import refuse_rows
from service.datasets.schemas import EventSummary
from service.schemas import Caution
from service.wording import number

_NUMBERS = ("rate", "loss", "standard_deviation", "maximum")
_HIGHEST_RATE = 10  # A catastrophe model's events are rare, so a higher rate is likely a return period.


class Events(Table):
    kind = "event_table"
    form = "events"
    columns = MappingProxyType({"id": pl.String, **dict.fromkeys(_NUMBERS, pl.Float64)})

    @classmethod
    def checked(cls, frame: pl.DataFrame, **said: Any) -> Self:
        table = super().checked(frame, **said)
        if "id" in table.frame.columns and frame["id"].drop_nulls().n_unique() < frame["id"].count():
            advice = (
                "If the rows are parts of one event, such as its regions, add up their losses: apart, they price "
                "layers too low. If they are its gross and net losses, keep one. If they are different events, give "
                "each its own id, or leave the ids out."
            )
            repeated = pl.col("id").is_not_null() & ~pl.col("id").is_first_distinct()
            refuse_rows(frame, "id", repeated, "duplicate_id", "An earlier event has the same id", advice)
        return table

    def event_table(self) -> evt.EventTable:
        """Its `warnings` are the dataset's doubts."""
        rates, losses, deviations, maxima = map(self.numbers, _NUMBERS)
        return evt.EventTable(rates, losses, deviations, maxima, self.warnings)

    def check(self) -> None:
        self.event_table()

    def cautions(self) -> list[Caution]:
        rates = self.numbers("rate")
        message = (
            f"An event is to occur {number(rates.max())} times a year, and all together {number(rates.sum())} times. "
            "If the rates are return periods or percentages, every price is far too high: give each as a number a year."
        )
        return [Caution(code="implausible_rate", message=message)] if rates.max() >= _HIGHEST_RATE else []

    def described(self) -> dict[str, Any]:
        table = self.event_table()
        summary = EventSummary(
            total_rate=table.rates.sum(),
            annual_loss=table.annual_loss,
            largest=table.losses[table.rates > 0].max(),
        )
        return {"events": summary}
