"""Each principle on a plain law, against closed forms and mpmath."""

from dataclasses import dataclass

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import evt
from evt.distributions.base import Distribution
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.layer import Layer

DISTORTIONS = [
    (evt.ProportionalHazard(1.15), lambda s: s ** (1 / mp.mpf(1.15))),
    (evt.Wang(0.4), lambda s: mp.exp(special.log_ndtr(special.ndtri_exp(float(mp.log(s))) + 0.4))),
    (evt.DualPower(3.5), lambda s: -mp.expm1(3.5 * mp.log1p(-s)) if s < 1 else 1),
    (evt.Gini(0.7), lambda s: 1.7 * s - 0.7 * s * s),
    (evt.ExponentialDistortion(4), lambda s: mp.expm1(-4 * s) / mp.expm1(-4)),
]


@dataclass(frozen=True, eq=False)
class Laplace(Distribution):
    """Gains and losses, with nothing but a survival function."""

    centre: float = 0.0

    tail_index = np.zeros((1, 1))
    decay_rate = np.ones((1, 1))

    def log_survival(self, x):
        y = x - self.centre
        return np.where(y > 0, -y - np.log(2), np.log1p(-np.exp(-np.abs(y)) / 2))

    @property
    def floor(self):
        return np.full((1, 1), self.centre)

    @property
    def below_floor(self):
        return Layer(Laplace(), 0.0)


@pytest.mark.parametrize("shape", [-0.9, -0.2, 0.0, 0.3, 0.8])
@pytest.mark.parametrize(("principle", "g"), DISTORTIONS)
def test_distortions_of_a_gpd(shape, principle, g):
    # With t = −log S, dx = scale · exp(shape · t) dt.
    expected = mp.quad(lambda t: 2 * g(mp.exp(-t)) * mp.exp(shape * t), [0, 0.1, 1, 5, 30, 200, 3000])
    assert principle.premium(Gpd(shape, 2.0)).item() == pytest.approx(float(expected), rel=2e-6)


@pytest.mark.parametrize("shape", [-0.5, -1e-8, 0.0, 1e-8, 0.3, 0.497, 0.4999])
def test_the_variance_holds_up_to_its_edge_and_through_zero(shape):
    expected = 1 / ((1 - shape) ** 2 * (1 - 2 * shape))
    assert Gpd(shape, 1.0).variance().item() == pytest.approx(expected, rel=1e-5)


def test_premiums_and_quantiles_are_continuous_through_a_shape_of_zero():
    law = Gpd(np.array([[-1e-8], [0.0], [1e-8]]), 1.0)
    np.testing.assert_allclose(evt.ProportionalHazard(1.5).premium(law), 1.5, rtol=1e-7)
    np.testing.assert_allclose(law.quantile(0.999), np.log(1000), rtol=1e-7)


def test_log_survival_does_not_underflow():
    assert Gpd(0.01, 1.0).log_survival(np.array([[1e10]])).item() == pytest.approx(
        -1842.0680753952365, rel=1e-14
    )


@pytest.mark.parametrize("aversion", [1e-9, 0.01, 0.5, 20])
def test_the_exponential_principle_on_a_layer(aversion):
    cuts = [0, 1, 10, 25, 29, 29.9, 30]
    integral = mp.quad(lambda y: mp.exp(aversion * y) * (1 + 0.5 * (5 + y)) ** -2, cuts)
    found = evt.ExponentialPrinciple(aversion).premium(Layer(Gpd(0.5, 1.0), 5.0, 30.0))
    assert found.item() == pytest.approx(float(mp.log1p(aversion * integral) / aversion), rel=1e-6)


def test_the_exponential_principle_on_an_exponential_tail():
    assert evt.ExponentialPrinciple(0.49).premium(Gpd(0.0, 2.0)).item() == pytest.approx(-np.log(0.02) / 0.49)
    assert evt.ExponentialPrinciple(0.5).premium(Gpd(0.0, 2.0)).item() == np.inf


def test_an_empirical_law_is_summed_exactly():
    losses = np.array([-3.0, 1, 1, 2, 7, 7, 7, 40])
    law = Empirical.of(evt.Sample(losses, signed=True))
    weights = -np.diff((np.arange(8, -1, -1) / 8) ** (1 / 1.5))
    assert evt.ProportionalHazard(1.5).premium(law).item() == pytest.approx(weights @ losses, rel=1e-12)
    assert evt.Variance(2).premium(law).item() == pytest.approx(losses.mean() + 2 * losses.var(), rel=1e-12)
    expected = np.log(np.exp(0.3 * losses).mean()) / 0.3
    assert evt.ExponentialPrinciple(0.3).premium(law).item() == pytest.approx(expected, rel=1e-12)


def test_tvar_and_cte_differ_at_an_atom():
    law = Empirical.of(evt.Sample([1.0, 2, 7, 7, 7, 7, 7, 40]))
    assert evt.ValueAtRisk(0.25).premium(law).item() == 2
    assert evt.TailValueAtRisk(0.5).premium(law).item() == pytest.approx((7 + 7 + 7 + 40) / 4)
    assert evt.ConditionalTailExpectation(0.5).premium(law).item() == pytest.approx(40)
    assert evt.ConditionalTailExpectation(0.9).premium(law).item() == 40


@pytest.mark.parametrize(("principle", "g"), DISTORTIONS)
def test_gains_and_losses_are_priced_on_the_whole_line(principle, g):
    gains = mp.quad(lambda y: 1 - g(1 - mp.exp(-y) / 2), [0, 5, 30])
    loading = float(mp.quad(lambda y: g(mp.exp(-y) / 2), [0, 5, 60]) - gains)
    assert principle.premium(Laplace(3.0)).item() == pytest.approx(3 + loading, rel=1e-6)
    negated = type(principle).curve(Laplace(3.0), negated=True)(principle.parameter)
    assert negated.item() == pytest.approx(-3 + loading, rel=1e-6)


def test_moments_of_a_law_with_two_tails():
    assert Laplace(3.0).variance().item() == pytest.approx(2, rel=1e-6)
    assert Laplace(3.0).log_mgf(0.5).item() == pytest.approx(1.5 - np.log(0.75), rel=1e-6)
