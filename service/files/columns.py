"""Which column holds which field of a claim."""

import re
from dataclasses import dataclass, field

from service.errors import InvalidInputError
from service.files import names
from service.files.candidates import Candidates
from service.files.column import Column
from service.files.dates import is_year
from service.files.kinds import check_kind
from service.files.layout import Layout
from service.files.losses import choose_loss
from service.files.options import find_amount, find_column, find_columns
from service.files.refusals import ambiguous_column
from service.files.relations import Relations
from service.files.schemas import ReadOptions, ReadWarning
from service.files.times import repeated_ids, unnamed_time, valuation_of
from service.files.unused import account_for


@dataclass
class Assignment:
    fields: dict[str, Column]
    covariates: dict[str, Column]
    ignored: list[Column]
    columns: list[Column]
    loss_is_named: bool = True
    parts: Column | None = None  # the sum of other columns that should give the losses
    paid: Column | None = None  # for the history of valuations
    incurred: Column | None = None  # its parts are the valuations, if each has a column
    histories: Column | None = None  # its cells each hold a claim's valuations, as an export writes them
    explained: dict[str, str] = field(default_factory=dict)
    warnings: list[ReadWarning] = field(default_factory=list)

    @property
    def unused(self) -> list[Column]:
        taken = [
            leaf for column in [*self.fields.values(), *self.covariates.values()] for leaf in column.leaves()
        ]
        return [column for column in self.columns if column not in taken and column != self.histories]

    @property
    def free(self) -> list[Column]:
        """Those that a field could still take. A covariate may be a field too, unless it is only that by name."""
        taken = [leaf for column in self.fields.values() for leaf in column.leaves()] + self.ignored
        return [c for c in self.columns if c not in taken and not c.name.startswith("covariates.")]


def assign_columns(layout: Layout, options: ReadOptions) -> Assignment:
    """Options come first, then names, and last what the cells show."""
    assigned = _as_stated(layout, options)
    fields = assigned.fields
    banded = "loss" not in fields and all(
        field in fields or _named(assigned.free, field, banded=True) for field in names.BAND_FIELDS
    )
    assigned.warnings += check_kind(layout, fields, banded, options)
    _check_band_options(fields, banded)
    order = names.BAND_FIELDS if banded else names.CLAIM_FIELDS
    for name in order:
        if name not in (*fields, "loss", "valuation") and (found := _named(assigned.free, name, banded)):
            fields[name] = _one_of(found, name)
    if not banded:
        _settle_references(layout, assigned, options)
        _settle_times(layout, assigned)
        _settle_losses(layout, assigned, options)
    assigned.fields = {name: fields[name] for name in order if name in fields}
    return assigned


def _as_stated(layout: Layout, options: ReadOptions) -> Assignment:
    columns, fields = layout.columns, {}
    for name in dict.fromkeys(names.CLAIM_FIELDS + names.BAND_FIELDS):
        if wanted := getattr(options, f"{name}_column"):
            find = find_amount if name in ("loss", *names.AMOUNT_FIELDS) else find_column
            fields[name] = find(columns, wanted, f"{name}_column")
    of_sheets = list(filter(None, [layout.sheet_year, layout.sheet_valuation]))
    ignored = find_columns(columns + layout.beside + of_sheets, options.ignore_columns, "ignore_columns")
    kept = find_columns(columns, options.covariate_columns, "covariate_columns")
    nested = [column for column in columns if column.name.startswith("covariates.") and column not in ignored]
    covariates = {column.name.removeprefix("covariates."): column for column in kept + nested}
    listed = (c for c in columns if c.name == "valuations" and c not in ignored and c.sample)
    if histories := next((column for column in listed if column.sample[0].startswith("[")), None):
        ignored.append(histories)
    return Assignment(fields, covariates, ignored, columns, histories=histories)


def _settle_references(layout: Layout, assigned: Assignment, options: ReadOptions) -> None:
    fields, body = assigned.fields, layout.body

    def repeats(column: Column) -> bool:
        cells = body[column.key].replace("", None).drop_nulls()
        return cells.n_unique() < len(cells)

    event = None if options.event_id_column else fields.get("event_id")
    if (
        event
        and "id" not in fields
        and names.words(event.name).replace(" ", "") == "eventid"
        and not repeats(event)
    ):
        fields["id"] = fields.pop("event_id")
    if "id" in fields and "sheet" in body.columns and layout.sheet_year and not options.id_column:
        if (
            body.group_by("sheet").first()[fields["id"].key].eq("1").all()
        ):  # Each sheet counts its rows afresh.
            assigned.ignored.append(fields.pop("id"))
    elif "id" not in fields:
        assigned.warnings += [
            repeated_ids(column) for column in _named(assigned.ignored, "id") if repeats(column)
        ]


