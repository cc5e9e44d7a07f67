"""Quotes and their replays as callers send and see them."""

import datetime as dt

from pydantic import BaseModel, ConfigDict, Field

from service.datasets.schemas import Dataset
from service.pricing.premiums import PremiumRequest, Price
from service.schemas import (
    Caution,
    Estimate,
    Id,
    Labelled,
    LabelledQuery,
    Metadata,
    Name,
    Output,
    Page,
    example,
    example_of,
    stored_example,
)

_MODEL_ID = stored_example("model")["id"]


class QuoteRequest(PremiumRequest):
    """A model, and what to price with it."""

    model_config = example(model_id=_MODEL_ID, **example_of(PremiumRequest))

    model_id: Id = Field(description="The model to price with.")
    metadata: Metadata = None


class Quote(Labelled):
    """A price that is kept. It never changes, and keeps its model and dataset from being deleted."""

    model_config = example(
        **stored_example("quote"),
        model_id=_MODEL_ID,
        dataset_id=example_of(Dataset)["id"],
        data_hash=example_of(Dataset)["data_hash"],
        seed=1,
        software_version="0.1.0",
        request=example_of(QuoteRequest),
        result=example_of(Price),
        premium=example_of(Estimate),
        warnings=[],
    )

    model_id: str = Field(description="The model that priced it.")
    dataset_id: str | None = Field(description="The version of the claims that the model was fitted to.")
    data_hash: str | None = Field(description="The hash of those claims.")
    seed: int | None = Field(description="The source of all the model's randomness.")
    software_version: str = Field(description="The version of tailprice that priced it.")
    contract_id: str | None = Field(default=None, description="The contract, if a repricing made it.")
    contract_revision: int | None = Field(default=None, description="The revision of it that was priced.")
    job_id: str | None = Field(default=None, description="That repricing.")
    erased_at: dt.datetime | None = Field(
        default=None, description="When its claims and model were erased, if they were."
    )
    replayable: bool = Field(
        default=True, description="False once they are: its figures stay, and cannot be checked."
    )
    request: QuoteRequest = Field(description="What was asked, with the defaults filled in.")
    result: Price = Field(description="What was answered.")
    premium: Estimate = Field(description="The premium of `result`.")
    warnings: list[Caution] = Field(description="The warnings of `result`, and those of the model.")


class QuoteQuery(LabelledQuery):
    model_id: Name | None = Field(default=None, description="Only the quotes of this model.")
    contract_id: Name | None = Field(default=None, description="Only the quotes of this contract.")
    job_id: Name | None = Field(default=None, description="Only the quotes of this repricing.")


class QuotePage(Page):
    """Quotes, newest first."""

    model_config = example(items=[example_of(Quote)])

    items: list[Quote] = Field(description="The quotes of this page.")


class ReplayQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    refit: bool = Field(
        default=False, description="Start from the claims and fit again, rather than from the stored model."
    )


class Difference(Output):
    """A number that the replay did not give back."""

    model_config = example(field="premium.upper", quoted=0.706, replayed=0.707)

    field: str = Field(description="Its place in the result.")
    quoted: float | None = Field(description="As it was quoted.")
    replayed: float | None = Field(description="As it is now.")


class Correction(Output):
    """A result that has been corrected since the release that made a quote."""

    model_config = example(
        code="deductibles_taken_off", release="0.2.0", message="A treaty now applies to the payment."
    )

    code: str = Field(description="Its name in the changelog.")
    release: str = Field(description="The release that made it.")
    message: str = Field(description="What has changed, and how to get the old basis where there is a way.")


class Replay(Output):
    """A quote, computed again. Nothing is stored."""

    model_config = example(
        quote_id=example_of(Quote)["id"],
        agrees=True,
        difference=0,
        largest_relative_difference=0,
        differences=[],
        corrections=[],
        refitted=False,
        software_version="0.1.0",
        result=example_of(Price),
    )

    quote_id: str = Field(description="The quote.")
    agrees: bool = Field(description="Whether every number of its result came back, to nine digits.")
    difference: float | None = Field(description="The premium now, less the premium quoted.")
    largest_relative_difference: float = Field(
        description="Over all the numbers, as a share of the larger of each pair; 1 if only one is null."
    )
    differences: list[Difference] = Field(description="The numbers that disagree.")
    corrections: list[Correction] = Field(
        default_factory=list, description="Where it disagrees, the later corrections that bear on this quote."
    )
    refitted: bool = Field(description="Whether the model was fitted again from the claims.")
    software_version: str = Field(description="The version of tailprice that replayed it.")
    result: Price = Field(description="The result now.")
