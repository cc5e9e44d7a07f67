"""What the names of a catastrophe model's columns mean: in plain tables, the vendors' and Oasis's (ORD)."""

import re
from functools import lru_cache

from service.files import names

_SD = r"(?:sd|std|stdev|stddev|(?:standard|std|st)dev(?:iation)?|sigma|standardabweichung|ecarttype)"
_BASIS = r"(?:gross|net|groundup|gu|gr|fgu|insured|total|event|loss)*"
_NUMBER = r"(?:id|no|nr|num|number|index)?"
_YEAR = r"(?:year|yr|jahr|annee|ano|anno)"
_OF_EVENT = r"(?:occ|occurrence|event|loss)?"
_YEARLY = r"(?:annual|yearly|event|occurrence|arrival|mean|poisson)*"

# The first that matches a whole name, with its spaces and units taken out, decides.
_ROLES = {
    "sample_type": r"sampletype",
    "summary_id": r"summaryid",
    "sample": r"sample(?:id|no|index)?|sidx",
    "quantile": r"quantile?|percentile",
    "exceedance": r".*(?:exceed|cumul).*|[oa]?ep|[oa]ep(?:loss|prob.*)",
    "curve": r"ep(?:calc|type)",
    "weight": r"(?:period|year|trial|sim(?:ulation)?)?weight",
    "rate": rf"{_YEARLY}(?:rate|freq(?:uency)?|lambda)(?:peryear|pa|occurrence)?|rate{_YEARLY}"
    r"|(?:jahres|eintritts)?(?:haufigkeit|frequenz|rate)|frequence|frecuencia|frequenza|taux|tasa|tasso",
    "return_period": r"(?:event)?(?:returnperiod|rp|recurrence(?:interval)?)(?:years?|yrs?)?|wiederkehr\w*"
    r"|(?:periodede|periodode|tempodi)r[ei]to[ur]\w*",
    "probability": rf"{_YEARLY}prob(?:ability)?(?:occurrence)?|\w*wahrscheinlichkeit",
    "independent": rf"{_BASIS}(?:{_SD}(?:i|ind|indep|independent)|(?:ind|indep|independent|uncorrelated){_SD})",
    "correlated": rf"{_BASIS}(?:{_SD}(?:c|cor|corr|correlated)|(?:cor|corr|correlated){_SD})",
    "deviation": rf"{_BASIS}{_SD}{_BASIS}",
    "spread": rf".*(?:stdev|stddev|deviation|variance|variation|uncertainty).*|{_BASIS}(?:cv|cov|var)|alpha|beta",
    "maximum": rf"{_BASIS}max(?:imum)?(?:possible)?{_BASIS}",
    "exposure": r"expvalue|(?:total)?(?:exposure|exposed)(?:value|amount)?|valueexposed|tiv|maximpactedexposure",
    "annual_loss": r"aal|(?:average|avg|mean|expected)?(?:annual|yearly|aggregate)(?:average|expected)?loss",
    "unused": r"chanceloss|chanceofloss|footprintexposure|(?:mean)?impactedexposure",
    "period": rf"(?:period|trial|iteration|scenario|sim|simulation|simulated)(?:{_YEAR}|period)?{_NUMBER}",
    "year": rf"(?:occ|model|catalog|catalogue)?{_YEAR}{_NUMBER}",
    "month": rf"{_OF_EVENT}month",
    "day": rf"{_OF_EVENT}(?:julian)?day(?:year)?|doy",
    "date": rf"{_OF_EVENT}(?:date|datetime|timestamp)",
    "hour": rf"{_OF_EVENT}hour",
    "minute": rf"{_OF_EVENT}minute",
    "sequence": rf"{_OF_EVENT}(?:seq|sequence|order|time){_NUMBER}",
    "id": rf"(?:event|ereignis|evenement|evento){_NUMBER}|id",
    "name": r"(?:event)?name",
    "loss": rf"perspvalue|(?:mean|expected|average|avg)?{_BASIS}(?:loss|mean)(?:amount|value)?|{_BASIS}",
}


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """One of `_ROLES`, or None."""
    for spelling in (names.words(name), names.words(name.lower())):
        text = spelling.replace(" ", "")
        if text and (role := next((r for r, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)):
            return role
    return "loss" if names.rank(name, "loss") is not None else None
