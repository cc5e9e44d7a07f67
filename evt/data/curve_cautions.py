"""What to flag wherever the survival curve of incomplete claims is used."""

import numpy as np

from evt.core.errors import Caution, amount
from evt.data.product_limit import risk_sets
from evt.data.sample import Sample

_FEW_AT_RISK = 10


def curve_cautions(sample: Sample) -> list[Caution]:
    if "left-truncated" not in sample.incomplete:
        return []
    seen = sample.observations
    # A claim known only by a range may lie at its foot, and the likelihood is free to put it there.
    values, at_risk, ending = risk_sets(seen._replace(upper=np.where(seen.bounded, seen.lower, seen.upper)))
    thin = (at_risk < _FEW_AT_RISK) & (ending > 0) & (values < np.median(sample.seen_from))
    if not thin.any():
        return []
    safe = seen.seen_from[seen.seen_from > values[thin][-1]].min()
    message = (
        f"Few claims could have been seen below {amount(safe)}, given their deductibles and their years' thresholds. "
        "So the share of claims that reach it is poorly "
        f"known or not identified at all, and with it every figure per claim. Yearly figures above {amount(safe)} "
        f"are not affected. To avoid this, keep the claims from {amount(safe)} up and make that the "
        "reporting threshold."
    )
    return [Caution("few_low_deductibles", message)]
