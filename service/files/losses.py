"""Which of a table's amounts are its losses: the gross incurred, as names and values show it."""

import re
from collections.abc import Callable
from itertools import permutations

import numpy as np

from service.errors import InvalidInputError
from service.files import names
from service.files.candidates import Candidates
from service.files.column import Column, added
from service.files.refusals import ambiguous_column, listing, quote
from service.files.schemas import ReadWarning


def choose_loss(candidates: Candidates, columns: list[Column]) -> tuple[Column, bool, list[ReadWarning]]:
    """The losses, whether the file says that they are, and any warning."""
    found = candidates.all
    if not any(map(candidates.is_named, found)):
        # A column that is named for the losses but holds none is taken, so that its cells are refused by row.
        unreadable = [
            c for c in candidates.free if names.rank(c.name, "loss") is not None and not c.holds_amounts
        ]
        found = unreadable or found
    if not found:
        choices = [column.name for column in columns]
        raise InvalidInputError(
            "no_loss_column",
            f"No column of losses was found among {listing(choices, 20)}. Name it with loss_column.",
            option="loss_column",
            choices=choices,
        )
    if len(found) == 1 and len(candidates.amounts) < 2:
        loss, is_shown = found[0], False
    else:
        loss = _best(candidates, found)
        is_shown = any(candidates.is_part(other, loss) for other in found if other != loss)
    is_named = candidates.is_named(loss) or is_shown
    if is_named or not loss.named or names.words(loss.name) in ("claim", "claims"):
        return loss, is_named, []
    message = f"Column {quote(loss.name)} was taken for the losses, as no other could hold them."
    return loss, False, [ReadWarning("loss_column_guessed", message, "loss_column")]


def _best(candidates: Candidates, found: list[Column]) -> Column:
    relations, faults = candidates.relations, {column.name: candidates.faults(column) for column in found}
    named = {column.name for column in found if candidates.is_named(column)}
    lesser = set()
    for part, whole in permutations(found[:30], 2):
        if faults[whole.name] <= faults[part.name] and candidates.is_part(part, whole):
            with_expenses = any(
                p.meaning.has("expense") for each in relations.sums(whole) for p in each.parts
            )
            if not (_is_plain(part) and with_expenses):
                lesser.add(part.name)
                named |= {whole.name} if part.name in named else set()
    found = [column for column in found if column.name not in lesser] or found

    unnamed = [column for column in found if column.name not in named]
    found = [column for column in found if column.name in named] or unnamed
    found = [c for c in found if not any(faults[other.name] < faults[c.name] for other in found)]
    if len({faults[column.name] for column in found}) == 1:
        found = _surest(candidates, found)
    if len(found) > 1:
        raise _question(candidates, found)

    (loss,) = found
    if len(relations.currencies(loss)) > 1 and (others := [column for column in unnamed if column != loss]):
        raise ambiguous_column(
            [*others, loss], "loss", f" The amounts of {quote(loss.name)} are in several currencies."
        )
    if faults[loss.name] & {"net", "layer"}:  # An unknown word may be the gross.
        if larger := [c for c in unnamed if c != loss and relations.is_within(loss, c)]:
            raise ambiguous_column([*larger, loss], "loss")
    elif owed := _still_owed(candidates, loss, unnamed):
        whole = added([*loss.leaves(), *owed])
        alone = owed[0] if candidates.repeats([loss], owed) else loss
        raise InvalidInputError(
            "ambiguous_column",
            f"Column {quote(loss.name)} may leave out what is still to be paid, in {listing(c.name for c in owed)}. "
            f"Set loss_column to '{whole.name}' for their sum, or to {quote(alone.name)} if it is the whole loss.",
            option="loss_column",
            choices=[whole.name, alone.name],
        )
    return loss


def _surest(candidates: Candidates, found: list[Column]) -> list[Column]:
    """Of columns with the same faults, those that each test in turn prefers."""
    relations = candidates.relations
    tests: list[Callable[[Column], bool]] = [
        lambda c: (
            c.meaning.has("gross") and all(relations.is_within(o, c) or o.meaning.has("gross") for o in found)
        ),
        _is_plain,
        lambda c: not c.parts and any(o.parts and relations.are_same(o, c) for o in found),
        lambda c: c.meaning.has("incurred") and not c.parts,
        lambda c: (
            c.meaning.has("total") and all(relations.is_within(o, c) and (o.parts or o == c) for o in found)
        ),
    ]
    for test in tests:
        found = list(filter(test, found)) or found
    is_one = len(found) > 1 and all(relations.are_same(found[0], other) for other in found[1:])
    return found[:1] if is_one else found


def _is_plain(column: Column) -> bool:
    return bool(re.fullmatch(r"loss(?:es)?(?: \d{1,2})?", names.words(column.name)))


def _still_owed(candidates: Candidates, loss: Column, unnamed: list[Column]) -> list[Column]:
    """Reserves that the loss cannot include. Beside paid amounts, an unknown column that is often nil may be one."""
    relations = candidates.relations
    if loss.meaning.has("incurred") or relations.sums(loss):
        return []
    is_paid = loss.meaning.has("paid")
    reserves = [
        column
        for column in candidates.amounts
        if column.meaning.has("outstanding")
        and not column.meaning.has("expense", "recovery", "earlier", "net", "layer")
        and (is_paid or not relations.is_within(column, loss))
    ]
    newest = max((column.meaning.year or 0 for column in reserves), default=0)
    return [column for column in reserves if column.meaning.year in (None, newest)] or [
        column
        for column in unnamed
        if is_paid
        and np.mean(relations.values(column) == 0) > 0.1
        and relations.values(column).sum() > 0.05 * relations.values(loss).sum()
    ]


def _question(candidates: Candidates, found: list[Column]) -> InvalidInputError:
    """Their sum is offered too, unless one of two lies within the other."""
    hint = " To add columns up, name them with + between."
    if len(found) == 2 and not any(column.named for column in found):
        hint = " If each row is one amount with a decimal comma, set decimal_mark to 'comma' instead."
    apart = len(found) > 2 or not any(
        candidates.relations.is_within(*pair) for pair in permutations(found[:30], 2)
    )
    summable = (
        apart and len(found) < 6 and not any(c.parts or c.meaning.has("incurred", "total") for c in found)
    )
    return ambiguous_column(found, "loss", hint, [added(found).name] * summable)
