"""A catastrophe model's event table or year table."""

from typing import ClassVar, Literal

from pydantic import Field

import evt
from service.datasets.content import Content, Events, EventYears, Kind
from service.errors import InvalidInputError
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest
from service.schemas import example

_LOSS_CV = "The doubt in the size of all the losses, as a coefficient of variation: 30% is 0.3."


class EventTableRequest(FamilyRequest):
    """The events of an `event_table` dataset, at their rates. It has an interval only if you state some doubt."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="event_table", loss_cv=0.3)

    takes: ClassVar[Kind | None] = "event_table"
    family: Literal["event_table"] = Field(description="The family.")
    frequency_cv: float = Field(
        default=0.0, ge=0, description="The doubt in all the rates together, as a coefficient of variation."
    )
    loss_cv: float = Field(default=0.0, ge=0, description=_LOSS_CV)

    def build(self, content: Content | None) -> evt.Model:
        if not isinstance(content, Events):
            raise InvalidInputError("dataset_required", "Give the dataset_id of the event table.")
        return evt.event_model(
            content.event_table(), frequency_cv=self.frequency_cv, loss_cv=self.loss_cv, seed=self.seed
        )


class YearTableRequest(FamilyRequest):
    """The years of a `year_table` dataset, each priced as it stands. Only stated doubt gives an interval."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="year_table")

    takes: ClassVar[Kind | None] = "year_table"
    family: Literal["year_table"] = Field(description="The family.")
    loss_cv: float = Field(default=0.0, ge=0, description=_LOSS_CV)

    def build(self, content: Content | None) -> evt.Model:
        if not isinstance(content, EventYears):
            raise InvalidInputError("dataset_required", "Give the dataset_id of the year table.")
        return evt.year_model(content.year_table(), loss_cv=self.loss_cv, seed=self.seed)
