"""Following and stopping long numerics."""

import pytest

import evt

SAMPLE = evt.example_sample()
BOOTSTRAP = evt.Interval("bootstrap", resamples=5000)
TOWER = evt.Tower([evt.ExcessOfLoss(2 + 3 * place, 3, reinstatements=[1]) for place in range(20)])


class StopError(Exception):
    pass


@pytest.mark.parametrize(
    "work",
    [
        lambda: evt.premium(evt.fit_gpd(SAMPLE, 1), TOWER, evt.Wang(0.2), basis="annual"),
        lambda: evt.quantiles(evt.fit_gpd(SAMPLE, 1), 0.99, BOOTSTRAP),
        lambda: evt.fit_gpd(SAMPLE, evt.Eqd(published=True)),
        lambda: evt.fit_dynamic_gpd(SAMPLE, 1, scale=[evt.Spline("year")]),
        lambda: evt.fit_dynamic_mixture(SAMPLE),
        lambda: evt.bootstrap_threshold(SAMPLE, evt.Eqd()),
        lambda: evt.mixture_test(SAMPLE, 2),
        lambda: evt.back_test(SAMPLE, evt.fit_auto, 5),
    ],
)
def test_a_watcher_stops_the_work(work):
    shares = []

    def watcher(share):
        shares.append(share)
        if len(shares) == 15:
            raise StopError

    with pytest.raises(StopError), evt.watch(watcher):
        work()
    assert len(shares) == 15


def test_nested_work_reports_one_rising_share():
    shares = []
    with evt.watch(shares.append):
        evt.back_test(SAMPLE, lambda sample: evt.fit_gpd(sample, 1, method="l_moments"), 5)
    assert shares == sorted(shares)
    assert {round(10 * share) for share in shares} == set(range(11))
