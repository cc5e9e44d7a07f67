"""The points of each chart, of data and of models. `service.notebook.draw` makes a picture of any."""

from evt.diagnostics.chart import Axis, Chart, Marker, Series
from evt.diagnostics.fit import density, pp, qq, return_level, tail
from evt.diagnostics.likelihood import profile_likelihood
from evt.diagnostics.premiums import premium_by_retention, premium_by_rho, premium_by_threshold
from evt.diagnostics.sequence import losses_over_time, max_to_sum, records
from evt.diagnostics.sizes import ecdf, exponential_qq, histogram, lorenz, pareto_qq, survival
from evt.diagnostics.stability import (
    mean_excess,
    modified_scale_by_threshold,
    quantile_by_k,
    quantile_by_threshold,
    shape_by_threshold,
    tail_index,
)
from evt.diagnostics.years import developed_counts, development, exceedance_curve

__all__ = [
    "Axis",
    "Chart",
    "Marker",
    "Series",
    "density",
    "developed_counts",
    "development",
    "ecdf",
    "exceedance_curve",
    "exponential_qq",
    "histogram",
    "lorenz",
    "losses_over_time",
    "max_to_sum",
    "mean_excess",
    "modified_scale_by_threshold",
    "pareto_qq",
    "pp",
    "premium_by_retention",
    "premium_by_rho",
    "premium_by_threshold",
    "profile_likelihood",
    "qq",
    "quantile_by_k",
    "quantile_by_threshold",
    "records",
    "return_level",
    "shape_by_threshold",
    "survival",
    "tail",
    "tail_index",
]
