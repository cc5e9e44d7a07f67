"""The next version of a dataset: its claims, with new ones added and revised ones replaced."""

import datetime as dt

import polars as pl

from service.datasets.checks import checked_claims
from service.datasets.claims import Claims, join_frames, numbered
from service.datasets.history import continued, in_order
from service.datasets.intake import Received
from service.datasets.period import claim_years, days_of, shown_period
from service.datasets.schemas import AddClaimsRequest, Observation, Period
from service.errors import InvalidInputError
from service.schemas import Caution
from service.validation import validated


def next_version(newest: Claims, received: Received[AddClaimsRequest], *, overtaken: bool) -> Claims:
    """`overtaken` says that the caller started from an earlier version than `newest`."""
    observation = _next_observation(newest, received, overtaken)
    if received.frame.is_empty():
        # A year without claims is news too.
        return checked_claims(numbered(newest.frame), observation)
    revised = continued(newest.frame, in_order(received.frame, observation.year_start))
    added = checked_claims(revised, observation, whole=False)
    if added.is_banded != newest.is_banded:
        raise InvalidInputError("mixed_forms", "Bands and single claims cannot be added to one another.")
    if newest.is_banded:
        raise InvalidInputError(
            "banded_dataset", "Bands cannot be added to. Upload all the counts under the same name instead."
        )
    return checked_claims(numbered(_merge(newest.frame, added.frame)), observation)


def revision_cautions(old: pl.DataFrame, new: pl.DataFrame) -> list[Caution]:
    """A revised claim replaces the old one whole, which one who sends only the new loss may not expect."""
    if "id" not in old.columns or "id" not in new.columns:
        return []
    revised = old.drop("loss", "valuations", strict=False).join(new.select("id"), on="id", how="semi")
    dropped = [
        each.name for each in revised if each.name not in new.columns and each.null_count() < len(each)
    ]
    message = (
        f"A revised claim replaces the old one whole, so the revised claims no longer have their {', '.join(dropped)}. "
        "If that was not meant, send them again with all their fields."
    )
    return [Caution(code="revision_drops_fields", message=message)] if dropped else []


def inherited_doubts(before: Claims, version: int) -> list[Caution]:
    """The doubts about the earlier files still hold of their claims. Shared events are found afresh."""
    start = "In the upload of version"
    return [
        Caution(
            code=each.code,
            message=f"{start} {version}: " * (not each.message.startswith(start)) + each.message,
        )
        for each in before.doubts
        if each.code != "shared_events"
    ]


def _merge(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """A revised claim keeps its place, since order matters to blocks; new ones come last."""
    both = join_frames([old, new])
    if "id" not in old.columns or "id" not in new.columns:
        return both
    id, place = pl.col("id"), pl.col("place")
    return (
        both.with_row_index("place")
        .with_columns(pl.when(id.is_null()).then(place).otherwise(place.min().over(id)))
        .filter(id.is_null() | id.is_last_distinct())
        .sort(place)
        .drop("place")
    )


def _next_observation(newest: Claims, received: Received[AddClaimsRequest], overtaken: bool) -> Observation:
    before, request = newest.observation, received.request
    was_stated = before.years is not None or before.period is not None
    if request.years is None and request.period is None:
        years = claim_years(received.frame)
        if was_stated or (newest.span.years is not None and (years is None or years.has_nulls())):
            raise InvalidInputError(
                "period_required",
                f"The dataset covers {newest.span.years:.4g} years. Say what it covers now, by years or "
                "period.end, even if that is unchanged: more claims in the same time raise every annual price.",
            )
        return before
    period = None
    if request.period:
        start = request.period.start or _start(newest, was_stated)
        period = validated(Period, {"start": start, "end": request.period.end})
    length = days_of(period).years if period else request.years or 0
    if was_stated and (stated := newest.span.years or 0) >= length:
        # Another writer may have gone further in time, and the claims that they added are kept.
        if overtaken or (stated == length and period is None):
            return before
        if stated > length and period is None:
            raise InvalidInputError(
                "period_shortened",
                f"The dataset covers {stated:.4g} years already, and years is the whole time observed, not "
                "the time added. To shorten it, upload the claims again under the same name.",
            )
    return before.model_copy(update={"years": request.years, "period": period})


def _start(newest: Claims, was_stated: bool) -> dt.date:
    if newest.observation.period:
        return newest.observation.period.start
    if was_stated or claim_years(newest.frame) is None:
        raise InvalidInputError(
            "period_required", "The dataset's period has no first day. Give years, or period.start as well."
        )
    return dt.date.fromisoformat(shown_period(newest.frame, newest.observation.year_start).start)
