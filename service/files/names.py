"""What the usual names of columns mean."""

import re
import unicodedata
from functools import lru_cache

from service.files.amounts import CURRENCY_CODES

# What a spreadsheet shows for a formula that failed.
_ERRORS = r"#(?:N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|ERROR)!)"
ERROR = rf"(?i)^{_ERRORS}$"
MISSING = rf"(?i)^\s*(?:|na|n/a|n\.a\.?|{_ERRORS}|nan|nat|null|none|missing|unknown|tbd|tbc|\?+|[-–—.])\s*$"

_UNITS = re.compile(rf"(?i){CURRENCY_CODES}|in|m|k|mn|mio|000s?|thousands?|millions?|euros?|of|the|s")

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
        r"|dol|schaden(?:s?datum|tag)|date(?:de|du)?(?:survenance|sinistre)",
        r"(?:claim)?date(?:time)?|dateclaim|datum|fecha|data|dato|дата|日期|日付",
    ),
    "year": (
        r"(?:loss|accident|occurrence|event)(?:year|yr)|year(?:loss|accident|occurrence)|ay|schadenjahr",
        r"(?:claim|calendar)?(?:year|yr)|jahr|annee|ano|anno|jaar|год|年",
    ),
    "id": (
        r"id|(?:claim|loss)(?:id|no|nr|num|number|ref|reference)|schaden(?:nr|nummer)",
        r"ref|reference|eventid",
    ),
    "censored": (r"(?:is|right)?censored",),
    "upper": (r"(?:loss)?upper(?:bound)?",),
    "deductible": (r"(?:policy)?deductible(?:amount)?|selbstbehalt",),
    "reported_above": (r"reportedabove|reportingthreshold",),
    "truncated_at": (r"truncatedat",),
    "limit": (r"(?:policy)?limit(?:amount)?|limit(?:indemnity|liability)",),
    "alae": (r"alae(?:amount)?|allocated(?:lossadjustment)?expenses?",),
    "sum_insured": (r"(?:total)?(?:suminsured|insuredvalue)|tsi|tiv|versicherungssumme",),
}
_BAND_NAMES: dict[str, tuple[str, ...]] = {
    "lower": (r"(?:band|loss|size)?(?:lower|from|min|minimum|low)(?:bound|limit)?",),
    "upper": (r"(?:band|loss|size)?(?:upper|to|upto|max|maximum|high)(?:bound|limit)?",),
    "count": (r"(?:claims?)?count|(?:number|no|num|n)(?:claims|losses)?|freq(?:uency)?", r"claims"),
}
CLAIM_FIELDS, BAND_FIELDS = tuple(_NAMES), tuple(_BAND_NAMES)

_LOSS_WORDS = re.compile(
    r"\b(?:loss(?:es)?|amount|amt|cost|paid|incurred|ultimate|severity|damage|total|value|gross|net)\b"
)
_NOT_LOSS_WORDS = re.compile(
    r"\b(?:id|no|nr|num|number|ref|code|zip|postcode|count|date|year|month|day|age|ratio|rate|index|row|"
    r"premiums?|exposure|policy|deductible|limit|reserves?|outstanding|expenses?|alae|recover\w+|unnamed)\b"
)
# Columns that would change a price if they were what their names suggest.
_WEIGHTY_WORDS = re.compile(
    r"\b(?:deductibles?|excess|retention|franchise|limits?|censor\w*|capped|truncat\w+|weights?)\b"
    r"|\b(?:count|frequency|(?:number|no|num) (?:claims|losses))\b|^claims$"
)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """`Gross Loss (EUR)`, `gross_loss` and `GrossLoss` all become `gross loss`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", plain.replace("#", " no "))
    found = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced).casefold())
    return " ".join([word for word in found if not _UNITS.fullmatch(word)] or found)


def rank(name: str, field: str, banded: bool = False) -> int | None:
    """How surely the name means the field, 0 being surest; None if it does not."""
    # The second spelling serves names in odd letter case, which `words` would split in the wrong places.
    spellings = {words(name).replace(" ", ""), words(name.lower()).replace(" ", "")}
    for place, pattern in enumerate((_BAND_NAMES if banded else _NAMES)[field]):
        if any(re.fullmatch(pattern, spelling) for spelling in spellings):
            return place
    return None


def is_known(name: str) -> bool:
    return (
        any(rank(name, field) is not None for field in CLAIM_FIELDS)
        or any(rank(name, field, banded=True) is not None for field in BAND_FIELDS)
        or (hints_at_loss(name) and len(words(name).split()) in (2, 3))
    )


def hints_at_loss(name: str) -> bool:
    return bool(_LOSS_WORDS.search(words(name))) and not rules_out_loss(name)


def rules_out_loss(name: str) -> bool:
    return bool(_NOT_LOSS_WORDS.search(words(name).replace("to date", "")))


def is_weighty(name: str) -> bool:
    return bool(_WEIGHTY_WORDS.search(words(name)))
