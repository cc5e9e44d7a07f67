"""The recommended model: few claims, priors and a maximum loss."""

import numpy as np
import pytest
from scipy import stats

import evt

LAYER = evt.ExcessOfLoss(5, 5)
LOSSES = stats.pareto(2).isf((np.arange(30) + 0.5) / 30)
SAMPLE = evt.Sample(LOSSES, years=10, reporting_threshold=1)


def cost(model, layer=LAYER, basis="per_claim", **options):
    return evt.premium(model, layer, evt.Net(), basis=basis, figures=False, **options)


def codes(result):
    return [each.code for each in result.warnings]


def parameter(model, name):
    return evt.parameters(model).parameters[name]


def test_twenty_claims_give_a_usable_price_and_an_interval_that_covers():
    rng, ratios, covered = np.random.default_rng(0), [], []
    for law in (stats.pareto(1.5), stats.pareto(3), stats.lognorm(1)):
        low, high = law.isf([0.03, 0.003])
        truth = np.mean(law.sf(np.linspace(low, high, 2001))) * (high - low)
        for _ in range(50):
            price = cost(evt.fit_auto(law.rvs(20, rng)), evt.ExcessOfLoss(low, high - low))
            ratios.append(price.value / truth)
            covered.append(price.lower <= truth <= price.upper)
    assert 0.9 < np.mean(ratios) < 1.6
    assert np.mean(np.array(ratios) < 0.1) < 0.08
    assert np.mean(covered) > 0.92


@pytest.mark.parametrize("shape", [-0.4, 0.4, 1.5])
def test_many_claims_overrule_the_prior(shape):
    law = stats.genpareto(shape)
    model = evt.fit_auto(law.isf((np.arange(20_000) + 0.5) / 20_000))
    assert parameter(model, "shape").value == pytest.approx(shape, abs=0.02)
    assert law.sf(evt.quantiles(model, 0.999).value) == pytest.approx(0.001, rel=0.05)
    assert model.details["prior"]["shape"]["share"] < 0.1
    assert "prior_conflict" not in codes(model)


def test_a_tail_that_begins_high_moves_the_weight_up():
    levels = (np.arange(400) + 0.5) / 400
    model = evt.fit_auto(np.append(1 + levels, 2 / levels[5::13]))  # 31 Pareto claims, above a flat body.
    assert sum(each["weight"] for each in model.details["thresholds"] if each["exceedances"] <= 45) > 0.95
    assert cost(model, evt.ExcessOfLoss(10, 10)).value == pytest.approx(31 / 431 * 2 * np.log(2), rel=0.3)


def test_five_claims_are_enough_and_four_are_not():
    model = evt.fit_auto([1.1, 1.3, 1.9, 2.6, 4.0])
    assert 0 < cost(model).lower < cost(model).value < cost(model).upper
    assert "mostly_prior" in codes(model)
    with pytest.raises(evt.EvtError, match="at least 5"):
        evt.fit_auto([1.1, 1.3, 1.9, 2.6])


def test_one_more_ordinary_claim_moves_the_yearly_price_little():
    losses = np.sort(stats.pareto(1.8).rvs(20, np.random.default_rng(5)))
    ordinary = np.random.default_rng(6).uniform(1, losses[10], 40)
    prices = [
        cost(evt.fit_auto(evt.Sample(np.append(losses, ordinary[:count]), years=10)), basis="annual").value
        for count in range(41)
    ]
    assert np.abs(np.diff(np.log(prices))).max() < 0.15


def test_the_estimate_does_not_depend_on_the_seed():
    first, second = (cost(evt.fit_auto(SAMPLE, seed=seed)) for seed in (1, 2))
    assert first.value == second.value
    assert first.upper != second.upper
    assert first.upper == pytest.approx(second.upper, rel=0.1)


def test_alpha_is_the_inverse_of_the_shape():
    shape, alpha = (
        parameter(evt.fit_auto(SAMPLE, prior=evt.Prior(shape=evt.Uncertain(0.5, 0.1))), name)
        for name in ("shape", "alpha")
    )
    assert (alpha.value, alpha.lower, alpha.upper) == pytest.approx(
        (1 / shape.value, 1 / shape.upper, 1 / shape.lower)
    )


