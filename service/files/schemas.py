"""What a caller may say about a file, and what the reader says back."""

from dataclasses import dataclass
from typing import Literal

import polars as pl
from pydantic import BaseModel, ConfigDict, Field

FileFormat = Literal["csv", "xlsx", "xlsb", "xls", "ods", "parquet", "json"]
DecimalMark = Literal["point", "comma"]
Kind = Literal["claims", "risk_profile", "event_table", "year_table"]
KIND_NAMES: dict[Kind, str] = {
    "claims": "a list of claims",
    "risk_profile": "a risk profile",
    "event_table": "an event loss table",
    "year_table": "a year loss table",
}
HISTORY = pl.List(pl.Struct({"year": pl.Int32, "date": pl.Date, "incurred": pl.Float64, "paid": pl.Float64}))


def _column(holds: str) -> str:
    return f"The column that holds {holds}: its name, or its position from 1."


class ReadOptions(BaseModel):
    """How to read a file. Each is needed only where the file itself leaves a doubt."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    loss_column: str | None = Field(
        default=None,
        description=_column("each loss, from the ground up")
        + " Or a sum of columns, as in 'Paid + Reserve'.",
    )
    date_column: str | None = Field(default=None, description=_column("the date of each loss"))
    year_column: str | None = Field(default=None, description=_column("the year of each loss"))
    id_column: str | None = Field(default=None, description=_column("each claim's own reference"))
    event_id_column: str | None = Field(default=None, description=_column("the event behind each claim"))
    valuation_column: str | None = Field(
        default=None, description=_column("the date or year at which each amount was known")
    )
    censored_column: str | None = Field(
        default=None, description=_column("yes or 1 where the true loss is at least the one shown")
    )
    upper_column: str | None = Field(
        default=None, description=_column("the most that a loss can be, or the top of a band")
    )
    deductible_column: str | None = Field(default=None, description=_column("the policy's deductible"))
    reported_above_column: str | None = Field(
        default=None, description=_column("each claim's own reporting threshold")
    )
    truncated_at_column: str | None = Field(
        default=None, description=_column("the amount above which a loss goes unseen")
    )
    limit_column: str | None = Field(default=None, description=_column("the policy limit"))
    alae_column: str | None = Field(default=None, description=_column("the allocated expenses"))
    sum_insured_column: str | None = Field(default=None, description=_column("the sum insured"))
    lower_column: str | None = Field(default=None, description=_column("the bottom of a band"))
    count_column: str | None = Field(default=None, description=_column("the number of claims in a band"))
    premium_column: str | None = Field(default=None, description=_column("a risk profile's premiums"))
    risks_column: str | None = Field(default=None, description=_column("the number of risks in a band"))
    total_sum_insured_column: str | None = Field(
        default=None, description=_column("the total of a band's sums insured")
    )
    share_column: str | None = Field(
        default=None, description=_column("the cedant's share of the policies in a band")
    )
    rate_column: str | None = Field(
        default=None, description=_column("each event's yearly rate or, if it is named so, its return period")
    )
    standard_deviation_column: str | None = Field(
        default=None,
        description=_column("the standard deviation of each event's loss")
        + " Or a sum, as in 'SD_I + SD_C'.",
    )
    maximum_column: str | None = Field(default=None, description=_column("the most that each event can cost"))
    sample_type: int | None = Field(
        default=None, description="The SampleType to read of an Oasis table: 1 is analytical, and 2 sampled."
    )
    summary_id: int | None = Field(default=None, description="The SummaryId to read of an Oasis table.")
    covariate_columns: list[str] = Field(default=[], description="Columns to keep as covariates.")
    ignore_columns: list[str] = Field(
        default=[], description="Columns to leave unused, whatever their names suggest."
    )
    ignore_rows: list[str] = Field(default=[], description="Rows that are not claims, such as 14 or 14-16.")
    keep_rows: list[str] = Field(default=[], description="Rows that are claims, whatever they look like.")
    kind: Kind | None = Field(
        default=None,
        description="One of 'claims', 'risk_profile', 'event_table' and 'year_table'. Left out, the columns tell.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook: its name, or its position from 1. 'Fire + Motor' reads two as one.",
    )
    header_row: int | None = Field(
        default=None, ge=0, description="The row that names the columns, from 1; 0 if there is none."
    )
    delimiter: str | None = Field(
        default=None, description="The character between the cells of a text file, or 'tab'."
    )
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    decimal_mark: DecimalMark | None = Field(
        default=None, description="'point' reads 1,234.5 and 'comma' reads 1.234,5."
    )
    day_first: bool | None = Field(
        default=None, description="Whether 01/02/2024 is 1 February (true) or 2 January (false)."
    )
    skip_bad_rows: bool = Field(
        default=False, description="Leave out rows with a cell that cannot be read, and list them."
    )


class SkippedRow(BaseModel):
    """A row that holds something, but gave no claim."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"row": 14, "reason": "It is a total."}]})

    row: int = Field(description="Its number as a spreadsheet shows it.")
    sheet: str | None = Field(
        default=None,
        description="Its sheet, if several were read as one.",
        exclude_if=lambda sheet: sheet is None,
    )
    reason: str = Field(description="Why it was left out.")


