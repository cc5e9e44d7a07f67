"""Which column says when each loss happened, where no name says so outright, and which when it was valued."""

import re

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
from service.files.dates import is_compact_date
from service.files.layout import Layout
from service.files.refusals import ambiguous_column, listing, quote
from service.files.schemas import ReadWarning

_NEVER = re.compile(
    r"birth|dob|export|valuation|as at|as of|update|created|built|construct|model|vehicle|geburt|baujahr"
)
# Dates in the life of a claim's file or of its policy, and not of the loss.
_RECORD_KEEPING = re.compile(
    r"report|notif|advi[sc]|open|clos|settle|pay|paid|entry|entered|book|transact|post|\bend\b|incept|expir|effective"
    r"|meld|schluss|zahl|buch|ablauf|erfass|declar|ouverture|cloture|reglement|paiement|effet|echeance|\bfin\b"
    r"|aviso|apertura|cierre|pago|efecto|vencim|denunc|chiusura|pagament|decorrenza|scadenza"
)
_OF_ACCOUNT = re.compile(
    r"(?:underwriting|uw|u w|policy|treaty|contract) ?(?:year|yr)|uwy|uy|yoa|year account|zeichnungsjahr|zj"
    r"|(?:annee|exercice|ano|ejercicio|anno|esercizio)(?: d\w?)?(?: (?:so?u[bs]+cri[pc]\w+|sottoscrizione))?"
)
_YEAR_WORD = re.compile(
    r"year|yr|\b[uf]w?y\b|jahr|\b(?:annee|exercice|ano|ejercicio|anno|esercizio|period)\b"
)
_DATE_WORD = re.compile(r"\b(?:date|dt|day|fecha|data)\b|datum|tag\b")


def unnamed_time(columns: list[Column], has_loss: bool) -> tuple[dict[str, Column], list[ReadWarning]]:
    """Dates or years under a name that does not say they are those of the loss."""
    columns = [c for c in columns if not _NEVER.search(names.folded(c.name)) and not is_valuation(c)]
    dates = [column for column in columns if _holds_dates(column)]
    years = [column for column in columns if _holds_years(column)]
    if not has_loss and sum(c.holds_amounts and c not in years[:1] for c in columns) == 0:
        years = []
    for field, found in (
        ("date", _of_the_loss(dates)),
        ("year", _of_the_loss(years)),
        ("date", dates),
        ("year", years),
    ):
        if len(found) > 1:
            raise ambiguous_column(found, field)
        if found:
            return {field: found[0]}, _guessed(found[0], field)
    return {}, []


def _holds_dates(column: Column) -> bool:
    said = _DATE_WORD.search(names.folded(column.name)) and not column.meaning.tags - {"loss"}
    return column.holds_dates or bool(said and column.sample and all(map(is_compact_date, column.sample)))


def _holds_years(column: Column) -> bool:
    """Under a name in an unknown language, years must repeat or run on, as few amounts would."""
    name = names.words(column.name)
    if _OF_ACCOUNT.fullmatch(name) and any(
        re.fullmatch(r"\d\d[-/]\d\d|\D{1,4}\d{4}", c) for c in column.sample
    ):
        return True
    evident = not column.meaning.tags and (
        column.counts_rows or 2 * len(set(column.sample)) <= len(column.sample)
    )
    return column.holds_years and bool(
        not column.named or _YEAR_WORD.search(name) or _OF_ACCOUNT.fullmatch(name) or evident
    )


def _of_the_loss(columns: list[Column]) -> list[Column]:
    return [column for column in columns if not _keeps_records(column) and not _ends_years(column)]


def _keeps_records(column: Column) -> bool:
    return bool(_RECORD_KEEPING.search(names.folded(column.name)))


def _ends_years(column: Column) -> bool:
    """Whether its dates are the end of one month, over and over, as those of valuations are."""
    days = {re.sub(r"(?:19|20)\d\d", "", cell, count=1) for cell in column.sample}
    return (
        column.holds_dates
        and len(days) == 1
        and len(column.sample) > 5
        and bool(re.search("3[01]", min(days)))
    )


def _guessed(column: Column, field: str) -> list[ReadWarning]:
    if not column.named or _OF_ACCOUNT.fullmatch(names.words(column.name)):
        return []
    message = (
        f"Column {quote(column.name)} was taken for the {field} of each loss. If it is not, set "
        f"{field}_column, or name it in ignore_columns."
    )
    return [ReadWarning(f"{field}_column_guessed", message, f"{field}_column")]


