"""Keeping a price, and computing it again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from evt.data.years import overtaken_cautions, years_observed
from service.datasets.operations import check_hash, get_dataset
from service.errors import ConflictError
from service.models.operations import fit, get_model, load_model
from service.models.schemas import Model
from service.pricing.premiums import PremiumRequest
from service.pricing.questions import Fitted
from service.quotes.corrections import Replayed, corrections_since
from service.quotes.schemas import Difference, Quote, QuotePage, QuoteQuery, QuoteRequest, Replay
from service.quotes.tables import quotes
from service.schemas import cautions
from service.store import Once, Store, Write, create, fetch, inserting, page
from service.version import VERSION

# Another processor or build of numpy may round differently; a change of method shows far above this.
_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Quoter:
    """A stored model, with what each of its quotes records about it."""

    model: Model
    fitted: Fitted
    data_hash: str | None

    @classmethod
    def of(cls, store: Store, model_id: str) -> "Quoter":
        model = get_model(store, model_id)
        data_hash = get_dataset(store, model.dataset_id).data_hash if model.dataset_id else None
        return cls(model, load_model(store, model_id), data_hash)

    def price(self, terms: PremiumRequest, *, standing: bool = False) -> dict[str, Any]:
        """The columns of the quote for these terms. `standing` ones, a contract's, can be overtaken by the data."""
        result = terms.ask(self.fitted)
        year, sample = (terms.covariates or {}).get("year"), self.fitted.model.sample
        if standing and isinstance(year, int | float) and sample and (seen := years_observed(sample)):
            result.warnings = cautions(result.warnings, overtaken_cautions(seen, year, "covariate year"))
        asked = terms.stored_terms()
        return {
            "model_id": self.model.id,
            "kept_model_id": self.model.id,
            "dataset_id": self.model.dataset_id,
            "data_hash": self.data_hash,
            "seed": self.model.seed,
            "software_version": VERSION,
            "request": {"model_id": self.model.id, **asked},
            "result": result.model_dump(mode="json"),
            "warnings": [each.model_dump() for each in cautions(result.warnings, self.model.warnings)],
        }


def create_quote(store: Store, request: QuoteRequest, once: Once | None = None) -> Quote:
    def prepare() -> Write:
        return inserting(
            quotes, metadata=request.metadata, **Quoter.of(store, request.model_id).price(request)
        )

    return get_quote(store, create(store, quotes, once, prepare))


def get_quote(store: Store, quote_id: str) -> Quote:
    return _show(fetch(store, quotes, quote_id))


def last_quote(store: Store, contract_id: str) -> Quote | None:
    with store.read() as connection:
        query = quotes.select().filter_by(contract_id=contract_id).order_by(quotes.c.id.desc()).limit(1)
        row = connection.execute(query).mappings().first()
    return _show(row) if row else None


def list_quotes(store: Store, query: QuoteQuery) -> QuotePage:
    return QuotePage(**page(store, quotes, query, _show))


def replay_quote(store: Store, quote_id: str, refit: bool) -> Replay:
    row = fetch(store, quotes, quote_id)
    quote = _show(row)
    require_claims(quote, "replayed")
    if refit:
        if quote.dataset_id and quote.data_hash:
            check_hash(store, quote.dataset_id, quote.data_hash)
        fitted, _ = fit(store, get_model(store, quote.model_id).request)
    else:
        fitted = load_model(store, quote.model_id)
    # As it was asked, so that a default which has been corrected since is corrected here too.
    request = QuoteRequest.model_validate(row["request"])
    result = request.ask(fitted)
    # Only what was quoted is compared, since a later version may answer with more.
    now = dict(_numbers(result.model_dump(mode="json")))
    pairs = [
        Difference(field=field, quoted=then, replayed=now.get(field))
        for field, then in _numbers(row["result"])
    ]
    differences = [pair for pair in pairs if _relative(pair) > _AGREEMENT]
    quoted, replayed = quote.premium.value, result.premium.value
    return Replay(
        quote_id=quote.id,
        agrees=not differences,
        difference=None if quoted is None or replayed is None else replayed - quoted,
        largest_relative_difference=max(map(_relative, pairs)),
        differences=differences,
        corrections=corrections_since(
            quote.software_version, Replayed(request, fitted.model, result, refit, differences)
        ),
        refitted=refit,
        software_version=VERSION,
        result=result,
    )


def require_claims(quote: Quote, done: str) -> None:
    if quote.erased_at:
        raise ConflictError(
            "claims_erased",
            f"This quote's claims and model were erased on {quote.erased_at:%Y-%m-%d}, so it can no longer "
            f"be {done}. Its figures and the hash of the claims are in the quote.",
        )


def _numbers(value: Any, place: str = "") -> Iterator[tuple[str, float | None]]:
    """Every number in a result by its place, and every bound that is null."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(item, f"{place}.{key}" if place else str(key))
    elif type(value) in (int, float) or (value is None and place.endswith((".value", ".lower", ".upper"))):
        yield place, value


def _relative(pair: Difference) -> float:
    if pair.quoted == pair.replayed:
        return 0
    if pair.quoted is None or pair.replayed is None:
        return 1
    return abs(pair.replayed - pair.quoted) / max(abs(pair.replayed), abs(pair.quoted))


def _show(row: sa.RowMapping) -> Quote:
    request = {"applies_to": "ground_up", **row["request"]}  # Release 0.1.0 had no other basis.
    shown = {"request": request, "premium": row["result"]["premium"], "replayable": row["erased_at"] is None}
    return Quote.model_validate({**row, **shown})
