"""From tails above several thresholds to one law, and to draws that mix them."""

import math

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, IntArray, column
from evt.core.randomness import DRAWS
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.auto.thresholds import Tail
from evt.models.pot.draws import share_draws
from evt.models.pot.gpd import GpdEstimator, anchor_of

_WEIGHT_ABOVE = 0.7  # The estimate's threshold is the highest with this much of the weight at or above it.
_FAR = 1 / 50  # The tails are matched at the loss that this share of its exceedances reach.
_SCORES = np.linspace(-4.5, 4.5, 19)


class Average:
    """`tails` run from the highest threshold down. The estimate starts at that of the `main` one."""

    def __init__(self, sample: Sample, tails: list[Tail], seed: int) -> None:
        self.sample, self.tails = sample, tails
        self._weights = np.array([tail.weight for tail in tails])
        self._place = int(np.searchsorted(np.cumsum(self._weights), _WEIGHT_ABOVE))
        self.main = tails[self._place]
        self._splicer = GpdEstimator(self.main.threshold, anchor_of(sample, tails[0].threshold))
        self._body = self._splicer.body(sample, seed)
        self._chances = np.array([self._chance(tail.threshold, tail.law) for tail in tails])

    def _chance(self, threshold: float, law: Gpd) -> float:
        return float(np.ravel(self._splicer.chance_above(self.sample, self._body, threshold, law))[0])

    def estimate(self) -> Scenario:
        """One GPD with the mean shape. It meets the claims at its threshold, and the tails' geometric mean far out."""
        start, chance = self.main.threshold, self._chances[self._place]
        shape = float(self._weights @ [tail.posterior.shape for tail in self.tails])
        far = [
            tail.threshold - start + tail.law.inverse_survival(np.log([[_FAR * chance / own]])).item()
            for tail, own in zip(self.tails, self._chances, strict=True)
        ]
        log_excess = self._weights @ np.log(np.maximum(far, self.main.posterior.scale / 10))
        scale = math.exp(log_excess) / Gpd(shape, 1.0).inverse_survival(np.log([[_FAR]])).item()
        if shape < 0:  # The law must still reach past the largest claim.
            largest = float(self.main.excesses.lower.max())
            scale = max(scale, -shape * largest * (1 + 1 / self.main.excesses.weight.sum()))
        estimate = self._splicer.scenario(self.sample, self._body, start, Gpd(column(shape), column(scale)))
        return Scenario(
            estimate.severity, estimate.claims_per_year, _parameters(column(shape), column(scale))
        )

    def draws(self, uniforms: FloatArray) -> Scenario:
        """Each from one tail, chosen by its weight. Its scale is reported as at the estimate's threshold."""
        sample, body = self.sample, self._body.with_draws()
        places = np.searchsorted(np.cumsum(self._weights)[:-1], uniforms[4])
        shape, scale = np.empty((2, DRAWS, 1))
        for place, tail in enumerate(self.tails):
            rows = np.flatnonzero(places == place)
            shape[rows, 0], scale[rows, 0] = tail.posterior.draws(uniforms[0, rows], uniforms[1, rows])
        thresholds = np.array([tail.threshold for tail in self.tails])
        start: Floats = column(thresholds[places]) if thresholds.size > 1 else self.main.threshold
        if sample.incomplete:
            chance = self._splicer.chance_above(sample, body, start, Gpd(shape, scale))
        else:
            chance = self._drawn_chances(places, uniforms[2])
        law = Spliced(body, Gpd(shape, scale), start, chance)
        moved = scale * column(self._chances[places] / self._chances[self._place]) ** shape
        return Scenario(law, yearly_rate(sample, law, uniforms[3]), _parameters(shape, moved), DRAWS)

    def _drawn_chances(self, places: IntArray, uniforms: FloatArray) -> FloatArray:
        """A beta law's quantiles are slow to find, and nearly straight in log odds against the normal score."""
        count, scores, chances = len(self.sample), special.ndtri(uniforms), np.empty(DRAWS)
        for place, chance in enumerate(self._chances):
            known = share_draws(round(chance * count), count, special.ndtr(_SCORES))[:, 0]
            odds = special.logit(np.minimum(known, 1 - 1e-16))
            chances[places == place] = special.expit(np.interp(scores[places == place], _SCORES, odds))
        return column(chances)


def _parameters(shape: FloatArray, scale: FloatArray) -> dict[str, FloatArray]:
    """A tail that is lighter than every Pareto has an infinite α."""
    alpha = np.divide(1.0, shape, out=np.full(shape.shape, np.inf), where=shape > 0)
    return {"shape": shape, "alpha": alpha, "scale": scale}
