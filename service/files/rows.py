"""Rows within a table that are not claims: totals, reserves for claims to come, notes, and the header again."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from service.files import names
from service.files.column import Column
from service.files.dates import is_date, is_year
from service.files.header import COMMENT, values_in
from service.files.refusals import quote
from service.files.totals import Totals, is_same, totals_of_years, unmarked_subtotals

TOTAL, NOTE, HEADING = "a total", "a note", "a heading"
_TOTAL = (
    r"(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summe|suma|somme|gesamt\w*|zwischensumme|"
    r"итого|всего|合计|总计|合計|합계)"
)
PLAIN_TOTAL = rf"(?i)\W*(?:{_TOTAL}[\W\d]*|\d+ {_TOTAL})"
_STATISTIC = (
    r"average|mean|median|count|max(?:imum)?|min(?:imum)?|(?:reporting )?threshold|(?:number|no\.?) of|premium|anzahl"
    r"|durchschnitt\w*|mittelwert|meldegrenze|moyenne|nombre de|seuil|promedio|media|n[uú]mero d[ei]|umbral|soglia"
)
_CLAIMS = r"(?:claims|losses|sch[aä]e?den|sinistres|siniestros|sinistri|schades)"
_BULK = (
    r"(?i)\b(?:ibn[ey]?r\w*|attrition\w*|bulk (?:reserve|provision)|unallocated|of which|thereof|davon|di cui"
    r"|tardi(?:fs|vi)|(?:sp[aä]e?t|basis|klein|frequenz)sch[aä]e?den\w*|(?:annual|earned|written) premiums?"
    rf"|(?:small|other|remaining|balance of|sonstige|[uü]e?brige|petits|autres|otros|resto de|altri|overige) {_CLAIMS}"
    rf"|{_CLAIMS} (?:below|under|less than|unter|bis|inf[eé]rieurs|menores|inferiores|no reportados|minori|sotto"
    r"|inferiori|< ?\d+))\b"
)
TOTAL_LABEL = rf"(?i)^\W*(?:{_TOTAL}|{_STATISTIC})\b|\b(?:total|summe|gesamt|totale)\W*$|{_BULK[4:]}"
_NOTE = re.compile(r"(?i)//|[#*] |\*+\w|(?:source|notes?|quelle|generated|exported|printed|end of|page \d)\b")
_FEW = (
    20_000  # In a longer table, only rows that lack something or have a telling word are looked at closely.
)


@dataclass
class OtherRows:
    """By their positions in the table."""

    reasons: dict[int, str] = field(default_factory=dict)
    years: dict[int, int] = field(default_factory=dict)  # of the headings that name one
    unlike: list[int] = field(default_factory=list)  # kept as claims, though their reference or label is odd
    possible_totals: list[int] = field(default_factory=list)  # kept too
    has_bare_claims: bool = False  # whether any was kept that has neither a date nor a reference


def find_other_rows(table: "Rows") -> OtherRows:
    found = OtherRows()
    amounts = table.amounts
    if table.odd:
        totals = Totals(amounts.fill_null(0).to_numpy(), table.odd, table.years)
        for at in table.odd:
            reason = table.without_amount(at) if amounts[at] is None else table.with_amount(at, totals, found)
            if reason:
                found.reasons[at] = reason
            elif amounts[at] is not None and (table.is_bulk(at) or table.has_odd_reference(at)):
                found.unlike.append(at)
            found.has_bare_claims |= not reason and table.lacks(at) > 1
            if reason or amounts[at] is None:
                totals.passed(at, reason == TOTAL)
            if reason == HEADING and (year := year_in(" ".join(table.cells(at).values()))):
                found.years[at] = year
    if table.reference is None and not found.reasons:
        found.reasons = dict.fromkeys(unmarked_subtotals(amounts), TOTAL)
    if TOTAL not in found.reasons.values() and table.years is not None and len(amounts) <= _FEW:
        rest = amounts.clone().scatter(list(found.reasons), None)
        found.reasons |= dict.fromkeys(totals_of_years(rest, table.years), TOTAL)

    kept = amounts.clone().scatter(list(found.reasons), None) if found.reasons else amounts
    if (largest := kept.arg_max()) is not None and kept.count() > 3:
        is_sum = is_same(2 * kept[largest], float(kept.sum()), 5e-5)
        if is_sum and len(table.columns) == 1 and largest == len(kept) - 1 >= 10:
            found.reasons[largest] = TOTAL
        elif is_sum or largest in table.labelled:
            found.possible_totals.append(largest)
    return found


def year_in(heading: str) -> int | None:
    found = re.findall(r"(?<![\d/.-])(?:19|20)\d\d(?![\d.])", heading)
    return int(found[0]) if len(found) == 1 else None


@dataclass(frozen=True)
class Rows:
    """One sheet's rows. `amounts` is what a total would add up, and `dated` says which have a date or a year."""

    body: pl.DataFrame
    columns: list[Column]
    main: Column
    amounts: pl.Series
    dated: pl.Series | None
    dates_or_years: pl.Series | None
    time: Column | None
    id: Column | None

    @cached_property
    def years(self) -> pl.Series | None:
        times = self.dates_or_years
        return times.dt.year() if times is not None and times.dtype == pl.Date else times

    @cached_property
    def reference(self) -> Column | None:
        """The claims' own, or else a column of words that most of them have."""
        worded = [c for c in self.columns if c.holds_words and 2 * len(c.sample) > len(self.main.sample)]
        return self.id or next((c for c in worded if c.holds_codes), None) or next(iter(worded), None)

    @cached_property
    def referenced(self) -> pl.Series | None:
        if self.reference is None:
            return None
        cells = self.body[self.reference.key]
        if self.body.height > _FEW:
            return (cells.str.len_bytes() > 0).fill_null(False)
        cells = cells.str.strip_chars().fill_null("")
        if not self._has_codes:
            return cells != ""
        shapes = cells.str.replace_all(r"\d+", "9").str.replace_all(r"[^\W\d]+", "a")
        usual = [shape for shape, count in Counter(shapes).items() if "9" in shape and 3 * count > len(cells)]
        is_code = cells.str.contains(r"^\S*\d\S*$") & ~cells.str.contains(r"^(?:19|20)\d\d$")
        return shapes.is_in(usual) | is_code

    @cached_property
    def _has_codes(self) -> bool:
        column = self.reference
        return (
            column is not None
            and column.holds_codes
            and (column == self.id or 2 * len(set(column.sample)) > len(column.sample))
        )

    @cached_property
    def _marks(self) -> list[pl.Series]:
        """What the claims have, by row."""
        marks = (mark for mark in (self.dated, self.referenced) if mark is not None)
        return [mark for mark in marks if 3 * mark.sum() >= self.amounts.count()]

    @cached_property
    def _lacking(self) -> pl.Series:
        lacking = self.amounts.is_null()
        for mark in self._marks:
            lacking = lacking | ~mark
        return lacking

    @cached_property
    def labelled(self) -> set[int]:
        """The rows that have a label such as Total."""
        every = worded = [column.key for column in self.columns]
        if (
            self.body.height > _FEW
        ):  # Looking for a plain word first is several times as fast, and most have none.
            worded = [column.key for column in self.columns if column.holds_words]
            worded = [self.reference.key] if self.reference and self._has_codes else worded
            telling = ["tota", "sum", "ibn"]
            worded = [
                key
                for key in worded
                if self.body[key].str.contains_any(telling, ascii_case_insensitive=True).any()
            ]
        rows = self.body.with_row_index("at")
        searched = ((rows.filter(self._lacking), every), (rows.tail(10), every), (rows, worded))
        return {
            at
            for some, keys in searched
            if some.height and keys
            for at in some.filter(pl.any_horizontal(pl.col(keys).str.contains(TOTAL_LABEL)))["at"]
        }

    @cached_property
    def odd(self) -> list[int]:
        lacking = self._lacking.arg_true()
        if len(lacking) > _FEW:  # So many are no exception.
            lacking = pl.concat([lacking.head(1000), lacking.tail(1000)])
        return sorted({*lacking, *self.labelled})

    @cached_property
    def _last_claim(self) -> int:
        """The last row that is beyond doubt a claim."""
        odd = set(self.odd)
        return next(at for at in range(self.body.height - 1, -2, -1) if at not in odd)

    def cells(self, at: int) -> dict[str, str]:
        cells = self.body.row(at, named=True).items()
        return {key: cell.strip() for key, cell in cells if key.isdigit() and cell and cell.strip()}

    def lacks(self, at: int) -> int:
        return sum(not mark[at] for mark in self._marks)

    def _is_dated(self, at: int) -> bool:
        return self.dated is not None and self.dated[at]

    def _has_code(self, at: int) -> bool:
        """Whether it has a claim's own reference."""
        if not (self._has_codes and self.reference and self.referenced is not None and self.referenced[at]):
            return False
        cell = self.body[self.reference.key][at]
        return not (re.search(_BULK, cell) or re.fullmatch(PLAIN_TOTAL, cell))

    def has_odd_reference(self, at: int) -> bool:
        cell = self.body[self.id.key][at] if self.id else None
        return self._has_codes and bool(cell and cell.strip()) and not self._has_code(at)

    def _is_apart(self, at: int, found: OtherRows | None = None) -> bool:
        """Whether it is below the claims, and an empty row or one that is no claim comes between."""
        rows, last = self.body["row"], self._last_claim
        is_after = found is not None and max(found.reasons, default=-1) > last
        return at > last >= 0 and (rows[at] - rows[last] > at - last or is_after)

    def without_amount(self, at: int) -> str | None:
        """What the row is, unless it is a claim that lacks its amount."""
        cells = self.cells(at)
        key, text = next(iter(cells.items()), ("", ""))
        if self.main.named and cells.get(self.main.key) in (self.main.name, *self.main.aliases):
            return "the header again"
        if COMMENT.match(text) or (at > self._last_claim and _NOTE.match(text)):
            return NOTE
        if self._has_code(at) and not (len(cells) == 1 and is_year(text)):
            return None
        if at in self.labelled and not self._is_dated(at):
            return TOTAL if re.search(rf"(?i)\b{_TOTAL}\b", " ".join(cells.values())) else NOTE
        if self._is_dated(at):  # A year alone heads the rows below, if they have none.
            below = self.body[key].slice(at + 1, 1).first()
            return HEADING if len(cells) == 1 and at + 1 < self.body.height and not below else None
        is_sentence = len(text.split()) > 2 and not re.match(names.MISSING, text)
        if at > self._last_claim and (is_sentence or self._is_apart(at)) and len(self.columns) > 1:
            return NOTE if self._marks or len(cells) == 1 else None
        if len(cells) > 1 or key == self.main.key:
            return NOTE if is_sentence and len(cells) == 1 and self._is_apart(at) else None
        has_more = len(self._marks) > 1 or (self._marks and (self._has_codes or self.reference is None))
        return HEADING if year_in(text) or (has_more and not values_in([text])) else None

    def with_amount(self, at: int, totals: Totals, found: OtherRows) -> str | None:
        """What the row is, unless it is a claim."""
        if self._has_code(at):
            return None
        cells = self.cells(at)
        if not self._is_dated(at) and self.time and is_date(cells.get(self.time.key, "")):
            return None  # Its date is refused as a bad cell.
        words = [cell for key, cell in cells.items() if key != self.main.key and not values_in([cell])]
        first = cells.get(self.columns[0].key, "")
        lacks = self.lacks(at)
        undated = self.dated is not None and not self.dated[at]
        # "Total" is also a kind of loss and the name of an oil company, so the label alone is not enough.
        is_plain = any(re.fullmatch(PLAIN_TOTAL, cell) for cell in cells.values())
        if is_plain or lacks or (at in self.labelled and self.dated is None):
            is_sure = (
                (lacks == len(self._marks) > 1) or (undated and is_plain) or TOTAL in found.reasons.values()
            )
            if totals.rows_added(at) > (0 if is_sure and (lacks or is_plain) else 1):
                return TOTAL
        if re.fullmatch(PLAIN_TOTAL, first) and (undated or (lacks and self._has_codes) or self._closes(at)):
            return TOTAL
        # A claim with a day of its own may only mention such a reserve, as in "Fire, with IBNR".
        is_mention = (
            self.time and self.time.holds_dates and not (undated or any(re.match(_BULK, w) for w in words))
        )
        if self.is_bulk(at) and not is_mention:
            return f"not a single claim: {quote(next(w for w in words if re.search(_BULK, w)))}"
        if COMMENT.match(first) and len(first) > 1 and lacks:
            return NOTE
        is_bare = lacks > 1 and not found.has_bare_claims
        if self._is_dated(at) or not (words or self._is_apart(at, found) or is_bare):
            return None
        is_foot = (
            at > self._last_claim and lacks and ((self._has_codes and undated) or self._is_apart(at, found))
        )
        if is_foot or (at in self.labelled and (self._has_codes or (at > self._last_claim and undated))):
            return (
                TOTAL
                if re.search(rf"(?i)\b{_TOTAL}\b", " ".join(words))
                else "it has no claim's date or reference"
            )
        return None

    def _closes(self, at: int) -> bool:
        """Whether the row ends a table with no dates, in which no claim has such a label."""
        return self.dated is None and min(self.labelled) > self._last_claim and at > self._last_claim

    def is_bulk(self, at: int) -> bool:
        """A line for many claims, such as IBNR. A label on more rows than there are years is a kind of claim."""
        if at not in self.labelled:
            return False
        most = max(0 if self.years is None else self.years.drop_nulls().n_unique(), 2)
        labels = ((key, cell) for key, cell in self.cells(at).items() if re.search(_BULK, cell))
        return any(len(cell.split()) < 7 and (self.body[key] == cell).sum() <= most for key, cell in labels)
