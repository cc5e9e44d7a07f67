"""A table of another kind than claims while it is read: its columns, its numbers, and the rows left out."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from service.errors import InvalidInputError
from service.files import doubts, names
from service.files.amounts import read_amounts
from service.files.bad_cells import bad_rows, refusal
from service.files.column import Column, added
from service.files.dates import is_compact_date
from service.files.fields import Reading, read_numbers
from service.files.header import Rows
from service.files.layout import Layout
from service.files.options import find_amount, find_column, find_columns
from service.files.places import LISTED, chosen_rows, rows_named, skipped_row
from service.files.refusals import ambiguous_column, listing
from service.files.schemas import ClaimsTable, Kind, ReadAs, ReadOptions, ReadWarning, SkippedRow
from service.files.units import SUFFIX, factor_of

_SUFFIXED = rf"([0-9]) ?({SUFFIX})"
_PARTLY_READ = ("other_table", "rows_above_table", "repeated_claims")


@dataclass(frozen=True)
class TableKind:
    """All that the reader needs to know of a kind. A field's option, if it has one, is `<field>_column`."""

    kind: Kind
    fields: tuple[str, ...]
    role_of: Callable[[str], str | None]  # what a column's name means
    key_role: str  # that of a column without which a table is not of this kind
    read: Callable[["TableReading"], dict[str, pl.Series]]  # each field, for every row of the body
    options: tuple[str, ...] = ()  # its own, other than those that name columns
    spare_roles: tuple[str, ...] = ()  # those of columns that are never read


