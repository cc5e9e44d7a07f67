import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import evt
from evt.distributions.stable import Stable
from evt.inference.scenario import Scenario

POINTS = np.array([[-6.0, -2.0, -0.3, 0.0, 0.7, 3.0, 9.0]])


def by_fourier(z, alpha, beta):
    """The cdf and the density from the characteristic function, which the tables never use."""

    def phase(t):
        drift = (
            2 / math.pi * t * math.log(t) if alpha == 1 else math.tan(math.pi * alpha / 2) * (t - t**alpha)
        )
        return z * t + beta * drift

    def inverse(wave):
        return (
            integrate.quad(lambda t: math.exp(-(t**alpha)) * wave(t), 0, 30 ** (1 / alpha), limit=2000)[0]
            / math.pi
        )

    return 0.5 + inverse(lambda t: math.sin(phase(t)) / t), inverse(lambda t: math.cos(phase(t)))


@pytest.mark.parametrize(
    ("alpha", "beta", "error"),
    [
        (1.99, 0.5, 1e-6),
        (1.5, -1.0, 1e-6),
        (1.1, 0.8, 2e-6),
        (1.0, 0.5, 1e-4),
        (0.8, -0.3, 1e-5),
        (0.7, 1.0, 2e-5),
    ],
)
def test_the_law_is_that_of_its_characteristic_function(alpha, beta, error):
    law = Stable(alpha, beta, 2.0, 5.0)
    cdf, density = np.transpose([by_fourier(z, alpha, beta) for z in POINTS[0]])
    assert 1 - law.survival(5 + 2 * POINTS)[0] == pytest.approx(cdf, abs=error)
    assert 2 * np.exp(law.log_density(5 + 2 * POINTS))[0] == pytest.approx(density, abs=error)


def test_far_tails_keep_their_relative_accuracy():
    x = np.array([[5.0, 15.0, 40.0]])
    assert Stable(2.0, 0.0, 1.0, 0.0).log_survival(x) == pytest.approx(
        special.log_ndtr(-x / 2**0.5), rel=1e-5
    )
    far = np.array([[1e3, 1e7, 1e30]])
    assert Stable(0.5, 1.0, 1.0, 0.0).log_survival(far) == pytest.approx(stats.levy.logsf(far + 1), abs=1e-4)
    constant = math.gamma(1.7) * math.sin(math.pi * 1.7 / 2) / math.pi * 0.6
    assert Stable(1.7, -0.4, 1.0, 0.0).survival(far) * far**1.7 == pytest.approx(constant, rel=3e-3)


def test_the_mean_and_the_normal_laws_premiums():
    assert Stable(1.4, 0.6, 2.0, 1.0).mean().item() == pytest.approx(
        1 - 1.2 * math.tan(0.7 * math.pi), rel=1e-5
    )
    normal = evt.Model("stable", Scenario(Stable(2.0, 0.0, 3.0, 1.0)))
    for principle, expected in [
        (evt.Wang(0.5), 1 + 0.5 * 18**0.5),
        (evt.Variance(0.1), 1 + 1.8),
        (evt.ExponentialPrinciple(0.2), 1 + 0.1 * 18),
    ]:
        assert evt.premium(normal, None, principle, basis="per_claim").value == pytest.approx(
            expected, rel=1e-4
        )


@pytest.mark.parametrize(
    ("alpha", "probability", "rho"),
    [(1.5, 0.75, 1.36085), (1.5, 0.8, 1.37613), (1.7, 0.75, 1.50659), (1.7, 0.8, 1.52558)],
)
def test_rho_of_a_symmetric_law(alpha, probability, rho):
    model, target = (
        evt.Model("stable", Scenario(Stable(alpha, 0.0, 1.0, 0.0))),
        evt.ConditionalTailExpectation(probability),
    )
    found = evt.distortion_parameter(model, evt.ProportionalHazard, target, basis="per_claim")
    assert found.parameter.value == pytest.approx(rho, rel=1e-4)
