"""What every worker does on each heartbeat. DBOS neither notices a dead worker nor clears up by itself."""

import datetime as dt
import time
from contextlib import suppress
from functools import partial

import structlog
from dbos import DBOS

from service.jobs.schemas import Failure
from service.jobs.tasks import WORKFLOW, JobOver
from service.repricing import schedules
from service.store import Store, now
from service.worker.tables import workers
from service.worker.workflows import read_task

_CRASHED = Failure(
    code="worker_crashed",
    detail="Each worker that took this up died. It may need more memory than they have.",
)
_TIDY_SECONDS = 30

log = structlog.get_logger()


class Upkeep:
    def __init__(self, store: Store, worker_id: str) -> None:
        self._store = store
        self._id = worker_id
        self._seen: dict[str, tuple[int, int]] = {}
        """Each other worker's count of beats, and this one's own count when it was first seen at that."""
        self._beats = 0
        self.pause = min(1, store.settings.worker_timeout_seconds / 4)
        self._next_tidy = 0.0
        self.duties = (self._look_after_queue, partial(schedules.start_due, store))

    def beat(self) -> None:
        insert = self._store.upsert(workers).values(id=self._id, beats=0, seen_at=now())
        with self._store.write(urgent=True) as connection:
            again = {"beats": workers.c.beats + 1, "seen_at": now()}
            connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_=again))
        self._beats += 1
        if file := self._store.settings.heartbeat_file:
            file.touch()

    def leave(self) -> None:
        """Let the others take over at once whatever is unfinished here."""
        self._remove(self._id)

    def _look_after_queue(self) -> None:
        self._take_over()
        if time.monotonic() > self._next_tidy:
            self._tidy()
            self._next_tidy = time.monotonic() + _TIDY_SECONDS

    def _take_over(self) -> None:
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        with self._store.read() as connection:
            beats = {row.id: row.beats for row in connection.execute(workers.select())}
        # Time is counted in this worker's own beats, so that none counts while the database was away for all.
        moment, timeout = self._beats, self._store.settings.worker_timeout_seconds / self.pause
        self._seen = {
            id: self._seen[id] if id in self._seen and self._seen[id][0] == count else (count, moment)
            for id, count in beats.items()
        }
        silent = {id for id, (_, since) in self._seen.items() if moment - since > timeout}
        gone = {workflow.executor_id for workflow in pending if workflow.executor_id} - beats.keys()
        for id in (silent | gone) - {self._id}:
            log.warning("worker_lost", worker_id=id, tasks=len(DBOS.recover_workflows([id])))
            self._remove(id)

    def _remove(self, worker_id: str) -> None:
        with self._store.write() as connection:
            connection.execute(workers.delete().filter_by(id=worker_id))

    def _tidy(self) -> None:
        for schedule in DBOS.list_schedules():  # Those of release 0.1.0.
            DBOS.delete_schedule(schedule["schedule_name"])
        for workflow in DBOS.list_workflows(
            name=WORKFLOW, status=["MAX_RECOVERY_ATTEMPTS_EXCEEDED", "ERROR"]
        ):
            if workflow.input:
                with suppress(JobOver):
                    read_task(*workflow.input["args"]).give_up(self._store, _CRASHED)
            DBOS.delete_workflow(workflow.workflow_id)
        yesterday = (now() - dt.timedelta(days=1)).isoformat()
        old = DBOS.list_workflows(
            status="SUCCESS", end_time=yesterday, limit=1000, load_input=False, load_output=False
        )
        if old:
            DBOS.delete_workflows([workflow.workflow_id for workflow in old])
