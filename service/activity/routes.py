from typing import Annotated

from fastapi import Query

from service.activity import operations
from service.activity.schemas import ActivityPage, ActivityQuery
from service.http import Service, api_router

router = api_router("activity")


@router.get("/activity")
async def list_activity(service: Service, query: Annotated[ActivityQuery, Query()]) -> ActivityPage:
    """List who did what, in the order in which it was stored. A reader who follows the cursor misses nothing."""
    return await service.quick(operations.list_activity, query)
