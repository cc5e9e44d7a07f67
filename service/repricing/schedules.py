"""Schedules. Each row holds its next tick, which any worker may start, so none is lost while no worker runs."""

import datetime as dt
from contextlib import suppress

import sqlalchemy as sa
import structlog

from service.errors import BusyError, InvalidInputError
from service.jobs.tables import jobs
from service.repricing.contracts import chosen_contracts
from service.repricing.repricings import repricing
from service.repricing.schemas import Schedule, SchedulePage, ScheduleRequest
from service.repricing.tables import schedules
from service.repricing.ticks import last_tick, least_interval, next_tick
from service.schemas import ListQuery
from service.store import Once, Store, Write, create, delete, fetch, inserting, now, page, record
from service.store.caller import Caller, acting_as

log = structlog.get_logger()


class _NotDueError(Exception):
    """Another worker has started the tick, or the schedule has been paused or deleted."""


def create_schedule(store: Store, request: ScheduleRequest, once: Once | None = None) -> Schedule:
    def prepare() -> Write:
        if (gap := least_interval(request.cron)) < (least := store.settings.min_schedule_seconds):
            raise InvalidInputError(
                "schedule_too_frequent",
                f"Some ticks are {gap:g} s apart, and each stores quotes that cannot be deleted. This server wants at "
                f"least {least} s between them. Tick less often, or lower TAILPRICE_MIN_SCHEDULE_SECONDS.",
            )
        ids = request.contract_ids and chosen_contracts(store, request.contract_ids)
        due = next_tick(request.cron, request.timezone, now())
        return inserting(
            schedules, cron=request.cron, timezone=request.timezone, contract_ids=ids, next_due=due
        )

    return get_schedule(store, create(store, schedules, once, prepare))


def get_schedule(store: Store, schedule_id: str) -> Schedule:
    return _show(fetch(store, schedules, schedule_id))


def list_schedules(store: Store, query: ListQuery) -> SchedulePage:
    return SchedulePage(**page(store, schedules, query, _show))


def delete_schedule(store: Store, schedule_id: str) -> None:
    delete(store, schedules, schedule_id)


def set_paused(store: Store, schedule_id: str, paused: bool) -> Schedule:
    row = fetch(store, schedules, schedule_id)
    change = schedules.update().filter_by(id=schedule_id, paused=not paused)
    with store.write() as connection:
        if connection.execute(change.values(paused=paused, next_due=_next(row, now()))).rowcount:
            record(connection, schedules, schedule_id, "paused" if paused else "resumed")
    return get_schedule(store, schedule_id)


def start_due(store: Store) -> None:
    """Start a repricing for each schedule whose tick has come. Of the ticks that were missed, the last is made up."""
    moment = now()
    waiting = sa.or_(schedules.c.next_due <= moment, schedules.c.next_due.is_(None))
    with store.read() as connection:
        rows = connection.execute(schedules.select().where(waiting).filter_by(paused=False)).mappings().all()
    for row in rows:
        first = row["next_due"] or _first_missed(store, row)
        if first > moment:
            with store.write() as connection:
                _move_on(connection, row, first)
        else:
            with acting_as(Caller.behind(row)):
                _start(store, row, last_tick(row["cron"], row["timezone"], first, moment))


def _start(store: Store, row: sa.RowMapping, due: dt.datetime) -> None:
    # A schedule from before the least interval was set passes over the ticks inside it.
    following = _next(row, due + dt.timedelta(seconds=store.settings.min_schedule_seconds - 1))
    ids = row["contract_ids"] or chosen_contracts(store, None)
    start = repricing(store, ids, schedule_id=row["id"], scheduled_for=due)

    def write(connection: sa.Connection, id: str) -> None:
        if not _move_on(connection, row, following):
            raise _NotDueError
        start(connection, id)

    try:
        with suppress(_NotDueError):
            create(store, jobs, None, lambda: write)
    except BusyError as error:
        log.warning("tick_skipped", schedule_id=row["id"], cause=error.detail)
        with store.write() as connection:
            _move_on(connection, row, following)


def _move_on(connection: sa.Connection, row: sa.RowMapping, due: dt.datetime) -> bool:
    unchanged = schedules.update().filter_by(id=row["id"], next_due=row["next_due"], paused=False)
    return bool(connection.execute(unchanged.values(next_due=due)).rowcount)


def _first_missed(store: Store, row: sa.RowMapping) -> dt.datetime:
    """For a schedule of release 0.1.0, which did not hold its next tick. Older ticks may have fallen in a pause."""
    with store.read() as connection:
        last = connection.scalar(
            sa.select(sa.func.max(jobs.c.scheduled_for)).filter_by(schedule_id=row["id"])
        )
    return _next(row, max(last or row["created_at"], now() - dt.timedelta(hours=1)))


def _next(row: sa.RowMapping, after: dt.datetime) -> dt.datetime:
    return next_tick(row["cron"], row["timezone"], after)


def _show(row: sa.RowMapping) -> Schedule:
    due = None if row["paused"] else max(_next(row, now()), row["next_due"] or now())
    return Schedule.model_validate({**row, "next_run_at": due})