def test_the_share_is_about_how_far_the_estimate_follows_the_prior():
    losses = stats.pareto(2).isf((np.arange(300) + 0.5) / 300)
    low, middle, high = (
        evt.fit_auto(losses, 1, prior=evt.Prior(shape=evt.Uncertain(mean, 0.1))) for mean in (0.48, 0.5, 0.52)
    )
    slope = (parameter(high, "shape").value - parameter(low, "shape").value) / 0.04
    assert middle.details["prior"]["shape"]["share"] == pytest.approx(slope, rel=0.1)
    assert "prior_conflict" not in codes(middle)


def test_a_known_alpha_is_held_and_warned_of():
    model = evt.fit_auto(SAMPLE, prior=evt.Prior(alpha=2))
    assert (parameter(model, "shape").lower, parameter(model, "shape").upper) == pytest.approx((0.5, 0.5))
    assert cost(model).value == pytest.approx(1 / 5 - 1 / 10, rel=0.1)
    assert "parameters_fixed" in codes(cost(model))


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (evt.Prior(alpha=evt.Uncertain(10, 1)), "heavier"),
        (evt.Prior(shape=evt.Uncertain(1.5, 0.1)), "lighter"),
        (evt.Prior(claims_per_year=evt.Uncertain(20, 2)), "too many"),
        (evt.Prior(claims_per_year=130), "too few"),
    ],
)
def test_a_conflict_is_warned_of(prior, words):
    sample = evt.Sample(stats.pareto(2).isf((np.arange(1000) + 0.5) / 1000), years=10)
    [message] = [
        each.message for each in evt.fit_auto(sample, prior=prior).warnings if each.code == "prior_conflict"
    ]
    assert words in message


def test_a_prior_on_the_count_gives_the_gamma_posterior():
    """Gamma(3, 3) and 10 claims in 5 years: the example of R's actuar."""
    prior = evt.Prior(claims_per_year=evt.Uncertain(1, 3**-0.5))
    model = evt.fit_auto(evt.Sample(LOSSES[::3], years=5), prior=prior)
    rate = evt.parameters(model).claims_per_year
    assert rate.value == pytest.approx(1.625)
    assert (rate.lower, rate.upper) == pytest.approx(stats.gamma(13, scale=1 / 8).interval(0.95), rel=0.01)
    assert model.details["prior"]["claims_per_year"]["share"] == pytest.approx(1 - 0.625)
    undated = evt.fit_auto(LOSSES, prior=prior)
    assert cost(undated, basis="annual").value == pytest.approx(cost(undated).value)


@pytest.mark.parametrize(
    "fields",
    [{"alpha": 2, "shape": 0.5}, {"alpha": -1}, {"shape": 11}, {"claims_per_year": 0}, {"alpha": "2"}],
)
def test_an_impossible_prior_is_refused(fields):
    with pytest.raises(evt.EvtError, match="prior"):
        evt.Prior(**fields)


def test_a_maximum_loss_is_the_top_of_every_layer():
    free, capped = evt.fit_auto(SAMPLE), evt.fit_auto(SAMPLE, maximum_loss=12)
    whole, cut = cost(capped, evt.ExcessOfLoss(5), "annual"), cost(free, evt.ExcessOfLoss(5, 7), "annual")
    assert (whole.value, whole.upper) == pytest.approx((cut.value, cut.upper))
    assert evt.quantiles(capped, 0.9999).value == 12
    beyond = cost(capped, evt.ExcessOfLoss(12, 5))
    assert (beyond.upper, "layer_beyond_maximum" in codes(beyond)) == (0, True)


