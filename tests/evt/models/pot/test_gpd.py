import math

import numpy as np
import pytest
from scipy import optimize, stats

import evt
from evt.core.randomness import even_uniforms
from evt.distributions.quadrature import Weight
from evt.solvers.gpd.posterior import gpd_posterior

NO_BOUNDS = np.empty(0)


def log_likelihood(shape, scale, exact, censored=NO_BOUNDS):
    return stats.genpareto.logpdf(exact, shape, 0, scale).sum(-1) + stats.genpareto.logsf(
        censored, shape, 0, scale
    ).sum(-1)


def codes(answer):
    return [warning.code for warning in answer.warnings]


def test_danish_fits(danish, danish_model):
    found = evt.parameters(danish_model).parameters
    assert danish_model.exceedances == 109
    assert (found["shape"].value, found["scale"].value) == pytest.approx((0.496986, 6.975468), rel=1e-6)
    assert (found["shape"].standard_error, found["scale"].standard_error) == pytest.approx(
        (0.1363, 1.113), rel=5e-4
    )
    assert danish_model.log_likelihood == pytest.approx(-374.89299, abs=1e-5)
    assert evt.gpd_maximum_likelihood(danish[danish > 20] - 20)[:2] == pytest.approx(
        (0.68415, 9.6351), rel=1e-4
    )


@pytest.mark.parametrize(("level", "var", "tvar"), [(0.99, 27.28999, 58.24010), (0.999, 94.33935, 191.53527)])
def test_danish_risk_measures(danish_model, level, var, tvar):
    found = evt.risk_measures(danish_model, level)
    values = [getattr(found, name).value for name in ("var", "tvar", "cte", "cvar", "stop_loss")]
    assert values == pytest.approx([var, tvar, tvar, tvar - var, (tvar - var) * (1 - level)], rel=1e-6)


@pytest.mark.parametrize("shape", [-0.8, -0.3, 0.0, 0.3, 1.1, 4.0])
@pytest.mark.parametrize("count", [10, 30, 400])
def test_no_point_of_a_grid_has_a_higher_likelihood(shape, count):
    rng = np.random.default_rng(count)
    shapes, factors = np.meshgrid(np.linspace(-1, 6, 57), np.exp(np.linspace(-4, 4, 33)))
    for _ in range(4):
        excesses = stats.genpareto.rvs(shape, size=count, random_state=rng)
        fit = evt.gpd_maximum_likelihood(excesses)
        assert fit.log_likelihood == pytest.approx(log_likelihood(*fit[:2], excesses), abs=1e-6)
        rivals = log_likelihood(shapes.reshape(-1, 1), fit.scale * factors.reshape(-1, 1), excesses)
        assert fit.log_likelihood >= max(rivals.max(), log_likelihood(shape, 1, excesses)) - 1e-8


def test_censored_excesses_against_a_generic_optimiser():
    values = stats.genpareto.rvs(0.4, size=300, random_state=np.random.default_rng(1))
    exact, censored = values[values < 4], np.full((values >= 4).sum(), 4.0)
    best = optimize.minimize(
        lambda p: -log_likelihood(*p, exact, censored), [0.3, 1], method="Nelder-Mead", tol=1e-9
    )
    assert evt.gpd_maximum_likelihood(exact, censored) == pytest.approx((*best.x, -best.fun), rel=1e-6)


@pytest.mark.parametrize(("shape", "count"), [(0.5, 25), (-0.6, 20), (0.0, 150)])
def test_the_posterior_against_a_grid_in_both_parameters(shape, count):
    excesses = stats.genpareto.rvs(shape, size=count, random_state=np.random.default_rng(2))
    shapes, log_scales = np.linspace(-0.995, 2.995, 400), np.linspace(-2, 2, 161)
    grid = log_likelihood(shapes[:, None, None], np.exp(log_scales)[None, :, None], excesses)
    weights = np.exp(grid - grid.max())
    drawn_shapes, drawn_scales = gpd_posterior(excesses, NO_BOUNDS, even_uniforms(1, "test", 2))
    for draws, values, mass in [
        (drawn_shapes, shapes, weights.sum(1)),
        (np.log(drawn_scales), log_scales, weights.sum(0)),
    ]:
        below = (np.cumsum(mass) - mass / 2) / mass.sum()
        found = np.interp(np.quantile(draws, [0.025, 0.5, 0.975]), values, below)
        np.testing.assert_allclose(found, [0.025, 0.5, 0.975], atol=0.006)


def test_a_fit_on_the_boundary():
    excesses = (np.arange(20) + 1.0) / 20
    model = evt.fit_gpd(evt.Sample(excesses), threshold=0)
    shape = evt.parameters(model).parameters["shape"]
    assert shape.value == -1 <= shape.lower
    assert shape.standard_error is None
    assert model.details["endpoint"] >= 1
    assert "boundary_fit" in codes(model)
    with pytest.raises(evt.EvtError, match="Use one of: posterior, bootstrap, none"):
        evt.quantiles(model, [0.9], evt.Interval("delta"))


