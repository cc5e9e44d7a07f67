"""Dates as people and spreadsheets write them."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from service.errors import InvalidInputError
from service.files.refusals import quote

FIRST_YEAR, LAST_YEAR = 1000, 2200
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_SHORTENED = {
    (name[:length], month)
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_MONTHS = {word: month for word, month in _SHORTENED if word != "jui"}  # juin or juillet
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b")
# The day is the one written, whatever the time zone: a claim belongs to its local calendar.
_TIME = (
    r"(?:[T ]|, |:)\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?i:[ap]m)?"
    r"\s*(?:[A-Z]{1,4})?(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)


@dataclass(frozen=True)
class _Reading:
    """A date taken day first and month first. The two are the same unless the order is in question."""

    form: str
    day_first: date | None
    month_first: date | None
    short_year: bool = False


@dataclass(frozen=True)
class Dates:
    values: pl.Series
    form: str | None
    short_years: bool = False


def is_year(text: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d", text))


def is_year_span(text: str) -> bool:
    """Whether the text names a year that runs into the next, as `2019/20` and `2019-2020` do."""
    found = re.fullmatch(r"(?:FY ?)?((?:19|20)\d\d) ?[-/–] ?((?:\d\d){1,2})", text)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def is_compact_date(text: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d{6}", text) and _from_number(int(text)))


def read_years(text: pl.Series) -> pl.Series:
    """Cells such as `2019/20`, `19/20` and `AY 2019` as the year in which each starts; others as they are."""
    years = {}
    for cell in text.drop_nulls().unique().head(10_000):
        bare = re.sub(r"(?i)^(?:[a-z]{1,3}|year)\.? ?(?=\d)", "", cell.strip())
        if short := re.fullmatch(r"(\d\d)[-/–](\d\d)", bare):
            bare = f"{_year(short[1])}/{short[2]}"
        if is_year(bare) or is_year_span(bare):
            years[cell] = bare[:4]
    return text.replace(years) if years else text


def is_date(text: str) -> bool:
    """Whether the text can only be a date. A serial number is one only in a column said to hold dates."""
    if len(text) > 60 or not re.search(r"\d", text) or re.fullmatch(r"[-+]?[\d ]*[.,]?[\d]*(?:e0)?", text):
        return False
    return _read(re.sub(_TIME, "", text)) is not None


def read_dates(text: pl.Series, rows: pl.Series, column: str, day_first: bool | None) -> Dates:
    """The dates of a column; null where a cell holds none."""
    iso = text.str.to_date("%Y-%m-%d", strict=False, cache=False)
    in_range = iso.is_between(date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)).all()
    if iso.null_count() == text.null_count() and in_range:
        return Dates(iso, "year first")

    days = text.str.strip_chars().str.replace(_TIME, "")
    readings = {
        cell: reading for cell in days.drop_nulls().unique(maintain_order=True) if (reading := _read(cell))
    }
    if day_first is None:
        day_first = _evident_order(readings, days, rows, column)
    chosen = [reading.day_first if day_first else reading.month_first for reading in readings.values()]
    values = days.replace_strict(
        pl.Series(list(readings), dtype=pl.String), pl.Series(chosen, dtype=pl.Date), default=None
    )
    order = "day first" if day_first else "month first"
    forms = Counter(order if r.form in ("dotted", "numeric") else r.form for r in readings.values())
    form = ", ".join(form for form, _ in forms.most_common()) or None
    return Dates(values.cast(pl.Date), form, any(reading.short_year for reading in readings.values()))


def _evident_order(readings: dict[str, _Reading], days: pl.Series, rows: pl.Series, column: str) -> bool:
    lead = sum((r.month_first is None) - (r.day_first is None) for r in readings.values())
    if lead:
        return lead > 0
    for cell, reading in readings.items():
        # Nobody who puts the month first writes dates with dots.
        if reading.form == "numeric" and reading.day_first != reading.month_first:
            either = " or ".join(f"{d.day} {d:%B}" for d in (reading.day_first, reading.month_first) if d)
            raise InvalidInputError(
                "ambiguous_dates",
                f"The dates do not tell whether the day or the month comes first: {quote(cell)} (row "
                f"{rows.filter(days == cell)[0]}, column {quote(column)}) could be {either}. Set day_first "
                "to true or false.",
                option="day_first",
                choices=["true", "false"],
            )
    return True


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 50 else 1900)


def _certain(form: str, day: date | None, short_year: bool = False) -> _Reading | None:
    return _Reading(form, day, day, short_year) if day else None


def _read(cell: str) -> _Reading | None:
    if len(cell) > 60:
        return None
    letters = unicodedata.normalize("NFKD", re.sub("[年月日년월일]", " ", cell).casefold())
    text = _FILLER.sub(" ", "".join(c for c in letters if not unicodedata.combining(c))).strip()
    if number := re.fullmatch(r"(-?[0-9]{5,13})(?:[.,][0-9]+(?:e0)?)?", text):
        return _from_number(int(number[1]))
    if not re.fullmatch(r"[a-z0-9 ,./'-]+", text):
        return None
    words, numbers = re.findall("[a-z]+", text), re.findall("[0-9]+", text)
    if any(len(number) > 4 for number in numbers):
        return None
    if re.fullmatch(r"[a-z]+-\d\d", text) and words[0] in _MONTHS:  # as Excel shows a month
        return _certain("month only", _day(_year(numbers[0]), _MONTHS[words[0]], 1), short_year=True)
    if words:
        return _spelt(_MONTHS[words[0]], numbers) if len(words) == 1 and words[0] in _MONTHS else None
    if "," in text or "'" in text:
        return None
    match [len(number) for number in numbers]:
        case [4, 1 | 2, 1 | 2]:
            return _certain("year first", _day(*map(int, numbers)))
        case [4, 1 | 2] | [1 | 2, 4] if "." not in text:
            month, year = sorted(map(int, numbers))
            return _certain("month only", _day(year, month, 1))
        case [1 | 2, 1 | 2, 2 | 4]:
            first, second, year = int(numbers[0]), int(numbers[1]), _year(numbers[2])
            both = _day(year, second, first), _day(year, first, second)
            form = "dotted" if "." in text else "numeric"
            return _Reading(form, *both, len(numbers[2]) == 2) if any(both) else None
    return None


def _spelt(month: int, numbers: list[str]) -> _Reading | None:
    match [len(number) for number in numbers]:
        case [4]:
            return _certain("month only", _day(int(numbers[0]), month, 1))
        case [4, 1 | 2]:
            return _certain("spelt out", _day(int(numbers[0]), month, int(numbers[1])))
        case [1 | 2, 2 | 4]:
            return _certain(
                "spelt out", _day(_year(numbers[1]), month, int(numbers[0])), len(numbers[1]) == 2
            )
    return None


def _from_number(number: int) -> _Reading | None:
    """The ranges do not overlap, and leave out bare years, which would be serials of 1905."""
    if 10_000 <= number < 80_000:
        return _certain("Excel serial", _EXCEL_EPOCH + timedelta(number))
    if 190_000 < number < 220_000:
        return _certain("month only", _day(number // 100, number % 100, 1))
    if 10_000_000 <= number < 30_000_000:
        return _certain("year first", _day(number // 10_000, number // 100 % 100, number % 100))
    if 100_000_000 <= abs(number) < 4_000_000_000_000:
        per_day = 86_400 if abs(number) < 4_000_000_000 else 86_400_000
        return _certain("Unix time", _UNIX_EPOCH + timedelta(number // per_day))
    return None
