"""Which column holds which field of a band."""

from itertools import pairwise

import numpy as np
import polars as pl

from evt.core.arrays import FloatArray
from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
from service.files.grid import HEAD_ROWS
from service.files.profile_names import AVERAGE, MAXIMUM_LOSS, TOTAL, role_of, says
from service.files.ranges import holds_ranges
from service.files.refusals import ambiguous_column, listing, quote
from service.files.relations import Relations
from service.files.table_reading import TableReading

_MEAN, _TOTAL = "sum_insured", "total_sum_insured"


def take_columns(table: TableReading) -> list[Column]:
    """Take those that names can tell. Gives the sums insured, of which only the values can."""
    table.take("premium", table.having("premium"))
    if "premium" not in table.taken:
        raise table.missing(
            "premium", "This is read as a risk profile, but no column is named as its premium."
        )
    _take_ends(table)
    counts = [
        c
        for c in table.having("risks", "policies", "count")
        if role_of(c.name) != "count" or not c.counts_rows
    ]
    table.take("risks", counts)
    limits = [column for column in table.having("limit") if not holds_ranges(column)]
    table.take("limit", [c for c in limits if not says(c.name, r"\bagg")] or limits)
    table.take("deductible", table.having("deductible"))
    table.take("share", table.having("share"))
    for name in (_MEAN, _TOTAL):
        if table.stated(name) not in table.taken.values():
            table.take(name, [])
    if table.taken.keys() & {_MEAN, _TOTAL}:
        return []
    sums = [c for c in table.having("sum_insured") + table.having("maximum_loss") if not holds_ranges(c)]
    if not sums and not table.taken.keys() & {"lower", "upper", "limit"}:
        cause = "This is read as a risk profile, but no column is named as the sizes of its risks."
        raise table.missing(_MEAN, f"{cause} The ends of bands go in lower_column and upper_column.")
    return sums


def _take_ends(table: TableReading) -> None:
    """A column of ranges gives both. One of `From` and `To` may hold a range too, as `over 10m`."""
    stated = [
        c for name in ("lower", "upper", _MEAN, "limit") if (c := table.stated(name)) and holds_ranges(c)
    ]
    lower, upper = table.having("lower"), table.having("upper")
    ranges = stated[:1] or [c for c in table.free if holds_ranges(c) and not _is_beside_sizes(table, c)]
    has_two = (lower or table.stated("lower")) and (upper or table.stated("upper"))
    if ranges and not has_two and (stated or not (table.stated("lower") or table.stated("upper"))):
        named = [column for column in ranges if role_of(column.name)] or ranges
        if len(named) > 1:
            raise ambiguous_column(named, _MEAN)
        table.taken |= {"lower": named[0], "upper": named[0]}
        return
    least, most = table.having("least"), table.having("most")
    table.take("lower", lower or (least if upper or most else []))
    table.take("upper", upper or (most if "lower" in table.taken else []))
    if not table.taken.keys() & {"lower", "upper"}:
        table.taken |= _chained(table)


def _is_beside_sizes(table: TableReading, ranges: Column) -> bool:
    """Whether they are of deductibles, or only sort a list of policies that gives each one's own size."""
    is_listed = table.having("sum_insured", "limit") and not table.having("risks", "policies", "count")
    has_references = any(
        len(set(c.sample)) == len(c.sample) and (c.holds_words or c.counts_rows) for c in table.free
    )
    repeats = len(set(ranges.sample)) < len(ranges.sample)
    return role_of(ranges.name) == "deductible" or bool(is_listed and has_references and repeats)


