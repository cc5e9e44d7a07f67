"""Jobs and their results as callers see them."""

import datetime as dt
from typing import Literal

from pydantic import Field

from service.models.schemas import Model
from service.schemas import (
    Caution,
    Estimate,
    ListQuery,
    Name,
    Output,
    Page,
    PageQuery,
    Stored,
    example,
    example_of,
    stored_example,
)

Kind = Literal["fit", "repricing"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Failure(Output):
    """Why work failed: the problem that a direct request would have been answered with."""

    model_config = example(code="too_few_exceedances", detail="Only 3 losses exceed the threshold 150.")

    code: str = Field(description="A stable name for the kind of problem.")
    detail: str = Field(description="The cause, and the way out.")


class Attribution(Output):
    """Why the premium moved. The parts add up to the change. Each is measured after those above it."""

    model_config = example(
        software=0, claims=1.1, inflation=1.5, exposure=0.9, model=0, terms=-1.1, loading=0
    )

    software: float = Field(
        default=0, description="A later version of tailprice, on the old claims and terms."
    )
    claims: float = Field(default=0, description="New and revised claims, and the longer time observed.")
    inflation: float = Field(
        default=0, description="The rate or index of inflation, and a later treaty year's money."
    )
    exposure: float = Field(
        default=0,
        description=(
            "The measure of exposure, a new risk profile or prior model, a given count, policy limits and covariates."
        ),
    )
    model: float = Field(default=0, description="Any other change to the request for the model.")
    terms: float = Field(default=0, description="The treaty, the basis and what the treaty applies to.")
    loading: float = Field(default=0, description="The principle.")


class ContractOutcome(Output):
    """What became of one contract: a quote, or an error."""

    model_config = example(
        contract_id=stored_example("contract")["id"],
        name="fire, first layer",
        status="succeeded",
        quote_id=stored_example("quote")["id"],
        premium={"value": 50.4, "lower": 36.0, "upper": 73.1},
        previous_premium={"value": 48.0, "lower": 33.9, "upper": 71.5},
        change={"value": 2.4, "lower": -12.0, "upper": 25.1},
        relative_change=0.05,
    )

    contract_id: str = Field(description="The contract.")
    name: str | None = Field(default=None, description="Its name; null if it has been deleted.")
    status: Literal["succeeded", "failed"] = Field(description="Whether it has a new quote.")
    error: Failure | None = Field(default=None, description="Why not.")
    quote_id: str | None = Field(default=None, description="The new quote.")
    premium: Estimate | None = Field(default=None, description="Its premium.")
    previous_quote_id: str | None = Field(default=None, description="The contract's quote before, if any.")
    previous_premium: Estimate | None = Field(default=None, description="Its premium.")
    change: Estimate | None = Field(
        default=None,
        description="The new premium and its bounds, each less the amount quoted before. "
        "An interval that leaves out 0 says that the claims no longer support the old price.",
    )
    relative_change: float | None = Field(default=None, description="The change as a share of that amount.")
    attribution: Attribution | None = Field(
        default=None,
        description="The change by its causes. Null with no earlier quote, or where a warning says why.",
    )
    warnings: list[Caution] = Field(default=[], description="The warnings of the new quote.")


class OutcomeQuery(PageQuery):
    status: Literal["succeeded", "failed"] | None = Field(
        default=None, description="Only those with this status."
    )


class OutcomePage(Page):
    """What became of a repricing's contracts, oldest contract first."""

    model_config = example(items=[example_of(ContractOutcome)])

    items: list[ContractOutcome] = Field(description="The contracts of this page.")


class RepricingResult(Output):
    """What a repricing has done so far."""

    model_config = example(total=1, succeeded=1, failed=0, contracts=[example_of(ContractOutcome)])

    total: int = Field(description="The number of contracts to reprice.")
    succeeded: int = Field(description="How many have a new quote.")
    failed: int = Field(description="How many could not be priced.")
    contracts: list[ContractOutcome] | None = Field(
        default=None,
        description="Each of those, oldest contract first. Null in a list of jobs, and with `contracts=false`.",
    )


class Job(Stored):
    """A fit or a repricing that runs in the background."""

    model_config = example(
        **stored_example("job"),
        kind="repricing",
        status="succeeded",
        progress=1,
        result=example_of(RepricingResult),
    )

    kind: Kind = Field(description="What it does.")
    status: Status = Field(
        description="A repricing has `succeeded` once it has tried every contract; see `result.failed`."
    )
    progress: float = Field(description="The share of the work that is done, from 0 to 1.")
    schedule_id: str | None = Field(default=None, description="The schedule that started it, if one did.")
    scheduled_for: dt.datetime | None = Field(default=None, description="That schedule's tick.")
    started_at: dt.datetime | None = Field(default=None, description="When a worker took it up.")
    finished_at: dt.datetime | None = Field(default=None, description="When it ended.")
    result: Model | RepricingResult | None = Field(
        default=None, description="The model of a fit that succeeded, or what a repricing has done so far."
    )
    error: Failure | None = Field(default=None, description="Why it failed.")


class JobQuery(ListQuery):
    kind: Kind | None = Field(default=None, description="Only the jobs of this kind.")
    status: Status | None = Field(default=None, description="Only the jobs with this status.")
    schedule_id: Name | None = Field(default=None, description="Only the jobs that this schedule started.")


class JobPage(Page):
    """Jobs, newest first."""

    model_config = example(items=[example_of(Job)])

    items: list[Job] = Field(description="The jobs of this page.")
