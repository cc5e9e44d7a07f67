"""Storing, reading, revising and deleting contracts."""

import re
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from service.datasets.operations import newest_dataset_id
from service.errors import ConflictError, InvalidInputError
from service.models.operations import get_model
from service.repricing.schemas import Contract, ContractChange, ContractPage, ContractQuery, ContractRequest
from service.repricing.tables import contract_revisions, contracts
from service.schemas import PageQuery
from service.store import Once, Store, Write, create, delete, fetch, inserting, now, page, record
from service.store.caller import caller
from service.store.rows import invalid_cursor, not_found
from service.validation import validated


def create_contract(store: Store, request: ContractRequest, once: Once | None = None) -> Contract:
    def prepare() -> Write:
        _check_named(store, caller.get().workspace, dict(request))
        return inserting(contracts, **_columns(request))

    return get_contract(store, create(store, contracts, once, prepare))


def _check_named(store: Store, workspace: str, fields: dict[str, Any]) -> None:
    """That the dataset and the models which a contract's fields name exist."""
    if fields.get("dataset_name"):
        newest_dataset_id(store, workspace, fields["dataset_name"])
    for id in fields["model"].source_ids if "model" in fields else ():
        get_model(store, id)


def revise_contract(store: Store, contract_id: str, change: ContractChange) -> Contract:
    """A change that alters nothing makes no revision, so it is safe to send again."""
    workspace = fetch(store, contracts, contract_id)["workspace"]
    sent = {
        name: value for name, value in change if value is not None and name in ContractRequest.model_fields
    }
    if both := sent.keys() & set(change.clear):
        raise InvalidInputError("invalid_request", f"Give {min(both)} or clear it, not both.")
    _check_named(store, workspace, sent)
    with store.write() as connection:
        row = (
            connection.execute(contracts.select().filter_by(id=contract_id).with_for_update())
            .mappings()
            .first()
        )
        if row is None:
            raise not_found(contracts, contract_id)
        before = show_contract(row)
        fields = {name: getattr(before, name) for name in ContractRequest.model_fields}
        old = _columns(validated(ContractRequest, fields))
        new = _columns(validated(ContractRequest, fields | sent | dict.fromkeys(change.clear)))
        if new == old:
            return before
        if change.revision not in (None, before.revision):
            raise ConflictError(
                "revised_meanwhile",
                f"The contract is at revision {before.revision}, not {change.revision}. Read it again.",
                revision=before.revision,
            )
        kept = {
            "contract_id": contract_id,
            "revision": before.revision,
            "contract": before.model_dump(mode="json"),
        }
        connection.execute(contract_revisions.insert(), kept)
        new |= {"revision": before.revision + 1, "revised_at": now(), "revised_by": caller.get().key}
        connection.execute(contracts.update().filter_by(id=contract_id).values(new))
        record(
            connection,
            contracts,
            contract_id,
            "revised",
            revision=new["revision"],
            fields=sorted([*sent, *change.clear]),
        )
    return show_contract({**row, **new})


def list_revisions(store: Store, contract_id: str, query: PageQuery) -> ContractPage:
    newest = get_contract(store, contract_id)
    if query.cursor is not None and not re.fullmatch("[0-9]{1,9}", query.cursor):
        raise invalid_cursor()
    below = min(int(query.cursor or newest.revision), newest.revision)
    select = sa.select(contract_revisions.c.contract).filter_by(contract_id=contract_id)
    select = select.where(contract_revisions.c.revision < below).order_by(
        contract_revisions.c.revision.desc()
    )
    with store.read() as connection:
        earlier = [
            Contract.model_validate(each, strict=False)
            for each in connection.scalars(select.limit(query.limit))
        ]
    items = ([newest] * (query.cursor is None) + earlier)[: query.limit]
    return ContractPage(
        items=items, next_cursor=str(items[-1].revision) if items and items[-1].revision > 1 else None
    )


def _columns(request: ContractRequest) -> dict[str, Any]:
    return {
        "name": request.name,
        "dataset_name": request.dataset_name,
        "model": request.model.recipe(),
        "terms": request.stored_terms(),
        "metadata": request.metadata or None,
    }


def get_contract(store: Store, contract_id: str) -> Contract:
    return show_contract(fetch(store, contracts, contract_id))


def list_contracts(store: Store, query: ContractQuery) -> ContractPage:
    return ContractPage(**page(store, contracts, query, show_contract))


def delete_contract(store: Store, contract_id: str) -> None:
    delete(store, contracts, contract_id)


def chosen_contracts(store: Store, ids: list[str] | None) -> list[str]:
    """These ids, each once and each known to exist; for None, all that the caller sees."""
    with store.read() as connection:
        known = set(connection.scalars(sa.select(contracts.c.id).where(caller.get().visible(contracts))))
    for id in ids or ():
        if id not in known:
            raise not_found(contracts, id)
    return sorted(known if ids is None else set(ids))


def show_contract(row: Mapping[Any, Any]) -> Contract:
    return Contract.model_validate({**row, **row["terms"]})
