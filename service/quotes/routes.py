from typing import Annotated

from fastapi import Query

from service.http import Idempotency, Service, api_router
from service.quotes import operations
from service.quotes.schemas import Quote, QuotePage, QuoteQuery, QuoteRequest, Replay, ReplayQuery

router = api_router("quotes")


@router.post("/quotes", status_code=201)
async def create_quote(service: Service, body: QuoteRequest, key: Idempotency) -> Quote:
    """Price a treaty, and keep the request, the result, the data's hash, the seed and the software's version."""
    return await service.lane_for(body)(operations.create_quote, body, key.once(body))


@router.get("/quotes")
async def list_quotes(service: Service, query: Annotated[QuoteQuery, Query()]) -> QuotePage:
    """List the quotes, newest first."""
    return await service.quick(operations.list_quotes, query)


@router.get("/quotes/{quote_id}")
async def get_quote(service: Service, quote_id: str) -> Quote:
    """Show a quote as it was kept."""
    return await service.quick(operations.get_quote, quote_id)


@router.post("/quotes/{quote_id}/replay")
async def replay_quote(service: Service, quote_id: str, query: Annotated[ReplayQuery, Query()]) -> Replay:
    """Compute a quote again, and say whether it agrees and by how much it differs."""
    lane = service.slow if query.refit else service.pricing
    return await lane(operations.replay_quote, quote_id, query.refit)
