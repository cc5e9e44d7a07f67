from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import evt

YEARS, THRESHOLD = np.arange(2000, 2020), 10
TREND = evt.Linear("year", 2010, 10)
PERIL = evt.Factor("peril")
WIDE = evt.Interval(level=0.995)


def truth(year, peril, bend=0.0):
    """The rate of exceedances, their scale and their shape."""
    t, storm = (year - 2010) / 10, peril == "storm"
    wave = bend * np.sin(4 * t)
    return (
        np.exp(3 + 0.4 * t - 0.5 * storm + wave),
        np.exp(1.5 + 0.3 * t + 0.6 * storm + wave),
        0.2 + 0.2 * storm,
    )


@cache
def claims(bend=0.0, cap=np.inf):
    rng, years, perils = np.random.default_rng(1), np.repeat(YEARS, 2), np.tile(["fire", "storm"], YEARS.size)
    large = np.repeat(np.arange(years.size), rng.poisson(truth(years, perils, bend)[0]))
    small = np.repeat(np.arange(years.size), rng.poisson(30, years.size))
    _, scale, shape = truth(years[large], perils[large], bend)
    above = THRESHOLD + stats.genpareto(shape, scale=scale).rvs(random_state=rng)
    losses, cells = np.append(above, rng.uniform(1, THRESHOLD, small.size)), np.append(large, small)
    covariates = {"peril": perils[cells], "size": rng.random(cells.size)}
    return evt.Sample(
        np.minimum(losses, cap),
        censored=losses > cap,
        calendar_years=years[cells],
        years=20,
        covariates=covariates,
    )


@cache
def fitted(cap=np.inf, link="log_scale"):
    terms = {"rate": [TREND, PERIL], "scale": [TREND, PERIL], "shape": [PERIL]}
    return evt.fit_dynamic_gpd(claims(cap=cap), THRESHOLD, link=link, **terms)


def values(model):
    return {name: each.item() for name, each in model.estimate.parameters.items()}


def codes(answer):
    return [warning.code for warning in answer.warnings]


