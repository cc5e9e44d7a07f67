"""Charts for choosing where the tail starts: what is estimated should settle above a good threshold."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import Estimate, Interval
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
from evt.inference.model import Scenario
from evt.models.pot.gpd import fit_gpd
from evt.tail_index.estimators import EstimatorName
from evt.tail_index.index import tail_index_path
from evt.tail_index.tail import Side
from evt.thresholds.eqd_incomplete import thresholds_near
from evt.thresholds.rule import candidates_at

T = TypeVar("T")

FEWEST_ABOVE = 15
_THRESHOLDS = 24


def mean_excess(sample: Sample, *, level: float = 0.95) -> Chart:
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


def tail_index(
    sample: Sample, *, estimator: EstimatorName = "hill", side: Side = "upper", level: float = 0.95
) -> Chart:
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


def shape_by_threshold(sample: Sample, *, level: float = 0.95) -> Chart:
    return _by_threshold(sample, level, "Shape", "Shape ξ", lambda fit, _: fit.parameters["shape"])


def modified_scale_by_threshold(sample: Sample, *, level: float = 0.95) -> Chart:
    def read(fit: Scenario, threshold: float) -> FloatArray:
        return fit.parameters["scale"] - fit.parameters["shape"] * threshold

    return _by_threshold(sample, level, "Modified scale", "Scale less shape × threshold", read)


def quantile_by_threshold(sample: Sample, *, probability: float | None = None, level: float = 0.95) -> Chart:
    """By default a quantile near the largest claims, where the tail's fit decides it."""
    if probability is None:
        probability = 1 - 10.0 ** -max(int(np.log10(sample.count)), 2)
    require("probability", probability, above=0, below=1)
    label = f"{100 * probability:.10g}% quantile of a claim"
    return _by_threshold(sample, level, "Quantile", label, lambda fit, _: fit.severity.quantile(probability))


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
