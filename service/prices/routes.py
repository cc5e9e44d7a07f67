from fastapi import Response

from service.http import Service, api_router
from service.prices import batch, one_call
from service.prices.batch import Batch, BatchRequest
from service.prices.one_call import PricedClaims, PriceRequest

router = api_router("pricing")


@router.post("/prices")
async def price_claims(service: Service, body: PriceRequest) -> PricedClaims:
    """Go from claims to a price in one call. Nothing is stored."""
    lane = service.heavy if body.is_heavy or body.model.is_heavy else service.slow
    return await lane(one_call.price_claims, body)


@router.post("/models/{model_id}/premiums/batch", response_model=Batch)
async def compute_premiums(service: Service, model_id: str, body: BatchRequest) -> Response:
    """Price several treaties on one model. One that is refused does not stop the others."""
    found = await service.slow(batch.price_batch, model_id, body)
    return Response(
        found.model_dump_json(), media_type="application/json"
    )  # Each result has been checked once.
