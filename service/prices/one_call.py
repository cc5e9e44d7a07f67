"""From claims to a price, storing nothing."""

from typing import Annotated, Self

from pydantic import Field, SkipValidation, model_validator
from pydantic_core import to_json

from evt.core import progress
from service.datasets.content import Content
from service.datasets.intake import take_in_json
from service.datasets.operations import get_dataset, load_dataset
from service.datasets.schemas import DatasetDescription, DatasetRequest
from service.models.description import ModelDescription
from service.models.families import ModelRequest
from service.models.families.auto import AutoRequest
from service.models.operations import ready
from service.pricing.premiums import PremiumRequest, Price
from service.schemas import Id, cautions, example, example_of
from service.store import Store


class PricedClaims(Price):
    """A price, with what it rests on. Its `warnings` include those of the claims and of the model."""

    model_config = example(
        **example_of(Price),
        model=example_of(ModelDescription),
    )

    model: ModelDescription = Field(description="The model that was fitted.")
    dataset: DatasetDescription | None = Field(
        default=None, description="The data; null for a model that needs none."
    )


class PriceRequest(PremiumRequest):
    """Claims, a model and what to price. Give `dataset` or `dataset_id`."""

    model_config = example(dataset=example_of(DatasetRequest), **example_of(PremiumRequest))

    # It is read in a thread, as an upload is, so that it is refused in the same words.
    dataset: Annotated[DatasetRequest | None, SkipValidation] = Field(
        default=None, description="The claims themselves, as for `POST /v1/datasets`."
    )
    dataset_id: Id | None = Field(default=None, description="In their place, stored claims.")
    model: ModelRequest = Field(
        default=AutoRequest(), description="A request as for `POST /v1/models`. Left out, `auto`."
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = {self.dataset_id, self.model.dataset_id} - {None}
        if len(sources) + (self.dataset is not None) != self.model.needs_dataset:
            raise ValueError("give exactly one of dataset, dataset_id and a model that needs no data")
        return self


def price_claims(store: Store, request: PriceRequest) -> PricedClaims:
    claims: Content | None = None
    dataset: DatasetDescription | None = None
    if request.dataset is not None:
        claims, dataset = take_in_json(to_json(request.dataset), store.settings.max_claims)
    elif dataset_id := request.dataset_id or request.model.dataset_id:
        claims, dataset = load_dataset(store, dataset_id), get_dataset(store, dataset_id)
    with progress.part(0, 0.5):
        fitted, model = ready(store, request.model).run(claims)
    price = request.ask(fitted)
    price.warnings = cautions(price.warnings, model.warnings, dataset.warnings if dataset else ())
    return PricedClaims(**dict(price), model=model, dataset=dataset)
