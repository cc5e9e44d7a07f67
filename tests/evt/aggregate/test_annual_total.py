"""A year's total against laws known in closed form, and against simulation."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import evt
from evt.aggregate.annual_total import AnnualTotal
from evt.aggregate.counts import Counts
from evt.aggregate.fft import Grid
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.distributions.layer import Layer
from evt.inference.model import Model
from evt.inference.scenario import Scenario


def annual(severity, rate, principle, treaty=None):
    model = Model("given", Scenario(severity, np.full((1, 1), float(rate))))
    return evt.premium(model, treaty, principle, basis="annual")


def poisson_gamma_survival(rate):
    """Of the total of a Poisson number of unit exponentials."""
    counts = np.arange(max(1, int(rate - 12 * rate**0.5)), int(rate + 25 * rate**0.5) + 150)
    weights = stats.poisson.pmf(counts, rate)
    return lambda x: weights @ special.gammaincc(counts, x)


@pytest.mark.parametrize("rate", [1e-6, 0.01, 1, 30, 1000, 50_000])
@pytest.mark.parametrize("rho", [1.0, 1.5, 3.0])
def test_exponential_claims(rate, rho):
    survival, spread = poisson_gamma_survival(rate), (2 * rate) ** 0.5
    start = max(rate - 8 * spread, 0)
    rest = integrate.quad(lambda x: survival(x) ** (1 / rho), start, rate + 14 * spread + 90, limit=200)[0]
    price = annual(Gpd(0.0, 1.0), rate, evt.ProportionalHazard(rho))
    assert price.value == pytest.approx(start + rest, rel=1e-4)
    assert not price.warnings


@pytest.mark.parametrize("rate", [0.5, 30, 1000])
def test_quantiles_of_exponential_claims(rate):
    level = annual(Gpd(0.0, 1.0), rate, evt.ValueAtRisk(0.995)).value
    survival = poisson_gamma_survival(rate)
    assert survival(level * (1 + 1e-4)) < 0.005 < survival(level * (1 - 1e-4))


@pytest.mark.parametrize("rate", [0.01, 3, 200])
def test_a_layer_that_every_claim_exhausts_is_a_poisson_count(rate):
    law, layer = Empirical.of(evt.Sample([50.0, 60.0])), evt.ExcessOfLoss(10, 7.3)
    expected = 7.3 * (stats.poisson.sf(np.arange(600), rate) ** (1 / 1.5)).sum()
    assert annual(law, rate, evt.ProportionalHazard(1.5), layer).value == pytest.approx(expected, rel=1e-4)
    quantile = annual(law, rate, evt.ValueAtRisk(0.999), layer).value
    assert quantile == pytest.approx(7.3 * stats.poisson.ppf(0.999, rate), rel=1e-4)


@pytest.mark.parametrize("shape", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("rate", [0.01, 5, 1000])
def test_an_unlimited_heavy_tail_keeps_its_mean(shape, rate):
    assert annual(Gpd(shape, 1.0), rate, evt.Wang(0)).value == pytest.approx(rate / (1 - shape), rel=1e-4)


def test_a_rare_heavy_tail_is_priced_as_one_claim():
    expected = 1e-9 ** (1 / 1.8) / (1 / 1.8 - 0.5)
    assert annual(Gpd(0.5, 1.0), 1e-9, evt.ProportionalHazard(1.8)).value == pytest.approx(expected, rel=1e-4)


def test_a_heavy_layer_against_simulation():
    rng, years = np.random.default_rng(3), 400_000
    counts = rng.poisson(6, years)
    ceded = np.clip(stats.genpareto.rvs(0.7, size=counts.sum(), random_state=rng) - 2, 0, 200)
    totals = np.sort(np.bincount(np.repeat(np.arange(years), counts), ceded, years))
    worst = totals[int(0.9 * years) :]
    error = np.maximum(totals - worst[0], 0).std() / 0.1 / years**0.5
    found = annual(Gpd(0.7, 1.0), 6, evt.TailValueAtRisk(0.9), evt.ExcessOfLoss(2, 200)).value
    assert abs(found - worst.mean()) < 4 * error


def test_a_thousand_claims_a_year_neither_underflow_nor_wrap_round():
    claim = Layer(Gpd(0.4, 1.0), 0.0, 50.0)
    lattice = AnnualTotal(claim, Counts(np.full((1, 1), 1000.0)), Grid(4096)).lattice
    masses = -np.diff(np.concatenate([[1.0], lattice.survival[0], [0.0]]))
    assert masses.min() >= 0
    assert lattice.survival[0, -1] < 1e-10
    assert masses @ lattice.edges[0] == pytest.approx(1000 * claim.mean().item(), rel=1e-7)


def test_each_draw_gets_the_total_that_it_would_get_alone():
    shapes, rates = np.array([[-0.3], [0.0], [0.3], [0.7]]), np.array([[2.0], [400.0], [30.0], [0.1]])
    principle = evt.ProportionalHazard(1.2)
    together = principle.premium(AnnualTotal(Layer(Gpd(shapes, 1.0), 1.0), Counts(rates), Grid(8192)))
    alone = [
        annual(Gpd(shape, 1.0), rate, principle, evt.ExcessOfLoss(1)).value
        for shape, rate in zip(shapes[:, 0], rates[:, 0], strict=True)
    ]
    np.testing.assert_allclose(together[:, 0], alone, rtol=2e-4)


def test_the_exponential_principle_needs_no_grid():
    assert annual(Gpd(0.0, 1.0), 7, evt.ExponentialPrinciple(0.6)).value == pytest.approx(7 / 0.4, rel=1e-7)


def test_a_result_that_rests_on_the_extrapolated_tail_says_so():
    price = annual(Gpd(0.5, 1.0), 3, evt.ProportionalHazard(30), evt.ExcessOfLoss(1, 5))
    assert "accuracy_not_reached" in [warning.code for warning in price.warnings]


def test_a_draw_whose_claims_never_reach_the_layer_cedes_nothing():
    claim = Layer(Gpd(np.array([[0.3], [-0.5]]), 1.0), 5.0, 5.0)
    total = AnnualTotal(claim, Counts(np.full((2, 1), 50.0)), Grid(256))
    assert evt.Wang(0).premium(total) == pytest.approx(50 * claim.mean(), rel=1e-4)
    assert total.quantile(0.99)[1] == 0
