"""Rules that choose k, the number of largest values that an estimator reads."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.compiled import compiled
from evt.core.errors import EvtError
from evt.core.storable import Storable
from evt.tail_index.estimators import ESTIMATORS, IndexEstimator, hill, log_moments, log_spacings

_FEWEST_VALUES = 30
_FEWEST_CHOSEN = 5


class KRule(Storable, ABC):
    """The base of the rules that choose k, the number of largest values, from the data."""

    method: ClassVar[str]

    def choose(self, descending: FloatArray, estimator: IndexEstimator) -> int:
        """The rule's k, or an error if the estimator cannot use it."""
        if (usable := len(self._reads(estimator).usable(descending))) < _FEWEST_VALUES:
            kind = "values" if usable == len(descending) else "positive values"
            raise self._failure(f"it needs {_FEWEST_VALUES} {kind}, and there are {usable}")
        # Ties make these formulas divide by zero. What comes of that is refused just below.
        with np.errstate(all="ignore"):
            k = self._optimum(descending, estimator)
        if math.isnan(k):
            raise self._failure("ties among the largest values leave its formula undefined")
        largest = estimator.largest_k(descending)
        if not _FEWEST_CHOSEN <= k < largest + 1:
            shown = f"k = {math.floor(k):,}" if k < 1e15 else "an unbounded k"
            raise self._failure(f"it gives {shown}, outside the usable range {_FEWEST_CHOSEN} to {largest:,}")
        return math.floor(k)

    def _reads(self, estimator: IndexEstimator) -> IndexEstimator:
        """The estimator whose error the rule weighs."""
        return ESTIMATORS["hill"]

    @abstractmethod
    def _optimum(self, descending: FloatArray, estimator: IndexEstimator) -> float: ...

    def _failure(self, cause: str) -> EvtError:
        return EvtError(
            "no_usable_k",
            f"The {self.method} rule finds no k: {cause}. Try another rule, or give k as a number.",
            method=self.method,
        )


@dataclass(frozen=True)
class ReissThomas(KRule, tag="ReissThomas"):
    """The rule of Reiss and Thomas: the k up to which the estimator's own path strays least from its median.

    The criterion is (1/k) · Σ i^0.3 · abs(ξ(i) − median).

    Parameters
    ----------
    minimum : int, optional
        Where the search starts, since a few points are always close to their median. Left out, √n and at least 10.
    """

    minimum: int | None = None
    method: ClassVar[str] = "reiss_thomas"

    def _reads(self, estimator: IndexEstimator) -> IndexEstimator:
        return estimator if estimator in ESTIMATORS.values() else ESTIMATORS["moment"]

    def _optimum(self, descending: FloatArray, estimator: IndexEstimator) -> float:
        estimator = self._reads(estimator)
        usable = estimator.usable(descending)
        path = estimator.path(usable)
        floor = max(10, math.isqrt(len(usable))) if self.minimum is None else self.minimum
        if not _FEWEST_CHOSEN <= floor <= len(path):
            raise self._failure(
                f"its minimum {floor:,} is outside the range {_FEWEST_CHOSEN} to {len(path):,}"
            )
        k = np.flatnonzero(np.isfinite(path)) + 1
        # Where ties hide the start of the path, it still takes `floor` points to judge a k.
        skipped = max(floor - estimator.smallest_k, 1)
        if len(k) <= skipped:
            return math.nan
        criterion = running_deviations(path[k - 1], np.float_power(k, 0.3)) / (
            np.arange(len(k)) + estimator.smallest_k
        )
        return float(k[skipped + np.argmin(criterion[skipped:])])


@dataclass(frozen=True)
class ChengPeng(KRule, tag="ChengPeng"):
    """Cheng and Peng (2001): the k at which a 95% interval from Hill's estimator covers most exactly."""

    method: ClassVar[str] = "cheng_peng"

    def _optimum(self, descending: FloatArray, estimator: IndexEstimator) -> float:
        n = len(descending)
        root = math.sqrt(math.log(n))
        wide, narrow = int(n / root), int(n / (2 * root))
        if descending[wide] <= 0:
            raise self._failure(
                f"it needs the largest {wide + 1:,} of the {n:,} values to be positive, "
                f"and only {np.count_nonzero(descending > 0):,} are"
            )
        first, second = log_moments(descending[: wide + 1], 2)
        departure = second - 2 * first**2
        r = np.abs(np.log2(np.abs(departure[narrow - 1] / departure[wide - 1])))
        d = departure[wide - 1] * (1 + r) * root**r / (2 * r * first[wide - 1] ** 2)
        c = 3 * d * (1 + 2 * r) if d > 0 else -3 * d
        return float(((1 + 2 * 1.959964**2) / c) ** (1 / (1 + r)) * n ** (r / (1 + r)))


