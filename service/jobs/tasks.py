"""A task is the piece of a job that one worker does in one go. It may be run again after a crash."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import sqlalchemy as sa
import structlog
from dbos import DBOSClient, DBOSPortableJSONSerializer
from pydantic import BaseModel

import evt
from service.errors import ServiceError
from service.jobs.schemas import Failure
from service.jobs.tables import jobs
from service.store import Store, now, record
from service.store.caller import Caller
from service.store.database import OutageError

APPLICATION = "tailprice"
# DBOS runs only the workflows of its own version. Ours stays, so that an upgrade strands none; a task's
# name and fields must therefore stay readable from one release to the next.
APPLICATION_VERSION = "1"
QUEUE = "tasks"
WORKFLOW = "task"
UNFINISHED = ("queued", "running")
_PROCESS_STARTED = now()  # The time before, when perhaps no worker ran, counts against no job.

log = structlog.get_logger()
_clients: WeakKeyDictionary[Store, DBOSClient] = WeakKeyDictionary()


class JobOver(BaseException):
    """The job has been cancelled, or another run has finished it. No `except Exception` may swallow this."""


class Task(BaseModel, ABC):
    priority: ClassVar[int] = 1
    """Lower goes first."""

    job_id: str

    @abstractmethod
    def run(self, store: Store) -> None: ...

    def give_up(self, store: Store, failure: Failure) -> None:
        with store.write() as connection:
            self.finish(connection, "failed", error=failure.model_dump())

    def update(self, connection: sa.Connection, **values: Any) -> None:
        """Change the job and hold its row. If the job is over, nothing of the transaction is stored."""
        unfinished = jobs.update().where(jobs.c.id == self.job_id, jobs.c.status.in_(UNFINISHED))
        running = {"status": "running", "started_at": sa.func.coalesce(jobs.c.started_at, now())}
        if not connection.execute(unfinished.values(running | values)).rowcount:
            raise JobOver

    def finish(self, connection: sa.Connection, status: str, **values: Any) -> None:
        done = {"progress": 1} if status == "succeeded" else {}
        self.update(connection, status=status, finished_at=now(), **done, **values)
        record(connection, jobs, self.job_id, status)

    def caller(self, store: Store) -> Caller:
        """Whoever started the job, on whose behalf its tasks run."""
        with store.read() as connection:
            query = sa.select(jobs.c.created_by, jobs.c.workspace).filter_by(id=self.job_id)
            if (row := connection.execute(query).mappings().first()) is None:
                raise JobOver
        return Caller.behind(row)

    def check_wanted(self, store: Store) -> None:
        """Stop here if the job has been cancelled, or has had its time."""
        with store.read() as connection:
            job = connection.execute(
                sa.select(jobs.c.status, jobs.c.started_at).filter_by(id=self.job_id)
            ).first()
        if job is None or job.status not in UNFINISHED:
            raise JobOver
        most = store.settings.max_job_seconds
        if job.started_at and (now() - max(job.started_at, _PROCESS_STARTED)).total_seconds() > most:
            detail = (
                f"The job was stopped at the limit of {most:g} seconds, and keeps what it had stored. Ask for less, or "
                "raise TAILPRICE_MAX_JOB_SECONDS."
            )
            with store.write() as connection:
                self.finish(
                    connection, "failed", error=Failure(code="time_limit", detail=detail).model_dump()
                )
            raise JobOver

    def report(self, store: Store, share: float) -> None:
        """Hear how far the task has come."""
        self.check_wanted(store)

    def enqueue(self, store: Store, connection: sa.Connection) -> None:
        """Queue the task if, and only if, the transaction commits."""
        if store not in _clients:
            _clients[store] = DBOSClient(
                system_database_engine=store.engine,
                dbos_system_schema=store.queue_schema,
                serializer=DBOSPortableJSONSerializer(),
                application_name=APPLICATION,
                lazy=True,
                retry_connection_errors=False,
            )
        _clients[store].enqueue_in_transaction(
            connection,
            {
                "workflow_name": WORKFLOW,
                "queue_name": QUEUE,
                "app_version": APPLICATION_VERSION,
                "priority": self.priority,
            },
            type(self).__name__,
            self.model_dump(mode="json"),
        )


def failure_of(error: Exception) -> Failure:
    """What to tell the caller. An outage is raised again, since it is waited out rather than reported."""
    if isinstance(error, OutageError):
        raise error
    if isinstance(error, ServiceError | evt.EvtError):
        return Failure(code=error.code, detail=error.detail)
    log.error("internal_error", exc_info=error)
    return Failure(
        code="internal_error", detail="This is a fault in tailprice. The worker's log has the job's id."
    )
