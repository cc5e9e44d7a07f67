"""What every threshold rule gives, and what every threshold must satisfy."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.data.sample import Sample

FEWEST_EXCEEDANCES = 10
FEWEST_DISTINCT = 3


@dataclass(frozen=True)
class ThresholdChoice:
    """A threshold, and the plausible ones with their weights, over which a model mixes its draws."""

    threshold: float
    plausible: tuple[tuple[float, float], ...] = ()
    warnings: tuple[Caution, ...] = ()
    method: str | None = None  # of the rule, once `choose_threshold` has made it

    @property
    def weighted(self) -> tuple[tuple[float, float], ...]:
        """The plausible thresholds, or the chosen one alone if the rule gave none."""
        return self.plausible or ((self.threshold, 1.0),)


class ThresholdRule(ABC):
    """The base of the rules that choose a threshold. Each is a frozen dataclass of its settings.

    ``rule.choose(sample, seed).threshold`` is its choice, and `method` is its name.
    """

    method: ClassVar[str]

    @abstractmethod
    def choose(self, sample: Sample, seed: int) -> ThresholdChoice: ...


def require_seen(sample: Sample, threshold: float) -> None:
    require("threshold", threshold, above=-1e100)
    if sample.reporting_threshold is not None and threshold < sample.reporting_threshold:
        raise EvtError(
            "threshold_below_reporting",
            f"The threshold {amount(threshold)} is below the reporting threshold "
            f"{amount(sample.reporting_threshold)}, under which losses went unseen. Raise it to that or more.",
        )


def require_untied(sample: Sample) -> None:
    ordered = sample.ordered
    if ordered.size > 1 and ordered[0] == ordered[-1]:
        raise EvtError(
            "tied_losses",
            f"All {ordered.size:,} losses are equal to {amount(ordered[0])}, and ties have no tail to fit. "
            "Check that the right column was read.",
        )


def exceedances_of(sample: Sample, threshold: float) -> FloatArray:
    """The losses above the threshold in rising order, or a refusal if a tail cannot be fitted to them."""
    require_seen(sample, threshold)
    require_untied(sample)
    ordered, above = sample.ordered, sample.above(threshold)
    if above.size < FEWEST_EXCEEDANCES:
        way_out = f"There are only {ordered.size} losses in all."
        if ordered.size >= FEWEST_EXCEEDANCES:
            way_out = f"Choose a threshold below {amount(ordered[-FEWEST_EXCEEDANCES])}, the tenth largest."
        raise EvtError(
            "too_few_exceedances",
            f"The threshold {amount(threshold)} is exceeded by {above.size} of the losses, and a fit needs at "
            f"least {FEWEST_EXCEEDANCES}. The largest loss is {amount(ordered[-1])}. {way_out}",
            exceedances=above.size,
            largest_loss=float(ordered[-1]),
        )
    if (distinct := np.count_nonzero(np.diff(above)) + 1) < FEWEST_DISTINCT:
        raise EvtError(
            "tied_losses",
            f"The {above.size:,} losses above {amount(threshold)} are ties, with {distinct} distinct value(s) "
            "among them. Lower the threshold, or mark losses at a policy limit as censored.",
        )
    return above


def candidates_at(sample: Sample, probabilities: FloatArray, fewest: int) -> FloatArray:
    """Rising thresholds near these quantiles, each with at least `fewest` losses above it.

    Each lies midway between two distinct losses. So round-off cannot move a loss across it, and where claims
    are rounded it sits at the edge of a rounding band.
    """
    ordered, values = sample.ordered, sample.steps.values
    at = ordered[np.maximum(np.ceil(probabilities * ordered.size - 1e-9).astype(int) - 1, 0)]
    below = np.unique(np.searchsorted(values, at))
    below = below[below < values.size - FEWEST_DISTINCT]
    thresholds = (values[below] + values[below + 1]) / 2
    return thresholds[ordered.size - np.searchsorted(ordered, thresholds, side="right") >= fewest]
