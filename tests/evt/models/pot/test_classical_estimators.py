"""Each named estimator of the literature is the general integral on one of our models."""

import numpy as np
import pytest

import evt

NONE = evt.Interval("none")
SMOOTH = np.random.default_rng(3).standard_exponential(800) ** -0.45
K, N, RHO = 90, 800, 1.25


@pytest.fixture(params=[12, 1], ids=["distinct", "tied at the threshold"])
def x(request):
    return np.sort(np.round(SMOOTH, request.param))


def hill(x):
    return np.log(x[-K:] / x[-K - 1]).mean()


def premium(model, retention, interval=NONE):
    treaty = None if retention is None else evt.ExcessOfLoss(retention)
    return evt.premium(model, treaty, evt.ProportionalHazard(RHO), basis="per_claim", interval=interval)


def test_necir_boukhetala(x):
    i = np.arange(1, K + 1)
    expected = np.sum((i / N) ** (1 / RHO) * (x[N - i] - x[N - i - 1]))
    assert premium(evt.fit_empirical(evt.Sample(x), K), "threshold").value == pytest.approx(
        expected, rel=1e-12
    )


def test_necir_meraghni_meddi(x):
    expected = (K / N) ** (1 / RHO) * x[-K - 1] * RHO / (1 / hill(x) - RHO)
    assert premium(evt.fit_pareto_tail(evt.Sample(x), K), "threshold").value == pytest.approx(
        expected, rel=1e-12
    )


def test_vandewalle_beirlant(x):
    shape, retention = hill(x), 9.0
    survival = K / N * (retention / x[-K - 1]) ** (-1 / shape)
    expected = retention * survival ** (1 / RHO) * RHO * shape / (1 - RHO * shape)
    assert premium(evt.fit_pareto_tail(evt.Sample(x), K), retention).value == pytest.approx(
        expected, rel=1e-12
    )


def test_peaks_over_threshold(x):
    threshold = 2.55
    shape, scale, _ = evt.gpd_maximum_likelihood(x[x > threshold] - threshold)
    edges = np.concatenate([[0], x[x <= threshold], [threshold]])
    body = np.diff(edges) @ (1 - np.arange(edges.size - 1) / N) ** (1 / RHO)
    tail = np.mean(x > threshold) ** (1 / RHO) * RHO * scale / (1 - shape * RHO)
    assert premium(evt.fit_gpd(evt.Sample(x), threshold), None).value == pytest.approx(body + tail, rel=1e-10)


def test_necir_rassoul_zitikis(x):
    level = 0.75
    expected = (x[int(level * N) : N - K].sum() / N + K / N * x[-K - 1] / (1 - hill(x))) / (1 - level)
    found = evt.risk_measures(evt.fit_pareto_tail(evt.Sample(x), K), level, NONE)
    assert found.tvar.value == pytest.approx(expected, rel=1e-12)


def test_the_pareto_tails_quantile_is_weissmans(x):
    sample = evt.Sample(x)
    (found,) = evt.quantiles(evt.fit_pareto_tail(sample, K), [0.9999]).estimates
    assert found.value == pytest.approx(evt.extreme_quantiles(sample, [0.9999], k=K).estimates[0].value)


def test_the_delta_interval_has_the_asymptotic_variance():
    """The log premium moves by 1/(ξ(1 − ρξ)) with Hill's estimate, and by 1/ρ with the log tail probability."""
    x = np.sort(SMOOTH)
    found = premium(evt.fit_pareto_tail(evt.Sample(x), K), "threshold", evt.Interval("delta"))
    variance = (1 / (1 - RHO * hill(x)) ** 2 + (1 - K / N) / RHO**2) / K
    assert (found.upper - found.value) / found.value == pytest.approx(1.96 * variance**0.5, rel=0.01)
