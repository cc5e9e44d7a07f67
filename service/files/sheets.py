"""Which sheet of a workbook holds the claims, or which several do."""

import re
from dataclasses import dataclass, replace

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
from service.files.columns import Assignment, assign_columns
from service.files.grid import Grid
from service.files.layout import Layout, find_layout
from service.files.meanings import is_known
from service.files.places import chosen_rows
from service.files.refusals import listing, no_claims, quote
from service.files.schemas import KIND_NAMES, ReadOptions, ReadWarning
from service.files.titles import check_titles

_YEAR = r"(?:19|20)\d\d"


@dataclass(frozen=True)
class _Sheet:
    name: str
    layout: Layout | None
    outcome: Assignment | InvalidInputError

    @property
    def merit(self) -> int:
        """2: a column is named as losses; 1: a column could be losses; 0: there is no table of losses."""
        if isinstance(self.outcome, Assignment):
            return 1 + self.outcome.loss_is_named
        asks = self.outcome.code in ("ambiguous_column", "claims_not_identified")
        return asks + (asks and any(is_known(column.name) for column in self.columns))

    @property
    def kind(self) -> str | None:
        """What it was found to be, if that is not claims."""
        return None if isinstance(self.outcome, Assignment) else self.outcome.facts.get("kind")

    @property
    def height(self) -> int:
        return self.layout.body.height if self.layout else 0

    @property
    def columns(self) -> list[Column]:
        return self.layout.columns if self.layout else []

    @property
    def heads(self) -> frozenset[str]:
        return frozenset(names.folded(column.name) for column in self.columns)

    @property
    def identifies_claims(self) -> bool:
        return any(names.rank(c.name, "id") is not None or c.holds_dates for c in self.columns)

    @property
    def year(self) -> str | None:
        found = re.search(rf"(?<!\d){_YEAR}(?!\d)", self.name)
        return found[0] if found else None


def choose_sheets(grids: list[Grid], options: ReadOptions) -> tuple[Layout, Assignment, list[ReadWarning]]:
    """The table of claims, with its columns assigned. A file that is no workbook is one sheet with no name."""
    if not grids:
        raise no_claims("The workbook has no visible sheet.")
    sheets = [_read(grid, options) for grid in grids]
    rivals = [sheet for sheet in sheets if sheet.merit]
    is_stated = options.sheet is not None and any(sheet.name for sheet in sheets)
    if is_stated:
        chosen = [sheets[at] for at in stated_sheets([sheet.name for sheet in sheets], options.sheet or "")]
    else:
        chosen = _likeliest(sheets, rivals)
    layout, outcome = chosen[0].layout, chosen[0].outcome
    if len(chosen) > 1:
        layout = _stacked(chosen, rivals, is_stated)
        chosen_rows(layout.body, options, "ignore_rows", None)  # It refuses a row with no sheet.
        outcome = assign_columns(layout, options)
    if isinstance(outcome, InvalidInputError):
        raise outcome
    assert layout
    unread = [sheet.name for sheet in rivals if sheet.name not in [each.name for each in chosen]]
    message = (
        f"The claims are those of {listing(sheet.name for sheet in chosen)}, and not of "
        f"{listing(unread)}. If claims are missing, prices are too low: set sheet to another, or to several "
        "with + between."
    )
    return layout, outcome, [ReadWarning("other_sheets", message, "sheet", unread)] if unread else []


def _read(grid: Grid, options: ReadOptions) -> _Sheet:
    name, layout = grid.facts.get("sheet", ""), None
    try:
        layout = find_layout(grid, options)
        return _Sheet(name, layout, assign_columns(layout, options))
    except InvalidInputError as error:
        return _Sheet(name, layout, error)


def stated_sheets(sheets: list[str], wanted: str) -> list[int]:
    """The places, from 0, of the sheets that the option names."""

    def one(name: str) -> int | None:
        named = [at for at, sheet in enumerate(sheets) if sheet.strip().casefold() == name.strip().casefold()]
        return next(iter(named or [at for at in range(len(sheets)) if str(at + 1) == name.strip()]), None)

    for separator in (r"\0", r"\+", r"\s{2,}", r"\s"):  # A + in a query arrives as a space.
        found = [one(name) for name in re.split(separator, wanted)]
        if None not in found:
            return list(dict.fromkeys(at for at in found if at is not None))
    detail = f"No sheet is called {quote(wanted)}. Set sheet to one of {listing(sheets, 20)}."
    raise InvalidInputError("unknown_sheet", detail, option="sheet", choices=sheets)


def _likeliest(sheets: list[_Sheet], rivals: list[_Sheet]) -> list[_Sheet]:
    # A few figures on a cover sheet are not the claims of a workbook that holds a table of another kind.
    others = [sheet for sheet in sheets if sheet.kind in KIND_NAMES]
    if others and not any(s.merit > 1 or s.identifies_claims or s.height > 10 for s in rivals):
        return others[:1]
    if not rivals:  # Its refusal is the one to give.
        return [max(sheets, key=lambda sheet: sheet.height)]
    best = [sheet for sheet in rivals if sheet.merit == max(each.merit for each in rivals)]
    best = [sheet for sheet in best if sheet.identifies_claims] or best
    years = [sheet for sheet in best if sheet.year]
    if len(years) > 2 and not any(_are_alike([years[0], sheet]) for sheet in best if not sheet.year):
        best = years  # The others, such as a summary, are warned of.
    is_series = len({sheet.year for sheet in years}) == len(years) == len(best) and _are_alike(best)
    if len(best) > 1 and not (
        is_series and len({re.sub(r"[\d\W_]", "", s.name.casefold()) for s in best}) == 1
    ):
        raise _doubt("ambiguous_sheet", "Several sheets hold what could be claims.", rivals)
    return best


