import numpy as np
import pytest

from evt.core.errors import EvtError
from evt.data.sample import Sample
from evt.statistics.clusters import decluster, extremal_index


def moving_maximum(window, count=20_000):
    """A series whose extremal index is 1/window."""
    noise = 1 / np.random.default_rng(0).standard_exponential(count)
    return Sample(np.lib.stride_tricks.sliding_window_view(noise, window).max(axis=1), years=50)


@pytest.mark.parametrize("window", [1, 2, 4])
def test_the_extremal_index_of_a_moving_maximum(window):
    found = extremal_index(moving_maximum(window))
    assert found.extremal_index.lower <= 1 / window <= found.extremal_index.upper
    assert found.extremal_index.upper - found.extremal_index.lower < 0.2
    assert found.runs_estimate == pytest.approx(1 / window, rel=0.15)
    assert bool(found.warnings) == (window > 1)


def test_declustering_keeps_each_clusters_peak_and_all_below_the_threshold():
    sample = Sample([0, 5, 7, 0, 6, 0, 0, 9, 0, 0] * 10, years=3)
    assert decluster(sample, 1, 2).losses.tolist() == [0, 7, 0, 0, 0, 9, 0, 0] * 10
    assert decluster(sample, 1, 1).losses.tolist() == [0, 7, 0, 6, 0, 0, 9, 0, 0] * 10
    assert decluster(sample, 1, 1).years == 3
    with pytest.raises(EvtError, match="only 1 cluster"):
        decluster(sample, 1, 5)


def test_rows_out_of_time_order_are_flagged():
    by_size = extremal_index(Sample(np.arange(1000.0)))
    assert "sorted by size" in by_size.warnings[0].message
    losses = np.random.default_rng(0).random(1000)
    shuffled = extremal_index(Sample(losses, calendar_years=2000 + np.arange(1000) % 7))
    assert "order of their dates" in shuffled.warnings[0].message
