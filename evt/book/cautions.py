"""What is in doubt about a book's terms, for the part of a payment that a treaty takes."""

from collections.abc import Iterator, Sequence

import numpy as np

from evt.book.book import Book, Topic
from evt.core.arrays import column
from evt.core.errors import Caution, amount
from evt.statistics.cut_off import suspected_threshold

_FEW_POLICIES = 30
_MATERIAL = 0.02  # Of a layer's expected loss.


def limit_cautions(book: Book, retention: float | None) -> Iterator[Caution]:
    """`retention` is the payment from which the treaty pays, if it has one."""
    sample = book.sample
    if book.wanted is None and sample is not None and sample.censored is not None:
        # An open top band is unbounded, not capped.
        marked = sample.censored if sample.upper is None else sample.censored & np.isnan(sample.upper)
        marked = marked & (sample.losses < book.maximum_loss * (1 - 1e-9))
        if count := int(sample.weights[marked & np.isinf(book.claims.limits)].sum()):
            message = (
                f"{count:,} of the claims are censored and carry no limit, so the price takes their policies "
                "as unlimited. If they were capped, it is too high: give each claim's limit, or policy_limits."
            )
            yield Caution("limits_unknown", message)
    mixed = book.profile is not None and len(set(book.profile.limits)) > 1
    if mixed and sample is not None and sample.limits is not None and book.follows_size:
        message = (
            "In these claims the size of a loss goes with its policy's terms, but a given profile caps losses whatever "
            "their size. Where larger risks have larger losses, high layers are then priced far too low. Leave "
            "policy_limits out to keep the link."
        )
        yield Caution("limits_tied_to_size", message)
    if book.source == "sums_insured":
        claims = book.claims
        if count := int((claims.losses > claims.limits)[claims.limits < book.as_written.limits].sum()):
            message = (
                f"{count:,} of the losses are above their sums insured, and are capped at them. Check that both are "
                "in the same unit."
            )
            yield Caution("losses_above_sums_insured", message)
    if retention is None:
        return
    if retention >= book.policies.largest:
        message = (
            f"No policy pays more than {amount(book.policies.largest)}, so no loss reaches the layer. If higher "
            'limits are written, give policy_limits; "none" prices the losses uncapped.'
        )
        yield Caution("layer_above_limits", message)
    elif book.source in ("data", "sums_insured"):
        counts = book.claims.counts * book.speaking_for("deductibles and limits")
        if (reaching := counts[book.claims.most > retention].sum()) < min(_FEW_POLICIES, counts.sum() / 2):
            message = (
                f"Only {reaching:.0f} of the claims are on policies that reach the layer. Their share is poorly "
                "known, so give policy_limits if the portfolio's own profile is at hand."
            )
            yield Caution("few_policies_exposed", message)


def change_cautions(book: Book, topics: Sequence[Topic]) -> Iterator[Caution]:
    """Whose terms were used, where they are not the same throughout the claims."""
    for topic in topics:
        used, every = int(book.speaking_for(topic).sum()), int(book.in_class.sum())
        others = [name for name in book.distances if name != "year"]
        if used < every:
            message = (
                f"The {topic} change with {' and '.join(book.distances)}, so they are taken from the {used:,} of "
                f"{every:,} claims that are nearest to what is being priced. Check that those are the terms to come."
            )
            yield Caution("terms_of_nearest_claims", message)
        elif others and topic == "deductibles and limits" and book.source == "data":
            message = (
                f"The policy limits are those of the claims at every {' and '.join(others)}. If limits differ "
                "with that, the price is wrong for the given value: give policy_limits."
            )
            yield Caution("limits_of_all_claims", message)
        if (since := book.alike_since(topic)) is not None:
            message = (
                f"The {topic} have been different since {since}, but the price mixes those of all the years. "
                "On-level the claims to the treaty year, which takes the latest terms."
            )
            yield Caution("terms_have_changed", message)


def sum_insured_cautions(book: Book, layers: Sequence[tuple[float, float]]) -> Iterator[Caution]:
    """A warning if a layer, given by its two ends, is charged for losses that no risk could have."""
    sample = book.sample
    if sample is None or sample.sums_insured is None or book.source == "sums_insured" or book.is_paid:
        return
    if np.isnan(sums := sample.sums_insured[book.in_class]).any():
        return
    largest = float(sums.max())
    for start, end in layers:
        if min(end, book.policies.largest) <= max(start, largest):
            continue
        whole, beyond = (
            book.payment.power_integral(1.0, column(low), column(end)).item()
            for low in (start, max(start, largest))
        )
        if beyond > 0 and beyond >= _MATERIAL * whole:
            share = "All" if beyond >= whole else f"{beyond / whole:.0%}"
            message = (
                f"{share} of the expected loss from {amount(start)} up comes from beyond the largest sum insured, "
                f"{amount(largest)}. If no larger risk is written, the price is too high: set policy_limits to "
                '"sums_insured" to cap each loss. That caps the smaller risks too, so it can take off far more.'
            )
            yield Caution("layer_above_sums_insured", message)
            return


def threshold_cautions(book: Book, retention: float | None) -> Iterator[Caution]:
    """Warnings that claims too small to be in the data would reach the treaty."""
    sample = book.sample
    # Inflation leaves a sliver unseen above deductibles that have stood still.
    slight = (
        _MATERIAL * np.median(book.claims.payments) if book.takes_deductibles and book.unseen_below else 0.0
    )
    if retention is None and (book.unseen_below or 0.0) > slight:
        message = (
            f"Only claims from the reporting threshold {amount(book.reporting_threshold or 0.0)} up are priced. "
            "If the treaty covers smaller ones too, the price is too low: combine this model with an attritional one."
        )
        yield Caution("reported_claims_only", message)
    elif sample is None:
        return
    elif retention is None:
        if (smallest := suspected_threshold(sample)) is not None:
            message = (
                f"No claim is below {amount(smallest)}, which looks like a list of large claims alone. If smaller ones "
                "were left out, the price is too low, since the treaty covers them too. Add them, or give the data "
                "its reporting threshold."
            )
            yield Caution("reporting_threshold_suspected", message)
    elif retention + book.lowest_deductible < sample.ordered[0] and (
        book.reporting_threshold is None or (not book.unseen_below and suspected_threshold(sample))
    ):
        message = (
            f"The retention {amount(retention)} is below the smallest claim, {amount(sample.ordered[0])}. "
            "If smaller claims happen but were left out of the data, the premium is wrong."
        )
        yield Caution("retention_below_data", message)


def premium_cautions(given: float | None, own: float | None, whose: str) -> tuple[Caution, ...]:
    """A warning if two subject premiums that should be one differ. `whose` comes before the second."""
    if given is None or own is None or abs(given / own - 1) <= _MATERIAL:
        return ()
    message = (
        f"The subject premium is {amount(given)}, but {whose} a premium of {amount(own)}. The losses are those of "
        "the second, so if the book is as large as the first, prices and rates are too "
        f"{'low' if given > own else 'high'}. Give the treaty year's premium in both places."
    )
    return (Caution("subject_premium_differs", message),)