@dataclass(frozen=True)
class HallWelsh(KRule, tag="HallWelsh"):
    """Hall and Welsh (1985): Hill's bias, read from its values at k = n^0.5, n^0.9 and n^0.95."""

    method: ClassVar[str] = "hall_welsh"

    def _optimum(self, descending: FloatArray, estimator: IndexEstimator) -> float:
        positive = descending[descending > 0]
        n = len(positive)
        k = np.array([math.isqrt(n), int(n**0.9), int(n**0.95)])
        pilot, near, far = 1 / hill(positive)[k - 1]
        decay = np.abs(np.log(np.abs((near - pilot) / (far - pilot))) / np.log(k[1] / k[2]))
        return _least_error(n, (n / k[1]) ** decay * (near - pilot) / pilot, decay)


@dataclass(frozen=True)
class Amse(KRule, tag="Amse"):
    """The k that minimises Hill's asymptotic mean squared error.

    The bias's rate is estimated after Fraga Alves, Gomes and de Haan (2003), in the steadier of its two forms, and
    its size after Gomes and Martins (2002).
    """

    method: ClassVar[str] = "amse"

    def _optimum(self, descending: FloatArray, estimator: IndexEstimator) -> float:
        positive = descending[descending > 0]
        n = len(positive)
        low, high = int(n**0.995), min(int(n**0.999), n - 1)
        first, second, third = (m[low - 1 : high] for m in log_moments(positive, 3))
        roots = np.array([first, np.sqrt(second / 2), np.cbrt(third / 6)])
        ratios = [(a - b) / (b - c) for a, b, c in (np.log(roots), roots)]
        decays = [np.abs(3 * (ratio - 1) / (ratio - 3)) for ratio in ratios]
        decay = min(decays, key=lambda path: float(np.sum((path - np.median(path)) ** 2)))[-1]

        rank = np.arange(1, high + 1)
        spacings, weight = rank * log_spacings(positive[: high + 1]), (rank / high) ** decay
        plain, once, twice = (np.mean(weight**power * spacings) for power in range(3))
        size = (n / high) ** decay * (weight.mean() * plain - once) / (weight.mean() * once - twice)
        return _least_error(n, size / (1 + decay), decay)


def _least_error(n: int, bias: np.float64, decay: np.float64) -> float:
    """The minimiser of 1/k + (bias·(k/n)^decay)², Hill's squared relative error."""
    return float(np.exp((2 * decay * np.log(n) - np.log(2 * decay * bias**2)) / (2 * decay + 1)))


def running_deviations(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Σ weight·|value − median| over each leading run of the values, in O(n log n)."""
    return _running_deviations(values, weights, np.argsort(values, kind="stable"))


@compiled
def _running_deviations(values: FloatArray, weights: FloatArray, order: IntArray) -> FloatArray:
    """Takes the values out of a sorted linked list from the last back, so the median moves one link at most."""
    n = len(values)
    place = np.empty(n, np.int64)
    for position in range(n):
        place[order[position]] = position
    value, weight = values[order], weights[order]
    before, after = np.arange(-1, n - 1), np.arange(1, n + 1)
    # `middle` ends the lower half. The two sums count that half negatively and the upper half positively.
    middle, lower_count = (n - 1) // 2, (n + 1) // 2
    net_weight = net_moment = 0.0
    for position in range(n):
        sign = -1.0 if position <= middle else 1.0
        net_weight += sign * weight[position]
        net_moment += sign * weight[position] * value[position]

    result = np.zeros(n)
    for count in range(n, 1, -1):
        median = value[middle] if count % 2 else (value[middle] + value[after[middle]]) / 2
        result[count - 1] = net_moment - median * net_weight
        gone = place[count - 1]
        sign = -1.0 if gone <= middle else 1.0
        net_weight -= sign * weight[gone]
        net_moment -= sign * weight[gone] * value[gone]
        lower_count -= gone <= middle
        if before[gone] >= 0:
            after[before[gone]] = after[gone]
        if after[gone] < n:
            before[after[gone]] = before[gone]
        following = after[middle]
        if gone == middle:
            middle = before[gone]
        if lower_count < count // 2:
            middle, lower_count = following, lower_count + 1
            net_weight -= 2 * weight[middle]
            net_moment -= 2 * weight[middle] * value[middle]
        elif lower_count > count // 2:
            net_weight += 2 * weight[middle]
            net_moment += 2 * weight[middle] * value[middle]
            middle, lower_count = before[middle], lower_count - 1
    return result
