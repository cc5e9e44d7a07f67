"""What becomes of one contract in a repricing: its quote and why that moved, or the reason that it has none."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa
import structlog

from service.datasets.operations import get_dataset, newest_dataset_id
from service.jobs.schemas import Attribution, ContractOutcome, Failure
from service.jobs.tables import outcomes
from service.jobs.tasks import failure_of
from service.models.operations import find_or_create_model, on_newest_data
from service.models.tables import models
from service.quotes.operations import Quoter, last_quote
from service.quotes.schemas import Quote
from service.quotes.tables import quotes
from service.repricing.attribution import Attributor
from service.repricing.schemas import Contract
from service.schemas import Caution, Estimate, finite
from service.store import Store, record
from service.store.caller import COMMON, acting_as, caller
from service.store.rows import not_found
from service.store.tables import new_id

log = structlog.get_logger()


@dataclass(frozen=True)
class Tried:
    """A contract, with the columns of its quote or the reason that it has none, and how it compares with its last."""

    contract_id: str
    name: str | None
    found: dict[str, Any] | Failure
    compared: dict[str, Any] = field(default_factory=dict)


class Pricer:
    """Prices contracts that were planned to share one fit of this version of their dataset."""

    def __init__(self, store: Store, dataset_id: str | None) -> None:
        self._store, self._dataset_id = store, dataset_id
        self._quoters: dict[str, Quoter | Failure] = {}
        self._attributor = Attributor(store)

    def price(self, contract: Contract) -> Tried:
        # Whoever started the job, the model and the quote belong to the contract's workspace.
        workspace = contract.workspace or COMMON
        with acting_as(replace(caller.get(), workspace=workspace)):
            if isinstance(quoter := self._quoter(contract, workspace), Failure):
                return Tried(contract.id, contract.name, quoter)
            try:
                found = quoter.price(contract, standing=True)
            except Exception as error:
                return Tried(contract.id, contract.name, failure_of(error))
            found |= {
                "workspace": workspace,
                "contract_revision": contract.revision,
                "metadata": contract.metadata or None,
            }
            before = last_quote(self._store, contract.id)
            premium = Estimate(**found["result"]["premium"])
            return Tried(
                contract.id,
                contract.name,
                found,
                self._compared(before, quoter, contract, premium) if before else {},
            )

    def _quoter(self, contract: Contract, workspace: str) -> Quoter | Failure:
        """A contract that has been revised since the plan may need another model, or other claims."""
        key = json.dumps([workspace, contract.dataset_name, contract.model.recipe()], sort_keys=True)
        if key not in self._quoters:
            try:
                dataset_id, name = self._dataset_id, contract.dataset_name
                if (get_dataset(self._store, dataset_id).name if dataset_id else "") != name:
                    dataset_id = newest_dataset_id(self._store, workspace, name) if name else None
                request = on_newest_data(
                    self._store, contract.model.model_copy(update={"dataset_id": dataset_id})
                )
                self._quoters[key] = Quoter.of(self._store, find_or_create_model(self._store, request))
            except Exception as error:
                self._quoters[key] = failure_of(error)
        return self._quoters[key]

    def _compared(
        self, before: Quote, quoter: Quoter, contract: Contract, premium: Estimate
    ) -> dict[str, Any]:
        fields = _change(premium, before.id, before.premium)
        if "change" not in fields or premium.value is None:
            return fields
        try:
            fields["attribution"] = self._attributor.split(before, quoter, contract, premium.value)
        except Exception as error:
            cause = (
                "The last quote's claims have been erased." if before.erased_at else failure_of(error).detail
            )
            message = (
                f"The change cannot be split by cause, as a step between the two quotes has no price. {cause}"
            )
            fields["warnings"] = [Caution(code="change_not_split", message=message)]
        return fields


def _change(premium: Estimate, previous_id: str, previous: Estimate) -> dict[str, Any]:
    """The earlier quote is an amount that was named, not an estimate, so only the new interval counts."""
    fields: dict[str, Any] = {"previous_quote_id": previous_id, "previous_premium": previous}
    if (before := previous.value) is not None and premium.value is not None:
        fields["change"] = {name: None if now is None else now - before for name, now in premium}
        fields["relative_change"] = finite((premium.value - before) / abs(before)) if before else None
    return fields


def _with_the_last(connection: sa.Connection, tried: Tried, premium: Estimate) -> dict[str, Any]:
    """Another repricing may have stored a quote since this one was compared."""
    query = sa.select(quotes.c.id, quotes.c.result["premium"]).filter_by(contract_id=tried.contract_id)
    last = connection.execute(query.order_by(quotes.c.id.desc()).limit(1)).first()
    if last is None or last.id == tried.compared.get("previous_quote_id"):
        return tried.compared
    fields = _change(premium, last.id, previous := Estimate(**last[1]))
    if previous.value == premium.value:
        return fields | {"attribution": Attribution()}
    message = "The change cannot be split by cause, as another repricing quoted the contract meanwhile."
    return fields | {"warnings": [Caution(code="change_not_split", message=message)]}


def store_outcome(connection: sa.Connection, job_id: str, tried: Tried) -> ContractOutcome:
    where, found = {"job_id": job_id, "contract_id": tried.contract_id}, tried.found
    if not isinstance(found, Failure):
        held = (
            sa.select(models.c.id).filter_by(id=found["model_id"]).with_for_update(read=True, key_share=True)
        )
        found = found if connection.scalar(held) else failure_of(not_found(models, found["model_id"]))
    if isinstance(found, Failure):
        outcome = ContractOutcome(
            contract_id=tried.contract_id, name=tried.name, status="failed", error=found
        )
        log.warning("contract_failed", contract_id=tried.contract_id, code=found.code, job_id=job_id)
    else:
        compared = _with_the_last(connection, tried, Estimate(**found["result"]["premium"]))
        connection.execute(quotes.insert(), {"id": (quote_id := new_id(quotes)), **where, **found})
        record(connection, quotes, quote_id, "created")
        outcome = ContractOutcome(
            contract_id=tried.contract_id,
            name=tried.name,
            status="succeeded",
            quote_id=quote_id,
            premium=found["result"]["premium"],
            **compared | {"warnings": [*found["warnings"], *compared.get("warnings", ())]},
        )
    connection.execute(
        outcomes.insert(), {**where, "status": outcome.status, "outcome": outcome.model_dump(mode="json")}
    )
    return outcome
