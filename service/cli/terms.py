"""The flags of `tailprice price` that describe a treaty and a model, and the requests that they come to."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field

from service.errors import InvalidInputError
from service.schemas import Input

_AS_JSON = "as the API takes it: JSON, or @FILE."


class Terms(Input):
    model_config = ConfigDict(strict=False)

    aggregate_deductible: float | None = Field(
        default=None, description="Kept of the year's total in the layer."
    )
    aggregate_limit: float | None = Field(default=None, description="The most that the layer pays in a year.")
    share: float | None = Field(default=None, description="The reinsurer's part of the layer, such as 0.25.")
    reinstatements: str | None = Field(
        default=None,
        description="The rate of each: 1,1 is two at 100%, 0 one free, none none. Unlimited and free if left out.",
    )
    treaty: str | None = Field(
        default=None,
        description=f"In place of a layer, a tower, quota share, surplus or stop loss, {_AS_JSON}",
    )
    principle: str | None = Field(default=None, description=f"In place of --rho, any principle, {_AS_JSON}")
    counts: str | None = Field(default=None, description=f"poisson, negative_binomial, or a count {_AS_JSON}")
    alae: Literal["excluded", "included", "pro_rata"] = Field(
        default="excluded", description="Expenses: excluded, included in the loss, or shared pro_rata."
    )
    policy_limits: str | None = Field(
        default=None,
        description=f"In place of the claims' own limits: none, sums_insured, or a profile {_AS_JSON}",
    )
    applies_to: Literal["payment", "ground_up"] = Field(
        default="payment", description="The payment, after each policy's deductible, or the ground_up loss."
    )
    commercial: str | None = Field(
        default=None, description=f"The subject premium, brokerage and costs, {_AS_JSON}"
    )
    offered_premium: float | None = Field(
        default=None, description="A premium whose adequacy is to be judged."
    )
    treaty_year: int | Literal["next"] | None = Field(
        default=None, description="The year to which --inflation brings the claims, or next."
    )
    inflation: float | None = Field(default=None, description="The yearly rise in amounts, such as 0.03.")
    on_level: str | None = Field(
        default=None, description=f"In place of those two, an index, exposure and development, {_AS_JSON}"
    )

    def pricing(self, retention: float | None, limit: float | None, rho: float | None) -> dict[str, Any]:
        """The fields of a premium request."""
        layer = {"retention": retention, "limit": limit, "reinstatements": _rates(self.reinstatements)}
        layer |= self.model_dump(include={"aggregate_deductible", "aggregate_limit", "share"})
        treaty = _whole_or_parts("treaty", self.treaty, layer, type="excess_of_loss")
        if self.treaty is None and retention is None:
            raise InvalidInputError("invalid_request", "Give the layer's --retention, or a whole --treaty.")
        principle = _whole_or_parts("principle", self.principle, {"rho": rho}, type="proportional_hazard")
        counts = None if self.counts is None else _parsed("counts", self.counts)
        limits = self.policy_limits
        if limits is not None and limits not in ("none", "sums_insured"):
            limits = _json("policy-limits", limits)
        return {
            "treaty": treaty,
            "principle": {"type": "net"} if principle is None else principle,
            "counts": counts,
            "alae": self.alae,
            "policy_limits": limits,
            "applies_to": self.applies_to,
            "commercial": None if self.commercial is None else _parsed("commercial", self.commercial),
            "offered_premium": self.offered_premium,
        }

    def on_levelling(self) -> Any:
        return _whole_or_parts(
            "on-level", self.on_level, self.model_dump(include={"treaty_year", "inflation"})
        )


class Tail(Input):
    model_config = ConfigDict(strict=False)

    family: Literal["auto", "gpd"] | None = Field(
        default=None, description="auto, the recommended model, or gpd, the plain maximum likelihood fit."
    )
    threshold: float | None = Field(
        default=None, description="Where the tail starts. With none of these other flags, it fits a gpd."
    )
    alpha: float | None = Field(default=None, description="The Pareto α that you expect, as a prior.")
    alpha_sd: float | None = Field(default=None, description="Its standard deviation; left out, α is known.")
    prior: str | None = Field(
        default=None, description=f"In place of those two, a prior on the tail and the count, {_AS_JSON}"
    )
    maximum_loss: float | None = Field(default=None, description="Every loss is capped at this amount.")

    def fitting(self) -> dict[str, Any]:
        """The fields of a model request."""
        prior = _whole_or_parts("prior", self.prior, self.model_dump(include={"alpha", "alpha_sd"}))
        if self.alpha_sd is not None:
            if self.alpha is None:
                raise InvalidInputError(
                    "invalid_request", "--alpha-sd is the doubt in --alpha. Give that too."
                )
            prior = {"alpha": {"mean": self.alpha, "sd": self.alpha_sd}}
        known = {"prior": prior, "maximum_loss": self.maximum_loss}
        known = {name: value for name, value in known.items() if value is not None}
        # Scripts that give a threshold alone rely on the plain fit above it.
        family = self.family or ("auto" if known or self.threshold is None else "gpd")
        if known and family != "auto":
            raise InvalidInputError("invalid_request", "A prior or a maximum loss needs --family auto.")
        return {"family": family, "threshold": self.threshold, **known}


def _whole_or_parts(flag: str, whole: str | None, parts: dict[str, Any], **kind: str) -> Any:
    """An object given whole, or by the flags for its fields; None if neither."""
    given = {name: value for name, value in parts.items() if value is not None}
    if whole is None:
        return kind | given if given else None
    if given:
        others = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InvalidInputError("invalid_request", f"Give --{flag} or {others}, not both.")
    return _parsed(flag, whole)


def _parsed(flag: str, text: str) -> dict[str, Any]:
    """A JSON object, given in place or in a file. A bare word is an object of that type."""
    if text.isidentifier():
        return {"type": text}
    if not isinstance(found := _json(flag, text), dict):
        raise InvalidInputError("invalid_json", f"--{flag} takes a JSON object.")
    return found


def _json(flag: str, text: str) -> Any:
    try:
        return json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except OSError as error:
        raise InvalidInputError("unreadable_file", f"Cannot read {text[1:]}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(
            "invalid_json", f"--{flag} takes JSON or @FILE, and this is not valid JSON: {error}."
        ) from None


def _rates(text: str | None) -> list[float] | None:
    if text is None:
        return None
    if text.strip().lower() == "none":
        return []
    try:
        parts = [part.strip() for part in text.split(",")]
        return [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise InvalidInputError(
            "invalid_request",
            "--reinstatements takes the rate of each, as in 1,1 or 100%,50%, or the word none.",
        ) from None
