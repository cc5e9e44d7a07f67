"""Everything that a dataset can hold, by its kind."""

from typing import TypeAlias

from service.datasets.claims import Claims
from service.datasets.event_years import EventYears
from service.datasets.events import Events
from service.datasets.profile import Profile
from service.errors import InvalidInputError
from service.files import KIND_NAMES, Kind

__all__ = ["TABLES", "Claims", "Content", "EventYears", "Events", "Kind", "Profile", "wrong_kind"]

Content: TypeAlias = Claims | Profile | Events | EventYears
TABLES: dict[Kind, type[Profile | Events | EventYears]] = {
    Profile.kind: Profile,
    Events.kind: Events,
    EventYears.kind: EventYears,
}

_PRICED_BY: dict[Kind, str] = {
    "claims": "Claims are priced by a model family that is fitted to them, such as `auto` or `gpd`.",
    "risk_profile": "A risk profile is priced by the model family `exposure`.",
    "event_table": "An event loss table is priced by the model family `event_table`.",
    "year_table": "A year loss table is priced by the model family `year_table`.",
}


def wrong_kind(content_kind: Kind, subject: str) -> InvalidInputError:
    """The refusal of a dataset of this kind. `subject` starts the sentence, as "A gpd model" would."""
    return InvalidInputError(
        "wrong_kind_of_dataset",
        f"{subject} cannot use this dataset, which is {KIND_NAMES[content_kind]}. {_PRICED_BY[content_kind]}",
        kind=content_kind,
    )
