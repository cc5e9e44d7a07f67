"""What the numerics refuse, and what they warn of."""

import math
from dataclasses import dataclass
from typing import Any

from evt.core.storable import Storable


class EvtError(ValueError):
    """A refusal. It is a `ValueError`, and keeps its arguments as attributes.

    Parameters
    ----------
    code : str
        A stable name for its kind.
    detail : str
        The cause, and the way out.
    **facts
        Anything more that a program can use, such as the rows at fault.
    """

    def __init__(self, code: str, detail: str, **facts: Any) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.facts = facts

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.detail), self.__dict__


@dataclass(frozen=True)
class Caution(Storable, tag="Caution"):
    """A warning: something that a careful actuary would flag beside the answer.

    Attributes
    ----------
    code : str
        A stable name for its kind.
    message : str
        The cause, and what to do.
    """

    code: str
    message: str


def amount(value: float) -> str:
    """A number as it is written in a message: six digits, and no exponent at the sizes of money."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def require(
    name: str,
    value: float,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> None:
    """Refuse an argument that is not a finite number in the stated range."""
    try:
        if above < value < below and at_least <= value <= at_most:
            return
    except (TypeError, ValueError):
        raise EvtError("invalid_argument", f"The {name} must be one number, but is {value!r:.60}.") from None
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    wanted = " and ".join(f"{word} {amount(bound)}" for word, bound in bounds.items() if math.isfinite(bound))
    raise EvtError("invalid_argument", f"The {name} must be {wanted or 'finite'}, but is {amount(value)}.")


def require_one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise EvtError("invalid_argument", f"The {name} must be one of {', '.join(choices)}, not {value!r}.")
