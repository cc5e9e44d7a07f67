"""The HTTP application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from functools import cache
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from pydantic.json_schema import models_json_schema

from service import health
from service.activity import routes as activity
from service.auth.gate import Gate, declare_security
from service.auth.keyring import Keyring
from service.charts import routes as charts
from service.datasets import routes as datasets
from service.datasets.schemas import AddClaimsRequest, DatasetRequest
from service.http import Runtime
from service.http.addresses import InnerAddresses, OuterAddresses
from service.http.bodies import BodyLimits
from service.http.problems import Problem, handle_problems
from service.http.requests import RequestLog
from service.jobs import routes as jobs
from service.models import routes as models
from service.prices import routes as prices
from service.pricing import routes as pricing
from service.quotes import routes as quotes
from service.reports import routes as reports
from service.repricing import routes as repricing
from service.settings import Settings
from service.store import Store
from service.tails import routes as tails
from service.version import VERSION
from service.web import routes as web
from service.worker.running import working

# Routes are tried in order, so the ones under the heaviest load come first.
ROUTERS = [
    pricing.router,
    health.router,
    prices.router,
    datasets.router,
    models.router,
    tails.router,
    quotes.router,
    repricing.router,
    jobs.router,
    activity.router,
    charts.router,
    reports.router,
    web.router,
]

_DESCRIPTION = """Prices reinsurance and other heavy-tailed risks, with an interval on every number.

A **dataset** is fitted to give a **model**; a model prices a **treaty** under a **principle**; a **quote** is \
a price that is kept. Datasets, models and quotes never change once stored."""


def create_app(settings: Settings) -> FastAPI:
    """The application, on a database that has been migrated."""
    runtime = Runtime(Store(settings))
    keyring = Keyring(runtime.store)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        keyring.read()
        with closing(runtime.store), closing(runtime), ExitStack() as worker:
            if settings.run_jobs:
                # In a thread, since DBOS would otherwise take over this event loop for its own work.
                await asyncio.to_thread(worker.enter_context, working(runtime.store))
            yield

    app = FastAPIOffline(
        title="tailprice",
        version=VERSION,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.runtime = runtime
    app.state.probes = health.Probes(runtime.store)
    for router in ROUTERS:
        app.include_router(router)
    servers = {"servers": [{"url": settings.root_path}]} if settings.root_path else {}
    app.openapi = lambda: openapi() | servers  # type: ignore[method-assign]
    handle_problems(app)
    # The last added is the outermost.
    if settings.root_path:
        app.add_middleware(InnerAddresses, prefix=settings.root_path)
    app.add_middleware(BodyLimits, settings=settings)
    app.add_middleware(Gate, keyring=keyring, routes=_routes())
    app.add_middleware(RequestLog)
    app.add_middleware(OuterAddresses, prefix=settings.root_path, routes=_routes())
    return app


@cache
def openapi() -> dict[str, Any]:
    spec = get_openapi(
        title="tailprice",
        version=VERSION,
        description=_DESCRIPTION,
        routes=_routes(),
        separate_input_output_schemas=False,
    )
    # FastAPI does not see the schemas of problems, or of bodies that a route reads for itself.
    _, unseen = models_json_schema(
        [(schema, "validation") for schema in (Problem, DatasetRequest, AddClaimsRequest)],
        ref_template="#/components/schemas/{model}",
    )
    spec["components"]["schemas"] = dict(sorted((unseen["$defs"] | spec["components"]["schemas"]).items()))
    declare_security(spec, _routes())
    return spec


def _routes() -> list[APIRoute]:
    return [route for router in ROUTERS for route in router.routes if isinstance(route, APIRoute)]
