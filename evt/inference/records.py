"""A model as versioned JSON plus its arrays, so that it gives the same digits after any upgrade."""

import io
import math
from dataclasses import fields, is_dataclass
from inspect import signature
from typing import Any

import numpy as np

from evt.core.arguments import checked
from evt.core.errors import EvtError
from evt.core.storable import Storable, class_of, stored_name, tag_of
from evt.inference.model import Model

FORMAT = 1


@checked
def to_record(model: Model) -> tuple[dict[str, Any], bytes]:
    """Turn a model into data that can be stored. The record holds no code.

    Parameters
    ----------
    model : Model
        A law of your own needs a tag, as `Distribution` describes. One that could not be read back is refused.

    Returns
    -------
    tuple
        A description that is plain JSON, and the arrays that it names as one npz file.

    Examples
    --------
    >>> description, data = evt.to_record(evt.fit_gpd(evt.example_sample(), 1))
    >>> type(description), type(data)
    (<class 'dict'>, <class 'bytes'>)
    """
    objects: list[dict[str, Any]] = []
    arrays: dict[str, Any] = {}
    seen: dict[int, dict[str, Any]] = {}  # What is shared stays shared, and is stored once.

    def encode(value: Any) -> Any:
        if id(value) in seen:
            return seen[id(value)]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            seen[id(value)] = {"array": f"a{len(arrays)}"}
            arrays[f"a{len(arrays)}"] = value
            return seen[id(value)]
        if (tag := tag_of(value)) and is_dataclass(value) and _is_its_fields(value):
            held = {stored_name(field): encode(getattr(value, field.name)) for field in fields(value)}
            objects.append({"kind": tag, "fields": held})
            return seen.setdefault(id(value), {"object": len(objects) - 1})
        if isinstance(value, dict):  # As pairs, since a database may reorder the keys of an object.
            return {"pairs": [[encode(key), encode(item)] for key, item in value.items()]}
        if isinstance(value, tuple | list):
            return [encode(item) for item in value]
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not (math.isfinite(value) and abs(value) < 1e15):
            return {
                "float": repr(value)
            }  # JSON has no infinity, and large numbers may come back as integers.
        if value is None or isinstance(value, bool | int | float | str):
            return value
        raise _not_storable(value)

    encode(model)
    file = io.BytesIO()
    np.savez(file, **arrays)
    return {"format": FORMAT, "objects": objects}, file.getvalue()


def from_record(description: dict[str, Any], data: bytes) -> Model:
    """The model that `to_record` was given, in this release or an earlier one.

    Parameters
    ----------
    description, data : dict
        The two parts of the record.

    Returns
    -------
    Model
        It gives the same answers as before.

    Examples
    --------
    >>> evt.from_record(*evt.to_record(evt.fit_gpd(evt.example_sample(), 1))).threshold
    1.0
    """
    if description.get("format") != FORMAT:
        raise EvtError(
            "unknown_model_format",
            f"This model is stored in format {description.get('format')}, and this release reads {FORMAT}. "
            "Upgrade tailprice.",
        )
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        arrays = dict(file)
    objects: list[Any] = []

    def decode(value: Any) -> Any:
        match value:
            case {"array": name}:
                return arrays[name]
            case {"object": index}:
                return objects[index]
            case {"pairs": pairs}:
                return {decode(key): decode(item) for key, item in pairs}
            case {"float": text}:
                return float(text)
            case list():
                return tuple(decode(item) for item in value)
        return value

    for stored in description["objects"]:
        kind: Any = class_of(stored["kind"])
        names = {stored_name(field): field.name for field in fields(kind)} if kind else {}
        if kind is None or not stored["fields"].keys() <= names.keys():
            raise EvtError(
                "unknown_stored_class",
                f"This model holds a {stored['kind']!r} with the fields {', '.join(stored['fields'])}, and no such "
                "class is known. If it is your own, import it first; otherwise upgrade tailprice.",
            )
        objects.append(
            kind._restored({names[name]: decode(value) for name, value in stored["fields"].items()})
        )
    return objects[-1]


def _is_its_fields(value: Any) -> bool:
    """Whether its class makes it again from its fields."""
    return {name for name in signature(type(value)).parameters if name[0] != "_"} == {
        field.name for field in fields(value) if field.name[0] != "_"
    }


def _not_storable(value: object) -> EvtError:
    name = type(value).__name__
    way_out = "Its fields can hold numbers, text, arrays, tuples, dicts and other stored classes."
    if isinstance(value, Storable):
        way_out = (
            f'Make it a dataclass of all its arguments, with a tag: class {name}(..., tag="acme.{name}").'
        )
    return EvtError("not_storable", f"This model holds a {name}, which could not be read back. {way_out}")
