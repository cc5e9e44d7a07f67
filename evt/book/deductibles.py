"""The deductibles that a model of payments has already taken off, which a count of ground-up losses must allow for."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from evt.book.book import Book, book_of
from evt.core.errors import Caution, amount
from evt.inference.model import Model

_ALIKE = 0.01  # Of the payment above which claims are counted.
_DETAIL = "terms_applied"


class TermsApplied(NamedTuple):
    """The range of a book's deductibles, and the least share of a policy that the cedant writes."""

    lowest_deductible: float = 0.0
    highest_deductible: float = 0.0
    least_share: float = 1.0

    @classmethod
    def in_model(cls, model: Model) -> "TermsApplied":
        """Those that are in its law."""
        return cls(**model.details.get(_DETAIL, {}))

    @classmethod
    def of_claims(cls, book: Book) -> "TermsApplied":
        if not book.takes_deductibles:
            return cls()
        deductibles = book.claims.deductibles[book.speaking_for("deductibles and limits")]
        return cls(float(deductibles.min()), float(deductibles.max()))

    @classmethod
    def of_classes(cls, models: Iterable[Model]) -> "TermsApplied":
        """Once each class is under its own policies."""
        lowest, highest, shares = zip(
            *(
                cls.in_model(each)
                if each.amounts == "payment"
                else cls.of_claims(book_of(each, "payment", None))
                for each in models
            ),
            strict=True,
        )
        return cls(min(lowest), max(highest), min(shares))

    @property
    def details(self) -> dict[str, Any]:
        return {} if self == TermsApplied() else {_DETAIL: self._asdict()}

    def count_cautions(self, payment: float) -> tuple[Caution, ...]:
        """A warning unless the payments above this amount are just the losses above it plus the deductible."""
        low, high, share = self
        if share < 1:
            cause = "The cedant writes only a share of some policies"
        elif high - low > _ALIKE * payment:
            cause = f"The deductibles run from {amount(low)} to {amount(high)}"
        elif low > 0 and payment == 0:
            cause = f"The deductible of {amount(low)} hides the smaller losses"
        else:
            return ()
        message = (
            f"{cause}, and this model describes what the cedant pays. So the given count is read as the claims a year "
            f"for which it pays more than {amount(payment)}. If it is of losses from the ground up, the price is too "
            "high: count those payments instead."
        )
        return (Caution("count_is_of_payments", message),)
