"""Pydantic's findings, put in words for the user."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from service.errors import InvalidInputError

SchemaT = TypeVar("SchemaT", bound=BaseModel)

_MOST_SHOWN = 10
# Pydantic names the member of a union that it tried as if it were a field.
_UNION_MEMBER = re.compile(r"(float|int|str|bool|constrained-\w+|[a-z-]+\[.*\]|[A-Z]\w+)")
# Faults whose message gains nothing from the value that was sent.
_COMPLETE = ("extra_forbidden", "missing", "value_error")


def invalid_request(faults: Sequence[Mapping[str, Any]]) -> InvalidInputError:
    """One refusal that names each field at fault."""
    for fault in faults:
        if fault["type"] == "json_invalid":
            return invalid_json(fault["ctx"]["error"])
    by_field: dict[str, list[Mapping[str, Any]]] = {}
    for fault in _relevant(faults)[:_MOST_SHOWN]:
        by_field.setdefault(_field(fault), []).append(fault)
    errors = [{"field": field, "message": _alternatives(found)} for field, found in by_field.items()]
    detail = " ".join(f"{error['field'] or 'The request'}: {error['message']}." for error in errors)
    return InvalidInputError("invalid_request", detail, errors=errors)


def invalid_json(cause: object) -> InvalidInputError:
    return InvalidInputError("invalid_json", f"The body is not valid JSON: {cause}.")


def given_twice(option: str, first: object, second: object) -> InvalidInputError:
    """Taking either would drop the other in silence."""
    hint = " To add columns up, or to read sheets as one, write + between their names."
    return InvalidInputError(
        "option_repeated",
        f"{option} is given twice, as {first!r:.40} and as {second!r:.40}. Give it once."
        + hint * option.endswith(("loss_column", "loss-column", "sheet")),
    )


def validated(schema: type[SchemaT], fields: Mapping[str, Any]) -> SchemaT:
    try:
        return schema.model_validate(fields)
    except ValidationError as error:
        raise invalid_request(error.errors()) from None


def _relevant(faults: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Where a value is of the kind that one member of a union takes, the other members have no say."""
    entered = {
        tuple(fault["loc"][:depth])
        for fault in faults
        for depth in range(len(fault["loc"]) - _is_of_another_kind(fault))
    }
    return [
        fault for fault in faults if not (_is_of_another_kind(fault) and tuple(fault["loc"][:-1]) in entered)
    ]


def _is_of_another_kind(fault: Mapping[str, Any]) -> bool:
    """Whether a member of a union turned the value down unread, as a number does an object."""
    if not (fault["loc"] and _UNION_MEMBER.fullmatch(str(fault["loc"][-1]))):
        return False
    return bool(fault["type"] == "literal_error" or fault["type"].endswith("_type"))


def _alternatives(faults: Sequence[Mapping[str, Any]]) -> str:
    """What one field could have been, and once what it was."""
    first, *others = dict.fromkeys(map(_message, faults))
    message = ", or ".join([first, *(other.removeprefix("should be ") for other in others)])
    given = faults[0].get("input")
    if faults[0]["type"] in _COMPLETE or " not " in message or not isinstance(given, int | float | str):
        return message
    return f"{message}, not {given!r:.40}"


def _field(fault: Mapping[str, Any]) -> str:
    path = list(fault["loc"])
    if path[:1] in (["body"], ["query"], ["header"], ["path"]):
        del path[0]
    # An unknown field is the caller's own word, whatever it looks like.
    own = path[-1:] if fault["type"] == "extra_forbidden" else []
    path = [part for part in path[: len(path) - len(own)] if not _UNION_MEMBER.fullmatch(str(part))] + own
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in path).lstrip(".")


def _message(fault: Mapping[str, Any]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            return "there is no such field; check its spelling"
        case "missing":
            return "this is required"
        case "value_error":
            return str(fault["ctx"]["error"]).rstrip(".")
        case "union_tag_not_found":
            return f"the field {fault['ctx']['discriminator']} is required"
        case "union_tag_invalid":
            facts = fault["ctx"]
            return (
                f"{facts['discriminator']} must be one of {facts['expected_tags']}, not {facts['tag'][:40]!r}"
            )
        case "model_type" | "model_attributes_type":
            if "Rule" in str(fault["loc"][-1:]):
                return 'should be a rule, written {"method": …}'
            return "should be an object"
    message: str = fault["msg"].removeprefix("Input ").replace(" after validation", "")
    return message[0].lower() + message[1:]
