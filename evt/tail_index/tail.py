"""The largest values of a sample, checked against what an estimator needs of them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require_one_of
from evt.data.sample import Sample
from evt.tail_index.choice import Amse, KRule, ReissThomas
from evt.tail_index.estimators import ESTIMATORS, EstimatorName, IndexEstimator

Side: TypeAlias = Literal["upper", "lower", "absolute"]

_FEW = 25


def estimator_named(name: EstimatorName) -> IndexEstimator:
    require_one_of("estimator", name, tuple(ESTIMATORS))
    return ESTIMATORS[name]


def descending_side(sample: Sample, side: Side) -> FloatArray:
    """X, −X or |X|, from the largest down."""
    require_one_of("side", side, get_args(Side))
    if side == "upper":
        return sample.ordered[::-1]
    if side == "absolute" and not sample.signed:
        return sample.ordered[::-1]
    if sample.reporting_threshold is not None:
        raise EvtError(
            "lower_tail_unseen",
            f"Values below the reporting threshold {amount(sample.reporting_threshold)} went unseen, so the "
            "data say nothing of the lower tail. Use the upper side.",
        )
    return 0.0 - sample.ordered if side == "lower" else np.sort(np.abs(sample.ordered))[::-1]


@dataclass(frozen=True, eq=False)
class Tail:
    """Values from the largest down, and a k at which the estimator is defined."""

    descending: FloatArray
    estimator: IndexEstimator
    k: int
    k_method: str | None
    shape: float

    @staticmethod
    def of(descending: FloatArray, estimator: IndexEstimator, k: int | KRule | None) -> "Tail":
        """With no k, `Amse` chooses for the estimators of heavy tails and `ReissThomas` for the others."""
        if k is None:
            k = Amse() if estimator.heavy_only else ReissThomas()
        require_varied(descending)
        method = k.method if isinstance(k, KRule) else None
        k = k.choose(descending, estimator) if isinstance(k, KRule) else k
        _require_in_range(descending, estimator, k)
        shape = float(estimator.at(descending, k))
        if not np.isfinite(shape):
            raise _ties(descending, estimator, k)
        return Tail(descending, estimator, int(k), method, shape)

    @property
    def threshold(self) -> float:
        """The (k+1)-th largest value."""
        return float(self.descending[self.k])

    def cautions(self) -> list[Caution]:
        found, k = [], self.k
        if k < _FEW:
            message = f"Only the largest {k} values are used, so the estimate and its interval are rough."
            found.append(Caution("few_exceedances", message))
        top = self.descending[: self.estimator.depth(k)]
        distinct = np.count_nonzero(np.diff(top)) + 1
        at_top = np.count_nonzero(top == top[0])
        if distinct < len(top) / 2 or at_top > 2:
            message = (
                f"The largest {len(top):,} values hold ties: {distinct:,} are distinct, and {at_top:,} equal "
                "the maximum. Rounding moves the estimate with k, and a policy limit that is not marked as "
                "censoring makes the tail look lighter than it is."
            )
            found.append(Caution("heavy_ties", message))
        if self.estimator.heavy_only:
            found.extend(self.pareto_cautions())
        return found

    def pareto_cautions(self) -> list[Caution]:
        # On a Pareto tail the gap between the two estimates is normal with variance 1/k.
        hill, moment = (float(ESTIMATORS[name].at(self.descending, self.k)) for name in ("hill", "moment"))
        if not (self.k >= _FEW and abs(moment - hill) > 2.576 / np.sqrt(self.k)):
            return []
        message = (
            f"The largest {self.k:,} values do not look like a Pareto tail: Hill's estimate is {hill:.3g} and "
            f"the moment estimate {moment:.3g}. Lower k, or use the moment estimator or a GPD."
        )
        return [Caution("not_a_pareto_tail", message)]


def value_below_top(sample: Sample, k: int) -> float:
    """The (k+1)-th largest loss."""
    if not (1 <= k < len(sample) and k == int(k)):
        raise EvtError(
            "k_out_of_range", f"k = {k:,} is out of range. Choose k from 1 to {len(sample) - 1:,}."
        )
    return float(sample.ordered[-int(k) - 1])


def require_varied(descending: FloatArray) -> None:
    if len(descending) > 1 and descending[0] == descending[-1]:
        raise EvtError(
            "tied_losses",
            f"All {len(descending):,} values are equal to {amount(descending[0])}, and ties have no tail. "
            "Check that the right column was read.",
        )


def _require_in_range(descending: FloatArray, estimator: IndexEstimator, k: int) -> None:
    count, smallest, largest = len(descending), estimator.smallest_k, estimator.largest_k(descending)
    if k != int(k):
        raise EvtError("invalid_argument", f"k is a count of values, so it must be whole, but is {k}.")
    if smallest <= k <= largest:
        return
    if estimator.takes_logs and smallest <= k < count:
        way_out = f"Lower k to {largest:,} or less" if largest >= smallest else "Choose the other side"
        raise EvtError(
            "non_positive_threshold",
            f"At k = {k:,} the threshold is {amount(descending[k])}, and this estimator takes logarithms, so "
            f"it needs a positive one. Only {largest + 1:,} values are positive. {way_out}, or use Pickands' "
            "estimator or a GPD, which take values of any sign.",
            largest_k=max(largest, 0),
        )
    way_out = f"Choose k from {smallest} to {largest:,}." if largest >= smallest else "It needs more values."
    raise EvtError(
        "k_out_of_range",
        f"k = {k:,} is out of range for this estimator on {count:,} values. {way_out}",
        smallest_k=smallest,
        largest_k=max(largest, 0),
    )


def _ties(descending: FloatArray, estimator: IndexEstimator, k: int) -> EvtError:
    defined = np.flatnonzero(np.isfinite(estimator.path(estimator.usable(descending)))) + 1
    way_out = "No k avoids them: use another estimator."
    if defined.size:
        way_out = f"The nearest k that avoids them is {defined[np.abs(defined - k).argmin()]:,}."
    return EvtError(
        "tied_losses",
        f"Ties among the largest {estimator.depth(k):,} values leave this estimator undefined at k = {k:,}. "
        f"{way_out} If the ties are at a policy limit, mark them as censored.",
    )
