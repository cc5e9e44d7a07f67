"""What a model believes, as a prior: curves that are equally likely, and the doubt in the level of each."""

from dataclasses import replace

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import EvtError, amount
from evt.data.sample import Sample
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.auto.maximum_loss import capped_at
from evt.models.auto.prior import CountPrior
from evt.models.blend.update import KNOWN_LEVEL, Belief, reaching
from evt.models.sources import table_rows
from evt.models.stated import levelled

_KEPT = 0.7  # Of the spread of a fitted model's levels. The gamma factor takes the rest, so that no draw stands alone.
_VAGUE = 3.0  # The coefficient of variation of a count that only the claims give.


def belief_of(
    prior: Model, sample: Sample, start: float, count: CountPrior | None, maximum: float | None
) -> Belief:
    """`start` is the amount from which it is to be held against the claims."""
    estimate, curves = prior.estimate, table_rows(prior)
    if maximum is not None:
        estimate, curves = capped_at(estimate, maximum), capped_at(curves, maximum)
    if "level" in curves.noise:
        curves = levelled(curves, 1 / curves.noise["level"])
    if count is not None:
        if start > max(sample.reported_from, 0.0) and start > sample.ordered[0]:
            raise EvtError(
                "invalid_argument",
                f"The prior model starts at {amount(start)}, above the claims' reporting threshold, so it cannot "
                "take a number of claims a year above that. Leave claims_per_year out.",
            )
        return _at_count(estimate, curves, start, count.mean, count.sd / count.mean)
    if estimate.claims_per_year is None:
        if sample.years is None:
            return _at_count(estimate, curves, start, 1.0, 0.0)
        return _at_count(
            estimate,
            curves,
            start,
            float(sample.weights[sample.losses >= start].sum()) / sample.years,
            _VAGUE,
        )
    if "level_variation" in prior.details:
        return Belief(estimate, curves, _shape(prior.details["level_variation"]))
    logs = np.log(np.maximum(_above(curves, start), 1e-9 * _above(estimate, start)))
    variance = (1 - _KEPT**2) * float(logs.var())
    shrunk = levelled(curves, np.exp((_KEPT - 1) * (logs - logs.mean()) + variance / 2))
    return Belief(estimate, shrunk, _shape(float(np.sqrt(np.expm1(min(variance, 2.0))))))


def _shape(variation: float) -> float:
    return 1 / max(variation**2, 1 / KNOWN_LEVEL)


def _above(scenario: Scenario, start: float) -> FloatArray:
    return scenario.yearly_rate() * reaching(scenario.severity, np.array([start]))


def _at_count(estimate: Scenario, curves: Scenario, start: float, count: float, variation: float) -> Belief:
    """The prior's sizes alone, with this many claims a year."""

    def counted(scenario: Scenario) -> Scenario:
        chance = np.maximum(reaching(scenario.severity, np.array([start])), 1e-100)
        named = {name: values for name, values in scenario.parameters.items() if name != "loss_ratio"}
        return replace(scenario, claims_per_year=count / chance, parameters=named)

    return Belief(counted(estimate), counted(curves), _shape(variation))
