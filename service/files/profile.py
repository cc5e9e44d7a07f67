"""From a cedant's risk profile to its bands."""

import re

import numpy as np
import polars as pl

from evt.core.arrays import BoolArray, FloatArray
from evt.data.profile import BAND_FIELDS
from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
from service.files.places import rows_named
from service.files.profile_columns import account_for_columns, check_not_claims, fits, take_columns, take_sums
from service.files.profile_names import role_of, says
from service.files.ranges import BELOW, OPEN_END, ends_of
from service.files.refusals import quote
from service.files.table_reading import TableKind, TableReading
from service.files.table_rows import HEADER, leave_out_notes, leave_out_totals
from service.files.table_units import Units, warn_of_units
from service.files.titles import check_titles

_ENDS = ("lower", "upper")
_OPEN = rf"(?i)^(?:{OPEN_END}|>)$"
_NO_END = rf"{_OPEN}|^(?:{BELOW})$"
_COUNTED = ("risks", "share")  # These have no unit.

Bands = dict[str, FloatArray]  # with NaN for an empty cell


def read_bands(table: TableReading) -> dict[str, pl.Series]:
    if table.is_export:
        return table.as_exported()
    sums = take_columns(table)
    check_not_claims(table)
    cells = _Cells(table, sums)
    units = Units(table, cells.leave_out_other_rows())
    kept = ~table.marked(table.left_out).to_numpy()
    factors = {
        column: units.own(column) or units.titled("premium" if key == "premium" else "sizes") or 1.0
        for key, column in cells.columns.items()
        if key not in (*_ENDS, *_COUNTED)
    }
    bands = {
        key: cells.values(key, 1.0 if key in _COUNTED else factors[column])
        for key, column in cells.columns.items()
        if key not in _ENDS
    }
    amounts = {column: bands.pop(column.key) for column in sums}
    if ends := [table.taken[name] for name in _ENDS if name in table.taken]:
        sizes = [*amounts.values(), *(bands[name] for name in bands if name.endswith("sum_insured"))]
        # A title's unit need not be that of the bands, and their sums insured can show whether it is.
        likely = (
            [own]
            if (own := units.own(*ends))
            else [1.0]
            if cells.has_suffixes
            else [units.titled("ends") or 1.0, 1.0]
        )
        tried = {factor: bands | cells.ends(factor, kept) for factor in likely}
        factor = max(
            tried, key=lambda each: max((max(fits(s, tried[each]).values()) for s in sizes), default=0)
        )
        bands, factors = tried[factor], dict.fromkeys(ends, factor) | factors
    if sums:
        take_sums(
            table, {c: values[kept] for c, values in amounts.items()}, {n: v[kept] for n, v in bands.items()}
        )
        bands |= {name: amounts[column] for name, column in table.taken.items() if column in amounts}
    cells.check(bands)
    bands["premium"] = np.nan_to_num(bands["premium"])
    if "share" in bands:
        _settle_shares(table, bands, kept)
    warn_of_units(
        table, {column: factor for column, factor in factors.items() if column in table.taken.values()}
    )
    _warn_of_rows(table, bands)
    account_for_columns(table, table.body.filter(kept))
    return {name: pl.Series(values).fill_nan(None) for name, values in bands.items()}


PROFILE = TableKind("risk_profile", BAND_FIELDS, role_of, "premium", read_bands)


