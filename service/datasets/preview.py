"""A look at a dataset before it is stored."""

from typing import Any

import polars as pl

from service.datasets.claims import Claims
from service.datasets.content import Content
from service.datasets.period import claim_years
from service.datasets.schemas import DatasetDescription, Preview

_SHOWN, _ROWS_SHOWN = 5, 50


def preview(content: Content, description: DatasetDescription) -> Preview:
    if isinstance(content, Claims):
        shown = _of_claims(content)
    else:
        shown = {
            "first_claims": as_items(content.frame.head(_ROWS_SHOWN)),
            "largest_claims": [],
            "by_year": [],
        }
    return Preview.model_validate({**dict(description), **shown})


def _of_claims(claims: Claims) -> dict[str, Any]:
    frame = claims.frame.drop("valuations", strict=False)
    years = claim_years(frame, claims.observation.year_start)
    totals = {"count": pl.len(), "total": pl.col("loss").sum(), "largest": pl.col("loss").max()}
    by_year = (
        [] if years is None else frame.group_by(years).agg(**totals).sort("year", nulls_last=True).to_dicts()
    )
    largest = frame.sort("lower" if claims.is_banded else "loss", descending=True, maintain_order=True)
    shown = {"first_claims": as_items(frame.head(_SHOWN)), "largest_claims": as_items(largest.head(_SHOWN))}
    return {**shown, "by_year": by_year}


def as_items(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Claims as the API shows them, without the fields that they lack."""
    return [
        {field: value for field, value in claim.items() if value is not None} for claim in frame.to_dicts()
    ]
