"""The activity as callers see it."""

from typing import Any

from pydantic import Field

from service.schemas import KeyName, ListQuery, Name, Output, Stored, example, example_of, stored_example


class Entry(Stored):
    """One change, which was entered in the same transaction as it was made."""

    model_config = example(
        **stored_example("activity"),
        created_by=example_of(KeyName),
        action="quote.created",
        object_id=stored_example("quote")["id"],
        details={},
    )

    action: str = Field(description="The kind of object and what was done, as in `contract.revised`.")
    object_id: str | None = Field(description="The object; null for a purge, which removes many.")
    details: dict[str, Any] = Field(description="Facts that only some actions have.")


class ActivityQuery(ListQuery):
    action: Name | None = Field(default=None, description="Only this action.")
    object_id: Name | None = Field(default=None, description="Only what was done to this object.")


class ActivityPage(Output):
    """Entries, oldest first."""

    model_config = example(items=[example_of(Entry)], next_cursor=example_of(Entry)["id"])

    items: list[Entry] = Field(description="The entries of this page.")
    next_cursor: str | None = Field(
        description="Send it as `cursor` for what follows. It is null if the page is empty: keep the last one, and "
        "ask with it again later."
    )
