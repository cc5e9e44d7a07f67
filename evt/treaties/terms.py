"""Terms that depend on the year's losses. Each is a function of the year that is straight between a few points."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import EvtError, amount, require
from evt.data.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT


@dataclass(frozen=True)
class Corridor:
    """The cedant keeps a share of `width` xs `start` of the year's total in the layer.

    It is taken off first. The aggregate deductible and limit then apply to what is left.

    Parameters
    ----------
    start, width : float
        Amounts, for the whole layer and before the reinsurer's share.
    share : float, default 1.0
        The part of that stretch that the cedant keeps.
    """

    name: ClassVar[str] = "corridor"
    start: float
    width: float
    share: float = 1.0

    def __post_init__(self) -> None:
        require("corridor's start", self.start, at_least=0, at_most=LARGEST_AMOUNT)
        require("corridor's width", self.width, at_least=SMALLEST_AMOUNT, at_most=LARGEST_AMOUNT)
        _require_share("corridor's share", self.share)


@dataclass(frozen=True)
class Swing:
    """The premium is the year's recoveries times a loading, within bounds that are rates on the subject premium.

    Parameters
    ----------
    loading : float
        The factor on the recoveries: 100/75ths is 1.3333.
    minimum_rate, maximum_rate : float
        The bounds, for the whole layer and before the reinsurer's share.
    fixed_rate : float, default 0.0
        Added to the loaded recoveries, before the bounds apply.
    """

    name: ClassVar[str] = "swing"
    loading: float
    minimum_rate: float
    maximum_rate: float
    fixed_rate: float = 0.0

    def __post_init__(self) -> None:
        require("swing's loading, of which 100/75ths is written 1.3333,", self.loading, above=0, at_most=10)
        for name in ("minimum_rate", "fixed_rate"):
            _require_share(f"swing's {name.replace('_', ' ')}", getattr(self, name))
        least = max(self.minimum_rate, self.fixed_rate)
        require(
            "swing's maximum rate, of which 10% is written 0.1,",
            self.maximum_rate,
            above=0,
            at_least=least,
            at_most=1,
        )

    def premium(self, recoveries: FloatArray, base: FloatArray | float) -> FloatArray:
        """`base` is the reinsurer's share of the subject premium."""
        loaded = self.fixed_rate * base + self.loading * recoveries
        return np.clip(loaded, self.minimum_rate * base, self.maximum_rate * base)


class Account(NamedTuple):
    """The kinds of year: the premium with its reinstatement premiums, the recoveries, and whether there were none."""

    premium: FloatArray
    recoveries: FloatArray
    is_clean: BoolArray


class Rebate(ABC):
    """What the reinsurer gives back of the premium. `name` is that of its figure."""

    name: ClassVar[str]

    @abstractmethod
    def due(self, account: Account) -> FloatArray: ...


@dataclass(frozen=True)
class SlidingCommission(Rebate):
    """A ceding commission that falls as the treaty's loss ratio rises.

    Parameters
    ----------
    scale : sequence of pairs
        Each is a loss ratio, and the commission at it as a share of the premium. It is straight between them, and
        level beyond. One pair is a flat commission.
    """

    name: ClassVar[str] = "commission"
    scale: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        points = list(self.scale) if isinstance(self.scale, Iterable) else []
        if not points or any(np.shape(point) != (2,) for point in points):
            raise EvtError(
                "invalid_argument", "A sliding scale is a list of pairs: a loss ratio, and its commission."
            )
        for ratio, commission in points:
            require(
                "loss ratio of a sliding scale, of which 65% is written 0.65,", ratio, at_least=0, at_most=10
            )
            require("commission, of which 25% is written 0.25,", commission, at_least=0, below=1)
        scale = tuple(sorted((ratio, commission) for ratio, commission in points))
        rises, gains = np.diff(scale, axis=0).T
        if (rises == 0).any() or (gains > 0).any():
            raise EvtError(
                "invalid_terms",
                "A sliding scale gives each loss ratio once, and its commission does not rise with the loss ratio. "
                "Check that the two are the right way round.",
            )
        object.__setattr__(self, "scale", scale)

    def due(self, account: Account) -> FloatArray:
        ratios = account.recoveries / np.maximum(account.premium, 1e-150)
        return account.premium * np.interp(ratios, *np.transpose(self.scale))


