"""Charts of how large the losses are."""

import numpy as np
from scipy import special

from evt.core.errors import Caution, amount
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.diagnostics.chart import (
    Axis,
    Chart,
    Series,
    Style,
    band_name,
    require_exact,
    sizes_axis,
    spread,
    thinned,
    unavailable,
)
from evt.diagnostics.positions import highest_seen, observed_name, positions


def _cautions(sample: Sample) -> tuple[Caution, ...]:
    if (top := highest_seen(sample)) == np.inf:
        return ()
    message = f"No claim above {amount(top)} could be seen, so the chart is of losses up to that amount."
    return (Caution("right_truncated", message),)


@takes_claims
def histogram(sample: Sample) -> Chart:
    """The number of losses by size.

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
    >>> evt.diagnostics.histogram(evt.example_sample()).title
    'Histogram'
    """
    require_exact(sample, "histogram")
    axis, cautions = sizes_axis(sample.ordered)
    ordered = sample.above(0.0) if cautions else sample.ordered
    low, high = ordered[0], ordered[-1]
    margin = 0.0 if high > low else abs(low) / 100 or 0.5
    edges = spread(low - margin, high + margin, int(np.clip(np.sqrt(len(sample)), 5, 50)) + 1, axis)
    counts = np.diff(np.searchsorted(ordered, edges[:-1]), append=ordered.size).astype(float)
    return Chart(
        "Histogram",
        "Look for spikes at round amounts or policy limits, and for a cut-off below which claims go unseen.",
        axis,
        Axis("Number of claims", "log" if counts.max() > 200 else "linear"),
        (Series("Claims", "bars", edges, counts),),
        warnings=cautions,
    )


@takes_claims
def ecdf(sample: Sample, *, level: float = 0.95) -> Chart:
    """The share of the losses at or below each amount.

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
    >>> evt.diagnostics.ecdf(evt.example_sample()).title
    'Empirical distribution'
    """
    at, after = positions(sample)
    lower, upper = at.band(level, after)
    share, (axis, cautions) = 1 - after, sizes_axis(at.losses)
    style: Style = "points" if "grouped" in sample.incomplete else "steps"
    name, band = observed_name(sample), band_name(level, "pointwise band")
    series = [Series(name, style, at.losses, share, 1 - upper, np.where(after > 0, 1 - lower, 1), band)]
    if not sample.incomplete:
        root = np.sqrt(len(sample))
        reach = special.kolmogi(1 - level) / (
            root + 0.12 + 0.11 / root
        )  # Stephens' (1970) finite-sample form
        whole = band_name(level, "Kolmogorov band")
        series += [
            Series(whole, "reference", at.losses, np.clip(share + gap, 0, 1)) for gap in (-reach, reach)
        ]
    return Chart(
        "Empirical distribution",
        "The pointwise band holds the true curve at any one loss; the Kolmogorov band holds all of it at once.",
        axis,
        Axis("Share of claims at or below"),
        tuple(series),
        warnings=cautions + _cautions(sample),
    )


@takes_claims
def survival(sample: Sample, *, level: float = 0.95) -> Chart:
    """The share of the losses above each amount, on log scales, where a Pareto tail is a straight line.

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
    >>> evt.diagnostics.survival(evt.example_sample()).title
    'Survival on log scales'
    """
    at, _ = positions(sample, above=0.0)
    values, after, _ = sample.steps
    positive = np.append(1.0, after)[np.searchsorted(values, 0.0, side="right")]
    lower, upper = positive * np.array(at.band(level))
    band = band_name(level, "pointwise band")
    return Chart(
        "Survival on log scales",
        "A Pareto tail is a straight line here, and the flatter the line, the heavier the tail.",
        Axis("Loss", "log"),
        Axis("Chance that a claim is larger", "log"),
        (Series(observed_name(sample), "points", at.losses, positive * at.survival, lower, upper, band),),
        warnings=_cautions(sample),
    )


@takes_claims
def exponential_qq(sample: Sample, *, level: float = 0.95) -> Chart:
    """The losses against exponential quantiles. A heavy tail bends upwards.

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
    >>> evt.diagnostics.exponential_qq(evt.example_sample()).title
    'Exponential QQ plot'
    """
    reading = "An exponential tail is a straight line. Points that bend upwards show a heavier one."
    return _against_exponential(sample, -np.inf, level, "Exponential QQ plot", reading, Axis("Loss"))


@takes_claims
def pareto_qq(sample: Sample, *, level: float = 0.95) -> Chart:
    """The log losses against exponential quantiles. A Pareto tail is a straight line, whose slope is the shape.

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
    >>> evt.diagnostics.pareto_qq(evt.example_sample()).title
    'Pareto QQ plot'
    """
    reading = (
        "Where the points become straight, the tail is Pareto, and their slope in log loss is its shape."
    )
    return _against_exponential(sample, 0.0, level, "Pareto QQ plot", reading, Axis("Loss", "log"))


def _against_exponential(
    sample: Sample, above: float, level: float, title: str, reading: str, y: Axis
) -> Chart:
    at, _ = positions(sample, above)
    x = -np.log(at.survival)
    # The true quantile at each point lies between the losses whose own bands just reach it.
    lower, upper = (
        np.interp(x, np.maximum.accumulate(-np.log(bound)), at.losses, right=np.inf if is_upper else None)
        for is_upper, bound in enumerate(at.band(level))
    )
    series = Series(
        observed_name(sample), "points", x, at.losses, lower, upper, band_name(level, "pointwise band")
    )
    return Chart(
        title, reading, Axis("Standard exponential quantile"), y, (series,), warnings=_cautions(sample)
    )


@takes_claims
def lorenz(sample: Sample) -> Chart:
    """The share of the total loss that the smallest claims make up.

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
    >>> evt.diagnostics.lorenz(evt.example_sample()).title
    'Lorenz curve'
    """
    require_exact(sample, "Lorenz curve")
    ordered = sample.ordered
    if ordered[0] < 0 or ordered[-1] == 0:
        raise unavailable(
            "A Lorenz curve shares out a total, so it needs losses that are not negative or all 0."
        )
    kept, ends = thinned(len(sample) + 1), np.array([0.0, 1.0])
    running = np.append(0.0, np.cumsum(ordered))
    return Chart(
        "Lorenz curve",
        "The further the curve sags, the more of the total comes from a few large claims.",
        Axis("Share of claims, smallest first"),
        Axis("Share of the total loss"),
        (
            Series("Claims", "line", kept / len(sample), running[kept] / running[-1]),
            Series("Equal claims", "reference", ends, ends),
        ),
    )
