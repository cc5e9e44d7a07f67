"""Each family finds the truth again from each kind of claim, within the uncertainty that it states."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import evt
from tests.evt.models.simulation import (
    KINDS,
    SPLICED,
    THRESHOLD_FREE,
    WHOLE_RANGE,
    YEARS,
    estimates_and_truths,
    simulate,
)

CASES = WHOLE_RANGE | SPLICED | THRESHOLD_FREE
# A threshold's posterior is slow, and reads incomplete claims through the splice, which meets every kind.
CELLS = [(name, kind) for name in WHOLE_RANGE | SPLICED for kind in KINDS]
CELLS += [("behrens", "all at once"), ("dynamic_mixture", "all at once"), ("tancredi", "deductibles")]


@cache
def outcome(name, kind, attempt):
    # With every kind at once, one large claim in nine is seen whole. Only thousands tell a price from its double.
    case, count = (
        CASES[name],
        {"all at once": 12_000, "right-truncated": 6000, "limits": 6000}.get(kind, 2500),
    )
    model = case.fit(simulate(case, kind, np.random.default_rng([CELLS.index((name, kind)), attempt]), count))
    return estimates_and_truths(case, model, 0.95, count), model.goodness_of_fit


@pytest.mark.parametrize(("name", "kind"), CELLS)
def test_the_truth_is_near_the_estimate(name, kind):
    def far_off(attempt):
        return {
            what: (found, true)
            for what, (found, true) in outcome(name, kind, attempt)[0].items()
            if not 1.25 * found.lower - 0.25 * found.upper < true < 1.25 * found.upper - 0.25 * found.lower
            or not 0.7 < found.value / true < 1.4
        }

    # Among so many cells a few samples are three deviations out by chance. A fault would be so twice running.
    assert not (far_off(0) and far_off(1))


def test_intervals_cover_at_their_level_and_tests_reject_at_theirs():
    def is_plausible(events, chance):
        return stats.binomtest(sum(events), len(events), chance).pvalue > 0.002

    found, tests = zip(*(outcome(*cell, 0) for cell in CELLS), strict=True)
    for place in (
        0,
        1,
    ):  # The premium and the first parameter; cells are independent, and numbers in one are not.
        pairs = [list(each.values())[place] for each in found]
        assert is_plausible([not estimate.lower <= true <= estimate.upper for estimate, true in pairs], 0.05)
    for place in range(3):
        p_values = [each[place].p_value for each in tests if len(each) > place]
        assert stats.kstest(p_values, "uniform").pvalue > 0.002


def test_the_posterior_finds_a_jump_at_the_threshold():
    case = SPLICED["lognormal and gpd"]
    shares = []
    sample = simulate(case, "exact", np.random.default_rng(1), 3000)
    model = evt.fit_spliced(sample, "lognormal", progress=shares.append)
    threshold = evt.parameters(model, evt.Interval(level=0.99)).parameters["threshold"]
    assert threshold.lower <= 8 <= threshold.upper
    assert model.threshold == pytest.approx(8, rel=0.1)
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1


def test_mendes_lopes_recovers_both_tails():
    rng = np.random.default_rng(2)
    count, upper, lower = rng.poisson(3000), stats.genpareto(0.3, scale=1), stats.genpareto(0.1, scale=0.7)
    part = rng.choice(3, count, p=[0.1, 0.8, 0.1])
    middle = stats.truncnorm(-1.5, 1.5).rvs(count, rng)
    values = np.choose(part, [-1.5 - lower.rvs(count, rng), middle, 1.5 + upper.rvs(count, rng)])
    model = evt.fit_threshold_mixture(evt.Sample(values, signed=True, years=YEARS), "mendes_lopes")
    interval = evt.Interval(level=0.99)
    found = evt.parameters(model, interval).parameters
    assert found["shape_upper"].lower < 0.3 < found["shape_upper"].upper
    assert found["shape_lower"].lower < 0.1 < found["shape_lower"].upper
    (low,) = evt.quantiles(model, [0.001], interval).estimates
    assert low.lower < -1.5 - lower.isf(0.01) < low.upper
    price = evt.premium(
        model, evt.ExcessOfLoss(4), evt.Net(), basis="annual", interval=interval, figures=False
    )
    assert price.lower < 30 * upper.sf(2.5) * (1 + 0.3 * 2.5) / 0.7 < price.upper
