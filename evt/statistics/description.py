"""Descriptive statistics of a sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, require
from evt.core.results import Result
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.solvers.l_moments import l_moments

KERNEL_PROBABILITIES = (0.5, 0.75, 0.9, 0.95, 0.99)


@dataclass(frozen=True, repr=False)
class Description(Result):
    """Statistics of the losses. Each is None where the sample is too small or too tied to define it.

    Attributes
    ----------
    count : int
        The number of claims.
    minimum, lower_quartile, median, upper_quartile, maximum : float
        Quartiles interpolate between order statistics.
    mean, trimmed_mean : float
        The second leaves out the ends.
    standard_deviation : float
        It divides by n − 1.
    skewness, kurtosis : float
        Plain ratios of central moments, so that a normal law has kurtosis 3.
    l_scale, l_skewness, l_kurtosis : float
        The second L-moment, and the ratios of the next two to it.
    gini_index : float
        0 if all losses are equal, and near 1 if one makes up the total.
    kernel_quantiles : tuple of float
        Smoothed quantiles, one for each probability.
    warnings : tuple of Caution
        What to bear in mind.
    """

    count: int
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float
    mean: float
    trimmed_mean: float
    standard_deviation: float | None
    skewness: float | None
    kurtosis: float | None
    l_scale: float | None
    l_skewness: float | None
    l_kurtosis: float | None
    gini_index: float | None
    kernel_quantiles: tuple[float, ...]
    warnings: tuple[Caution, ...]


@takes_claims
def describe(
    sample: Sample, *, trim: float = 0.05, probabilities: float | Sequence[float] = KERNEL_PROBABILITIES
) -> Description:
    """The quartiles, moments and L-moments of the losses.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    trim : float, default 0.05
        The share that is cut from each end for the trimmed mean.
    probabilities : float or sequence of float, optional
        Those of the kernel quantiles.

    Returns
    -------
    Description
        The statistics.

    Examples
    --------
    >>> evt.describe(evt.Sample([1, 2, 3, 10])).mean
    4.0
    """
    sample.require_complete(
        "A description of amounts", allow=("censored", "left-truncated", "right-truncated")
    )
    require("share to trim", trim, at_least=0, below=0.5)
    probabilities = as_floats("probabilities", probabilities)
    ordered, count = sample.ordered, len(sample)
    mean, cut = float(ordered.mean()), int(trim * count + 1e-9)
    varied = ordered[-1] > ordered[0]
    linear = l_moments(ordered, min(count, 4)) if varied else np.array([mean, 0.0])[:count]
    deviation = skewness = kurtosis = None
    warnings = []
    if sample.incomplete:
        message = (
            f"Some claims are {' or '.join(sample.incomplete)}. These statistics are of the amounts as recorded, "
            "and are not estimates for the true losses; fit a model for those."
        )
        warnings.append(Caution("recorded_amounts", message))
    if count > 1:
        deviation = float(ordered.std(ddof=1)) if varied else 0.0
    if varied:
        standard = (ordered - mean) / ordered.std()
        fourth = np.square(standard * standard)
        skewness, kurtosis = float(np.mean(standard * standard * standard)), float(fourth.mean())
        if count >= 30 and (share := fourth.max() / fourth.sum()) > 0.5:
            message = (
                f"One value makes {share:.0%} of the fourth moment. On a tail this heavy the skewness and "
                "kurtosis do not settle as data grow; the L-moments do, as long as the mean is finite."
            )
            warnings.append(Caution("unstable_moments", message))
    lower_quartile, median, upper_quartile = map(float, np.quantile(ordered, [0.25, 0.5, 0.75]))
    has_shares = count > 1 and ordered[0] >= 0 and mean > 0
    return Description(
        count=count,
        minimum=float(ordered[0]),
        lower_quartile=lower_quartile,
        median=median,
        upper_quartile=upper_quartile,
        maximum=float(ordered[-1]),
        mean=mean,
        trimmed_mean=float(ordered[cut : count - cut].mean()),
        standard_deviation=deviation,
        skewness=skewness,
        kurtosis=kurtosis,
        l_scale=float(linear[1]) if len(linear) > 1 else None,
        l_skewness=float(linear[2] / linear[1]) if len(linear) > 2 else None,
        l_kurtosis=float(linear[3] / linear[1]) if len(linear) > 3 else None,
        gini_index=float(linear[1] / mean * (count - 1) / count) if has_shares else None,
        kernel_quantiles=tuple(_kernel_quantile(ordered, probability) for probability in probabilities),
        warnings=tuple(warnings),
    )


def _kernel_quantile(ordered: FloatArray, probability: float) -> float:
    """A mean of order statistics under normal weights, as wide as the sample quantile's own error in rank."""
    require("probability", probability, above=0, below=1)
    count = len(ordered)
    width = np.sqrt(probability * (1 - probability) / (count + 1))
    first = max(int((probability - 9 * width) * count), 0)
    last = min(int((probability + 9 * width) * count) + 1, count)
    weights = np.diff(ndtr((np.arange(first, last + 1) / count - probability) / width))
    return float(weights @ ordered[first:last] / weights.sum())
