"""What happens around every request: an id, a problem for any error, a line in the log, and its metrics."""

import re
import secrets
import time

import structlog
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.lanes import incoming
from service.http.metrics import observe
from service.http.problems import problem_for
from service.logs import request_id

_SAFE_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_KEY = re.compile(r"tp_[0-9a-f]{64}")

log = structlog.get_logger()


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started = time.perf_counter()
        given = Headers(scope=scope).get("x-request-id", "")
        id = given if _SAFE_ID.fullmatch(given) and not _KEY.search(given) else secrets.token_hex(8)
        request_id.set(id)
        incoming.set(receive)
        status = None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception as error:
            if status is not None:
                raise
            await problem_for(error)(scope, receive, send_with_id)
        finally:
            seconds = time.perf_counter() - started
            method, route = scope["method"], getattr(scope.get("route"), "path", "none")
            observe(method, route, status, seconds)
            # Neither headers nor the query are logged, since they may hold a key.
            path = _KEY.sub("[key]", scope["path"])
            log.info(
                "request",
                method=method,
                path=path,
                status=status,
                seconds=round(seconds, 5),
                key_id=scope.get("key_id"),
            )
        return None
