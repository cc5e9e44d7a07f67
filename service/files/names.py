"""What the usual names of columns mean."""

import re
import unicodedata
from functools import lru_cache

from evt.data.tables import AMOUNTS
from service.files.amounts import CURRENCY, CURRENCY_CODES

# What a spreadsheet shows for a formula that failed.
_ERRORS = r"#(?:N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|ERROR)!)"
ERROR = rf"(?i)^{_ERRORS}$"
_DASH = rf"{CURRENCY}?\s*[-–—]+\s*{CURRENCY}?"  # as an accounting format shows 0
MISSING = (
    rf"(?i)^\s*(?:|na|n/a|n\.a\.?|{_ERRORS}|nan|nat|null|none|missing|unknown|tbd|tbc|\?+|\.|{_DASH})\s*$"
)
# In a sum, these are nothing. A word such as "unknown" is not.
NIL = rf"(?i)^\s*(?:|{_DASH}|nil|n[eé]ant|keine|nul[lo]o?)\s*$"
CLOSED = r"(?i)^\s*(?:closed|settled|geschlossen|erledigt|clos|cerrado|chiuso)\s*$"
OPEN = r"(?i)^\s*(?:(?:re-?)?open(?:ed)?|pending|offen|ouvert|en cours|abierto|pendiente|aperto)\s*$"

_UNITS = re.compile(rf"(?i){CURRENCY_CODES}|in|m|k|mn|mio|000s?|thousands?|millions?|euros?|of|the|s")

# Parts of names in English, German, French, Spanish, Italian, Portuguese and Dutch.
_OF = r"(?:d|de|du|del|dela|di|do|da|dell|dello|des|der|van)?"
_CLAIM = r"(?:claim|loss|schadens?|sinistre|siniestro|sinistro|schade)"
_OCCURRENCE = (
    r"(?:survenance|occurrence|ocurrencia|ocorrencia|accadimento|avvenimento|accidente?|evento|evenement)"
)
_NUMBER = r"(?:id|no|nr|nro|num|number|nummer|numero|ref|reference|referencia|riferimento|codigo|codice)"
_FILE = rf"(?:{_CLAIM}|file|case|dossier|expediente|pratica|akten?)"
_EVENT = r"(?:event|cat|catastrophe|occurrence|occ|ereignis|kumul|evenement|evento|catastrofe|gebeurtenis)"
_YEAR = r"(?:year|yr|annee|exercice|ano|ejercicio|anno|esercizio)"

