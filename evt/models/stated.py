"""What the models share whose doubt the user states, and does not estimate from claims."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, require
from evt.core.uncertain import Uncertain
from evt.distributions.piecewise import PiecewisePareto
from evt.inference.model import Model
from evt.inference.scenario import Scenario

TABLE_DRAWS = 1000  # Each is a row of a table, so there are fewer than a fit has.


def factor_of(variation: float, name: str) -> Uncertain:
    """A factor of mean 1 with this coefficient of variation."""
    require(
        f"coefficient of variation of {name}, of which 30% is written 0.3,", variation, at_least=0, at_most=2
    )
    return Uncertain(1.0, variation)


def steepened(law: PiecewisePareto, factor: FloatArray) -> PiecewisePareto:
    """With every Pareto index multiplied by each row's factor."""
    return PiecewisePareto(law.knots, law.levels * factor, law.last_alpha * factor)


def stated_model(
    family: str,
    estimate: Scenario,
    shapes: Scenario | None,
    level: Uncertain,
    uniforms: FloatArray,
    known: dict[str, bool],
    *,
    warnings: Iterable[Caution],
    details: dict[str, Any],
    **facts: Any,
) -> Model:
    """`shapes` are the draws of the curve, if it is in doubt, and `level` is a gamma factor on all its claims a year.

    The draws keep that factor apart, so that a blend can update it exactly. `known` says of each input whether it
    came with no doubt.
    """
    draws = None
    if shapes is not None or level.sd:
        shapes, factors = shapes or estimate, level.gamma(uniforms) / level.mean
        draws = levelled(replace(shapes, rows=TABLE_DRAWS), factors).with_noise(level=factors)
    details = details | {"level_variation": level.sd / level.mean}
    cautions = (*warnings, *unstated_cautions(known))
    return Model(family, estimate, draws, details=details, warnings=cautions, **facts)


def levelled(scenario: Scenario, factors: FloatArray) -> Scenario:
    """With each row's losses a year multiplied by its factor."""
    named = {
        name: values * factors if name == "loss_ratio" else values
        for name, values in scenario.parameters.items()
    }
    rate = scenario.claims_per_year
    return replace(scenario, claims_per_year=None if rate is None else rate * factors, parameters=named)


def unstated_cautions(known: dict[str, bool]) -> tuple[Caution, ...]:
    if not (names := [name for name, is_known in known.items() if is_known]):
        return ()
    outcome = "there is no interval" if np.all(list(known.values())) else "the intervals are too narrow"
    message = (
        f"No doubt was stated in {' or '.join(names)}, so {outcome}. Give {'each' if names[1:] else 'it'} a "
        "standard deviation or a coefficient of variation."
    )
    return (Caution("doubt_not_stated", message),)
