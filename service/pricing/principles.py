"""Premium principles: how a ceded loss becomes a price. Each is served by one line, from its class in `evt`."""

import inspect
import operator
import re
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Field, create_model
from typing_extensions import TypeAliasType

import evt
from service.schemas import Input, example, example_of


class ServedPrinciple(Input):
    kind: ClassVar[type[evt.Principle]]

    type: str

    def build(self) -> evt.Principle:
        return self.kind(**{name: value for name, value in vars(self).items() if name != "type"})


def served(name: str, kind: type[evt.Principle], **terms: dict[str, Any]) -> type[ServedPrinciple]:
    """The request for a principle, described by the class's docstring. Each term has an `example`, and any bounds."""
    summary, *_ = (text := inspect.cleandoc(kind.__doc__ or name)).partition("\n\n")
    told = dict(re.findall(r"^(\w+) : .*\n((?:    .*\n?)+)", text, re.MULTILINE))
    fields: dict[str, Any] = {"type": (Literal[name], Field(description="The kind of principle."))}
    for term, facts in terms.items():
        bounds = {key: value for key, value in facts.items() if key != "example"}
        fields[term] = float, Field(description=" ".join(told.get(term, term).split()), **bounds)
    schema = create_model(
        kind.__name__.removesuffix("Principle") + "Principle",
        __base__=ServedPrinciple,
        __doc__=summary,
        __config__=example(type=name, **{term: facts["example"] for term, facts in terms.items()}),
        **fields,
    )
    schema.kind = kind
    return schema


_SERVED = [
    served("net", evt.Net),
    served("expected_value", evt.ExpectedValue, loading={"example": 0.2, "ge": 0}),
    served("variance", evt.Variance, loading={"example": 0.01, "ge": 0}),
    served("standard_deviation", evt.StandardDeviation, loading={"example": 0.2, "ge": 0}),
    served("exponential", evt.ExponentialPrinciple, risk_aversion={"example": 0.01, "gt": 0}),
    served("proportional_hazard", evt.ProportionalHazard, rho={"example": 1.2, "ge": 1}),
    served("wang", evt.Wang, shift={"example": 0.25, "ge": 0}),
    served("dual_power", evt.DualPower, exponent={"example": 2, "ge": 1}),
    served("gini", evt.Gini, weight={"example": 0.5, "ge": 0, "le": 1}),
    served("exponential_distortion", evt.ExponentialDistortion, rate={"example": 2, "gt": 0}),
    served("var", evt.ValueAtRisk, probability={"example": 0.99, "gt": 0, "lt": 1}),
    served("tvar", evt.TailValueAtRisk, probability={"example": 0.99, "gt": 0, "lt": 1}),
    served(
        "cost_of_capital",
        evt.CostOfCapital,
        rate={"example": 0.1, "ge": 0},
        probability={"example": 0.99, "gt": 0, "lt": 1},
    ),
]
PRINCIPLES = {example_of(schema)["type"]: schema for schema in _SERVED}
DISTORTIONS = {name: each.kind for name, each in PRINCIPLES.items() if issubclass(each.kind, evt.Distortion)}

if TYPE_CHECKING:
    Principle = ServedPrinciple
    DistortionName = str
else:
    _ONE_OF = Field(discriminator="type", description="How a ceded loss becomes a price.")
    Principle = TypeAliasType("Principle", Annotated[reduce(operator.or_, _SERVED), _ONE_OF])
    DistortionName = Literal[*DISTORTIONS]
