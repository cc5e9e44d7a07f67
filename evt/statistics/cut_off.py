"""Whether claims that state no reporting threshold look as if they had one."""

from evt.data.sample import Sample

_LOWEST_CLAIMS = 10


def suspected_threshold(sample: Sample) -> float | None:
    """The smallest claim, if the claims start abruptly there, well above where they could have been seen from."""
    floor = max(sample.reported_from, 0.0)
    lowest = sample.ordered[:_LOWEST_CLAIMS] - floor
    middle = sample.ordered[len(sample) // 2] - floor
    crowded = lowest.size == _LOWEST_CLAIMS and lowest[-1] < 1.1 * lowest[0]
    if sample.counts is None and lowest[0] > (0.02 if crowded else 0.2) * middle > 0:
        return float(sample.ordered[0])
    return None
