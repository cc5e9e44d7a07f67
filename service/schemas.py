"""The conventions that every request and answer follows."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Protocol, Self, overload

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

import evt

STRICT = ConfigDict(strict=True, allow_inf_nan=False, extra="forbid")
MAX_LIST = 1_000
MAX_RESAMPLES = 5_000


class Input(BaseModel):
    """What a caller sends: no unknown field, no NaN or infinity, and no text or boolean for a number."""

    model_config = STRICT

    @model_validator(mode="before")
    @classmethod
    def _null_is_left_out(cls, fields: Any) -> Any:
        """Many clients send null for whatever was not set. A field with a default then takes it."""
        if not isinstance(fields, dict) or None not in fields.values():
            return fields
        defaulted = {
            name
            for name, field in cls.model_fields.items()
            if not field.is_required() and field.default is not None
        }
        return {name: value for name, value in fields.items() if value is not None or name not in defaulted}


class Output(BaseModel):
    """What the service answers."""

    model_config = ConfigDict(allow_inf_nan=False)


def example(**fields: Any) -> ConfigDict:
    """The `model_config` that shows these fields as a schema's example."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


def example_of(schema: type[BaseModel]) -> dict[str, Any]:
    extra: Any = schema.model_config["json_schema_extra"]
    return extra["examples"][0]


def _read_day(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        raise ValueError("write a date as 2021-03-04")
    return dt.date.fromisoformat(value)


def _check_printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text) or not text.strip():
        raise ValueError("a name cannot be blank or hold control characters")
    return text


Day = Annotated[dt.date, BeforeValidator(_read_day)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_check_printable)]
NameOrEmpty = Annotated[
    str, Field(max_length=200), AfterValidator(lambda text: text and _check_printable(text))
]
Id = Annotated[str, Field(min_length=1, max_length=100)]
Probability = Annotated[float, Field(gt=0, lt=1)]


def is_none(value: object) -> bool:
    """The `exclude_if` of a field that is left out where it does not apply."""
    return value is None


def finite(number: float | None) -> float | None:
    """JSON has no infinity, so what is unbounded is null."""
    return float(number) if number is not None and math.isfinite(number) else None


class Estimate(Output):
    """A number with its interval."""

    model_config = example(value=0.5035, lower=0.37, upper=0.706)

    value: float | None = Field(description="The point estimate; null if it is infinite.")
    lower: float | None = Field(description="The lower bound; null if there is no interval.")
    upper: float | None = Field(
        description="The upper bound. Null beside a numeric `lower` means that the data do not bound it."
    )

    @classmethod
    def of(cls, estimate: evt.Estimate, **more: Any) -> Self:
        value, lower, upper = finite(estimate.value), finite(estimate.lower), finite(estimate.upper)
        return cls(value=value, lower=lower, upper=upper, **more)


class Uncertain(Input):
    """A number that is known only roughly."""

    model_config = example(mean=1.5, sd=0.3)

    mean: float = Field(description="The best guess.")
    sd: float = Field(ge=0, description="Its standard deviation: the truth should lie within two of these.")


@overload
def build_uncertain(given: float | Uncertain) -> float | evt.Uncertain: ...
@overload
def build_uncertain(given: None) -> None: ...
def build_uncertain(given: float | Uncertain | None) -> float | evt.Uncertain | None:
    return evt.Uncertain(given.mean, given.sd) if isinstance(given, Uncertain) else given


class _Worded(Protocol):
    @property
    def code(self) -> str: ...
    @property
    def message(self) -> str: ...


class Caution(Output):
    """Something that a careful actuary would flag."""

    model_config = example(code="few_exceedances", message="Only 18 losses exceed the threshold.")

    code: str = Field(description="A stable name for the kind of warning.")
    message: str = Field(description="What was seen, and what it means for the numbers.")
    option: str | None = Field(
        default=None, description="The upload option that settles it.", exclude_if=is_none
    )
    choices: list[str] | None = Field(default=None, description="Values for that option.", exclude_if=is_none)


def cautions(*sources: Iterable[_Worded]) -> list[Caution]:
    """The warnings of all the sources in order, each once."""
    distinct = {(warning.code, warning.message): warning for source in sources for warning in source}
    return [Caution.model_validate(warning, from_attributes=True) for warning in distinct.values()]


class Interval(Input):
    """How the intervals of an answer are made."""

    model_config = example(method="posterior", level=0.95)

    method: Literal["posterior", "profile", "delta", "bootstrap", "none"] | None = Field(
        default=None,
        description="Left out, `posterior` where the model has one, and otherwise the best that it has.",
    )
    level: Probability = Field(default=0.95, description="The probability that an interval is to cover.")
    resamples: int | None = Field(
        default=None,
        ge=20,
        le=MAX_RESAMPLES,
        description="The size of a `bootstrap`; 500 if left out.",
        exclude_if=is_none,
    )

    def build(self) -> evt.Interval:
        return evt.Interval(self.method, self.level, self.resamples or evt.Interval.resamples)

    @classmethod
    def of(cls, interval: evt.Interval) -> Self:
        resamples = interval.resamples if interval.method == "bootstrap" else None
        return cls(method=interval.method, level=interval.level, resamples=resamples)