def _are_alike(sheets: list[_Sheet]) -> bool:
    """Whether they have the same columns, in any order, but for any that hold only words or nothing."""
    shared = frozenset.intersection(*(sheet.heads for sheet in sheets))
    odd = (c for sheet in sheets for c in sheet.columns if names.folded(c.name) not in shared and c.sample)
    return bool(shared) and all(column.holds_words and not names.is_field(column.name) for column in odd)


def _stacked(sheets: list[_Sheet], rivals: list[_Sheet], is_stated: bool) -> Layout:
    """One table of them all, under the first one's names."""
    layouts = [sheet.layout for sheet in sheets if sheet.layout]
    if not _are_alike(sheets):
        cause = f"Sheets {listing(sheet.name for sheet in sheets)} have different columns, so cannot be read as one."
        raise _doubt("ambiguous_sheet", cause, rivals)
    heads = {names.folded(column.name): column for layout in reversed(layouts) for column in layout.columns}
    keys = {
        head: str(place) for place, head in enumerate(sorted(heads, key=lambda head: heads[head].position))
    }
    body = pl.concat(
        (
            layout.body.select(
                *(pl.col(column.key).alias(keys[names.folded(column.name)]) for column in layout.columns),
                pl.col(r"^\D+$"),
                sheet_year=pl.lit(sheet.year, pl.String),
                sheet=pl.lit(sheet.name),
            )
            for sheet, layout in zip(sheets, layouts, strict=True)
        ),
        how="diagonal",
    )
    columns = [
        Column.of(body[keys[head]], c.position, c.name, c.named, c.aliases) for head, c in heads.items()
    ]
    columns.sort(key=lambda column: column.position)
    read = [sheet.name for sheet in sheets]
    currencies = {layout.facts["currency"] for layout in layouts} - {None}
    if len(currencies) > 1:
        raise InvalidInputError(
            "mixed_currencies",
            f"The sheets show several currencies: {listing(sorted(currencies))}. Convert them to one.",
        )
    check_titles([" ".join(layout.titles) for layout in layouts])
    facts = layouts[0].facts | {"sheet": " + ".join(read)}
    facts["other_sheets"] = [name for name in facts["other_sheets"] if name not in read]
    whole = Layout(
        body,
        columns,
        facts,
        beside=[column for layout in layouts for column in layout.beside],
        skipped=[
            row.model_copy(update={"sheet": n})
            for n, each in zip(read, layouts, strict=True)
            for row in each.skipped
        ],
        warnings=[warning for layout in layouts for warning in layout.warnings],
    )
    year = Column.of(body["sheet_year"], 0, "the sheet's name", True) if all(s.year for s in sheets) else None
    has_ids = any(names.rank(column.name, "id") is not None for column in columns)
    if not _repeat_claims(whole, year):
        return replace(whole, sheet_year=year)
    if has_ids:
        return replace(whole, sheet_valuation=year)
    if not is_stated:
        raise _doubt("ambiguous_sheet", "The sheets may show the same claims at different dates.", rivals)
    message = (
        "The sheets were read as one, but may show the same claims. If they do, every price is too high."
    )
    return replace(whole, warnings=[*whole.warnings, ReadWarning("repeated_claims", message, "sheet", read)])


def _repeat_claims(layout: Layout, year: Column | None) -> bool:
    """Whether the sheets share their references, dates or amounts, or hold claims from before their own years."""
    body = layout.body
    ids = [c for c in layout.columns if names.rank(c.name, "id") is not None and c.sample[:1] != ["1"]]
    times = [
        c for c in layout.columns if any(names.rank(c.name, field) is not None for field in ("date", "year"))
    ]
    if year and times:
        own = pl.col(times[0].key).str.extract(f"({_YEAR})").cast(pl.Int32)
        if (body.select((own < pl.col(year.key).cast(pl.Int32) - 1).mean()).item() or 0) > 0.1:
            return True
    amounts = [column for column in layout.columns if column.holds_amounts and not column.holds_years]
    telling = ids or [c for c in times if c.holds_dates and body.height < 200] or amounts
    if not telling:
        return False
    key = max(telling, key=lambda column: len(set(column.sample))).key
    cells = body.filter(pl.col(key).str.contains(r"\d") & ~pl.col(key).str.ends_with("000"))
    return (cells.select((pl.col("sheet").n_unique().over(key) > 1).mean()).item() or 0) > 0.4


def _doubt(code: str, cause: str, sheets: list[_Sheet]) -> InvalidInputError:
    choices = [sheet.name for sheet in sheets]
    detail = f"{cause} Set sheet to one of {listing(choices, 20)}."
    if code == "ambiguous_sheet" and _are_alike(sheets):
        choices.append(" + ".join(choices))
        detail += " To read several as one, name them with + between."
    return InvalidInputError(code, detail, option="sheet", choices=choices)