def _chained(table: TableReading) -> dict[str, Column]:
    """Ends that have no names of their own: each row of the first starts where the second ended in the row before."""
    free = [c for c in table.free if role_of(c.name) in (None, "sum_insured", "maximum_loss", "limit")]
    relations = Relations(table.body.head(HEAD_ROWS), free, [], table.options.decimal_mark)
    for lower, upper in pairwise(c for c in relations.columns if not (c.holds_years or c.counts_rows)):
        starts, ends = relations.values(lower), relations.values(upper)
        both = (starts[1:] > 0) & (ends[:-1] > 0)
        is_rising = (starts < ends)[ends > 0].all()
        if both.any() and is_rising and np.isclose(starts[1:], ends[:-1], rtol=2e-3)[both].mean() > 0.7:
            return {"lower": lower, "upper": upper}
    return {}


def fit_of(sizes: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    """The share of the bands that have a size in which it lies between the ends."""
    known = (sizes > 0) & np.isfinite(sizes) & ~(np.isnan(lower) & np.isnan(upper))
    inside = ~(sizes < 0.99 * lower) & ~(sizes > 1.01 * upper)
    return float(inside[known].mean()) if known.any() else 0.0


def fits(values: FloatArray, bands: dict[str, FloatArray]) -> dict[str, float]:
    """How well a column lies in its bands, as their means and as their totals."""
    risks = bands.get("risks", np.full(values.size, np.nan))
    sizes = {_MEAN: values, _TOTAL: values / np.where(risks > 0, risks, np.nan)}
    return {name: fit_of(each, bands["lower"], bands["upper"]) for name, each in sizes.items()}


def take_sums(table: TableReading, sums: dict[Column, FloatArray], bands: dict[str, FloatArray]) -> None:
    """Take the sums insured, or else the maximum losses, as each band's total or as the size of its risks."""
    is_ranged = "lower" in bands
    insured = [column for column in sums if role_of(column.name) != "maximum_loss"]
    losses = [column for column in sums if column not in insured]
    chosen = insured or losses
    if is_ranged and insured and losses:
        ends = [table.taken[name] for name in ("lower", "upper") if name in table.taken]
        by_name = any(says(name, MAXIMUM_LOSS) for column in ends for name in (column.name, *column.aliases))
        fit = [max(max(fits(sums[c], bands).values()) for c in each) for each in (insured, losses)]
        chosen = losses if by_name or fit[1] > fit[0] else insured
    tell = _in_ranges if is_ranged else _without_ranges
    fields = {column: tell(column, sums[column], bands) for column in chosen}
    order = (_TOTAL, _MEAN) if is_ranged and "risks" in bands else (_MEAN, _TOTAL)
    name = next(name for name in order if name in fields.values())
    table.take(name, [column for column in chosen if fields[column] == name])
    used = table.taken[name]
    if used in losses:
        message = (
            f"The sizes are the maximum losses in {quote(used.name)}, so no loss is taken to exceed them. If one "
            f"can, high layers are priced too low. Set {name}_column to confirm the column, or to choose another."
        )
        table.warn("doubtful_column", message, f"{name}_column", [column.name for column in sums])
    elif losses:
        message = (
            f"The sizes are the sums insured in {quote(used.name)}, and not {listing(c.name for c in losses)}. A curve "
            f"that was made for maximum losses then prices high layers too high. Set {name}_column to confirm the "
            "column, or to choose another."
        )
        table.warn("doubtful_column", message, f"{name}_column", [column.name for column in sums])


def _by_name(column: Column) -> str | None:
    return _MEAN if says(column.name, AVERAGE) else _TOTAL if says(column.name, TOTAL) else None


def _in_ranges(column: Column, values: FloatArray, bands: dict[str, FloatArray]) -> str:
    fit = fits(values, bands)
    if "risks" not in bands:
        return _by_name(column) or (_MEAN if fit[_MEAN] == 1 else _TOTAL)
    if max(fit.values()) <= 0.5 or not (bands["risks"] > 1).any():
        return _by_name(column) or _TOTAL
    if fit[_MEAN] != fit[_TOTAL]:
        return max(fit, key=fit.__getitem__)
    return _by_name(column) or _refuse_mean_or_total(column)


def _without_ranges(column: Column, values: FloatArray, bands: dict[str, FloatArray]) -> str:
    if "risks" not in bands or not (bands["risks"] > 1).any():
        return _MEAN
    if "limit" in bands and np.allclose(values, bands["limit"] * bands["risks"], rtol=0.01, equal_nan=True):
        return _TOTAL
    known = values[values > 0]
    is_scale = (np.diff(known) > 0).all() and all(float(f"{size:.3g}") == size for size in known)
    return _by_name(column) or (_MEAN if is_scale else _refuse_mean_or_total(column))


def _refuse_mean_or_total(column: Column) -> str:
    raise InvalidInputError(
        "ambiguous_column",
        f"Column {quote(column.name)} could hold the size of each risk, or the total of a row's risks. Name it in "
        "sum_insured_column for the first, or in total_sum_insured_column for the second.",
        option="total_sum_insured_column",
        choices=[column.name],
    )


def check_not_claims(table: TableReading) -> None:
    """A row for each policy is much like a row for each claim, so any sign of claims is put to the user."""
    is_listed = not table.taken.keys() & {"lower", "upper", "risks"}
    signs = [
        c
        for c in table.free
        if names.rank(c.name, "date") == 0
        or (role_of(c.name) == "claims" and (is_listed or names.rank(c.name, "id") is not None))
    ]
    if table.options.kind is None and is_listed:
        amounts = (
            c for c in table.free if c.holds_amounts and not (c.holds_years or c.holds_dates or c.counts_rows)
        )
        signs += [c for c in amounts if role_of(c.name) is None and not c.meaning.is_other]
    seen = f"This has the premiums and sizes of a risk profile, but {listing(c.name for c in signs)} may be of claims."
    if signs and table.options.kind is None:
        detail = f"{seen} Set kind to say which it is."
        raise InvalidInputError("ambiguous_kind", detail, option="kind", choices=["claims", "risk_profile"])
    if signs:
        message = (
            f"{seen} It was read as a profile, as asked. If it lists only the risks that had claims, every price is "
            "wrong. If it is the whole book, name those columns in ignore_columns."
        )
        table.warn("doubtful_kind", message, "ignore_columns", [column.name for column in signs])


def account_for_columns(table: TableReading, kept: pl.DataFrame) -> None:
    """Explain the columns that were not used, and warn of those that could change a price."""

    def doubt(column: Column, message: str, option: str) -> None:
        table.warn("doubtful_column", f"Column {quote(column.name)} {message}", option, [column.name])

    reasons = {
        "claims": "claims, which a profile does not use",
        "derived": "a rate, an average or a running sum",
    }
    for column in table.free:
        if reason := reasons.get(role_of(column.name) or ""):
            table.explained[column.name] = reason
        is_year = names.rank(column.name, "year") is not None and column.holds_years
        if is_year and kept[column.key].n_unique() > 1:
            message = (
                "has several years, whose premiums were all taken as those of one. If these are the profiles of "
                "several years, prices are too high: keep one. If not, name it in ignore_columns."
            )
            doubt(column, message, "ignore_columns")
        elif names.is_weighty(column.name) and role_of(column.name) in (None, "derived", "deductible"):
            message = (
                "was not used. If it holds the policies' limits or deductibles, write them as amounts and name the "
                "column in its option. If not, name it in ignore_columns."
            )
            doubt(column, message, "ignore_columns")
    for name, column in table.taken.items():
        is_part = column.meaning.has("net", "layer") and not column.meaning.has("gross")
        is_own_premium = name == "premium" and says(column.name, r"share|anteil|\bpart\b|quota")
        if name in ("premium", _MEAN, _TOTAL) and is_part and not is_own_premium and not table.stated(name):
            message = (
                f"was taken for the {name.replace('_', ' ')}, but by its name it is only a part of that. Unless the "
                f"treaty covers just that part, prices are too low. Set {name}_column to confirm it."
            )
            doubt(column, message, f"{name}_column")
