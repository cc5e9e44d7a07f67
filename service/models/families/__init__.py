"""The request for each family. A new family is a module here, and a member of the union."""

from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter
from typing_extensions import TypeAliasType

from service.models.families.auto import AutoRequest
from service.models.families.combined import AttritionalRequest, CombinedRequest
from service.models.families.dynamic import DynamicGpdRequest
from service.models.families.events import EventTableRequest, YearTableRequest
from service.models.families.exposure import ExposureRequest, MbbefdRequest
from service.models.families.gpd import ExponentialTailRequest, GpdRequest
from service.models.families.largest import EmpiricalRequest, ParetoTailRequest
from service.models.families.market import PiecewiseParetoRequest
from service.models.families.maxima import GevRequest, GumbelRequest
from service.models.families.signed import StableRequest, TwoTailedRequest
from service.models.families.spliced import DynamicMixtureRequest, SplicedRequest, ThresholdMixtureRequest
from service.models.families.whole_range import ExponentialMixtureRequest, WholeRangeRequest


def _auto_unless_named(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    given = given if given.get("family") is not None else given | {"family": "auto"}
    # What is recommended for a risk profile is exposure rating, which these fields ask for.
    if given["family"] == "auto" and given.keys() & {"curve", "loss_ratio"}:
        given = given | {"family": "exposure"}
    only = given.keys() & {"prior", "maximum_loss"} - (
        {"maximum_loss"} if given["family"] == "piecewise_pareto" else set()
    )
    if given["family"] != "auto" and only:
        raise ValueError(f"only the family auto takes {' and '.join(sorted(only))}")
    return given


ModelRequest = TypeAliasType(
    "ModelRequest",
    Annotated[
        AutoRequest
        | GpdRequest
        | ExponentialTailRequest
        | ParetoTailRequest
        | EmpiricalRequest
        | GevRequest
        | GumbelRequest
        | TwoTailedRequest
        | DynamicGpdRequest
        | WholeRangeRequest
        | ExponentialMixtureRequest
        | SplicedRequest
        | ThresholdMixtureRequest
        | DynamicMixtureRequest
        | StableRequest
        | ExposureRequest
        | MbbefdRequest
        | PiecewiseParetoRequest
        | CombinedRequest
        | AttritionalRequest
        | EventTableRequest
        | YearTableRequest,
        Field(discriminator="family", description="Which model to fit, and how. With no `family`, `auto`."),
        BeforeValidator(_auto_unless_named),
    ],
)


@cache
def request_adapter() -> TypeAdapter[ModelRequest]:
    """Built when it is first needed, and not at start-up."""
    return TypeAdapter(ModelRequest)
