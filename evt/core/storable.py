"""The classes that a stored model may hold, by the tags that records know them by."""

from collections.abc import Sequence
from dataclasses import Field
from typing import Any, ClassVar, Self

_CLASSES: dict[str, type["Storable"]] = {}


class Storable:
    """A dataclass that `evt.to_record` can keep if it has a tag. Only these are ever built from a record.

    The tag is given as in ``class Gpd(Distribution, tag="Gpd")``, is not inherited, and never changes, so the class
    can be renamed and moved. A tag from outside this library has a dot, as in "acme.LogLogistic". `former_tags` are
    those of classes that this one has replaced. A renamed field keeps its old name as ``metadata={"stored_as": ...}``,
    and a field that is added later needs a default.
    """

    _stored_tag: ClassVar[str | None] = None

    def __init_subclass__(
        cls, tag: str | None = None, former_tags: Sequence[str] = (), **others: Any
    ) -> None:
        super().__init_subclass__(**others)
        cls._stored_tag = tag = tag or vars(cls).get("_stored_tag")  # A dataclass with slots is made twice.
        for each in [tag, *former_tags] if tag else ():
            if "." not in each and cls.__module__.partition(".")[0] != "evt":
                raise TypeError(
                    f"A tag of your own needs a dot, as in 'acme.{each}', to keep it apart from evt's."
                )
            known = _CLASSES.get(each, cls)
            # A notebook may run the same definition again.
            if (known.__module__, known.__qualname__) != (cls.__module__, cls.__qualname__):
                raise TypeError(
                    f"The tag {each!r} is already that of {known.__module__}.{known.__qualname__}."
                )
            _CLASSES[each] = cls

    @classmethod
    def _restored(cls, fields: dict[str, Any]) -> Self:
        return cls(**fields)


def tag_of(value: object) -> str | None:
    return value._stored_tag if isinstance(value, Storable) else None


def class_of(tag: str) -> type[Storable] | None:
    return _CLASSES.get(tag)


def stored_name(field: Field[Any]) -> str:
    return field.metadata.get("stored_as", field.name)
