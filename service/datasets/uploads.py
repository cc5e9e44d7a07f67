"""Claims in a request's body: JSON, a raw file, or a file in a form."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any, get_origin

from fastapi import Request, Response
from pydantic import BaseModel
from starlette.datastructures import UploadFile

from service.datasets.intake import Upload
from service.datasets.schemas import AddClaimsOptions, Dataset, Preview
from service.errors import InvalidInputError
from service.http import Runtime
from service.http.idempotency import IdempotencyKey
from service.store import Once, Store
from service.validation import given_twice, validated

_MOST_EXPANSION = 4  # Of a workbook, in times the limit on a body.


def upload_body(schema: type[BaseModel]) -> dict[str, Any]:
    """The OpenAPI description of a body that the route reads for itself."""
    file = {"type": "string", "format": "binary", "description": "A file in any format that is read."}
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    content = {
        "application/json": {"schema": {"$ref": f"#/components/schemas/{schema.__name__}"}},
        "application/octet-stream": {"schema": file},
        "multipart/form-data": {"schema": form},
    }
    return {"requestBody": {"required": True, "content": content}}


async def take_upload(
    service: Runtime,
    request: Request,
    options: AddClaimsOptions,
    key: IdempotencyKey,
    keep: Callable[[Store, Upload, Once | None], Dataset],
    look: Callable[[Store, Upload], Preview],
) -> Dataset | Response:
    """Keep the body's claims, or in a dry run look at them. The body waits for its turn on disk, not in memory."""
    service.slow.check_room()
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    async with _spooled(request, kind, options) as (file, options):

        def run(store: Store) -> Dataset | Response:
            file.seek(0)
            expanded = _MOST_EXPANSION * store.settings.max_body_bytes
            upload = Upload(file.read(), options, kind == "application/json", max_expanded_bytes=expanded)
            if options.dry_run:
                return Response(look(store, upload).model_dump_json(), media_type="application/json")
            return keep(store, upload, key.once(upload.data, options))

        return await service.slow(run)


@asynccontextmanager
async def _spooled(
    request: Request, kind: str, options: AddClaimsOptions
) -> AsyncIterator[tuple[IO[bytes], AddClaimsOptions]]:
    if kind == "multipart/form-data":
        async with request.form(max_files=1, max_fields=100) as form:
            files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
            if not files:
                raise InvalidInputError("no_file", "The form holds no file. With curl: -F file=@claims.csv.")
            fields = [(name, value) for name, value in form.multi_items() if isinstance(value, str)]
            yield files[0].file, _with_fields(options, request, fields)
    else:
        _check_once(type(options), request.query_params.multi_items())
        with SpooledTemporaryFile(max_size=1 << 20) as file:
            async for chunk in request.stream():
                file.write(chunk)
            yield file, options


def _with_fields(
    options: AddClaimsOptions, request: Request, fields: list[tuple[str, str]]
) -> AddClaimsOptions:
    """A form's other fields are options too, rather than being ignored."""
    schema = type(options)
    _check_once(schema, [*request.query_params.multi_items(), *fields])
    said = options.model_dump(exclude_defaults=True)
    for name, value in fields:
        said[name] = [*said.get(name, ()), value] if _is_list(schema, name) else value
    return validated(schema, said)


def _check_once(schema: type[BaseModel], given: list[tuple[str, str]]) -> None:
    first: dict[str, str] = {}
    for name, value in given:
        if first.setdefault(name, value) != value and not _is_list(schema, name):
            raise given_twice(name, first[name], value)


def _is_list(schema: type[BaseModel], name: str) -> bool:
    return name in schema.model_fields and get_origin(schema.model_fields[name].annotation) is list
