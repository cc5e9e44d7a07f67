"""The claims and another model in one distribution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from evt.book.book import Book
from evt.book.deductibles import TermsApplied
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount
from evt.data.sample import Sample
from evt.distributions.tabulation import atoms_of
from evt.inference.model import FitTest, Model
from evt.models.assembly import assemble
from evt.models.auto.prior import Prior
from evt.models.blend import claims
from evt.models.blend.belief import belief_of
from evt.models.blend.posterior import Body, posterior
from evt.models.blend.update import KNOWN_LEVEL, Belief, Update, doubling_bins, narrow_bins, reaching
from evt.models.origins import origin_of, origins_of
from evt.models.sources import paid, require_losses, table_rows
from evt.statistics.cut_off import suspected_threshold

_MOST_CLAIMS, _FEWEST_CLAIMS = 500, 15
_REJECTED, _DOUBTED, _CONFLICT = 0.001, 0.01, 0.025
_COLLAPSED = 0.03  # The share of the prior's draws that still count.
_HOPELESS = 8.0  # A deviance for each claim.
_WIDER = "If the prior is that unsure, give it a larger standard deviation."


def blend(
    sample: Sample,
    wanted: Prior,
    alone: Model | None,
    threshold: float | None,
    maximum: float | None,
    seed: int,
) -> Model:
    """`alone` is the recommended model of the same claims, unless they are too few for one."""
    assert wanted.model is not None
    prior = _checked(wanted.model, sample)
    of_payments, book = (
        prior.amounts == "payment",
        Book(alone or replace(prior, sample=sample, recipe=None), "payment", None),
    )
    own = claims.as_payments(sample, book) if of_payments else sample
    if maximum is not None:
        maximum -= book.lowest_deductible * of_payments
    is_of_book = wanted.claims_per_year is None and prior.estimate.claims_per_year is not None
    maximum, of_limits = _under_limits(prior, book, maximum, is_of_book)
    if maximum is not None:
        own = claims.capped(own, maximum)
    first = own.reported_from if own.reported_from > 0 else float(own.above(0.0).min(initial=np.inf))
    lowest = max(first, prior.reporting_threshold or 0.0, *(wanted.bins or [0.0])[:1], threshold or 0.0)
    _require_overlap(prior, own, lowest, maximum)
    belief = belief_of(prior, own, max(first, prior.reporting_threshold or 0.0), wanted.of_count(), maximum)

    body = None
    if alone is not None:
        rows = (alone.estimate, table_rows(alone))
        body = Body(first, *(paid(alone, each) if of_payments else each for each in rows))
    is_smooth = prior.sample is None and prior.risks is None and not atoms_of(belief.estimate.severity).size
    is_given = body is None or threshold is not None or wanted.bins is not None
    for level in [lowest] if is_given else claims.thresholds(own, lowest, _MOST_CLAIMS, _FEWEST_CLAIMS):
        update = _update(belief, own, level, wanted, is_smooth, body)
        if update.misfit[1] > _REJECTED and update.effective > _COLLAPSED:
            break
    _require_possible(update)
    level = update.sample.reported_from
    named = list(belief.curves.parameters) if "level_variation" in prior.details else []
    estimate, draws = posterior(update, body if level > first else None, named, seed)
    if own.years is None and prior.estimate.claims_per_year is None and wanted.claims_per_year is None:
        estimate, draws = (replace(each, claims_per_year=None) for each in (estimate, draws))

    details: dict[str, Any] = {"prior": {"model": _statement(prior, update)}}
    if math.isfinite(ceiling := estimate.severity.ceiling.item()):
        details["maximum_loss"] = ceiling
    if is_of_book and "subject_premium" in prior.details:
        details["subject_premium"] = prior.details["subject_premium"]
    terms = TermsApplied.of_claims(book) if of_payments else TermsApplied()
    return assemble(
        "auto",
        own,
        None,
        estimate,
        draws,
        seed=seed,
        interval_methods=("posterior",),
        threshold=level,
        exceedances=update.sample.count,
        reporting_threshold=level if body is None and level > first else own.reporting_threshold,
        parameter_count=len(named) + 1,
        goodness_of_fit=(FitTest("deviance", update.misfit[0] * update.sample.count, update.misfit[1]),),
        details=details | terms.details,
        warnings=(
            *_conflicts(update),
            *of_limits,
            *(() if wanted.claims_per_year is None else terms.count_cautions(own.reported_from)),
            *_claims_cautions(own, book, of_payments, first),
            *_prior_cautions(prior, belief),
        ),
        amounts=prior.amounts,
        risks=prior.risks,
        views=({"claims_alone": alone} if alone else {})
        | {"prior_alone": _alone(prior, belief, wanted, own, maximum)},
        origins=(origin_of(sample), *(origins_of(prior) if is_of_book else ())),
    )


def _under_limits(
    prior: Model, book: Book, maximum: float | None, is_of_book: bool
) -> tuple[float | None, tuple[Caution, ...]]:
    """The most that is paid, where a prior of payments goes on past the highest of the claims' limits.

    The book's own profile knows the treaty year's limits better than the claims do. Any other curve is capped.
    """
    if prior.amounts != "payment" or not book.has_terms:
        return maximum, ()
    highest, ceiling = float(book.claims.most.max()), prior.estimate.severity.ceiling.item()
    if highest >= min(ceiling, maximum or math.inf) * (1 - 1e-9):
        return maximum, ()
    start = f"No claim's policy pays more than {amount(highest)}"
    way_out = "If higher limits are now written, leave the limits off the claims, and mark those capped as censored."
    if not (is_of_book and (prior.risks is not None or (prior.family == "combined" and ceiling < math.inf))):
        message = f"{start}, so the prior is capped there, and a layer above it costs nothing. {way_out}"
        return highest, (Caution("prior_capped_at_limits", message),)
    if (used_up := book.claims.counts @ (book.claims.payments >= highest)) < 2:
        return maximum, ()
    message = (
        f"{start}, and {used_up:,.0f} claims used that up, but the prior pays up to {amount(ceiling)}. "
        "Those claims count at that amount, so the blend is too cheap if limits have risen, and too dear above it if "
        f"not. {way_out} Otherwise set maximum_loss."
    )
    return maximum, (Caution("limits_differ_from_prior", message),)


def _checked(prior: Model, sample: Sample) -> Model:
    prior = require_losses(prior, "a prior")
    sample.require_complete(
        "A blend",
        allow=("censored", "interval-censored", "grouped", "left-truncated"),
        way_out="Leave out the truncation points, or give a prior on alpha in place of the model.",
    )
    if sample.signed or prior.estimate.attritional:
        fault = (
            "data that are gains and losses"
            if sample.signed
            else "attritional losses. Blend first, and combine after"
        )
        raise EvtError("model_unsuitable", f"A blend cannot take {fault}.")
    if any(each.startswith(origin_of(sample)) for each in origins_of(prior)):
        raise EvtError(
            "prior_is_the_claims",
            "The prior was fitted to these same claims, which would then count twice. Use a model from another source.",
        )
    return prior


def _require_overlap(prior: Model, own: Sample, lowest: float, maximum: float | None) -> None:
    largest = float(own.ordered[-1])
    if largest < lowest:
        raise EvtError(
            "prior_excludes_claims",
            f"The largest claim is {amount(largest)}, and the blend would start at {amount(lowest)}. The claims "
            "and the prior then share no losses. Check that both are in the same unit, and any threshold or bins.",
        )
    ceiling = float(table_rows(prior).severity.ceiling.max())
    if largest > ceiling * (1 + 1e-12):
        count = own.weights @ (own.losses > ceiling * (1 + 1e-12))
        raise EvtError(
            "prior_excludes_claims",
            f"The prior allows no loss above {amount(ceiling)}, but {count:,.0f} of the claims are larger, up to "
            f"{amount(largest)}. Check that both are in the same unit, and that the profile has the largest risks. If "
            f"such risks are no longer written, set maximum_loss to {amount(ceiling)}.",
        )


def _require_possible(update: Update) -> None:
    if update.misfit[0] > _HOPELESS and update.misfit[1] < 1e-9:
        raise EvtError(
            "prior_excludes_claims",
            "The prior gives next to no weight to the sizes that the claims above "
            f"{amount(update.sample.reported_from)} have, so the two cannot be blended. Check that both are in "
            "the same currency unit, and of the same book.",
        )


def _update(
    belief: Belief, own: Sample, level: float, wanted: Prior, is_smooth: bool, body: Body | None
) -> Update:
    tail = claims.above(own, level)
    start, seen, stretch = tail.reported_from, own.observed, 1.0
    if (unsure := (seen.lower < level) & (seen.upper > level)).any():
        law = (body or belief).estimate.severity
        low, high = (reaching(law, ends[unsure])[0] for ends in (seen.lower, seen.upper))
        chances = (reaching(law, np.array([level]))[0] - high) / np.maximum(low - high, 1e-300)
        stretch += float(seen.weight[unsure] @ np.clip(chances, 0.0, 1.0)) / tail.count
    edges: FloatArray = doubling_bins(start, float(tail.ordered[-1]))
    if wanted.bins is not None:
        edges = np.union1d([start], [each for each in wanted.bins if each > start])
    elif is_smooth:
        edges = narrow_bins(tail, start)
    return Update(belief, tail, edges, stretch)


def _statement(prior: Model, update: Update) -> dict[str, Any]:
    expected = float(update.expected.mean())
    return {
        "family": prior.family,
        "text": f"the {prior.family} model",
        "claims": update.count,
        "expected_claims": expected,
        "credibility": expected / (expected + update.belief.shape),
        "effective_draws": round(update.effective * update.weights.size),
    }


def _alone(prior: Model, belief: Belief, wanted: Prior, own: Sample, maximum: float | None) -> Model:
    """The prior as it would price these claims' policies."""
    estimate, draws = prior.estimate, prior.draws and table_rows(prior)
    if wanted.claims_per_year is not None or estimate.claims_per_year is None or maximum is not None:
        estimate, draws = belief.estimate, belief.drawn(prior.seed)
    kept = {name: value for name, value in prior.details.items() if name == "maximum_loss"}
    return Model(
        prior.family,
        estimate,
        draws,
        sample=own,
        reporting_threshold=prior.reporting_threshold,
        details=kept,
        seed=prior.seed,
        amounts=prior.amounts,
        risks=prior.risks,
    )


