"""Tables that hold amounts and are not lists of claims. Priced as claims, each would be wrong many times over."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from evt.core.arrays import IntArray
from service.errors import InvalidInputError
from service.files import event_names, names
from service.files.column import Column
from service.files.grid import HEAD_ROWS
from service.files.layout import Layout
from service.files.profile_names import PREMIUM, role_of
from service.files.ranges import holds_ranges, holds_sizes
from service.files.refusals import listing
from service.files.relations import Relations
from service.files.schemas import ReadOptions, ReadWarning
from service.files.times import is_valuation

_BAND = r"\b(?:from|to|bands?|range|lower|upper|von|bis|desde|hasta|tramo|fascia|tranche)\b(?! date| layer)"
_RATE = (
    r"(?:(?:annual|yearly|event|occurrence|arrival|exceedance|mean) ?)*(?:rate|freq\w*|prob\w*|lambda)(?: \w+){0,2}"
    r"|\w*(?:haufigkeit|wahrscheinlichkeit|frequenz|srate)|(?:taux|tasa|tasso|frecuencia)(?: \w+){0,2}"
)
_RETURN_PERIOD = (
    r"return period|percentile|^quantile?$|\brp\b|wiederkehr|(?:periode de|periodo de|tempo di) r[ei]to[ur]"
)
_OF_A_MODEL = r"^(?:sample ?type|summary ?id|sd ?loss|perspvalue|stddev[ic]|event ?rate|ep ?calc)$"
_SIMULATED = r"\b(?:sim\w*|trial|iteration|scenario|period no|period weight|occ year)\b"
_CLAIM_COUNT = (
    r"\b(?:no|number|num|count|anzahl|nombre|numero|n)(?: \w{1,3})? (?:claims|losses|schaden|sinistres|siniestros"
    r"|sinistri)|claims? count|loss ratio|schadenquote|schadenanzahl"
)

_KINDS = {
    "risk_profile": "a risk profile: bands of risks, and not losses",
    "event_table": "an event loss table or an exceedance curve: losses that could happen, with their rates",
    "year_table": "a year loss table: the losses of years that a model simulated",
    "triangle": "a triangle of totals by year",
    "yearly_totals": "a table of totals, by year or by some other group",
}


def check_kind(
    layout: Layout, stated: dict[str, Column], banded: bool, options: ReadOptions
) -> list[ReadWarning]:
    """Refuse a table of another kind by its name, unless the user has said that it holds claims."""
    table = _Table(layout, stated, banded, options)
    for kind, description in _KINDS.items():
        if signs := getattr(table, kind)():
            seen = f"This looks like {description}. See {listing(dict.fromkeys(column.name for column in signs), 4)}."
            if options.kind is None:
                detail = f"{seen} Such a table cannot be priced as claims. Send the individual claims, one to a row."
                raise InvalidInputError("not_claims", detail, kind=kind)
            return [
                ReadWarning(
                    "not_claims",
                    f"{seen} It was read as claims, as asked. If it is not, every price is wrong.",
                )
            ]
    return []


@dataclass(frozen=True)
class _Table:
    """Each method of a kind's name gives the columns that show the table to be of that kind, if any do."""

    layout: Layout
    stated: dict[str, Column]
    banded: bool
    options: ReadOptions

    @cached_property
    def _relations(self) -> Relations:
        return Relations(self.layout.body.head(HEAD_ROWS), self.layout.columns, [], self.options.decimal_mark)

    def _numbers(self, pattern: str) -> list[Column]:
        return [c for c in self._relations.columns if c.named and re.search(pattern, names.folded(c.name))]

    def _having(self, *roles: str) -> list[Column]:
        """Of a risk profile. Its amounts may be written as `5m`."""
        numeric = (c for c in self.layout.columns if c.named and (c.holds_amounts or holds_sizes(c)))
        return [column for column in numeric if role_of(column.name) in roles]

    def _named(self, field: str) -> list[Column]:
        return [
            c
            for c in self.layout.columns
            if names.rank(c.name, field) is not None or c == self.stated.get(field)
        ]

    @cached_property
    def _is_dated(self) -> bool:
        dates = [c for c in self.layout.columns if c.holds_dates or c in self._named("date")]
        return any(not is_valuation(column) and len(set(column.sample)) > 1 for column in dates)

    @cached_property
    def _years(self) -> list[Column]:
        return [
            c for c in self.layout.columns if c.holds_years and not is_valuation(c) and not c.meaning.year
        ]

    @cached_property
    def _lists_claims(self) -> bool:
        """Whether its rows have dates, references or descriptions, as totals do not."""
        worded = (column for column in self.layout.columns if column.tells_rows_apart)
        return (
            self._is_dated or bool(self._named("id")) or any(not _holds_ranges(column) for column in worded)
        )

    def _of_events(self, *roles: str) -> list[Column]:
        return [
            c for c in self.layout.columns if c.named and c.sample and event_names.role_of(c.name) in roles
        ]

    @cached_property
    def _is_modelled(self) -> bool:
        """Whether it has what only a catastrophe model's results have, whatever its dates or currencies."""
        has_events = bool(self._named("event_id")) and not self._named("id")
        periods = [
            c for c in self._of_events("period") if names.words(c.name) != "period" and c.holds_amounts
        ]
        has_deviations = self._of_events("deviation", "independent", "correlated") and self._of_events("rate")
        return bool(self._numbers(_OF_A_MODEL) or has_deviations or (has_events and periods))

    def risk_profile(self) -> list[Column]:
        premium, risks = self._having("premium"), self._having("risks", "policies")
        insured = self._having("sum_insured", "maximum_loss") or self._having("limit")
        is_anonymous = not (self._is_dated or self._named("id"))
        losses = [
            c
            for c in self._relations.columns
            if c.meaning.tags and not c.meaning.is_other and role_of(c.name) in (None, "claims")
        ] + self._numbers(r"^claims?$")
        if (stated := self.stated.get("loss")) and stated not in (*premium, *risks, *insured):
            losses.append(stated)
        if premium and insured:
            # Most policies have no loss, and claims do not come in the order of their sums insured.
            sizes = self._relations.values(insured[0])
            is_ordered = is_anonymous and sizes.size > 2 and (np.diff(sizes[sizes > 0]) > 0).all()
            if is_ordered or not any(np.mean(self._relations.values(c) != 0) >= 0.5 for c in losses):
                return insured + premium
        if not is_anonymous:
            return []
        bands = self._bands() or list(filter(_holds_ranges, self.layout.columns))
        named_bands = bands or self._numbers(_BAND) or self._having("lower", "upper")
        if (
            (risks and (premium or insured or named_bands))
            or (named_bands and premium)
            or (bands and insured)
        ):
            return named_bands + risks + insured + premium
        return (
            bands
            if not self.banded
            and "count" not in self.stated
            and len(self._relations.columns) > 3
            and not self._is_modelled
            else []
        )

    def _bands(self) -> list[Column]:
        """Two columns of which the first starts, in each row, where the second ended in the row before."""
        if (
            any(map(is_valuation, self.layout.columns)) and self._years[1:]
        ):  # A settled claim's paid is its last incurred.
            return []
        for lower, upper in pairwise(self._relations.columns):
            starts, ends = self._relations.values(lower)[1:], self._relations.values(upper)[:-1]
            if (
                (ends > 0).sum() > 1
                and np.mean((abs(starts - ends) <= 1)[ends > 0]) > 0.7
                and not self._relations.is_within(upper, lower)
            ):
                return [lower, upper] if np.ptp(starts) > 100 and not lower.holds_years else []
        return []

    def event_table(self) -> list[Column]:
        if (self._is_dated and not self._is_modelled) or self._simulated_years():
            return []
        # Events' numbers and amounts may look like years.
        years = [
            c
            for c in self._years
            if c not in self._of_events("id", "loss", "maximum", "exposure", "return_period")
        ]
        periods = [
            c for c in self.layout.columns if re.search(_RETURN_PERIOD, names.folded(c.name)) and c.sample
        ]
        if signs := self._numbers(_OF_A_MODEL) or ([] if years else periods):
            return signs
        rates = self._numbers(f"^(?:{_RATE})$")
        # A rate of exchange is the same throughout a currency.
        of_currency = any(
            names.is_currency(column.name)
            and not (
                self._named("event_id")
                and any(len(set(c.sample)) > 2 * len(set(column.sample)) for c in rates)
            )
            for column in self.layout.columns
        )
        rates = [
            c
            for c in rates
            if (self._relations.values(c) % 1).any() and np.median(self._relations.values(c)) < 1
        ]
        percents = [
            c
            for c in self.layout.columns
            if re.fullmatch(_RATE, names.folded(c.name)) and "%" in "".join(c.sample)
        ]
        return [] if (years or of_currency) and not self._is_modelled else rates + percents

    def year_table(self) -> list[Column]:
        return [] if self._is_dated and not self._is_modelled else self._simulated_years()

    def _simulated_years(self) -> list[Column]:
        """Years that are numbered from 1, and either run past any life's end or hold modelled events."""
        found = []
        for column in self._numbers(rf"{_SIMULATED}|^(?:year|yr|period|jahr|annee|ano|anno)(?: (?:id|no))?$"):
            years = _whole_numbers(self.layout.body[column.key])
            of_model = self._named("event_id") or re.search(_SIMULATED, names.folded(column.name))
            if years.size and np.mean((years > 1900) & (years < 2100)) < 0.5 and years.min() < 1000:
                found += [column] if years.max() > 100 or (of_model and years.min() < 10) else []
        return found + self._named("event_id") if found else []

    def triangle(self) -> list[Column]:
        if self._lists_claims:
            return []
        amounts = [column for column in self._relations.columns if column not in self._years[:1]]
        is_by_year = bool(self._years) and _is_distinct(self._years[0])
        developed = [column for column in amounts if column.meaning.year or column.meaning.age is not None]
        filled = [len(column.sample) for column in amounts]
        steps = [after - before for before, after in pairwise(filled)]
        is_staircase = max(steps.count(1), steps.count(-1)) >= max(2, len(steps) - 2)
        if (is_by_year and len(developed) > 2) or (is_staircase and (is_by_year or not self._years)):
            return developed or amounts
        valuations = [c for c in self.layout.columns if is_valuation(c) or c in self._years[1:]]
        if not (self._years and valuations) or is_by_year:
            return []
        cells = self.layout.body.select(self._years[0].key, valuations[0].key).drop_nulls()
        return (
            [self._years[0], valuations[0]] if cells.height > 4 and cells.n_unique() == cells.height else []
        )

    def yearly_totals(self) -> list[Column]:
        """Each row is a year, a month, a band or a class within one, with what only a group of claims has."""
        columns = self.layout.columns
        labels = [c for c in columns if c.holds_words or c.holds_dates or c in self._years]
        groups = [c for c in labels if c in self._years or _holds_ranges(c) or _holds_periods(c)]
        if (
            self._named("id")
            or self.banded
            or "count" in self.stated
            or not groups
            or len(groups[0].sample) < 3
        ):
            return []
        others = [column for column in labels if column not in groups and not is_valuation(column)]
        rows = self.layout.body.head(HEAD_ROWS).select(column.key for column in labels).drop_nulls()
        if any(c.holds_dates or c.tells_rows_apart for c in others) or rows.n_unique() < rows.height:
            return []
        signs = [c for c in self._numbers(f"{PREMIUM}|{_CLAIM_COUNT}") if set(c.sample) != {"1"}]
        if not (signs or others) and self._years and len(rows) > 7:
            signs = [column for column in self._relations.columns if column.meaning.has("outstanding")]
        return [groups[0], *signs] if signs else []


def _whole_numbers(cells: pl.Series) -> IntArray:
    """They may be written with spaces around them, or as `7.0`."""
    numbers = cells.cast(pl.Int64, strict=False)
    if numbers.null_count() > cells.null_count():
        numbers = cells.str.strip_chars().str.replace(r"[.,]00?$", "").cast(pl.Int64, strict=False)
    return numbers.drop_nulls().to_numpy()


def _holds_periods(column: Column) -> bool:
    """Quarters, or the first days of months."""
    quarter = r"(?i)[qt][1-4]\W?\d\d(?:\d\d)?|\d{4}\W?[qt][1-4]"
    month = r"0?1\W\d\d?\W\d{4}|\d\d?\W0?1\W\d{4}|\d{4}\W\d\d(?:\W01\b.*)?|\w{3,9}\W\d\d(?:\d\d)?"
    pattern = month if column.holds_dates else quarter
    return 10 * sum(bool(re.fullmatch(pattern, cell)) for cell in column.sample) > 9 * len(column.sample)


def _is_distinct(column: Column) -> bool:
    return len(set(column.sample)) == len(column.sample)


def _holds_ranges(column: Column) -> bool:
    return len(column.sample) > 1 and holds_ranges(column) and _is_distinct(column)
