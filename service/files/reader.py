"""From the bytes of a file to its claims: grid, layout, columns, fields, and last the rows to leave out."""

import heapq
from dataclasses import dataclass, field

import polars as pl

from service.files import doubts
from service.files.bad_cells import bad_rows, error_warnings, refusal, without_errors
from service.files.columns import Assignment
from service.files.fields import Reading, read_fields
from service.files.grid import CELLS, Grid
from service.files.layout import Layout
from service.files.places import LISTED, chosen_rows, skipped_row
from service.files.refusals import Limits, no_claims
from service.files.repeats import repeated_rows
from service.files.rows import HEADING, TOTAL, OtherRows, Rows, find_other_rows
from service.files.schemas import ClaimsTable, ReadAs, ReadOptions, ReadWarning, SkippedRow
from service.files.sheets import choose_sheets
from service.files.sources import read_grids
from service.files.titles import check_titles
from service.files.valuations import history_not_kept, latest_valuations, with_valuations
from service.files.years import fill_years


@dataclass
class _Account:
    """What became of the rows that gave no claim, and what the user should check."""

    skipped: list[SkippedRow]
    count: int
    warnings: list[ReadWarning] = field(default_factory=list)

    def skip(self, count: int, first: list[SkippedRow]) -> None:
        self.count += count
        self.skipped += first


def read_claims(
    data: bytes,
    options: ReadOptions | None = None,
    *,
    max_rows: int = 10_000_000,
    max_expanded_bytes: int = 1 << 30,
) -> ClaimsTable:
    """The claims in a file of any supported kind, and an account of how it was understood."""
    options = options or ReadOptions()
    limits = Limits(max_rows, max_expanded_bytes)
    return claims_in(read_grids(data, options, limits), options, limits)


def claims_in(grids: list[Grid], options: ReadOptions, limits: Limits) -> ClaimsTable:
    layout, assigned, of_sheets = choose_sheets(grids, options)
    main = assigned.fields.get("loss") or assigned.fields["count"]
    body, empty = without_empty_rows(
        without_errors(layout.body, {leaf.key for leaf in main.leaves()}), main.key
    )
    reading = read_fields(body, assigned, options, layout.facts.get("delimiter"))
    account = _Account(list(layout.skipped), len(layout.skipped))
    account.warnings += [*of_sheets, *layout.warnings, *assigned.warnings, *reading.warnings]
    columns = {name: column.name for name, column in assigned.fields.items()}

    frame = _claims(layout, body, assigned, reading, options, account, columns)
    if len(layout.columns) == 1:
        account.warnings += doubts.left_out("empty_rows_skipped", empty)
    limits.check(frame.height, 1)
    read_as = ReadAs(
        **layout.facts | reading.facts,
        columns=columns,
        covariates=list(assigned.covariates),
        unused_columns=[column.name for column in assigned.unused + layout.beside],
        explained_columns=assigned.explained,
        rows=frame.height,
        skipped_count=account.count,
        skipped_rows=sorted(account.skipped, key=lambda skipped: (skipped.sheet or "", skipped.row))[:LISTED],
    )
    return ClaimsTable(frame, read_as, tuple(account.warnings))


