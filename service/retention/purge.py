"""Removing old jobs and idempotency keys, which would otherwise grow for ever."""

import datetime as dt

import sqlalchemy as sa

from service.jobs.tables import jobs, outcomes
from service.store import Store, record
from service.store.tables import idempotency_keys


def purge(store: Store, before: dt.datetime) -> dict[str, int]:
    """How many of each went. The jobs' quotes and models stay."""
    finished = jobs.c.finished_at < before
    with store.write(long=True) as connection:
        connection.execute(
            outcomes.delete().where(outcomes.c.job_id.in_(sa.select(jobs.c.id).where(finished)))
        )
        counts = {
            "jobs": connection.execute(jobs.delete().where(finished)).rowcount,
            "idempotency_keys": connection.execute(
                idempotency_keys.delete().where(idempotency_keys.c.created_at < before)
            ).rowcount,
        }
        record(connection, jobs, None, "purged", before=before.isoformat(), **counts)
    return counts
