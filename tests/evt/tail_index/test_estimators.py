import numpy as np
import pytest
from scipy import special

from evt.core.errors import EvtError
from evt.core.estimates import Interval
from evt.data.sample import Sample
from evt.tail_index.estimators import ESTIMATORS, log_moments
from evt.tail_index.index import estimate_tail_index, tail_index_path


def pareto(shape, count, seed=0):
    return np.random.default_rng(seed).random(count) ** -shape


def by_definition(name, x, k):
    """Each estimator as it is written, one k at a time."""
    logs = np.log(x[:k] / x[k])
    v, spacings = np.arange(1, k + 1) / k, np.log(x[:k] / x[1 : k + 1])
    weight, slope = 15 / 8 * (1 - v**2) ** 2, -15 / 2 * v * (1 - v**2)
    kernel = np.sum(v * weight * spacings)
    return {
        "hill": logs.mean(),
        "moment": logs.mean() + 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2)),
        "pickands": np.log2((x[k - 1] - x[2 * k - 1]) / (x[2 * k - 1] - x[4 * k - 1])),
        "kernel": kernel,
        "glw": kernel - 1 + np.sum((2 * v * weight + v**2 * slope) * spacings) / kernel,
    }[name]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_path_is_the_definition_at_every_k(name):
    x = np.sort(pareto(0.5, 400))[::-1]
    expected = [by_definition(name, x, k) for k in range(2, 101)]
    assert ESTIMATORS[name].path(x)[1:100] == pytest.approx(expected, rel=1e-9)


def test_the_third_log_moment():
    x = np.sort(pareto(0.5, 50))[::-1]
    expected = [np.mean(np.log(x[:k] / x[k]) ** 3) for k in range(1, 50)]
    assert log_moments(x, 3)[2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "shape"),
    [(name, 0.5) for name in ESTIMATORS] + [(name, -0.3) for name in ("moment", "pickands", "glw")],
)
def test_the_stated_variance_is_the_simulated_one(name, shape):
    levels = np.random.default_rng(1).standard_exponential((1500, 1200)).cumsum(axis=1) / 1e5
    x = levels**-shape if shape > 0 else 10 - levels**-shape
    estimates = ESTIMATORS[name].at(x, 300)
    assert estimates.mean() == pytest.approx(shape, abs=0.02)
    assert 300 * estimates.var() == pytest.approx(ESTIMATORS[name].variance(np.array(shape)), rel=0.15)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_heavy_tail_has_a_positive_shape_in_any_currency(name):
    losses = pareto(0.3, 5000)
    found = estimate_tail_index(Sample(losses), name, 1000)
    assert abs(found.shape.value - 0.3) < 3 * found.shape.standard_error < 0.2
    chosen = estimate_tail_index(Sample(losses), name)
    for unit in (1e-6, 1e9):
        scaled = estimate_tail_index(Sample(losses[::-1] * unit), name)
        assert scaled.k == chosen.k
        assert scaled.shape.value == pytest.approx(chosen.shape.value, rel=1e-9)
        assert scaled.threshold == pytest.approx(chosen.threshold * unit)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_bootstrap_is_as_wide_as_the_normal_interval(name):
    sample = Sample(pareto(0.5, 4000))
    delta, resampled = (
        estimate_tail_index(sample, name, 400, interval=Interval(method)).shape
        for method in ("delta", "bootstrap")
    )
    assert resampled.lower < resampled.value < resampled.upper
    assert resampled.upper - resampled.lower == pytest.approx(delta.upper - delta.lower, rel=0.35)


def test_hills_posterior_interval_is_the_exact_gamma_one():
    shape = estimate_tail_index(Sample(pareto(0.5, 100)), "hill", 12, interval=Interval(level=0.9)).shape
    assert special.gammainc(12, 12 * shape.value / np.array([shape.lower, shape.upper])) == pytest.approx(
        [0.95, 0.05]
    )


def test_the_sides_of_gains_and_losses():
    values = np.concatenate([pareto(0.25, 3000), -pareto(0.6, 3000, seed=1)])
    sample = Sample(values, signed=True)
    lower = estimate_tail_index(sample, k=500, side="lower")
    assert lower == estimate_tail_index(Sample(-values, signed=True), k=500)
    assert lower.shape.lower < 0.6 < lower.shape.upper
    assert estimate_tail_index(sample, k=50, side="absolute") == estimate_tail_index(
        Sample(abs(values)), k=50
    )


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_thinned_path_agrees_with_single_estimates(name):
    sample = Sample(np.round(pareto(0.5, 3000), 1))
    path = tail_index_path(sample, name, points=40)
    assert len(set(path.k)) == 40
    assert np.isfinite([path.shape, path.lower, path.upper]).all()
    single = estimate_tail_index(sample, name, int(path.k[20]))
    assert (path.shape[20], path.lower[20], path.threshold[20]) == pytest.approx(
        (single.shape.value, single.shape.lower, single.threshold)
    )


@pytest.mark.parametrize(
    ("losses", "name", "k", "code", "words"),
    [
        (range(1, 101), "hill", 100, "k_out_of_range", "from 1 to 99"),
        (range(1, 101), "hill", 0, "k_out_of_range", "from 1 to 99"),
        (range(1, 101), "moment", 1, "k_out_of_range", "from 2 to 99"),
        (range(1, 101), "pickands", 26, "k_out_of_range", "from 1 to 25"),
        (range(1, 101), "hill", 2.5, "invalid_argument", "whole"),
        (range(1, 101), "hil", 10, "invalid_argument", "hill, moment"),
        (range(-50, 50), "hill", 49, "non_positive_threshold", "48 or less"),
        ([5.0] * 100, "hill", 10, "tied_losses", "All 100"),
        ([*range(1, 80), *[99] * 20], "hill", 10, "tied_losses", "is 20"),
        ([*range(1, 80), *[99] * 20], "moment", 20, "tied_losses", "is 21"),
        ([*range(1, 80), *[99] * 20], "pickands", 10, "tied_losses", "is 11"),
        ([*range(1, 80), *[99] * 20], "glw", 20, "tied_losses", "is 21"),
    ],
)
def test_refusals_name_the_cause(losses, name, k, code, words):
    with pytest.raises(EvtError, match=words) as refusal:
        estimate_tail_index(Sample(list(losses), signed=True), name, k)
    assert refusal.value.code == code


def test_an_interval_that_an_estimator_lacks_is_refused_with_those_it_has():
    with pytest.raises(EvtError, match="delta, bootstrap, none"):
        estimate_tail_index(Sample(pareto(0.5, 100)), "moment", 30, interval=Interval("posterior"))


def test_warnings():
    def codes(losses, k):
        return {caution.code for caution in estimate_tail_index(Sample(losses), "hill", k).warnings}

    assert codes(pareto(0.5, 2000), 200) == set()
    assert codes(pareto(0.5, 2000), 10) == {"few_exceedances"}
    assert "heavy_ties" in codes(np.round(pareto(0.5, 2000)), 200)
    assert codes(np.linspace(1, 2, 2000), 200) == {"not_a_pareto_tail"}
