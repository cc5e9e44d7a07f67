"""Fitting, storing, questioning and deleting models."""

import sqlalchemy as sa

import evt
from service.datasets.claims import LASTING_DOUBTS
from service.datasets.operations import load_claims
from service.datasets.period import PERIOD_WARNINGS
from service.models.back_test import BackTest, BackTestRequest
from service.models.comparison import Comparison, ComparisonRequest
from service.models.components import MixtureTest, MixtureTestRequest
from service.models.description import ModelDescription
from service.models.families.family import FamilyRequest
from service.models.schemas import Model, ModelPage, ModelQuery
from service.models.tables import models
from service.pricing.questions import AnswerT, Fitted, Question
from service.schemas import Caution
from service.store import Store, Write, create, delete, fetch, inserting, page
from service.store.caller import caller
from service.store.rows import cached
from service.version import VERSION


def fit(store: Store, request: FamilyRequest) -> tuple[Fitted, ModelDescription]:
    """Fit a model without keeping it."""
    return request.run(load_claims(store, request.dataset_id) if request.dataset_id else None)


def prepare_model(store: Store, request: FamilyRequest) -> Write:
    """Fit the model, and give what stores it."""
    fitted, description = fit(store, request)
    record, arrays = evt.to_record(fitted.model)
    return inserting(
        models,
        dataset_id=request.dataset_id,
        software_version=VERSION,
        request=request.recipe(),
        metadata=request.metadata,
        description=description.model_dump(mode="json"),
        record=record,
        arrays=arrays,
    )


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
    return request.answer(load_claims(store, dataset_id))


def back_test_model(store: Store, dataset_id: str, request: BackTestRequest) -> BackTest:
    return request.answer(load_claims(store, dataset_id), dataset_id)


def get_model(store: Store, model_id: str) -> Model:
    return show_model(fetch(store, models, model_id))


def list_models(store: Store, query: ModelQuery) -> ModelPage:
    return ModelPage(**page(store, models, query, show_model))


def delete_model(store: Store, model_id: str) -> None:
    delete(store, models, model_id, used_by="quotes")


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
