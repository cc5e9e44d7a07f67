import numpy as np
import pytest
from scipy import optimize, stats

import evt
from evt.distributions.gev import Gev
from evt.solvers.l_moments import gev_from_l_moments


def maxima(shape, count, seed=0):
    return stats.genextreme.rvs(-shape, 800, 250, size=count, random_state=seed)


def given(values, **options):
    return evt.fit_gev(evt.Sample(values, signed=True), evt.GivenMaxima(), **options)


def codes(answer):
    return {caution.code for caution in answer.warnings}


@pytest.mark.parametrize("shape", [-0.6, -1e-8, 0.0, 1e-8, 0.4])
def test_the_law_is_scipys_with_the_opposite_sign(shape):
    law, theirs = Gev(3.0, 2.0, shape), stats.genextreme(-shape, 3, 2)
    x = np.array([[-5.0, 0.0, 3.0, 6.0, 50.0]])
    assert law.log_survival(x) == pytest.approx(theirs.logsf(x), rel=1e-7, abs=1e-12)
    assert law.log_density(x) == pytest.approx(theirs.logpdf(x), rel=1e-7)
    assert law.quantile(np.array([[1e-9, 0.5, 0.9999]]))[0] == pytest.approx(theirs.ppf([1e-9, 0.5, 0.9999]))
    assert law.mean().item() == pytest.approx(theirs.mean() if abs(shape) > 0.1 else 3 + 2 * np.euler_gamma)


def test_the_likelihood_is_never_below_that_of_the_true_parameters():
    for seed in range(300):
        values = maxima(0.25, 40, seed)
        fit = evt.gev_maximum_likelihood(values)
        reached = stats.genextreme.logpdf(values, -fit.shape, fit.location, fit.scale).sum()
        assert fit.log_likelihood == pytest.approx(reached)
        assert reached >= stats.genextreme.logpdf(values, -0.25, 800, 250).sum()


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3, 1.1])
def test_no_search_from_the_estimate_does_better(shape):
    values = maxima(shape, 150)
    fit = evt.gev_maximum_likelihood(values)
    best = optimize.minimize(
        lambda p: stats.genextreme.nnlf(p, values),
        [-fit.shape, fit.location, fit.scale],
        method="Nelder-Mead",
    )
    assert -best.fun < fit.log_likelihood + 1e-8


@pytest.mark.parametrize("shape", [-0.5, 0.0, 0.3])
def test_l_moments_invert_the_laws_own(shape):
    values = stats.genextreme.ppf((np.arange(200_000) + 0.5) / 200_000, -shape, 5, 2)
    assert gev_from_l_moments(values) == pytest.approx([5, 2, shape], abs=2e-3)


def test_the_posterior_is_the_one_found_on_a_grid():
    values = (maxima(0.2, 25) - 800) / 250
    location, log_scale, shape = np.meshgrid(
        *(np.linspace(*ends, 45) for ends in [(-1, 1), (-1, 1), (-0.9, 1.6)])
    )
    law = Gev(location.reshape(-1, 1), np.exp(log_scale).reshape(-1, 1), shape.reshape(-1, 1))
    weights = np.exp(law.log_density(values[None, :]).sum(axis=1))
    mean = np.average(shape.ravel(), weights=weights)
    deviation = np.average((shape.ravel() - mean) ** 2, weights=weights) ** 0.5
    drawn = given(values).draws.parameters["shape"]
    assert (drawn.mean(), drawn.std()) == pytest.approx((mean, deviation), abs=0.1 * deviation)


def test_a_fit_on_the_boundary():
    values = 100 - np.random.default_rng(0).standard_exponential(30) ** 1.5
    model = given(values)
    assert model.estimate.parameters["shape"].item() == -1
    assert model.details["endpoint"] >= values.max()
    assert "boundary_fit" in codes(model)
    with pytest.raises(evt.EvtError, match="posterior, bootstrap"):
        evt.parameters(model, evt.Interval("delta"))


def test_a_likelihood_with_no_peak_is_an_error():
    with pytest.raises(evt.EvtError, match="L-moments") as refusal:
        given(np.append(np.zeros(30), np.arange(1.0, 21) ** 2))
    assert refusal.value.code == "no_convergence"


def test_an_infinite_mean():
    values = maxima(1.1, 2000)
    model = given(values)
    location, scale, shape = evt.parameters(model).parameters.values()
    assert abs(shape.value - 1.1) < 3 * shape.standard_error
    found = evt.risk_measures(model, 0.99)
    assert found.var.value == pytest.approx(
        stats.genextreme.ppf(0.99, -shape.value, location.value, scale.value)
    )
    assert found.tvar.value == np.inf
    assert "l_moments_unreliable" in codes(given(values, method="l_moments"))


def test_a_claims_quantile_from_maxima_of_twenty():
    claims = np.random.default_rng(0).random(20_000) ** -0.3
    model = evt.fit_gev(evt.Sample(claims, years=10), evt.FixedBlocks(20))
    (claim,) = evt.claim_quantiles(model, [0.999]).estimates
    assert claim == evt.quantiles(model, [0.999**20]).estimates[0]
    assert claim.lower < 0.001**-0.3 < claim.upper
    # A hundred blocks a year, so the ten-year level is exceeded by one block in a thousand.
    assert evt.return_levels(model, [10]).estimates[0].value == pytest.approx(
        evt.quantiles(model, [0.999]).estimates[0].value
    )


def test_the_last_day_of_a_year_and_the_first_of_the_next_are_two_blocks():
    dates = [f"{year}-06-30" for year in range(2000, 2012)] + ["2004-12-31", "2005-01-01"]
    found = evt.CalendarYears().maxima(evt.Sample([*range(1, 13), 100, 200], dates=dates))
    assert found.values.tolist() == [1, 2, 3, 4, 100, 200, *range(7, 13)]


def test_years_without_claims_are_never_zeros():
    years = [year for year in range(2000, 2020) if year % 4]
    found = evt.CalendarYears().maxima(evt.Sample(np.arange(1.0, 16), calendar_years=years, years=20))
    assert (found.values.min(), found.per_year, codes(found)) == (1, 0.75, {"empty_blocks"})
