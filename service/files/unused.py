"""The columns that no field has taken: each is explained by the losses, or put to the user."""

import re
from dataclasses import dataclass

from service.files import names
from service.files.candidates import Candidates
from service.files.column import Column
from service.files.refusals import listing, quote
from service.files.schemas import ReadWarning

_SLIGHT = (
    0.01  # A column of no known meaning whose total is a smaller share of the losses' cannot change them.
)


@dataclass(frozen=True)
class Account:
    explained: dict[str, str]
    parts: Column | None  # the sum of other columns that should give the losses
    warnings: list[ReadWarning]


def account_for(unused: list[Column], loss: Column, candidates: Candidates) -> Account:
    amounts = [column for column in candidates.amounts if column in unused]
    parts = _parts(loss, candidates) if amounts else None
    within = _within(parts, candidates)
    explained, left = {}, []
    for column in amounts:
        if reason := "a part of the losses" if column in within else _explanation(column, loss, candidates):
            explained[column.name] = reason
        elif _could_matter(column, loss, candidates):
            left.append(column)
    warnings = (
        _left_out(left, loss, candidates)
        + _of_the_losses(loss, candidates)
        + _of_currencies(unused, loss, candidates)
    )
    if weighty := [
        c.name for c in unused if c.sample and names.is_weighty(c.name) and c.name not in explained
    ]:
        message = (
            f"The price takes no account of {listing(weighty)}: each row is one claim, at its full size. Use "
            "an option such as deductible_column, limit_column or censored_column if that is wrong."
        )
        warnings.append(ReadWarning("column_not_used", message, "ignore_columns", weighty))
    return Account(explained, parts, warnings)


def _parts(loss: Column, candidates: Candidates) -> Column | None:
    if loss.parts:
        return None
    alike = (each for each in candidates.incurred if candidates.faults(each) == candidates.faults(loss))
    return next(iter(candidates.relations.sums(loss) or alike), None)


def _within(whole: Column | None, candidates: Candidates) -> list[Column]:
    """Its parts, and theirs."""
    found = list(whole.leaves()) if whole else []
    for column in found:
        found += [
            leaf for each in candidates.relations.sums(column) for leaf in each.leaves() if leaf not in found
        ]
    return found


def _explanation(column: Column, loss: Column, candidates: Candidates) -> str | None:
    relations, said = candidates.relations, column.meaning
    if relations.are_same(column, loss):
        return "the same as the losses"
    if any(column in each.leaves() for each in relations.sums(loss)):
        return "a part of the losses"
    if "expenses" in candidates.faults(column) and not loss.meaning.has("paid"):
        return "the losses with their expenses"
    if candidates.faults(column) > candidates.faults(loss) and "unconverted" in candidates.faults(column):
        return "amounts before conversion"
    if said.has("earlier"):
        return "an earlier figure, or the change since"
    if not relations.is_within(column, loss):
        return None
    if said.has("net", "layer") or relations.is_layer(column, loss):
        return "a layer or a share of the losses"
    if said.has("expense", "recovery") or loss.meaning.has("paid"):
        return None
    is_reserve = (
        said.has("outstanding") and not said.has("additional") and loss.meaning.has("incurred", "total")
    )
    kinds = [set(re.findall(r"\b(?:bi|pd|md|tp|od|ad)\b", each.meaning.rest)) for each in (column, loss)]
    is_of_another = all(kinds) and kinds[0].isdisjoint(kinds[1])  # as a BI reserve is, beside the PD incurred
    return "a part of the losses" if (said.has("paid") or is_reserve) and not is_of_another else None


def _could_matter(column: Column, loss: Column, candidates: Candidates) -> bool:
    relations = candidates.relations
    values = abs(relations.values(column))
    if not values.any() or (names.is_weighty(column.name) and not column.meaning.tags):
        return False
    if column.meaning.tags or values.sum() > _SLIGHT * abs(relations.values(loss)).sum():
        return True
    # Fractions may be shares of the loss, or the yearly rates of an event table.
    return bool(values.max() <= 1 and (values % 1).any()) and not relations.is_ratio(column, loss)


def _left_out(left: list[Column], loss: Column, candidates: Candidates) -> list[ReadWarning]:
    if not left:
        return []
    larger = [c for c in candidates.all if c != loss and any(each in left for each in c.leaves())]
    whole = next((c for c in reversed(larger) if candidates.is_part(loss, c)), None)
    doubt = (
        f"They are only a part of '{whole.name[:200]}', so every price may be too low."
        if whole
        else "If those amounts belong in the loss, every price is wrong."
    )
    message = (
        f"The losses are those of '{loss.name[:200]}', and take no account of {listing(c.name for c in left)}. {doubt} "
        "Set loss_column to another column or to a sum such as 'A + B', or name the unused in ignore_columns."
    )
    return [ReadWarning("other_loss_columns", message, "ignore_columns", [column.name for column in left])]


def _of_the_losses(loss: Column, candidates: Candidates) -> list[ReadWarning]:
    said, name = loss.meaning, loss.name[:200]
    if loss.is_latest and said.has("incurred") and all(part.meaning.time for part in loss.parts):
        return []
    if loss.is_latest:
        message = (
            f"Columns {listing(part.name for part in loss.parts)} were taken for valuations of the same claims, and "
            "each claim's latest for its loss. If they are not, set loss_column."
        )
        return [ReadWarning("valuation_column_guessed", message, "loss_column")]
    terms = [part.meaning for part in loss.parts if not part.is_subtracted]
    if not all(each.has("paid", "outstanding") for each in terms):
        message = (
            f"The losses are the sum '{name}'. If one of these includes another, every price is too high."
        )
        return [ReadWarning("columns_added", message, "loss_column")]
    if said.has("layer", "outstanding", "expense", "recovery", "earlier", "period") or (
        said.is_other and loss.named
    ):
        message = (
            f"By its name, '{name}' does not hold whole losses from the ground up, which a treaty's terms apply to. "
            "If it does not, every price is wrong: send the gross incurred."
        )
        return [ReadWarning("loss_not_gross", message, "loss_column")]
    open_ = [c.name for c in candidates.free if any(re.match(names.OPEN, cell) for cell in c.sample)]
    if open_ and said.has("paid"):
        message = (
            f"The losses are those paid, in '{name}', but {quote(open_[0])} shows that some claims are still open. "
            "Without their reserves every price is too low: send the incurred."
        )
        return [ReadWarning("loss_not_gross", message, "loss_column")]
    return []


def _of_currencies(unused: list[Column], loss: Column, candidates: Candidates) -> list[ReadWarning]:
    if not (found := candidates.currency_column) or found[0] not in unused:
        return []
    money = [loss, *(column for field, column in candidates.fields.items() if field in names.AMOUNT_FIELDS)]
    if not (unconverted := [column.name for column in money if not candidates.is_converted(column)]):
        return []
    message = (
        f"Column {quote(found[0].name)} names several currencies, {listing(found[1])}. Nothing was converted: the "
        f"price is wrong unless the amounts of {listing(unconverted)} are all in one. Convert them, or if they are, "
        f"name {quote(found[0].name)} in ignore_columns."
    )
    return [ReadWarning("several_currencies", message)]
