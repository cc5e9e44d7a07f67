"""What rests on the claims' years: counts, the burning cost and on-levelling."""

import numpy as np
import pytest
from scipy import stats

import evt

NONE = evt.Interval("none")
YEARS = np.arange(2010, 2022)
LAYER = evt.ExcessOfLoss(8, 10)


def dated(counts, seed=3, **options):
    losses = 1 + 4 * np.random.default_rng(seed).pareto(3, sum(counts))
    return evt.Sample(
        losses, calendar_years=np.repeat(YEARS[: len(counts)], counts), **{"years": len(counts)} | options
    )


def price(model, treaty=LAYER, counts=None, **options):
    return evt.premium(
        model, treaty, evt.Net(), basis="annual", assumptions=evt.Assumptions(counts), **options
    )


def codes(answer):
    return [warning.code for warning in answer.warnings]


UNEVEN = [20, 75, 40, 90, 30, 55, 15, 80, 45, 50]


def test_overdispersion_is_warned_of_and_then_estimated():
    model = evt.fit_gpd(dated(UNEVEN), 4)
    poisson, mixed = price(model), price(model, counts=evt.NegativeBinomial())
    assert "overdispersed_counts" in codes(poisson)
    assert "overdispersed_counts" not in codes(mixed)
    ratio, observed = mixed.figures["variance_to_mean"], np.var(UNEVEN, ddof=1) / np.mean(UNEVEN)
    assert ratio.value == pytest.approx(observed)
    assert ratio.lower == pytest.approx(observed * 9 / stats.chi2.ppf(0.975, 9), rel=0.15)
    assert mixed.value == poisson.value
    # The mean of ten such years is known about as well as Student's t says.
    rate, half = mixed.figures["claims_per_year"], stats.t.ppf(0.975, 9) * stats.sem(UNEVEN)
    assert rate.upper - rate.lower == pytest.approx(2 * half, rel=0.1)


def test_steady_counts_bring_no_warning():
    model = evt.fit_gpd(dated([48, 55, 43, 52, 57, 46, 50, 49]), 4)
    assert codes(price(model, interval=NONE)) == []
    assert codes(price(model, counts=evt.NegativeBinomial(), interval=NONE)) == ["no_overdispersion"]


def test_a_given_count_needs_no_period():
    model = evt.fit_gpd(evt.Sample(dated(UNEVEN).losses), 4)
    claim = evt.premium(model, LAYER, evt.Net(), basis="per_claim")
    given = price(model, counts=evt.NegativeBinomial(30, variance_to_mean=4))
    assert given.value == pytest.approx(30 * claim.value)
    assert given.figures["contagion"].value == pytest.approx(0.1)
    with pytest.raises(evt.EvtError, match="needs claims with dates or years"):
        price(model, counts=evt.NegativeBinomial(30))


def test_a_thin_last_year_is_warned_of_until_it_is_completed():
    sample = dated([50, 48, 53, 51, 47, 20])
    assert "thin_last_years" in codes(price(evt.fit_gpd(sample, 4), interval=NONE))
    completed = evt.fit_gpd(evt.OnLevel(2016, reported={2015: 0.4}).apply(sample), 4)
    assert "thin_last_years" not in codes(price(completed, interval=NONE))
    assert completed.estimate.claims_per_year.item() == pytest.approx(269 / 5.4)


def test_the_burning_cost_year_by_year():
    small = np.linspace(1, 15, 60)
    losses, years = [*small, 80, 100, 60, 45], [*np.tile([2010, 2011, 2013], 20), 2010, 2010, 2010, 2013]
    model = evt.fit_gpd(evt.Sample(losses, years=5, calendar_years=years), 8)
    layers = [evt.ExcessOfLoss(20, 30, reinstatements=[1]), evt.ExcessOfLoss(50, 50, reinstatements=[1])]
    found = price(model, evt.Tower(layers), interval=NONE)
    lower, upper = (layer.burning_cost for layer in found.layers)
    # The upper layer sees the gross losses, whatever the lower one has paid.
    assert [year.recoveries for year in lower.years] == [60, 0, 0, 25]
    assert [year.recoveries for year in upper.years] == [90, 0, 0, 0]
    assert [year.reinstatement_factor for year in lower.years] == pytest.approx([1, 0, 0, 25 / 30])
    assert (lower.mean, lower.premium) == pytest.approx((85 / 5, 85 / (5 + 1 + 25 / 30)))
    assert found.burning_cost.mean == pytest.approx(175 / 5)


def test_a_burning_cost_that_the_model_cannot_explain_is_warned_of():
    model = evt.fit_gpd(dated([50] * 10), 4)
    fair = price(model, interval=NONE)
    low, high = fair.burning_cost.expected_range
    assert (high - low) / 2 == pytest.approx(
        1.96 * fair.figures["standard_deviation"].value / np.sqrt(10), rel=0.1
    )
    assert "burning_cost_disagrees" not in codes(fair)
    (warning,) = price(model, counts=evt.Poisson(10), interval=NONE).warnings
    assert warning.code == "burning_cost_disagrees"
    assert "too cheap" in warning.message