def test_claims_at_the_maximum_are_censored_and_those_above_are_capped_in_the_burning_cost():
    at = np.minimum(LOSSES, 3)
    marked = evt.fit_auto(evt.Sample(at, censored=at == 3))
    assert parameter(evt.fit_auto(at, maximum_loss=3), "shape") == parameter(marked, "shape")
    price = evt.premium(
        evt.fit_auto(SAMPLE, maximum_loss=3), evt.ExcessOfLoss(2, 5), evt.Net(), basis="annual"
    )
    assert price.burning_cost.mean == pytest.approx(np.clip(LOSSES - 2, 0, 1).sum() / 10)
    assert "loss_above_maximum" in codes(price)


def test_a_maximum_that_cannot_be_right_is_refused():
    with pytest.raises(evt.EvtError, match="unit of the claims"):
        evt.fit_auto(LOSSES * 1e6, maximum_loss=20)
    with pytest.raises(evt.EvtError, match="truncation points"):
        evt.fit_auto(evt.Sample(LOSSES, truncated_at=np.full(30, 50)), maximum_loss=20)


def test_the_expected_loss_over_the_draws():
    model = evt.fit_auto(SAMPLE)
    law, amounts = model.draws.severity, np.linspace(5, 10, 201)[None, :]
    areas = np.trapezoid(law.survival(amounts), amounts) * model.draws.claims_per_year[:, 0]
    tower = cost(model, evt.Tower([LAYER, evt.ExcessOfLoss(10, 10)]), "annual")
    assert tower.layers[0].expected_loss_over_draws == pytest.approx(areas.mean(), rel=0.01)
    assert tower.expected_loss_over_draws == pytest.approx(
        sum(each.expected_loss_over_draws for each in tower.layers)
    )
    assert cost(model, evt.ExcessOfLoss(5)).expected_loss_over_draws is None
    assert cost(model, interval=evt.Interval("none")).expected_loss_over_draws is None


def test_a_few_large_claims_above_thousands_of_small_ones():
    small = stats.lognorm(0.7, scale=0.02).isf((np.arange(3000) + 0.5) / 3000)
    price = cost(evt.fit_auto(evt.Sample(np.append(small, LOSSES), years=10)), basis="annual")
    assert price.value == pytest.approx(3 * (1 / 5 - 1 / 10), rel=0.3)


def test_rounded_claims_heaped_on_the_threshold_do_not_pass_for_a_huge_shape():
    at, below = (
        evt.fit_auto(evt.Sample([1, 1, 1, 2, 3, 5], reporting_threshold=start)) for start in (1, 0.999)
    )
    assert cost(below).value == pytest.approx(cost(at).value)
    losses, years = [1, 1, 1, 10, 7.5, 2, 1, 1, 1.5, 1, 2, 1], [3, 4, 0, 0, 1, 4, 3, 1, 2, 0, 4, 2]
    sample = evt.Sample(losses, calendar_years=np.add(years, 2020), years=5, reporting_threshold=1)
    levelled = evt.OnLevel(2025, inflation=0.0001).fit(sample, evt.fit_auto)
    assert parameter(levelled, "shape").value == pytest.approx(
        parameter(evt.fit_auto(sample), "shape").value, abs=0.2
    )


def test_a_layer_inside_a_light_list_stays_near_its_burning_cost():
    rng, layer = np.random.default_rng(1), evt.ExcessOfLoss(2, 3)
    for losses in 1 + 9 * rng.random((10, 30)):
        assert cost(evt.fit_auto(losses), layer).value == pytest.approx(
            np.clip(losses - 2, 0, 3).mean(), rel=0.15
        )


def test_a_maximum_loss_holds_under_mixed_policies():
    terms = {"limits": np.resize([4.0, 20.0], 30), "deductibles": np.resize([0, 0.2, 0.5], 30)}
    model = evt.fit_auto(evt.Sample(np.minimum(LOSSES, terms["limits"]), **terms), maximum_loss=8)
    assert cost(model, evt.ExcessOfLoss(8, 1)).upper == 0 < cost(model, evt.ExcessOfLoss(7, 1)).value


def test_alpha_given_as_the_shape_is_warned_of():
    assert "prior_very_heavy" in codes(evt.fit_auto(SAMPLE, prior=evt.Prior(shape=evt.Uncertain(1.8, 0.2))))