class _Cells:
    """The numbers as they are written, by field, or by its key for a column that may yet become one."""

    def __init__(self, table: TableReading, sums: list[Column]) -> None:
        self._table = table
        if table.taken.get("limit") == table.taken.get("lower"):  # bands of limits
            table.taken.pop("limit", None)
        self.columns = table.taken | {column.key: column for column in sums}
        self._texts = {key: table.text(column) for key, column in self.columns.items()}
        if "share" in self._texts:
            self._texts["share"] = self._texts["share"].str.strip_chars("% \xa0")
        if self.columns.keys() & _ENDS:
            self._split_ranges()
        labels = {
            key: self.columns[key].name + " " * place for place, key in enumerate(self._texts) if key in _ENDS
        }
        labels = {key: labels.get(key, column.name) for key, column in self.columns.items()}
        read = table.numbers({labels[key]: text for key, text in self._texts.items()})
        self._numbers = {key: read[label][0].to_numpy() for key, label in labels.items()}
        self._suffixes = {key: read[label][1].to_numpy() for key, label in labels.items()}

    def _split_ranges(self) -> None:
        """Each end's text. A range in the cell of either gives both, and a single size among ranges is both."""
        given = [self._texts.get(name) for name in _ENDS]
        pairs = []
        for row in zip(
            *(text if text is not None else [""] * self._table.body.height for text in given), strict=True
        ):
            found = next(filter(None, map(ends_of, row)), None) or (None, None)
            plain = ["" if ends_of(cell) or re.match(_NO_END, cell) else cell for cell in row]
            if re.match(_OPEN, row[0]) and plain[1]:  # `over | 10,000,000`
                plain.reverse()
            pairs.append([end or cell for end, cell in zip(found, plain, strict=True)])
        column = self.columns.get("lower") or self.columns["upper"]
        for name, texts in zip(_ENDS, zip(*pairs, strict=True), strict=True):
            self.columns.setdefault(name, column)
            self._texts[name] = pl.Series(texts, dtype=pl.String)

    @property
    def has_suffixes(self) -> bool:
        return any(not np.isnan(self._suffixes[name]).all() for name in _ENDS)

    def values(self, key: str, factor: float) -> FloatArray:
        return _times(self._numbers[key], np.nan_to_num(self._suffixes[key], nan=factor))

    def _has(self, *keys: str) -> BoolArray:
        return np.asarray(~np.isnan([self._numbers[key] for key in keys]).all(axis=0))

    @property
    def _size_keys(self) -> list[str]:
        """Those of which a band must have one."""
        if "lower" in self.columns:
            return list(_ENDS)
        others = [key for key in self.columns if key not in ("premium", "deductible", *_COUNTED)]
        return ["limit"] if others[:1] == ["limit"] and "risks" in self.columns else others

    def leave_out_other_rows(self) -> list[str]:
        """Gives the notes."""
        table, premium, key = self._table, self.columns["premium"], self._size_keys[0]
        notes = leave_out_notes(table, premium, pl.Series(self._has(*self.columns)))
        check_titles([" ".join(table.layout.titles), *notes])
        sizes = None if key in (*_ENDS, "limit") else pl.Series(self.values(key, 1.0)).fill_nan(None)
        amounts = pl.Series(self.values("premium", 1.0)).fill_nan(None)
        leave_out_totals(table, premium, amounts, pl.Series(self._has(*self._size_keys)), sizes)
        return notes

    def ends(self, factor: float, kept: BoolArray) -> Bands:
        lower, upper = (self.values(name, factor) for name in _ENDS)
        if self.columns["lower"] == self.columns["upper"]:
            # In `1-2m` the first takes the unit of the second, and in `500-1m` the next one down.
            for unit in (1e3, 1e6, 1e9):
                scaled = _times(self._numbers["lower"], unit)
                shares = (
                    np.isnan(self._suffixes["lower"]) & (unit <= self._suffixes["upper"]) & (scaled < upper)
                )
                lower = np.where(shares, scaled, lower)
        rows = np.flatnonzero(kept & self._has(*_ENDS))
        order = np.where(np.isnan(upper), np.nextafter(lower, np.inf), upper)[rows]
        if rows.size > 1 and order[0] > order[-1]:
            rows, order = rows[::-1], order[::-1]
        follows = np.isnan(lower[rows[1:]]) | np.isnan(upper[rows[:-1]])
        starts_again = order[1:] <= order[:-1]
        is_one_sided = np.isnan(lower[rows[1:]]).any() or np.isnan(upper[rows]).all()
        if is_one_sided and (follows & starts_again).any():
            place = rows_named(self._table.body[rows[1:][follows & starts_again]])
            raise InvalidInputError(
                "bands_out_of_order",
                f"Only one end of the bands is given, so each must follow the one before, and that fails in {place}. "
                "Give both ends, or leave out any second profile with ignore_rows.",
                option="ignore_rows",
            )
        before, after = rows[:-1][~starts_again], rows[1:][~starts_again]
        lower[after] = np.where(np.isnan(lower[after]), upper[before], lower[after])
        upper[before] = np.where(np.isnan(upper[before]), lower[after], upper[before])
        # A last row that says only `over` starts where the others end.
        is_open = (
            self._table.text(self.columns["upper"]).str.contains(_OPEN).to_numpy() & kept & ~self._has(*_ENDS)
        )
        if rows.size:
            lower[is_open] = upper[rows[-1]]
        return {"lower": lower, "upper": upper}

    def check(self, bands: Bands) -> None:
        """Note the cells that should hold a number, and do not."""
        table = self._table
        for key, column in self.columns.items():
            if column in table.taken.values():
                blank = "|".join(
                    [names.NIL, *[names.MISSING] * (key != "premium"), *[_OPEN] * (key == "limit")]
                )
                text = self._texts[key]
                bad = ~text.str.contains(blank) | text.str.contains(names.ERROR)
                table.cells.check(
                    column, bad & pl.Series(~self._has(key)), "a band" if key in _ENDS else "a number"
                )
        if "lower" in bands:
            is_unplaced = np.isnan(bands["lower"]) & np.isnan(bands["upper"]) & (bands["premium"] > 0)
            table.cells.check(self.columns["lower"], pl.Series(is_unplaced), "a band")
        counted = [bands[name] for name in ("risks", "total_sum_insured") if name in bands]
        is_held = (np.nan_to_num(counted) > 0).any(axis=0) if counted else np.array(["lower" not in bands])
        table.cells.check(
            self.columns["premium"],
            (self._texts["premium"] == "") & pl.Series(np.asarray(is_held)),
            "a number",
        )


