"""A tail fitted to the peaks of clusters, for series whose large values come together."""

from collections.abc import Callable
from dataclasses import replace

from evt.core.errors import Caution, amount
from evt.core.estimates import Interval
from evt.core.randomness import DEFAULT_SEED
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.inference.model import Model
from evt.models.pot.gpd import fit_gpd
from evt.statistics.clusters import decluster, extremal_index, series_cautions
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import ThresholdRule


@takes_claims
def fit_declustered(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    run_length: int | None = None,
    fit: Callable[..., Model] = fit_gpd,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Keep only the peak of each cluster above a threshold, and fit a tail to the peaks.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount, or a rule that chooses it before declustering.
    run_length : int, optional
        A cluster ends after this many days with nothing above the threshold, or rows if there are no dates. Left
        out, the extremal index implies it.
    fit : callable, optional
        The fit to use, such as `fit_exponential_tail`.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        Its exceedances are the clusters.

    Examples
    --------
    >>> evt.fit_declustered(evt.example_sample(), 3, run_length=10).exceedances
    63
    """
    sample.require_complete("Declustering")
    choice = choose_threshold(sample, threshold, seed)
    level = choice.threshold
    found = extremal_index(sample, level, run_length=run_length, interval=Interval("none"))
    model = fit(decluster(sample, level, found.run_length), level, seed=seed)
    message = (
        f"The {found.exceedances:,} values above {amount(level)} form {found.clusters:,} clusters, and each counts "
        "as one claim, its peak. Return levels and prices are of such events, and leave out the rest of a cluster."
    )
    details = {
        "run_length": found.run_length,
        "clusters": found.clusters,
        "extremal_index": found.extremal_index.value,
    }
    return replace(
        model,
        threshold_method=choice.method,
        details=model.details | details,
        warnings=(Caution("declustered", message), *series_cautions(sample), *model.warnings),
    )
