"""Rules of thumb, which never look at how well a GPD fits."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evt.core.errors import require
from evt.data.sample import Sample
from evt.thresholds.rule import ThresholdChoice, ThresholdRule

_USE_EQD = "Use the eqd rule, or give a threshold."


@dataclass(frozen=True)
class FixedQuantile(ThresholdRule):
    """The sample's quantile as the threshold. Of incomplete claims, it is that of the Kaplan–Meier curve.

    Parameters
    ----------
    probability : float, default 0.9
        The share of the claims below the threshold.
    """

    method: ClassVar[str] = "quantile"
    probability: float = 0.9

    def __post_init__(self) -> None:
        require("probability", self.probability, at_least=0, below=1)

    def choose(self, sample: Sample, seed: int) -> ThresholdChoice:
        if sample.incomplete:
            sample.require_complete(
                "The quantile rule", allow=("censored", "left-truncated"), way_out=_USE_EQD
            )
            steps = sample.steps
            reached = int(np.searchsorted(-steps.survival, self.probability - 1 - 1e-12))
            return ThresholdChoice(float(steps.values[min(reached, steps.values.size - 1)]))
        return ThresholdChoice(float(np.quantile(sample.ordered, self.probability)))


@dataclass(frozen=True)
class Rosbjerg(ThresholdRule):
    """The rule of Rosbjerg, Madsen and Rasmussen (1992): the mean plus a number of standard deviations.

    Parameters
    ----------
    deviations : float, default 3.0
        That number.
    """

    method: ClassVar[str] = "rosbjerg"
    deviations: float = 3.0

    def __post_init__(self) -> None:
        require("number of standard deviations", self.deviations, at_least=0, at_most=100)

    def choose(self, sample: Sample, seed: int) -> ThresholdChoice:
        sample.require_complete("The rosbjerg rule", way_out=_USE_EQD)
        spread = sample.ordered.std(ddof=1) if len(sample) > 1 else 0.0
        return ThresholdChoice(float(sample.ordered.mean() + self.deviations * spread))