@dataclass
class TableReading:
    form: TableKind
    head: Rows  # the sheet's first rows
    layout: Layout
    options: ReadOptions
    body: pl.DataFrame  # without its empty rows
    taken: dict[str, Column] = field(default_factory=dict)
    explained: dict[str, str] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)  # the reasons, by position
    cells: Reading = field(default_factory=Reading)
    passed_over: list[SkippedRow] = field(default_factory=list)  # the first of the rows taken out of the body
    passed_count: int = 0

    def stated(self, name: str) -> Column | None:
        wanted = getattr(self.options, f"{name}_column", None)
        return find_column(self.layout.columns, wanted, f"{name}_column") if wanted else None

    @property
    def _stated(self) -> list[Column]:
        options = (f"{name}_column" for name in self.form.fields)
        wanted = {option: getattr(self.options, option, None) for option in options}
        return [find_amount(self.layout.columns, name, option) for option, name in wanted.items() if name]

    @property
    def _used(self) -> list[Column]:
        return [leaf for column in self.taken.values() for leaf in column.leaves()]

    @property
    def free(self) -> list[Column]:
        """The columns that hold something, and that neither an option nor a field has taken."""
        ignored = find_columns(
            self.layout.columns + self.layout.beside, self.options.ignore_columns, "ignore_columns"
        )
        used = [*ignored, *self._used, *(leaf for column in self._stated for leaf in column.leaves())]
        return [column for column in self.layout.columns if column.sample and column not in used]

    def having(self, *roles: str) -> list[Column]:
        """The free columns of numbers that have the first of these roles that any has."""
        numeric = [c for c in self.free if c.named and _holds_numbers(c)]
        found = ([c for c in numeric if self.form.role_of(c.name) == role] for role in roles)
        return next(filter(None, found), [])

    def take(self, name: str, found: list[Column]) -> None:
        """Give the field the column that its option names, or else the only one found."""
        if column := self.stated(name):
            found = [column]
        if len(found) > 1:
            raise ambiguous_column(found, name)
        if found:
            self.taken[name] = found[0]

    def take_sum(self, name: str, parts: list[Column]) -> None:
        if parts:
            self.taken[name] = added(parts)

    def pass_over(self, rows: pl.Series, reason: str) -> None:
        """Take rows out of the body before any is read or left out. They may be most of it."""
        self.passed_over += [skipped_row(self.body, at, reason) for at in rows.arg_true().head(LISTED)]
        self.passed_count += int(rows.sum())
        self.body = self.body.filter(~rows) if rows.any() else self.body

    def missing(self, name: str, cause: str) -> InvalidInputError:
        choices = [column.name for column in self.free]
        advice = f"Set {name}_column to one of {listing(choices, 20)}." if choices else "Add one."
        return InvalidInputError(
            "missing_column", f"{cause} {advice}", option=f"{name}_column", choices=choices
        )

    def text(self, column: Column) -> pl.Series:
        cells = self.body[column.key]
        return _or_empty(cells.str.strip_chars() if cells.str.contains(r"^\s|\s$").any() else cells)

    def numbers(self, texts: Mapping[str, pl.Series]) -> dict[str, tuple[pl.Series, pl.Series]]:
        """The number in each cell, and the factor of any `k` or `m` after it. Each name is a column's."""
        suffixed = {name for name, text in texts.items() if text.str.contains(_SUFFIXED).any()}
        digits = {
            name: _or_null(text.str.replace(_SUFFIXED, "$1") if name in suffixed else text)
            for name, text in texts.items()
        }
        read = read_numbers(digits, self.body, self.options, self.layout.facts.get("delimiter"), self.cells)
        found = {}
        for name, text in texts.items():
            if name not in suffixed:
                found[name] = read[name], read[name].clear(len(text))
                continue
            suffix = text.str.extract(_SUFFIXED, 2)
            factors = {each: factor_of(each) for each in suffix.drop_nulls().unique()}
            found[name] = read[name], suffix.replace_strict(factors, default=None, return_dtype=pl.Float64)
        return found

    def numbers_beside(self, column: Column) -> pl.Series:
        """Those of one more column, under the decimal mark of the others unless its own cells show another."""
        read = read_amounts(_or_null(self.text(column)), self.options.decimal_mark)
        return read.under(self.options.decimal_mark or read.evident_mark or self.cells.facts["decimal_mark"])

    def warn(self, code: str, message: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        self.cells.warnings.append(ReadWarning(code, message, option, list(choices) or None))

    def marked(self, positions: Iterable[int]) -> pl.Series:
        return pl.repeat(False, self.body.height, eager=True).scatter(list(positions), True)

    @property
    def vouched(self) -> pl.Series:
        rows = chosen_rows(self.body, self.options, "keep_rows", self.layout.facts.get("sheet"))
        return self.marked([]) if rows is None else rows

    def table(self) -> ClaimsTable:
        fields = self.form.read(self)
        is_other = self.marked(self.left_out)
        is_bad, bad = bad_rows(self.body, self.cells, is_other)
        if bad and not self.options.skip_bad_rows:
            raise refusal(self.body.filter(is_bad), bad)
        is_kept = ~(is_other | is_bad)
        self._check_kept(self.body if is_kept.all() else self.body.filter(is_kept))
        others = [skipped_row(self.body, at, self.left_out[at]) for at in sorted(self.left_out)[:LISTED]]
        read_as = ReadAs(
            **self.layout.facts | self.cells.facts,
            columns={name: self.taken[name].name for name in self.form.fields if name in self.taken},
            unused_columns=[c.name for c in self.layout.columns + self.layout.beside if c not in self._used],
            explained_columns=self.explained,
            rows=int(is_kept.sum()),
            skipped_count=len(self.layout.skipped) + self.passed_count + int((~is_kept).sum()),
            skipped_rows=sorted(
                [*self.layout.skipped, *self.passed_over, *others, *bad], key=lambda each: each.row
            )[:LISTED],
        )
        of_layout = [
            ReadWarning("partly_read", each.message, each.option) if each.code in _PARTLY_READ else each
            for each in self.layout.warnings
            if each.code != "amounts_in_units"
        ]
        unreadable = doubts.left_out("bad_rows_skipped", self.body.filter(is_bad))
        frame = self.body.select("row").with_columns(**fields)
        frame = frame if is_kept.all() else frame.filter(is_kept)
        return ClaimsTable(frame, read_as, (*of_layout, *self.cells.warnings, *unreadable), self.form.kind)

    @property
    def is_export(self) -> bool:
        return sorted(column.name for column in self.layout.columns) == sorted(self.form.fields)

    def as_exported(self) -> dict[str, pl.Series]:
        """A table with every field under its own name leaves nothing to work out."""
        self.taken = {column.name: column for column in self.layout.columns}
        texts = {name: self.text(column) for name, column in self.taken.items()}
        fields = {name: value * factor.fill_null(1) for name, (value, factor) in self.numbers(texts).items()}
        for name, column in self.taken.items():
            self.cells.check(column, fields[name].is_null() & (texts[name] != ""), "a number")
        return fields

    def _check_kept(self, kept: pl.DataFrame) -> None:
        if "hidden" in kept.columns and (hidden := kept.filter("hidden")).height:
            message = (
                f"Read, though the sheet hides them: {rows_named(hidden)}. If any does not belong, prices are too "
                "high: name it in ignore_rows."
            )
            self.warn("hidden_rows", message, "ignore_rows")
        for column in self.free:
            if names.is_currency(column.name) and column.holds_words:
                found = sorted(set(kept[column.key].str.strip_chars().str.to_uppercase()) - {None, ""})
                message = (
                    f"The column {listing([column.name])} names several currencies: {listing(found)}. Unless the "
                    "amounts were converted to one, every price is wrong. If they were, name it in ignore_columns."
                )
                if len(found) > 1:
                    self.warn("several_currencies", message, "ignore_columns", [column.name])


def _or_empty(text: pl.Series) -> pl.Series:
    return text.fill_null("") if text.has_nulls() else text


def _or_null(text: pl.Series) -> pl.Series:
    return text.replace("", None) if (text == "").any() else text


def _holds_numbers(column: Column) -> bool:
    numbers = sum(bool(re.match(r"\W{0,3}(?:[A-Za-z]{1,3}\W{0,2})?\d", cell)) for cell in column.sample)
    is_dated = (column.holds_dates and not column.holds_amounts) or all(map(is_compact_date, column.sample))
    return 3 * numbers >= len(column.sample) and not is_dated
