import numpy as np
import pytest
from scipy import stats

from evt.data.sample import Sample
from evt.statistics.description import describe


def test_statistics_agree_with_scipy_and_the_definitions():
    x = np.random.default_rng(0).lognormal(size=301)
    found = describe(Sample(x), trim=0.1)
    assert (found.skewness, found.kurtosis) == pytest.approx((stats.skew(x), stats.kurtosis(x, fisher=False)))
    assert (found.mean, found.l_scale, found.l_skewness, found.l_kurtosis) == pytest.approx(stats.lmoment(x))
    assert found.trimmed_mean == pytest.approx(stats.trim_mean(x, 0.1))
    assert found.gini_index == pytest.approx(abs(x[:, None] - x).mean() / (2 * x.mean()))
    assert found.median == np.median(x)


def test_kernel_quantiles_follow_a_known_law():
    x = -np.log1p(-(np.arange(20_000) + 0.5) / 20_000)
    found = describe(Sample(x), probabilities=[0.1, 0.5, 0.99])
    assert found.kernel_quantiles == pytest.approx(-np.log([0.9, 0.5, 0.01]), rel=1e-3)


@pytest.mark.parametrize(
    "losses", [[3.0], [0.1] * 3, [0.0, 0.0], [1.0, 2.0], [-1.0, 0.0, 1.0], [1e-99, 1e99]]
)
def test_what_is_undefined_is_absent_and_never_nan(losses):
    found = vars(describe(Sample(losses, signed=True)))
    assert found["l_kurtosis"] is None
    assert all(np.isfinite(value).all() for value in found.values() if value is not None)
