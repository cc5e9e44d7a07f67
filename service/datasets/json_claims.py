"""The claims, or the rows of another kind of table, in a JSON request.

Parsing takes some twenty times the memory of the text, and lets no other thread run. So a long list is cut
off the request a slice at a time, and each slice is checked and turned into columns by itself.
"""

import re
from collections.abc import Sequence
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from service.datasets.checks import check_count
from service.datasets.claims import COLUMNS, join_frames, mixed_covariate
from service.datasets.content import TABLES, Kind
from service.datasets.schemas import ClaimsRequest
from service.errors import InvalidInputError
from service.files import KIND_NAMES
from service.validation import invalid_json, invalid_request

RequestT = TypeVar("RequestT", bound=ClaimsRequest)

_COLUMNS_OF = {
    form: {
        name: kind for table in TABLES.values() if table.form == form for name, kind in table.columns.items()
    }
    for form in dict.fromkeys(table.form for table in TABLES.values())
}
FORMS = ("losses", "claims", "groups", *_COLUMNS_OF)
LIST_START = re.compile(rb'"(%b)"\s*:\s*\[' % "|".join(FORMS).encode())

# A file may list a cedant's own losses as `events`. A model's have a rate, or a year that is not the calendar's.
_MODELLED = re.compile(rb'[^{}]*\{[^{}]*"(?:rate"|year"\s*:\s*(?!(?:19|20)\d\d\b)\d)')
_KIND = re.compile(rb'"kind"\s*:\s*"(?:event|year)_table"')

_SLICE = 5_000
_MOST_COVARIATES = 100
_TEXT = rb'"(?:[^"\\]++|\\.)*+"'


def _bracketed(depth: int) -> bytes:
    inner = rb"|" + _bracketed(depth - 1) if depth > 1 else b""
    return rb'[\[{](?:[^\[\]{}"]++|' + _TEXT + inner + rb")*+[\]}]"


_ITEM = rb'(?:[^,\[\]{}"]++|' + _TEXT + rb"|" + _bracketed(3) + rb")*+,"


def is_request(data: bytes, stated: Kind | None) -> bool:
    """Whether a JSON object holds one of the lists of a request, and is not just a file in that format."""
    return any(
        start[1] != b"events"
        or stated not in (None, "claims")
        or _MODELLED.match(data, start.end())
        or _KIND.search(data)
        for start in LIST_START.finditer(data)
    )


def read_json(
    data: bytes, schema: type[RequestT], max_claims: int, stated: Kind | None = None
) -> tuple[Kind, pl.DataFrame, RequestT]:
    """The rows with their kind, and the request, whose own list is then only the last slice."""
    frames: list[pl.DataFrame] = []
    sliced = None
    if start := LIST_START.search(data):
        items, position = re.compile(rb"(?:%b){%d}" % (_ITEM, _SLICE), re.DOTALL), start.end()
        while found := items.match(data, position):
            check_count((len(frames) + 1) * _SLICE, max_claims)
            text = b"{%b%b]}" % (start[0], found[0][:-1])
            sliced, frame = _frame(_parse(text, schema, len(frames) * _SLICE))
            frames.append(frame)
            position = found.end()
        data = data[: start.end()] + data[position:]
    request = _parse(data, schema, len(frames) * _SLICE)
    form, frame = _frame(request)
    if frames and (form != sliced or len(LIST_START.findall(data)) > 1):
        raise _not_one_form(request)
    whole = join_frames([*frames, frame])
    check_count(whole.height, max_claims)
    return _kind(form, whole, stated or getattr(request, "kind", None)), whole, request


def _kind(form: str, frame: pl.DataFrame, stated: Kind | None) -> Kind:
    """Where kinds share a list, it is the one that has all the fields given."""
    tables = [table for table in TABLES.values() if table.form == form]
    given = {column.name for column in frame if column.count()}
    suited = [table.kind for table in tables if given <= table.columns.keys()]
    if tables and not suited:
        fields = "; ".join(f"{KIND_NAMES[table.kind]} has {', '.join(table.columns)}" for table in tables)
        raise InvalidInputError("invalid_request", f"The {form} mix the fields of different kinds: {fields}.")
    return stated if stated and stated in suited else next(iter(suited), "claims")


def _parse(text: bytes, schema: type[RequestT], earlier: int) -> RequestT:
    """`earlier` is the number of items before those of this text."""
    if text.count(b",") > 2 * _MOST_COVARIATES * _SLICE:
        raise invalid_json(
            f"after item {earlier:,} it is not a list of {', '.join(FORMS[:-1])} or {FORMS[-1]}"
        )
    try:
        request = schema.model_validate_json(text)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    else:
        if not (faults := _missing_losses(request)):
            return request
    for fault in faults:
        match fault["loc"]:
            case (form, int(index), *rest) if form in FORMS:
                fault["loc"] = (form, earlier + index, *rest)
            case () if earlier and fault["type"] == "json_invalid":
                cause = fault["ctx"]["error"].partition(" at line")[0]
                raise invalid_json(f"{cause}, after item {earlier:,}")
    raise invalid_request(faults)


def _missing_losses(request: ClaimsRequest) -> list[ErrorDetails]:
    """The first claim that has neither a loss nor the valuations that would give it."""
    for at, claim in enumerate(request.claims or ()):
        if "loss" not in claim and not claim.get("valuations"):
            return [
                ErrorDetails(type="missing", loc=("claims", at, "loss"), msg="Field required", input=claim)
            ]
    return []


def _not_one_form(request: ClaimsRequest) -> InvalidInputError:
    *others, last = (form for form in FORMS if hasattr(request, form))
    return InvalidInputError("invalid_request", f"Give exactly one of {', '.join(others)} and {last}.")


def _frame(request: ClaimsRequest) -> tuple[str, pl.DataFrame]:
    forms = [form for form in FORMS if getattr(request, form, None) is not None]
    if len(forms) != 1:
        raise _not_one_form(request)
    form, items = forms[0], getattr(request, forms[0])
    if form == "losses":
        return form, pl.DataFrame({"loss": items}, schema={"loss": pl.Float64})
    present = set[str]().union(*items)
    columns = [
        pl.Series(name, [item.get(name) for item in items], kind)
        for name, kind in _COLUMNS_OF.get(form, COLUMNS).items()
        if name in present and kind != pl.String
    ]
    for name in present & {"id", "event_id"}:
        ids = [None if (id := item.get(name)) is None else str(id) for item in items]
        columns.append(pl.Series(name, ids, pl.String))
    if "covariates" in present:
        columns += _covariates([item.get("covariates") or {} for item in items])
    return form, pl.DataFrame(columns)


def _covariates(claims: Sequence[dict[str, Any]]) -> list[pl.Series]:
    """The struct column, unless no covariate has a value."""
    names = dict.fromkeys(name for claim in claims for name, value in claim.items() if value is not None)
    if len(names) > _MOST_COVARIATES:
        raise InvalidInputError(
            "too_many_covariates", f"The claims name more than {_MOST_COVARIATES} covariates."
        )
    columns = []
    for name in names:
        values = [claim.get(name) for claim in claims]
        kinds = {isinstance(value, str) for value in values if value is not None}
        if len(kinds) > 1:
            raise mixed_covariate(name)
        columns.append(pl.Series(name, values, pl.String if True in kinds else pl.Float64))
    return [pl.DataFrame(columns).to_struct("covariates")] if columns else []