def _times(numbers: FloatArray, factor: FloatArray | float) -> FloatArray:
    """Without the error of the product's last digit, so that 1.1m is 1,100,000."""
    return np.where(np.equal(factor, 1), numbers, np.round(numbers * factor, 6))


def _settle_shares(table: TableReading, bands: Bands, kept: BoolArray) -> None:
    column, shares, premium = table.taken["share"], bands["share"], table.taken["premium"]
    has_sign = table.text(column).str.contains("%").to_numpy()
    shares = np.where(has_sign | (shares[kept & ~has_sign] > 1).any(), shares / 100, shares)
    is_whole = says(premium.name, r"\b100\b")
    if not table.stated("share") and kept.sum() > 1:
        for values in (
            bands[name][kept] for name in ("premium", "risks", "total_sum_insured") if name in bands
        ):
            if np.allclose(
                np.nan_to_num(shares[kept]) * np.nansum(values),
                np.nan_to_num(values),
                0,
                0.006 * np.nansum(values),
            ):
                del bands["share"], table.taken["share"]
                message = (
                    f"Column {quote(column.name)} adds up to 100%, so it was taken for each band's part of the book, "
                    "and not used. If it is the cedant's share of each policy, set share_column."
                )
                table.warn("doubtful_column", message, "share_column", [column.name])
                return
    bands["share"] = shares
    if is_whole:
        bands["premium"] = bands["premium"] * np.nan_to_num(shares, nan=1.0)
    if not table.stated("share") and (shares[kept] < 1).any():
        message = (
            f"Column {quote(column.name)} was taken for the cedant's share of each policy, the sizes for those of the "
            f"whole risks, and {quote(premium.name)} {'times the share ' * is_whole}for the cedant's own premium. If "
            "that is so, set share_column. If the sizes are the cedant's already, name it in ignore_columns."
        )
        table.warn("doubtful_column", message, "share_column", [column.name])


def _warn_of_rows(table: TableReading, bands: Bands) -> None:
    """Of what a table of ranges would be refused for, or would not lack."""
    if "lower" in bands:
        return
    if again := [at for at, reason in table.left_out.items() if reason == HEADER]:
        message = (
            f"The header comes again in {rows_named(table.body[again])}, and all the blocks were read as one book. If "
            "they show one book at several times, prices are too high: name all but one in ignore_rows."
        )
        table.warn("doubtful_rows", message, "ignore_rows")
    if "total_sum_insured" in bands and not bands.keys() & {"sum_insured", "limit"}:
        message = (
            "The rows give no range of sizes, so all the risks of each are taken at its mean. If they differ in size, "
            "high layers are priced too low: give the ends of the bands."
        )
        table.warn("doubtful_column", message, "upper_column")
