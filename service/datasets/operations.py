"""Storing, reading and deleting datasets."""

import hashlib
import io
import json
import re
from contextlib import suppress
from functools import cache
from typing import Any

import polars as pl
import sqlalchemy as sa

from evt.core import progress
from service.datasets.checks import check_count
from service.datasets.claims import Claims
from service.datasets.content import TABLES, Content, wrong_kind
from service.datasets.intake import Received, Upload, describe, receive, take_in
from service.datasets.lines import Line
from service.datasets.preview import as_items, preview
from service.datasets.schemas import (
    AddClaimsRequest,
    ClaimPage,
    Dataset,
    DatasetDescription,
    DatasetPage,
    DatasetQuery,
    Observation,
    Preview,
)
from service.datasets.tables import datasets, datasets_by_kind
from service.datasets.versions import inherited_doubts, next_version, revision_cautions
from service.errors import ConflictError, InvalidInputError, NotFoundError
from service.files import KIND_NAMES, write_csv
from service.schemas import Caution, PageQuery
from service.store import Once, Store, Write, create, delete, fetch, page
from service.store.caller import caller
from service.store.rows import cached, invalid_cursor, not_found


class _OvertakenError(Exception):
    """Another writer made a version while this one was worked out."""


def create_dataset(store: Store, upload: Upload, once: Once | None = None) -> Dataset:
    def prepare() -> Write:
        request, content, description = take_in(upload, store.settings.max_claims)
        stored = _stored(content, description) | {"metadata": request.metadata}

        def write(connection: sa.Connection, id: str) -> None:
            line = Line(caller.get().workspace, request.name or id)
            line.lock(store, connection)
            line.check_kind(connection, content.kind)
            line.add(connection, id, stored)

        return write

    return get_dataset(store, create(store, datasets, once, prepare))


def add_claims(store: Store, dataset_id: str, upload: Upload, once: Once | None = None) -> Dataset:
    """The next version. It builds on the newest, whichever is named, so that no writer's claims are lost.

    The claims are merged outside any transaction, which that could keep open for long, and again if overtaken.
    """
    received = cache(lambda: receive(upload, AddClaimsRequest, store.settings.max_claims))

    def prepare() -> Write:
        line = _line_of_claims(store, dataset_id)
        newest, claims, description = _added(store, line, dataset_id, received())
        given = received().request.metadata
        stored = _stored(claims, description) | {"metadata": newest["metadata"] if given is None else given}

        def write(connection: sa.Connection, id: str) -> None:
            line.lock(store, connection)
            if line.newest_id(connection) != newest["id"]:
                raise _OvertakenError
            line.add(connection, id, stored)

        return write

    while True:
        with suppress(_OvertakenError):
            return get_dataset(store, create(store, datasets, once, prepare))
        progress.report()


def preview_dataset(store: Store, upload: Upload) -> Preview:
    request, content, description = take_in(upload, store.settings.max_claims)
    if request.name:
        with store.read() as connection:
            Line(caller.get().workspace, request.name).check_kind(connection, content.kind)
    return preview(content, description)


def preview_added_claims(store: Store, dataset_id: str, upload: Upload) -> Preview:
    line = _line_of_claims(store, dataset_id)
    received = receive(upload, AddClaimsRequest, store.settings.max_claims)
    return preview(*_added(store, line, dataset_id, received)[1:])


def _line_of_claims(store: Store, dataset_id: str) -> Line:
    row = fetch(store, datasets, dataset_id)
    if (kind := _show(row).kind) != "claims":
        raise InvalidInputError(
            "wrong_kind_of_dataset",
            f"This dataset is {KIND_NAMES[kind]}, to which rows cannot be added. For its next version, upload the "
            f"whole table under the name {row['name']!r}.",
            kind=kind,
        )
    return Line.of(row)


