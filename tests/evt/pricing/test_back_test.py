"""Each year against the others."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import evt

YEARS = np.repeat(np.arange(2015, 2025), 30)
LOSSES = stats.pareto(2).isf((np.random.default_rng(4).permutation(300) + 0.5) / 300)
SAMPLE = evt.Sample(LOSSES, calendar_years=YEARS, years=10, reporting_threshold=1)


def curve(rate):
    return lambda _: evt.curve("pareto", {"shape": 2, "scale": 1}, claims_per_year=rate)


def codes(found):
    return [each.code for each in found.warnings]


def test_a_year_is_predicted_by_a_fit_that_never_saw_it():
    year = evt.back_test(SAMPLE, evt.fit_auto, 3, 5).years[2]
    others = evt.fit_auto(evt.Sample(LOSSES[YEARS != 2017], years=9, reporting_threshold=1))
    own = LOSSES[YEARS == 2017]
    assert (year.year, year.claims, year.loss) == pytest.approx(
        (2017, (own > 3).sum(), np.clip(own - 3, 0, 5).sum())
    )
    assert year.expected_claims == pytest.approx(1 / evt.return_periods(others, 3).value)
    price = evt.premium(others, evt.ExcessOfLoss(3, 5), evt.Net(), basis="annual", figures=False)
    assert year.expected_loss == pytest.approx(price.value)


def test_a_certain_curve_gives_the_poisson_range():
    found, law = evt.back_test(SAMPLE, curve(30), 2, level=0.9), stats.poisson(30 / 4)
    for year in found.years:
        assert (year.lower, year.upper) == law.interval(0.9)
        assert year.p_value == pytest.approx(min(2 * law.cdf(year.claims), 2 * law.sf(year.claims - 1), 1))
    assert found.expected_loss == pytest.approx(10 * 30 / 2)
    assert "back_test_fails" not in codes(found)


@pytest.mark.parametrize(("rate", "word"), [(15, "cheap"), (60, "dear")])
def test_a_model_that_is_twice_wrong_fails(rate, word):
    [warning] = evt.back_test(SAMPLE, curve(rate), 2).warnings[-1:]
    assert warning.code == "back_test_fails"
    assert word in warning.message


def test_inflation_fails_until_it_is_on_levelled():
    past = evt.Sample(LOSSES * 1.25 ** (YEARS - 2024), calendar_years=YEARS, years=10)
    assert "back_test_fails" in codes(evt.back_test(past, evt.fit_auto, 1))
    levelled = evt.back_test(past, evt.fit_auto, 2, on_level=evt.OnLevel(2024, inflation=0.25))
    assert levelled.claims == (LOSSES > 2).sum()
    assert "back_test_fails" not in codes(levelled)


def test_a_year_that_hid_claims_is_passed_over_and_a_part_year_counts_in_part():
    exposure = [
        evt.Exposure(year, 0.5 if year == 2024 else 1, 3 if year == 2015 else 1) for year in range(2015, 2025)
    ]
    seen = (YEARS > 2015) | (LOSSES > 3)
    found = evt.back_test(
        evt.Sample(LOSSES[seen], calendar_years=YEARS[seen], exposure=exposure), curve(30), 2
    )
    assert [year.expected_claims for year in found.years] == pytest.approx([7.5] * 8 + [3.75])
    assert "year_not_tested" in codes(found)


def test_claims_count_by_their_payments():
    terms = {"deductibles": np.ones(YEARS.size), "limits": np.full(YEARS.size, 5)}
    sample = evt.Sample(np.minimum(LOSSES, 5), calendar_years=YEARS, years=10, **terms)
    found = evt.back_test(sample, evt.fit_auto, 1)
    assert (found.claims, found.loss) == pytest.approx(((LOSSES > 2).sum(), np.clip(LOSSES - 2, 0, 3).sum()))
    assert found.expected_loss == pytest.approx(found.loss, rel=0.1)
    assert evt.back_test(sample, curve(30), 1).expected_loss == pytest.approx(300 * (1 / 2 - 1 / 5))


def test_a_class_is_tested_on_its_own_claims():
    line = np.array(["fire", "fire", "motor"] * 100)
    sample = evt.Sample(LOSSES, calendar_years=YEARS, years=10, covariates={"line": line}).take(
        np.arange(300)
    )
    fit = partial(evt.fit_dynamic_gpd, threshold=1, rate=[evt.Linear("year"), evt.Factor("line")])
    found = evt.back_test(sample, fit, 1.5, covariates={"line": "motor"})
    assert found.claims == (LOSSES[line == "motor"] > 1.5).sum()
    assert found.expected_claims == pytest.approx(100 / 1.5**2, rel=0.15)


def test_maxima_predict_the_count_that_they_imply():
    """The largest of a Poisson number of these claims is Fréchet."""
    frechet = evt.Scenario(evt.Gev(location=30**0.5, scale=30**0.5 / 2, shape=0.5), 1.0)
    found = evt.back_test(SAMPLE, lambda _: evt.Model("gev", frechet, describes="block_maximum"), 4, 6)
    assert (found.expected_claims, found.expected_loss) == pytest.approx(
        (300 / 16, 300 * (1 / 4 - 1 / 10)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("sample", "retention", "code"),
    [
        (evt.Sample(LOSSES, years=10), 2, "years_required"),
        (evt.Sample(LOSSES, calendar_years=YEARS % 2, years=2), 2, "years_required"),
        (SAMPLE, 0.5, "retention_below_reporting_threshold"),
        (
            evt.Sample(LOSSES, calendar_years=YEARS, truncated_at=np.full(300, 99)),
            2,
            "incomplete_data_unsupported",
        ),
    ],
)
def test_what_cannot_be_counted_is_refused(sample, retention, code):
    with pytest.raises(evt.EvtError) as refusal:
        evt.back_test(sample, curve(30), retention)
    assert refusal.value.code == code


def test_no_verdict_is_given_where_the_busy_years_cannot_be_left_out():
    exposure = [evt.Exposure(year) for year in range(2020, 2025)]
    sample = evt.Sample([2, 3, 4, 2.5, 6, 3.5], calendar_years=[2020] * 3 + [2021] * 3, exposure=exposure)
    assert codes(evt.back_test(sample, evt.fit_auto, 1, 5)) == ["year_not_tested"]