def _conflicts(update: Update) -> Iterator[Caution]:
    start, expected = amount(update.sample.reported_from), float(update.expected.mean())
    if update.surprise() < _CONFLICT:
        message = (
            f"The prior expects {expected:.3g} claims above {start} in the time observed, and there were "
            f"{update.count:.3g}. That is too {'many' if update.count > expected else 'few'} for its stated "
            "doubt, so if the claims are right the blend is too "
            f"{'cheap' if update.count > expected else 'dear'}. Check the prior's premium and loss ratio, and the "
            f"claims' period and on-levelling. {_WIDER}"
        )
        yield Caution("prior_conflict", message)
    if update.misfit[1] < _DOUBTED or update.effective <= _COLLAPSED:
        message = (
            f"The sizes of the claims above {start} do not suit the prior's curve, so the blend may be wrong "
            "either way, and its intervals too narrow. Compare the two in the tail chart, and try another curve. "
            f"{_WIDER}"
        )
        yield Caution("prior_conflict", message)


def _claims_cautions(own: Sample, book: Book, of_payments: bool, first: float) -> Iterator[Caution]:
    if own.years is None:
        message = "The claims have no period, so only their sizes count, and not their number. Give the time observed."
        yield Caution("claims_not_counted", message)
    if own.reporting_threshold is None and suspected_threshold(own) is not None:
        message = (
            "The claims have no reporting threshold, so they are taken as complete from the smallest, "
            f"{amount(first)}. If the list starts higher, or did in some years, the blend is too cheap. Give the "
            "data its threshold."
        )
        yield Caution("reporting_threshold_suspected", message)
    if not (of_payments and book.has_terms):
        return
    if (since := book.alike_since("deductibles and limits")) is not None:
        message = (
            f"The deductibles and limits have been different since {since}. The older claims count as they were paid, "
            "so if limits have risen the blend is too cheap. Leave the older years out."
        )
        yield Caution("terms_have_changed", message)


def _prior_cautions(prior: Model, belief: Belief) -> Iterator[Caution]:
    held = ["the number of claims"] * (belief.shape >= 0.99 * KNOWN_LEVEL)
    held += ["the curve"] * (len(belief.curves.severity.survival(0.0)) == 1)
    if held:
        message = (
            f"The prior has no doubt in {' or '.join(held)}, so the claims cannot move "
            f"{'either, and the blend is the prior' if held[1:] else 'that'}. Its intervals are too narrow. Give the "
            "prior's inputs a standard deviation."
        )
        yield Caution("doubt_not_stated", message)
    for each in prior.warnings:
        if each.code != "doubt_not_stated":
            yield Caution(each.code, f"In the prior: {each.message}")
