"""Charts of the losses in the order in which they fell."""

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.errors import Caution
from evt.core.randomness import DEFAULT_SEED, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.diagnostics.chart import (
    Axis,
    Chart,
    Series,
    band_name,
    require_exact,
    sizes_axis,
    thinned,
    unavailable,
)

_MOST_LOSSES = 2500


@takes_claims
def losses_over_time(sample: Sample) -> Chart:
    """Each loss at its date, or in the order of the rows.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.losses_over_time(evt.example_sample()).title
    'Losses over time'
    """
    times = _times(sample)
    if times is None or "grouped" in sample.incomplete:
        raise unavailable("The claims have no dates or years. Give them one or the other.")
    largest = np.lexsort((times, sample.losses))[-_MOST_LOSSES:]
    largest = largest[np.argsort(times[largest], kind="stable")]
    name = (
        "Claims" if largest.size == len(sample) else f"The largest {largest.size:,} of {len(sample):,} claims"
    )
    axis, cautions = sizes_axis(sample.losses[largest])
    message = f"The claims are {' and '.join(sample.incomplete)}, and are shown at their recorded amounts."
    return Chart(
        "Losses over time",
        "Look for a trend in size or number, for clusters, and for thin last years.",
        Axis("Year", "year"),
        axis,
        (Series(name, "points", times[largest], sample.losses[largest]),),
        warnings=(*cautions, Caution("recorded_amounts", message)) if sample.incomplete else cautions,
    )


@takes_claims
def records(sample: Sample, *, level: float = 0.95) -> Chart:
    """The number of record losses so far, beside that of independent claims from one law.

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
    >>> evt.diagnostics.records(evt.example_sample()).title
    'Records'
    """
    require_exact(sample, "chart of records")
    losses, label = _in_order(sample)
    set_at = np.flatnonzero(losses > np.append(-np.inf, np.maximum.accumulate(losses)[:-1])) + 1.0
    seen = np.unique(np.append(set_at[thinned(set_at.size)], losses.size))
    trials = np.unique(np.rint(np.geomspace(1, losses.size, 80)))
    # The i-th of independent claims is a record with chance 1/i, whatever their law.
    mean = special.digamma(trials + 1) + np.euler_gamma
    variance = mean - (np.pi**2 / 6 - special.polygamma(1, trials + 1))
    reach = special.ndtri((1 + level) / 2) * np.sqrt(np.maximum(variance, 0))
    lower, upper = np.maximum(mean - reach, 1), np.minimum(mean + reach, trials)
    return Chart(
        "Records",
        "More records than the band allows suggest that claims are growing, or that the rows are sorted.",
        Axis(label, "log"),
        Axis("Number of records so far"),
        (
            Series("Records", "steps", seen, np.searchsorted(set_at, seen, side="right").astype(float)),
            Series(
                "Expected with no trend", "reference", trials, mean, lower, upper, band_name(level, "range")
            ),
        ),
    )


@takes_claims
def max_to_sum(sample: Sample) -> Chart:
    """The largest loss's share of the sum of each power so far. It falls to 0 where that moment is finite.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.max_to_sum(evt.example_sample()).title
    'Maximum over sum'
    """
    require_exact(sample, "max-to-sum chart")
    losses, label = _in_order(sample)
    sizes = np.abs(losses) / (np.abs(losses).max() or 1.0)
    peaks = np.maximum.accumulate(sizes)
    jumps = np.flatnonzero(np.diff(peaks) > 0)[-50:]
    kept = np.unique(np.concatenate([thinned(sizes.size), jumps, jumps + 1]))
    series = []
    for power, moment in enumerate(("mean", "variance", "skewness", "kurtosis"), start=1):
        sums = np.cumsum(sizes**power)[kept]
        ratios = np.divide(peaks[kept] ** power, sums, out=np.ones(kept.size), where=sums > 0)
        series.append(Series(f"Power {power} ({moment})", "line", kept + 1.0, ratios))
    return Chart(
        "Maximum over sum",
        "A line falls to 0 if that moment is finite. One that keeps jumping up suggests that it is not.",
        Axis(label),
        Axis("Largest so far over the sum"),
        tuple(series),
    )


def _times(sample: Sample) -> FloatArray | None:
    """In years with a fraction. A claim that has only a year is put at its middle."""
    years = sample.calendar_years
    times: FloatArray | None = None if years is None else years.astype(np.float64) + 0.5
    if sample.dates is None:
        return times
    year = sample.dates.astype("datetime64[Y]")
    start, end = year.astype("datetime64[D]"), (year + 1).astype("datetime64[D]")
    dated = ~np.isnat(sample.dates)
    exact = 1970 + year.astype(np.int64) + (sample.dates - start) / (end - start)
    if times is None:
        return exact.astype(float) if dated.all() else None
    return np.where(dated, exact, times)


def _in_order(sample: Sample) -> tuple[FloatArray, str]:
    """Claims of one date or year are shuffled, as files often list them by size."""
    times = _times(sample)
    if times is None:
        return sample.losses, "Number of claims, in row order"
    shuffled = np.lexsort((sample.losses, times))[generator(DEFAULT_SEED, "order").permutation(len(sample))]
    return sample.losses[
        shuffled[np.argsort(times[shuffled], kind="stable")]
    ], "Number of claims, in time order"
