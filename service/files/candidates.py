"""The amounts that could be a table's losses, and how each falls short of the gross incurred."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from service.files import names
from service.files.amounts import CURRENCY, one_name
from service.files.column import Column, added, latest
from service.files.grid import as_written
from service.files.relations import Relations

_AGE = r"dev|\bdy|year|month|\b(?:age|lag)"
_NAMES_A_LOSS = (
    "loss",
    "paid",
    "incurred",
    "total",
    "gross",
    "net",
    "layer",
    "converted",
    "original",
    "adjusted",
)


@dataclass(frozen=True)
class Candidates:
    free: list[Column]  # those that no field has taken
    fields: dict[str, Column]
    relations: Relations

    @cached_property
    def amounts(self) -> list[Column]:
        """The columns that hold money, as far as their names and cells tell."""
        return [
            column
            for column in self.free
            if column.holds_amounts
            and not column.meaning.is_other
            and (column.meaning.tags or len(self.free) + len(self.fields) == 1 or not _is_label(column))
        ]

    @cached_property
    def all(self) -> list[Column]:
        """Single columns, paid with its outstanding, and the latest of a column for each valuation."""
        single = [self._to_date(c) for c in self._current if not c.meaning.has("outstanding")]
        found = single + self.incurred
        series = _grouped((c for c in found if c.meaning.time), _stem)
        for parts in (each for alike in series for each in _one_for_each_time(alike)):
            parts.sort(key=lambda part: (part.meaning.time, part.position))
            is_timed = parts[0].meaning.year or not parts[0].meaning.tags or self._are_ages(parts)
            if len({part.meaning.time for part in parts}) > 1 and is_timed and self._develops(parts):
                # A total across valuations of the incurred means nothing.
                across = [added(parts)] * parts[0].meaning.has("incurred")
                found = [
                    c
                    for c in found
                    if c not in parts and not any(s in across for s in self.relations.sums(c))
                ]
                found.append(latest(parts))
        return found

    @cached_property
    def incurred(self) -> list[Column]:
        """The sums of paid and outstanding amounts that are on one basis."""
        parts = [column for column in self._current if column.meaning.has("paid", "outstanding")]
        found = []
        by_age = self._are_ages([c for c in parts if c.meaning.has("paid") and c.meaning.age is not None])
        for group in _grouped(
            parts,
            lambda c: (c.meaning.tags & {"net", "layer"}, (by_age or c.meaning.year) and c.meaning.time),
        ):
            is_pair = len(group) == 2 and len({c.meaning.currency for c in group} - {None}) < 2
            for each in [group] if is_pair else _grouped(group, _basis):
                whole = [
                    c for c in each if not any(c in s.parts for o in each for s in self.relations.sums(o))
                ]
                paid, open_ = ([c for c in whole if c.meaning.has(tag)] for tag in ("paid", "outstanding"))
                matched = sorted(c.meaning.rest for c in paid) == sorted(c.meaning.rest for c in open_)
                owed = all(self.relations.values(column).sum() >= 0 for column in open_)
                if paid and open_ and owed and (len(whole) == 2 or matched) and not self.repeats(paid, open_):
                    found.append(added([leaf for c in paid for leaf in self._to_date(c).leaves()] + open_))
        return found

    @cached_property
    def _current(self) -> list[Column]:
        """The amounts of the losses as they now stand. One period's payments are within any paid to date."""
        found = [c for c in self.amounts if not c.meaning.has("recovery", "earlier", "expense")]
        to_date = [c for c in found if c.meaning.has("paid") and not c.meaning.has("period")]
        within = self.relations.is_within
        return [c for c in found if not (c.meaning.has("period") and any(within(c, o) for o in to_date))]

    def _to_date(self, paid: Column) -> Column:
        """Payments, with those made before them if they are of one period alone."""
        earlier = [
            c
            for c in self.amounts
            if paid.meaning.has("paid")
            and c.meaning.tags - {"loss"} == (paid.meaning.tags | {"earlier"}) - {"period", "loss"}
            and (paid.meaning.has("period") or not self.relations.is_within(c, paid))
        ]
        return added([*earlier, paid]) if len(earlier) == 1 else paid

    def repeats(self, paid: list[Column], reserves: list[Column]) -> bool:
        """Whether a reserve equals the paid on closed claims, and so is the whole estimate under another name."""
        return len(paid) == len(reserves) == 1 and self.relations.grows_into(paid[0], reserves[0])

    def _are_ages(self, columns: list[Column]) -> bool:
        """`Paid 1` and `Paid 2` may be two heads of one claim, unless there are more, and they grow."""
        columns = sorted(columns, key=lambda column: column.meaning.age or 0)
        ages = {column.meaning.age or 0 for column in columns}
        is_said = all(age % 12 == 0 for age in ages) or all(
            re.search(_AGE, names.folded(c.name)) for c in columns
        )
        return len(ages) > 1 and (is_said or (len(ages) > 2 and self._develops(columns)))

    def _develops(self, parts: list[Column]) -> bool:
        """Valuations of one claim seldom fall far, where payments by year, or lists side by side, often do."""
        table = np.array([self.relations.values(part) for part in parts])
        steps = (table[1:] != 0) & (table[:-1] != 0)
        is_list = any(field in self.fields for field in ("id", "date", "year")) or any(
            c.holds_words for c in self.free
        )
        return is_list and steps.any() and np.mean((table[1:] < 0.7 * table[:-1])[steps]) < 0.25

    def is_named(self, column: Column) -> bool:
        return column.meaning.has(*_NAMES_A_LOSS) or bool(column.parts or column.meaning.currency)

    def faults(self, column: Column) -> frozenset[str]:
        """Why it is not the gross incurred, as reported and in one currency."""
        faults = column.meaning.tags & {"paid", "net", "layer", "adjusted"}
        if not self.is_converted(column) and any(map(self.is_converted, self.amounts)):
            faults |= {"unconverted"}
        if any(self.fields.get("alae") in each.parts for each in self.relations.sums(column)):
            faults |= {"expenses"}
        return faults

    @cached_property
    def currency_column(self) -> tuple[Column, list[str]] | None:
        """A column that names several currencies, with those."""
        for column in self.free:
            is_codes = all(re.fullmatch(CURRENCY, cell) for cell in column.sample)
            if column.holds_words and (is_codes or names.is_currency(column.name)):
                written = as_written(self.relations.body[column.key]).drop_nulls().unique().head(500)
                known = [cell for cell in written if not is_codes or re.fullmatch(CURRENCY, cell)]
                if len(found := sorted({one_name(cell) for cell in known if cell != column.name})) > 1:
                    return column, found
        return None

    def is_converted(self, column: Column) -> bool:
        """Whether it is in one currency, in a table whose other amounts are in several."""
        if column.meaning.has("converted", "original"):
            return not column.meaning.has("original")
        if len(self.relations.currencies(column)) > 1:
            return False
        if any(c.meaning.has("original") or len(self.relations.currencies(c)) > 1 for c in self.amounts):
            return bool(column.meaning.currency or self.relations.currencies(column)) or self.is_named(column)
        if self.currency_column is None:
            return False
        return bool(column.meaning.currency) or any(self._converts(other, column) for other in self.amounts)

    def _converts(self, original: Column, column: Column) -> bool:
        """The two differ by a rate for each currency, and one such as the yen shows which is the original."""
        assert self.currency_column
        before, after = self.relations.values(original), self.relations.values(column)
        known = (before > 0) & (after > 0)
        before, after = np.log(before[known]), np.log(after[known])
        labels = self.relations.rows[self.currency_column[0].key].fill_null("").to_numpy()[known]
        rates = [(before - after)[labels == label] for label in set(labels)]
        steady = len(rates) > 1 and all(np.ptp(each) < 0.5 for each in rates)
        return bool(steady and np.ptp(before - after) > 2 and before.std() > 1.3 * after.std())

    def is_part(self, part: Column, whole: Column) -> bool:
        """Whether the values show the one to be a part or a layer of the other."""
        summed = any(part in each.parts for each in [whole, *self.relations.sums(whole)])
        if summed and not whole.is_latest:
            return self.relations.values(part).sum() < self.relations.values(whole).sum()
        return self.relations.is_layer(part, whole) or (
            part.meaning.has("paid") and self.relations.grows_into(part, whole)
        )


def _is_label(column: Column) -> bool:
    """Whether its numbers name things, as years and policy numbers do."""
    if column.counts_rows or column.holds_years or column.holds_dates:
        return True
    codes = {cell for cell in column.sample if re.fullmatch("[0-9]{4,}", cell)}
    alike = len({(len(code), code[:2]) for code in codes}) == 1 or any(code[0] == "0" for code in codes)
    return len(codes) == len(column.sample) > 7 and alike


def _stem(column: Column) -> Hashable:
    return column.meaning.tags, column.meaning.currency, column.meaning.year and column.meaning.rest


def _one_for_each_time(series: list[Column]) -> list[list[Column]]:
    """Where a time has both its incurred and its paid and outstanding, those make two series."""
    is_single = len({column.meaning.time for column in series}) == len(series)
    return [series] if is_single else _grouped(series, lambda column: bool(column.parts))


def _basis(column: Column) -> Hashable:
    return column.meaning.tags & {"gross", "converted", "original", "adjusted"}, column.meaning.currency


def _grouped(columns: Iterable[Column], key: Callable[[Column], Hashable]) -> list[list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        groups[key(column)].append(column)
    return list(groups.values())
