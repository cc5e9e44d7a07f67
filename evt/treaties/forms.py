"""Treaties as they are written on a slip. Each is checked against a model, and comes to one cover or several."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

from evt.core.arguments import require_kind
from evt.core.errors import Caution, EvtError, amount, require
from evt.data.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT
from evt.inference.model import Model
from evt.treaties.cover import Cover
from evt.treaties.terms import Rebate, Term, checked_terms
from evt.treaties.timing import IndexClause, pattern_of

MOST_LAYERS = 20
MOST_REINSTATEMENTS = 100
_ROUND_OFF = 1e-9


class Treaty(ABC):
    """The base of all treaties.

    A subclass is a frozen dataclass of terms, whose `covers` gives a `Cover` for each layer.
    """

    premium_income: float | None = None  # The subject premium, if the terms themselves state it.

    @abstractmethod
    def covers(self, model: Model) -> tuple[Cover, ...]: ...

    @property
    def yearly_terms(self) -> list[str]:
        """Those of its terms that mean nothing for a single claim."""
        return []

    def cautions(self, covers: tuple[Cover, ...]) -> tuple[Caution, ...]:
        """What looks amiss in the terms themselves."""
        return ()


@dataclass(frozen=True)
class _OneCover(Treaty):
    """A treaty that may have terms which depend on the year's losses."""

    terms: Sequence[Term] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", checked_terms(self.terms))

    @abstractmethod
    def _cover(self, model: Model) -> Cover: ...

    def covers(self, model: Model) -> tuple[Cover, ...]:
        cover = self._cover(model)
        if not self.terms:
            return (cover,)
        named: dict[str, Any] = {term.name: term for term in self.terms if not isinstance(term, Rebate)}
        cover = replace(
            cover, **named, rebates=tuple(term for term in self.terms if isinstance(term, Rebate))
        )
        if cover.swing is not None and (cover.rebates or cover.bands()):
            raise EvtError(
                "invalid_terms",
                "A swing sets the whole premium, so it cannot go with paid reinstatements, a commission or a bonus. "
                "Leave those out, or make the reinstatements free.",
            )
        return (cover,)

    @property
    def yearly_terms(self) -> list[str]:
        return [f"a {term.name.replace('_', ' ')}" for term in self.terms]


