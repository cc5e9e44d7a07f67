"""The one place where errors become HTTP answers (RFC 9457)."""

import errno
import json
from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import ConfigDict, Field
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

import evt
from service import errors
from service.schemas import Output, example
from service.store.database import OutageError
from service.validation import invalid_request

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[Exception], int] = {
    errors.UnauthenticatedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    errors.BusyError: 429,
    errors.UnavailableError: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "2"}, 503: {"Retry-After": "5"}}

log = structlog.get_logger()


class Problem(Output):
    """Why a request was refused. Further fields hold facts for programs, such as the rows at fault."""

    model_config = ConfigDict(extra="allow") | example(
        type="about:blank",
        title="Unprocessable Entity",
        status=422,
        code="too_few_exceedances",
        detail="Only 3 losses exceed the threshold 150; a fit needs at least 10.",
    )

    type: str = Field(description="Always `about:blank`; `code` tells the kinds apart.")
    title: str = Field(description="The name of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="A stable name for the kind of problem.")
    detail: str = Field(description="The cause, and the way out.")


def api_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """A router whose routes are named after their functions, and declare their problems."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=_Route,
        generate_unique_id_function=lambda route: route.name,
        responses={
            "4XX": {"description": "The request was refused, and nothing was stored.", "content": content},
            "5XX": {"description": "The service cannot answer now.", "content": content},
        },
    )


class _Route(APIRoute):
    """Gives each 201 the address of what it made, which is known from the id."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def locate(request: Request) -> Response:
            if (response := await handle(request)).status_code == 201:
                id = json.loads(bytes(response.body))["id"]
                response.headers["Location"] = f"/v1/{id.partition('_')[0]}s/{id}"
            return response

        return locate if self.status_code == 201 else handle


def problem_for(error: Exception) -> Response:
    found = problem_of(error)
    headers = _HEADERS.get(found["status"], {}) if found["code"] != "time_limit" else {}
    headers = headers | dict(getattr(error, "headers", None) or {})
    return Response(to_json(found, inf_nan_mode="null"), found["status"], headers, MEDIA_TYPE)


def problem_of(error: Exception) -> dict[str, Any]:
    if isinstance(error, RequestValidationError):
        error = invalid_request(error.errors())
    if isinstance(error, OutageError):
        log.error("database_unavailable", cause=error.cause)
    if isinstance(error, errors.ServiceError | evt.EvtError):
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
        return _problem(status, error.code, error.detail, error.facts)
    if isinstance(error, HTTPException):
        detail = f"{error.detail.rstrip('.')}. The routes are described at /docs."
        return _problem(error.status_code, HTTPStatus(error.status_code).name.lower(), detail)
    if isinstance(error, ClientDisconnect):
        return _problem(400, "incomplete_body", "The connection closed before the request had been answered.")
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        log.error("disk_full", cause=str(error))
        return _problem(
            503, "disk_full", "The server has no room on disk for the upload. Nothing was stored."
        )
    log.error("internal_error", exc_info=error)
    return _problem(500, "internal_error", "This is a fault in tailprice. Its log has the X-Request-Id.")


def _problem(status: int, code: str, detail: str, facts: dict[str, Any] | None = None) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}
    body |= {name: fact for name, fact in (facts or {}).items() if name not in body}
    # Facts may hold numpy's numbers, and a caller's text may hold anything.
    text = json.dumps(body, default=lambda fact: getattr(fact, "tolist", fact.__str__)())
    return json.loads(text, parse_constant=lambda _: None)


def handle_problems(app: FastAPI) -> None:
    """Take over the two errors that FastAPI would answer itself. The rest reach the outermost middleware."""

    async def answer(_: Request, error: Exception) -> Response:
        return problem_for(error)

    app.add_exception_handler(RequestValidationError, answer)
    app.add_exception_handler(HTTPException, answer)
