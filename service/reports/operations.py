"""The report of a stored quote."""

import datetime as dt
import json

from pydantic import BaseModel

from service.datasets.operations import get_dataset, load_dataset
from service.models.operations import get_model, load_model, ready
from service.quotes.operations import get_quote, require_claims
from service.reports.case import Case
from service.store import Store
from service.version import VERSION
from service.wording import words

_NAMES = {"combined": "Several classes", "attritional": "Attritional losses"}


def quote_report(store: Store, quote_id: str) -> str:
    """The price is the one that was kept. Only the charts are worked out now."""
    from service.reports.page import write_report  # which loads matplotlib

    quote = get_quote(store, quote_id)
    require_claims(quote, "written up")
    model = get_model(store, quote.model_id)
    dataset = get_dataset(store, quote.dataset_id) if quote.dataset_id else None
    drawn_by = "" if quote.software_version == VERSION else f"; the charts are by {VERSION}"
    case = Case(
        name=dataset.name if dataset else _NAMES.get(model.family, f"A given {words(model.family)} curve"),
        content=load_dataset(store, dataset.id) if dataset else None,
        dataset=dataset,
        recipe=ready(store, model.request),
        model=load_model(store, model.id).model,
        description=model,
        terms=quote.request,
        price=quote.result,
        origin={
            "Quote": quote.id,
            "Dataset": f"{dataset.name}, version {dataset.version}" if dataset else None,
            "Hash of the claims"
            if dataset is None or dataset.kind == "claims"
            else "Hash of the data": quote.data_hash,
            "Seed": None if quote.seed is None else str(quote.seed),
            "Software": f"tailprice {quote.software_version}{drawn_by}",
        },
        commands={
            "To check it against the stored claims": f"POST /v1/quotes/{quote.id}/replay?refit=true",
            "The fit: POST /v1/models": _request(model.request),
            "The price: POST /v1/quotes": _request(quote.request),
        },
        dated=f"quoted {quote.created_at.astimezone(dt.UTC):%Y-%m-%d %H:%M} UTC",
    )
    return write_report(case)


def _request(request: BaseModel) -> str:
    return json.dumps(request.model_dump(mode="json", exclude_none=True), ensure_ascii=False)