@pytest.mark.parametrize("unit", [1e-6, 1e6, 1e9])
def test_the_chosen_danish_tail_is_free_of_the_currency_unit(danish, unit):
    plain, scaled = evt.fit_gpd(evt.Sample(danish)), evt.fit_gpd(evt.Sample(danish * unit))
    assert scaled.exceedances == plain.exceedances
    assert scaled.threshold == pytest.approx(plain.threshold * unit, rel=1e-14)
    assert scaled.estimate.parameters["shape"] == pytest.approx(plain.estimate.parameters["shape"], rel=1e-9)


def test_the_chosen_threshold_finds_where_a_tail_begins():
    rng = np.random.default_rng(4)
    losses = np.concatenate(
        [rng.uniform(0, 10, 4500), 10 + stats.genpareto.rvs(0.3, 0, 5, 500, random_state=rng)]
    )
    model = evt.fit_gpd(evt.Sample(losses))
    assert 9.8 < model.threshold < 25
    shape = evt.parameters(model).parameters["shape"]
    assert shape.lower < 0.3 < shape.upper


def test_the_published_rule_finds_a_light_tail_that_begins_low():
    """On heavy tails it chooses too low, which is why it is not the default."""
    rng = np.random.default_rng(4)
    losses = np.concatenate(
        [rng.uniform(0.5, 1, 200), stats.genpareto.rvs(0.1, 1, 0.5, 1000, random_state=rng)]
    )
    assert 0.9 < evt.fit_gpd(evt.Sample(losses), evt.Eqd(published=True)).threshold < 1.3


def test_draws_are_mixed_over_thresholds(danish):
    assert np.unique(evt.fit_gpd(evt.Sample(danish)).draws.severity.threshold).size > 2


def test_the_scale_has_the_interval_of_its_own_threshold(danish):
    chosen = evt.fit_gpd(evt.Sample(danish))
    mixed, fixed = (
        evt.parameters(model).parameters["scale"]
        for model in (chosen, evt.fit_gpd(chosen.sample, chosen.threshold))
    )
    assert (mixed.lower, mixed.upper) == pytest.approx((fixed.lower, fixed.upper), rel=0.02)


def test_a_threshold_that_is_too_high_is_refused_with_the_facts():
    with pytest.raises(evt.EvtError, match=r"exceeded by 0 of the losses.*largest loss is 100") as refusal:
        evt.fit_gpd(evt.Sample(np.arange(1.0, 101)), threshold=200)
    assert refusal.value.facts == {"exceedances": 0, "largest_loss": 100}


@pytest.mark.parametrize("threshold", [None, 1, 5])
def test_equal_losses_are_refused_as_ties(threshold):
    with pytest.raises(evt.EvtError, match="ties"):
        evt.fit_gpd(evt.Sample([5.0] * 200), threshold)


@pytest.mark.parametrize("tie", [lambda x: np.round(x, -3), lambda x: np.minimum(x, 6000)])
def test_rounded_or_capped_losses_fit_with_a_warning(tie):
    model = evt.fit_gpd(evt.Sample(tie(2000 * np.random.default_rng(5).pareto(3, 1000))))
    assert "heavy_ties" in codes(model)
    assert math.isfinite(evt.quantiles(model, [0.999]).estimates[0].upper)


@pytest.mark.parametrize("count", [1, 2, 10, 11, 25, 60, 99, 101])
def test_small_samples_fit_with_a_warning_or_are_refused(count):
    sample = evt.Sample(np.random.default_rng(count).pareto(2, count))
    if count <= 10:
        with pytest.raises(evt.EvtError, match=f"only {count} losses"):
            evt.fit_gpd(sample)
    else:
        assert "few_exceedances" in codes(evt.fit_gpd(sample))


def test_the_fit_test_keeps_its_level_and_has_power():
    rng = np.random.default_rng(6)

    def rejected(values):
        return "poor_fit" in codes(evt.fit_gpd(evt.Sample(values), threshold=0))

    assert sum(rejected(rng.pareto(3, 60)) for _ in range(100)) <= stats.binom.ppf(0.999, 100, 0.05)
    assert rejected(rng.gamma(4, size=200))


@pytest.mark.parametrize(
    ("losses", "message"),
    [
        ([], "no losses"),
        ([1, math.nan, 3, math.inf], "2 losses are missing or infinite, at positions 2, 4"),
        ([1, -2], "1 loss is negative, at position 2"),
        ([[1, 2]], "flat list"),
        (["many"], "cannot be read"),
    ],
)
def test_bad_losses_are_named(losses, message):
    with pytest.raises(evt.EvtError, match=message):
        evt.Sample(losses)


def test_draws_whose_threshold_lies_in_the_layer_add_their_body(danish):
    law = evt.fit_gpd(evt.Sample(danish)).draws.severity
    lower, upper = np.full((1, 1), np.quantile(law.threshold, 0.9)), np.full((1, 1), 50.0)
    by_nodes = sum(part.integral(Weight.power(0.8)) for part in law.nodes(lower, upper))
    assert (law.threshold > lower).any()
    np.testing.assert_allclose(law.power_integral(0.8, lower, upper), by_nodes, rtol=1e-7)
