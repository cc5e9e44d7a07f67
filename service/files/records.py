"""JSON, which names its columns and stores numbers as numbers."""

import json
import re
from itertools import zip_longest
from typing import Any

import polars as pl

from service.files.grid import Grid, frame_of
from service.files.refusals import Limits, listing, no_claims, unreadable
from service.files.schemas import ReadWarning
from service.workbooks.cells import cell_text


def looks_like_json(text: bytes) -> bool:
    """A title such as `[Draft] claims` starts with a bracket too."""
    return bool(
        re.match(rb'\s*(?://[^\n]*\n\s*)*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|[-\d.e]+\s*,|null|NaN))', text)
    )


def read_json(text: bytes, limits: Limits, facts: dict[str, Any]) -> Grid:
    """A list of numbers, objects or rows; an object that holds one; an object of columns; or JSON lines."""
    facts = facts | {"format": "json"}
    document, name, warnings = _unwrapped(_parsed(text))
    if isinstance(document, dict):
        columns = {
            key: [*cells.values()] if isinstance(cells, dict) else cells for key, cells in document.items()
        }
        if len({len(cells) for cells in columns.values()}) > 1:
            raise unreadable(f"The lists {listing(columns)} differ in length, so they are not one table.")
    elif all(isinstance(item, list) for item in document):
        limits.check(len(document) - 1, max(map(len, document), default=0))
        return Grid(_cells(list(zip_longest(*document))), facts, warnings=warnings)
    else:
        items = [_flat(item) if isinstance(item, dict) else {name: item} for item in document]
        keys = list({key: None for item in items for key in item})
        limits.check(len(items), len(keys))
        columns = {key: [item.get(key) for item in items] for key in keys}
    names = [_valid(key) for key in columns]
    return Grid(_cells(list(columns.values())), facts, names=names, warnings=warnings)


def _parsed(text: bytes) -> Any:
    source = re.sub(
        r"\A\s*(?://[^\n]*\n\s*)*", lambda comments: "\n" * comments[0].count("\n"), text.decode()
    )
    decoder, space = json.JSONDecoder(), re.compile(r"\s*")
    documents, at = [], len(source) - len(source.lstrip())
    try:
        while at < len(source):
            document, end = decoder.raw_decode(source, at)
            documents.append(document)
            at = end + len(space.match(source, end)[0])  # type: ignore[index]
    except json.JSONDecodeError as error:
        raise unreadable(
            f"The JSON is broken or cut off at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from error
    except (RecursionError, ValueError) as error:
        raise unreadable("The JSON is nested too deeply, or holds a number that is too long.") from error
    return documents[0] if len(documents) == 1 else documents


def _unwrapped(document: Any) -> tuple[Any, str, tuple[ReadWarning, ...]]:
    """The table inside a document, the name of a bare list, and a warning of the keys that are left."""
    if isinstance(document, list):
        return document, "loss", ()
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = {key: value for key, value in lists.items() if value and isinstance(value[0], dict | list)}
    if isinstance(lists.get("columns"), list) and "data" in tables:  # as pandas and SQL tools write it
        return [lists["columns"], *tables["data"]], "loss", ()
    if len(tables) > 1:
        raise unreadable(f"The JSON holds several tables, {listing(tables)}. Send just that of the claims.")
    if document and all(isinstance(value, dict) for value in document.values()):
        return document, "loss", ()
    used = tables or lists
    if not used:
        raise no_claims("The JSON holds no list.")
    left = [key for key in document if key not in used and key != "name"]
    message = f"Only the claims are read from a JSON file, and not {listing(left)}. Give those as options."
    warnings = (ReadWarning("unused_keys", message),) if left else ()
    if len(used) > 1:
        return used, "loss", warnings
    [(name, items)] = used.items()
    return items, name, warnings


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    flat = {key: value for key, value in item.items() if not isinstance(value, dict)}
    for key in [key for key in item if key not in flat]:
        flat |= {f"{key}.{inner}": value for inner, value in item[key].items()}
    return flat


def _cells(columns: list[Any]) -> pl.DataFrame:
    def text(value: Any) -> str | None:
        if isinstance(value, str):
            return _valid(value)
        if isinstance(value, list) and all(isinstance(each, dict) and "incurred" in each for each in value):
            return json.dumps(value, separators=(",", ":"))
        return "[…]" if isinstance(value, list | dict) else cell_text(value)

    return frame_of([[text(value) for value in column] for column in columns])


def _valid(text: str) -> str:
    """JSON can spell half of a surrogate pair, which is not text."""
    return text if text.isascii() else text.encode(errors="replace").decode()
