"""Ranks models of the same claims, and tests those that are nested."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

import numpy as np
from scipy import special

from evt.core.errors import EvtError
from evt.inference.model import Model
from evt.models.parametric.estimation import FamilyEstimator

# The simpler family is the fuller with one parameter fixed; True where that is at the edge of its range.
_NESTED = {
    ("exponential", "gamma"): False,
    ("exponential", "weibull"): False,
    ("exponential", "lomax"): True,
    ("lomax", "burr"): False,
    ("weibull", "burr"): True,
}


@dataclass(frozen=True)
class Rank:
    """`difference` is the criterion less the best model's, and `weight` the share of support that implies."""

    rank: int
    difference: float
    weight: float


@dataclass(frozen=True)
class LikelihoodRatio:
    """A test of the model at place `simpler` against the one at `fuller`. A small p-value favours the fuller."""

    simpler: int
    fuller: int
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Ranking:
    """`ranks` are in the models' order, with None for one whose likelihood is not that of all the claims."""

    ranks: tuple[Rank | None, ...]
    likelihood_ratios: tuple[LikelihoodRatio, ...]


def rank_models(models: Sequence[Model], criterion: Literal["aic", "bic"] = "aic") -> Ranking:
    """Rank whole-range models of one sample. A tail's likelihood is of other data, so it gets no rank."""
    if criterion not in ("aic", "bic"):
        raise EvtError("invalid_argument", "The criterion must be aic or bic.")
    whole = {place: model for place, model in enumerate(models) if isinstance(model.recipe, FamilyEstimator)}
    claims = [np.array(model.sample.observations) for model in whole.values() if model.sample is not None]
    if not all(np.array_equal(each, claims[0]) for each in claims):
        raise EvtError("different_data", "Likelihoods compare only on the same claims, on-levelled alike.")
    values = np.array([getattr(model, criterion) for model in whole.values()])
    gaps = values - values.min(initial=np.inf)
    weights, order = np.exp(-gaps / 2) / np.exp(-gaps / 2).sum(), np.argsort(np.argsort(gaps, kind="stable"))
    ranks = dict(zip(whole, map(Rank, (order + 1).tolist(), gaps.tolist(), weights.tolist()), strict=True))
    tests = []
    for (first, simpler), (second, fuller) in permutations(whole.items(), 2):
        if (on_edge := _NESTED.get((simpler.family, fuller.family))) is not None:
            assert fuller.log_likelihood is not None and simpler.log_likelihood is not None
            statistic = max(2 * (fuller.log_likelihood - simpler.log_likelihood), 0.0)
            p_value = float(special.chdtrc(1, statistic)) / (2 if on_edge else 1)
            tests.append(LikelihoodRatio(first, second, statistic, p_value))
    return Ranking(tuple(ranks.get(place) for place in range(len(models))), tuple(tests))
