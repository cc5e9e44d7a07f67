import numpy as np
import pytest
from scipy import optimize, stats

import evt
from tests.evt.incomplete_claims import KINDS, SCALE, SHAPE, YEARS, simulated, survival, true_premium

WIDE = evt.Interval(level=0.995)


def annual(model, interval=WIDE):
    layer = evt.ExcessOfLoss(10, 20)
    return evt.premium(model, layer, evt.Net(), basis="annual", interval=interval, figures=False)


def exceedances_a_year(model):
    return (model.estimate.claims_per_year * model.estimate.severity.tail_probability).item()


@pytest.mark.parametrize("threshold", [3, None])
@pytest.mark.parametrize("kind", KINDS)
def test_the_true_parameters_and_annual_premium_are_recovered(kind, threshold):
    model = evt.fit_gpd(simulated(kind, 600), threshold)
    found, price = evt.parameters(model, WIDE).parameters, annual(model)
    assert found["shape"].lower < SHAPE < found["shape"].upper
    assert found["scale"].lower < SCALE + SHAPE * model.threshold < found["scale"].upper
    assert price.lower < true_premium(kind, 10, 20, 600) < price.upper
    assert price.upper / price.lower < (2.5 if threshold else 5)


def test_the_fit_is_the_maximum_of_the_likelihood_written_out():
    sample = simulated("mixed")
    seen = sample.observed
    # At 4, the edge of a band, no range spans the threshold.
    lower, upper, start, end = (np.maximum(each[seen.upper > 4] - 4, 0) for each in seen[:4])

    def negative(vector):
        law, exact = stats.genpareto(vector[0], scale=vector[1]), lower == upper
        chances = np.where(exact, law.pdf(lower), law.sf(lower) - law.sf(upper))
        return -np.log(chances / (law.sf(start) - law.sf(end))).sum()

    best = optimize.minimize(negative, [0.4, 3], method="Nelder-Mead", options={"xatol": 1e-6})
    model = evt.fit_gpd(sample, 4)
    assert [each.item() for each in model.estimate.parameters.values()] == pytest.approx(best.x, rel=1e-4)
    assert model.log_likelihood == pytest.approx(-best.fun)


def test_values_known_only_as_under_three_and_seen_from_one():
    sample = simulated("left-censored", 2000)
    exact, under = sample.losses[sample.losses > 0], np.count_nonzero(sample.losses == 0)
    model = evt.fit_gpd(sample, 1)
    shape, scale = (each.item() for each in model.estimate.parameters.values())
    law = stats.genpareto(shape, loc=1, scale=scale)
    assert model.log_likelihood == pytest.approx(law.logpdf(exact).sum() + under * np.log(law.cdf(3)))
    assert abs(shape - SHAPE) < 3 * model.standard_errors["shape"] < 0.05


def test_a_claim_with_a_deductible_above_the_threshold_counts_for_the_unseen():
    sample = simulated("deductibles")
    model = evt.fit_gpd(sample, 3)
    reach = model.estimate.severity.tail.survival(np.maximum(sample.deductibles - 3, 0))[0]
    assert exceedances_a_year(model) == pytest.approx(((sample.losses > 3) / reach).sum() / YEARS)
    assert model.reporting_threshold == 0.5


def test_a_year_with_a_higher_threshold_has_its_exposure_cut_even_with_no_claims():
    seen = simulated("yearly thresholds")
    exposure = [*seen.exposure, evt.Exposure(YEARS, 0.5, 500)]
    model = evt.fit_gpd(evt.Sample(seen.losses, calendar_years=seen.calendar_years, exposure=exposure), 1)
    thresholds, worth = np.array([(each.reporting_threshold, each.years) for each in exposure]).T
    reach = model.estimate.severity.tail.survival(thresholds - 1)[0]
    assert exceedances_a_year(model) == pytest.approx(len(seen) / (reach @ worth))


def test_many_distinct_deductibles_give_the_rate_an_interval_around_the_truth():
    rng = np.random.default_rng(3)
    losses = stats.genpareto(SHAPE, scale=SCALE).rvs(rng.poisson(3000), rng)
    deductibles = np.maximum(rng.exponential(2, losses.size), 0.5)
    sample = evt.Sample(
        losses[losses >= deductibles], deductibles=deductibles[losses >= deductibles], years=YEARS
    )
    rate = evt.parameters(evt.fit_gpd(sample, 3), WIDE).claims_per_year
    assert 0.7 * rate.value < rate.lower < 300 * survival(0.5) < rate.upper < 1.3 * rate.value


@pytest.mark.parametrize("kind", ["limits", "bands", "deductibles", "fixed truncation"])
def test_the_interval_methods_agree_on_many_claims(kind):
    model = evt.fit_gpd(simulated(kind, 600), 3)
    widths = []
    for method in model.interval_methods:
        (level,) = evt.return_levels(model, [0.5], evt.Interval(method, 0.8, resamples=60)).estimates
        widths.append(level.upper - level.lower)
    assert len(widths) == 4
    assert widths == pytest.approx([widths[0]] * 4, rel=0.4)


def test_a_wrong_tail_fails_the_tests_of_fit_and_the_right_one_passes():
    assert evt.fit_gpd(simulated("limits"), 3).goodness_of_fit[0].p_value > 0.05
    humped = stats.gamma(4).rvs(600, np.random.default_rng(1)) * np.resize([1, 1, 1, 8], 600)
    model = evt.fit_gpd(evt.Sample(np.minimum(humped, 40), censored=humped > 40), 0)
    assert "poor_fit" in [warning.code for warning in model.warnings]


def test_the_published_rule_and_a_fixed_quantile_take_censored_claims():
    sample = simulated("limits")
    assert evt.fit_gpd(sample, evt.Eqd(published=True)).threshold < 3  # The law is a GPD from 0.
    assert survival(evt.fit_gpd(sample, evt.FixedQuantile(0.9)).threshold) == pytest.approx(0.1, abs=0.025)


def test_a_threshold_inside_a_band_is_refused_with_its_ends():
    with pytest.raises(evt.EvtError, match="inside the band from 3 to 5") as refusal:
        evt.fit_gpd(simulated("bands"), 4)
    assert refusal.value.code == "threshold_inside_band"


def test_few_bands_are_fitted_with_a_warning_and_fewer_are_refused():
    model = evt.fit_gpd(evt.Sample.from_groups([0, 2, 10], [2, 10, None], [570, 366, 64]))
    assert model.estimate.parameters["shape"].item() == pytest.approx(SHAPE, abs=0.01)
    assert "threshold_not_tested" in [warning.code for warning in model.warnings]
    with pytest.raises(evt.EvtError, match="only 2 distinct"):
        evt.fit_gpd(evt.Sample.from_groups([0, 2], [2, None], [570, 430]))


def test_a_tail_that_is_all_censored_is_refused():
    losses = np.minimum(np.arange(1.0, 101), 60)
    with pytest.raises(evt.EvtError, match="46 of the losses, of which 5 are not censored"):
        evt.fit_gpd(evt.Sample(losses, limits=np.full(100, 60)), 54)


def test_a_likelihood_that_truncation_leaves_without_a_maximum_is_refused():
    losses = 10 * np.sqrt(np.linspace(0.01, 0.99, 60))  # A rising density, which no GPD has.
    with pytest.raises(evt.EvtError) as refusal:
        evt.fit_gpd(evt.Sample(losses, truncated_at=np.full(60, 10)), 0)
    assert refusal.value.code == "no_maximum"
