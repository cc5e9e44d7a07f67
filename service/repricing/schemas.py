"""Contracts, repricings and schedules as callers send and see them."""

import datetime as dt
import re
from functools import cache
from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from croniter import croniter
from pydantic import ConfigDict, Field, field_validator, model_validator

from service.models.families import ModelRequest
from service.pricing.premiums import PremiumRequest
from service.schemas import Id, Input, Name, Page, PageQuery, Stored, example, example_of, stored_example

MAX_CONTRACT_IDS = 10_000
_ANSWER = ConfigDict(extra="ignore")
_timezones = cache(available_timezones)


class ContractRequest(PremiumRequest):
    """A standing recipe: the model to fit to the newest version of a dataset, and what to price with it."""

    model_config = example(
        name="fire, first layer",
        dataset_name="example",
        model={"family": "auto"},
        **example_of(PremiumRequest),
    )

    name: Name = Field(description="What you call it.")
    dataset_name: Name = Field(description="The dataset whose newest version is fitted.")
    model: ModelRequest = Field(description="A request for a model, without `dataset_id`.")

    @model_validator(mode="after")
    def _follows_the_newest_version(self) -> Self:
        if self.model.dataset_id is not None:
            raise ValueError("leave dataset_id out of model; a contract follows the newest of dataset_name")
        return self


class Contract(ContractRequest, Stored):
    """A standing recipe, which each repricing turns into a quote."""

    model_config = _ANSWER | example(**stored_example("contract"), **example_of(ContractRequest))


class ContractQuery(PageQuery):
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


def next_tick(cron: str, timezone: str, after: dt.datetime) -> dt.datetime:
    return croniter(cron, after.astimezone(ZoneInfo(timezone)), second_at_beginning=True).get_next(
        dt.datetime
    )


class ScheduleRequest(RepricingRequest):
    """When to reprice, and which contracts."""

    model_config = example(cron="0 6 * * MON", timezone="Europe/Zurich")

    cron: str = Field(
        max_length=200,
        description="Minute, hour, day of the month, month and day of the week; a sixth field first is seconds.",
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
