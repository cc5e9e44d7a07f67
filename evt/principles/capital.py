"""The cost-of-capital principle."""

from dataclasses import dataclass

from evt.core.arrays import FloatArray, column
from evt.core.errors import require
from evt.distributions.base import Distribution
from evt.inference.measures import tail_measures
from evt.principles.base import Principle
from evt.treaties.recoveries import Recoveries


@dataclass(frozen=True)
class CostOfCapital(Principle):
    """The expected loss plus a return on the capital that, with the premium, makes up the tail value at risk.

    That is (E Y + rate · TVaR) / (1 + rate). The treaty stands alone, with no credit for the rest of a portfolio.

    Parameters
    ----------
    rate : float
        The return on that capital: 10% is 0.1.
    probability : float
        The level of the tail value at risk.
    """

    rate: float
    probability: float

    def __post_init__(self) -> None:
        require("rate of return, of which 10% is written 0.1,", self.rate, at_least=0, at_most=1)
        require("probability", self.probability, above=0, below=1)

    def premium(self, loss: Distribution) -> FloatArray:
        if not self.rate:
            return loss.mean()
        return (loss.mean() + self.rate * tail_measures(loss, column(self.probability))[1]) / (1 + self.rate)

    def with_reinstatements(self, recoveries: Recoveries) -> FloatArray:
        """It is a distortion, so it adds up over the bands of the cover."""
        return recoveries.balance([self.premium(band) for _, band in recoveries.bands])
