"""Stored models as callers see them."""

from pydantic import Field

from service.models.description import FitTest, ModelDescription, Parameter
from service.models.families import ModelRequest
from service.models.families.family import EXAMPLE_DATASET_ID
from service.schemas import (
    ESTIMATED_EXAMPLE,
    Labelled,
    LabelledQuery,
    Name,
    Page,
    example,
    example_of,
    stored_example,
)


class Model(ModelDescription, Labelled):
    """A fitted model. A field is null where it does not apply to the family."""

    model_config = example(
        **stored_example("model"),
        dataset_id=EXAMPLE_DATASET_ID,
        request={"dataset_id": EXAMPLE_DATASET_ID, "family": "gpd", "threshold": 10},
        software_version="0.1.0",
        family="gpd",
        parameters={"shape": example_of(Parameter)},
        threshold=10,
        exceedances=109,
        goodness_of_fit=[example_of(FitTest)],
        **ESTIMATED_EXAMPLE,
    )

    dataset_id: str | None = Field(description="The claims that it was fitted to.")
    request: ModelRequest = Field(description="How it was fitted, with the defaults filled in.")
    software_version: str = Field(description="The version of tailprice that fitted it.")


class ModelQuery(LabelledQuery):
    dataset_id: Name | None = Field(default=None, description="Only the models of this dataset.")


class ModelPage(Page):
    """Models, newest first."""

    model_config = example(items=[example_of(Model)])

    items: list[Model] = Field(description="The models of this page.")