# For each field, its names from the surest to the least sure. Names are matched with their spaces taken out.
_NAMES: dict[str, tuple[str, ...]] = {
    "loss": (
        r"(?:total|gross|net|ultimate|groundup|fgu|insured|indexed)*"
        r"(?:loss(?:es)?|(?:loss|claims?)?(?:amount|amt|cost|size|paid|incurred|payment)|(?:loss|claim)value"
        r"|severity|indemnity|ultimate|damages?|(?:paid|incurred)(?:loss(?:es)?|claims?))"
        r"(?:amount|amt|total|gross|net|groundup|fgu)?|fgu|groundup|"
        r"schaden(?:s?(?:hohe|hoehe|betrag|summe|aufwand))?|betrag|montant(?:du)?(?:sinistre)?|cout(?:total)?|"
        r"perte|importe?o?|monto|coste?o?|perdida|danno|schade(?:bedrag|last)?|bedrag|skade|belopp?|"
        r"сумма(?:убытка)?|убыток|ущерб|损失(?:金额)?|赔款|金额|損害額|金額|손해액",
    ),
    "date": (
        r"(?:loss|accident|occurrence|event|incident)(?:date|dt|day)|date(?:loss|accident|occurrence|event|incident)"
        r"|dol|(?:schadens?|anfall|ereignis|unfall|schadens?eintritts?|schade)(?:datum|tag)|(?:schadens?)?eintritt"
        rf"|(?:date|fecha|data|datum|dt|f){_OF}(?:{_OCCURRENCE}|schadens|sinistre|siniestro|sinistro)",
        r"(?:claim)?date(?:time)?|dateclaim|datum|fecha|data|dato|дата|日期|日付",
        r"(?:loss|accident|occurrence)(?:yearmonth|month|period)|yearmonth|yyyymm(?:dd)?",
    ),
    "year": (
        r"(?:loss|accident|occurrence|event)(?:year|yr)|year(?:loss|accident|occurrence)|ay|origin(?:year)?"
        rf"|(?:schadens?|anfall|ereignis|unfall)jahr|schadejaar|{_YEAR}{_OF}(?:{_OCCURRENCE}|{_CLAIM})",
        r"(?:claim)?(?:year|yr)|jahr|annee|ano|anno|jaar|год|年",
        r"calendar(?:year|yr)",
    ),
    "id": (
        r"id|(?:claim|loss)(?:id|no|nr|num|number|ref|reference)|schaden(?:nr|nummer)",
        rf"{_FILE}{_NUMBER}|(?:n|{_NUMBER}){_OF}{_FILE}|aktenzeichen",
        r"(?:our|cedant)?(?:ref|reference)|referenz|referencia|riferimento|dossier|expediente|pratica",
    ),
    "event_id": (
        rf"{_EVENT}(?:{_NUMBER}|code|name)|(?:n|{_NUMBER}|code|nom|nombre|nome){_OF}{_EVENT}",
        _EVENT,
    ),
    "censored": (r"(?:is|right)?censored",),
    "upper": (r"(?:loss)?upper(?:bound)?",),
    "deductible": (r"(?:policy)?deductible(?:amount)?|selbstbehalt",),
    "reported_above": (r"reportedabove|reportingthreshold",),
    "truncated_at": (r"truncatedat",),
    "limit": (r"(?:policy)?limit(?:amount)?|limit(?:indemnity|liability)",),
    "alae": (r"alae(?:amount)?|allocated(?:lossadjustment)?expenses?",),
    "sum_insured": (
        r"(?:total)?(?:suminsured|insuredvalue)|tsi|tiv|versicherungssumme",
        r"(?:somme|capital|valeur)assuree?|(?:suma|capital)asegurad[ao]|(?:somma|capitale)assicurat[ao]",
    ),
    # The date or year at which an amount was known.
    "valuation": (
        r"(?:e?valuation|valued|snapshot|asat|asof|as)(?:asat|as|at)?(?:date|dt|year|yr|period)?|val(?:date|year)"
        r"|date(?:e?valuation)|dev(?:elopment)?(?:year|yr|period|month|months|lag|age)?"
        r"|(?:bewertungs)?stichtag|stand|(?:bewertungs|abwicklungs|bilanz)(?:datum|jahr)|peildatum|vu(?:e?au)?"
        rf"|(?:date|fecha|data|{_YEAR})?{_OF}(?:arrete|inventaire|evaluation|situation|vision|developpement"
        r"|valoracion|valuacion|evaluacion|corte|desarrollo|valutazione|bilancio|sviluppo|avaliacao)(?:au|al)?",
    ),
}
_BAND_NAMES: dict[str, tuple[str, ...]] = {
    "lower": (r"(?:band|loss|size)?(?:lower|from|min|minimum|low)(?:bound|limit)?",),
    "upper": (r"(?:band|loss|size)?(?:upper|to|upto|max|maximum|high)(?:bound|limit)?",),
    "count": (r"(?:claims?)?count|(?:number|no|num|n)(?:claims|losses)?|freq(?:uency)?", r"claims"),
}
CLAIM_FIELDS, BAND_FIELDS = tuple(_NAMES), tuple(_BAND_NAMES)
AMOUNT_FIELDS = tuple(AMOUNTS)  # beside the loss

# Columns that would change a price if they were what their names suggest.
_WEIGHTY_WORDS = re.compile(
    r"\b(?:ded|deduct\w*|deducible|excess|sir|retention|franchise|franquicia|franchigia|lim|limite?s?|massimale"
    r"|deckungssumme|censor\w*|capped|truncat\w+|weights?)\b"
    r"|\b(?:count|frequency|(?:number|no|num) (?:claims|losses))\b|^claims$"
)
_CURRENCY_COLUMN = re.compile(
    r"\b(?:currency|ccy|curr?|\w*wa?e?hrung|whg|devise|monnaie|moneda|divisa|valuta|moeda)\b"
)


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name in plain small letters, with a space between its words: `O/S (réserve)` becomes `o s reserve`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", plain.replace("#", " no "))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced).casefold()))


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """`Gross Loss (EUR)`, `gross_loss` and `GrossLoss` all become `gross loss`."""
    found = folded(name).split()
    return " ".join([word for word in found if not _UNITS.fullmatch(word)] or found)


@lru_cache(maxsize=4096)
def rank(name: str, field: str, banded: bool = False) -> int | None:
    """How surely the name means the field, 0 being surest; None if it does not."""
    # The second spelling serves names in odd letter case, which `words` would split in the wrong places.
    spellings = {words(name).replace(" ", ""), words(name.lower()).replace(" ", "")}
    for place, pattern in enumerate((_BAND_NAMES if banded else _NAMES)[field]):
        if any(re.fullmatch(pattern, spelling) for spelling in spellings):
            return place
    return None


def is_field(name: str) -> bool:
    return any(rank(name, field) is not None for field in CLAIM_FIELDS) or any(
        rank(name, field, banded=True) is not None for field in BAND_FIELDS
    )


def is_currency(name: str) -> bool:
    return bool(_CURRENCY_COLUMN.search(words(name)))


def is_weighty(name: str) -> bool:
    return bool(_WEIGHTY_WORDS.search(words(name)))
