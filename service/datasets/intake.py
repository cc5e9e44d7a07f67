"""From what a caller sends, JSON or a file, to a dataset's checked content. The API and the command line share it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic

import polars as pl

from service.datasets.checks import checked_claims
from service.datasets.claims import Claims, numbered
from service.datasets.content import TABLES, Content, Kind
from service.datasets.history import history_cautions
from service.datasets.json_claims import FORMS, RequestT, is_request, read_json
from service.datasets.sample import observation_cautions
from service.datasets.schemas import (
    DatasetDescription,
    DatasetRequest,
    FileOptions,
    Observation,
    Summary,
)
from service.datasets.sums import event_cautions, summed
from service.errors import InvalidInputError
from service.files import KIND_NAMES, ReadAs, ReadOptions, only_for_other_kinds, read_table
from service.schemas import Caution, cautions, pairs
from service.validation import validated

_MARK = b"\xef\xbb\xbf"
_OBJECT = re.compile(rb"\s*\{")


@dataclass(frozen=True)
class Upload:
    """A request's body, or a file, with the options that came beside it."""

    data: bytes
    options: FileOptions
    declared_json: bool = False
    max_expanded_bytes: int = 1 << 32


@dataclass(frozen=True)
class Received(Generic[RequestT]):
    """An upload once read: its claims or other rows, each with its `row`, and everything else that it said."""

    kind: Kind
    frame: pl.DataFrame
    request: RequestT
    read_as: ReadAs | None = None
    warnings: Sequence[Caution] = ()


def read_file(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InvalidInputError("unreadable_file", f"Cannot read {file}: {error.strerror}.") from None


def receive(upload: Upload, schema: type[RequestT], max_claims: int) -> Received[RequestT]:
    received = _read(upload, schema, max_claims)
    if received.kind != "claims":
        return received
    year_start = getattr(received.request, "year_start", None)
    frame, warnings = summed(received.frame, received.request.sum_by, year_start)
    return replace(received, frame=frame, warnings=[*received.warnings, *warnings])


def _read(upload: Upload, schema: type[RequestT], max_claims: int) -> Received[RequestT]:
    said = _said_beside(upload.options)
    reading = {name: getattr(upload.options, name) for name in ReadOptions.model_fields}
    data = upload.data.removeprefix(_MARK)
    kind = upload.options.kind
    is_plain = ReadOptions(**reading) == ReadOptions(kind=kind)
    if is_plain and _OBJECT.match(data) and ((upload.declared_json and not kind) or is_request(data, kind)):
        return _receive_json(data, schema, said, kind, max_claims)
    request = validated(schema, said)
    if not data:
        raise InvalidInputError("empty_data", "There is nothing to read. Send claims, as a file or as JSON.")
    table = read_table(
        upload.data, ReadOptions(**reading), max_rows=max_claims, max_expanded_bytes=upload.max_expanded_bytes
    )
    return Received(table.kind, table.frame, request, table.read_as, cautions(table.warnings))


def take_in(upload: Upload, max_claims: int) -> tuple[DatasetRequest, Content, DatasetDescription]:
    """What was said of a new dataset, its content and its description."""
    received = receive(upload, DatasetRequest, max_claims)
    content, description = _claims(received) if received.kind == "claims" else _table(received)
    return received.request, content.doubted(description.warnings), description


def _claims(received: Received[DatasetRequest]) -> tuple[Content, DatasetDescription]:
    observation = Observation(**{name: getattr(received.request, name) for name in Observation.model_fields})
    claims = checked_claims(received.frame, observation)
    return claims, describe(claims, received.read_as, received.warnings)


def _table(received: Received[DatasetRequest]) -> tuple[Content, DatasetDescription]:
    said = received.request.model_dump(include={*Observation.model_fields, "sum_by"}, exclude_defaults=True)
    if foreign := [name for name in said if name not in TABLES[received.kind].said]:
        raise only_for_other_kinds(foreign, received.kind)
    table = TABLES[received.kind].checked(received.frame, **said)
    return table, DatasetDescription(
        kind=table.kind,
        count=table.frame.height,
        signed=False,
        fields=table.frame.columns,
        summary=Summary(),
        read_as=received.read_as,
        warnings=cautions(received.warnings, table.cautions()),
        **table.described(),
    )


def take_in_json(data: bytes, max_claims: int) -> tuple[Content, DatasetDescription]:
    if not _OBJECT.match(data):
        raise InvalidInputError("invalid_request", "dataset: should be an object, as for POST /v1/datasets.")
    return take_in(Upload(data, FileOptions(), declared_json=True), max_claims)[1:]


def describe(claims: Claims, read_as: ReadAs | None, warnings: Sequence[Caution]) -> DatasetDescription:
    """Also the last check: claims that make no sample are refused here, before anything is stored."""
    sample = claims.sample()
    return DatasetDescription(
        count=claims.count,
        years=claims.span.years,
        period=claims.observation.period,
        year_start=claims.observation.year_start,
        signed=claims.observation.signed,
        reporting_threshold=claims.observation.reporting_threshold,
        fields=claims.frame.columns,
        summary=_summary(claims),
        read_as=read_as,
        warnings=cautions(
            warnings,
            event_cautions(claims.frame),
            history_cautions(claims.frame, claims.observation, sample.losses.size),
            claims.span.warnings,
            observation_cautions(sample),
        ),
    )


def _summary(claims: Claims) -> Summary:
    if claims.is_banded:
        return Summary.model_validate({"min": claims.frame["lower"].min()})
    loss = claims.frame["loss"]
    return Summary.model_validate(
        {
            "total": loss.sum(),
            "mean": loss.mean(),
            "min": loss.min(),
            "median": loss.median(),
            "max": loss.max(),
        }
    )


def _said_beside(options: FileOptions) -> dict[str, Any]:
    """The options that are not about reading, as the fields of a JSON request."""
    said = options.model_dump(exclude={*ReadOptions.model_fields, "dry_run"}, exclude_defaults=True)
    if "metadata" in said:
        said["metadata"] = pairs(said["metadata"])
    period = {end: said.pop(f"period_{end}") for end in ("start", "end") if f"period_{end}" in said}
    return said | ({"period": period} if period else {})


def _receive_json(
    data: bytes, schema: type[RequestT], said: dict[str, Any], stated: Kind | None, max_claims: int
) -> Received[RequestT]:
    kind, frame, request = read_json(data, schema, max_claims, stated)
    if other := {stated, getattr(request, "kind", None)} - {None, kind}:
        raise InvalidInputError(
            "invalid_request",
            f"The kind is given as {other.pop()}, but the body holds {KIND_NAMES[kind]}. Correct one or the other.",
            option="kind",
            choices=[kind],
        )
    rest = request.model_dump(exclude=set(FORMS), exclude_unset=True, exclude_none=True)
    if twice := sorted(name for name in rest.keys() & said.keys() if rest[name] != said[name]):
        raise InvalidInputError(
            "invalid_request", f"The body and the options beside it disagree on {' and '.join(twice)}."
        )
    return Received(kind, numbered(frame), validated(schema, rest | said))