@dataclass(frozen=True)
class ExcessOfLoss(_OneCover):
    """A layer of each claim: `limit` xs `retention`.

    Parameters
    ----------
    retention : float or "threshold"
        Where the layer starts. "threshold" is the model's own.
    limit : float, optional
        Its width. Left out, it is unlimited.
    aggregate_deductible, aggregate_limit : float, optional
        On the year's total in the whole layer, before the share.
    share : float, default 1.0
        The part of the layer that is ceded.
    reinstatements : sequence of float, optional
        The rate at which each is paid, pro rata to amount: (1, 1) is two at 100%, (0,) one free, and () none. Left
        out, there are as many as are needed, free.
    terms : sequence, optional
        Any of a `Corridor`, a `Swing`, a `SlidingCommission`, a `ProfitCommission` and a `NoClaimsBonus`.
    index_clause : IndexClause, optional
        Moves the retention and the limit with an index until a claim is paid.
    """

    retention: float | Literal["threshold"]
    limit: float | None = None
    aggregate_deductible: float | None = None
    aggregate_limit: float | None = None
    share: float = 1.0
    reinstatements: Sequence[float] | None = None
    index_clause: IndexClause | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_kind("index_clause", self.index_clause, IndexClause, type(None))
        _check_amounts(
            {
                "retention": None if self.retention == "threshold" else self.retention,
                "aggregate deductible": self.aggregate_deductible,
            },
            {"limit": self.limit, "aggregate limit": self.aggregate_limit},
        )
        _check_share(self.share)
        if self.reinstatements is None:
            return
        if not isinstance(self.reinstatements, Iterable):
            raise EvtError(
                "invalid_argument", "Reinstatements are a list of the rate of each: [1, 1] is two at 100%."
            )
        object.__setattr__(self, "reinstatements", tuple(self.reinstatements))
        if self.limit is None:
            raise EvtError(
                "reinstatements_need_limit",
                "An unlimited layer is never used up, so it has no reinstatements. "
                "Give the layer a limit, or leave the reinstatements out.",
            )
        require("number of reinstatements", len(self.reinstatements), at_most=MOST_REINSTATEMENTS)
        for rate in self.reinstatements:
            require("rate of a reinstatement, of which 100% is written 1,", rate, at_least=0, at_most=10)

    @property
    def yearly_terms(self) -> list[str]:
        given = {
            "an aggregate deductible": self.aggregate_deductible or None,
            "an aggregate limit": self.aggregate_limit,
            "reinstatements": self.reinstatements,
        }
        return [name for name, term in given.items() if term is not None] + super().yearly_terms

    def _cover(self, model: Model) -> Cover:
        clause, factor, yearly = self.index_clause, 1.0, 1.0
        if clause is not None:
            pattern = pattern_of(model, clause.payment_pattern, "An index clause")
            clause, factor = replace(clause, payment_pattern=pattern), float(clause.factors(pattern)[-1])
            yearly = factor if clause.aggregate_terms else 1.0
        limit, most = factor * (self.limit or math.inf), yearly * (self.aggregate_limit or math.inf)
        if self.reinstatements is not None:
            most = min(most, (len(self.reinstatements) + 1) * limit)
        kept, rates = yearly * (self.aggregate_deductible or 0.0), tuple(self.reinstatements or ())
        return Cover(
            factor * self._retention(model), limit, self.share, kept, most, rates, index_clause=clause
        )

    def _retention(self, model: Model) -> float:
        retention = model.threshold if self.retention == "threshold" else self.retention
        if retention is None:
            raise EvtError("no_threshold", f"A {model.family} model has no threshold. Give an amount.")
        return retention

    def cautions(self, covers: tuple[Cover, ...]) -> tuple[Caution, ...]:
        if self.reinstatements is None or self.limit is None or self.aggregate_limit is None:
            return ()
        reinstated = (len(self.reinstatements) + 1) * self.limit
        if math.isclose(reinstated, self.aggregate_limit, rel_tol=_ROUND_OFF):
            return ()
        message = (
            f"The limit and its reinstatements give {amount(reinstated)} of cover a year, but the aggregate "
            f"limit is {amount(self.aggregate_limit)}. The smaller applies, and only cover that can still be "
            "used is reinstated and paid for."
        )
        return (Caution("aggregate_limit_differs", message),)


@dataclass(frozen=True)
class Tower(Treaty):
    """Layers that each see the whole payment, on their own terms. The premium is the sum of theirs.

    Parameters
    ----------
    layers : sequence of ExcessOfLoss
        Each is an excess of loss.
    """

    layers: Sequence[ExcessOfLoss]

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "layers", tuple(self.layers) if isinstance(self.layers, Iterable) else (self.layers,)
        )
        require("number of layers in a tower", len(self.layers), at_least=1, at_most=MOST_LAYERS)
        if not all(isinstance(layer, ExcessOfLoss) for layer in self.layers):
            raise EvtError("invalid_argument", "Each layer of a tower must be an excess of loss.")

    @property
    def yearly_terms(self) -> list[str]:
        return list(dict.fromkeys(term for layer in self.layers for term in layer.yearly_terms))

    def covers(self, model: Model) -> tuple[Cover, ...]:
        return tuple(cover for layer in self.layers for cover in layer.covers(model))

    def cautions(self, covers: tuple[Cover, ...]) -> tuple[Caution, ...]:
        found = [
            replace(caution, message=f"Layer {number}: {caution.message}")
            for number, layer in enumerate(self.layers, 1)
            for caution in layer.cautions(covers)
        ]
        ends = sorted({end for cover in covers for end in (cover.retention or 0.0, cover.top)})
        for low, high in pairwise(ends):
            if math.isclose(low, high, rel_tol=_ROUND_OFF):
                continue
            shares = [cover.share for cover in covers if (cover.retention or 0.0) <= low < cover.top]
            where = f"from {amount(low)} " + (f"to {amount(high)}" if math.isfinite(high) else "up")
            if not shares:
                found.append(
                    Caution("tower_gap", f"No layer covers a claim {where}: the cedant keeps that part.")
                )
            elif len(shares) > 1:
                message = (
                    f"{len(shares)} layers overlap {where}, and together take {100 * sum(shares):.4g}% of that "
                    "part of a claim. Each is priced as if it stood alone."
                )
                found.append(Caution("tower_overlap", message))
        return tuple(found)


