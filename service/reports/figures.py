"""A number in a report: kept whole for the workbook, and rounded for the page to what its interval supports."""

import math
from dataclasses import dataclass
from typing import Literal

from service.schemas import Estimate
from service.wording import chance, exact, number, rounded, supported_digits

# A "given" number is shown as it was given, and a "year" without a separator.
Kind = Literal["number", "percent", "chance", "given", "year"]

_PLAIN_DIGITS = 3
_BEYOND_USE = 100  # An end that is so many times its estimate, with no limit to hold it, bounds nothing.


@dataclass(frozen=True)
class Figure:
    """`error` is a sampling error, which limits the digits as an interval does. A limit holds what is `capped`."""

    value: float
    kind: Kind = "number"
    bounds: tuple[float, float] | None = None
    error: float | None = None
    capped: bool = False

    @property
    def text(self) -> str:
        if math.isinf(self.value):
            return "infinite"
        if self.kind == "year":
            return f"{self.value:.0f}"
        if self.kind == "chance":
            return chance(self.value)
        if self.kind == "given":
            return exact(round(self.value, 2) if abs(self.value) > 100 else float(f"{self.value:.6g}"))
        if self.bounds == (self.value, self.value) and self.kind == "number" and abs(self.value) >= 1000:
            return number(self.value)  # Nothing is in doubt, as with a minimum premium.
        gaps = [gap for end in self.bounds or () if (gap := abs(end - self.value))]
        doubt = max(min(gaps, default=0.0), self.error or 0.0)
        return self._shown(self.value, doubt)

    @property
    def interval(self) -> str:
        if self.bounds is None or self.bounds[0] == self.bounds[1]:
            return ""
        lower, upper = self.bounds
        low, high = (self._shown(end, abs(end - self.value) or upper - lower) for end in self.bounds)
        if math.isinf(lower):
            return "no bounds" if math.isinf(upper) else f"up to {high}, with no lower bound"
        if math.isinf(upper):
            return f"from {low}, with no upper bound"
        if not self.capped and self.kind == "number" and lower >= 0 and upper > _BEYOND_USE * self.value > 0:
            return f"from {low}, with no useful upper bound"
        return "" if low == high else f"{low} to {high}"

    def _shown(self, value: float, doubt: float) -> str:
        if math.isinf(value):
            return "infinite"
        scale, sign = (100, "%") if self.kind == "percent" else (1, "")
        digits = supported_digits(scale * value, scale * doubt) if doubt else _PLAIN_DIGITS
        if self.kind == "percent" and 0 < value < 1e-5:
            return "under 0.001%"
        text = rounded(scale * value, digits) + sign
        # Rounding must not make a certainty of what is only likely.
        is_rounded_up = self.kind == "percent" and value < 1 and text.startswith("100")
        return "over 99%" if is_rounded_up else text.replace("-", "−")


def figure(
    found: Estimate | float | None, kind: Kind = "number", *, error: float | None = None, capped: bool = False
) -> Figure | None:
    """In an answer, a value that is null is infinite, as is one end of an interval."""
    if not isinstance(found, Estimate):
        return None if found is None else Figure(found, kind, None, error)
    value = math.inf if found.value is None else found.value
    if found.lower is None and found.upper is None:
        return Figure(value, kind, None, error)
    bounds = (
        -math.inf if found.lower is None else found.lower,
        math.inf if found.upper is None else found.upper,
    )
    return Figure(value, kind, bounds, error, capped)
