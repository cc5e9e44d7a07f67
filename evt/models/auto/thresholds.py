"""The thresholds over which the tail is averaged, and the weight of each.

Each is set by the number of claims above it, counted from the top. So one more claim moves each by one claim at most,
and no weight jumps.
"""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import EvtError, amount
from evt.core.progress import report
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.models.auto.prior import USUAL
from evt.solvers.gpd.grid import GridPosterior, ShapeLikelihood
from evt.thresholds.exceedances import observed_excesses
from evt.thresholds.rule import FEWEST_DISTINCT, ThresholdChoice

FEWEST_KNOWN = 3  # Exceedances that are not censored.

_COUNTS = np.round(4 * np.sqrt(2) ** np.arange(60))
# Weight is level from 0.6 K to K = 3.2 n^0.6 claims, and falls off as a normal in the log of the count.
_FACTOR, _POWER, _LEVEL_FROM = 3.2, 0.6, 0.6
_FALL_TO_FEWER, _FALL_TO_MORE, _SLIGHT = 0.6, 0.3, 0.02
_RESERVE = 5e-4  # The least weight of a small count, which takes over if all the larger ones fit badly.
_TOLERATED = 7.0  # Of a deviance with at most three degrees of freedom.


@dataclass(frozen=True, eq=False)
class Tail:
    """The posterior above one threshold."""

    posterior: GridPosterior
    weight: float

    @property
    def threshold(self) -> float:
        return self.posterior.likelihood.threshold

    @property
    def excesses(self) -> Observations:
        return self.posterior.likelihood.seen

    @property
    def law(self) -> Gpd:
        """Of an excess, at the posterior's mean."""
        return Gpd(self.posterior.shape, self.posterior.scale)


def weighted_tails(sample: Sample, choice: ThresholdChoice | None) -> list[Tail]:
    """From the highest threshold down, under the usual prior, so that a user's prior cannot steer the weights."""
    wanted = _candidates(sample) if choice is None else dict(choice.weighted)
    posteriors, refusal = [], None
    for threshold in sorted(wanted, reverse=True):
        report()
        try:
            seen = observed_excesses(sample, threshold, FEWEST_KNOWN)
            posteriors.append(ShapeLikelihood(seen, threshold).posterior(USUAL))
        except EvtError as error:
            refusal = error
    if not posteriors:
        assert refusal is not None
        if choice is None and refusal.code in ("too_few_exceedances", "tied_losses", "too_few_bands"):
            raise EvtError(
                refusal.code,
                f"Above {amount(min(wanted))} the claims that are not censored have fewer than {FEWEST_DISTINCT} "
                "different amounts or bands, which show no tail. Add claims, or give their amounts unrounded.",
            )
        raise refusal
    log_weights = np.log([wanted[each.likelihood.threshold] for each in posteriors])
    if choice is None:
        log_weights -= np.maximum(_misfits(sample, posteriors) - _TOLERATED, 0.0) / 2
    weights = np.exp(log_weights - log_weights.max())
    weights = np.maximum(weights - 2 * _RESERVE, 0.0)
    shares = (weights / weights.sum()).tolist()
    return [Tail(posterior, share) for posterior, share in zip(posteriors, shares, strict=True) if share]


def _candidates(sample: Sample) -> dict[float, float]:
    """Thresholds with their weights, before any fit is seen."""
    seen = sample.observations
    known = seen.take(seen.bounded)
    values, first = np.unique(known.lower, return_index=True)
    from_here = np.cumsum(known.weight[::-1])[::-1][first]
    counts, weights = _weighted_counts(float(from_here[0]))
    # Ties and bands can leave too few distinct values at the top. Censored claims count as one more.
    highest = max(values.size - FEWEST_DISTINCT + (seen.lower[-1] > values[-1]), 0)
    places = np.minimum(np.searchsorted(-from_here, -counts, side="right") - 1, highest)
    starts_range = np.isin(values[places], known.lower[~known.exact])
    midway = np.where(
        places > 0, (values[places - 1] + values[places]) / 2, _below_all(sample, values, from_here)
    )
    thresholds, same = np.unique(np.where(starts_range, values[places], midway), return_inverse=True)
    return dict(zip(thresholds.tolist(), np.bincount(same, weights).tolist(), strict=True))


def _weighted_counts(claims: float) -> tuple[FloatArray, FloatArray]:
    counts = np.append(_COUNTS[claims > _COUNTS], claims)
    logs = np.log(counts)
    # Each count stands for the stretch halfway to its neighbours, so a new one only shares its neighbour's weight.
    half_step = np.log(2) / 4
    widths = np.diff(
        np.concatenate([logs[:1] - half_step, (logs[1:] + logs[:-1]) / 2, logs[-1:] + half_step])
    )
    gaps = logs - np.log(min(_FACTOR * claims**_POWER, claims))
    falls = np.maximum(gaps / _FALL_TO_MORE, 0.0) + np.maximum(
        (np.log(_LEVEL_FROM) - gaps) / _FALL_TO_FEWER, 0.0
    )
    weights = widths * np.maximum(np.exp(-(falls**2) / 2) - _SLIGHT, np.where(gaps < 0, _RESERVE, 0.0))
    return counts[weights > 0], weights[weights > 0]


def _below_all(sample: Sample, values: FloatArray, from_here: FloatArray) -> float:
    """The reporting threshold if the claims start there, and otherwise half their usual gap below the smallest."""
    floor = sample.reported_from if sample.signed else max(sample.reported_from, 0.0)
    three_gaps = float(values[min(3, values.size - 1)] - values[0])
    if sample.reporting_threshold is not None and values[0] - floor <= three_gaps:
        # Claims that are tied just above it were rounded to it, and are no excesses.
        is_heap = from_here[0] - from_here[1:2].sum() > 1 and values[0] - floor < three_gaps / 60
        return float(values[0]) if is_heap else floor
    return max(float(values[0]) - three_gaps / 6, floor)


def _misfits(sample: Sample, posteriors: list[GridPosterior]) -> FloatArray:
    """For each tail, its worst deviance on the claims above a higher threshold: in their sizes and in their number.

    A tail that starts too low describes the body at the cost of the largest claims, which this shows (Lepski's rule).
    """
    thresholds = np.array([each.likelihood.threshold for each in posteriors])
    shapes, scales = np.array([(each.shape, each.scale) for each in posteriors]).T
    above, variances = sample.steps.at(thresholds)
    unseen = Gpd(shapes, scales).survival(sample.seen_to.max() - thresholds[None, :])[0]
    worst = np.zeros(len(posteriors))
    for high, posterior in enumerate(posteriors[:-1]):
        lower, rises = slice(high, None), thresholds[high] - thresholds[high:]
        values = posterior.likelihood(shapes[lower], scales[lower] + shapes[lower] * rises)
        reaching = Gpd(shapes[lower], scales[lower]).survival(rises[None, :])[0]
        with np.errstate(all="ignore"):
            gaps = np.log(above[high] / above[lower] * (1 - unseen[lower]) / (reaching - unseen[lower]))
            of_counts = np.nan_to_num(gaps**2 / (variances[high] - variances[lower]), nan=0.0, posinf=0.0)
            deviances = np.nan_to_num(2 * (values[0] - values), nan=0.0, posinf=1e3) + of_counts
        worst[lower] = np.maximum(worst[lower], deviances)
    return worst
