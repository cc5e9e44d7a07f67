"""Datasets as callers send and see them."""

from typing import Annotated, Literal, NotRequired, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from evt.data.period import check_year_start
from service.files import Kind, ReadAs, ReadOptions
from service.schemas import (
    STRICT,
    Caution,
    Day,
    Input,
    Labelled,
    LabelledQuery,
    Metadata,
    MetadataPairs,
    Name,
    Output,
    Page,
    example,
    example_of,
    is_none,
    stored_example,
)

_Amount = float | None
_CLAIM_EXAMPLE = {"id": "A-17", "loss": 41.5, "date": "2021-03-04"}


@with_config(STRICT | example(year=2022, incurred=41.5, paid=12.0))
class Valuation(TypedDict):
    """What was known of a claim at one time."""

    year: Annotated[int, Field(ge=1, le=9999, description="The year in which it was valued.")]
    date: NotRequired[Annotated[Day | None, Field(description="The day, if that is known.")]]
    incurred: Annotated[float, Field(description="All that had been paid, with the reserve.")]
    paid: NotRequired[Annotated[_Amount, Field(description="All that had been paid.")]]


# Claims are plain dictionaries because a million model objects would take several times the memory.
class _ClaimFields(TypedDict):
    id: NotRequired[
        Annotated[str | int | None, Field(description="Your reference, by which a later version revises it.")]
    ]
    event_id: NotRequired[Annotated[str | int | None, Field(description="The event that caused it.")]]
    date: NotRequired[Annotated[Day | None, Field(description="The day of the loss.")]]
    year: NotRequired[Annotated[int | None, Field(ge=1, le=9999, description="The year of the loss.")]]
    censored: NotRequired[Annotated[bool | None, Field(description="The true loss is at least `loss`.")]]
    upper: NotRequired[Annotated[_Amount, Field(description="The true loss lies between `loss` and this.")]]
    deductible: NotRequired[
        Annotated[
            _Amount,
            Field(description="The policy's: smaller losses go unseen, and the cedant does not pay it."),
        ]
    ]
    reported_above: NotRequired[
        Annotated[_Amount, Field(description="The claim's own reporting threshold, which takes nothing off.")]
    ]
    truncated_at: NotRequired[Annotated[_Amount, Field(description="Larger losses go unseen.")]]
    limit: NotRequired[
        Annotated[_Amount, Field(description="The ground-up amount at which the policy stops paying.")]
    ]
    alae: NotRequired[Annotated[_Amount, Field(description="The expenses allocated to the claim.")]]
    sum_insured: NotRequired[Annotated[_Amount, Field(description="The sum insured of the risk.")]]
    covariates: NotRequired[
        Annotated[
            dict[Name, float | str | None] | None,
            Field(max_length=100, description="Numbers or factor levels, by name."),
        ]
    ]


_Loss = Annotated[float, Field(description="The loss from the ground up.")]
_HISTORY = Field(
    max_length=1000, description="Its history, in any order. The latest `incurred` is the `loss`."
)


@with_config(STRICT | example(**_CLAIM_EXAMPLE))
class Claim(_ClaimFields):
    """One loss, with what is known of how it was observed."""

    loss: _Loss
    valuations: NotRequired[Annotated[list[Valuation] | None, _HISTORY]]


@with_config(STRICT | example(id="A-17", year=2021, valuations=[{"year": 2021, "incurred": 41.5, "paid": 0}]))
class ValuedClaim(_ClaimFields):
    """A claim that is given by its history alone."""

    valuations: Annotated[list[Valuation], _HISTORY]


@with_config(STRICT)
class _EitherClaim(_ClaimFields):
    """What both are checked as, since a union would report each fault twice."""

    loss: NotRequired[_Loss]
    valuations: NotRequired[Annotated[list[Valuation] | None, _HISTORY]]


_SentClaims = Annotated[
    list[_EitherClaim],
    Field(fail_fast=True),
    BeforeValidator(lambda claims: claims, json_schema_input_type=list[Claim | ValuedClaim]),
]


