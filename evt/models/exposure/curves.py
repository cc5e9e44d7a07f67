"""The curves of exposure rating: how a loss is spread over a risk's sum insured, or over amounts of money."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require, require_one_of
from evt.core.uncertain import Uncertain
from evt.distributions.destruction import DestructionRate
from evt.distributions.piecewise import PiecewisePareto
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.market.matching import matched
from evt.models.parametric.curves import LAWS, curve
from evt.models.stated import factor_of, steepened

MOST_IN_DOUBT = 10
_STEEPEST_C = 10.0
_MOST_POINTS = 200


class ExposureCurve(ABC):
    """The base of the curves that `exposure_model` takes."""

    is_relative: ClassVar[bool] = True  # Whether it is of a share of the sum insured.

    @abstractmethod
    def estimate(self) -> Scenario: ...

    @abstractmethod
    def draws(self, uniforms: FloatArray) -> Scenario | None:
        """One for each column of the uniforms, or None if the curve is taken as known."""

    def check_reach(self, lowest: float, highest: float) -> None:
        """Refuse policies that pay for losses of which it knows nothing."""
        return


@dataclass(frozen=True)
class SwissRe(ExposureCurve):
    """The MBBEFD curves of one parameter. Swiss Re's Y1 to Y4 have a c of 1.5, 2, 3 and 4, and Lloyd's has 5.

    Parameters
    ----------
    c : float or Uncertain
        From 0, where every loss is total, to 10. Its doubt is a normal law, cut to that range.
    """

    c: float | Uncertain

    def __post_init__(self) -> None:
        c = Uncertain.of(self.c, "Swiss Re curve's c")
        require("Swiss Re curve's c", c.mean, at_least=0, at_most=_STEEPEST_C)
        require("standard deviation of the Swiss Re curve's c", c.sd, at_most=3)

    @staticmethod
    def _at(c: FloatArray) -> Scenario:
        law = DestructionRate.of(np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c)))
        return Scenario(law, None, {"c": c})

    def estimate(self) -> Scenario:
        return self._at(column(Uncertain.of(self.c, "c").mean))

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        c = Uncertain.of(self.c, "c")
        return self._at(c.normal(uniforms[0], 0.0, _STEEPEST_C)) if c.sd else None


@dataclass(frozen=True)
class Mbbefd(ExposureCurve):
    """The MBBEFD curve of two parameters (Bernegger 1997).

    Parameters
    ----------
    b : float or Uncertain
        Above 0. Its doubt is a gamma law.
    g : float or Uncertain
        At least 1. One loss in g is total. Its doubt is a gamma law of g − 1.
    """

    b: float | Uncertain
    g: float | Uncertain

    def __post_init__(self) -> None:
        b, g = self._given
        require("MBBEFD curve's b", b.mean, at_least=1e-30, at_most=1e30)
        require("MBBEFD curve's g", g.mean, at_least=1, at_most=1e30)
        require("standard deviation of the MBBEFD curve's b", b.sd, at_most=2 * b.mean)
        require("standard deviation of the MBBEFD curve's g", g.sd, at_most=2 * (g.mean - 1))

    @property
    def _given(self) -> tuple[Uncertain, Uncertain]:
        return Uncertain.of(self.b, "MBBEFD curve's b"), Uncertain.of(self.g, "MBBEFD curve's g")

    def estimate(self) -> Scenario:
        b, g = (column(each.mean) for each in self._given)
        return Scenario(DestructionRate.of(b, g), None, {"b": b, "g": g})

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        b, g = self._given
        drawn = {"b": b.gamma(uniforms[0]), "g": 1 + Uncertain(g.mean - 1, g.sd).gamma(uniforms[1])}
        return Scenario(DestructionRate.of(**drawn), None, drawn) if b.sd or g.sd else None


class _Table(ExposureCurve):
    """Its steps are layers of a claim, to which a piecewise Pareto is matched. So no loss heaps up at its points."""

    alpha_cv: float

    def _matched(
        self, points: Sequence[float], values: Sequence[float], nouns: tuple[str, str]
    ) -> PiecewisePareto:
        factor_of(self.alpha_cv, "alpha")
        x, y = np.array(as_floats(nouns[0], points)), np.array(as_floats(nouns[1], values))
        if x.size != y.size or not np.all((x >= 0) & (x < 1e100) & (y >= 0) & (y < 1e100)):
            raise EvtError("invalid_table", f"Give as many {nouns[1]} as {nouns[0]}, none of them negative.")
        x, y = (np.append(0.0, each[int(x[:1].sum() == y[:1].sum() == 0) :]) for each in (x, y))
        require(f"number of {nouns[0]} above 0", x.size - 1, at_least=2, at_most=_MOST_POINTS)
        if (np.diff(x) <= 1e-9 * x[1:]).any() or x[1] < 1e-100:
            raise EvtError("invalid_table", f"The {nouns[0]} must rise from each to the next, from above 0.")
        slopes = np.diff(y) / np.diff(x)
        if (falling := np.flatnonzero(slopes < 0)).size or not slopes[0] > 0:
            place = falling[0] if falling.size else 0
            raise EvtError(
                "table_not_concave",
                f"The {nouns[1]} do not rise from {amount(x[place])} to {amount(x[place + 1])}. More cover cannot "
                "cost less: correct the table.",
            )
        if (bent := np.flatnonzero(slopes[1:] > slopes[:-1] * (1 + 1e-9))).size:
            low, middle, high = map(amount, x[bent[0] : bent[0] + 3])
            raise EvtError(
                "table_not_concave",
                f"The {nouns[1]} rise faster from {middle} to {high} than from {low} to {middle}, so more losses would "
                "reach the higher layer than the lower. Correct the table. If rounding is the cause, give more digits "
                "or leave that point out.",
            )
        count = np.count_nonzero(slopes)
        return matched(x[: count + 1], np.diff(y)[:count], np.inf if count > 1 else None)[0]

    @abstractmethod
    def _law(self) -> PiecewisePareto: ...

    def __post_init__(self) -> None:
        self._law()

    def estimate(self) -> Scenario:
        return Scenario(replace(self._law(), last_alpha=column(np.inf)))

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        law = replace(self._law(), last_alpha=column(np.inf))
        factors = factor_of(self.alpha_cv, "alpha").gamma(uniforms[0])
        return Scenario(steepened(law, factors)) if self.alpha_cv else None


@dataclass(frozen=True)
class ExposureTable(_Table):
    """An exposure curve, or first-loss scale, as a table.

    Parameters
    ----------
    shares : sequence of float
        Shares of the sum insured, which rise to 1.
    values : sequence of float
        The share of the expected loss below each, which rises to 1 ever more slowly.
    alpha_cv : float, default 0.0
        The doubt, as the coefficient of variation of a gamma factor on the curve's Pareto index at every size.
    """

    shares: Sequence[float]
    values: Sequence[float]
    alpha_cv: float = 0.0

    def _law(self) -> PiecewisePareto:
        ends = [as_floats("table's points", each)[-1:] for each in (self.shares, self.values)]
        if ends != [[1.0], [1.0]]:
            raise EvtError(
                "invalid_table",
                "An exposure curve ends at a share of 1 and a value of 1: the whole sum insured holds the whole loss. "
                "Write 25% as 0.25.",
            )
        return self._matched(self.shares, self.values, ("shares", "values"))


@dataclass(frozen=True)
class IncreasedLimits(_Table):
    """A table of increased limits factors, for losses from the ground up and free of any risk load.

    Parameters
    ----------
    limits : sequence of float
        Policy limits, which rise. The last is at least the highest loss that any policy pays for.
    factors : sequence of float
        The expected loss under each, over that under any one basic limit.
    alpha_cv : float, default 0.0
        The doubt, as the coefficient of variation of a gamma factor on the curve's Pareto index at every size.
    """

    is_relative: ClassVar[bool] = False
    limits: Sequence[float]
    factors: Sequence[float]
    alpha_cv: float = 0.0

    def _law(self) -> PiecewisePareto:
        return self._matched(self.limits, self.factors, ("limits", "factors"))

    def check_reach(self, lowest: float, highest: float) -> None:
        if highest > (last := self.limits[-1]) * (1 + 1e-9):
            raise EvtError(
                "table_too_short",
                f"The table of factors ends at {amount(last)}, but the policies pay for losses up to {amount(highest)} "
                "in its money. Extend the table, and check that it is in the unit of the profile.",
            )


@dataclass(frozen=True)
class Severity(ExposureCurve):
    """A law of losses in money, from the ground up.

    Parameters
    ----------
    family : str
        One of those of `fit_family`.
    parameters : mapping
        Each is a number or an `Uncertain`. The doubt is a normal law for `mu`, and otherwise a gamma law.
    """

    is_relative: ClassVar[bool] = False
    family: str
    parameters: Mapping[str, float | Uncertain]

    def __post_init__(self) -> None:
        require_one_of("family", self.family, tuple(LAWS))
        self.estimate()
        require(
            "number of parameters in doubt",
            sum(each.sd > 0 for each in self._given.values()),
            at_most=MOST_IN_DOUBT,
        )
        for name, each in self._given.items():
            require(f"standard deviation of {name}", each.sd, at_most=10 if name == "mu" else each.mean)

    @property
    def _given(self) -> dict[str, Uncertain]:
        return {
            name: Uncertain.of(value, f"parameter {name}") for name, value in sorted(self.parameters.items())
        }

    def estimate(self) -> Scenario:
        return curve(self.family, {name: each.mean for name, each in self._given.items()}).estimate

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        rows, named = iter(uniforms), {}
        for name, each in self._given.items():
            own = next(rows) if each.sd else uniforms[0]
            named[name] = each.normal(own) if name == "mu" else each.gamma(own)
        in_doubt = any(each.sd for each in self._given.values())
        return Scenario(LAWS[self.family](**named), None, named) if in_doubt else None


@dataclass(frozen=True)
class OfModel(ExposureCurve):
    """The law of a model's claims, in money."""

    is_relative: ClassVar[bool] = False
    model: Model

    def __post_init__(self) -> None:
        model = self.model
        if (
            model.describes != "claim"
            or model.amounts != "ground_up"
            or model.estimate.severity.floor.item() < 0
        ):
            raise EvtError(
                "curve_unsuitable",
                f"This {model.family} model is no law of single losses from the ground up, so a profile's limits "
                "cannot be applied to it. Use an mbbefd, or a family that was fitted to claims.",
            )

    def estimate(self) -> Scenario:
        return Scenario(self.model.estimate.severity)

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        drawn = self.model.draws
        return drawn and Scenario(drawn.severity.take(np.arange(uniforms.shape[1]) % drawn.rows))

    def check_reach(self, lowest: float, highest: float) -> None:
        if lowest < (threshold := self.model.reporting_threshold or 0.0):
            raise EvtError(
                "curve_unsuitable",
                f"The curve knows no losses below {amount(threshold)}, but the premium pays for them too, so it would "
                "all go to the large losses and the price would be far too high. Use a curve from the ground up.",
            )


class OfMbbefd(OfModel):
    """The curve of a model from `fit_mbbefd`."""

    is_relative: ClassVar[bool] = True

    @staticmethod
    def _of(scenario: Scenario) -> Scenario:
        return Scenario(DestructionRate.of(**scenario.parameters), None, scenario.parameters)

    def estimate(self) -> Scenario:
        return self._of(self.model.estimate)

    def draws(self, uniforms: FloatArray) -> Scenario | None:
        return self.model.draws and self._of(self.model.draws)

    def check_reach(self, lowest: float, highest: float) -> None:
        return
