"""Starting and stopping the one worker that a process can have."""

import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import structlog
from dbos import DBOS, DBOSPortableJSONSerializer

from service.jobs.tasks import APPLICATION, APPLICATION_VERSION, QUEUE
from service.store import Store
from service.store.database import OutageError
from service.worker.upkeep import Upkeep
from service.worker.workflows import Workflows

log = structlog.get_logger()


class _Repeated:
    def __init__(self, work: Callable[[], None], pause: float) -> None:
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, pause), name="upkeep", daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], None], pause: float) -> None:
        while not self._stopped.wait(pause):
            try:
                work()
            except Exception as error:
                log.error(
                    "upkeep_failed", cause=str(getattr(error, "cause", None) or getattr(error, "orig", error))
                )

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join(timeout=2)


@contextmanager
def working(store: Store) -> Iterator[None]:
    """Run jobs in the background for the length of the block."""
    settings = store.settings
    worker_id = f"{socket.gethostname()}-{secrets.token_hex(4)}"
    engine = None if store.is_sqlite else store.new_engine(5)
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": store.url,
            "system_database_engine": engine,
            "dbos_system_schema": store.queue_schema,
            "use_listen_notify": False,  # Nothing waits for a notification, and a pooler would pass on none.
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "INFO" if settings.log_level == "debug" else "WARNING",
        }
    )
    workflows = Workflows(store)
    upkeep = Upkeep(store, worker_id)
    upkeep.beat()
    DBOS.launch()
    # One task more than there are threads waits in hand, so that none idles until the next poll.
    DBOS.register_queue(
        QUEUE,
        worker_concurrency=settings.job_threads + 1,
        polling_interval_sec=0.1,
        on_conflict="always_update",
    )
    # Apart, so that no other duty can hold up the heartbeat, which goes on until the last task is over.
    heart, duties = (
        _Repeated(upkeep.beat, upkeep.pause),
        [_Repeated(each, upkeep.pause) for each in upkeep.duties],
    )
    log.info("worker_started", worker_id=worker_id)
    try:
        yield
    finally:
        for duty in duties:
            duty.stop()
        DBOS.destroy(
            destroy_registry=True,
            workflow_completion_timeout_sec=settings.shutdown_seconds if workflows.in_hand else 0,
        )
        heart.stop()
        with suppress(OutageError):
            upkeep.leave()
        log.info("worker_stopped", worker_id=worker_id)