class ReadAs(BaseModel):
    """How a file was understood."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"format": "csv", "columns": {"loss": "Paid"}, "rows": 2167}]}
    )

    format: FileFormat = Field(description="The kind of file, told from its bytes.")
    encoding: str | None = Field(default=None, description="The encoding of a text file.")
    delimiter: str | None = Field(default=None, description="The character between cells.")
    sheet: str | None = Field(
        default=None, description="The sheet that was read, or several with ' + ' between."
    )
    other_sheets: list[str] = Field(default=[], description="The sheets that were not.")
    header_row: int | None = Field(default=None, description="The row that names the columns, if any.")
    decimal_mark: DecimalMark | None = Field(
        default=None, description="The decimal mark of numbers written as text."
    )
    currency: str | None = Field(default=None, description="The currency written beside the amounts.")
    date_format: str | None = Field(default=None, description="How the dates are written.")
    columns: dict[str, str] = Field(description="For each field, the column that it came from.")
    covariates: list[str] = Field(default=[], description="The columns kept as covariates.")
    unused_columns: list[str] = Field(default=[], description="The columns that were not read.")
    explained_columns: dict[str, str] = Field(
        default={}, description="For each of those that the losses account for, what it was found to be."
    )
    rows: int = Field(description="The number of claims, bands or events that were read.")
    skipped_count: int = Field(default=0, description="The number of rows left out, empty ones apart.")
    skipped_rows: list[SkippedRow] = Field(default=[], description="The first 1,000 of those.")


@dataclass(frozen=True)
class ReadWarning:
    """Something about the reading that the user should check, and the option that settles it."""

    code: str
    message: str
    option: str | None = None
    choices: list[str] | None = None


@dataclass(frozen=True)
class ClaimsTable:
    """The claims of a file, in file order.

    `frame` has `row` (Int64, as a spreadsheet numbers it), `sheet` if several were read as one, and the claim
    fields that the file holds: `loss` (Float64, finite, never null), `id` and `event_id` (String), `date` (Date),
    `year` (Int32), `censored` (Boolean), the Float64 amounts `upper`, `deductible`, `reported_above`,
    `truncated_at`, `limit`, `alae` and `sum_insured`, `valuations` and `covariates` (a Struct of Float64 and
    String). A valuation has the fields of `HISTORY`, and may have its own `row` and `sheet`, and `by_age` if its
    year was counted on from that of the loss. An empty cell is null.

    A table of bands has `lower`, `upper` (null for an open band) and
    `count` (Int64) instead, and a table of another `kind` has the fields of that kind.
    """

    frame: pl.DataFrame
    read_as: ReadAs
    warnings: tuple[ReadWarning, ...] = ()
    kind: Kind = "claims"

    @property
    def is_banded(self) -> bool:
        return "count" in self.frame.columns