def _settle_times(layout: Layout, assigned: Assignment) -> None:
    fields = assigned.fields
    if "date" not in fields and "year" not in fields:
        found, warnings = unnamed_time(assigned.free, "loss" in fields)
        if layout.sheet_year and layout.sheet_year not in assigned.ignored and not found:
            found = {"year": layout.sheet_year}
        fields |= found
        assigned.warnings += warnings
    if (
        (date := fields.get("date"))
        and date.sample
        and (all(map(is_year, date.sample)) or _holds_spans(date))
    ):
        fields.setdefault("year", fields.pop("date"))
    if "valuation" not in fields and not any(warning.code == "repeated_ids" for warning in assigned.warnings):
        found, warnings = valuation_of(layout, assigned.free, fields)
        if found.get("valuation") not in assigned.ignored:
            fields |= found
            assigned.warnings += warnings
    if "valuation" in fields and "id" not in fields:
        raise InvalidInputError(
            "claims_not_identified",
            "Valuations need each claim's reference, to tell which rows are of one claim. Set id_column.",
            option="id_column",
            choices=[column.name for column in assigned.free if column.holds_words],
        )


def _holds_spans(column: Column) -> bool:
    return column.holds_years and not column.holds_dates and not column.holds_amounts


def _settle_losses(layout: Layout, assigned: Assignment, options: ReadOptions) -> None:
    fields = assigned.fields
    stated = list(fields["loss"].leaves()) if "loss" in fields else []
    free = [
        c
        for c in assigned.columns
        if c in stated or (c in assigned.free and c not in assigned.covariates.values())
    ]
    marks = [fields[name] for name in ("date", "id") if name in fields and fields[name].holds_codes]
    relations = Relations(layout.body, assigned.columns, marks, options.decimal_mark)
    candidates = Candidates(free, {name: c for name, c in fields.items() if name != "loss"}, relations)
    if "loss" not in fields:
        fields["loss"], assigned.loss_is_named, warnings = choose_loss(candidates, assigned.columns)
        assigned.warnings += warnings
    loss = fields["loss"]
    of_history = [] if "valuation" in fields else _settle_series(assigned, candidates)
    unused = [c for c in assigned.unused if c not in assigned.ignored]
    account = account_for([c for c in unused if c not in of_history], loss, candidates)
    assigned.explained = account.explained | {
        c.name: "a part of the history" for c in unused if c in of_history
    }
    assigned.parts = account.parts
    assigned.warnings += account.warnings
    if "valuation" in fields:
        alike = (c for c in candidates.amounts if candidates.faults(c) == candidates.faults(loss) | {"paid"})
        paid = [column for column in alike if not column.meaning.has("expense", "recovery", "earlier")]
        assigned.paid = paid[0] if len(paid) == 1 else None


def _settle_series(assigned: Assignment, candidates: Candidates) -> list[Column]:
    """Take the columns for each valuation that lead to the losses, and those of the paid. Gives the file's own."""
    loss = assigned.fields["loss"]
    series = [column for column in candidates.all if column.is_latest]
    same = (c for c in series if not c.meaning.has("paid") and candidates.relations.are_same(c, loss))
    assigned.incurred = loss if loss.is_latest else next(same, None)
    if assigned.incurred is None:
        return []
    paid = [c for c in series if candidates.faults(c) == candidates.faults(loss) | {"paid"}]
    assigned.paid = paid[0] if len(paid) == 1 else None
    sums = [c for c in series if c.parts[0].parts and candidates.relations.are_same(c, loss)]
    return [leaf for each in (assigned.incurred, assigned.paid, *sums) if each for leaf in each.leaves()]


def _check_band_options(fields: dict[str, Column], banded: bool) -> None:
    allowed = names.BAND_FIELDS if banded else names.CLAIM_FIELDS
    if stray := [f"{field}_column" for field in fields if field not in allowed]:
        raise InvalidInputError(
            "claims_or_bands",
            f"A table holds either claims, or bands with a lower_column, an upper_column and a count_column. "
            f"This one was taken for {'bands' if banded else 'claims'}, so {stray[0]} does not apply.",
            option=stray[0],
        )


def _named(columns: list[Column], field: str, banded: bool = False) -> list[Column]:
    """The columns whose names most surely mean the field."""
    ranked = [(r, column) for column in columns if (r := names.rank(column.name, field, banded)) is not None]
    ranked = [
        (r, column) for r, column in ranked if banded or (column.sample and _could_hold(column, field, r))
    ]
    return [column for r, column in ranked if r == min(r for r, _ in ranked)]


def _could_hold(column: Column, field: str, rank: int) -> bool:
    if (
        field == "date"
    ):  # `Data` is a date in Italian, and anything at all in English; a month may be 1 to 12.
        vague = names.words(column.name) == "data"
        return column.holds_dates or not (
            vague or (rank > 1 and not re.fullmatch(r"\d{6,8}", column.sample[0]))
        )
    if field == "year":  # A year of development or of a simulation has no place in the calendar.
        return not all(re.fullmatch(r"\d{1,3}", cell) for cell in column.sample)
    if field == "event_id" and rank:  # `Event` may be a kind of loss, and `Cat` a yes or a no.
        return not column.holds_dates and len(set(column.sample)) > max(2, len(column.sample) / 3)
    return True


def _one_of(found: list[Column], field: str) -> Column:
    """Any of several references of an event, or of a file, will do."""
    interchangeable = field == "event_id" or (field == "id" and names.rank(found[0].name, field))
    if len(found) == 1 or interchangeable:
        return found[0]
    raise ambiguous_column(found, field)
