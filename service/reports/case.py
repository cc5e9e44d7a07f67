"""Everything that a report is written from, whether it was stored or has just been worked out."""

from dataclasses import dataclass

import evt
from service.datasets.content import Content
from service.datasets.schemas import DatasetDescription
from service.models.description import ModelDescription
from service.models.families.family import FamilyRequest
from service.pricing.premiums import PremiumRequest, Price


@dataclass(frozen=True)
class Case:
    """`origin` names what the price came from, and `commands` are those that give it again, each by title."""

    name: str
    content: Content | None
    dataset: DatasetDescription | None
    recipe: FamilyRequest
    model: evt.Model
    description: ModelDescription
    terms: PremiumRequest
    price: Price
    origin: dict[str, str | None]
    commands: dict[str, str]
    dated: str | None = None