def refusal(call, *arguments, **options):
    with pytest.raises(evt.EvtError) as caught:
        call(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("cap", [np.inf, 40])
def test_the_true_coefficients_and_annual_premium_are_recovered(cap):
    true = [0.2, 0.2, 1.5, 0.3, 0.6, 3, 0.4, -0.5]
    for estimate, value in zip(evt.parameters(fitted(cap), WIDE).parameters.values(), true, strict=True):
        assert estimate.lower < value < estimate.upper
    model = evt.at_covariates(fitted(cap), {"year": 2019, "peril": "storm"})
    rate, scale, shape = truth(2019, "storm")
    premium = rate * integrate.quad(stats.genpareto(shape, THRESHOLD, scale).sf, 20, 70)[0]
    for method in model.interval_methods:
        interval = evt.Interval(method, 0.98, resamples=100)
        price = evt.premium(
            model, evt.ExcessOfLoss(20, 50), evt.Net(), basis="annual", interval=interval, figures=False
        )
        assert price.value / 2 < price.lower < premium < price.upper < 2 * price.value
    count = evt.parameters(model, WIDE).claims_per_year
    assert count.lower < rate + 30 < count.upper


def test_the_fit_is_the_maximum_of_the_likelihood_written_out():
    sample = claims(cap=40)
    rows = sample.losses > THRESHOLD
    t, storm = (sample.calendar_years[rows] - 2010) / 10, sample.covariates["peril"][rows] == "storm"

    def negative(b):
        shape = b[0] + b[1] * storm
        law = (sample.losses[rows], shape, THRESHOLD, np.exp(b[2] + b[3] * t + b[4] * storm) / (1 + shape))
        return -np.where(
            sample.censored[rows], stats.genpareto.logsf(*law), stats.genpareto.logpdf(*law)
        ).sum()

    best, model = optimize.minimize(negative, [0.2, 0.2, 1.7, 0.3, 0.7]), fitted(40, "orthogonal")
    assert list(values(model).values())[:5] == pytest.approx(best.x, abs=1e-4)
    assert model.log_likelihood == pytest.approx(-best.fun)


def test_with_no_terms_it_is_the_gpd():
    plain, dynamic = evt.fit_gpd(claims(), THRESHOLD), evt.fit_dynamic_gpd(claims(), THRESHOLD)
    ours, theirs = (evt.return_levels(model, [0.1, 10]).estimates for model in (dynamic, plain))
    assert [each.value for each in ours] == pytest.approx([each.value for each in theirs])
    assert [each.upper for each in ours] == pytest.approx([each.upper for each in theirs], rel=0.05)


def test_splines_follow_a_bend_and_stay_straight_without_one():
    terms = {name: [evt.Spline("year"), PERIL] for name in ("rate", "scale")}
    bent, straight = (
        evt.fit_dynamic_gpd(claims(bend), THRESHOLD, shape=[PERIL], **terms) for bend in (0.6, 0.0)
    )
    for year in (2002, 2006, 2014, 2018):
        found = evt.parameters(evt.at_covariates(bent, {"year": year, "peril": "fire"}), WIDE).parameters
        for name, true in zip(("exceedances_per_year", "scale"), truth(year, "fire", 0.6), strict=False):
            assert true / 2.5 < found[name].lower < true < found[name].upper < 2.5 * true
    for name in ("rate", "scale"):
        assert straight.details["degrees_of_freedom"][name] + 1.5 < bent.details["degrees_of_freedom"][name]
    later = [values(evt.at_covariates(bent, {"year": year, "peril": "fire"})) for year in (2020, 2022, 2024)]
    assert np.diff(np.log([each["scale"] for each in later]), 2) == pytest.approx(0, abs=1e-8)


def test_years_without_claims_count_towards_the_rate():
    sample = claims()
    kept = sample.take(np.flatnonzero(sample.calendar_years % 5 != 2))
    years = np.arange(1998, 2020)
    kept = replace(
        kept, exposure=[evt.Exposure(year) for year in years], covariates={"t": kept.calendar_years - 2010}
    )
    found = values(evt.fit_dynamic_gpd(kept, THRESHOLD, rate=[evt.Linear("t")]))
    means = np.exp(found["log_rate"] + found["log_rate:t"] * (years - 2010))
    times = kept.covariates["t"][kept.losses > THRESHOLD]
    assert [means.sum(), means @ (years - 2010)] == pytest.approx(
        [times.size, times.sum()]
    )  # Poisson's equations.


def test_credibility_lets_a_thin_level_stay():
    sample = claims()
    perils = sample.covariates["peril"].copy()
    perils[[0, -1]] = "hail", "frost"
    sample = replace(sample, covariates={"peril": perils})
    error = refusal(evt.fit_dynamic_gpd, sample, THRESHOLD, scale=[PERIL])
    assert "'hail' has 1" in error.detail
    terms = [evt.Factor("peril", credibility=True)]
    model = evt.fit_dynamic_gpd(sample, THRESHOLD, scale=terms, rate=terms)
    scales = [
        values(evt.at_covariates(model, {"peril": each}))["scale"] for each in ("fire", "frost", "storm")
    ]
    assert scales == sorted(scales)


def test_extrapolation_and_a_rate_of_all_classes_are_warned_of():
    assert not codes(evt.at_covariates(fitted(), {"year": 2019, "peril": "fire"}))
    assert codes(evt.at_covariates(fitted(), {"year": 2021, "peril": "fire"})) == ["covariate_extrapolation"]
    pooled = evt.fit_dynamic_gpd(claims(), THRESHOLD, scale=[PERIL, TREND])
    assert "rate_of_all_claims" in codes(evt.at_covariates(pooled, {"year": 2010, "peril": "fire"}))


@pytest.mark.parametrize(
    ("covariates", "code", "named"),
    [
        ({"year": 2010}, "missing_covariate", "value for peril"),
        ({"year": 2010, "peril": "hail"}, "unknown_level", "It has: fire, storm"),
        ({"year": 2010, "peril": "fire", "size": 1}, "unknown_covariate", "'size'"),
        ({"year": "late", "peril": "fire"}, "covariate_not_numeric", "'year'"),
        ({"year": 0.9, "peril": "fire"}, "covariate_out_of_reach", "same units"),
    ],
)
def test_covariates_that_cannot_be_priced_are_refused(covariates, code, named):
    error = refusal(evt.at_covariates, fitted(), covariates)
    assert error.code == code
    assert named in error.detail


def test_no_answer_is_given_without_covariates():
    assert refusal(evt.quantiles, fitted(), [0.99]).code == "missing_covariate"
    assert refusal(evt.premium, fitted(), None, evt.Net(), basis="annual").code == "missing_covariate"


def test_terms_that_cannot_be_fitted_are_refused():
    def fit(sample, **terms):
        return refusal(evt.fit_dynamic_gpd, sample, THRESHOLD, **terms)

    sample = claims()
    gappy = replace(sample, covariates={"size": [None, *sample.covariates["size"][1:]]})
    assert fit(gappy, scale=[evt.Linear("size")]).facts == {"positions": [1]}
    assert fit(sample, scale=[evt.Linear("region")]).code == "missing_covariate"
    assert fit(sample, scale=[evt.Linear("peril")]).code == "covariate_not_numeric"
    assert fit(sample, rate=[evt.Linear("size")]).code == "covariate_without_exposure"
    assert fit(replace(sample, years=25), rate=[TREND]).code == "period_required"
    twice = replace(sample, covariates={"t": sample.calendar_years})
    assert fit(twice, scale=[TREND, evt.Linear("t")]).code == "no_maximum"
