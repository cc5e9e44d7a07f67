"""A model from a risk profile, a curve and a loss ratio."""

from collections.abc import Iterator

import numpy as np

from evt.book.deductibles import TermsApplied
from evt.core.arguments import checked
from evt.core.arrays import column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.randomness import DEFAULT_SEED, stratified_uniforms
from evt.core.uncertain import Uncertain
from evt.data.profile import RiskProfile
from evt.distributions.scaled import scaled
from evt.distributions.tabulation import OF_DRAWS, OF_ESTIMATE
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.exposure.bands import Rater, Spread, spreads_of
from evt.models.exposure.curves import MOST_IN_DOUBT, ExposureCurve, OfMbbefd, OfModel
from evt.models.exposure.table import RatedBands
from evt.models.stated import TABLE_DRAWS, stated_model

_MOST_POINTS, _MOST_RANGES = 400, 200
_POINTS, _POINTS_OF_DRAWS = 16, 6
_HIGHEST_LOSS_RATIO = 5.0
_MOST_CLAIMS = 1e9
_MOST_SCALING = 10.0  # Of a profile to the treaty year's premium, either way.


@checked
def exposure_model(
    profile: RiskProfile,
    curve: ExposureCurve | Model,
    loss_ratio: float | Uncertain,
    *,
    subject_premium: float | None = None,
    trend: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Rate by exposure: share each band's expected loss out over the sizes of loss, by a curve.

    The risks of a band are spread over it, so that they have its mean. The model describes what the cedant pays.

    Parameters
    ----------
    profile : RiskProfile
        The premium by sum insured or by limit.
    curve : ExposureCurve or Model
        `SwissRe`, `Mbbefd`, `ExposureTable`, `IncreasedLimits` or `Severity`. Or a model: one from `fit_mbbefd`, or any
        law of losses from the ground up. Its draws are then the doubt in the curve.
    loss_ratio : float or Uncertain
        The expected loss over the premium, from the ground up and of the perils that the treaty covers. Its doubt is
        a gamma law: that in the expected ratio, and not the swing from year to year.
    subject_premium : float, optional
        The treaty year's premium, to which the profile's is scaled. Left out, the profile's own.
    trend : float, optional
        For a curve in money, the factor that takes its amounts to the treaty year.
    seed : int, optional
        The source of its draws.

    Returns
    -------
    Model
        Its intervals come from the doubt that was stated, and from nothing else.

    Examples
    --------
    >>> profile = evt.RiskProfile([evt.Band(400_000, sum_insured=5e6), evt.Band(600_000, sum_insured=20e6)])
    >>> model = evt.exposure_model(profile, evt.SwissRe(3), evt.Uncertain(0.6, 0.1))
    >>> round(evt.premium(model, evt.ExcessOfLoss(2e6, 3e6), evt.Net(), basis="annual").value)
    138140
    """
    ratio = Uncertain.of(loss_ratio, "loss ratio")
    require(
        "loss ratio, of which 55% is written 0.55,", ratio.mean, at_least=1e-6, at_most=_HIGHEST_LOSS_RATIO
    )
    require("standard deviation of the loss ratio", ratio.sd, at_most=2 * ratio.mean)
    premium = profile.premium if subject_premium is None else subject_premium
    require("subject premium", premium, at_least=1e-100, at_most=1e100)
    given = curve.warnings if isinstance(curve, Model) else ()
    if isinstance(curve, Model):
        curve = OfMbbefd(curve) if curve.family == "mbbefd" else OfModel(curve)
    bands, factor = _bands(profile, curve.is_relative), _trend(trend, curve)
    ends = (
        np.array([(band.deductible, band.deductible + min(band.upper, band.limit)) for band in bands])
        / factor
    )
    curve.check_reach(ends[:, 0].min(), ends[:, 1].max())
    losses = np.array([band.premium for band in bands]) * (ratio.mean * premium / profile.premium)

    def rated(of_curve: Scenario, points: int) -> RatedBands:
        rater = Rater(scaled(of_curve.severity, factor), curve.is_relative, points)
        return RatedBands(rater, bands, losses / np.maximum(rater.mean_payments(bands), 1e-100 * losses))

    def scenario(of_curve: Scenario, table: RatedBands, knots: np.ndarray) -> Scenario:
        return Scenario(*table.law(knots), of_curve.parameters | {"loss_ratio": column(ratio.mean)})

    uniforms = stratified_uniforms(seed, "exposure", MOST_IN_DOUBT + 1, TABLE_DRAWS)
    point, drawn = curve.estimate(), curve.draws(uniforms[1:])
    table = rated(point, _POINTS)
    _require_countable(table)
    estimate = scenario(point, table, table.knots(0.0, OF_ESTIMATE))
    shapes = drawn and scenario(drawn, rated(drawn, _POINTS_OF_DRAWS), table.knots(0.0, OF_DRAWS))
    return stated_model(
        "exposure",
        estimate,
        shapes,
        ratio,
        uniforms[0],
        {"the loss ratio": not ratio.sd, "the curve": drawn is None},
        warnings=(
            *profile.warnings,
            *_profile_cautions(profile, bands),
            *_scaling_cautions(premium, profile.premium),
            *_curve_cautions(table),
            *(Caution(each.code, f"In the fit of the curve: {each.message}") for each in given),
        ),
        details={
            "subject_premium": premium,
            "expected_loss": float(losses.sum()),
            "maximum_loss": estimate.severity.ceiling.item(),
            **_terms(bands).details,
        },
        amounts="payment",
        risks=table.risk_sizes(),
        seed=seed,
    )


def _bands(profile: RiskProfile, is_relative: bool) -> list[Spread]:
    sizes = profile.sizes
    if (ranges := np.count_nonzero(sizes.upper > sizes.lower)) > _MOST_RANGES:
        raise EvtError(
            "too_many_bands",
            f"The profile has {ranges:,} ranges of sizes, and at most {_MOST_RANGES} can be rated. Join some, or "
            "give each its mean size alone.",
        )
    bands = spreads_of(sizes, _MOST_POINTS)
    if is_relative and (beyond := [band for band in bands if band.deductible >= band.upper]):
        raise EvtError(
            "deductible_above_sum_insured",
            f"A band has the deductible {amount(beyond[0].deductible)} and a size of only "
            f"{amount(beyond[0].upper)}, so this curve gives it no loss. For excess policies give the whole "
            "risk's sum_insured beside the limit, or use a curve in money.",
        )
    return bands


def _terms(bands: list[Spread]) -> TermsApplied:
    deductibles = [band.deductible for band in bands]
    return TermsApplied(min(deductibles), max(deductibles), min(band.share for band in bands))


def _scaling_cautions(premium: float, own: float) -> Iterator[Caution]:
    if not 1 / _MOST_SCALING <= premium / own <= _MOST_SCALING:
        message = (
            f"The subject premium is {amount(premium)}, and the profile's own is {amount(own)}. Every loss count, and "
            f"so every price, is scaled by {premium / own:.3g}. Check that both are in the same unit."
        )
        yield Caution("subject_premium_differs", message)


def _trend(trend: float | None, curve: ExposureCurve) -> float:
    if trend is None:
        return 1.0
    if curve.is_relative:
        raise EvtError(
            "invalid_argument",
            "This curve is of shares of the sum insured, which inflation leaves as they are. Leave the trend out, and "
            "give the sums insured of the treaty year.",
        )
    require("trend, a factor such as 1.1,", trend, at_least=0.2, at_most=100)
    return trend


def _require_countable(table: RatedBands) -> None:
    if table(np.zeros((1, 1))).item() > _MOST_CLAIMS or table.counts.max() >= 1e99:
        raise EvtError(
            "curve_unsuitable",
            "The curve's losses are so small beside the premium or the deductibles that no number of them could cost "
            "that much. Check that the curve and the profile are in the same currency unit.",
        )


def _curve_cautions(table: RatedBands) -> Iterator[Caution]:
    if table.rater.is_relative:
        return
    smallest = min(band.deductible + min(band.upper, band.limit) for band in table.bands)
    largest = max(band.deductible + min(band.upper, band.limit) for band in table.bands)
    passing, reaching = table.rater.law.survival(np.array([0.999 * largest, 0.999 * smallest]))[0]
    if (passing > 0.9 and min(band.deductible for band in table.bands) == 0) or reaching < 1e-9:
        fault = (
            "Nearly every loss uses up the highest limit"
            if passing > 0.9
            else "Next to no loss reaches any limit"
        )
        message = (
            f"{fault} on this curve. Check that the curve and the profile are in the same currency unit."
        )
        yield Caution("curve_out_of_scale", message)


def _profile_cautions(profile: RiskProfile, bands: list[Spread]) -> Iterator[Caution]:
    sizes = profile.sizes.take(profile.sizes.premium > 0)
    if count := np.count_nonzero(np.isnan(sizes.mean)):
        message = (
            f"{count} of the bands have no mean size, so their risks are spread evenly. Risks usually crowd the lower "
            "end, and a layer that starts inside such a band is then too dear. Give each band's number of risks and "
            "total sum insured."
        )
        yield Caution("band_means_unknown", message)
    if np.isinf(sizes.upper).any():
        message = (
            "The top band is open, so its risks are spread about their mean, up to "
            f"{amount(max(b.upper for b in bands))}. A layer inside it rests on that guess. Give the largest sum "
            "insured as its upper end, or list its risks."
        )
        yield Caution("open_band", message)
