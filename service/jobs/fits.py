"""A fit as a job."""

import sqlalchemy as sa

from service.datasets.operations import get_dataset
from service.jobs.operations import get_job, starting
from service.jobs.schemas import Job
from service.jobs.tables import jobs
from service.jobs.tasks import Task
from service.models.families import ModelRequest
from service.models.operations import get_model, prepare_model, show_model
from service.models.schemas import Model
from service.models.tables import models
from service.store import Once, Store, Write, create
from service.store.rows import select_light
from service.store.tables import is_id


class Fit(Task):
    request: ModelRequest

    def run(self, store: Store) -> None:
        self.report(store, 0)
        store_model = prepare_model(store, self.request)

        def write(connection: sa.Connection, id: str) -> None:
            store_model(connection, id)
            model = show_model(connection.execute(select_light(models).filter_by(id=id)).mappings().one())
            self.finish(connection, "succeeded", result=model.model_dump(mode="json"))

        create(store, models, None, lambda: write)

    def report(self, store: Store, share: float) -> None:
        self.check_wanted(store)
        with store.write() as connection:
            self.update(connection, progress=min(max(share, 0), 1))


def create_model(store: Store, request: ModelRequest, once: Once | None, *, as_job: bool) -> Model | Job:
    """The model, or the job that fits it. A retry gets whichever of the two the first attempt made."""

    def prepare_job() -> Write:
        if request.dataset_id:
            get_dataset(store, request.dataset_id)
        for id in request.source_ids:
            get_model(store, id)
        return starting(store, "fit", lambda id: Fit(job_id=id, request=request))

    if as_job:
        id = create(store, jobs, once, prepare_job)
    else:
        id = create(store, models, once, lambda: prepare_model(store, request))
    return get_job(store, id) if is_id(jobs, id) else get_model(store, id)