@with_config(STRICT | example(lower=0, upper=1000, count=99))
class Group(TypedDict):
    """A band, of which only the number of claims is known."""

    lower: Annotated[float, Field(description="The bottom of the band.")]
    upper: NotRequired[Annotated[_Amount, Field(description="Its top; null or absent if it is open.")]]
    count: Annotated[int, Field(ge=0, le=10**12, description="The number of claims in it.")]


@with_config(STRICT | example(lower=5e6, upper=1e7, risks=110, total_sum_insured=7.5e8, premium=1e6))
class Band(TypedDict):
    """A row of a risk profile: risks of one size, or of a range of sizes. A size is a sum insured or a policy limit."""

    sum_insured: NotRequired[
        Annotated[_Amount, Field(description="The size of each risk. Beside a range, the mean size.")]
    ]
    lower: NotRequired[Annotated[_Amount, Field(description="The bottom of the range; left out, 0.")]]
    upper: NotRequired[Annotated[_Amount, Field(description="Its top; left out, the band is open.")]]
    risks: NotRequired[Annotated[_Amount, Field(description="The number of risks.")]]
    total_sum_insured: NotRequired[
        Annotated[_Amount, Field(description="The sum of their sizes. With `risks`, it gives the mean size.")]
    ]
    limit: NotRequired[
        Annotated[
            _Amount,
            Field(
                description="The most that a policy pays above its deductible. With no other size, the size."
            ),
        ]
    ]
    deductible: NotRequired[
        Annotated[
            _Amount,
            Field(description="What the insured keeps of each loss, or where an excess policy attaches."),
        ]
    ]
    share: NotRequired[
        Annotated[
            _Amount,
            Field(
                description="The cedant's part of each policy, such as 0.25. Sizes are those of the whole risk."
            ),
        ]
    ]
    premium: Annotated[float, Field(description="The cedant's premium for a year.")]


@with_config(STRICT | example(id="1", rate=0.01, loss=800, standard_deviation=300, maximum=2000))
class Event(TypedDict):
    """A row of a catastrophe model's table: of an event table, with a `rate`, or of a year table, with a `year`."""

    year: NotRequired[
        Annotated[
            int | None,
            Field(ge=0, le=2**53, description="The number of the simulated year in which it occurs."),
        ]
    ]
    id: NotRequired[Annotated[str | int | None, Field(description="The model's reference for the event.")]]
    rate: NotRequired[
        Annotated[_Amount, Field(description="The number of times a year that it is expected.")]
    ]
    loss: Annotated[float, Field(description="Its loss; in an event table, its mean loss.")]
    standard_deviation: NotRequired[
        Annotated[
            _Amount,
            Field(
                description="Of its loss, in an event table: the independent and the correlated one added."
            ),
        ]
    ]
    maximum: NotRequired[
        Annotated[_Amount, Field(description="The most that it can cost. A `standard_deviation` needs it.")]
    ]


Row = Claim | Group | Band | Event


class Period(Input):
    """The days on which claims were observed, both ends included."""

    model_config = example(start="2015-01-01", end="2025-12-31")

    start: Day = Field(description="The first day.")
    end: Day = Field(description="The last day.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the period ends on {self.end}, before it starts on {self.start}")
        return self


def _check_year_start(year_start: str) -> str:
    check_year_start(year_start)
    return year_start


SumBy = Literal["claim", "event"]
_SUM_BY = "Add up the rows that share an id ('claim'), or the claims that share an event_id ('event')."
Years = Annotated[float, Field(ge=1e-6, le=1e6)]
YearStart = Annotated[str, Field(pattern=r"^[0-9]{2}-[0-9]{2}$"), AfterValidator(_check_year_start)]


class _PlainObservation(Input):
    """The part of an observation that a query or a command line can hold as it is."""

    years: Years | None = Field(
        default=None,
        description="The time observed. Without it or a period, what the claims' dates or years show. Of a year "
        "table, the number of years simulated, including those with no event.",
    )
    signed: bool = Field(default=False, description="Allow negative values, such as returns.")
    reporting_threshold: float | None = Field(
        default=None, description="The amount below which losses go unseen. It takes nothing off them."
    )
    year_start: YearStart | None = Field(
        default=None,
        description="The month and day on which years begin, such as 07-01. Each is named by the year of its start.",
    )


