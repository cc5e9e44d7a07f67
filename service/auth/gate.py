"""The check on every request, made before its body is read."""

import ipaddress
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from service.auth.keyring import Keyring
from service.errors import ForbiddenError, UnauthenticatedError
from service.store import now
from service.store.caller import COMMON, Caller, caller
from service.store.database import write_key_required

HOW_TO_MAKE_A_KEY = "Create one with: tailprice keys create --name NAME --scope write"
DATA_PREFIX = "/v1/"

_HOST = re.compile(r"\[(.+)\](?::\d+)?|([^:]+)(?::\d+)?")
_OF_A_PROXY = re.compile(r"forwarded|via|x-forwarded-.*|x-real-ip|.*-(client|connecting)-ip|x-envoy-.*")


def writes(route: APIRoute) -> bool:
    """Whether a route needs a write key. A POST that answers 200 only computes, unless it says otherwise."""
    says_so = (route.openapi_extra or {}).get("x-scope") == "write"
    return says_so or route.status_code in (201, 202) or not set(route.methods or ()) <= {"GET", "POST"}


def declare_security(spec: dict[str, Any], routes: Iterable[APIRoute]) -> None:
    """Say in the OpenAPI description what the gate enforces."""
    description = (
        "From `tailprice keys create`. Needed once any key has been made; `x-scope` says which kind."
    )
    spec["components"]["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": description}
    }
    for route in routes:
        if route.path.startswith(DATA_PREFIX) and route.include_in_schema:
            for method in route.methods or ():
                operation = spec["paths"][route.path_format][method.lower()]
                operation |= {"security": [{"key": []}], "x-scope": "write" if writes(route) else "read"}


class Gate:
    def __init__(self, app: ASGIApp, keyring: Keyring, routes: Iterable[APIRoute]) -> None:
        self.app = app
        self.keyring = keyring
        self.writing = [route for route in routes if writes(route)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            caller.set(Caller())
            await self._check(scope, Headers(scope=scope))
        await self.app(scope, receive, send)

    async def _check(self, scope: Scope, headers: Headers) -> None:
        holds_data = scope["path"].startswith(DATA_PREFIX)
        # A service never unlocks, so health checks and pages can pass without the database.
        if holds_data or (not self.keyring.is_locked and _why_not_local(scope, headers)):
            await self.keyring.refresh()
        if not self.keyring.is_locked:
            if reason := _why_not_local(scope, headers):
                detail = f"{reason} Without keys, tailprice answers only its own machine. {HOW_TO_MAKE_A_KEY}"
                raise ForbiddenError("local_only", detail)
        elif holds_data:
            self._check_key(scope, headers)

    def _check_key(self, scope: Scope, headers: Headers) -> None:
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise UnauthenticatedError(
                "key_required", "Send a key in the header `Authorization: Bearer KEY`."
            )
        key = self.keyring.find(secret.strip())
        if key is None:
            raise UnauthenticatedError("invalid_key", "The key is wrong, or has been revoked.")
        scope["key_id"] = key.id
        if key.expires_at and key.expires_at <= now():
            raise UnauthenticatedError(
                "key_expired", f"The key expired at {key.expires_at:%Y-%m-%d %H:%M} UTC."
            )
        caller.set(Caller({"id": key.id, "name": key.name}, key.workspace or COMMON, key.scope != "write"))
        if key.scope != "write" and any(
            scope["method"] in (route.methods or ()) and route.path_regex.match(scope["path"])
            for route in self.writing
        ):
            raise write_key_required()


def _why_not_local(scope: Scope, headers: Headers) -> str | None:
    client, host = scope.get("client"), headers.get("host", "").lower()
    if not client or not is_loopback(client[0]) or any(map(_OF_A_PROXY.fullmatch, headers)):
        return "The request comes from another machine."
    # A hostile page can point its own name at 127.0.0.1, but then that name is in the Host header.
    name = _HOST.fullmatch(host)
    if not name or not is_loopback(name[1] or name[2]):
        return "The Host header does not name this machine."
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        return "The request comes from another site's page."
    return None


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return host == "localhost"
