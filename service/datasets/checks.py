"""What claims must satisfy to be taken in. A refusal names the rows."""

import polars as pl

import evt
from evt.data.tables import AMOUNTS
from service.datasets.claims import COLUMNS, Claims
from service.datasets.history import in_order, is_developing
from service.datasets.period import Span, strays
from service.datasets.refusals import in_rows, refuse_rows
from service.datasets.sample import to_sample
from service.datasets.schemas import Observation
from service.errors import InvalidInputError, TooLargeError


def checked_claims(frame: pl.DataFrame, observation: Observation, *, whole: bool = True) -> Claims:
    """The claims of a frame whose column `row` says where the user will find each.

    They are not the `whole` dataset if they are to be added to one.
    """
    if frame.is_empty():
        raise InvalidInputError("empty_data", "There are no claims. Send at least one.")
    if "censored" in frame.columns and "limit" not in frame.columns and not frame["censored"].any():
        frame = frame.drop("censored")
    frame = in_order(frame, observation.year_start)
    frame = frame.select(column for column in frame if column.null_count() < frame.height)
    _check_rows(frame, observation)
    if whole and observation.years is None and observation.period is None and (found := strays(frame)):
        column, rows = found
        what = f"The {column} is far from all the others"
        advice = "It would stretch the period and lower every annual price. Correct it, or state the period."
        refuse_rows(frame, column, pl.lit(rows), "stray_date", what, advice)
    if not {*AMOUNTS, "count", "valuations"}.isdisjoint(frame.columns):
        _check_as_sample(frame, observation, whole)
    kept = [column for column in [*COLUMNS, "covariates"] if column in frame.columns]
    return Claims(frame.select(kept).rechunk(), observation)


def _check_rows(frame: pl.DataFrame, observation: Observation) -> None:
    def refuse(column: str, faulty: pl.Expr, code: str, what: str, advice: str) -> None:
        if column in frame.columns:
            refuse_rows(frame, column, faulty, code, what, advice)

    loss, is_final = pl.col("loss"), ~is_developing(frame, observation)
    if not observation.signed:
        advice = "Correct or remove it, or set signed if the values are gains and losses."
        refuse("loss", is_final & (loss < 0), "negative_loss", "The loss is negative", advice)
    if (threshold := observation.reporting_threshold) is not None:
        # A loss known only within an interval may start below the threshold, as long as it reaches it.
        most = pl.coalesce("upper", "loss") if "upper" in frame.columns else loss
        if "censored" in frame.columns:
            most = pl.when(pl.col("censored")).then(threshold).otherwise(most)
        what = f"The loss is below the reporting threshold {threshold:,.10g}"
        refuse(
            "loss",
            is_final & (most < threshold),
            "loss_below_deductible",
            what,
            "Remove it, or lower the threshold.",
        )
    repeated = pl.col("id").is_not_null() & ~pl.col("id").is_first_distinct()
    if "id" in frame.columns:
        advice = (
            "If a claim's rows are its payments or parts, set sum_by to claim. If they are its valuations, send the "
            "latest, or name their dates with valuation_column. If they are different claims, give each its own id."
        )
        what = "An earlier claim has the same id"
        refuse_rows(frame, "id", repeated, "duplicate_id", what, advice, option="sum_by", choices=["claim"])
    if period := observation.period:
        what = f"The claim lies outside the period from {period.start} to {period.end}"
        undated = pl.col("date").is_null() if "date" in frame.columns else pl.lit(True)
        for column, outside in {
            "date": ~pl.col("date").is_between(period.start, period.end),
            "year": undated & ~pl.col("year").is_between(period.start.year, period.end.year),
        }.items():
            refuse(column, outside, "claim_outside_period", what, "Remove it, or widen the period.")


def _check_as_sample(frame: pl.DataFrame, observation: Observation, whole: bool) -> None:
    try:
        to_sample(frame, observation, Span(None))
    except evt.EvtError as error:
        if whole or error.code != "empty_data":  # Claims that are added may all have fallen.
            raise in_rows(error, frame) from None


def check_count(count: int, max_claims: int) -> None:
    if count > max_claims:
        raise TooLargeError(
            "too_many_claims",
            f"A dataset holds at most {max_claims:,} claims. Send only those above a reporting_threshold, "
            "or raise TAILPRICE_MAX_CLAIMS on the server.",
            limit=max_claims,
        )
