"""What the names of a risk profile's columns mean, in English, German, French, Spanish and Italian."""

import re
from functools import lru_cache

from service.files import names

PREMIUM = r"premium|pra?e?mie|beitra|cotisation|\b(?:prem|primes?|primas?|premi[oa]?|[eg]n?pi|[gn][we]p)\b"
SUM_INSURED = (
    r"\b(?:t?si|tiv|vs|vsu|capitaux|capitale?s?|capitali|exposures?)\b|sums? ?insured|insured (?:value|sum|amount)"
    r"|versicherungssumme|(?:sommes?|valeurs?) assure|(?:sumas?|valor(?:es)?) asegurad|(?:somm|valor)[aei] assicurat"
)
MAXIMUM_LOSS = (
    r"\b(?:[pe]ml|mpl|mfl|smp|sme)\b|max\w* (?:\w+ )?loss|ho?e?chstschaden|sinistre max|(?:perdida|siniestro) max"
    r"|massimo danno"
)
LIMIT = r"\blimite?s?\b|deckungssumme|haftung|massimal|plafond"
AVERAGE = r"\b(?:av(?:erage|g|e)?|mean|moyen\w*|medi[ao]|promedio|mittl\w+|per (?:risk|policy))\b|durchschn|ø"
TOTAL = r"\b(?:total\w*|tsi|tiv|aggregate\w*|sum of)\b|gesamt|^summe\b"
_RISKS = r"\b(?:risks|locations|risiken|risques|riesgos|rischi|(?:risk|location) count)\b|risikoanzahl"
_POLICIES = (
    r"\b(?:policies|contracts|policen|vertra?e?ge|polices|contrats|polizas|polizze|policy count)\b|stuckzahl"
)
_RELATIVE = (
    r"\b(?:pct|percent\w*|rates?|ratio|mille|promille|taux|tasa|tasso|cum|share of|split|distribution|mix)\b"
    r"|satz\b|[ck]umul|acumul|running|(?:premium|si|insured) share|\w{4}anteil"
)
_SHARE = (
    r"(?:(?:our|own|cedant|company|signed|written|average|avg|co ?insurance) )*(?:share|line|participation)"
    r"|(?:unser |eigen|zeichnungs)?anteil|(?:notre |quote )?part|participacion|cuota|quota|coassurance|coaseguro"
)
# The first that is found in a folded name decides. A weaker role counts only where its stronger one is absent.
_ROLES = {
    "claims": r"\b(?:claims?|loss(?:es)?|incurred|paid|outstanding)\b|scha?e?den|sinistr|siniestr",
    "premium": PREMIUM,
    "deductible": r"\b(?:ded|deductibles?|deducible|attach\w*|excess|xs|sir|underlying|franchise)\b"
    r"|franquicia|franchigia|selbstbe",
    "lower": r"\b(?:from|lower|over|above|von|ab|desde|inferieure?|inferiore?)\b|untergrenze|^d[ea]\b|\bd[ea]$",
    "upper": r"\b(?:to|upto|upper|bis|hasta|fino|jusqu\w*|superieure?|superiore?)\b|obergrenze|^a\b|\ba$",
    "least": r"\bmin(?:im\w+)?\b",
    "most": r"\bmax(?:im\w+)?\b|\b(?:largest|massim[ao])\b",
    "risks": _RISKS,
    "policies": _POLICIES,
    "sum_insured": SUM_INSURED,
    "limit": LIMIT,
    "count": r"^(?:count|number|anzahl|nombre|numero|cantidad)$",
}


def says(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, names.folded(name)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """One of `_ROLES`, `maximum_loss`, `share`, or `derived` for a rate, a percentage or a running sum."""
    text = names.folded(name)
    if re.fullmatch(_SHARE, re.sub(r" (?:in |en )?(?:pct|percent)$| (?:in|en)$", "", text)):
        return "share"
    plain = re.sub(MAXIMUM_LOSS, "si", re.sub(r"\btotal\b", "", text)).strip()
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, plain)), None)
    is_relative = re.search(r"[%‰]", re.sub(r"100 ?%", "", name)) or re.search(_RELATIVE, text)
    if is_relative or (
        role == "premium" and re.search(rf"{AVERAGE}|\b(?:min\w*|max\w*|per|pro|par|por)\b", text)
    ):
        return "derived"
    if role == "sum_insured" and re.search(MAXIMUM_LOSS, text):
        return "maximum_loss"
    if role == "limit" and re.search(f"{AVERAGE}|^total", text):
        return "sum_insured"
    return role
