"""A tail fitted to the peaks of clusters, for series whose large values come together."""

from collections.abc import Callable
from dataclasses import replace

from evt.core.errors import Caution, amount
from evt.core.estimates import Interval
from evt.core.randomness import DEFAULT_SEED
from evt.data.sample import Sample
from evt.inference.model import Model
from evt.models.pot.gpd import fit_gpd
from evt.statistics.clusters import decluster, extremal_index, series_cautions
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import ThresholdRule


def fit_declustered(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    run_length: int | None = None,
    fit: Callable[..., Model] = fit_gpd,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Keep only the peak of each cluster above the threshold, and `fit` a tail there.

    A cluster ends after `run_length` days with nothing above the threshold, or rows if they have no dates; by
    default, the run length that the extremal index implies. A rule chooses the threshold before declustering.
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
