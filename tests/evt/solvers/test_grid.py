"""The grid posterior, against a dense sum of scipy's GPD."""

import numpy as np
import pytest
from scipy import special, stats

import evt
from evt.core.randomness import even_uniforms
from evt.solvers.gpd.grid import ShapeLikelihood
from evt.thresholds.exceedances import observed_excesses

THRESHOLD = 2.0
LOSSES = THRESHOLD + stats.genpareto(0.4, scale=1.5).rvs(14, np.random.default_rng(3))
SAMPLES = {
    "exact": evt.Sample(LOSSES),
    "light": evt.Sample(THRESHOLD + np.linspace(0.1, 3, 14)),
    "censored": evt.Sample(np.minimum(LOSSES, 4), limits=np.full(14, 4.0)),
    "deductibles": evt.Sample(LOSSES, deductibles=np.where(LOSSES > 3, [3, 1] * 7, 1)),
    "right-truncated": evt.Sample(LOSSES, truncated_at=np.full(14, 2 * LOSSES.max())),
    "bands": evt.Sample.from_groups([2, 3, 5, 10], [3, 5, 10, None], [40, 25, 9, 3]),
}


def usual(shapes):
    return stats.t(4).logpdf((shapes - 0.13) / np.where(shapes < 0.13, 0.11, 0.325))


def gamma_alpha(shapes):
    positive = np.maximum(shapes, 1e-9)
    return stats.gamma(25, scale=1.5 / 25).logpdf(1 / positive) - 2 * np.log(positive)


PRIORS = {
    "usual": (evt.Prior(), usual),
    "normal": (evt.Prior(shape=evt.Uncertain(0.8, 0.05)), stats.norm(0.8, 0.05).logpdf),
    "gamma": (evt.Prior(alpha=evt.Uncertain(1.5, 0.3)), gamma_alpha),
}


def dense(seen, log_prior):
    """Shapes, log scales and their posterior weights, by the prior as the manual states it."""
    shapes, logs = np.linspace(-0.995, 3.5, 300)[:, None], np.linspace(-4, 5, 220)[None, :]
    law, total = stats.genpareto(shapes, scale=np.exp(logs)), log_prior(shapes)
    small = min(THRESHOLD, np.sort(seen.lower)[-2] / 2) / 4 / (1 + (seen.weight.sum() / 30) ** 2)
    with np.errstate(all="ignore"):
        for lower, upper, start, end, weight in zip(*seen, strict=True):
            if lower == upper < start + small:
                lower, upper = start, start + small
            own = law.pdf(lower) if lower == upper else law.sf(lower) - law.sf(upper)
            total = total + weight * np.log(np.nan_to_num(own / (law.sf(start) - law.sf(end))))
        bell = np.nan_to_num(np.exp(-(((logs - np.log(shapes * THRESHOLD)) / 0.4) ** 2) / 2))
    total += np.log1p(13 / (1 + (seen.weight.sum() / 70) ** 2) * bell)
    total -= np.maximum(logs - np.log(seen.lower.max()) - 1, 0) ** 2 / 2
    return shapes, logs, special.softmax(total)


@pytest.mark.parametrize(
    ("kind", "prior"), [*((kind, "usual") for kind in SAMPLES), ("exact", "normal"), ("censored", "gamma")]
)
def test_means_and_draws_match_a_dense_sum(kind, prior):
    seen, (given, log_prior) = observed_excesses(SAMPLES[kind], THRESHOLD, 3), PRIORS[prior]
    shapes, logs, weights = dense(seen, log_prior)
    found = ShapeLikelihood(seen, THRESHOLD).posterior(given.of_shape())
    assert found.shape == pytest.approx((weights * shapes).sum(), abs=0.01)
    assert np.log(found.scale) == pytest.approx((weights * logs).sum(), abs=0.02)
    # A far quantile depends on the two together.
    far = stats.genpareto(shapes, scale=np.exp(logs)).isf(0.01)
    shape, scale = found.draws(*even_uniforms(1, "test", 2))
    for level in (0.025, 0.5, 0.975):
        drawn = np.quantile(stats.genpareto(shape, scale=scale).isf(0.01), level)
        assert weights[far <= drawn].sum() == pytest.approx(level, abs=0.015 if level == 0.5 else 0.006)


def test_the_grid_finds_the_narrow_peak_of_a_million_claims():
    edges = np.array([0, 1, 2, 4, 8, 16, 50, np.inf])
    counts = np.round(-1e6 * np.diff(stats.genpareto(0.7, scale=2).sf(edges)))
    seen = observed_excesses(evt.Sample.from_groups(edges[:-1], edges[1:], counts), 0.0)
    found = ShapeLikelihood(seen, 0.0).posterior(evt.Prior().of_shape())
    assert (found.shape, found.scale) == pytest.approx((0.7, 2), rel=1e-3)
