"""The flags of `tailprice price` that describe a model, and the request that they come to for each kind of file."""

from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, ValidationError

from service.cli.amounts import Amount, Share
from service.cli.objects import AS_JSON, flag, given, refusal, whole_or_parts
from service.files import KIND_NAMES, Kind
from service.models.families import request_adapter
from service.models.families.auto import AutoRequest
from service.models.families.family import FamilyRequest
from service.models.families.gpd import GpdRequest
from service.schemas import Input
from service.validation import invalid_request, validated

PRIOR_ID = "profile"  # What a blend's request calls the model of --profile.
_USUAL: dict[str, type[FamilyRequest]] = {"auto": AutoRequest, "gpd": GpdRequest}
_OF_PROFILE = {"curve", "curve_sd", "loss_ratio", "loss_ratio_sd"}
_OF_KIND: dict[Kind, set[str]] = {
    "claims": {
        *("threshold", "alpha", "alpha_sd", "prior", "maximum_loss", "profile", "profile_sheet"),
        *("treaty_year", "inflation", "develop", "development_tail", "on_level"),
    },
    "risk_profile": _OF_PROFILE,
    "event_table": {"frequency_cv", "loss_cv"},
    "year_table": {"loss_cv"},
}


class ModelFlags(Input):
    model_config = ConfigDict(strict=False, defer_build=True)

    family: str | None = Field(
        default=None,
        title="NAME",
        description="auto, which is recommended; gpd, the plain fit; or another family.",
    )
    threshold: Amount | None = Field(
        default=None,
        title="AMOUNT",
        description="Where the tail starts. With no prior or family, it fits a gpd.",
    )
    alpha: float | None = Field(
        default=None, title="NUMBER", description="The Pareto α that you expect, as a prior."
    )
    alpha_sd: float | None = Field(
        default=None, title="NUMBER", description="Its standard deviation; left out, α is known."
    )
    prior: str | None = Field(
        default=None,
        title="JSON",
        description=f"In place of those two, a prior on the tail and the count, {AS_JSON}",
    )
    maximum_loss: Amount | None = Field(
        default=None, title="AMOUNT", description="Every loss is capped at this."
    )
    treaty_year: int | Literal["next"] | None = Field(
        default=None, title="YEAR", description="The year to which the claims are brought, or next."
    )
    inflation: Share | None = Field(
        default=None, title="SHARE", description="The yearly rise in amounts, such as 3%."
    )
    develop: bool = Field(default=False, description="Take a triangle's claims to ultimate.")
    development_tail: float | None = Field(
        default=None, title="NUMBER", description="The growth after its last year, as a factor such as 1.05."
    )
    on_level: str | None = Field(
        default=None,
        title="JSON",
        description=f"In place of those four, an index, premiums and development, {AS_JSON}",
    )
    profile: Path | None = Field(
        default=None, title="FILE", description="A risk profile, to blend with the claims."
    )
    profile_sheet: str | None = Field(default=None, description="Its sheet, if it is in a workbook.")
    curve: str | None = Field(
        default=None, title="C", description="A profile's Swiss Re curve, such as 3, or any curve as JSON."
    )
    curve_sd: float | None = Field(
        default=None, title="NUMBER", description="The doubt in that c, such as 0.5."
    )
    loss_ratio: Share | None = Field(
        default=None, title="SHARE", description="A profile's expected loss ratio, such as 60%."
    )
    loss_ratio_sd: Share | None = Field(
        default=None, title="SHARE", description="The doubt in it, such as 10%."
    )
    frequency_cv: Share | None = Field(
        default=None, title="SHARE", description="The doubt in an event table's rates, such as 20%."
    )
    loss_cv: Share | None = Field(
        default=None, title="SHARE", description="The doubt in an event or year table's losses."
    )

    def request(self, kind: Kind, level: float, subject_premium: float | None) -> FamilyRequest:
        """For the file that is priced. A flag that does not suit it is refused, since it would do nothing."""
        suited = _OF_KIND[kind] | (_OF_PROFILE if self.profile else set())
        if unsuited := [
            name for name in self.model_dump(exclude_defaults=True) if name not in {"family", *suited}
        ]:
            hint = " Give the risk profile as --profile." * (kind == "claims" and unsuited[0] in _OF_PROFILE)
            raise refusal(
                f"{flag(unsuited[0])} does not apply to this file, which holds {KIND_NAMES[kind]}.{hint}"
            )
        if kind == "claims":
            return _validated(self._of_claims(), level)
        family = "exposure" if kind == "risk_profile" else kind
        if self.family not in (None, "auto", family):
            raise refusal(
                f"This file holds {KIND_NAMES[kind]}, whose family is {family}. Leave --family out."
            )
        if kind == "risk_profile":
            return self.exposure(level, subject_premium)
        return _validated({"family": family, **given(self.model_dump(include=suited))}, level)

    def exposure(self, level: float, subject_premium: float | None) -> FamilyRequest:
        if self.curve is None or self.loss_ratio is None:
            raise refusal(
                "A risk profile needs its curve and its loss ratio, with your doubt in each, as in --curve 3 "
                "--curve-sd 0.5 --loss-ratio 60% --loss-ratio-sd 10%."
            )
        try:
            curve = {"type": "swiss_re", "c": _uncertain(float(self.curve), self.curve_sd)}
        except ValueError:
            curve = whole_or_parts("curve", self.curve, {"curve_sd": self.curve_sd})
        ratio = _uncertain(self.loss_ratio, self.loss_ratio_sd)
        fields = {
            "family": "exposure",
            "curve": curve,
            "loss_ratio": ratio,
            "subject_premium": subject_premium,
        }
        return _validated(fields, level)

    def _of_claims(self) -> dict[str, Any]:
        known = given({"prior": self._prior(), "maximum_loss": self.maximum_loss})
        # Scripts that give a threshold alone rely on the plain fit above it.
        family = self.family or ("auto" if known or self.threshold is None else "gpd")
        if known and family != "auto":
            raise refusal("A prior, a profile or a maximum loss needs --family auto.")
        return {
            "family": family,
            **known,
            **given({"threshold": self.threshold, "on_level": self._on_level()}),
        }

    def _prior(self) -> Any:
        if self.alpha is None and self.alpha_sd is not None:
            raise refusal("--alpha-sd is the doubt in --alpha. Give that too.")
        if self.profile is None and self.profile_sheet is not None:
            raise refusal("--profile-sheet is the sheet of --profile. Give that too.")
        alpha = None if self.alpha is None else _uncertain(self.alpha, self.alpha_sd)
        prior = whole_or_parts("prior", self.prior, {"alpha": alpha})
        return (prior or {}) | {"model_id": PRIOR_ID} if self.profile else prior

    def _on_level(self) -> Any:
        parts = self.model_dump(include={"treaty_year", "inflation", "development_tail"})
        found = whole_or_parts("on_level", self.on_level, parts | {"develop": self.develop or None})
        if self.develop:
            del found["develop"]
            return {"treaty_year": "next", "development": "triangle"} | found
        if self.on_level is None and found and self.treaty_year is None:
            raise refusal("Say to which year the claims are brought, as in --treaty-year next.")
        return found


def _uncertain(mean: float, sd: float | None) -> Any:
    return mean if sd is None else {"mean": mean, "sd": sd}


def _validated(fields: dict[str, Any], level: float) -> FamilyRequest:
    fields = fields | {"interval": {"level": level}}
    if usual := _USUAL.get(fields["family"]):
        return validated(usual, fields)  # without the time to build every family's schema
    try:
        return request_adapter().validate_python(fields)
    except ValidationError as error:
        raise invalid_request(error.errors()) from None
