"""What the name of a column of amounts says of them: paid or incurred, gross or net, converted or not.

The words are English, German, French, Spanish, Italian, Portuguese and Dutch. Other languages rest on the values.
"""

import calendar
import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

from service.files import names
from service.files.amounts import CURRENCY_CODES, one_name

# The patterns are searched in a folded name, so that most match within German's compounds too.
_TAGS = {
    "paid": r"\bpaid|\bpayments?\b|\bsettled\b|zahlung|[be]zahlt|\bpayee?s?\b|paiement|\bregle(?:e?s?|ments?)\b"
    r"|\bpagad|\bpagos?\b|\bpagat|pagament|liquidat|betaald|uitgekeerd",
    "outstanding": r"outstanding|\bo s\b|\bos(?:lr?)?\b|reserv|\bres\b|rbns|unpaid|case estimate|rue?ckstell|ausstehend"
    r"|\boffene?\b|provisi|suspens|\bp?sap\b|\bpsl\b|(?:restant? )?a payer|restant|pend[ie]+nte|riserv"
    r"|da pagare|openstaand|voorziening",
    "incurred": r"incurred|\binc\b|aufwand|\bcharge\b|encouru|incurrid|incorrid|siniestralidad|\bonere\b|schadelast",
    "total": r"\btotale?\b|gesamt|totaal|\bsumme\b",
    "gross": r"\bgross(?!e|sch)|\bfgu\b|ground ?up|\b100\b|brutto|\bbrut[eoa]?s?\b|\blord[oa]\b",
    "net": r"\bnet(?:s|te|o|a|ta)?\b|netto|retained|eigenbehalt|retenue?\b|retenid|conservat|trattenut",
    "layer": r"layer|\bx[ls]\b|\bxol\b|\bceded|cession|\bshare\b|anteil|zediert|\bcedee?s?\b|tranche|\bpart\b|cedid"
    r"|\bcapa\b|participacion|cedut|\bquota\b|in excess",
    "reinsurer": r"reinsur|\bri\b|\br i\b|treaty|rue?ckversich|\brv\b|reassur|reasegur|riassic",
    "expense": r"expense|\b[au]?lae\b|\bfees?\b|legal|defen[cs]e|\bkosten|regulierungskosten|\bfrais\b|honorai?r|gastos"
    r"|\bspese\b",
    "recovery": r"recover|salvage|subrog|regress|recours|recobr|recuper|rivals",
    "adjusted": r"indexed|inflated|trended|as if|on level|ultimate|developed|ibne?r|indexiert|indexee?\b|actualis"
    r"|revaloris|indexad|actualizad|rivalutat|indicizzat",
    "earlier": r"previous|\bprior\b|last year|initial|opening|vorjahr|precedent|anteri[eo]u?r|inicial|inizial|\bn 1$"
    r"|\bb f(?:wd)?\b|brought forward",
    "change": r"movement|\bchange\b(?<!de change)|variance|vera?e?nderung|varia[tcz]ion",
    "period": r"\b(?:this|in|in the|current|during) (?:month|quarter|year|period)|\bytd\b|gescha?e?ftsjahr|\blfd\b"
    r"|laufend|\b(?:exercice|ejercicio|esercizio)\b",
    "additional": r"additional|\bacr\b|supplement|zusa?e?tz|complement|adicional|aggiuntiv|integrativ",
    "converted": r"equiv|converted|convert[ie]|reporting (?:currency|ccy)|\bbase (?:currency|ccy)|umgerechnet|gegenwert"
    r"|contr[eao] ?val|\bhw\b|(?:haus|konzern|bilanz)wa?e?hrung",
    "original": r"\borig(?:inal[e]?|ine)?\b|(?:original|fremd)w|\b(?:[ol]c|[of]w)\b|\blocale?\b|landesw"
    r"|(?:policy|claim) (?:currency|ccy)",
    "loss": r"\b(?:loss(?:es)?|amount|amt|cost|severity|damage|value|indemnity|montant|cout|sinistres?|importe|coste?o?"
    r"|monto|siniestro|importo|danno|sinistro|valor)\b|schade|betrag|bedrag",
}
_MEASURES = ("paid", "outstanding", "incurred", "total")
# `Incurred including expenses` and `net of recoveries` are not expenses or recoveries.
_ASIDE = re.compile(
    r"\b(?:(?<=net )of|(?<=gross )of|[ie][nx][ck]l\w*|before|after|vor|nach|avant|apres|hors)\b.*"
)
_NEVER = re.compile(
    r"\b(?:id|no|nr|num|number|ref|code|zip|postcode|count|ratio|rate|pct|percent|factor|row|unnamed|kurs|taux|tasa"
    r"|tasso|cambio|primes?|primas?|premi[oa]?|[eg]n?pi|exposure|deductible|limit|insured value|sum insured|t?si"
    r"|tiv|[pe]ml|mpl|maximum (?:\w+ )?loss|numero|anzahl|nombre)\b|premium|pra?e?mie|nummer|beitrag|versicherungssumme"
    r"|assuree?s?\b|asegurad|assicurat"
)
_SELDOM = re.compile(
    r"\b(?:date|year|month|day|age|index|policy|jahr|annee|ano|anno|datum|fecha|data|police|poliza|polizza)\b"
)
_STAMP = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_AGE = re.compile(
    r"(?:(?:dev\w*|dy|age|year|months?|lag|yr) ?){0,2}(?:[a-z] ?)?(\d{1,3})(?: ?(?:m|months?|years?))?"
)

