"""Limits on request bodies, applied before the memory is spent."""

import re
from itertools import repeat

from pydantic_core import from_json
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import InvalidInputError, TooLargeError
from service.settings import Settings
from service.validation import invalid_json

_TAKES_CLAIMS = re.compile(r"/v1/datasets(/[^/]+/claims)?")
_ONE_CALL, _ONE_CALL_TIMES = "/v1/prices", 10


class BodyLimits:
    """Claims may be large, and their routes stream them. Any other body is a little JSON, checked here."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] not in ("POST", "PUT", "PATCH"):
            return await self.app(scope, receive, send)
        if _TAKES_CLAIMS.fullmatch(scope["path"]):
            return await self.app(scope, _limited(scope, receive, self.settings.max_body_bytes, "BODY"), send)

        holds_claims = scope["path"] == _ONE_CALL
        own = self.settings.max_request_bytes * (_ONE_CALL_TIMES if holds_claims else 1)
        limit, setting = min(
            (own, "REQUEST"), (self.settings.max_body_bytes, "BODY"), key=lambda each: each[0]
        )
        body = await Request(scope, _limited(scope, receive, limit, setting)).body()
        if body:
            _check_json(body, self.settings, holds_claims)
            # curl calls every body a form unless told otherwise, and these routes take nothing but JSON.
            MutableHeaders(scope=scope)["content-type"] = "application/json"
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, receive_again, send)


def _limited(scope: Scope, receive: Receive, limit: int, setting: str) -> Receive:
    def check(size: int) -> None:
        if size > limit:
            raise TooLargeError(
                "body_too_large",
                f"The body is larger than the {limit:,} bytes that this route takes. "
                f"Send less, or raise TAILPRICE_MAX_{setting}_BYTES on the server.",
                limit=limit,
            )

    check(int(Headers(scope=scope).get("content-length", 0)))
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    return receive_within_limit


def _check_json(body: bytes, settings: Settings, holds_claims: bool) -> None:
    try:
        # NaN passes here so that the schema can name its field.
        parsed = from_json(body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=True)
    except ValueError as error:
        raise (_too_deep(settings) if "recursion limit" in str(error) else invalid_json(error)) from None
    if holds_claims and isinstance(parsed, dict):
        parsed.pop("dataset", None)  # It is checked as an upload is.
    _check_sizes("the request", parsed, 1, settings)


def _check_sizes(name: str, value: object, depth: int, settings: Settings) -> None:
    """These caps are not in the schemas, which must go on reading requests stored under higher ones."""
    if isinstance(value, dict | list):
        if depth > settings.max_nesting:
            raise _too_deep(settings)
        if len(value) > settings.max_list:
            raise InvalidInputError(
                "list_too_long",
                f"This server takes at most {settings.max_list:,} items in {name[:80]}. Send fewer.",
            )
        for key, item in value.items() if isinstance(value, dict) else zip(repeat(name), value):
            _check_sizes(key, item, depth + 1, settings)
    elif name.endswith("resamples") and isinstance(value, int) and value > settings.max_resamples:
        raise InvalidInputError(
            "too_many_resamples",
            f"This server takes at most {settings.max_resamples:,} resamples. Ask for fewer.",
        )


def _too_deep(settings: Settings) -> InvalidInputError:
    return InvalidInputError("too_deep", f"The JSON is nested more than {settings.max_nesting} levels deep.")