@dataclass(frozen=True)
class ProfitCommission(Rebate):
    """A share of what is left of the year's premium after an allowance and the recoveries.

    Parameters
    ----------
    share : float
        The part of that profit that goes to the cedant.
    allowance : float, default 0.0
        The part of the premium that is taken off first: the reinsurer's expenses, and any brokerage and commission
        that the clause counts.
    """

    name: ClassVar[str] = "profit_commission"
    share: float
    allowance: float = 0.0

    def __post_init__(self) -> None:
        _require_share("profit commission's share", self.share)
        _require_share("profit commission's allowance", self.allowance)

    def due(self, account: Account) -> FloatArray:
        return self.share * np.maximum(account.premium * (1 - self.allowance) - account.recoveries, 0.0)


@dataclass(frozen=True)
class NoClaimsBonus(Rebate):
    """A share of the premium, given back in a year with no recovery.

    Parameters
    ----------
    share : float
        That share.
    """

    name: ClassVar[str] = "no_claims_bonus"
    share: float

    def __post_init__(self) -> None:
        _require_share("no-claims bonus", self.share)

    def due(self, account: Account) -> FloatArray:
        return self.share * account.premium * account.is_clean


Term: TypeAlias = Corridor | Swing | Rebate


def checked_terms(terms: Sequence[Term]) -> tuple[Term, ...]:
    terms = tuple(terms) if isinstance(terms, Iterable) else (terms,)
    if not all(isinstance(term, Corridor | Swing | Rebate) for term in terms):
        raise EvtError(
            "invalid_argument", "Each of a treaty's terms is such as evt.Corridor or evt.ProfitCommission."
        )
    if len({term.name for term in terms}) < len(terms):
        raise EvtError("invalid_terms", "A treaty has each kind of term once at most.")
    return terms


def _require_share(name: str, value: float) -> None:
    require(f"{name}, of which 25% is written 0.25,", value, at_least=0, at_most=1)


@dataclass(frozen=True)
class Commercial:
    """What turns a risk premium into a quoted one. In a tower each layer bears the fixed costs and the minimum.

    Parameters
    ----------
    subject_premium : float, optional
        The cedant's premium for the treaty year, on which the rate is quoted. Left out, the model's, if it has one.
    brokerage, expenses : float, default 0.0
        Shares of the quoted premium. Reinstatement premiums bear them too.
    fixed_costs : float, default 0.0
        An amount that is incurred once. The premium paid up front and the expected reinstatement premiums share it.
    minimum_premium : float, default 0.0
        The least that is quoted.

    Examples
    --------
    >>> evt.Commercial(brokerage=0.1, expenses=0.1, fixed_costs=20).quoted(60)
    100.0
    """

    subject_premium: float | None = None
    brokerage: float = 0.0
    expenses: float = 0.0
    fixed_costs: float = 0.0
    minimum_premium: float = 0.0

    def __post_init__(self) -> None:
        if self.subject_premium is not None:
            require("subject premium", self.subject_premium, at_least=SMALLEST_AMOUNT, at_most=LARGEST_AMOUNT)
        for name in ("brokerage", "expenses", "fixed_costs", "minimum_premium"):
            require(name.replace("_", " "), getattr(self, name), at_least=0, at_most=LARGEST_AMOUNT)
        if self.kept <= 1e-9:
            raise EvtError(
                "loadings_too_high",
                f"Brokerage and expenses take {amount(100 * (1 - self.kept))}% of the premium, which leaves "
                "nothing for the losses. Together they must be under 100%: write 10% as 0.1.",
            )

    @property
    def kept(self) -> float:
        """The share of a premium that is left after brokerage and expenses."""
        return 1 - (self.brokerage + self.expenses)

    def quoted(self, risk_premium: FloatArray | float, reinstated: FloatArray | float = 0.0) -> FloatArray:
        """The premium that leaves this much for the risk, whatever the minimum.

        `reinstated` is the expected reinstatement premium for each unit paid up front.
        """
        return (risk_premium + self.fixed_costs / (1 + reinstated)) / self.kept  # type: ignore[return-value]

    def for_risk(self, quoted: FloatArray, reinstated: FloatArray) -> FloatArray:
        """The risk premium that would be `quoted` so."""
        return quoted * self.kept - self.fixed_costs / (1 + reinstated)


NO_COSTS = Commercial()