def _claims(
    layout: Layout,
    body: pl.DataFrame,
    assigned: Assignment,
    reading: Reading,
    options: ReadOptions,
    account: _Account,
    columns: dict[str, str],
) -> pl.DataFrame:
    """The rows that are claims. `columns` is kept true to where their fields came from."""
    other = _other_rows(layout, body, assigned, reading)
    is_vouched = chosen_rows(body, options, "keep_rows", layout.facts.get("sheet"))
    for at in () if is_vouched is None else is_vouched.arg_true():
        other.reasons.pop(at, None)
    headings = body[[at for at, reason in other.reasons.items() if reason == HEADING]].select(CELLS)
    check_titles([" ".join(layout.titles), *(" ".join(filter(None, row)) for row in headings.iter_rows())])
    is_other = _marked(body, list(other.reasons))
    is_bad, bad = bad_rows(body, reading, is_other)
    if bad and not options.skip_bad_rows:
        raise refusal(body.filter(is_bad), bad)
    first = heapq.nsmallest(LISTED, other.reasons)
    account.skip(len(other.reasons), [skipped_row(body, at, other.reasons[at]) for at in first])
    account.skip(int(is_bad.sum()), bad)
    amounts = reading.fields.get("loss", reading.fields.get("count"))
    assert amounts is not None
    totals = [at for at, reason in other.reasons.items() if reason == TOTAL]
    rest = [at for at, reason in other.reasons.items() if reason != TOTAL and amounts[at] is not None]
    account.warnings += doubts.left_out("totals_skipped", body[sorted(totals)])
    account.warnings += doubts.left_out("rows_skipped", body[sorted(rest)])
    account.warnings += doubts.left_out("bad_rows_skipped", body.filter(is_bad))

    places = [name for name in ("row", "sheet") if name in body.columns]
    frame = body.select(places).with_columns(**reading.fields)
    if reading.covariates:
        frame = frame.with_columns(covariates=pl.DataFrame(reading.covariates).to_struct())
    frame, of_years = fill_years(frame, is_other, other.years, layout.titles, columns)
    account.warnings += of_years
    frame = frame.with_columns(at=pl.int_range(frame.height), parts=reading.parts)
    if other.reasons or bad:
        frame = frame.filter(~(is_other | is_bad))
    if frame.is_empty():
        raise no_claims("No row of the file can be read as a claim.")
    if "valuation" in frame.columns:
        frame = _latest(frame, body, options, account, columns)
    elif "side_by_side" in frame.columns and assigned.incurred:
        frame = with_valuations(frame, next(assigned.incurred.leaves()).name).drop("side_by_side")
        account.warnings += [history_not_kept()] * ("valuations" not in frame.columns)

    kept = body if frame.height == body.height else body[frame["at"]]
    doubted = {
        "possible_total": _marked(body, other.possible_totals).gather(frame["at"])
        if other.possible_totals
        else False,
        "doubtful_rows": doubts.lacking(frame) | (frame["at"].is_in(other.unlike) if other.unlike else False),
        "hidden_rows": kept["hidden"].fill_null(False) if "hidden" in kept.columns else False,
    }
    unvouched = True if is_vouched is None else ~is_vouched[frame["at"]]
    for code, rows in doubted.items():
        account.warnings += doubts.kept(code, kept.filter(rows, unvouched))
    account.warnings += repeated_rows(kept.filter(unvouched), layout.columns, assigned.fields)
    account.warnings += error_warnings(kept, assigned)
    account.warnings += [] if options.loss_column else doubts.disagreement(frame, assigned)
    return frame.drop("at", "parts", "valuation", "paid", strict=False)


def _marked(body: pl.DataFrame, positions: list[int]) -> pl.Series:
    return pl.repeat(False, body.height, eager=True).scatter(positions, True)


def _other_rows(layout: Layout, body: pl.DataFrame, assigned: Assignment, reading: Reading) -> OtherRows:
    """Each sheet has its own totals and its own foot."""
    name = "loss" if "loss" in assigned.fields else "count"
    own = [each for each in ("date", "year") if assigned.fields.get(each) in layout.columns]
    times = [reading.fields[each] for each in own]
    dated = times[0].is_not_null() | times[-1].is_not_null() if times else None
    whole, start = OtherRows(), 0
    for height in body["sheet"].rle().struct.field("len") if "sheet" in body.columns else [body.height]:
        part = slice(start, start + height)
        found = find_other_rows(
            Rows(
                body[part],
                layout.columns,
                assigned.fields[name],
                reading.fields[name][part],
                None if dated is None else dated[part],
                times[-1][part] if times else None,
                assigned.fields[own[0]] if own else None,
                assigned.fields.get("id"),
            )
        )
        whole.reasons |= {start + at: reason for at, reason in found.reasons.items()}
        whole.years |= {start + at: year for at, year in found.years.items()}
        whole.unlike += [start + at for at in found.unlike]
        whole.possible_totals += [start + at for at in found.possible_totals]
        start += height
    return whole


def _latest(
    frame: pl.DataFrame, body: pl.DataFrame, options: ReadOptions, account: _Account, columns: dict[str, str]
) -> pl.DataFrame:
    latest = latest_valuations(frame, columns["valuation"], options.valuation_column is not None)
    if latest is None:  # The rows stay as they are, to be refused or added up as those of one claim.
        del columns["valuation"]
        account.warnings = [each for each in account.warnings if each.code != "valuation_column_guessed"]
        return frame
    earlier = frame["at"].filter(~frame["at"].is_in(latest["at"].implode()))
    is_kept = "valuations" in latest.columns
    account.warnings += [history_not_kept()] * (not is_kept)
    reason = "an earlier valuation" + ", kept in its claim's history" * is_kept
    account.skip(len(earlier), [skipped_row(body, at, reason) for at in earlier.head(LISTED)])
    return latest


def without_empty_rows(body: pl.DataFrame, key: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that hold something, and the empty ones between them."""
    # Text that starts with a space sorts before "!", which spares trimming a whole clean column.
    if not body[key].null_count() and (body[key] >= "!").all():
        return body, body.clear()

    filled = body.select(pl.any_horizontal(CELLS.str.contains(r"\S").fill_null(False))).to_series()
    kept = body.filter(filled)
    if kept.is_empty():
        raise no_claims("The file has no rows of data.")
    return kept, body.filter(~filled & body["row"].is_between(kept["row"][0], kept["row"][-1]))
