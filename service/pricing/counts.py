"""The law of the yearly number of claims."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

import evt
from service.schemas import Input, example

_TYPE = "The kind of count."
_RATE = "Replaces the model's yearly number of claims, and is taken as known."
_ABOVE = (
    "The ground-up amount above which those claims are counted. Left out, the dataset's reporting threshold as "
    "stated. An exposure model needs it."
)


class PoissonCounts(Input):
    """Claims that arrive independently."""

    model_config = example(type="poisson", claims_per_year=220)

    type: Literal["poisson"] = Field(description=_TYPE)
    claims_per_year: float | None = Field(default=None, gt=0, description=_RATE)
    above: float | None = Field(default=None, ge=0, description=_ABOVE)

    def build(self) -> evt.Poisson:
        return evt.Poisson(self.claims_per_year, self.above)


class NegativeBinomialCounts(Input):
    """Counts that vary more than Poisson ones. Unless it is given, how much more is estimated from the data."""

    model_config = example(type="negative_binomial", variance_to_mean=2)

    type: Literal["negative_binomial"] = Field(description=_TYPE)
    claims_per_year: float | None = Field(default=None, gt=0, description=_RATE)
    above: float | None = Field(default=None, ge=0, description=_ABOVE)
    variance_to_mean: float | None = Field(
        default=None,
        ge=1,
        description="Of the yearly number of claims above `above`, or else of all the model's claims.",
    )
    contagion: float | None = Field(
        default=None, ge=0, description="In place of that: c in variance = mean + c·mean², or 1/size."
    )

    def build(self) -> evt.NegativeBinomial:
        return evt.NegativeBinomial(self.claims_per_year, self.variance_to_mean, self.contagion, self.above)


Counts = TypeAliasType(
    "Counts",
    Annotated[
        PoissonCounts | NegativeBinomialCounts,
        Field(discriminator="type", description="The law of the yearly number of claims."),
    ],
)
