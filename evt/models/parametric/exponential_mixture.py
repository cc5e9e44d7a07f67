"""Mixtures of exponentials: EM finds the hill, and the general likelihood its top."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray
from evt.distributions.classical import GammaMixture
from evt.models.parametric.classical import ClassicalFamily
from evt.models.parametric.family import Points, Scaling, log_shares
from evt.solvers.likelihood import condense

MOST_COMPONENTS = 8
_EM_STEPS = 60


@dataclass(frozen=True, eq=False)
class ExponentialMixtureFamily(ClassicalFamily, tag="ExponentialMixtureFamily"):
    """The logs of the means, then the logits of the components' shares among reported claims."""

    name = "exponential_mixture"
    advice = "The claims do not tell that many components apart. Ask for fewer, or leave the number out."

    guess: FloatArray

    @property
    def components(self) -> int:
        return (self.guess.size + 1) // 2

    def starts(self) -> FloatArray:
        return self.guess[None, :]

    def law(self, vectors: FloatArray) -> GammaMixture:
        means = self.scaling.amount(vectors[:, : self.components])
        log_weights = log_shares(vectors[:, self.components :]) + self.scaling.start / means
        log_weights -= np.logaddexp.reduce(log_weights, axis=1, keepdims=True)
        return GammaMixture(log_weights, np.ones((1, self.components)), means)

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        law = self.law(vectors)
        order = np.argsort(law.scales, axis=1)
        held = {"weight": np.exp(law.log_weights), "mean": law.scales}
        return {
            f"{name}_{place + 1}": np.take_along_axis(values, order[:, [place]], axis=1)
            for place in range(self.components)
            for name, values in held.items()
        }

    def taper(self, vectors: FloatArray) -> FloatArray:
        return log_shares(vectors[:, self.components :]).sum(axis=1, keepdims=True)

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        return {"components": self.components}


def exponential_mixtures(points: Points, scaling: Scaling, components: int) -> list[ExponentialMixtureFamily]:
    """The family at the ends of EM from a few starts, with means spread narrowly, widely and far upwards."""
    values, weights = condense(*points)
    excesses = Points((values - scaling.start) / scaling.unit, weights).within(0.0)
    found = []
    for ends in ([0.3, 0.9], [0.1, 0.97], [0.5, 1.0]):
        low, high = excesses.values[excesses.places(np.array(ends))]
        means, shares = np.geomspace(low, 1.01 * high, components)[:, None], np.ones((components, 1))
        for _ in range(_EM_STEPS if components > 1 else 1):
            logs = np.log(shares / means) - excesses.values / means
            owned = np.exp(logs - logs.max(axis=0)) + 1e-12
            owned *= excesses.weights / owned.sum(axis=0)
            shares = owned.sum(axis=1, keepdims=True)
            means = (owned @ excesses.values)[:, None] / shares
        found.append(ExponentialMixtureFamily(scaling, np.log(np.append(means, shares[1:] / shares[0]))))
    return found
