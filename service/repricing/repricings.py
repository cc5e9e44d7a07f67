"""A repricing: one task sorts the contracts by the fit that they need, then one task a fit prices them."""

import json
import time
from collections import defaultdict
from typing import Any, ClassVar

import sqlalchemy as sa

from evt.core import progress
from service.datasets.operations import newest_dataset_id
from service.errors import NotFoundError
from service.jobs.operations import get_job, starting
from service.jobs.schemas import Failure, Job, RepricingResult
from service.jobs.tables import jobs, outcomes
from service.jobs.tasks import Task, failure_of
from service.repricing.contracts import chosen_contracts, show_contract
from service.repricing.outcomes import Pricer, Tried, store_outcome
from service.repricing.schemas import RepricingRequest
from service.repricing.tables import contracts
from service.store import Once, Store, Write, create
from service.store.rows import not_found

# Quotes are stored in batches of this much work: every commit locks the job's row, which all workers share.
_BATCH_SECONDS = 0.5
_TURN_SECONDS = 5  # After this a task queues the rest of its contracts, and lets other jobs in.
_MOST_IN_A_TASK = 1_000


def start_repricing(store: Store, request: RepricingRequest, once: Once | None = None) -> Job:
    def prepare() -> Write:
        return repricing(store, chosen_contracts(store, request.contract_ids))

    return get_job(store, create(store, jobs, once, prepare))


def repricing(store: Store, contract_ids: list[str], **values: Any) -> Write:
    result = RepricingResult(total=len(contract_ids), succeeded=0, failed=0).model_dump()
    return starting(
        store,
        "repricing",
        lambda id: PlanRepricing(job_id=id, contract_ids=contract_ids),
        result=result,
        **values,
    )


class _RepricingTask(Task):
    contract_ids: list[str]

    def record(self, connection: sa.Connection, tried: list[Tried]) -> None:
        """Store quotes and outcomes, except those that another run of this task has stored."""
        self.update(connection)
        done = self.done(connection, [each.contract_id for each in tried])
        made = [
            store_outcome(connection, self.job_id, each) for each in tried if each.contract_id not in done
        ]
        result = RepricingResult(
            **connection.execute(sa.select(jobs.c.result).filter_by(id=self.job_id)).scalar_one()
        )
        result.succeeded += sum(outcome.status == "succeeded" for outcome in made)
        result.failed += sum(outcome.status == "failed" for outcome in made)
        if (count := result.succeeded + result.failed) == result.total:
            self.finish(connection, "succeeded", result=result.model_dump())
        else:
            self.update(connection, progress=count / result.total, result=result.model_dump())

    def done(self, connection: sa.Connection, ids: list[str]) -> set[str]:
        query = sa.select(outcomes.c.contract_id).filter_by(job_id=self.job_id)
        return {
            id
            for part in _parts(ids)
            for id in connection.scalars(query.where(outcomes.c.contract_id.in_(part)))
        }

    def rows(self, store: Store) -> dict[str, sa.RowMapping]:
        """The contracts that still exist."""
        with store.read() as connection:
            return {
                row["id"]: row
                for part in _parts(self.contract_ids)
                for row in connection.execute(contracts.select().where(contracts.c.id.in_(part))).mappings()
            }


class PlanRepricing(_RepricingTask):
    def run(self, store: Store) -> None:
        rows = self.rows(store)
        failed = [_deleted(id) for id in self.contract_ids if id not in rows]
        by_name = defaultdict(list)
        for row in rows.values():
            by_name[row["workspace"], row["dataset_name"]].append(row)
        # The version is settled here, so that all the contracts on a dataset see the same claims.
        by_fit = defaultdict(list)
        for (workspace, name), sharing in by_name.items():
            try:
                dataset_id = newest_dataset_id(store, workspace, name) if name else None
            except NotFoundError as error:
                failed += [Tried(row["id"], row["name"], failure_of(error)) for row in sharing]
                continue
            for row in sharing:
                by_fit[dataset_id, json.dumps(row["model"], sort_keys=True)].append(row["id"])
        with store.write() as connection:
            status = connection.scalar(sa.select(jobs.c.status).filter_by(id=self.job_id).with_for_update())
            if status != "queued":
                return
            self.record(connection, failed)
            for (dataset_id, _), ids in by_fit.items():
                for part in _parts(sorted(ids)):
                    Reprice(job_id=self.job_id, dataset_id=dataset_id, contract_ids=part).enqueue(
                        store, connection
                    )


class Reprice(_RepricingTask):
    """Contracts that share one fit."""

    # A large repricing must not keep a caller's single fit waiting.
    priority: ClassVar[int] = 2

    dataset_id: str | None

    def run(self, store: Store) -> None:
        self.check_wanted(store)
        rows = self.rows(store)
        with store.read() as connection:
            done = self.done(connection, self.contract_ids)
        batch = [_deleted(id) for id in self.contract_ids if id not in rows]
        waiting = [show_contract(rows[id]) for id in self.contract_ids if id in rows and id not in done]
        pricer = Pricer(store, self.dataset_id)
        started = stored = time.monotonic()
        for place, contract in enumerate(waiting):
            progress.report()
            if place and time.monotonic() - started > _TURN_SECONDS and self._others_wait(store):
                return self._store(store, batch, [each.id for each in waiting[place:]])
            if time.monotonic() - stored > _BATCH_SECONDS:
                self._store(store, batch)
                batch, stored = [], time.monotonic()
            batch.append(pricer.price(contract))
        return self._store(store, batch)

    def _others_wait(self, store: Store) -> bool:
        with store.read() as connection:
            return connection.scalar(sa.select(jobs.c.id).filter_by(status="queued").limit(1)) is not None

    def give_up(self, store: Store, failure: Failure) -> None:
        """Only these contracts fail; the rest of the job goes on."""
        rows = self.rows(store)
        self._store(
            store,
            [
                Tried(id, rows[id]["name"], failure) if id in rows else _deleted(id)
                for id in self.contract_ids
            ],
        )

    def _store(self, store: Store, batch: list[Tried], rest: list[str] | None = None) -> None:
        with store.write() as connection:
            self.record(connection, batch)
            if rest:
                self.model_copy(update={"contract_ids": rest}).enqueue(store, connection)


def _parts(ids: list[str]) -> list[list[str]]:
    return [ids[start : start + _MOST_IN_A_TASK] for start in range(0, len(ids), _MOST_IN_A_TASK)]


def _deleted(contract_id: str) -> Tried:
    return Tried(contract_id, None, failure_of(not_found(contracts, contract_id)))
