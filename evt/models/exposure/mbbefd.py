"""The MBBEFD curve, fitted to losses with their sums insured."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, log_of
from evt.core.errors import Caution, EvtError
from evt.core.progress import report
from evt.core.randomness import DEFAULT_SEED, even_uniforms, generator
from evt.data.arguments import takes_claims
from evt.data.checks import refuse_rows
from evt.data.profile import Sizes
from evt.data.sample import Sample
from evt.distributions.destruction import DestructionRate
from evt.distributions.tabulation import OF_DRAWS, OF_ESTIMATE
from evt.inference.model import Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.models.exposure.bands import Rater, spreads_of
from evt.models.exposure.table import RatedBands
from evt.models.stated import TABLE_DRAWS
from evt.solvers.newton import maximise
from evt.solvers.sampler import posterior_draws
from evt.statistics.cut_off import suspected_threshold

_FEWEST_CLAIMS = 10
_MOST_SIZES, _MOST_ROWS = 100, 2000
# Weak normal priors on −log b and on the log of the density at 0. They hold every Swiss Re curve.
_CENTRE, _SPREAD = np.array([0.0, 4.0]), np.array([8.0, 4.0])


@dataclass(frozen=True)
class _Shares:
    """Losses over their sums insured. One that is not `exact` is at least its share, and none was seen below `seen`."""

    shares: FloatArray
    seen: FloatArray
    exact: FloatArray
    weights: FloatArray

    def log_likelihood(self, vectors: FloatArray) -> FloatArray:
        found = []
        for part in np.array_split(vectors, -(-len(vectors) // 200)):
            report()
            law = _law(part)
            own, seen = log_of(law.reaching(self.shares[None, :])), log_of(law.reaching(self.seen[None, :]))
            density = np.log(law.hazard) + law.decay * self.shares + own
            found.append((own - seen + self.exact * density) @ self.weights)
        return np.concatenate(found)

    def log_posterior(self, vectors: FloatArray) -> FloatArray:
        return self.log_likelihood(vectors) - (((vectors - _CENTRE) / _SPREAD) ** 2).sum(axis=1) / 2


def _law(vectors: FloatArray) -> DestructionRate:
    return DestructionRate(np.clip(vectors[:, :1], -60, 60), np.exp(np.clip(vectors[:, 1:], -40, 40)))


@takes_claims
def fit_mbbefd(sample: Sample, *, seed: int = DEFAULT_SEED) -> Model:
    """Fit the MBBEFD law to each loss as a share of its sum insured, with a weak prior.

    The model prices the claims' own mix of risks, and `exposure_model` takes it as the curve for a risk profile.

    Parameters
    ----------
    sample : Sample, array-like or table
        Claims that each have a sum insured. They may be censored, and have deductibles or thresholds.
    seed : int, optional
        The source of its draws.

    Returns
    -------
    Model
        With the parameters b and g.

    Examples
    --------
    >>> shares = np.minimum(np.linspace(0.01, 0.99, 99) / np.linspace(0.99, 0.01, 99) / 9, 1)
    >>> model = evt.fit_mbbefd(evt.Sample(500 * shares, sums_insured=[500] * 99))
    >>> round(evt.parameters(model).parameters["g"].value)
    10
    """
    sums = _sums_insured(sample)
    seen, start = sample.observed, max(sample.reported_from, 0.0)
    shares, floors = np.minimum(seen.lower / sums, 1.0), np.clip(seen.seen_from / sums, 0.0, 1.0)
    data = _condensed(shares, floors, seen.exact & (shares < 1 - 1e-9))
    if data.exact @ data.weights < _FEWEST_CLAIMS:
        raise EvtError(
            "too_few_claims",
            f"An MBBEFD needs {_FEWEST_CLAIMS} partial losses that are not censored. Add claims, and check that "
            "the sums insured are in the unit of the losses. Otherwise use a Swiss Re curve.",
        )
    starts = np.array([[0.0, -np.log(np.median(shares[shares > 0]))], [-2.0, 3.0], [3.0, 5.0]])
    peak = maximise(data.log_posterior, starts, "The MBBEFD", "Use a Swiss Re curve.")
    covariance = np.diag(_SPREAD**2) if peak.covariance is None else peak.covariance
    drawn = posterior_draws(
        data.log_posterior, peak.vector, covariance, generator(seed, "mbbefd"), TABLE_DRAWS
    )

    def rated(law: DestructionRate) -> RatedBands:
        return RatedBands(
            Rater(law, True, 1), bands, np.ones((len(law.decay), 1)) * [band.premium for band in bands]
        )

    # Each claim stands for the losses to risks like its own, seen and unseen.
    point = _law(peak.vector[None, :])
    nothing, ones = np.zeros(sums.size), np.ones(sums.size)
    stood_for = 1 / point.reaching(floors[None, :])[0]
    bands = spreads_of(Sizes(stood_for, sums, sums, sums, ones, ones * np.inf, nothing, ones), _MOST_SIZES)

    def scenario(law: DestructionRate, knots: FloatArray, uniforms: FloatArray | None = None) -> Scenario:
        table = rated(law)
        severity, named = table.law(knots)[0], law.parameters
        return Scenario(severity, yearly_rate(sample, severity, uniforms), named, len(law.decay))

    estimate = scenario(point, rated(point).knots(start, OF_ESTIMATE))
    uniforms = even_uniforms(seed, "mbbefd", 1, TABLE_DRAWS)[0]
    draws = scenario(_law(drawn.vectors), rated(point).knots(start, OF_DRAWS), uniforms)
    return assemble(
        "mbbefd",
        sample,
        None,
        estimate,
        draws,
        seed=seed,
        interval_methods=("posterior",),
        details={
            "mean_destruction_rate": point.areas(np.array([[0.0, 1.0]])).item(),
            "total_losses": int(np.count_nonzero(shares >= 1 - 1e-9)),
        },
        warnings=(*drawn.warnings, *_cautions(sample, sums, point)),
    )


def _sums_insured(sample: Sample) -> FloatArray:
    sample.require_complete(
        "An MBBEFD", allow=("censored", "left-truncated"), way_out="Give each loss by its amount."
    )
    if sample.sums_insured is None or sample.signed:
        raise EvtError(
            "sums_insured_required",
            "An MBBEFD is of each loss over its sum insured. Give losses that carry one.",
        )
    refuse_rows(
        ~(sample.sums_insured > np.maximum(sample.seen_from, 0.0)),
        "sums_insured_required",
        "without a sum insured above the amount from which they are seen",
        "Give it for every claim, in the unit of the losses, or leave those claims out.",
    )
    return sample.sums_insured


def _condensed(shares: FloatArray, floors: FloatArray, exact: BoolArray) -> _Shares:
    """A long list has its neighbours joined. The likelihood is a sum over shares less one over floors, so each is
    sorted by itself."""
    parts = [_joined(shares[exact]), _joined(shares[~exact])]
    weights = np.concatenate([each[1] for each in parts])
    ends = np.cumsum(weights).astype(np.int64)
    seen = np.add.reduceat(np.sort(floors), ends - weights.astype(np.int64)) / weights
    is_exact = np.arange(weights.size) < parts[0][1].size
    return _Shares(np.concatenate([each[0] for each in parts]), seen, is_exact.astype(float), weights)


def _joined(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    starts = np.arange(0, values.size, max(-(-values.size // _MOST_ROWS), 1))
    weights = np.diff(np.append(starts, values.size)).astype(float)
    return (np.add.reduceat(np.sort(values), starts) / weights if values.size else values), weights


def _cautions(sample: Sample, sums: FloatArray, law: DestructionRate) -> Iterator[Caution]:
    if count := np.count_nonzero(sample.losses > sums * (1 + 1e-9)):
        message = (
            f"{count:,} of the losses are above their sums insured, and count as total losses. If losses can "
            "exceed the sum insured, high layers are too cheap. Check that both are in the same unit."
        )
        yield Caution("losses_above_sums_insured", message)
    if (smallest := suspected_threshold(sample)) is not None:
        message = (
            f"No claim is below {smallest:,.6g}, which looks like a list of large claims alone. If smaller ones "
            "were left out, the curve is far too heavy. Give the data its reporting threshold."
        )
        yield Caution("reporting_threshold_suspected", message)
    elif sample.reported_from > 0:
        message = (
            "The curve is carried down below the reporting threshold, where no claim tests it. As the curve of a risk "
            "profile it shares the premium out over those small losses too, so every layer rests on that."
        )
        yield Caution("curve_below_threshold", message)
    yield from _misfit(sample, sums, law)


def _misfit(sample: Sample, sums: FloatArray, law: DestructionRate) -> Iterator[Caution]:
    """Whether the curve gives the right number of severe losses, of which a layer is made."""
    seen = sample.observed
    shares, floors = seen.lower / sums, np.clip(seen.seen_from / sums, 0.0, 1.0)
    worst = (0.0, 0.0, 0, 0.0)
    for level in np.minimum(np.quantile(shares, [0.5, 0.8, 0.95, 0.99]), 1.0).tolist():
        known = (floors < level) & (seen.exact | (shares >= level))
        if sample.limits is not None:
            known &= ~(sample.limits < level * sums)
        chances = law.reaching(np.array([[level]]))[0] / law.reaching(floors[None, known])[0]
        count, expected = int((shares[known] >= level).sum()), float(chances.sum())
        score = (abs(count - expected) - 0.5) / np.sqrt(chances @ (1 - chances) + 1e-9)
        worst = max(worst, (score if abs(count - expected) > 0.1 * expected else 0.0, level, count, expected))
    score, level, count, expected = worst
    if score > 3:
        message = (
            f"{count:,} of the losses reach {level:.3g} of their sums insured, where the curve expects "
            f"{expected:,.3g}. One curve seldom suits small and large risks alike: fit each class, or the larger "
            "risks, by itself."
        )
        yield Caution("poor_fit", message)
