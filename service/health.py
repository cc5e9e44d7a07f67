"""Whether the process lives, whether it can serve, and what it has served."""

import asyncio
import datetime as dt
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, get_args

import sqlalchemy as sa
from fastapi import Request
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from pydantic import Field

from service.http import api_router
from service.http.metrics import request_metrics
from service.jobs.schemas import Status
from service.jobs.tables import jobs, outcomes
from service.schemas import Output, example
from service.store import Store, now
from service.store.database import OutageError, outage
from service.version import VERSION
from service.worker.tables import workers

T = TypeVar("T")

router = api_router("operations", prefix="")


class Health(Output):
    """All is well."""

    model_config = example(status="ok", version="0.1.0")

    status: Literal["ok"] = Field(description="Anything else is answered as a problem.")
    version: str = Field(description="The version of tailprice.")


@router.get("/healthz")
async def check_health() -> Health:
    """Answer as long as the process lives, whatever the database does."""
    return Health(status="ok", version=VERSION)


@router.get("/readyz")
async def check_readiness(request: Request) -> Health:
    """Answer 200 if the database can be written to, and otherwise 503."""
    await request.app.state.probes.readiness()
    return Health(status="ok", version=VERSION)


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Give the metrics of this server's requests, and of the database's jobs, in Prometheus's format."""
    gauges = []
    with suppress(OutageError):
        gauges = await request.app.state.probes.gauges()
    gauges = [
        *gauges,
        GaugeMetricFamily("tailprice_database_up", "Whether the database answers.", bool(gauges)),
    ]
    text = request_metrics() + generate_latest(_Collected(gauges))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")


class _Probe(Generic[T]):
    """A look at the database from a thread of its own. Callers who come during one share its answer."""

    def __init__(self, look: Callable[[], T], seconds: float) -> None:
        self._look, self._seconds = look, seconds
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="probe")
        self._last: Future[T] | None = None

    async def __call__(self) -> T:
        if self._last is None or self._last.done():
            self._last = self._thread.submit(self._look)
        answer = asyncio.wrap_future(self._last)
        answer.add_done_callback(lambda done: done.exception())
        if not (await asyncio.wait([answer], timeout=self._seconds))[0]:
            raise outage()
        return answer.result()


class Probes:
    def __init__(self, store: Store) -> None:
        seconds = 0.6 * store.settings.database_timeout_seconds
        self.readiness = _Probe(store.probe, seconds)
        self.gauges = _Probe(lambda: list(_gauges(store)), seconds)


def _gauges(store: Store) -> Iterator[GaugeMetricFamily]:
    """Read afresh for each scrape, so that every process gives the same."""
    counted = [
        ("tailprice_jobs", "The jobs in the database.", jobs, get_args(Status)),
        (
            "tailprice_repriced_contracts",
            "The contracts that those jobs tried.",
            outcomes,
            ("succeeded", "failed"),
        ),
    ]
    with store.read(urgent=True) as connection:
        for name, meaning, table, statuses in counted:
            query = sa.select(table.c.status, sa.func.count()).group_by(table.c.status)
            counts = {status: count for status, count in connection.execute(query)}  # noqa: C416 (a result has keys)
            gauge = GaugeMetricFamily(name, meaning, labels=["status"])
            for status in statuses:
                gauge.add_metric([status], counts.get(status, 0))
            yield gauge
        oldest = connection.scalar(sa.select(sa.func.min(jobs.c.created_at)).where(jobs.c.status == "queued"))
        age = max((now() - oldest).total_seconds(), 0) if oldest else 0
        yield GaugeMetricFamily(
            "tailprice_queue_age_seconds", "How long the oldest queued job has waited.", age
        )
        lately = now() - dt.timedelta(seconds=store.settings.worker_timeout_seconds)
        live = connection.scalar(sa.select(sa.func.count()).where(workers.c.seen_at > lately))
        yield GaugeMetricFamily("tailprice_workers", "The workers whose hearts beat.", live)


@dataclass(frozen=True)
class _Collected:
    gauges: list[GaugeMetricFamily]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        return iter(self.gauges)
