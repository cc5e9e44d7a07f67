from functools import cache

import numpy as np
import pytest

import evt
from tests.evt.incomplete_claims import simulated


def test_each_kind_of_claim_becomes_a_range_cut_to_what_could_be_seen():
    sample = evt.Sample(
        [5, 10, 10, 0, 4, 6],
        limits=[None, 10, 10, None, None, None],
        censored=[None, None, False, None, None, True],
        upper=[None, None, None, 3, 9, None],
        deductibles=[5, None, None, 2, None, None],
        truncated_at=[None, None, None, None, 8, 20],
        reporting_threshold=1,
    )
    seen = sample.observed
    assert seen.lower.tolist() == [5, 10, 10, 2, 4, 6]
    assert seen.upper.tolist() == [5, np.inf, 10, 3, 8, 20]
    assert seen.seen_from.tolist() == [5, 1, 1, 2, 1, 1]
    assert sample.incomplete == ("censored", "interval-censored", "left-truncated", "right-truncated")


def test_one_deductible_for_all_is_a_reporting_threshold():
    sample = evt.Sample([5, 6, 7], deductibles=[5, 5, 5], limits=[9, 9, 9])
    assert (sample.reporting_threshold, sample.incomplete) == (5, ())
    assert evt.Sample([5, 6], deductibles=[5, None]).reporting_threshold is None


def test_a_resample_keeps_the_meaning_of_a_claim_and_the_number_in_the_bands():
    rng = np.random.default_rng(1)
    assert evt.Sample([2, 8, 9], deductibles=[1, 5, 5]).take(np.array([1, 2])).reporting_threshold == 1
    bands = evt.Sample.from_groups([0, 5, 9], [5, 9, None], [900, 100, 0])
    assert (len(bands), bands.resample(rng).count) == (2, 1000)


@pytest.mark.parametrize(
    ("columns", "code", "positions"),
    [
        ({"deductibles": [1, 6, 10]}, "loss_below_deductible", [2, 3]),
        ({"deductibles": [3, 6, None], "upper": [3, 7, None]}, "loss_below_deductible", [1]),
        ({"upper": [None, 4, None]}, "invalid_claim", [2]),
        ({"truncated_at": [9, 9, 8]}, "loss_above_truncation", [3]),
        ({"deductibles": [-1, 0, 0]}, "invalid_claim", [1]),
        ({"limits": [0, 9, 3], "deductibles": [0, 0, 4]}, "invalid_claim", [1, 3]),
        ({"counts": [1, 2.5, -1]}, "invalid_band", [2, 3]),
        ({"calendar_years": [1, 2, 1], "exposure": [evt.Exposure(1)]}, "claim_outside_period", [2]),
    ],
)
def test_claims_that_cannot_be_are_named(columns, code, positions):
    with pytest.raises(evt.EvtError) as refusal:
        evt.Sample([2, 5, 9], **columns)
    assert (refusal.value.code, refusal.value.facts["positions"]) == (code, positions)


@pytest.mark.parametrize(
    ("lower", "upper", "code", "positions"),
    [
        ([0, 20, 5], [10, 30, 15], "overlapping_bands", [1, 3]),
        ([0, 10, 20], [10, None, 30], "overlapping_bands", [2, 3]),
        ([0, 10, 20], [10, 10, 15], "empty_band", [2, 3]),
    ],
)
def test_bands_that_cannot_be_are_named(lower, upper, code, positions):
    with pytest.raises(evt.EvtError) as refusal:
        evt.Sample.from_groups(lower, upper, [1, 1, 1])
    assert (refusal.value.code, refusal.value.facts["positions"]) == (code, positions)


def test_claims_that_are_all_censored_cannot_be_fitted():
    with pytest.raises(evt.EvtError, match="All 30 claims are censored"):
        evt.fit_gpd(evt.Sample(np.arange(1, 31), censored=[True] * 30))


def _model(fit, *arguments, **options):
    return lambda sample: evt.quantiles(fit(sample, *arguments, **options), [0.99], evt.Interval("none"))


def _rule(rule):
    return lambda sample: rule.choose(sample, 1).threshold


READERS = {
    "gpd": _model(evt.fit_gpd, 3),
    "gpd by L-moments": _model(evt.fit_gpd, 3, method="l_moments"),
    "declustered gpd": _model(evt.fit_declustered, 3),
    "dynamic_gpd": _model(evt.fit_dynamic_gpd, 3),
    "exponential_tail": _model(evt.fit_exponential_tail, 3),
    "pareto_tail": _model(evt.fit_pareto_tail, 200),
    "empirical": _model(evt.fit_empirical),
    "gev": _model(evt.fit_gev, evt.FixedBlocks(10)),
    "gumbel": _model(evt.fit_gumbel, evt.GivenMaxima()),
    "two_tailed": _model(evt.fit_two_tailed),
    "stable": _model(evt.fit_stable),
    "lognormal": _model(evt.fit_family, "lognormal"),
    "statistics": evt.describe,
    "extremal index": lambda sample: evt.extremal_index(sample, 3),
    "survival": lambda sample: evt.survival_curve(sample, [10]).estimates,
    "index path": lambda sample: evt.tail_index_path(sample).shape.tolist(),
    **{
        name: lambda sample, name=name: evt.estimate_tail_index(
            sample, name, 100, interval=evt.Interval("none")
        )
        for name in ("hill", "moment", "pickands", "kernel", "glw")
    },
    **{
        f"{name} quantile": lambda sample, name=name: evt.extreme_quantiles(
            sample, [0.999], name, 100, interval=evt.Interval("none")
        )
        for name in ("weissman", "moment", "pickands", "exponential_tail", "quadratic_tail")
    },
    **{
        rule.method: _rule(rule)
        for rule in (evt.FixedQuantile(), evt.Rosbjerg(), evt.Thompson(), evt.Rmse(), evt.Agts())
    },
}
NAMED = {
    "limits": "censored",
    "ranges": "interval-censored",
    "bands": "grouped",
    "deductibles": "left-truncated",
    "random truncation": "right-truncated",
}


@cache
def _with_and_without(kind):
    sample = simulated(kind, 100)
    amounts = np.where(sample.losses > 0, sample.losses, 0.5)  # The lowest band starts at 0.
    return sample, evt.Sample(np.repeat(amounts, sample.weights.astype(int)), years=sample.years)


@pytest.mark.parametrize("kind", NAMED)
@pytest.mark.parametrize("name", READERS)
def test_no_method_ignores_how_the_claims_were_seen(name, kind):
    sample, as_if_complete = _with_and_without(kind)
    try:
        found = READERS[name](sample)
    except evt.EvtError as refusal:
        assert refusal.code == "incomplete_data_unsupported"
        assert NAMED[kind] in refusal.detail
    else:
        naive = READERS[name](as_if_complete)
        assert getattr(found, "estimates", getattr(found, "shape", found)) != getattr(
            naive, "estimates", getattr(naive, "shape", naive)
        )
