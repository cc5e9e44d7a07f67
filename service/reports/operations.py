"""The report of a stored quote."""

import datetime as dt
import json
from contextlib import suppress

from pydantic import BaseModel

from service.datasets.operations import get_dataset, load_dataset
from service.errors import NotFoundError
from service.models.operations import get_model, load_model, ready
from service.quotes.operations import get_quote, require_claims
from service.quotes.schemas import Quote
from service.reports.case import Case, Source
from service.reports.document import Report
from service.reports.outline import outline
from service.repricing.contracts import get_contract
from service.store import Store
from service.version import VERSION


def quote_page(store: Store, quote_id: str) -> str:
    from service.reports.page import write_page  # which loads jinja2

    return write_page(_report(store, quote_id))


def quote_workbook(store: Store, quote_id: str) -> tuple[str, bytes]:
    """With the name of its file."""
    from service.reports.workbook import file_name, write_workbook  # which loads openpyxl

    report = _report(store, quote_id)
    return file_name(report, quote_id), write_workbook(report)


def _report(store: Store, quote_id: str) -> Report:
    """The price is the one that was kept. Only the charts and the exceedance curves are worked out now."""
    quote = get_quote(store, quote_id)
    require_claims(quote, "written up")
    model = get_model(store, quote.model_id)
    dataset = get_dataset(store, quote.dataset_id) if quote.dataset_id else None
    drawn_by = "" if quote.software_version == VERSION else f"; the charts are by {VERSION}"
    case = Case(
        source=_source(store, model.id),
        content=load_dataset(store, dataset.id) if dataset else None,
        model=load_model(store, model.id).model,
        terms=quote.request,
        price=quote.result,
        origin={
            "Quote": quote.id,
            "Contract": quote.contract_id,
            "Dataset": f"{dataset.name}, version {dataset.version}" if dataset else None,
            "Hash of the data": quote.data_hash,
            "Seed": None if quote.seed is None else str(quote.seed),
            "Software": f"tailprice {quote.software_version}{drawn_by}",
        },
        commands={
            "To check it against the stored data": f"POST /v1/quotes/{quote.id}/replay?refit=true",
            "The fit: POST /v1/models": _request(model.request),
            "The price: POST /v1/quotes": _request(quote.request),
        },
        metadata=_metadata(store, quote),
        dated=f"quoted {quote.created_at.astimezone(dt.UTC):%Y-%m-%d %H:%M} UTC",
    )
    return outline(case)


def _source(store: Store, model_id: str) -> Source:
    model = get_model(store, model_id)
    dataset = get_dataset(store, model.dataset_id) if model.dataset_id else None
    return Source(
        name=dataset.name if dataset else None,
        recipe=ready(store, model.request),
        description=model,
        dataset=dataset,
        metadata=((dataset.metadata if dataset else None) or {}) | (model.metadata or {}),
        parts=tuple(_source(store, id) for id in model.request.source_ids),
    )


def _metadata(store: Store, quote: Quote) -> dict[str, str]:
    """The quote's own, over that of its contract if it still has one."""
    inherited = None
    if quote.contract_id:
        with suppress(NotFoundError):
            inherited = get_contract(store, quote.contract_id).metadata
    return (inherited or {}) | (quote.metadata or {})


def _request(request: BaseModel) -> str:
    return json.dumps(request.model_dump(mode="json", exclude_none=True), ensure_ascii=False)
