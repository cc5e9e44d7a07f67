"""What a price assumes beside the model and the treaty."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from evt.book.limits import AppliesTo, LimitProfile, WantedLimits
from evt.core.arguments import require_kind
from evt.core.errors import EvtError, require

Alae: TypeAlias = Literal["excluded", "included", "pro_rata"]


@dataclass(frozen=True)
class Poisson:
    """Claims that arrive independently.

    Parameters
    ----------
    claims_per_year : float, optional
        Replaces the model's rate, and is taken as known. It counts the claims of the treaty year.
    above : float, optional
        The loss from the ground up above which they are counted. Left out, the data's reporting threshold, as it was
        stated before any on-levelling. An exposure model has none, and needs this.
    """

    claims_per_year: float | None = None
    above: float | None = None

    def __post_init__(self) -> None:
        _check_rate(self.claims_per_year, self.above)


@dataclass(frozen=True)
class NegativeBinomial:
    """Counts that vary more than Poisson ones: their variance is mean + contagion · mean².

    Parameters
    ----------
    claims_per_year, above : float, optional
        As for `Poisson`.
    variance_to_mean : float, optional
        That ratio, for the claims above `above`, or else for all the model's claims a year.
    contagion : float, optional
        In place of the ratio. With neither, it is estimated from the data's yearly counts.
    """

    claims_per_year: float | None = None
    variance_to_mean: float | None = None
    contagion: float | None = None
    above: float | None = None

    def __post_init__(self) -> None:
        _check_rate(self.claims_per_year, self.above, has_ratio=self.variance_to_mean is not None)
        if self.variance_to_mean is not None and self.contagion is not None:
            raise EvtError("invalid_argument", "Give the variance-to-mean ratio or the contagion, not both.")
        if self.variance_to_mean is not None:
            require("variance-to-mean ratio", self.variance_to_mean, at_least=1, at_most=1e6)
        if self.contagion is not None:
            require("contagion", self.contagion, at_least=0, at_most=1e3)


def _check_rate(claims_per_year: float | None, above: float | None, *, has_ratio: bool = False) -> None:
    if above is not None:
        require("amount above which claims are counted", above, at_least=0, at_most=1e100)
        if claims_per_year is None and not has_ratio:
            raise EvtError(
                "invalid_argument",
                "`above` says which claims were counted, so it needs claims_per_year or variance_to_mean.",
            )
    if claims_per_year is not None:
        require("number of claims a year", claims_per_year, at_least=1e-12, at_most=1e9)


@dataclass(frozen=True)
class Assumptions:
    """What a price takes as given beside the model and the treaty.

    Parameters
    ----------
    counts : Poisson or NegativeBinomial, optional
        The law of the yearly number of claims. Left out, it is Poisson at the model's rate.
    alae : {"excluded", "included", "pro_rata"}, default "excluded"
        Whether allocated expenses stay with the cedant, are included in the loss before the treaty's terms apply,
        or are shared pro rata to the loss, on top of the limit.
    policy_limits : LimitProfile or str, optional
        They cap each claim before the treaty. Left out, they are those that the model's claims carry;
        "sums_insured" adds each claim's sum insured to those, and "none" caps nothing.
    applies_to : {"payment", "ground_up"}, default "payment"
        The payment is the loss after the policy's deductible and limit. From the ground up, the deductible is not
        taken off, and losses below it count too.
    """

    counts: Poisson | NegativeBinomial | None = None
    alae: Alae = "excluded"
    policy_limits: WantedLimits = None
    applies_to: AppliesTo = "payment"

    def __post_init__(self) -> None:
        require_kind("counts", self.counts, Poisson, NegativeBinomial, type(None))
        if self.alae not in get_args(Alae):
            raise EvtError("invalid_argument", "ALAE must be excluded, included or pro_rata.")
        if self.applies_to not in get_args(AppliesTo):
            raise EvtError("invalid_argument", "A treaty applies to the payment or to the ground_up loss.")
        limits = self.policy_limits
        if not (isinstance(limits, LimitProfile) or limits in (None, "none", "sums_insured")):
            raise EvtError(
                "invalid_argument",
                'The policy limits must be a LimitProfile, "none", "sums_insured" or None.',
            )


DEFAULT_ASSUMPTIONS = Assumptions()
