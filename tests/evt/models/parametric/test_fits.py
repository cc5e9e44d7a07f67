"""Fits against scipy and closed forms, tests of fit, and what is refused."""

import numpy as np
import pytest
from scipy import integrate, stats

import evt
from evt.distributions.classical import Weibull
from evt.distributions.gpd import Gpd
from evt.models.spliced.blended import Blended
from tests.evt.models.simulation import Blend

LOSSES = stats.burr12(2, 1.2, scale=5).rvs(400, random_state=1)


@pytest.mark.parametrize(
    ("family", "oracle"),
    [
        ("exponential", stats.expon),
        ("gamma", stats.gamma),
        ("inverse_gaussian", stats.invgauss),
        ("lognormal", stats.lognorm),
        ("weibull", stats.weibull_min),
        ("pareto", stats.pareto),
        ("frechet", stats.invweibull),
        ("burr", stats.burr12),
    ],
)
def test_the_maximum_is_scipys(family, oracle):
    theirs = oracle.logpdf(LOSSES, *oracle.fit(LOSSES, floc=0)).sum()
    assert theirs - 1e-7 <= evt.family_maximum_likelihood(evt.Sample(LOSSES), family)[1] < theirs + 1e-3


def test_the_optimiser_never_ends_below_the_true_parameters():
    law, found = stats.burr12(1.5, 0.8, scale=800), 0
    for seed in range(25):
        losses = law.rvs(40, random_state=seed)
        try:
            value = evt.family_maximum_likelihood(evt.Sample(losses), "burr")[1]
        except evt.EvtError as error:
            assert error.code == "no_maximum"
        else:
            assert value >= law.logpdf(losses).sum()
            found += 1
    assert found >= 20


def test_a_lognormal_has_the_classical_errors_and_intervals():
    logs = np.log(LOSSES[:25])
    found = evt.parameters(evt.fit_family(evt.Sample(LOSSES[:25]), "lognormal")).parameters
    assert found["mu"].standard_error == pytest.approx(logs.std() / 5, rel=1e-4)
    assert found["sigma"].standard_error == pytest.approx(logs.std() / 50**0.5, rel=1e-4)
    student = stats.t.interval(0.95, 24, logs.mean(), stats.sem(logs))
    assert (found["mu"].lower, found["mu"].upper) == pytest.approx(student, abs=0.2 * stats.sem(logs))


def test_statistics_and_p_values_agree_with_scipys_full_bootstrap():
    losses = stats.lognorm(1).rvs(150, random_state=4)
    tests = evt.fit_family(evt.Sample(losses), "lognormal").goodness_of_fit
    for ours, statistic in zip(tests, ["ad", "ks"], strict=False):
        # scipy divides the normal's variance by n − 1, which moves the statistics a little.
        theirs = stats.goodness_of_fit(stats.norm, np.log(losses), statistic=statistic, rng=0)
        assert ours.statistic == pytest.approx(theirs.statistic, rel=0.03)
        assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.08)


def test_on_bands_the_chi_square_is_pearsons():
    edges, counts = np.array([0, 1, 2, 4, 8, 16, np.inf]), np.array([62, 75, 118, 85, 45, 15])
    model = evt.fit_family(evt.Sample.from_groups(edges[:-1], edges[1:], counts), "gamma")
    shape, scale = (values.item() for values in model.estimate.parameters.values())
    theirs = stats.chisquare(
        counts, counts.sum() * np.diff(stats.gamma.cdf(edges, shape, scale=scale)), ddof=2
    )
    assert model.goodness_of_fit[2].statistic == pytest.approx(theirs.statistic, rel=1e-6)
    assert model.goodness_of_fit[2].p_value == pytest.approx(theirs.pvalue, abs=0.03)


def test_a_wrong_family_is_rejected_even_when_censored():
    model = evt.fit_family(evt.Sample(np.minimum(LOSSES, 12), censored=LOSSES > 12), "frechet")
    assert max(test.p_value for test in model.goodness_of_fit) < 0.01
    assert "poor_fit" in [caution.code for caution in model.warnings]


