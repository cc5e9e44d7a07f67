import numpy as np
import pytest
from scipy import stats

import evt
from evt.distributions.empirical import Empirical
from evt.inference.intervals.quantity import percentile_bounds

Z = stats.norm.ppf(0.975)


def test_the_rainfall_profile_interval(reference_data):
    rain = np.loadtxt(reference_data / "rainfall.csv", skiprows=1)
    model = evt.fit_gpd(evt.Sample(rain, years=rain.size / 365), threshold=30)
    (level,) = evt.return_levels(model, [100], evt.Interval("profile")).estimates
    assert (level.value, level.lower, level.upper) == pytest.approx((106.3, 80.9, 185.0), abs=0.05)


def test_a_profile_interval_says_when_the_frequency_matters(danish_model):
    found = evt.quantiles(danish_model, [0.96], evt.Interval("profile"))
    assert [warning.code for warning in found.warnings] == ["profile_too_narrow"]


def test_the_delta_interval_of_a_quantile_includes_the_tail_probability(danish_model):
    shape, scale, p, n = 0.496986, 6.975468, 109 / 2167, 2167
    growth = (p / 0.01) ** shape
    slopes = np.array(
        [scale / shape * (growth * np.log(p / 0.01) - (growth - 1) / shape), scale * (growth - 1) / shape]
    )
    covariance = danish_model.recipe.likelihood(danish_model).covariance
    variance = slopes @ covariance @ slopes + (scale * growth / p) ** 2 * p * (1 - p) / n
    (found,) = evt.quantiles(danish_model, [0.99], evt.Interval("delta")).estimates
    assert found.upper - found.value == pytest.approx(Z * variance**0.5, rel=0.005)


def test_the_methods_agree_on_a_large_sample():
    model = evt.fit_gpd(evt.Sample(np.random.default_rng(7).pareto(4, 8000), years=20), threshold=0.5)
    layer, principle = evt.ExcessOfLoss(0.2, 2), evt.ProportionalHazard(1.2)
    prices = [
        evt.premium(model, layer, principle, basis="per_claim", interval=evt.Interval(method))
        for method in ("posterior", "delta", "bootstrap")
    ]
    widths = [price.upper - price.lower for price in prices]
    assert widths == pytest.approx([widths[0]] * 3, rel=0.12)  # Three standard errors for 500 resamples.


def test_draws_of_the_body_give_a_mean_its_standard_error():
    losses = np.random.default_rng(8).uniform(0, 10, 5000)
    means = Empirical.of(evt.Sample(losses)).with_draws().mean()
    assert means.std() == pytest.approx(stats.sem(losses), rel=0.05)
    assert abs(means.mean() - losses.mean()) < 0.1 * stats.sem(losses)


def test_infinite_draws_are_counted_not_dropped():
    values = np.arange(1000.0)[:, None]
    assert percentile_bounds(np.where(values >= 980, np.inf, values), 0.95).upper == 975
    assert percentile_bounds(np.where(values >= 970, np.inf, values), 0.95).upper == np.inf


def test_the_seed_moves_the_interval_but_not_the_estimate(danish, danish_model):
    other = evt.fit_gpd(evt.Sample(danish, years=11), threshold=10, seed=2)
    first, second = (evt.quantiles(model, [0.999]).estimates[0] for model in (danish_model, other))
    assert first.value == second.value
    assert first.upper != second.upper
    assert first.upper == pytest.approx(second.upper, rel=0.03)


def test_a_return_period_shorter_than_the_time_between_claims_is_refused(danish_model):
    with pytest.raises(evt.EvtError, match="Use a return period above"):
        evt.return_levels(danish_model, [0.001])


def test_intervals_known_to_cover_too_rarely_say_so(danish_model):
    def warned(model, method=None):
        answer = evt.quantiles(model, [0.999], evt.Interval(method, resamples=100))
        return "interval_too_narrow" in [warning.code for warning in answer.warnings]

    returns = evt.Sample(np.random.default_rng(9).standard_t(4, 1000), signed=True)
    assert warned(danish_model, "delta") and warned(danish_model, "bootstrap")
    assert warned(evt.fit_two_tailed(returns, "hill"))
    assert not warned(danish_model) and not warned(evt.fit_two_tailed(returns))
