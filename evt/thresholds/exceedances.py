"""What incomplete claims say about the excesses over a threshold."""

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import EvtError, amount
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.thresholds.rule import FEWEST_DISTINCT, FEWEST_EXCEEDANCES, require_seen

_UNPLACED_SHARE = 0.05


def observed_excesses(sample: Sample, threshold: float, fewest: int = FEWEST_EXCEEDANCES) -> Observations:
    """The excesses that tell something of the tail's form, or a refusal if a tail cannot be fitted to them."""
    require_seen(sample, threshold)
    every = sample.observations
    if sample.incomplete:
        shares = shares_above(sample, threshold)
        rows = np.flatnonzero(shares > 0)
        seen = shifted(every.take(rows), threshold, shares[rows])
    else:
        rows = np.arange(np.searchsorted(every.lower, threshold, side="right"), every.lower.size)
        seen = shifted(every.take(rows), threshold, np.ones(rows.size))
    _require_placed(sample, threshold, seen.weight.sum())
    if (known := round(seen.weight[seen.bounded].sum())) < fewest:
        largest = float(sample.ordered[-1])
        raise EvtError(
            "too_few_exceedances",
            f"The threshold {amount(threshold)} is exceeded by {seen.weight.sum():,.0f} of the losses, of which "
            f"{known} are not censored, and a fit needs at least {fewest} such. The largest loss is "
            f"{amount(largest)}. Lower the threshold.",
            exceedances=known,
            largest_loss=largest,
        )
    if (distinct := distinct_values(seen)) < FEWEST_DISTINCT:
        raise EvtError(
            "tied_losses" if seen.exact.any() else "too_few_bands",
            f"The losses above {amount(threshold)} fall in only {distinct} distinct value(s) or band(s), and a fit "
            f"needs {FEWEST_DISTINCT}. Lower the threshold.",
        )
    return seen


def distinct_values(seen: Observations) -> int:
    """The distinct losses or ranges, of which a censored top is one."""
    known = seen.take(seen.bounded)
    return np.unique(known.lower + 1j * known.upper).size + (known.weight.size < seen.weight.size)


def shares_above(sample: Sample, threshold: float) -> FloatArray:
    """How much of each of the sample's observations counts as an excess.

    A claim censored at or below the threshold says nothing of its excess. One whose range spans the threshold
    counts by its chance of being above, since leaving it out would drop small excesses alone.
    """
    seen = sample.observations
    telling = seen.bounded | (seen.lower > np.maximum(seen.seen_from, threshold))
    shares = (telling & (seen.upper > threshold)).astype(float)
    if (spanning := (shares > 0) & (seen.lower < threshold)).any():
        ends = np.array([threshold]), seen.lower[spanning], seen.upper[spanning]
        at, start, end = (sample.steps.at(amounts)[0] for amounts in ends)
        shares[spanning] = np.clip((at - end) / np.maximum(start - end, 1e-300), 0.0, 1.0)
    return np.where(shares > 1e-9, shares, 0.0)


def shifted(seen: Observations, threshold: float, shares: FloatArray) -> Observations:
    lower, upper, seen_from, seen_to = (np.maximum(values - threshold, 0.0) for values in seen[:4])
    return Observations(lower, upper, seen_from, seen_to, seen.weight * shares)


def _require_placed(sample: Sample, threshold: float, exceedances: float) -> None:
    if not sample.incomplete or sample.observations.only_right_censored:
        return
    cells = sample.turnbull
    for cell in np.flatnonzero(
        (cells.lower < threshold) & (threshold < cells.upper) & np.isfinite(cells.upper)
    ):
        if (inside := cells.mass[cell] * sample.count) > max(_UNPLACED_SHARE * exceedances, 1.5):
            lower, upper = float(cells.lower[cell]), float(cells.upper[cell])
            raise EvtError(
                "threshold_inside_band",
                f"The threshold {amount(threshold)} lies inside the band from {amount(lower)} to {amount(upper)}, "
                f"and the data cannot say how many of its {inside:,.0f} claims exceed it. Use either end of the band.",
                lower=lower,
                upper=upper,
            )