class Estimating(Input):
    """A request whose answer holds estimates."""

    interval: Interval = Field(default_factory=Interval, description="How the intervals are to be made.")

    @property
    def is_heavy(self) -> bool:
        """A bootstrap fits the model hundreds of times."""
        return self.interval.method == "bootstrap"


class Estimated(Output):
    """An answer that holds estimates."""

    interval: Interval = Field(description="How the intervals were made.")
    warnings: list[Caution] = Field(description="What to check before relying on these numbers.")


ESTIMATED_EXAMPLE = {"interval": example_of(Interval), "warnings": []}


_METADATA_KEY = r"[A-Za-z0-9_.-]{1,64}"
_METADATA_TEXT = r"[^\x00-\x1f\x7f]{0,500}"
_MOST_METADATA = 20
_METADATA_RULE = (
    "up to 20 keys of letters, digits, '_', '.' and '-', each with a line of up to 500 characters"
)


def _check_metadata(given: dict[str, str]) -> dict[str, str]:
    fits = (
        re.fullmatch(_METADATA_KEY, key) and re.fullmatch(_METADATA_TEXT, text) for key, text in given.items()
    )
    if len(given) > _MOST_METADATA or not all(fits):
        raise ValueError(f"metadata is {_METADATA_RULE}")
    return given


def pairs(given: Iterable[str]) -> dict[str, str]:
    """Metadata as a query gives it."""
    found: dict[str, str] = {}
    for key, colon, text in (each.partition(":") for each in given):
        if not colon or found.setdefault(key, text) != text:
            raise ValueError("write each as key:value, and give each key once")
    return _check_metadata(found)


def _check_pairs(given: list[str]) -> list[str]:
    pairs(given)
    return given


def _in_utc(moment: dt.datetime) -> dt.datetime:
    try:
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    except OverflowError:
        raise ValueError("this time is out of range") from None


Metadata = Annotated[
    Annotated[dict[str, str], AfterValidator(_check_metadata)] | None,
    Field(description=f"Your own references: {_METADATA_RULE}.", exclude_if=is_none),
]
MetadataPairs = Annotated[list[str], AfterValidator(_check_pairs)]
Instant = Annotated[dt.datetime, AfterValidator(_in_utc)]
Workspace = Annotated[str | None, BeforeValidator(lambda name: name or None)]


class KeyName(Output):
    """A key, as it was named when it acted."""

    model_config = example(id="key_0649f1c2a7b3d05e8c1a94f7b2d6", name="underwriting")

    id: str = Field(description="Its id, which is no secret.")
    name: str = Field(description="Its name.")


class Stored(Output):
    """Something kept under an id."""

    id: str = Field(description="Its id.")
    created_at: dt.datetime = Field(description="When it was stored.")
    created_by: KeyName | None = Field(default=None, description="The key that made it; null if none did.")
    workspace: Workspace = Field(
        default=None, description="The workspace that holds it; null for the common one."
    )


class Labelled(Stored):
    """The same, with the caller's own references."""

    metadata: Annotated[dict[str, str], BeforeValidator(lambda given: given or {})] = Field(
        default={}, description="Your own references."
    )


def stored_example(prefix: str) -> dict[str, Any]:
    return {"id": f"{prefix}_0649f1c2a7b3d05e8c1a94f7b2d6", "created_at": "2026-01-05T09:30:00Z"}


class PageQuery(BaseModel):
    """Which part of a list to answer with."""

    model_config = ConfigDict(extra="forbid")

    limit: int = Field(default=100, ge=1, le=MAX_LIST, description="The most items to answer with.")
    cursor: str | None = Field(default=None, description="The `next_cursor` of the page before.")


class ListQuery(PageQuery):
    """Which stored things to list."""

    created_after: Instant | None = Field(
        default=None, description="Only from this day or time on; UTC by default."
    )
    created_before: Instant | None = Field(default=None, description="Only before this day or time.")
    created_by: Name | None = Field(default=None, description="Only what the key with this id made.")
    workspace: Name | None = Field(default=None, description="Only what this workspace holds.")


class LabelledQuery(ListQuery):
    metadata: MetadataPairs = Field(
        default=[], description="Only those with this `key:value`. Repeat it for several."
    )


class Page(Output):
    """Part of a list. A subclass adds the `items`."""

    next_cursor: str | None = Field(
        default=None, description="Send it as `cursor` for the next page; null on the last."
    )
