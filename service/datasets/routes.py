from typing import Annotated, Any

from fastapi import Query, Request, Response
from pydantic import BaseModel

from service.datasets import operations
from service.datasets.schemas import (
    AddClaimsOptions,
    AddClaimsRequest,
    ClaimPage,
    Dataset,
    DatasetPage,
    DatasetQuery,
    DatasetRequest,
    Preview,
    UploadOptions,
)
from service.datasets.uploads import take_upload, upload_body
from service.http import Idempotency, Service, api_router
from service.schemas import PageQuery

router = api_router("datasets")


def _uploading(schema: type[BaseModel]) -> dict[str, Any]:
    dry_run = {"model": Preview, "description": "In a dry run, the dataset that would be made."}
    return {
        "status_code": 201,
        "response_model": Dataset,
        "responses": {200: dry_run},
        "openapi_extra": upload_body(schema),
    }


@router.post("/datasets", **_uploading(DatasetRequest))
async def create_dataset(
    service: Service, request: Request, options: Annotated[UploadOptions, Query()], key: Idempotency
) -> Dataset | Response:
    """Store claims or another table, sent as JSON or as a file in any format. A file's options go in the query."""
    return await take_upload(
        service, request, options, key, operations.create_dataset, operations.preview_dataset
    )


@router.get("/datasets")
async def list_datasets(service: Service, query: Annotated[DatasetQuery, Query()]) -> DatasetPage:
    """List every version of every dataset, newest first."""
    return await service.quick(operations.list_datasets, query)


@router.get("/datasets/{dataset_id}")
async def get_dataset(service: Service, dataset_id: str) -> Dataset:
    """Describe one version of a dataset."""
    return await service.quick(operations.get_dataset, dataset_id)


@router.delete("/datasets/{dataset_id}", status_code=204)
async def delete_dataset(service: Service, dataset_id: str) -> None:
    """Delete one version of a dataset, unless a model rests on it."""
    await service.quick(operations.delete_dataset, dataset_id)


@router.get(
    "/datasets/{dataset_id}/claims",
    response_model=ClaimPage,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
async def list_claims(
    service: Service, request: Request, dataset_id: str, query: Annotated[PageQuery, Query()]
) -> ClaimPage | Response:
    """List the claims, bands or events in their order, a page at a time, or all at once with `Accept: text/csv`."""
    if "text/csv" not in request.headers.get("accept", ""):
        return await service.quick(operations.list_claims, dataset_id, query)
    content = await service.slow(operations.export_claims, dataset_id)
    headers = {"Content-Disposition": f'attachment; filename="{dataset_id}.csv"'}
    return Response(content, media_type="text/csv", headers=headers)


@router.post("/datasets/{dataset_id}/claims", **_uploading(AddClaimsRequest))
async def add_claims(
    service: Service,
    request: Request,
    dataset_id: str,
    options: Annotated[AddClaimsOptions, Query()],
    key: Idempotency,
) -> Dataset | Response:
    """Make the next version: the newest one's claims, with these added or, where the `id` matches, revised."""
    return await take_upload(
        service,
        request,
        options,
        key,
        lambda store, upload, once: operations.add_claims(store, dataset_id, upload, once),
        lambda store, upload: operations.preview_added_claims(store, dataset_id, upload),
    )
