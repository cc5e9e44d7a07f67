"""What a premium principle is, and its premium where reinstatements are paid for."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import EvtError
from evt.distributions.base import Distribution
from evt.distributions.spliced import Spliced
from evt.treaties.recoveries import Recoveries

_ALIKE = 1e-3  # Well above the round-off of a year's total, and below any loading.


class Principle(ABC):
    """The base of the rules that turn the law of a ceded loss into a premium.

    A subclass is a frozen dataclass that gives `premium`. Under paid reinstatements the base class solves for the
    premium paid up front, or refuses where it cannot. A subclass with a formula of its own gives
    `with_reinstatements`.
    """

    def __init_subclass__(cls, **others: Any) -> None:
        super().__init_subclass__(**others)
        # A parent's own formulas hold for its premium, and not for one that replaces it.
        if {"premium", "risk", "curve", "weights", "up_front"} & vars(cls).keys() and "by_powers" not in vars(
            cls
        ):
            cls.by_powers = Principle.by_powers  # type: ignore[method-assign]
        if {"premium", "risk"} & vars(cls).keys():
            for name in {"up_front", "with_reinstatements", "_with_terms"} - vars(cls).keys():
                if getattr(cls, name).__module__.startswith("evt."):
                    setattr(cls, name, getattr(Principle, name))

    @abstractmethod
    def premium(self, loss: Distribution) -> FloatArray:
        """One premium for each row of the law; `inf` where there is no finite one."""

    def by_powers(self) -> dict[float, float] | None:
        """For a premium that is a sum of multiples of ∫ S^exponent, the multiple of each exponent.

        Many layers can then be priced at once.
        """
        return None

    def up_front(self, recoveries: Recoveries) -> FloatArray:
        """The premium that is paid at the start of the year for these recoveries."""
        if recoveries.cover.is_adjustable:
            return self._with_terms(recoveries)
        return self.with_reinstatements(recoveries) if recoveries.bands else self.premium(recoveries.loss)

    def _with_terms(self, recoveries: Recoveries) -> FloatArray:
        """As `with_reinstatements`, with a swing, commissions or a bonus among the year's payments."""
        plain, is_multiple = self._of_recoveries(recoveries)
        if is_multiple.all():
            return recoveries.settlement.premium_by_mean(plain)
        by_law = recoveries.settlement.premium_by_law(self.premium)
        return (
            np.where(is_multiple, recoveries.settlement.premium_by_mean(plain), by_law)
            if is_multiple.any()
            else by_law
        )

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        """The premium P paid up front, where P · W more is paid to reinstate the cover.

        Most principles charge a certain amount at face value. P is then the premium of the recoveries less P · W.
        One that charges a multiple of the mean asks that much of the expected income. Any other is refused.
        """
        plain, is_multiple = self._of_recoveries(recoveries)
        shared = plain / (1 + recoveries.reinstated)
        if is_multiple.all():
            return shared
        return np.where(is_multiple, shared, self._solved(recoveries, plain, shared))

    def _of_recoveries(self, recoveries: Recoveries) -> tuple[FloatArray, BoolArray]:
        """The premium of the recoveries alone, and whether it is a multiple of their mean."""
        loss, mean = recoveries.loss, recoveries.mean
        plain = self.premium(loss) + np.zeros_like(mean)
        is_open = np.isfinite(plain) & (mean > 0)
        certain = np.where(is_open, mean + np.abs(plain), 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            added = (self.premium(Spliced(loss, loss, certain, 1.0)) - plain) / certain
            off_face, off_multiple = np.abs(added - 1), np.abs(added - plain / mean)
        is_multiple = off_multiple < np.minimum(off_face, _ALIKE)
        if not (is_multiple | (off_face < _ALIKE) | ~is_open).all():
            raise self._unsupported(
                "it neither charges a certain loss at face value nor a multiple of the mean"
            )
        return plain, is_multiple

    def _solved(self, recoveries: Recoveries, plain: FloatArray, start: FloatArray) -> FloatArray:
        """By secants, on a shortfall that falls with the premium and is nearly straight."""
        most = recoveries.scale / max(due for due, _ in recoveries.bands)
        before, short_before, premium = np.zeros_like(plain), plain, np.clip(start, 0, most)
        for _ in range(50):
            short = self.premium(recoveries.net_of(premium)) - premium
            if ((premium >= most) & (short > _ALIKE * most)).any():
                raise self._unsupported("a reinstatement would cost more than the cover that it restores")
            if not (moving := np.abs(short) > np.where(premium < most, 1e-9 * premium, short)).any():
                return premium
            slope = np.divide(
                short_before - short, premium - before, np.ones_like(short), where=premium != before
            )
            before, short_before = premium, short
            premium = np.where(moving, np.clip(premium + short / np.maximum(slope, 1.0), 0, most), premium)
        raise self._unsupported("no premium was found that it would accept")

    def _unsupported(self, cause: str) -> EvtError:
        return EvtError(
            "reinstatements_unsupported",
            f"{type(self).__name__} cannot price paid reinstatements, a swing or commissions, since {cause}. "
            "Leave them out, or for reinstatements give the class a method with_reinstatements.",
        )

    def why_infinite(self, loss: Distribution) -> tuple[str, float | None]:
        """A sentence for the user, and the bound below which the parameter gives a finite premium, if any."""
        return needs_shape_below(loss, 1.0, "mean"), None


def needs_shape_below(loss: Distribution, bound: float, moment: str) -> str:
    return (
        f"The tail's shape is {loss.tail_index.item():.4g}, and a finite {moment} needs one below {bound:g}."
    )