def test_on_levelling_moves_amounts_thresholds_and_exposure():
    sample = evt.Sample(
        [100, 200, 150],
        years=3,
        calendar_years=[2020, 2020, 2022],
        reporting_threshold=100,
        limits=[None, 200, 160],
        alae=[10, 0, 30],
    )
    terms = evt.OnLevel(
        2023,
        index={2020: 50, 2021: 80, 2022: 100, 2023: 100},
        exposure={2020: 1, 2021: 2, 2022: 4, 2023: 4},
        development={2022: 1.2},
        reported={2022: 0.5},
    )
    moved = terms.apply(sample)
    np.testing.assert_allclose(moved.losses, [200, 400, 180])
    np.testing.assert_allclose(moved.alae, [20, 0, 36])
    np.testing.assert_allclose(moved.limits, [np.nan, 400, 160])
    assert moved.censored.tolist() == [False, True, False]
    assert moved.exposure_thresholds == pytest.approx([200, 125, 120])
    assert [year.years for year in moved.exposure] == pytest.approx([0.25, 0.5, 0.5])


def test_on_levelling_recovers_the_treaty_years_true_price():
    """Inflation lifts the old years' thresholds far above the fit's, so ignoring them would lose claims."""
    rng, losses, years = np.random.default_rng(5), [], []
    for year in YEARS:
        amounts = 10 * rng.pareto(3, rng.poisson(2000 * 1.05 ** (year - 2022))) * 1.1 ** (year - 2022)
        losses += [*amounts[amounts > 5]]
        years += [year] * (len(losses) - len(years))
    sample = evt.Sample(losses, years=12, calendar_years=years, reporting_threshold=5)
    terms = evt.OnLevel(2022, inflation=0.1, exposure={year: 1.05**year for year in range(2010, 2023)})
    found = price(terms.fit(sample, lambda moved: evt.fit_gpd(moved, 7)), evt.ExcessOfLoss(10, 20))
    truth = 2000 * 5 * (2.0**-2 - 4.0**-2)
    assert found.lower < truth < found.upper < 1.15 * found.lower
    assert [year.complete for year in found.burning_cost.years] == [False] * 5 + [True] * 7
    assert found.burning_cost.mean == pytest.approx(truth, rel=0.1)
    assert not {"overdispersed_counts", "thin_last_years", "burning_cost_disagrees"} & set(codes(found))


def test_a_method_that_needs_one_threshold_gets_the_highest():
    sample, terms = dated([50] * 10, reporting_threshold=1), evt.OnLevel(2020, inflation=0.05)
    model = terms.fit(sample, lambda moved: evt.fit_pareto_tail(moved, 60))
    indexed = sample.losses * 1.05 ** (2020 - sample.calendar_years)
    assert model.reporting_threshold == pytest.approx(1.05**10)
    assert model.estimate.claims_per_year.item() == pytest.approx((indexed >= 1.05**10).sum() / 10)
    assert "common_reporting_threshold" in codes(model)


def test_an_unstated_reporting_threshold_is_suspected():
    model = evt.OnLevel(2020, inflation=0.05).fit(dated([50] * 10), lambda moved: evt.fit_gpd(moved, 6))
    assert "reporting_threshold_suspected" in codes(model)


@pytest.mark.parametrize(
    ("terms", "options", "words"),
    [
        ({"index": {2010: 1, 2012: 1}}, {}, "index has no value for 2011, 2013"),
        ({"exposure": {2010: 1, 2011: 1, 2012: 1}}, {}, "exposure has no value for 2013"),
        ({"development": {1: 1.2}}, {}, "list by age"),
        ({"reported": {2012: 60}}, {}, "at most 1"),
        ({"inflation": 3}, {}, "3% is written 0.03"),
        ({"inflation": 0.03}, {"years": 8}, "which years had no claims"),
    ],
)
def test_on_levelling_refusals(terms, options, words):
    with pytest.raises(evt.EvtError, match=words):
        evt.OnLevel(2013, **terms).apply(dated([5, 5, 5], **options))


def test_indexed_deductibles_do_not_make_poisson_counts_look_overdispersed():
    rng = np.random.default_rng(5)
    years = np.repeat(YEARS, rng.poisson(2000, YEARS.size))
    losses = 20 * rng.pareto(2.5, years.size) * 1.08 ** (years - 2022.0)
    deductibles = rng.choice([2.0, 12.0, 25.0], years.size)
    seen = losses >= deductibles
    sample = evt.Sample(losses[seen], years=12, calendar_years=years[seen], deductibles=deductibles[seen])
    model = evt.OnLevel(2022, inflation=0.08).fit(sample, lambda claims: evt.fit_gpd(claims, 30))
    price = evt.premium(model, evt.ExcessOfLoss(40, 60), evt.Net(), basis="annual", interval=NONE)
    assert "overdispersed_counts" not in [warning.code for warning in price.warnings]


def test_a_refusal_above_the_common_threshold_says_where_that_came_from():
    on_level = evt.OnLevel(2022, inflation=0.08)
    with pytest.raises(evt.EvtError, match="highest of the indexed") as refusal:
        on_level.fit(dated([40] * 12, reporting_threshold=1), lambda s: evt.fit_exponential_tail(s, 2))
    assert refusal.value.code == "threshold_below_reporting"


def test_a_raised_deductible_is_not_taken_for_claims_still_to_be_reported():
    rng = np.random.default_rng(6)
    years = np.repeat(YEARS, rng.poisson(400, YEARS.size))
    losses, deductibles = 20 * rng.pareto(2.5, years.size), np.where(years > 2018, 20.0, 5.0)
    seen = losses >= deductibles
    sample = evt.Sample(losses[seen], years=12, calendar_years=years[seen], deductibles=deductibles[seen])
    assert evt.maturity_warnings(sample) == ()
