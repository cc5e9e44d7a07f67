"""Ranks models of the same claims, and tests those that are nested."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations, zip_longest
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy import special

from evt.core.arguments import require_kind
from evt.core.errors import EvtError, require_one_of
from evt.core.results import Result, Row
from evt.inference.model import Model
from evt.models.parametric.estimation import FamilyEstimator

Criterion: TypeAlias = Literal["aic", "bic", "kolmogorov_smirnov", "anderson_darling", "chi_square"]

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
    weight: float | None


@dataclass(frozen=True)
class LikelihoodRatio:
    """A test of the model at place `simpler` against the one at `fuller`. A small p-value favours the fuller."""

    simpler: int
    fuller: int
    statistic: float
    p_value: float


@dataclass(frozen=True, repr=False)
class Ranking(Result):
    """Models of the same claims, compared.

    Attributes
    ----------
    ranks : tuple of Rank
        In the models' order. Each has a `rank` from 1, the `difference` of its criterion from the best, and under
        AIC or BIC its `weight` of support. None stands for a model with no rank.
    likelihood_ratios : tuple of LikelihoodRatio
        For each nested pair, the places of the `simpler` and the `fuller` model, the `statistic` and its `p_value`.
    families : tuple of str
        The models' families.
    """

    ranks: tuple[Rank | None, ...]
    likelihood_ratios: tuple[LikelihoodRatio, ...]
    families: tuple[str, ...] = ()

    def _rows(self) -> Iterable[Row]:
        for family, rank in zip_longest(self.families, self.ranks):
            yield {"family": family, **(vars(rank) if rank else {})}


def rank_models(models: Sequence[Model], criterion: Criterion = "aic") -> Ranking:
    """Rank whole-range models of one sample, and test those that are nested.

    Parameters
    ----------
    models : sequence of Model
        A tail model's likelihood is of other data, so it gets no rank.
    criterion : {"aic", "bic", "kolmogorov_smirnov", "anderson_darling", "chi_square"}, default "aic"
        An information criterion, or the statistic of a test of fit. A model without that test gets no rank.

    Returns
    -------
    Ranking
        The ranks, in the models' order.

    Examples
    --------
    >>> models = [evt.fit_family(evt.example_sample(), name) for name in ("gamma", "lomax")]
    >>> [each.rank for each in evt.rank_models(models, "anderson_darling").ranks]
    [2, 1]
    """
    require_one_of("criterion", criterion, get_args(Criterion))
    for model in (models := list(models) if isinstance(models, Iterable) else [models]):
        require_kind("models", model, Model)
    whole = {place: model for place, model in enumerate(models) if isinstance(model.recipe, FamilyEstimator)}
    claims = [np.array(model.sample.observations) for model in whole.values() if model.sample is not None]
    if not all(np.array_equal(each, claims[0]) for each in claims):
        raise EvtError("different_data", "Likelihoods compare only on the same claims, on-levelled alike.")
    scores = {
        place: score for place, model in whole.items() if (score := _score(model, criterion)) is not None
    }
    gaps = np.array(list(scores.values())) - min(scores.values(), default=0.0)
    weights = (
        (np.exp(-gaps / 2) / np.exp(-gaps / 2).sum()).tolist()
        if criterion in ("aic", "bic")
        else [None] * gaps.size
    )
    order = np.argsort(np.argsort(gaps, kind="stable")) + 1
    ranks = dict(zip(scores, map(Rank, order.tolist(), gaps.tolist(), weights), strict=True))
    whole = {place: model for place, model in whole.items() if "fixed" not in model.details}
    tests = []
    for (first, simpler), (second, fuller) in permutations(whole.items(), 2):
        if (on_edge := _NESTED.get((simpler.family, fuller.family))) is not None:
            assert fuller.log_likelihood is not None and simpler.log_likelihood is not None
            statistic = max(2 * (fuller.log_likelihood - simpler.log_likelihood), 0.0)
            p_value = float(special.chdtrc(1, statistic)) / (2 if on_edge else 1)
            tests.append(LikelihoodRatio(first, second, statistic, p_value))
    return Ranking(
        tuple(ranks.get(place) for place in range(len(models))),
        tuple(tests),
        tuple(model.family for model in models),
    )


def _score(model: Model, criterion: Criterion) -> float | None:
    scores = {test.name: test.statistic for test in model.goodness_of_fit}
    return (scores | {"aic": model.aic, "bic": model.bic}).get(criterion)
