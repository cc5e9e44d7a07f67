import numpy as np
import pytest

import evt
from evt.distributions.stable import Stable
from evt.models.stable.solver import PROBABILITIES, mcculloch


def simulated(alpha, beta, count, seed=0):
    """Chambers, Mallows and Stuck's generator, moved to the S0 form."""
    rng = np.random.default_rng(seed)
    angle, wait = rng.uniform(-np.pi / 2, np.pi / 2, count), rng.standard_exponential(count)
    skew = beta * np.tan(np.pi * alpha / 2)
    turned = alpha * angle + np.arctan(skew)
    shape = np.sin(turned) / np.cos(angle) ** (1 / alpha) * (np.cos(angle - turned) / wait) ** (1 / alpha - 1)
    return (1 + skew**2) ** (0.5 / alpha) * shape - skew


@pytest.mark.parametrize(
    "truth", [(1.9, 0.4, 2, 1), (1.5, -0.7, 0.1, 0), (1.05, 0.2, 1, -3), (0.65, 0.5, 1, 0)]
)
def test_mcculloch_inverts_the_true_quantiles(truth):
    assert mcculloch(Stable(*map(float, truth)).quantile(PROBABILITIES)[0]) == pytest.approx(truth, abs=2e-3)


@pytest.mark.parametrize("method", ["maximum_likelihood", "mcculloch"])
def test_a_fit_recovers_a_skewed_law(method):
    model = evt.fit_stable(evt.Sample(10 + 3 * simulated(1.4, 0.5, 5000), signed=True), method=method)
    for found, true in zip(evt.parameters(model).parameters.values(), (1.4, 0.5, 3, 10), strict=True):
        assert abs(found.value - true) < 3 * found.standard_error
        assert found.upper - found.lower == pytest.approx(2 * 1.96 * found.standard_error, rel=0.15)


def test_a_law_that_is_not_stable_is_flagged():
    model = evt.fit_stable(evt.Sample(np.linspace(1, 2, 300) - 0.9))
    assert model.estimate.parameters["alpha"].item() == 2
    assert {caution.code for caution in model.warnings} == {
        "poor_fit",
        "boundary_fit",
        "negative_losses_fitted",
    }
    assert model.interval_methods == ("posterior",)


@pytest.mark.parametrize(
    ("sample", "code"),
    [
        (evt.Sample(np.arange(20.0)), "too_few_values"),
        (evt.Sample(np.append(np.zeros(100), np.arange(100.0))), "tied_losses"),
        (evt.Sample(simulated(0.3, 0, 500), signed=True), "tail_too_heavy"),
        (evt.Sample(np.arange(5.0, 200), reporting_threshold=5), "incomplete_data_unsupported"),
    ],
)
def test_refusals(sample, code):
    with pytest.raises(evt.EvtError) as refusal:
        evt.fit_stable(sample)
    assert refusal.value.code == code