class Observation(_PlainObservation):
    """What is said of all the claims together."""

    period: Period | None = Field(default=None, description="The time observed, in place of `years`.")


class FileOptions(ReadOptions, _PlainObservation):
    """What is said beside a file, in the query or on the command line."""

    model_config = ConfigDict(strict=False, allow_inf_nan=False)

    period_start: Day | None = Field(default=None, description="The first day observed.")
    period_end: Day | None = Field(default=None, description="The last day observed.")
    sum_by: SumBy | None = Field(default=None, description=_SUM_BY)


class AddClaimsOptions(FileOptions):
    dry_run: bool = Field(
        default=False, description="Answer 200 with how the claims are read, and store nothing."
    )
    metadata: MetadataPairs = Field(
        default=[], description="A reference of your own, as `key:value`. Repeat it for several."
    )


class UploadOptions(AddClaimsOptions):
    name: Name | None = Field(default=None, description="A name used again makes the next version.")


class ClaimsRequest(Input):
    """Claims in one of three forms."""

    losses: Annotated[list[float], Field(fail_fast=True)] | None = Field(
        default=None, description="The amounts alone."
    )
    claims: _SentClaims | None = Field(default=None, description="The claims, each with its own fields.")
    groups: Annotated[list[Group], Field(fail_fast=True)] | None = Field(
        default=None, description="Counts of claims by band."
    )
    sum_by: SumBy | None = Field(default=None, description=_SUM_BY)
    metadata: Metadata = None


_LOSSES = [round(1.5 * (rank / 201) ** -0.45, 1) for rank in range(1, 201, 4)]


class DatasetRequest(ClaimsRequest, Observation):
    """A new dataset. Give exactly one of `losses`, `claims`, `groups`, `bands` and `events`."""

    model_config = example(name="example", losses=_LOSSES, years=5)

    bands: Annotated[list[Band], Field(fail_fast=True)] | None = Field(
        default=None, description="A risk profile: the premium by sum insured, or by policy limit."
    )
    events: Annotated[list[Event], Field(fail_fast=True)] | None = Field(
        default=None,
        description="An event table, or a year table with its `years` and each year's events in order of time.",
    )
    kind: Kind | None = Field(
        default=None, description="The kind of dataset. It must agree with the list given."
    )
    name: Name | None = Field(
        default=None, description="A name used again makes the next version. Left out, one is made up."
    )


class NewPeriod(Input):
    """The time that the next version covers."""

    model_config = example(end="2026-12-31")

    start: Day | None = Field(default=None, description="The first day; left out, as it was.")
    end: Day = Field(description="The last day.")


class AddClaimsRequest(ClaimsRequest):
    """New claims, and revised ones, which replace the claims that have their `id`."""

    model_config = example(claims=[{"id": "B-2", "loss": 12.5}], years=6)

    years: Years | None = Field(
        default=None,
        description="The whole time now observed. This or `period` is required if one was stated.",
    )
    period: NewPeriod | None = Field(default=None, description="The same as dates.")


class Summary(Output):
    """The losses at a glance. Of bands, only what their bounds tell."""

    model_config = example(total=7335.5, mean=3.385, min=1.0, median=1.778, max=263.25)

    total: float | None = Field(default=None, description="The sum of the losses.")
    mean: float | None = Field(default=None, description="Their mean.")
    min: float | None = Field(default=None, description="The smallest.")
    median: float | None = Field(default=None, description="The middle one.")
    max: float | None = Field(default=None, description="The largest.")


class ProfileSummary(Output):
    """A risk profile at a glance."""

    model_config = example(premium=1.4e6, risks=310, total_sum_insured=1.75e9, largest=1e7, is_open=False)

    premium: float = Field(description="The premium of all the bands.")
    risks: float | None = Field(default=None, description="The number of risks, if every band gives it.")
    total_sum_insured: float | None = Field(
        default=None, description="The sum of their sizes, if every band gives it."
    )
    largest: float = Field(description="The largest size that has premium; of an open band, its mean size.")
    is_open: bool = Field(description="Whether a band has no upper end, so that some risks may be larger.")


