"""Starting, watching and cancelling jobs."""

import re
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from service.errors import BusyError, ConflictError
from service.jobs.schemas import (
    ContractOutcome,
    Job,
    JobPage,
    JobQuery,
    Kind,
    OutcomePage,
    OutcomeQuery,
    RepricingResult,
)
from service.jobs.tables import jobs, outcomes
from service.jobs.tasks import UNFINISHED, Task
from service.store import Store, Write, fetch, now, page, record
from service.store.caller import caller
from service.store.rows import invalid_cursor


def starting(store: Store, kind: Kind, first_task: Callable[[str], Task], **values: Any) -> Write:
    """Stores a job and queues its first task, which `first_task` makes from the job's id."""

    def write(connection: sa.Connection, id: str) -> None:
        workspace = caller.get().workspace
        store.lock(connection, f"jobs {workspace}")
        unfinished = sa.select(sa.func.count()).where(
            jobs.c.status.in_(UNFINISHED), jobs.c.workspace == workspace
        )
        waiting = connection.scalar(unfinished) or 0
        if waiting >= store.settings.max_waiting_jobs:
            raise BusyError(
                "too_many_jobs", f"{waiting:,} jobs are unfinished. Wait for some, or cancel them."
            )
        connection.execute(jobs.insert(), {"id": id, "kind": kind, **values})
        first_task(id).enqueue(store, connection)

    return write


def _outcomes_of(job_id: str) -> sa.Select[Any]:
    return sa.select(outcomes.c.outcome).filter_by(job_id=job_id).order_by(outcomes.c.contract_id)


def get_job(store: Store, job_id: str, *, contracts: bool = True) -> Job:
    job = Job.model_validate(fetch(store, jobs, job_id))
    if contracts and isinstance(job.result, RepricingResult):
        query = _outcomes_of(job_id)
        with store.read() as connection:
            job.result.contracts = [ContractOutcome(**outcome) for outcome in connection.scalars(query)]
    return job


def list_outcomes(store: Store, job_id: str, query: OutcomeQuery) -> OutcomePage:
    fetch(store, jobs, job_id)
    select = _outcomes_of(job_id)
    if query.status:
        select = select.filter_by(status=query.status)
    if query.cursor is not None:
        if not re.fullmatch("contract_[0-9a-f]{28}", query.cursor):
            raise invalid_cursor()
        select = select.where(outcomes.c.contract_id > query.cursor)
    with store.read() as connection:
        found = [ContractOutcome(**outcome) for outcome in connection.scalars(select.limit(query.limit + 1))]
    items = found[: query.limit]
    return OutcomePage(items=items, next_cursor=items[-1].contract_id if len(found) > len(items) else None)


def list_jobs(store: Store, query: JobQuery) -> JobPage:
    return JobPage(**page(store, jobs, query, Job.model_validate))


def cancel_job(store: Store, job_id: str) -> Job:
    """Nothing of the job is stored after this, since its tasks store only while its row says it is wanted."""
    fetch(store, jobs, job_id)
    with store.write() as connection:
        unfinished = jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(UNFINISHED))
        if connection.execute(unfinished.values(status="cancelled", finished_at=now())).rowcount:
            record(connection, jobs, job_id, "cancelled")
    job = get_job(store, job_id)
    if job.status != "cancelled":
        raise ConflictError(
            "job_finished", f"The job has {job.status} already, so there is nothing to cancel."
        )
    return job
