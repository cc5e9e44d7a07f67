"""Fitting, storing, questioning and deleting models."""

from functools import partial
from typing import TypeVar

import sqlalchemy as sa

import evt
from service.datasets.claims import LASTING_DOUBTS
from service.datasets.operations import get_dataset, load_claims, load_dataset, newest_dataset_id
from service.datasets.period import PERIOD_WARNINGS
from service.models.back_test import BackTest, BackTestRequest
from service.models.comparison import Comparison, ComparisonRequest
from service.models.components import MixtureTest, MixtureTestRequest
from service.models.description import ModelDescription
from service.models.families.family import FamilyRequest
from service.models.schemas import Model, ModelPage, ModelQuery
from service.models.tables import model_sources, models
from service.pricing.questions import AnswerT, Fitted, Question
from service.schemas import Caution
from service.store import Store, Write, create, delete, fetch, inserting, page
from service.store.caller import COMMON, caller
from service.store.rows import cached
from service.version import VERSION

RequestT = TypeVar("RequestT", bound=FamilyRequest)


def fit(store: Store, request: FamilyRequest) -> tuple[Fitted, ModelDescription]:
    """Fit a model without keeping it."""
    return ready(store, request).run(load_dataset(store, request.dataset_id) if request.dataset_id else None)


def ready(store: Store, request: RequestT) -> RequestT:
    """The request with the stored models that it names."""
    return request.with_sources(partial(load_model, store))


def prepare_model(store: Store, request: FamilyRequest) -> Write:
    """Fit the model, and give what stores it."""
    fitted, description = fit(store, request)
    record, arrays = evt.to_record(fitted.model)
    insert = inserting(
        models,
        dataset_id=request.dataset_id,
        software_version=VERSION,
        request=request.recipe(),
        metadata=request.metadata,
        description=description.model_dump(mode="json"),
        record=record,
        arrays=arrays,
    )

    def write(connection: sa.Connection, id: str) -> None:
        insert(connection, id)
        for source_id in request.source_ids:
            connection.execute(model_sources.insert(), {"model_id": id, "source_id": source_id})

    return write


def on_newest_data(store: Store, request: RequestT) -> RequestT:
    """The request with each model that it names fitted again, if its dataset has a newer version by now."""

    def renewed(model_id: str) -> str:
        model = get_model(store, model_id)
        again = on_newest_data(store, model.request)
        if model.dataset_id is not None:
            dataset = get_dataset(store, model.dataset_id)
            newest = newest_dataset_id(store, dataset.workspace or COMMON, dataset.name)
            again = again.model_copy(update={"dataset_id": newest})
        return model_id if again == model.request else find_or_create_model(store, again)

    return request.with_source_ids([renewed(id) for id in request.source_ids])


def find_or_create_model(store: Store, request: FamilyRequest) -> str:
    """The id of a model that this version fitted for this very request; another fit would give the same."""
    query = sa.select(models.c.id, models.c.request).filter_by(
        dataset_id=request.dataset_id, software_version=VERSION, workspace=caller.get().workspace
    )
    wanted = request.recipe()
    with store.read() as connection:
        found = [row.id for row in connection.execute(query) if row.request == wanted]
    return min(found) if found else create(store, models, None, lambda: prepare_model(store, request))


def compare_families(store: Store, dataset_id: str, request: ComparisonRequest) -> Comparison:
    families = [each if isinstance(each, str) else ready(store, each) for each in request.families]
    return request.model_copy(update={"families": families}).answer(load_claims(store, dataset_id))


def back_test_model(store: Store, dataset_id: str, request: BackTestRequest) -> BackTest:
    request = request.model_copy(update={"model": ready(store, request.model)})
    return request.answer(load_claims(store, dataset_id), dataset_id)


def get_model(store: Store, model_id: str) -> Model:
    return show_model(fetch(store, models, model_id))


def list_models(store: Store, query: ModelQuery) -> ModelPage:
    return ModelPage(**page(store, models, query, show_model))


def delete_model(store: Store, model_id: str) -> None:
    delete(store, models, model_id, used_by="quotes or other models")


def load_model(store: Store, model_id: str) -> Fitted:
    return cached(store, models, model_id, _load)


def ask(store: Store, model_id: str, question: Question[AnswerT]) -> AnswerT:
    return question.ask(load_model(store, model_id))


def check_mixture(store: Store, dataset_id: str, request: MixtureTestRequest) -> MixtureTest:
    return request.answer(load_claims(store, dataset_id))


def _load(row: sa.RowMapping) -> tuple[Fitted, int]:
    def warnings(codes: tuple[str, ...]) -> tuple[Caution, ...]:
        return tuple(Caution(**each) for each in row["description"]["warnings"] if each["code"] in codes)

    # A model in use holds arrays worked out from the stored ones, so allow for those.
    size = 3 * len(row["arrays"]) + 2_000_000
    return Fitted(
        evt.from_record(row["record"], row["arrays"]), warnings(PERIOD_WARNINGS), warnings(LASTING_DOUBTS)
    ), size


def show_model(row: sa.RowMapping) -> Model:
    return Model.model_validate({**row, **row["description"]})
