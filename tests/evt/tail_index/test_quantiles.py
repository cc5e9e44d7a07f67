import numpy as np
import pytest

from evt.core.errors import EvtError
from evt.core.estimates import Interval
from evt.data.sample import Sample
from evt.tail_index.extrapolations import quadratic_tail
from evt.tail_index.quantiles import extreme_quantiles

# Each estimator with a law on which it is exact, as a function of log(1/S).
LAWS = {
    "weissman": lambda y: np.exp(0.5 * y),
    "pickands": lambda y: np.exp(0.25 * y) - 3,
    "moment": lambda y: np.exp(0.5 * y),
    "exponential_tail": lambda y: 2 * y - 5,
    "quadratic_tail": lambda y: y + 0.2 * y**2,
}


def sample_of(law, count, seed=0, unit=1.0):
    return Sample(unit * law(np.random.default_rng(seed).standard_exponential(count)), signed=True)


def test_the_formulas():
    sample = sample_of(LAWS["weissman"], 1000)
    x, k, ratio = sample.ordered[::-1], 100, 100 / (1000 * 1e-4)
    first, second = (np.mean(np.log(x[:k] / x[k]) ** power) for power in (1, 2))
    half = 0.5 / (1 - first**2 / second)
    moment, pickands = first + 1 - half, np.log2((x[99] - x[199]) / (x[199] - x[399]))
    expected = {
        "weissman": x[k] * ratio**first,
        "moment": x[k] + x[k] * first * half * (ratio**moment - 1) / moment,
        "pickands": x[99] + (x[99] - x[199]) * (ratio**pickands - 1) / (1 - 2**-pickands),
        "exponential_tail": x[k] + np.mean(x[:k] - x[k]) * np.log(ratio),
    }
    for name, value in expected.items():
        assert extreme_quantiles(sample, [0.9999], name, k).estimates[0].value == pytest.approx(value)


def test_the_quadratic_tail_is_unbiased_on_a_quadratic_law():
    y = np.sort(np.random.default_rng(0).standard_exponential((20_000, 30)), axis=1)[:, ::-1]
    top = np.pad(5 * y + y**2, [(0, 0), (0, 1)])
    assert quadratic_tail(top, 30, np.array([3.0])).mean() == pytest.approx(5 * 3 + 3**2, rel=0.01)


@pytest.mark.parametrize("name", LAWS)
def test_intervals_cover_the_true_quantile(name):
    true, interval = LAWS[name](np.log(2000)), Interval(level=0.9, resamples=100)
    found = [
        extreme_quantiles(
            sample_of(LAWS[name], 2000, seed), [0.9995], name, 200, interval=interval, seed=seed
        )
        for seed in range(100)
    ]
    assert sum(one.estimates[0].lower < true < one.estimates[0].upper for one in found) >= 80


@pytest.mark.parametrize("name", LAWS)
def test_quantiles_scale_with_the_currency(name):
    small, large = (
        extreme_quantiles(sample_of(LAWS[name], 2000, unit=unit), [0.999], name, 100).estimates[0]
        for unit in (1e-6, 1e9)
    )
    assert (large.value, large.upper) == pytest.approx((small.value * 1e15, small.upper * 1e15))


def test_a_probability_inside_the_body_is_refused():
    with pytest.raises(EvtError, match=r"from 0\.95 up"):
        extreme_quantiles(sample_of(LAWS["weissman"], 1000), [0.9], k=50)


def test_a_quadratic_that_turns_down_is_refused():
    with pytest.raises(EvtError, match="does not rise"):
        extreme_quantiles(Sample(np.linspace(1, 2, 1000)), [0.99999], "quadratic_tail", 200)


def test_an_exponential_tail_warns_on_heavy_data():
    found = extreme_quantiles(sample_of(LAWS["weissman"], 5000), [0.9999], "exponential_tail", 500)
    assert [caution.code for caution in found.warnings] == [
        "tail_heavier_than_assumed",
        "interval_too_narrow",
    ]
