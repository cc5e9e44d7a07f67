"""How the large values of a series bunch together: the extremal index, and runs declustering."""

import math
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, generator
from evt.core.results import Result
from evt.data.arguments import takes_claims
from evt.data.sample import Sample

_FEWEST = 10
_DEFAULT_PROBABILITY = 0.95
_REGULAR = 0.9  # The share of equal gaps that makes dates a weekly or monthly series.


@dataclass(frozen=True, repr=False)
class ExtremalIndex(Result):
    """How large values cluster in time.

    Attributes
    ----------
    threshold : float
        Values above this are large.
    exceedances : int
        Their number.
    extremal_index : Estimate
        1 where they come singly, and otherwise one over the mean size of a cluster.
    run_length : int
        The gap that ends a cluster.
    clusters : int
        The number of clusters.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    threshold: float
    exceedances: int
    extremal_index: Estimate
    run_length: int
    clusters: int
    interval: Interval
    warnings: tuple[Caution, ...]

    @property
    def runs_estimate(self) -> float:
        return self.clusters / self.exceedances


@takes_claims
def extremal_index(
    sample: Sample,
    threshold: float | None = None,
    *,
    run_length: int | None = None,
    interval: Interval = DEFAULT_INTERVAL,
    seed: int = DEFAULT_SEED,
) -> ExtremalIndex:
    """Measure how large values cluster in time, by the intervals estimator of Ferro and Segers (2003).

    Gaps are counted in days if every row is dated, and otherwise in rows.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float, optional
        Left out, the 95th percentile.
    run_length : int, optional
        A cluster ends after this long with nothing above the threshold. Left out, the estimate implies it.
    interval : Interval, optional
        The bootstrap resamples whole clusters, each with the gap that follows it.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    ExtremalIndex
        The index, and the clusters.

    Examples
    --------
    >>> round(evt.extremal_index(evt.example_sample()).extremal_index.value, 1)
    1.0
    """
    sample.require_complete("The extremal index")
    interval = interval.among(("bootstrap",), "The extremal index")
    if threshold is None:
        threshold = float(sample.ordered[math.ceil(_DEFAULT_PROBABILITY * len(sample)) - 1])
    times = _exceedances(sample, threshold)[1]
    # Exceedances on one day are one cluster at any run length, so the estimator sees the day once.
    gaps = np.diff(np.unique(times)).astype(float)
    days_each = (gaps.size + 1) / times.size
    terms = np.column_stack([np.ones_like(gaps), gaps - 1, (gaps - 1) * (gaps - 2)])
    value = float(_intervals_estimate(terms.sum(axis=0)))
    implied = int(np.sort(gaps)[::-1][min(int(value * (gaps.size + 1)), gaps.size - 1)])
    estimate = Estimate(value * days_each)
    if interval.method == "bootstrap":
        starts = np.flatnonzero(np.append(True, gaps[:-1] > implied)) if value < 1 else np.arange(gaps.size)
        units, rng = np.add.reduceat(terms, starts), generator(seed, "extremal index")
        totals = [
            np.bincount(rng.integers(len(units), size=len(units)), minlength=len(units)) @ units
            for _ in steps(range(interval.resamples))
        ]
        outside = (1 - interval.level) / 2
        lower, upper = np.quantile(_intervals_estimate(np.transpose(totals)), [outside, 1 - outside])
        estimate = Estimate(value * days_each, float(lower) * days_each, float(upper) * days_each)
    run_length = implied if run_length is None else run_length
    require("run length", run_length, at_least=1)
    warnings = series_cautions(sample)
    if (estimate.value if estimate.upper is None else estimate.upper) < 0.9:
        message = (
            f"Values above {amount(threshold)} come in clusters of {1 / estimate.value:.2g} on average. A fit that "
            f"takes them as independent has intervals that are too narrow; decluster with run length {implied}."
        )
        warnings.append(Caution("clustered_exceedances", message))
    clusters = int(np.count_nonzero(gaps > run_length)) + 1
    return ExtremalIndex(threshold, times.size, estimate, run_length, clusters, interval, tuple(warnings))


def _intervals_estimate(totals: FloatArray) -> FloatArray:
    """From the number of gaps T, Σ(T − 1) and Σ(T − 1)(T − 2).

    With no gap above 2 the last is 0, and the published form for that case is above 1 and so is cut to it.
    """
    count, first, second = totals
    return np.where(second > 0, np.minimum(2 * first**2 / (count * np.maximum(second, 1)), 1.0), 1.0)


def decluster(sample: Sample, threshold: float, run_length: int) -> Sample:
    """The sample with each cluster above the threshold cut down to its peak.

    A cluster ends once `run_length` steps of the series in a row have nothing above the threshold.
    """
    sample.require_complete("Declustering")
    require("run length", run_length, at_least=1)
    rows, times = _exceedances(sample, threshold)
    cluster = np.cumsum(np.append(True, np.diff(times) > run_length))
    by_size = np.lexsort((-sample.losses[rows], cluster))
    peaks = rows[by_size[np.append(True, np.diff(cluster) > 0)]]
    if peaks.size < _FEWEST:
        raise EvtError(
            "too_few_exceedances",
            f"With run length {run_length:,} the {rows.size:,} values above {amount(threshold)} form only "
            f"{peaks.size} cluster(s), and a fit needs {_FEWEST}. Shorten the run length, and check that the "
            "rows are in order of time.",
            exceedances=peaks.size,
        )
    kept = sample.losses <= threshold
    kept[peaks] = True
    return sample.take(np.flatnonzero(kept))


def _steps(sample: Sample) -> IntArray | None:
    """Each row's place in time, if all are dated: in days, in working days, or in a regular series' own steps."""
    if sample.dates is None or np.isnat(sample.dates).any():
        return None
    days, place = np.unique(sample.dates, return_inverse=True)
    if days.size < _FEWEST:
        return sample.dates.astype(np.int64)
    gaps = np.diff(days).astype(np.int64)
    step = np.median(gaps)
    if np.mean(np.abs(gaps - step) <= 0.15 * step) >= _REGULAR:
        gaps = np.maximum(np.round(gaps / step), 1).astype(np.int64)
    elif step == 1 and np.is_busday(days).all():
        gaps = np.busday_count(days[:-1], days[1:])
    return np.append(0, np.cumsum(gaps))[place]


def _exceedances(sample: Sample, threshold: float) -> tuple[IntArray, IntArray]:
    """The rows above the threshold in order of time, and their places in time."""
    require("threshold", threshold)
    rows = np.flatnonzero(sample.losses > threshold)
    times = rows if (steps := _steps(sample)) is None else steps[rows]
    if (count := np.unique(times).size) < _FEWEST:
        raise EvtError(
            "too_few_exceedances",
            f"The threshold {amount(threshold)} is exceeded {'by' if steps is None else 'on'} {count} of the "
            f"{'values' if steps is None else 'days'}, and clusters cannot be judged from fewer than {_FEWEST}. "
            f"The largest value is {amount(sample.ordered[-1])}. Lower it.",
            exceedances=count,
        )
    order = np.argsort(times, kind="stable")
    return rows[order], times[order]


def series_cautions(sample: Sample) -> list[Caution]:
    """For the methods that follow the dates, and fall back on the order of the rows."""
    return order_cautions(sample) if sample.dates is None or np.isnat(sample.dates).any() else []


def order_cautions(sample: Sample) -> list[Caution]:
    """For the methods that read the rows as a series in time: signs that they are not one."""
    steps = np.diff(sample.losses)
    times = sample.calendar_years
    if sample.dates is not None:
        times = sample.dates[~np.isnat(sample.dates)].astype(np.int64)
    if steps.size >= _FEWEST and ((steps >= 0).all() or (steps <= 0).all()):
        fault = "are sorted by size"
    elif times is not None and (times[1:] > times[:-1]).any() and (times[1:] < times[:-1]).any():
        fault = "are not in the order of their dates"
    else:
        return []
    message = f"The rows {fault}, but this method reads them as a series in time. Put them in order of time."
    return [Caution("rows_not_in_time_order", message)]