class EventSummary(Output):
    """An event table or a year table at a glance."""

    model_config = example(total_rate=0.06, annual_loss=18, largest=800)

    total_rate: float = Field(description="The mean number of events a year.")
    annual_loss: float = Field(description="The average annual loss.")
    largest: float = Field(description="The largest loss of one event; in an event table, the largest mean.")


class DatasetDescription(Output):
    """What is worked out once, when a dataset is taken in."""

    model_config = example(
        count=2167, signed=False, fields=["loss"], summary=example_of(Summary), warnings=[]
    )

    kind: Kind = Field(default="claims", description="What the dataset holds.")
    count: int = Field(description="The number of claims, of a risk profile's bands, or of a table's events.")
    years: float | None = Field(
        default=None,
        description="The time observed, stated or inferred; of a year table, the years simulated.",
    )
    period: Period | None = Field(default=None, description="The period, if one was stated.")
    year_start: str | None = Field(default=None, description="The day on which its years begin, if stated.")
    signed: bool = Field(description="Whether negative values are allowed.")
    reporting_threshold: float | None = Field(default=None, description="The reporting threshold as stated.")
    fields: list[str] = Field(description="The fields that its claims, bands or events have.")
    summary: Summary = Field(description="The losses at a glance; empty unless the dataset holds claims.")
    profile: ProfileSummary | None = Field(
        default=None, description="A risk profile at a glance.", exclude_if=is_none
    )
    events: EventSummary | None = Field(
        default=None, description="An event table or a year table at a glance.", exclude_if=is_none
    )
    read_as: ReadAs | None = Field(default=None, description="How the file was understood, if it was one.")
    warnings: list[Caution] = Field(description="What to check before relying on this dataset.")


class Dataset(DatasetDescription, Labelled):
    """One version of a list of claims, a risk profile, an event table or a year table."""

    model_config = example(
        **stored_example("dataset"),
        name="fire",
        version=1,
        data_hash="sha256:" + "5d41402a" * 8,
        count=2167,
        years=11,
        signed=False,
        fields=["loss", "date"],
        summary=example_of(Summary),
        warnings=[],
    )

    name: str = Field(description="The name that its versions share.")
    version: int = Field(description="Its place among them, from 1.")
    data_hash: str = Field(description="The SHA-256 of the claims as stored, with how they were observed.")


class YearTotal(Output):
    """One year's claims."""

    model_config = example(year=2021, count=4, total=3481400, largest=2209507)

    year: int | None = Field(description="Null for the claims that have neither a date nor a year.")
    count: int = Field(description="Their number.")
    total: float = Field(description="The sum of their losses.")
    largest: float = Field(description="The largest.")


class Preview(DatasetDescription):
    """The dataset that an upload would make. Nothing was stored."""

    model_config = example(
        count=4,
        signed=False,
        fields=["id", "date", "loss"],
        summary=example_of(Summary),
        warnings=[],
        first_claims=[_CLAIM_EXAMPLE],
        largest_claims=[_CLAIM_EXAMPLE],
        by_year=[example_of(YearTotal)],
    )

    first_claims: list[Row] = Field(
        description="The first five claims or groups, or the first 50 bands or events."
    )
    largest_claims: list[Claim | Group] = Field(description="The five largest, from the top.")
    by_year: list[YearTotal] = Field(description="The count and total of each year that has claims.")


class DatasetQuery(LabelledQuery):
    name: Name | None = Field(default=None, description="Only the versions of this name.")
    kind: Kind | None = Field(default=None, description="Only the datasets of this kind.")


class DatasetPage(Page):
    """Datasets, newest first."""

    model_config = example(items=[example_of(Dataset)])

    items: list[Dataset] = Field(description="The datasets of this page.")


class ClaimPage(Page):
    """A dataset's claims, bands or events, in their order."""

    model_config = example(items=[_CLAIM_EXAMPLE])

    items: list[Row] = Field(description="The claims, bands or events of this page.")
