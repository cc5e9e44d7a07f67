"""A table of another kind than claims while it is read: its columns, its numbers, and the rows left out."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from service.errors import InvalidInputError
from service.files import doubts, names
from service.files.bad_cells import bad_rows, refusal
from service.files.column import Column
from service.files.dates import is_compact_date
from service.files.fields import Reading, read_numbers
from service.files.grid import Grid
from service.files.layout import Layout
from service.files.options import find_column, find_columns
from service.files.places import LISTED, chosen_rows, rows_named, skipped_row
from service.files.refusals import ambiguous_column, listing
from service.files.schemas import ClaimsTable, Kind, ReadAs, ReadOptions, ReadWarning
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


@dataclass
class TableReading:
    form: TableKind
    grid: Grid
    layout: Layout
    options: ReadOptions
    body: pl.DataFrame  # without its empty rows
    taken: dict[str, Column] = field(default_factory=dict)
    explained: dict[str, str] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)  # the reasons, by position
    cells: Reading = field(default_factory=Reading)

    def stated(self, name: str) -> Column | None:
        wanted = getattr(self.options, f"{name}_column", None)
        return find_column(self.layout.columns, wanted, f"{name}_column") if wanted else None

    @property
    def free(self) -> list[Column]:
        """The columns that hold something, and that neither an option nor a field has taken."""
        ignored = find_columns(
            self.layout.columns + self.layout.beside, self.options.ignore_columns, "ignore_columns"
        )
        used = [*ignored, *self.taken.values(), *map(self.stated, self.form.fields)]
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

    def missing(self, name: str, cause: str) -> InvalidInputError:
        choices = [column.name for column in self.free]
        advice = f"Set {name}_column to one of {listing(choices, 20)}." if choices else "Add one."
        return InvalidInputError(
            "missing_column", f"{cause} {advice}", option=f"{name}_column", choices=choices
        )

    def text(self, column: Column) -> pl.Series:
        return self.body[column.key].str.strip_chars().fill_null("")

    def numbers(self, texts: Mapping[str, pl.Series]) -> dict[str, tuple[pl.Series, pl.Series]]:
        """The number in each cell, and the factor of any `k` or `m` after it. Each name is a column's."""
        digits = {name: text.str.replace(_SUFFIXED, "$1").replace("", None) for name, text in texts.items()}
        read = read_numbers(digits, self.body, self.options, self.layout.facts.get("delimiter"), self.cells)
        found = {}
        for name, text in texts.items():
            suffix = text.str.extract(_SUFFIXED, 2)
            factors = {each: factor_of(each) for each in suffix.drop_nulls().unique()}
            found[name] = read[name], suffix.replace_strict(factors, default=None, return_dtype=pl.Float64)
        return found

    def warn(self, code: str, message: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        self.cells.warnings.append(ReadWarning(code, message, option, list(choices) or None))

    def marked(self, positions: Iterable[int]) -> pl.Series:
        return pl.repeat(False, self.body.height, eager=True).scatter(list(positions), True)

    @property
    def vouched(self) -> pl.Series:
        rows = chosen_rows(self.body, self.options, "keep_rows", self.layout.facts.get("sheet"))
        return self.marked([]) if rows is None else rows

    def table(self) -> ClaimsTable:
        is_export = tuple(sorted(c.name for c in self.layout.columns)) == tuple(sorted(self.form.fields))
        fields = self._as_exported() if is_export else self.form.read(self)
        is_other = self.marked(self.left_out)
        is_bad, bad = bad_rows(self.body, self.cells, is_other)
        if bad and not self.options.skip_bad_rows:
            raise refusal(self.body.filter(is_bad), bad)
        is_kept = ~(is_other | is_bad)
        self._check_kept(self.body.filter(is_kept))
        others = [skipped_row(self.body, at, self.left_out[at]) for at in sorted(self.left_out)[:LISTED]]
        read_as = ReadAs(
            **self.layout.facts | self.cells.facts,
            columns={name: self.taken[name].name for name in self.form.fields if name in self.taken},
            unused_columns=[
                c.name for c in self.layout.columns + self.layout.beside if c not in self.taken.values()
            ],
            explained_columns=self.explained,
            rows=int(is_kept.sum()),
            skipped_count=len(self.layout.skipped) + int((~is_kept).sum()),
            skipped_rows=sorted([*self.layout.skipped, *others, *bad], key=lambda each: each.row)[:LISTED],
        )
        of_layout = [
            ReadWarning("partly_read", each.message, each.option) if each.code in _PARTLY_READ else each
            for each in self.layout.warnings
            if each.code != "amounts_in_units"
        ]
        unreadable = doubts.left_out("bad_rows_skipped", self.body.filter(is_bad))
        frame = self.body.select("row").with_columns(**fields).filter(is_kept)
        return ClaimsTable(frame, read_as, (*of_layout, *self.cells.warnings, *unreadable), self.form.kind)

    def _as_exported(self) -> dict[str, pl.Series]:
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


def _holds_numbers(column: Column) -> bool:
    numbers = sum(bool(re.match(r"\W{0,3}(?:[A-Za-z]{1,3}\W{0,2})?\d", cell)) for cell in column.sample)
    is_dated = (column.holds_dates and not column.holds_amounts) or all(map(is_compact_date, column.sample))
    return 3 * numbers >= len(column.sample) and not is_dated
