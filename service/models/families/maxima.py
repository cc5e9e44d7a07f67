"""The laws of block maxima."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

import evt
from service.models.families.family import EXAMPLE_DATASET_ID, FamilyRequest, Fixed
from service.schemas import Input, example, example_of

_TYPE = "The kind of block."


class YearBlocks(Input):
    """Calendar years, by each claim's date or year."""

    model_config = example(type="year")

    type: Literal["year"] = Field(description=_TYPE)

    def build(self) -> evt.Blocks:
        return evt.CalendarYears()


class SizeBlocks(Input):
    """Runs of consecutive rows. An incomplete last block is dropped, with a warning."""

    model_config = example(type="size", size=10)

    type: Literal["size"] = Field(description=_TYPE)
    size: int = Field(ge=1, le=10**9, description="The rows in a block.")

    def build(self) -> evt.Blocks:
        return evt.FixedBlocks(self.size)


class NoBlocks(Input):
    """The values are maxima already."""

    model_config = example(type="none")

    type: Literal["none"] = Field(description=_TYPE)
    claims_per_block: float | None = Field(
        default=None,
        ge=1,
        le=1e9,
        description="The claims behind each maximum, for the quantiles of a claim.",
    )

    def build(self) -> evt.Blocks:
        return evt.GivenMaxima(self.claims_per_block)


Blocks = TypeAliasType(
    "Blocks",
    Annotated[
        YearBlocks | SizeBlocks | NoBlocks,
        Field(discriminator="type", description="How the claims are cut into blocks."),
    ],
)


class _MaximaRequest(FamilyRequest):
    blocks: Blocks = Field(
        default_factory=lambda: YearBlocks(type="year"),
        description="Each block gives its largest value. Left out, the blocks are calendar years.",
    )
    method: Literal["maximum_likelihood", "l_moments"] = Field(
        default="maximum_likelihood", description="How the parameters are estimated."
    )
    fixed: Fixed = None


class GevRequest(_MaximaRequest):
    """The generalised extreme value law of a block's largest claim. It gives return levels, but no prices."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="gev", blocks=example_of(NoBlocks))

    family: Literal["gev"] = Field(description="The family.")

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_gev(sample, self.blocks.build(), method=self.method, fixed=self.fixed, seed=self.seed)


class GumbelRequest(_MaximaRequest):
    """The GEV with its shape fixed at 0."""

    model_config = example(dataset_id=EXAMPLE_DATASET_ID, family="gumbel", blocks=example_of(NoBlocks))

    family: Literal["gumbel"] = Field(description="The family.")

    def fit(self, sample: evt.Sample) -> evt.Model:
        return evt.fit_gumbel(
            sample, self.blocks.build(), method=self.method, fixed=self.fixed, seed=self.seed
        )
