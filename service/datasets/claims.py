"""A dataset's content: a frame of claims, and how they were observed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import polars as pl

import evt
from service.datasets.period import Span, observed_span
from service.datasets.sample import to_observed, to_sample
from service.datasets.schemas import Observation
from service.errors import InvalidInputError
from service.files import HISTORY, Kind
from service.schemas import Caution

# The columns that a frame may have, in order; `covariates`, a struct, comes last. Bands have `lower`,
# `upper` and `count` alone.
COLUMNS: dict[str, type[pl.DataType] | pl.DataType] = {
    "id": pl.String,
    "event_id": pl.String,
    "date": pl.Date,
    "year": pl.Int32,
    "loss": pl.Float64,
    "censored": pl.Boolean,
    "lower": pl.Float64,
    "upper": pl.Float64,
    "count": pl.Int64,
    "deductible": pl.Float64,
    "reported_above": pl.Float64,
    "truncated_at": pl.Float64,
    "limit": pl.Float64,
    "alae": pl.Float64,
    "sum_insured": pl.Float64,
    "valuations": HISTORY,
}
# The doubts about a file that could make any price wrong. They follow its dataset into every model and price.
LASTING_DOUBTS = (
    "amounts_disagree",
    "bad_rows_skipped",
    "doubtful_rows",
    "hidden_rows",
    "history_not_kept",
    "loss_not_gross",
    "not_claims",
    "other_loss_columns",
    "possible_total",
    "repeated_claims",
    "repeated_ids",
    "several_currencies",
    "shared_events",
    # Of the other kinds of table.
    "deviations_not_used",
    "doubtful_column",
    "doubtful_kind",
    "doubtful_length",
    "implausible_premium",
    "implausible_rate",
    "one_event_a_year",
    "partly_read",
    "risks_without_premium",
    "total_disagrees",
    "units_converted",
)


def lasting(warnings: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple(each for each in warnings if each.code in LASTING_DOUBTS)


@dataclass(frozen=True)
class Claims:
    """Checked claims in their order. A column is there only if some claim has a value in it."""

    kind: ClassVar[Kind] = "claims"

    frame: pl.DataFrame
    observation: Observation
    doubts: tuple[Caution, ...] = ()

    def doubted(self, warnings: Iterable[Caution]) -> "Claims":
        return replace(self, doubts=lasting(warnings))

    @property
    def is_banded(self) -> bool:
        return "count" in self.frame.columns

    @property
    def count(self) -> int:
        return int(self.frame["count"].sum()) if self.is_banded else self.frame.height

    @cached_property
    def span(self) -> Span:
        return observed_span(self.frame, self.observation)

    @property
    def period_warnings(self) -> tuple[Caution, ...]:
        return self.span.warnings

    def sample(self) -> evt.Sample:
        """As they now stand."""
        return to_sample(self.frame, self.observation, self.span)

    def observed(self) -> evt.Sample | evt.Triangle:
        """With their history, if they have one."""
        return to_observed(self.frame, self.observation, self.span)


def numbered(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(row=pl.int_range(1, pl.len() + 1))


def join_frames(frames: list[pl.DataFrame]) -> pl.DataFrame:
    """One after another, with nulls where a frame lacks a field or a covariate."""
    kinds: dict[str, pl.DataType] = {}
    for frame in frames:
        if "covariates" in frame.columns:
            for name, kind in frame["covariates"].struct.schema.items():
                if kinds.setdefault(name, kind) != kind:
                    raise mixed_covariate(name)
    return pl.concat(frames, how="diagonal_relaxed")


def mixed_covariate(name: str) -> InvalidInputError:
    return InvalidInputError(
        "mixed_covariate", f"The covariate {name!r} is a number in some claims and text in others."
    )
