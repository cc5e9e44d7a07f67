"""Everything that a report is written from, whether it was stored or has just been worked out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import evt
from service.datasets.content import Content
from service.datasets.schemas import DatasetDescription
from service.models.description import ModelDescription
from service.models.families.family import FamilyRequest
from service.pricing.figures import LayerPrice
from service.pricing.premiums import PremiumRequest, Price
from service.reports.terms import treaty_name
from service.schemas import Caution
from service.wording import capital


@dataclass(frozen=True)
class Source:
    """A model with its data, and the models that it is made from. `name` is that of the data."""

    name: str | None
    recipe: FamilyRequest
    description: ModelDescription
    dataset: DatasetDescription | None
    metadata: Mapping[str, str] = field(default_factory=dict)
    parts: tuple["Source", ...] = ()

    def with_parts(self) -> Iterator["Source"]:
        yield self
        for part in self.parts:
            yield from part.with_parts()

    @property
    def file_currency(self) -> str | None:
        return self.dataset.read_as.currency if self.dataset and self.dataset.read_as else None


class Part(NamedTuple):
    """A layer of a tower, or a whole treaty. `capped` is whether it has a limit."""

    name: str
    price: LayerPrice
    capped: bool


@dataclass(frozen=True)
class Case:
    """`origin` names what the price came from, and `commands` are those that give it again, each by title."""

    source: Source
    content: Content | None
    model: evt.Model
    terms: PremiumRequest
    price: Price
    origin: dict[str, str | None]
    commands: dict[str, str]
    metadata: Mapping[str, str] = field(default_factory=dict)
    dated: str | None = None

    def stated(self, key: str) -> str | None:
        """From the price's metadata, or else its model's, or else that on which the model's parts agree."""
        if own := self.metadata.get(key) or self.source.metadata.get(key):
            return own
        found = {value for each in self.source.with_parts() if (value := each.metadata.get(key))}
        return found.pop() if len(found) == 1 else None

    def currency_cautions(self) -> list[Caution]:
        """A symbol may stand for several currencies, so only codes are compared."""
        named = [self.metadata.get("currency")]
        for each in self.source.with_parts():
            named += [each.metadata.get("currency"), each.file_currency]
        codes = sorted({name.upper() for name in named if name and re.fullmatch("[A-Za-z]{3}", name)})
        message = (
            f"The price and its data are marked with different currencies: {' and '.join(codes)}. Nothing was "
            "converted, so check that the terms and all the data are in one currency."
        )
        return [Caution(code="several_currencies", message=message)] if codes[1:] else []

    @property
    def parts(self) -> list[Part]:
        """Each layer of a tower, and last the whole."""
        treaty = self.terms.model_dump(mode="json", include={"treaty"})["treaty"]
        layers = (treaty or {}).get("layers") or [treaty or {}]
        capped = [bool(layer.get("limit") or layer.get("limit_ratio")) for layer in layers]
        if len(layers) == 1:
            return [Part(capital(treaty_name(layers[0] or None)), self.price, capped[0])]
        names = (capital(treaty_name(layer)) for layer in layers)
        return [
            *map(Part, names, self.price.layers or (), capped),
            Part("All layers", self.price, all(capped)),
        ]