_MEASURE = re.compile(
    r"\b(?:incurred|inc|paid|outstanding|os|o s|reserves?|cum(?:ulative)?|gross|total|loss|amount|at|after)\b ?"
)
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = re.compile(
    r"\b(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|(?:nov|dec)(?:ember)?)\b|(?<![a-z])q[1-4]\b"
)


@dataclass(frozen=True)
class Meaning:
    tags: frozenset[str]
    currency: str | None
    year: int | None  # as in `Incurred 2023`
    day: dt.date | None  # as in `Incurred 30/06/2023`
    age: int | None  # as in `Dev 3` or `Paid 24 months`
    rest: str  # the words other than its year, and those that say paid or outstanding
    is_other: bool  # a premium, a rate or a reference: no part of a loss

    @property
    def time(self) -> tuple[int, dt.date, int] | None:
        """That of its valuation, in a form that sorts."""
        is_said = self.year or self.age is not None
        return (self.year or 0, self.day or dt.date.max, self.age or 0) if is_said else None

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    text = names.folded(name)
    text = re.sub(r"\b(?:to date|incurred but not reported)\b", "", _ASIDE.sub("", text) or text)
    text = re.sub(r"\b(?:not yet|(?:still )?to be) paid\b|\bamount due\b", "outstanding", text)
    text = re.sub(r"\b(?:treaty|contract|settlement) (?:currency|ccy)\b", "converted", text)
    tags = {tag for tag, pattern in _TAGS.items() if re.search(pattern, text)}
    if "paid" not in tags or "earlier" in tags:
        tags.discard("period")
    if "outstanding" not in tags:
        tags.discard("additional")
    if "change" in tags:
        tags.add("earlier")
    if names.rank(re.sub(r" \(\d+\)$", "", name), "loss") is not None:
        tags.add("loss")
    if "reinsurer" in tags and not tags & {"gross", "net"}:
        tags.add("layer")
    if {"paid", "outstanding"} <= tags:
        tags = tags - {"paid", "outstanding"} | {"incurred"}
    if tags & {"paid", "outstanding"}:
        tags -= {"incurred", "total"}
    if "layer" in tags:
        tags.discard("gross")
    sign = re.search(
        rf"[€£$¥]|(?i:(?<![^\W\d_])(?:{CURRENCY_CODES}|euros?)(?![^\W\d_]))|(?:{CURRENCY_CODES})$", name
    )
    stamps, age = _STAMP.findall(text), None if tags else _AGE.fullmatch(text)
    # A name that is used twice has its position in brackets, and 100% is a share.
    if tags & {*_MEASURES[:3]} and not re.search(r"\(\d+\)$|100", name):
        age = _AGE.fullmatch(_MEASURE.sub("", re.sub(r"(?<=[a-z])(?=\d)", " ", text)).strip())
    day = _day(text, int(stamps[-1])) if stamps else None
    undated = _STAMP.sub("", _MONTH.sub("", text) if day else text)
    rest = [word for word in undated.split() if not word.isdigit()]
    rest = [word for word in rest if len(word) > 1 and not any(re.search(_TAGS[m], word) for m in _MEASURES)]
    is_other = _NEVER.search(text) or (
        _SELDOM.search(text) and not tags & {*_MEASURES[:3], "original"} and not age
    )
    return Meaning(
        frozenset(tags),
        one_name(sign[0]) if sign else None,
        int(stamps[-1]) if stamps else None,
        day,
        int(age[1]) if age else None,
        " ".join(rest),
        bool(is_other),
    )


def _day(text: str, year: int) -> dt.date | None:
    """The day that a folded name gives beside its year, unless day and month could be either way round."""
    numbers = [int(each) for each in re.findall(r"(?<![\dq])\d\d?(?!\d)", text)]
    if named := _MONTH.search(text):
        month = 3 * int(named[0][1]) if named[0][0] == "q" else _MONTH_NAMES.index(named[0][:3]) + 1
        day = numbers[0] if numbers else 31
    elif len(numbers) == 2 and re.search(rf"{year} \d\d? \d", text):
        month, day = numbers
    elif len(numbers) == 2 and (max(numbers) > 12 or numbers[0] == numbers[1]):
        month, day = sorted(numbers)
    else:
        return None
    is_day = 1 <= month <= 12 and 1 <= day <= 31
    return dt.date(year, month, min(day, calendar.monthrange(year, month)[1])) if is_day else None


def is_known(name: str) -> bool:
    """Whether a table of claims could well have a column of this name."""
    said = meaning(name)
    return names.is_field(name) or (
        bool(said.tags)
        and not said.is_other
        and (len(names.words(name).split()) in (2, 3) or said.has(*_MEASURES[:3]))
        and len(name.split()) < 5
    )