def test_a_tail_too_light_for_the_largest_claim_is_warned_of():
    losses = np.append(stats.gamma(2).rvs(500, random_state=0), 25)
    assert "tail_too_light" in [
        caution.code for caution in evt.fit_family(evt.Sample(losses), "gamma").warnings
    ]


def test_a_fit_to_the_foot_of_a_law_is_warned_of():
    losses = stats.lognorm(1).rvs(5000, random_state=0)
    seen = losses[losses < 0.6]
    model = evt.fit_family(evt.Sample(seen, truncated_at=np.full(seen.size, 0.6)), "lognormal")
    assert "heavy_truncation" in [caution.code for caution in model.warnings]


def test_nested_families_get_likelihood_ratios():
    sample = evt.Sample(stats.lomax(6).rvs(300, random_state=2))
    models = [evt.fit_family(sample, name) for name in ("exponential", "weibull", "lomax")]
    inside, on_edge = evt.rank_models(models).likelihood_ratios
    assert inside.statistic == pytest.approx(2 * (models[1].log_likelihood - models[0].log_likelihood))
    assert inside.p_value == pytest.approx(stats.chi2(1).sf(inside.statistic))
    assert on_edge.p_value == pytest.approx(stats.chi2(1).sf(on_edge.statistic) / 2)
    with pytest.raises(evt.EvtError, match="only on the same claims"):
        evt.rank_models([models[0], evt.fit_family(evt.Sample(LOSSES), "exponential")])


def test_bic_finds_the_number_of_exponentials():
    rng = np.random.default_rng(0)
    losses = rng.exponential(rng.choice([1, 15, 400], 3000, p=[0.6, 0.3, 0.1]))
    assert evt.fit_family(evt.Sample(losses), "exponential_mixture").details == {"components": 3}


@pytest.mark.parametrize("width", [0.02, 3.0])
def test_the_dynamic_mixture_integrates_its_density(width):
    column = np.array([[1.0]])
    law = Blended(
        Weibull(1.6 * column, 2 * column), Gpd(0.5 * column, 3 * column), 2.5 * column, width * column
    )
    oracle = Blend(stats.weibull_min(1.6, scale=2), stats.genpareto(0.5, scale=3), 2.5, width)
    x = np.array([0.01, 1, 2.49, 2.6, 8, 1e3])
    np.testing.assert_allclose(law.survival(x)[0], oracle.sf(x), rtol=1e-4)
    x = np.linspace(1, 40, 40_001)
    layer = law.power_integral(1.0, column, 40 * column).item()
    assert layer == pytest.approx(integrate.simpson(oracle.sf(x), x=x), rel=1e-4)


@pytest.mark.parametrize(
    ("sample", "family", "code", "words"),
    [
        (evt.Sample([5.0] * 30), "gamma", "tied_losses", "equal to 5"),
        (evt.Sample([1, 2, 0, 4, 7]), "lognormal", "zero_loss", "position 3"),
        (evt.Sample([1, -2, 3, 4, 7], signed=True), "exponential", "negative_loss", "position 2"),
        (evt.Sample([1, 2, 3]), "weibull", "too_few_claims", "at least 4"),
        (evt.Sample([1, 2, 3, 4], censored=[1] * 4), "weibull", "all_censored", "censored"),
        (evt.Sample(np.linspace(1, 2, 50)), "lomax", "no_maximum", "try exponential"),
        (evt.Sample.from_groups([0, 5], [5, None], [30, 10]), "lognormal", "no_maximum", "bands are too few"),
        (
            evt.Sample.from_groups([0, 5, 9], [5, 9, 20], [3, 4, 5]),
            "pareto",
            "reporting_threshold_required",
            "lomax",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_its_cause(sample, family, code, words):
    with pytest.raises(evt.EvtError, match=words) as raised:
        evt.fit_family(sample, family)
    assert raised.value.code == code
