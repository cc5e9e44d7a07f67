"""Amounts of money as people write them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from service.errors import InvalidInputError
from service.files.refusals import listing, quote
from service.files.schemas import DecimalMark

CURRENCY_CODES = (
    "AED|ARS|AUD|BGN|BMD|BRL|CAD|CHF|CLP|CNY|COP|CZK|DEM|DKK|EGP|EUR|FRF|GBP|HKD|HUF|IDR|ILS|INR|ISK|ITL|JPY|"
    "KES|KRW|KWD|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|QAR|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|"
    "ZAR|DZD|TND|XOF|XAF|HRK|RSD|BHD|OMR|JOD|KZT|LKR|BDT|GHS|TZS|UGX|MUR|NLG|BEF|ATS|ESP|FIM|IEP"
)
CURRENCY = (
    rf"(?i:[A-Z]{{0,2}}\$|[€£¥₹₽₩₺₪₴฿₦₫₱円元]|¤[^-+(\s\d]{{0,6}}|{CURRENCY_CODES}|euros?|"
    r"(?:[dns]?kr|s?fr|rs|руб)\.?|zł|kč|ft)"
)
_MINUS = "[-−–]"
# The same pattern serves Python's engine, cell by cell, and Polars', for a column.
_AMOUNT = (
    rf"^'?(?P<before>{CURRENCY})? *(?P<open>\(|{_MINUS}|\+)? *(?P<inside>{CURRENCY})? *"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]+)?(?:[.,]--?)? *"
    rf"(?P<after>{CURRENCY})? *(?P<close>\)|{_MINUS})? *(?P<last>{CURRENCY})?$"
)
_SPELLING = {
    # Groups are of three digits, or of two before the last, as in India.
    "point": r"^(?:[0-9]*|[1-9][0-9]{0,2}(?:[,'’ ][0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
    r"(?:\.[0-9]*)?$",
    "comma": r"^(?:[0-9]*|[1-9][0-9]{0,2}(?:[.'’ ][0-9]{3})+)(?:,[0-9]+)?$",
}
_BOTH_WAYS = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"
_amount = re.compile(_AMOUNT)
_spelling = re.compile("|".join(_SPELLING.values()))


def is_amount(text: str) -> bool:
    found = len(text) < 60 and _amount.match(unicodedata.normalize("NFKC", text).strip())
    return bool(found and _spelling.match(found["digits"]))


@dataclass(frozen=True)
class Amounts:
    """A column read under each decimal mark: null where a cell is no amount under that mark."""

    text: pl.Series
    point: pl.Series
    comma: pl.Series | None  # None where the mark is beyond doubt, and only `point` was worked out
    currencies: list[str]

    def under(self, mark: DecimalMark) -> pl.Series:
        return self.comma if mark == "comma" and self.comma is not None else self.point

    @property
    def evident_mark(self) -> DecimalMark | None:
        """The mark under which more cells can be read."""
        if self.comma is None:
            return "point"
        lead = self.comma.null_count() - self.point.null_count()
        return None if lead == 0 else "point" if lead > 0 else "comma"

    @property
    def doubtful(self) -> pl.Series:
        """The positions of the cells whose value depends on the mark."""
        return self.point.ne_missing(self.under("comma")).arg_true()


def read_amounts(text: pl.Series, mark: DecimalMark | None) -> Amounts:
    start = text.head(1000)
    if not start.str.contains(r"[^-0-9]").any():
        whole = text.cast(pl.Int64, strict=False).cast(pl.Float64)
        if whole.null_count() == text.null_count():
            return Amounts(text, whole, whole, [])
    plain = text.cast(pl.Float64, strict=False)
    if plain.null_count() == text.null_count() and plain.is_finite().all():
        proof = start.str.contains(r"\.[0-9]*$") & ~start.str.strip_chars("+-").str.contains(_BOTH_WAYS)
        if mark == "point" or (mark is None and proof.any()):
            return Amounts(text, plain, None, [])
        if not text.str.contains(
            r"\.[0-9]*$"
        ).any():  # With an exponent, as stored numbers have, no mark is in doubt.
            return Amounts(text, plain, plain, [])

    parts = text.str.normalize("NFKC").str.strip_chars().str.extract_groups(_AMOUNT).struct.unnest()
    digits, exponent = pl.col("digits"), pl.col("exponent")
    opened, closed = pl.col("open").fill_null(""), pl.col("close").fill_null("")
    sign = (
        pl.when(opened.is_in(["", "+"]) & (closed == ""))
        .then(1.0)
        .when((opened + closed).str.contains(rf"^(?:\(\)|{_MINUS})$"))
        .then(-1.0)
    )

    def value(spelling: str, number: pl.Expr) -> pl.Expr:
        # With an exponent there are no thousands, so whichever mark is there is the decimal one.
        written = (
            pl.when(exponent.is_not_null())
            .then(digits.str.replace(",", ".", literal=True) + exponent)
            .when(digits.str.contains(spelling))
            .then(number)
        )
        amount = sign * written.cast(pl.Float64, strict=False)
        return pl.when(amount.is_finite()).then(amount)

    read = parts.select(
        point=value(_SPELLING["point"], digits.str.replace_all("[,'’ ]", "")),
        comma=value(
            _SPELLING["comma"], digits.str.replace_all("[.'’ ]", "").str.replace(",", ".", literal=True)
        ),
        currency=pl.coalesce("before", "inside", "after", "last"),
    )
    return Amounts(
        text, read["point"], read["comma"], read["currency"].drop_nulls().unique().sort().to_list()
    )


def settle_marks(
    columns: Mapping[str, Amounts], rows: pl.Series, stated: DecimalMark | None, usual: DecimalMark | None
) -> tuple[dict[str, DecimalMark], str | None]:
    """Each column's decimal mark, from its own cells or else its neighbours'; and any doubt that remains.

    `usual` is the mark that the file's delimiter makes likely. It settles `1.234` but never `1,234`.
    """
    evident = {name: stated or column.evident_mark for name, column in columns.items()}
    shared = set(evident.values()) - {None}
    marks: dict[str, DecimalMark] = {}
    doubt = None
    for name, column in columns.items():
        mark = evident[name] or (next(iter(shared)) if len(shared) == 1 else None)
        marks[name] = mark or "point"
        if mark or column.doubtful.is_empty():
            continue
        at = column.doubtful[0]
        cell = column.text[at]
        if "," in cell and set(column.currencies) & {"$", "£", "US$"}:
            continue
        readings = sorted([column.under("point")[at], column.under("comma")[at]])
        doubt = (
            f"{quote(cell)} (row {rows[at]}, column {quote(name)}) could be {readings[0]:g} or "
            f"{readings[1]:.0f}, and no other amount tells which."
        )
        if "," in cell or usual != "point" or column.currencies:
            raise InvalidInputError(
                "ambiguous_decimal_mark",
                f"{doubt} Set decimal_mark to 'point' for 1,234.5 or to 'comma' for 1.234,5.",
                option="decimal_mark",
                choices=["point", "comma"],
            )
    return marks, doubt


def one_name(currency: str) -> str:
    same = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "US$": "USD", "$": "USD"}
    return same.get(currency.upper(), currency.upper().rstrip("."))


def one_currency(columns: Mapping[str, Amounts]) -> str | None:
    """The currency beside the amounts. Amounts in several cannot be added or ranked."""
    found = {
        currency.removeprefix("¤") or "¤" for column in columns.values() for currency in column.currencies
    }
    written = sorted(found)
    if len(set(map(one_name, written))) > 1:
        raise InvalidInputError(
            "mixed_currencies",
            f"The amounts in {listing(name for name, column in columns.items() if column.currencies)} are shown in "
            f"several currencies: {listing(written)}. Convert them to one, and show them all in it.",
        )
    return written[0] if written else None
