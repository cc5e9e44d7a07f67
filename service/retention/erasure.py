"""Erasing every version of a dataset, with the models that hold its claims, and those made from these."""

from dataclasses import dataclass

import sqlalchemy as sa

from service.datasets.lines import Line
from service.datasets.tables import datasets
from service.errors import NotFoundError
from service.jobs.tables import jobs
from service.models.tables import model_sources, models
from service.quotes.tables import quotes
from service.store import Store, now, record


@dataclass(frozen=True)
class Reach:
    """How many versions and models go, and how many quotes stay without them."""

    versions: int
    models: int
    quotes: int


def reach_of(store: Store, line: Line) -> Reach:
    with store.read() as connection:
        return _reach(connection, line)


def erase(store: Store, line: Line, reason: str) -> Reach:
    """All of it or none. Each version and model leaves an entry in the activity, with the reason."""
    versions, fitted = _versions(line), _models(line)
    with store.write(long=True) as connection:
        if store.is_sqlite:
            connection.exec_driver_sql("PRAGMA secure_delete = ON")
        line.lock(store, connection)
        # Held, so that no model or quote is added to them meanwhile.
        rows = connection.execute(
            versions.add_columns(datasets.c.version, datasets.c.data_hash).with_for_update()
        ).all()
        model_ids = connection.scalars(fitted.with_for_update()).all()
        reach = _reach(connection, line)
        resting = quotes.update().where(quotes.c.kept_model_id.in_(fitted))
        connection.execute(resting.values(kept_model_id=None, erased_at=now()))
        # A fit's job holds a copy of its model's description.
        copies = jobs.update().where(
            jobs.c.kind == "fit",
            jobs.c.result["dataset_id"].as_string().in_(versions)
            | jobs.c.result["id"].as_string().in_(_models(line)),
        )
        connection.execute(copies.values(result=None))
        for id in model_ids:
            record(connection, models, id, "erased", reason=reason)
        for row in rows:
            record(connection, datasets, row.id, "erased", reason=reason, data_hash=row.data_hash)
            line.retire(store, connection, row.version)
        for id in model_ids:
            connection.execute(model_sources.delete().filter_by(source_id=id))
            connection.execute(models.delete().filter_by(id=id))
        connection.execute(datasets.delete().filter_by(**line._asdict()))
        store.revise(connection)
    with store.read() as connection:
        if store.is_sqlite:  # The log still holds the old pages.
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
    return reach


def _versions(line: Line) -> sa.Select[str]:
    return sa.select(datasets.c.id).filter_by(**line._asdict())


def _models(line: Line) -> sa.Select[str]:
    own = (
        sa.select(models.c.id)
        .where(models.c.dataset_id.in_(_versions(line)))
        .cte(recursive=True, nesting=True)
    )
    reached = own.union(sa.select(model_sources.c.model_id).join(own, model_sources.c.source_id == own.c.id))
    return sa.select(models.c.id).where(models.c.id.in_(sa.select(reached.c.id)))


def _reach(connection: sa.Connection, line: Line) -> Reach:
    resting = sa.select(quotes.c.id).where(quotes.c.kept_model_id.in_(_models(line)))
    counts = (
        sa.select(sa.func.count()).select_from(each.subquery())
        for each in (_versions(line), _models(line), resting)
    )
    reach = Reach(*(connection.execute(count).scalar_one() for count in counts))
    if not reach.versions:
        place = f"the workspace {line.workspace!r}" if line.workspace else "the common workspace"
        raise NotFoundError("not_found", f"There is no dataset named {line.name!r} in {place}.")
    return reach
