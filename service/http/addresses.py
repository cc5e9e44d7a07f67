"""The addresses by which a proxy's callers know the routes: a prefix, a trailing slash, and HEAD."""

from collections.abc import Iterable
from urllib.parse import quote

from fastapi.routing import APIRoute
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class OuterAddresses:
    """Goes outside all that reads the path, which then sees it without the prefix, whether a proxy cut that or not."""

    def __init__(self, app: ASGIApp, prefix: str, routes: Iterable[APIRoute]) -> None:
        self.app, self.prefix = app, prefix
        self.patterns = [route.path_regex for route in routes]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        path = scope["path"]
        if self.prefix and f"{path}/".startswith(f"{self.prefix}/"):
            scope["path"] = path = path.removeprefix(self.prefix)
        if scope["method"] == "HEAD" and path in ("/healthz", "/readyz"):
            scope = {**scope, "method": "GET"}  # The server goes by its own copy, and sends no body.
        bare = path.rstrip("/") or "/"
        if bare != path and (bare == "/docs" or any(pattern.match(bare) for pattern in self.patterns)):
            # With no scheme or host, which only the proxy knows.
            query = scope["query_string"].decode("latin-1")
            return await RedirectResponse(self.prefix + quote(bare) + f"?{query}" * bool(query))(
                scope, receive, send
            )

        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    (name, self.prefix.encode() + value if name == b"location" else value)
                    for name, value in message["headers"]
                ]
            await send(message)

        return await self.app(scope, receive, send_prefixed if self.prefix else send)


class InnerAddresses:
    """Gives the prefix back for the router, which makes the links of /docs and of the spec from it."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app, self.prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"], scope["path"] = self.prefix, self.prefix + scope["path"]
        await self.app(scope, receive, send)
