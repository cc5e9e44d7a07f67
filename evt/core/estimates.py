"""A number with its interval, and the request for one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from evt.core.errors import EvtError, require

Method: TypeAlias = Literal["posterior", "profile", "delta", "bootstrap", "none"]


@dataclass(frozen=True)
class Estimate:
    """A value with its interval. What is infinite or unbounded is `math.inf`, and what was not computed is None.

    Attributes
    ----------
    value : float
        The point estimate.
    lower, upper : float
        The ends of the interval.
    standard_error : float
        Where there is one.
    """

    value: float
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None

    def mapped(self, function: Callable[[float], float]) -> "Estimate":
        """A rising function of the value and of the ends of its interval."""
        bounds = (None if end is None else function(end) for end in (self.lower, self.upper))
        return Estimate(function(self.value), *bounds)


@dataclass(frozen=True)
class Interval:
    """How intervals are made.

    Parameters
    ----------
    method : {"posterior", "profile", "delta", "bootstrap", "none"}, optional
        Left out, the best that the model offers.
    level : float, default 0.95
        The chance that the interval covers the truth.
    resamples : int, default 500
        The size of a bootstrap.
    """

    method: Method | None = None
    level: float = 0.95
    resamples: int = 500

    def __post_init__(self) -> None:
        if self.method is not None and self.method not in get_args(Method):
            known = ", ".join(get_args(Method))
            raise EvtError("invalid_argument", f"The interval method must be one of {known}.")
        require("interval's level", self.level, above=0, below=1)
        require("number of resamples", self.resamples, at_least=20)

    def among(self, methods: tuple[Method, ...], subject: str) -> "Interval":
        """The interval as it will be made: by the first of the methods, unless another was asked for."""
        offered: tuple[Method, ...] = (*methods, "none")
        if self.method is None or self.method in offered:
            return replace(self, method=self.method or offered[0])
        raise EvtError(
            "interval_unavailable",
            f"{subject} cannot give a {self.method} interval for this result. Use one of: {', '.join(offered)}.",
            methods=list(offered),
        )


DEFAULT_INTERVAL = Interval()
