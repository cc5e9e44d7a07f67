"""Many prices on one model, each of which stands or falls alone."""

from typing import Annotated, Any

from pydantic import Field, SkipValidation

from evt.core import progress
from service.http.problems import Problem, problem_of
from service.models.operations import load_model
from service.pricing.premiums import PremiumRequest, Price
from service.schemas import MAX_LIST, Input, Output, example, example_of
from service.store import Store
from service.validation import validated


class BatchRequest(Input):
    """What to price."""

    model_config = example(requests=[example_of(PremiumRequest)])

    requests: list[Annotated[PremiumRequest, SkipValidation]] = Field(
        min_length=1, max_length=MAX_LIST, description="Each as for `/premiums`."
    )


class Batch(Output):
    """The answers."""

    model_config = example(results=[example_of(Price)])

    results: list[Price | Problem] = Field(
        description="In the order asked: a price, or the problem that the request alone would have had."
    )


def price_batch(store: Store, model_id: str, request: BatchRequest) -> Batch:
    fitted = load_model(store, model_id)

    def result(fields: Any) -> Price | Problem:
        try:
            return validated(PremiumRequest, fields).ask(fitted)
        except Exception as error:
            return Problem(**problem_of(error))

    return Batch(results=[result(fields) for fields in progress.steps(request.requests)])
