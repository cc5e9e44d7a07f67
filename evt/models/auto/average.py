"""From tails above several thresholds to one law, and to draws that mix them."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, IntArray, column, log_of
from evt.core.randomness import DRAWS
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.auto.thresholds import Tail
from evt.models.pot.draws import share_draws
from evt.models.pot.gpd import GpdEstimator, anchor_of

# The estimate starts no lower than the highest threshold with this much weight at or above it.
_WEIGHT_ABOVE = 0.7
# It may stray this far, in logs, from the mixture at any threshold of this weight.
_STRAY, _HEEDED = 0.15, 0.02
_FAR = 1 / 100  # The tails are matched at the loss that this share of its exceedances reach.
_SCORES = np.linspace(-4.5, 4.5, 19)


class Average:
    """`tails` run from the highest threshold down. The estimate starts at that of the `main` one.

    That is the `broad` one, unless the tails disagree so much that one GPD from there would miss the claims above.
    """

    def __init__(self, sample: Sample, tails: list[Tail], seed: int) -> None:
        self.sample, self.tails = sample, tails
        self._weights = np.array([tail.weight for tail in tails])
        broad = int(np.searchsorted(np.cumsum(self._weights), _WEIGHT_ABOVE))
        self._splicer = GpdEstimator(tails[0].threshold, anchor_of(sample, tails[0].threshold))
        self._body = self._splicer.body(sample, seed)
        self._chances = np.array([self._chance(tail.threshold, tail.law) for tail in tails])
        self._thresholds = np.array([tail.threshold for tail in tails])
        shapes, scales = np.array([(tail.posterior.shape, tail.posterior.scale) for tail in tails]).T
        self._laws = Gpd(column(shapes), column(scales))
        # The chance of passing each threshold: by each tail from its own up, and by the claims below that.
        gaps = self._thresholds - column(self._thresholds)
        mixed = self._weights @ np.where(
            gaps > 0, column(self._chances) * self._laws.survival(gaps), self._chances
        )
        for self._place in range(broad, -1, -1):
            self._law = self._matched(self._place)
            higher = np.flatnonzero(self._weights[: self._place] > _HEEDED)
            own = self._chances[self._place] * self._law.survival(gaps[None, self._place, higher])[0]
            if (np.abs(log_of(own / mixed[higher])) < _STRAY).all():
                break
        self.broad, self.main = tails[broad], tails[self._place]

    def _chance(self, threshold: float, law: Gpd) -> float:
        return float(np.ravel(self._splicer.chance_above(self.sample, self._body, threshold, law))[0])

    def _matched(self, place: int) -> Gpd:
        """The GPD from this threshold that has the mean shape, and meets the tails' geometric mean far out."""
        tail, shape = self.tails[place], float(self._weights @ self._laws.tail_index[:, 0])
        levels = column(np.log(_FAR * self._chances[place] / self._chances))
        far = self._thresholds - tail.threshold + self._laws.inverse_survival(levels)[:, 0]
        log_excess = self._weights @ np.log(np.maximum(far, tail.posterior.scale / 10))
        scale = math.exp(log_excess) / Gpd(shape, 1.0).inverse_survival(np.log([[_FAR]])).item()
        # A law that ends must still reach past the largest claim.
        reach = float(tail.excesses.lower.max()) * (1 + 1 / tail.excesses.weight.sum())
        return Gpd(column(shape), column(max(scale, -shape * reach)))

    def estimate(self) -> Scenario:
        found = self._splicer.scenario(self.sample, self._body, self.main.threshold, self._law)
        return replace(found, parameters=_parameters(**found.parameters))

    def draws(self, uniforms: FloatArray) -> Scenario:
        """Each from one tail, chosen by its weight. Its scale is reported as at the estimate's threshold."""
        sample, body = self.sample, self._body.with_draws()
        places = np.searchsorted(np.cumsum(self._weights)[:-1], uniforms[4])
        shape, scale = np.empty((2, DRAWS, 1))
        for place, tail in enumerate(self.tails):
            rows = np.flatnonzero(places == place)
            shape[rows, 0], scale[rows, 0] = tail.posterior.draws(uniforms[0, rows], uniforms[1, rows])
        start: Floats = column(self._thresholds[places]) if len(self.tails) > 1 else self.main.threshold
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
