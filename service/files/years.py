"""Years that are written once for a block of claims: beside the first, or in a heading above them."""

import polars as pl

from service.files.rows import year_in
from service.files.schemas import ReadWarning


def fill_years(
    frame: pl.DataFrame,
    is_other: pl.Series,
    headings: dict[int, int],
    titles: list[str],
    columns: dict[str, str],
) -> tuple[pl.DataFrame, list[ReadWarning]]:
    """`headings` has the year that each names, by its position. `columns` gains the years' source if it is new."""
    if "year" in frame.columns:
        years, source = frame["year"], "the year above it"
        if not (years.has_nulls() and _labels_blocks(years.filter(~is_other))):
            return frame, []
        years = years.clone().scatter(list(headings), list(headings.values())) if headings else years
        if years.forward_fill().filter(~is_other).has_nulls():  # The label is not at the top of its block.
            return frame, []
    elif headings and "date" not in frame.columns:
        years, source = pl.repeat(None, frame.height, dtype=pl.Int32, eager=True), "the year of its heading"
        if (
            titles and 0 not in headings and (first := year_in(titles[-1]))
        ):  # above the header, as the first may be
            headings = {0: first} | headings
        years = years.scatter(list(headings), list(headings.values()))
        columns["year"] = "the headings"
    else:
        return frame, []
    message = (
        f"Each claim with no year of its own was given {source}. If that is wrong, write each claim's year."
    )
    return frame.with_columns(year=years.forward_fill()), [ReadWarning("years_filled_down", message)]


def _labels_blocks(years: pl.Series) -> bool:
    """Whether each year is written at most once, in order. Otherwise an empty cell is a year that is not known."""
    given = years.drop_nulls()
    return (
        years.has_nulls()
        and given.n_unique() == len(given)
        and (given.is_sorted() or given.is_sorted(descending=True))
    )
