"""Every payment under a cover, in each kind of year. Terms that depend on the losses are all priced from this."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, Floats, IntArray, column
from evt.distributions.base import Distribution
from evt.distributions.discrete import Discrete
from evt.treaties.cover import Cover
from evt.treaties.terms import Account, Commercial

_DOUBLINGS = 12  # Terms that would need thousands of times the risk's own premium have no solution.


@dataclass(frozen=True, eq=False)
class Settlement:
    """Years that use the amounts `used` of the cover, with these `masses`. The first has no recovery at all.

    `beyond` is the law of any recoveries above the last, where every other payment has stopped changing.
    """

    cover: Cover
    commercial: Commercial
    scale: Floats
    used: FloatArray
    masses: FloatArray
    beyond: Distribution | None

    def mean(self, amounts: FloatArray) -> FloatArray:
        return (self.masses * amounts).sum(axis=1, keepdims=True)

    def premiums(self, quoted: FloatArray) -> FloatArray:
        """All that the cedant pays in each year: the swing, or else the quote with its reinstatement premiums."""
        if (swing := self.cover.swing) is None:
            return quoted * (1 + self.cover.reinstated(self.used))
        assert self.commercial.subject_premium is not None
        return swing.premium(self.scale * self.used, self.cover.share * self.commercial.subject_premium)

    def rebates(self, quoted: FloatArray) -> dict[str, FloatArray]:
        """What the reinsurer gives back in each year, by the name of the term."""
        account = Account(self.premiums(quoted), self.scale * self.used, np.arange(self.used.shape[1]) == 0)
        return {term.name: term.due(account) for term in self.cover.rebates}

    def _adjustments(self, premium: FloatArray) -> FloatArray:
        """What each year costs the reinsurer beside its recoveries, at this risk premium.

        A swing takes the place of the premium, so only its distance from its own mean counts.
        """
        if self.cover.swing is not None:
            income = self.commercial.kept * self.premiums(premium)
            return self.mean(income) - income
        due = self.cover.reinstated(self.used)
        rebates = self.rebates(self.commercial.quoted(premium, self.mean(due))).values()
        return sum(rebates, -premium * due)

    def premium_by_mean(self, wanted: FloatArray) -> FloatArray:
        """The risk premium at which the expected income, net of all terms, is what is wanted."""
        return _solved(lambda premium: wanted + self.mean(self._adjustments(premium)))

    def result(self, premium: FloatArray) -> Distribution:
        """The law of the recoveries and all terms together, at this risk premium."""
        return Discrete.of(self.scale * self.used + self._adjustments(premium), self.masses, self.beyond)

    def premium_by_law(self, charge: Callable[[Distribution], FloatArray]) -> FloatArray:
        """The risk premium that is the charge for its own `result`."""

        def needed(premium: FloatArray) -> FloatArray:
            return charge(self.result(premium))

        return _solved(needed) if self.cover.swing is None else needed(column(0.0))


def _solved(needed: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """For each row, the premium that is just what is needed at that premium. It is infinite where none is enough."""
    from scipy.optimize.elementwise import find_root  # Slow to import, and most prices never need it.

    at_zero = needed(column(0.0))
    searched = np.isfinite(at_zero) & (at_zero > 0)
    low, high = np.zeros(at_zero.shape), np.where(searched, 1.5 * at_zero, 0.0)
    for _ in range(_DOUBLINGS):
        if not (short := searched & (needed(high) > high)).any():
            break
        low, high = np.where(short, high, low), np.where(short, 2 * high, high)
    found, rows = np.where(short, np.inf, np.maximum(at_zero, 0.0)), np.flatnonzero(searched & ~short)
    trial = np.zeros(found.shape)

    def excess(premiums: FloatArray, places: IntArray) -> FloatArray:
        trial[places, 0] = premiums
        return (trial - needed(trial))[places, 0] / high[places, 0]

    if rows.size:
        solved = find_root(excess, (low[rows, 0], high[rows, 0]), args=(rows,), tolerances={"fatol": 1e-8})
        found[rows, 0] = solved.x
    return found