def is_valuation(column: Column) -> bool:
    return names.rank(column.name, "valuation") is not None and bool(column.sample) and not column.holds_words


def valuation_of(
    layout: Layout, free: list[Column], fields: dict[str, Column]
) -> tuple[dict[str, Column], list[ReadWarning]]:
    """Where claims are on several rows, the column that tells those apart, and any unnamed one of their references."""
    body, time = layout.body, fields.get("date") or fields.get("year")
    named = sorted(
        filter(is_valuation, free), key=lambda column: not (column.holds_dates or column.holds_years)
    )
    spare = [c for c in free if (c.holds_dates or c.holds_years) and not c.meaning.tags]
    spare = [c for c in spare if not _keeps_records(c) or re.search(r"report|\bend\b", names.folded(c.name))]
    spare.sort(key=lambda column: len(set(column.sample)))
    found = next(iter(named or ([layout.sheet_valuation] if layout.sheet_valuation else spare)), None)
    id = fields.get("id") or _unnamed_reference(body, free, time)
    id = id or (_numbered_claims(body, free, time, found) if named and found and time else None)
    valuations = body[found.key].drop_nulls().n_unique() if found else 0
    are_few = 2 * valuations <= body.height  # as the ends of years are
    if id is None:
        if found and named and valuations > 1 and are_few:
            _refuse_if_repeated(body, found, time, free)
        return {}, []
    if not (found and valuations > 1 and (named or (are_few and time))):
        return {}, [] if "id" in fields else [repeated_ids(id)]
    ids = body.filter(pl.col(found.key).str.len_bytes() > 0)[id.key].replace("", None)
    if ids.n_unique() == len(ids):
        return {}, []
    message = (
        f"Claims are on several rows, and {quote(found.name)} was taken for the time at which each amount was known. "
        "Each claim's latest amount is its loss. If its rows are to be added up, name that column in ignore_columns."
    )
    doubt = ReadWarning("valuation_column_guessed", message, "ignore_columns", [found.name])
    return {"id": id, "valuation": found}, [] if named else [doubt]


def repeated_ids(column: Column) -> ReadWarning:
    message = (
        f"Column {quote(column.name)} has the same reference on several rows, and each row was read as a claim of its "
        "own. If they are valuations or parts of one claim, every price is wrong: name it with id_column."
    )
    return ReadWarning("repeated_ids", message, "id_column", [column.name])


def _unnamed_reference(body: pl.DataFrame, free: list[Column], time: Column | None) -> Column | None:
    """A column of codes that repeat, each with one date or year of loss, as those of policies would not."""
    for column in free if time else ():
        if column.holds_words and column.holds_codes and len(set(column.sample)) < 0.8 * len(column.sample):
            assert time
            rows = body.select(column.key, time.key).filter(pl.all_horizontal(pl.all().str.contains(r"\d")))
            codes, times = (rows[key].n_unique() for key in rows.columns)
            if rows.n_unique() <= 1.05 * codes and 1 < times <= codes and (codes > times or time.holds_dates):
                return column
    return None


def _numbered_claims(
    body: pl.DataFrame, free: list[Column], time: Column, valuation: Column
) -> Column | None:
    """A column of whole numbers that repeat, each with one time of loss and at most one row for each valuation."""
    for column in free:
        if column != valuation and column.sample and all(cell.isdigit() for cell in column.sample):
            rows = body.select(column.key, time.key, valuation.key).filter(pl.all_horizontal(pl.all() != ""))
            claims = rows[column.key].n_unique()
            has_one_time = rows.n_unique([column.key, time.key]) == claims > rows[time.key].n_unique()
            if (
                has_one_time
                and claims < 0.8 * rows.height
                and rows.n_unique([column.key, valuation.key]) == rows.height
            ):
                return column
    return None


def _refuse_if_repeated(
    body: pl.DataFrame, valuation: Column, time: Column | None, free: list[Column]
) -> None:
    if time and body.select((pl.col(valuation.key).n_unique().over(time.key) > 1).mean()).item() < 0.5:
        return
    choices = [c.name for c in free if c != valuation and (c.holds_words or c.meaning.is_other) and c.sample]
    raise InvalidInputError(
        "claims_not_identified",
        f"Column {quote(valuation.name)} shows that claims are listed once for each valuation, but no column is named "
        f"as their reference. Set id_column{f' from among {listing(choices)}' * bool(choices)}, or send only the "
        "latest valuation.",
        option="id_column",
        choices=choices,
    )
