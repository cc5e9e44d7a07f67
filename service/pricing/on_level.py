"""The request to bring past claims to the treaty year before they are fitted."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

import evt
from service.schemas import MAX_LIST, Input, Uncertain, build_uncertain, example, is_none


def _check_years(values: dict[str, float]) -> dict[str, float]:
    if not all(re.fullmatch(r"[1-9][0-9]{0,3}", year) for year in values):
        raise ValueError('each key must be a calendar year, as in {"2024": 1.05}')
    return values


ByYear = Annotated[dict[str, float], Field(max_length=MAX_LIST), AfterValidator(_check_years)]
ByAge = Annotated[list[float], Field(max_length=MAX_LIST)]


class OnLevel(Input):
    """How past years become the treaty year. Each keeps its own reporting threshold, indexed like its claims."""

    model_config = example(
        treaty_year=2025, inflation=0.03, development={"2024": 1.2}, reported={"2024": 0.8}
    )

    treaty_year: Annotated[int, Field(ge=1, le=9999)] | Literal["next"] = Field(
        description='The year that is to be priced. "next" is the year after the data, whenever they end.'
    )
    inflation: float | None = Field(default=None, description="The yearly rise in amounts: 3% is 0.03.")
    index: ByYear | None = Field(
        default=None,
        description="In place of that, an index for every year observed and for the treaty year.",
    )
    exposure: ByYear | None = Field(
        default=None,
        description="A measure of volume, free of inflation, for the same years. Counts are in proportion to it.",
    )
    development: ByYear | ByAge | Literal["triangle"] | None = Field(
        default=None,
        description='"triangle" estimates from the claims\' `valuations` both their growth and the claims still to '
        "come. Otherwise, the factors that take immature years' amounts to ultimate: by year, or as a list by age that "
        "starts with the last year observed.",
    )
    reported: ByYear | ByAge | None = Field(
        default=None, description="The shares of immature years' claims reported so far, by year or by age."
    )
    reported_includes_growth: bool | None = Field(
        default=None,
        description="Whether those shares also allow for known claims that will grow past the reporting threshold, "
        "as shares from a triangle of counts above it do.",
    )
    index_limits: bool | None = Field(
        default=None,
        description="Whether policy limits and sums insured rise with inflation. Left out, they do unless the data "
        "show that they have stood still.",
    )
    index_deductibles: bool | None = Field(
        default=None, description="The same for the policies' deductibles."
    )

    premium: ByYear | None = Field(
        default=None,
        description="In place of `exposure`, the subject premium of every year observed and of the treaty year. The "
        "burning cost then shows as a rate.",
        exclude_if=is_none,
    )
    rate_changes: ByYear | None = Field(
        default=None,
        description="By how much premium rates moved at the start of each year: 5% is 0.05.",
        exclude_if=is_none,
    )
    premium_inflation: float | None = Field(
        default=None,
        description=(
            "The yearly rise in premium that comes from insured values or wages, and is not in the rate changes."
        ),
        exclude_if=is_none,
    )
    development_threshold: float | None = Field(
        default=None,
        description="The amount above which a triangle is developed, in the treaty year's money. Left out, the highest "
        "of the indexed reporting thresholds.",
        exclude_if=is_none,
    )
    development_tail: float | Uncertain | None = Field(
        default=None,
        description="The factor by which amounts grow after a triangle's last development year: 5% more is 1.05.",
        exclude_if=is_none,
    )

    def build(self) -> evt.OnLevel:
        terms: dict[str, Any] = {
            name: {int(year): each for year, each in value.items()} if isinstance(value, dict) else value
            for name, value in self
        }
        terms["development_tail"] = build_uncertain(self.development_tail)
        return evt.OnLevel(**terms)
