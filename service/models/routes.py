import re
from typing import Annotated

from fastapi import Body, Header, Query, Response

from service.http import Idempotency, Service, api_router
from service.jobs import fits
from service.jobs.responses import accepted
from service.jobs.schemas import Job
from service.models import operations
from service.models.back_test import BackTest, BackTestRequest
from service.models.comparison import Comparison, ComparisonRequest
from service.models.components import MixtureTest, MixtureTestRequest
from service.models.families import ModelRequest
from service.models.schemas import Model, ModelPage, ModelQuery

router = api_router("models")


@router.post(
    "/models",
    status_code=201,
    response_model=Model,
    responses={202: {"model": Job, "description": "The job that fits it, if one was preferred."}},
)
async def create_model(
    service: Service,
    body: Annotated[ModelRequest, Body()],
    key: Idempotency,
    prefer: Annotated[
        str | None, Header(alias="Prefer", description="`respond-async` turns the fit into a job.")
    ] = None,
) -> Model | Response:
    """Fit a model to a dataset, and keep it."""
    as_job = "respond-async" in re.split(r"[\s,;]+", (prefer or "").lower())
    lane = service.quick if as_job else service.slow
    made = await lane(fits.create_model, body, key.once(body), as_job=as_job)
    return accepted(made, **{"Preference-Applied": "respond-async"}) if isinstance(made, Job) else made


@router.get("/models")
async def list_models(service: Service, query: Annotated[ModelQuery, Query()]) -> ModelPage:
    """List the models, newest first."""
    return await service.quick(operations.list_models, query)


@router.get("/models/{model_id}")
async def get_model(service: Service, model_id: str) -> Model:
    """Describe a model."""
    return await service.quick(operations.get_model, model_id)


@router.delete("/models/{model_id}", status_code=204)
async def delete_model(service: Service, model_id: str) -> None:
    """Delete a model, unless a quote or another model rests on it."""
    await service.quick(operations.delete_model, model_id)


@router.post("/datasets/{dataset_id}/mixture-test")
async def check_mixture(service: Service, dataset_id: str, body: MixtureTestRequest) -> MixtureTest:
    """Test whether a mixture of exponentials needs its last component, by simulation."""
    return await service.slow(operations.check_mixture, dataset_id, body)


@router.post("/datasets/{dataset_id}/comparison")
async def compare_families(service: Service, dataset_id: str, body: ComparisonRequest) -> Comparison:
    """Fit several families, rank them, and price one treaty under each. Nothing is stored."""
    return await service.slow(operations.compare_families, dataset_id, body)


@router.post("/datasets/{dataset_id}/back-test")
async def back_test_model(service: Service, dataset_id: str, body: BackTestRequest) -> BackTest:
    """Leave each year out in turn, and compare its large claims with what the others predict. Nothing is stored."""
    return await service.slow(operations.back_test_model, dataset_id, body)