@dataclass(frozen=True)
class QuotaShare(_OneCover):
    """The same share of every claim.

    Parameters
    ----------
    share : float
        The part that is ceded.
    terms : sequence, optional
        Any of a `Corridor`, a `Swing`, a `SlidingCommission`, a `ProfitCommission` and a `NoClaimsBonus`.
    """

    share: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_share(self.share)

    def _cover(self, model: Model) -> Cover:
        return Cover(share=self.share)


@dataclass(frozen=True)
class Surplus(_OneCover):
    """A share of each risk that rises with its sum insured.

    Parameters
    ----------
    line : float
        The part of a sum insured that the cedant keeps.
    lines : float
        It cedes up to this many times that.
    terms : sequence, optional
        Any of a `Corridor`, a `Swing`, a `SlidingCommission`, a `ProfitCommission` and a `NoClaimsBonus`.
    """

    line: float
    lines: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_amounts({}, {"line": self.line})
        require("number of lines", self.lines, at_least=1e-6, at_most=1e12)

    def _cover(self, model: Model) -> Cover:
        return Cover(surplus=(self.line, self.lines * self.line))


@dataclass(frozen=True)
class StopLoss(_OneCover):
    """A layer of the year's total.

    Parameters
    ----------
    retention : float
        Where the layer starts.
    limit : float, optional
        Its width. Left out, it is unlimited.
    share : float, default 1.0
        The part of the layer that is ceded.
    terms : sequence, optional
        Any of a `Corridor`, a `Swing`, a `SlidingCommission`, a `ProfitCommission` and a `NoClaimsBonus`.
    premium_income : float, optional
        The subject premium on which it is rated. `of_loss_ratios` sets it.
    """

    retention: float
    limit: float | None = None
    share: float = 1.0
    premium_income: float | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_amounts({"retention": self.retention}, {"limit": self.limit})
        _check_share(self.share)

    @staticmethod
    def of_loss_ratios(
        premium_income: float, retention: float, limit: float | None = None, share: float = 1.0
    ) -> "StopLoss":
        """A cover written in loss ratios: 30% xs 110% has a retention of 1.1 and a limit of 0.3."""
        _check_amounts({}, {"premium income": premium_income})
        width = None if limit is None else limit * premium_income
        return StopLoss(retention * premium_income, width, share, premium_income=premium_income)

    @property
    def yearly_terms(self) -> list[str]:
        return ["a stop loss on the year's total", *super().yearly_terms]

    def _cover(self, model: Model) -> Cover:
        most = self.limit or math.inf
        return Cover(share=self.share, aggregate_deductible=self.retention, aggregate_limit=most)


def _check_amounts(deductibles: dict[str, float | None], limits: dict[str, float | None]) -> None:
    for name, value in deductibles.items():
        if value is not None:
            require(name, value, at_least=0, at_most=LARGEST_AMOUNT)
    for name, value in limits.items():
        if value is not None:
            require(name, value, at_least=SMALLEST_AMOUNT, at_most=LARGEST_AMOUNT)


def _check_share(share: float) -> None:
    if not 1e-12 <= share <= 1:
        raise EvtError(
            "invalid_share",
            f"A share is the part that the reinsurer takes, above 0 and at most 1, but this one is {amount(share)}. "
            "Write 25% as 0.25.",
        )