def _added(
    store: Store, line: Line, dataset_id: str, received: Received[AddClaimsRequest]
) -> tuple[sa.RowMapping, Claims, DatasetDescription]:
    """The newest version, and the claims and description of the one after it."""
    if received.kind != "claims":
        raise InvalidInputError(
            "wrong_kind_of_dataset",
            f"This is {KIND_NAMES[received.kind]}, which cannot be added to claims. Upload it under a name of its own.",
            kind=received.kind,
        )
    with store.read() as connection:
        row = connection.execute(line.newest(*datasets.c)).mappings().first()
    if not row or not isinstance(before := _load(row)[0], Claims):
        raise not_found(datasets, dataset_id)
    overtaken = row["id"] != dataset_id
    claims = next_version(before, received, overtaken=overtaken)
    check_count(claims.frame.height, store.settings.max_claims)
    warnings = [*received.warnings, *revision_cautions(before.frame, received.frame)]
    warnings += inherited_doubts(before, row["version"])
    if overtaken:
        message = f"The claims were added to version {row['version']}, which was the newest by then."
        warnings.append(Caution(code="newer_version", message=message))
    return row, claims, describe(claims, received.read_as, warnings)


def get_dataset(store: Store, dataset_id: str) -> Dataset:
    return _show(fetch(store, datasets, dataset_id))


def newest_dataset_id(store: Store, workspace: str, name: str) -> str:
    with store.read() as connection:
        if newest := Line(workspace, name).newest_id(connection):
            return newest
    raise NotFoundError("not_found", f"There is no dataset named {name!r}. Upload one first.", kind="dataset")


def list_datasets(store: Store, query: DatasetQuery) -> DatasetPage:
    return DatasetPage(**page(store, datasets_by_kind, query, _show))


def delete_dataset(store: Store, dataset_id: str) -> None:
    row = fetch(store, datasets, dataset_id)

    def retire(connection: sa.Connection, _: str) -> None:
        Line.of(row).retire(store, connection, row["version"])

    delete(store, datasets, dataset_id, used_by="models", before=retire)


def load_dataset(store: Store, dataset_id: str) -> Content:
    return cached(store, datasets, dataset_id, _load)


def load_claims(store: Store, dataset_id: str) -> Claims:
    content = load_dataset(store, dataset_id)
    if not isinstance(content, Claims):
        raise wrong_kind(content.kind, "An analysis of claims")
    return content


def check_hash(store: Store, dataset_id: str, expected: str) -> None:
    row = fetch(store, datasets, dataset_id, whole=True)
    if _hash(row["claims"], row["observation"]) != expected:
        raise ConflictError(
            "data_changed",
            f"The claims stored as {dataset_id} no longer have their hash. Restore them from a backup.",
        )


def list_claims(store: Store, dataset_id: str, query: PageQuery) -> ClaimPage:
    frame = load_dataset(store, dataset_id).frame
    if query.cursor is not None and not re.fullmatch(r"[0-9]{1,12}", query.cursor):
        raise invalid_cursor()
    start = int(query.cursor or 0)
    end = start + query.limit
    items = as_items(frame[min(start, frame.height) : end])
    return ClaimPage.model_validate({"items": items, "next_cursor": str(end) if end < frame.height else None})


def export_claims(store: Store, dataset_id: str) -> bytes:
    content = load_dataset(store, dataset_id)
    if isinstance(content, Claims):
        return write_csv(content.frame)
    return write_csv(content.exported())


def _stored(content: Content, description: DatasetDescription) -> dict[str, Any]:
    buffer = io.BytesIO()
    content.frame.write_parquet(buffer)
    observation = (
        content.observation.model_dump(mode="json", exclude_defaults=True)
        if isinstance(content, Claims)
        else {"kind": content.kind} | {name: getattr(content, name) for name in content.said}
    )
    return {
        "claims": buffer.getvalue(),
        "observation": observation,
        "data_hash": _hash(buffer.getvalue(), observation),
        "description": description.model_dump(mode="json"),
    }


def _hash(parquet: bytes, observation: dict[str, Any]) -> str:
    digest = hashlib.sha256(parquet)
    digest.update(json.dumps(observation, sort_keys=True).encode())
    return f"sha256:{digest.hexdigest()}"


def _load(row: sa.RowMapping) -> tuple[Content, int]:
    frame = pl.read_parquet(row["claims"])
    said = dict(row["observation"])
    table = TABLES.get(said.pop("kind", None))
    content = table(frame, **said) if table else Claims(frame, Observation.model_validate(said))
    warnings = (Caution(**each) for each in row["description"]["warnings"])
    return content.doubted(warnings), int(frame.estimated_size()) + 10_000


def _show(row: sa.RowMapping) -> Dataset:
    return Dataset.model_validate({**row, **row["description"]})
