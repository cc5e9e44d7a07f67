import numpy as np
import pytest
from scipy import stats

import evt
from evt.inference.goodness_of_fit.exact import edf_tests
from evt.models.pot.simple_tail import refit_exponentials


def codes(model):
    return {caution.code for caution in model.warnings}


def pareto(shape, count):
    return evt.Sample(np.random.default_rng(0).random(count) ** -shape)


FITS = {
    "l_moments": lambda sample: evt.fit_gpd(sample, 1.3, method="l_moments"),
    "pareto_tail": lambda sample: evt.fit_pareto_tail(sample, 1000),
    "pareto_tail by glw": lambda sample: evt.fit_pareto_tail(sample, 1000, estimator="glw"),
    "gev": lambda sample: evt.fit_gev(sample, evt.FixedBlocks(10)),
    "gev by l_moments": lambda sample: evt.fit_gev(sample, evt.FixedBlocks(10), method="l_moments"),
}


@pytest.mark.parametrize("name", FITS)
def test_a_heavy_tail_has_a_positive_shape(name):
    shape = evt.parameters(FITS[name](pareto(0.3, 5000))).parameters["shape"]
    assert abs(shape.value - 0.3) < 3 * shape.standard_error < 0.2


def test_the_exponential_tail_has_its_closed_forms():
    losses = np.random.default_rng(0).exponential(2, 2000)
    model, excesses = evt.fit_exponential_tail(evt.Sample(losses), 3), losses[losses > 3] - 3
    k, mean = excesses.size, excesses.mean()
    scale = evt.parameters(model).parameters["scale"]
    assert (scale.lower, scale.upper) == pytest.approx(
        stats.invgamma.interval(0.95, k, scale=k * mean), rel=2e-3
    )
    assert model.log_likelihood == pytest.approx(stats.expon.logpdf(excesses, scale=mean).sum())
    assert evt.quantiles(model, [0.9999]).estimates[0].value == pytest.approx(
        3 + mean * np.log(k / 2000 / 1e-4)
    )
    profile = evt.parameters(model, evt.Interval("profile")).parameters["scale"]
    for end in (profile.lower, profile.upper):
        fall = model.log_likelihood - stats.expon.logpdf(excesses, scale=end).sum()
        assert fall == pytest.approx(3.8415 / 2, rel=1e-4)


def test_an_exponential_tail_on_heavy_data_is_flagged():
    assert "poor_fit" in codes(evt.fit_exponential_tail(pareto(0.5, 2000), 2))


def test_the_pareto_tails_likelihood():
    sample = pareto(0.5, 500)
    model = evt.fit_pareto_tail(sample, 60)
    alpha = 1 / model.estimate.parameters["shape"].item()
    assert model.log_likelihood == pytest.approx(
        stats.pareto.logpdf(sample.ordered[-60:], alpha, scale=model.threshold).sum()
    )


def test_the_tests_of_fit_have_their_statistics_and_their_size():
    rows = np.sort(np.random.default_rng(1).standard_exponential((300, 40)))
    tests = [edf_tests(-row / row.mean(), refit_exponentials, seed) for seed, row in enumerate(rows)]
    theirs = stats.goodness_of_fit(stats.expon, rows[0], known_params={"loc": 0}, n_mc_samples=9, rng=0)
    assert tests[0][0].statistic == pytest.approx(theirs.statistic)
    assert tests[0][1].statistic == pytest.approx(stats.kstest(rows[0] / rows[0].mean(), "expon").statistic)
    assert np.mean([[test.p_value <= 0.2 for test in pair] for pair in tests], axis=0) == pytest.approx(
        0.2, abs=0.06
    )


def test_l_moments_say_that_they_cannot_reach_an_infinite_mean():
    model = evt.fit_gpd(pareto(1.1, 2000), 2, method="l_moments")
    assert model.estimate.parameters["shape"].item() < 1
    assert any("cannot reach a shape of 1" in caution.message for caution in model.warnings)


def test_a_pareto_tail_refuses_a_shape_that_is_not_positive():
    with pytest.raises(evt.EvtError, match="Fit a gpd") as refusal:
        evt.fit_pareto_tail(evt.Sample(np.linspace(1, 2, 500)), 100, estimator="moment")
    assert refusal.value.code == "tail_not_heavy"


def test_declustering_gives_the_rate_and_levels_of_the_events():
    events = np.random.default_rng(0).random(3000) ** -0.3
    # Each event echoes, a little lower, on the next two days, and three calm days follow.
    series = (events[:, None] * [1, 0.95, 0.9, 0, 0, 0]).ravel()
    model = evt.fit_declustered(evt.Sample(series, years=50), 2, run_length=2)
    plain = evt.fit_gpd(evt.Sample(events, years=50), 2)
    assert model.exceedances == plain.exceedances == model.details["clusters"]
    assert model.details["extremal_index"] == pytest.approx(plain.exceedances / np.sum(series > 2), rel=0.25)
    ours, theirs = (evt.return_levels(each, [100]).estimates[0].value for each in (model, plain))
    assert ours == pytest.approx(theirs)
