"""Charts for choosing where the tail starts: what is estimated should settle above a good threshold."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import Estimate, Interval
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.diagnostics.chart import (
    MOST_POINTS,
    Axis,
    Chart,
    Series,
    amounts_axis,
    band_name,
    estimated,
    require_exact,
    thinned,
    unavailable,
)
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.scenario import Scenario
from evt.models.pot.gpd import fit_gpd
from evt.tail_index.estimators import EstimatorName
from evt.tail_index.index import tail_index_path
from evt.tail_index.tail import Side
from evt.thresholds.eqd_incomplete import thresholds_near
from evt.thresholds.rule import candidates_at

T = TypeVar("T")

FEWEST_ABOVE = 15
_THRESHOLDS = 24


@takes_claims
def mean_excess(sample: Sample, *, level: float = 0.95) -> Chart:
    """The mean excess over each threshold. Above a good one, the points follow a straight line.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.mean_excess(evt.example_sample()).title
    'Mean excess'
    """
    require_exact(sample, "mean excess chart")
    values = sample.steps.values
    counts = len(sample) - np.searchsorted(sample.ordered, values, side="right")
    values, counts = values[counts >= 4], counts[counts >= 4]
    if values.size < 2:
        raise unavailable("A mean excess chart needs at least six different losses.")
    kept = thinned(values.size)
    values, counts = values[kept], counts[kept]
    centred = sample.ordered[::-1] - values[0]
    mean, square = (np.cumsum(centred**power)[counts - 1] / counts for power in (1, 2))
    reach = special.ndtri((1 + level) / 2) * np.sqrt(np.maximum(square - mean**2, 0) / (counts - 1))
    excess = mean - (values - values[0])
    lower, band = np.maximum(excess - reach, 0), band_name(level, "normal band")
    return Chart(
        "Mean excess",
        "Above a good threshold the points follow a straight line, which rises if the tail is heavy. "
        "The last few rest on a handful of claims.",
        Axis("Threshold"),
        Axis("Mean excess"),
        (Series("Claims", "points", values, excess, lower, excess + reach, band),),
    )


@takes_claims
def tail_index(
    sample: Sample, *, estimator: EstimatorName = "hill", side: Side = "upper", level: float = 0.95
) -> Chart:
    """An estimate of the extreme value index against k. With Hill's estimator, this is the Hill plot.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    estimator : {"hill", "moment", "pickands", "kernel", "glw"}, default "hill"
        Of the index.
    side : {"upper", "lower", "absolute"}, default "upper"
        Which tail, for signed values.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.tail_index(evt.example_sample()).title
    'Tail index against k'
    """
    if "right-truncated" in sample.incomplete:
        raise unavailable(
            "These estimators would mislead on right-truncated claims. Chart the shape by threshold."
        )
    path = tail_index_path(sample, estimator, side=side, interval=Interval(level=level), points=MOST_POINTS)
    # The two ends are noise and bias, on a scale that would flatten what lies between.
    kept = (path.k >= min(10, path.k[-1] // 4)) & (path.k <= max(0.7 * path.k[-1], path.k[0]))
    assert path.lower is not None and path.upper is not None
    name = f"{'GLW' if estimator == 'glw' else estimator.capitalize()} estimate"
    k, shape, lower, upper = (
        each[kept].astype(float) for each in (path.k, path.shape, path.lower, path.upper)
    )
    return Chart(
        "Tail index against k",
        "Read the shape where the line is level: a small k is noisy, and a large k is biased.",
        Axis("Number of largest values, k", "log"),
        Axis("Shape ξ"),
        (Series(name, "line", k, shape, lower, upper, band_name(level)),),
    )


@takes_claims
def shape_by_threshold(sample: Sample, *, level: float = 0.95) -> Chart:
    """The shape of a GPD against its threshold. Above a good one, it is level.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.shape_by_threshold(evt.example_sample()).title
    'Shape against threshold'
    """
    return _by_threshold(sample, level, "Shape", "Shape ξ", lambda fit, _: fit.parameters["shape"])


@takes_claims
def modified_scale_by_threshold(sample: Sample, *, level: float = 0.95) -> Chart:
    """The scale of a GPD less shape times threshold, against the threshold. Above a good one, it is level.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.modified_scale_by_threshold(evt.example_sample()).title
    'Modified scale against threshold'
    """

    def read(fit: Scenario, threshold: float) -> FloatArray:
        return fit.parameters["scale"] - fit.parameters["shape"] * threshold

    return _by_threshold(sample, level, "Modified scale", "Scale less shape × threshold", read)


@takes_claims
def quantile_by_threshold(sample: Sample, *, probability: float | None = None, level: float = 0.95) -> Chart:
    """A GPD's quantile against its threshold.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    probability : float, optional
        Left out, one near the largest claims, where the tail's fit decides it.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.quantile_by_threshold(evt.example_sample()).title
    'Quantile against threshold'
    """
    probability, label = _high_quantile(sample, probability)
    return _by_threshold(sample, level, "Quantile", label, lambda fit, _: fit.severity.quantile(probability))


@takes_claims
def quantile_by_k(sample: Sample, *, probability: float | None = None, level: float = 0.95) -> Chart:
    """Weissman's quantile against k: the Hill plot of a quantile.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    probability : float, optional
        Left out, one near the largest claims.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.quantile_by_k(evt.example_sample()).title
    'Quantile against k'
    """
    require_exact(sample, "Hill plot of a quantile")
    probability, label = _high_quantile(sample, probability)
    path = tail_index_path(sample, interval=Interval("none"), points=MOST_POINTS)
    reach = np.log(path.k / (len(sample) * (1 - probability)))
    kept = (reach >= 0) & (path.k >= min(10, path.k[-1] // 4)) & (path.k <= 0.7 * path.k[-1])
    if kept.sum() < 2:
        raise unavailable(
            "That quantile lies among the losses, and not beyond the largest k. Raise the probability."
        )
    k, shape, reach = path.k[kept].astype(float), path.shape[kept], reach[kept]
    # The threshold and the shape are independent, and each has the error shape / √k in logs.
    margin = special.ndtri((1 + level) / 2) * shape * np.sqrt((1 + reach**2) / k)
    with np.errstate(over="ignore"):
        found, lower, upper = (
            path.threshold[kept] * np.exp(shape * reach + each) for each in (0, -margin, margin)
        )
    return Chart(
        "Quantile against k",
        "Weissman's quantile from Hill's estimate. Read it where the line is level: a small k is noisy, and a large k "
        "is biased.",
        Axis("Number of largest values, k", "log"),
        amounts_axis(label, found),
        (Series("Weissman estimate", "line", k, found, lower, upper, band_name(level, "normal band")),),
    )


def _high_quantile(sample: Sample, probability: float | None) -> tuple[float, str]:
    if probability is None:
        probability = 1 - 10.0 ** -max(int(np.log10(sample.count)), 2)
    require("probability", probability, above=0, below=1)
    return probability, f"{100 * probability:.10g}% quantile of a claim"


def _by_threshold(
    sample: Sample, level: float, subject: str, label: str, read: Callable[[Scenario, float], FloatArray]
) -> Chart:
    def estimate(threshold: float) -> Estimate:
        quantity = Quantity(lambda fit: [read(fit, threshold)])
        return measure(fit_gpd(sample, threshold), quantity, Interval(level=level)).estimates[0]

    most = sample.count * 3 // 4 if sample.count < 10_000 else sample.count // 3
    thresholds, estimates, cautions = at_each(
        thresholds_leaving(sample, most, FEWEST_ABOVE, _THRESHOLDS), estimate
    )
    return Chart(
        f"{subject} against threshold",
        "A GPD is fitted above each threshold. Choose the lowest beyond which a level line would stay in the band.",
        amounts_axis("Threshold", thresholds),
        Axis(label),
        (estimated("GPD estimate", thresholds, estimates, level),),
        warnings=cautions,
    )


def thresholds_leaving(sample: Sample, most: float, fewest: float, count: int) -> FloatArray:
    """Rising thresholds, the numbers of losses above which fall by a constant factor."""
    if most <= fewest:
        raise unavailable(f"There are too few losses to compare thresholds: {sample.count:,}.")
    shares = np.rint(np.geomspace(most, fewest, count)) / sample.count
    if sample.incomplete:
        return np.array(thresholds_near(sample, shares))
    return candidates_at(sample, 1 - shares, FEWEST_ABOVE)


def at_each(
    places: Iterable[float], find: Callable[[float], T]
) -> tuple[FloatArray, list[T], tuple[Caution, ...]]:
    """The places at which there is an answer, the answers, and a warning of those left out."""
    found: dict[float, T] = {}
    failed: dict[float, EvtError] = {}
    for place in map(float, places):
        try:
            found[place] = find(place)
        except EvtError as error:
            failed[place] = error
    first = next(iter(failed.items()), None)
    if len(found) < 2:
        raise first[1] if first else unavailable("The losses are too few or too tied to give a curve.")
    cautions = []
    if first:
        message = f"{len(failed)} of the points are left out. At {amount(first[0])}: {first[1].detail}"
        cautions.append(Caution("points_left_out", message))
    return np.array(list(found)), list(found.values()), tuple(cautions)
