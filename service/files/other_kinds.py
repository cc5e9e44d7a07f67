"""From the bytes of a file to a table of whichever kind it holds."""

from dataclasses import replace

from service.errors import InvalidInputError
from service.files.event_table import EVENT_TABLE
from service.files.grid import Grid, chunked_like
from service.files.header import values_in
from service.files.layout import Layout, find_layout
from service.files.model_output import PICKS
from service.files.options import could_name
from service.files.profile import PROFILE
from service.files.reader import claims_in, without_empty_rows
from service.files.refusals import Limits, listing, no_claims, only_for_other_kinds
from service.files.schemas import KIND_NAMES, ClaimsTable, Kind, ReadOptions
from service.files.sheets import stated_sheets
from service.files.sources import read_grids
from service.files.table_reading import TableKind, TableReading
from service.files.year_table import YEAR_TABLE

_KINDS: dict[Kind, TableKind] = {each.kind: each for each in (PROFILE, EVENT_TABLE, YEAR_TABLE)}
_NOT_FOR_CLAIMS = (
    "premium_column",
    "risks_column",
    "total_sum_insured_column",
    "share_column",
    "rate_column",
    "standard_deviation_column",
    "maximum_column",
)


def read_table(data: bytes, options: ReadOptions, *, max_rows: int, max_expanded_bytes: int) -> ClaimsTable:
    """The table of the kind that the options state or imply; otherwise claims, or else what the columns show."""
    limits = Limits(max_rows, max_expanded_bytes)
    grids = read_grids(data, options, limits)
    given = [name for name, value in options if value and name.endswith(("_column", "covariate_columns"))]
    picks = [name for name in PICKS if getattr(options, name) is not None]
    given += picks
    suited = [kind for kind, form in _KINDS.items() if not _unsuited(given, form)]
    foreign = [name for name in given if name in _NOT_FOR_CLAIMS]
    kind = options.kind or (suited[0] if foreign and suited else None)
    if kind is None or kind == "claims":
        if foreign:
            raise only_for_other_kinds(foreign, "claims")
        try:
            claims = claims_in(grids, options, limits)
        except InvalidInputError as error:
            if error.code != "not_claims" or error.facts["kind"] not in suited:
                raise
            kind = error.facts["kind"]
            error.__traceback__ = None  # It is in a cycle with the sheets, whose cells would stay in memory.
        else:
            if picks:
                raise only_for_other_kinds(picks, "claims")
            return claims
    form = _KINDS[kind]
    if unsuited := _unsuited(given, form):
        raise only_for_other_kinds(unsuited, kind)
    reading = _reading(form, *_choose_sheet(grids, form, options), options)
    grids.clear()  # Only the cells that will be read stay in memory.
    limits.check(reading.body.height, 1)
    return reading.table()


def _reading(form: TableKind, grid: Grid, layout: Layout, options: ReadOptions) -> TableReading:
    body, _ = without_empty_rows(layout.body, layout.columns[0].key)
    if spare := [
        column.key
        for column in layout.columns
        if form.role_of(column.name) in form.spare_roles
        and not could_name(options, column.name, column.position)
    ]:
        empty = chunked_like(body, body[spare[0]].clear(body.height))
        body = body.with_columns(empty.alias(key) for key in spare)
    return TableReading(form, grid.head, replace(layout, body=body), options, body)


def _unsuited(given: list[str], form: TableKind) -> list[str]:
    return [name for name in given if name.removesuffix("_column") not in (*form.fields, *form.options)]


def _choose_sheet(grids: list[Grid], form: TableKind, options: ReadOptions) -> tuple[Grid, Layout]:
    if not grids:
        raise no_claims("The workbook has no visible sheet.")
    sheets = [grid.facts.get("sheet", "") for grid in grids]
    if options.sheet is not None and any(sheets):
        grids = [grids[at] for at in stated_sheets(sheets, options.sheet)]
    elif len(grids) > 1:
        merits = [_merit(grid, form, options) for grid in grids]
        grids = [grid for grid, merit in zip(grids, merits, strict=True) if merit == max(merits)]
    if len(grids) > 1:
        choices = [grid.facts["sheet"] for grid in grids]
        raise InvalidInputError(
            "ambiguous_sheet",
            f"One sheet is read as {KIND_NAMES[form.kind]}, and several could be it. Set sheet to one of "
            f"{listing(choices, 20)}.",
            option="sheet",
            choices=choices,
        )
    return grids[0], _layout(grids[0], form, options)


def _merit(grid: Grid, form: TableKind, options: ReadOptions) -> int:
    """2: the sheet has the columns of this kind; 1: it has them, but may list claims; 0: it lacks them."""
    unstated = options.model_copy(update={"kind": None, "ignore_rows": [], "keep_rows": []})
    try:
        _reading(form, grid, _layout(grid, form, unstated), unstated).table()
    except InvalidInputError as error:
        if error.code in (
            "missing_column",
            "unsupported_table",
            "unknown_column",
            "no_claims",
            "unknown_header_row",
        ):
            return 0
        return 1 if error.code == "ambiguous_kind" else 2
    return 2


def _layout(grid: Grid, form: TableKind, options: ReadOptions) -> Layout:
    """Its header is the first row with the most roles, of which one is the key."""
    if options.header_row is None and grid.names is None:
        roles = [{form.role_of(cell) for cell in row if cell} - {None} for row in grid.head[:100]]
        merits = [
            (len(found), sum(map(bool, row))) if form.key_role in found and not values_in(row) else (0, 0)
            for found, row in zip(roles, grid.head, strict=False)
        ]
        if max(merits, default=(0, 0))[1] > 1:
            options = options.model_copy(update={"header_row": merits.index(max(merits)) + 1})
    return find_layout(grid, options)
