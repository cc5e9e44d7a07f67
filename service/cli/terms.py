"""The flags of `tailprice price` that describe a treaty and its price, and the request that they come to."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from service.cli import amounts
from service.cli.amounts import Amount, Share
from service.cli.objects import AS_JSON, as_json, as_object, flag, given, refusal, whole_or_parts
from service.schemas import Caution, Input


class Terms(Input):
    model_config = ConfigDict(strict=False, defer_build=True)

    layer: list[str] = Field(
        default=[], title="LAYER", description='"5m xs 5m", or "5m xs 5m with 2@100%". Repeat it for a tower.'
    )
    retention: Amount | None = Field(
        default=None, title="AMOUNT", description="In its place, where one layer starts."
    )
    limit: Amount | None = Field(
        default=None, title="AMOUNT", description="Its width; unlimited if left out."
    )
    reinstatements: str | None = Field(
        default=None,
        title="RATES",
        description="2@100%, 1@free, 100%,50% or none. Left out, unlimited and free.",
    )
    aggregate_deductible: Amount | None = Field(
        default=None, title="AMOUNT", description="Kept of the year's total in the layer."
    )
    aggregate_limit: Amount | None = Field(
        default=None, title="AMOUNT", description="The most that the layer pays in a year."
    )
    share: Share | None = Field(
        default=None, title="SHARE", description="The reinsurer's part of each layer."
    )
    treaty: str | None = Field(
        default=None,
        title="JSON",
        description=f"In place of layers, any treaty, such as a quota share, {AS_JSON}",
    )
    rho: float | None = Field(
        default=None,
        title="NUMBER",
        description="The proportional hazard loading, from 1. Left out, no loading.",
    )
    principle: str | None = Field(
        default=None, title="JSON", description=f"In place of --rho, any principle, {AS_JSON}"
    )
    subject_premium: Amount | None = Field(
        default=None,
        title="AMOUNT",
        description="The treaty year's premium. Gives a rate, and scales a profile.",
    )
    brokerage: Share | None = Field(
        default=None, title="SHARE", description="Of the quoted premium, such as 10%."
    )
    expenses: Share | None = Field(default=None, title="SHARE", description="The reinsurer's own, likewise.")
    commercial: str | None = Field(
        default=None, title="JSON", description=f"In place of those three, the commercial terms, {AS_JSON}"
    )
    offered_premium: list[Amount] = Field(
        default=[], title="AMOUNT", description="An offer to judge: the total, or repeated for each layer."
    )
    discount: Share | None = Field(
        default=None, title="SHARE", description="A yearly rate of interest, for claims with a paid history."
    )
    per_claim: bool = Field(default=False, description="Price one claim rather than a year.")
    counts: str | None = Field(
        default=None, title="JSON", description=f"poisson, negative_binomial, or a count {AS_JSON}"
    )
    alae: Literal["excluded", "included", "pro_rata"] = Field(
        default="excluded", description="Expenses: excluded, included in the loss, or shared pro_rata."
    )
    policy_limits: str | None = Field(
        default=None,
        title="JSON",
        description=f"In place of the claims' own limits: none, sums_insured, or a profile {AS_JSON}",
    )
    applies_to: Literal["payment", "ground_up"] = Field(
        default="payment", description="The payment, after each policy's deductible, or the ground_up loss."
    )

    def pricing(self) -> dict[str, Any]:
        """The fields of a premium request."""
        principle = whole_or_parts("principle", self.principle, {"rho": self.rho}, type="proportional_hazard")
        limits, offers = self.policy_limits, self.offered_premium
        if limits is not None and limits not in ("none", "sums_insured"):
            limits = as_json("policy_limits", limits)
        return {
            "treaty": self._treaty(),
            "principle": {"type": "net"} if principle is None else principle,
            "basis": "per_claim" if self.per_claim else "annual",
            "counts": None if self.counts is None else as_object("counts", self.counts),
            "alae": self.alae,
            "policy_limits": limits,
            "applies_to": self.applies_to,
            "commercial": whole_or_parts(
                "commercial",
                self.commercial,
                self.model_dump(include={"subject_premium", "brokerage", "expenses"}),
            ),
            "offered_premium": offers[0] if len(offers) == 1 else offers or None,
            "discount": None if self.discount is None else {"rate": self.discount},
        }

    def cautions(self) -> list[Caution]:
        written = [self.reinstatements, *(rates for _, rates in self._layers())]
        doubts = [amounts.reinstatement_doubt(text) for text in written if text is not None]
        return [Caution(code="reinstatements_are_rates", message=doubt) for doubt in doubts if doubt]

    def _layers(self) -> list[tuple[dict[str, Any], str | None]]:
        try:
            return [amounts.layer(text) for text in self.layer]
        except ValueError as error:
            raise refusal(f"--layer: {error}.") from None

    def _treaty(self) -> Any:
        own = given(self.model_dump(include={"retention", "limit"}))
        yearly = given(self.model_dump(include={"aggregate_deductible", "aggregate_limit"}))
        shared = yearly | given({"share": self.share, "reinstatements": _rates(self.reinstatements)})
        if self.treaty is not None:
            return whole_or_parts("treaty", self.treaty, own | shared | {"layer": self.layer or None})
        if not self.layer:
            if self.retention is None:
                raise refusal('Give a --layer such as "5m xs 5m", its --retention, or a whole --treaty.')
            return {"type": "excess_of_loss", **own, **shared}
        if own:
            raise refusal(f"Give --layer or {', '.join(map(flag, own))}, not both.")
        if yearly and self.layer[1:]:
            raise refusal(
                f"{flag(next(iter(yearly)))} could be meant for one layer, for each or for all. Give the tower as "
                "--treaty, with each layer's own terms."
            )
        layers = [
            {"type": "excess_of_loss", **layer, **shared, **given({"reinstatements": _rates(rates)})}
            for layer, rates in self._layers()
        ]
        return {"type": "tower", "layers": layers} if layers[1:] else layers[0]


def _rates(text: str | None) -> list[float] | None:
    try:
        return None if text is None else amounts.reinstatement_rates(text)
    except ValueError as error:
        raise refusal(f"Reinstatements of {text!r:.40} cannot be read: {error}.") from None
