"""A part of a request that is given whole, as JSON, or by a flag for each of its fields."""

import json
from pathlib import Path
from typing import Any

from service.errors import InvalidInputError

AS_JSON = "as the API takes it: JSON, or @FILE."


def refusal(detail: str) -> InvalidInputError:
    return InvalidInputError("invalid_request", detail)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def whole_or_parts(name: str, whole: str | None, parts: dict[str, Any], **kind: str) -> Any:
    """None if neither is given."""
    parts = given(parts)
    if whole is None:
        return kind | parts if parts else None
    if parts:
        raise refusal(f"Give {flag(name)} or {', '.join(map(flag, parts))}, not both.")
    return as_object(name, whole)


def as_object(name: str, text: str) -> dict[str, Any]:
    """A JSON object, given in place or in a file. A bare word is an object of that type."""
    if text.isidentifier():
        return {"type": text}
    if not isinstance(found := as_json(name, text), dict):
        raise InvalidInputError("invalid_json", f"{flag(name)} takes a JSON object.")
    return found


def as_json(name: str, text: str) -> Any:
    try:
        return json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except OSError as error:
        raise InvalidInputError("unreadable_file", f"Cannot read {text[1:]}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(
            "invalid_json", f"{flag(name)} takes JSON or @FILE, and this is not valid JSON: {error}."
        ) from None
