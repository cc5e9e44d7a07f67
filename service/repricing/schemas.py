"""Contracts, repricings and schedules as callers send and see them."""

import datetime as dt
import re
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import ConfigDict, Field, create_model, field_validator, model_validator
from pydantic.fields import FieldInfo

from service.models.families import ModelRequest
from service.pricing.premiums import PremiumRequest
from service.repricing.ticks import next_tick
from service.schemas import (
    Id,
    Input,
    KeyName,
    Labelled,
    LabelledQuery,
    Metadata,
    Name,
    NameOrEmpty,
    Page,
    Stored,
    example,
    example_of,
    stored_example,
)

MAX_CONTRACT_IDS = 10_000
_ANSWER = ConfigDict(extra="ignore")
_PROVENANCE = ("created_by", "workspace", "revision", "revised_at", "revised_by")
_timezones = cache(available_timezones)


class _Copyable(Input):
    """A request that callers may make from an answer, by dropping the fields that release 0.1.0 added to it."""

    @model_validator(mode="before")
    @classmethod
    def _without_provenance(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or issubclass(cls, Stored):
            return fields
        return {name: value for name, value in fields.items() if name not in _PROVENANCE}


class ContractRequest(PremiumRequest, _Copyable):
    """A standing recipe: the model to fit to the newest version of a dataset, and what to price with it."""

    model_config = example(
        name="fire, first layer",
        dataset_name="example",
        model={"family": "auto"},
        **example_of(PremiumRequest),
    )

    name: Name = Field(description="What you call it.")
    dataset_name: NameOrEmpty = Field(
        default="",
        description="The dataset whose newest version is fitted. Empty for a model that takes none.",
    )
    model: ModelRequest = Field(
        description="A request for a model, without `dataset_id`. Any models that it names follow their datasets too."
    )
    metadata: Metadata = None

    @model_validator(mode="after")
    def _follows_the_newest_version(self) -> Self:
        if self.model.dataset_id is not None:
            raise ValueError("leave dataset_id out of model; a contract follows the newest of dataset_name")
        if self.dataset_name and self.model.takes is None:
            raise ValueError("leave dataset_name out, or empty, as this model takes no dataset")
        if not self.dataset_name and self.model.needs_dataset:
            raise ValueError("give the dataset_name whose newest version is to be fitted")
        return self


class Contract(Labelled, ContractRequest):
    """A standing recipe, which each repricing turns into a quote."""

    model_config = _ANSWER | example(**stored_example("contract"), **example_of(ContractRequest))

    dataset_name: str = Field(
        description="The dataset whose newest version is fitted. Empty if the model takes none."
    )
    revision: int = Field(default=1, description="Each change makes the next, from 1.")
    revised_at: dt.datetime | None = Field(
        default=None, description="When this revision was made; null for the first."
    )
    revised_by: KeyName | None = Field(default=None, description="The key that made it.")


class _Change(Input):
    """A contract's next revision. Each field that is sent replaces that field whole, and the others stay."""

    model_config = example(principle={"type": "proportional_hazard", "rho": 1.25})

    revision: int | None = Field(
        default=None,
        description="The revision that you are changing. If another has been made since, it is refused.",
    )
    clear: list[
        Literal[
            "treaty",
            "counts",
            "policy_limits",
            "covariates",
            "probabilities",
            "commercial",
            "offered_premium",
        ]
    ] = Field(default=[], description="Fields to go back to being left out. Null does not do that.")


def _optional(field: FieldInfo) -> Any:
    kind: Any = field.rebuild_annotation()
    return kind | None, Field(default=None, description=field.description)


if TYPE_CHECKING:
    ContractChange = _Change
else:
    ContractChange = create_model(
        "ContractChange",
        __base__=_Change,
        __doc__=_Change.__doc__,
        **{name: _optional(field) for name, field in ContractRequest.model_fields.items()},
    )


class ContractQuery(LabelledQuery):
    dataset_name: Name | None = Field(default=None, description="Only the contracts on this dataset.")


class ContractPage(Page):
    """Contracts, newest first."""

    model_config = example(items=[example_of(Contract)])

    items: list[Contract] = Field(description="The contracts of this page.")


class RepricingRequest(Input):
    """Which contracts to reprice."""

    model_config = example(contract_ids=[example_of(Contract)["id"]])

    contract_ids: list[Id] | None = Field(
        default=None, min_length=1, max_length=MAX_CONTRACT_IDS, description="Left out, all that there are."
    )


class ScheduleRequest(RepricingRequest, _Copyable):
    """When to reprice, and which contracts."""

    model_config = example(cron="0 6 * * MON", timezone="Europe/Zurich")

    cron: str = Field(
        max_length=200,
        description="Minute, hour, day of the month, month and day of the week; a sixth field first is seconds. "
        "Ticks must be a minute apart, unless the server allows less.",
    )
    timezone: str = Field(default="UTC", description="The IANA time zone in which `cron` is read.")

    @field_validator("timezone")
    @classmethod
    def _is_a_timezone(cls, name: str) -> str:
        if name not in _timezones():
            raise ValueError("this is not a time zone; write one as Europe/Zurich or UTC")
        return name

    @field_validator("cron")
    @classmethod
    def _ticks(cls, cron: str) -> str:
        # croniter's random times (R) would differ from worker to worker, and a seventh field, years, would end.
        if re.fullmatch(r"[ -~]+", cron) and len(cron.split()) <= 6 and not re.search(r"(?i)\br\b", cron):
            try:
                next_tick(cron, "UTC", dt.datetime.now(dt.UTC))
            except (ValueError, LookupError):
                pass
            else:
                return cron
        raise ValueError("this is not a cron expression that ever ticks; '0 6 * * MON' is Mondays at 06:00")


class Schedule(ScheduleRequest, Stored):
    """A repricing that starts by itself."""

    model_config = _ANSWER | example(
        **stored_example("schedule"),
        **example_of(ScheduleRequest),
        paused=False,
        next_run_at="2026-01-12T05:00:00Z",
    )

    paused: bool = Field(description="Whether its ticks are passed over.")
    next_run_at: dt.datetime | None = Field(description="Its next tick; null while it is paused.")


class SchedulePage(Page):
    """Schedules, newest first."""

    model_config = example(items=[example_of(Schedule)])

    items: list[Schedule] = Field(description="The schedules of this page.")
