"""Answers quick prices ahead of the router, whose work would cost half as much again as theirs."""

from contextlib import suppress

from fastapi.routing import APIRoute
from pydantic_core import from_json
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.models.quick_prices import price_at_once
from service.pricing.premiums import PremiumRequest
from service.pricing.routes import compute_premium, router
from service.store import Store

_ROUTE = next(
    each for each in router.routes if isinstance(each, APIRoute) and each.endpoint is compute_premium
)


class PriceShortcut:
    """Goes inside the gate and `BodyLimits`. What it cannot answer, bad requests included, goes to the route."""

    def __init__(self, app: ASGIApp, store: Store) -> None:
        self.app = app
        self.store = store

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = None
        if scope.get("method") == "POST" and (match := _ROUTE.path_regex.fullmatch(scope["path"])):
            with suppress(ValueError):
                request = PremiumRequest.model_validate(from_json(scope["body"]))
        if request is not None and match is not None:
            scope["route"] = _ROUTE
            if price := price_at_once(self.store, match["model_id"], request):
                return await Response(price.model_dump_json(), media_type="application/json")(
                    scope, receive, send
                )
        return await self.app(scope, receive, send)
