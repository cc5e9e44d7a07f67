"""What DBOS runs: a task, which is safe to run again from the start."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import structlog
from dbos import DBOS

import evt
from service.jobs.fits import Fit
from service.jobs.tasks import WORKFLOW, JobOver, Task, failure_of
from service.repricing.repricings import PlanRepricing, Reprice
from service.store import Store
from service.store.caller import acting_as
from service.store.database import OutageError

_TASKS: dict[str, type[Task]] = {task.__name__: task for task in (Fit, PlanRepricing, Reprice)}
# A task that has taken down this many workers, perhaps by its memory, is given up.
_MOST_RECOVERIES = 5
_REPORT_SECONDS = 0.25

log = structlog.get_logger()


def read_task(name: str, fields: dict[str, Any]) -> Task:
    return _TASKS[name].model_validate(fields)


class Workflows:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._threads = threading.Semaphore(store.settings.job_threads)
        self.in_hand: set[object] = set()

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=_MOST_RECOVERIES)
        def task(name: str, fields: dict[str, Any]) -> None:
            DBOS.run_step({"name": "run"}, self._run, name, fields)

        @DBOS.workflow(name="tick")
        def tick(due: Any, schedule_id: str) -> None:
            """Release 0.1.0 left its ticks to DBOS, which may still hold some."""

    def _run(self, name: str, fields: dict[str, Any]) -> None:
        task = read_task(name, fields)
        self.in_hand.add(token := object())
        try:
            with self._threads, structlog.contextvars.bound_contextvars(job_id=task.job_id, task=name):
                started = time.perf_counter()
                with suppress(JobOver):
                    _outlast_outages(lambda: self._attempt(task))
                log.info("task_done", seconds=round(time.perf_counter() - started, 3))
        finally:
            self.in_hand.discard(token)

    def _attempt(self, task: Task) -> None:
        reported = -math.inf

        def report(share: float) -> None:
            nonlocal reported
            if time.monotonic() - reported > _REPORT_SECONDS:
                task.report(self._store, share)
                reported = time.monotonic()

        with acting_as(task.caller(self._store)):
            try:
                with evt.watch(report):
                    task.run(self._store)
            except Exception as error:
                task.give_up(self._store, failure_of(error))


def _outlast_outages(work: Callable[[], None]) -> None:
    pause = 0.5
    while True:
        try:
            return work()
        except OutageError as error:
            log.error("database_unavailable", cause=error.cause)
            time.sleep(pause)
            pause = min(2 * pause, 10)
