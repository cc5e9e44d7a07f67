"""Lets a public function of a sample take plain losses or a table too."""

from collections.abc import Callable, Mapping
from functools import wraps
from os import PathLike
from typing import Any, Concatenate, TypeAlias, cast

from numpy.typing import ArrayLike

from evt.core.arguments import Answer, Arguments, checked
from evt.core.errors import EvtError
from evt.core.results import Result
from evt.data.sample import Sample
from evt.data.tables import is_table
from evt.data.triangle import Triangle

SampleLike: TypeAlias = Sample | Triangle | ArrayLike | Mapping[str, ArrayLike]


def takes_claims(
    function: Callable[Concatenate[Sample, Arguments], Answer],
) -> Callable[Concatenate[SampleLike, Arguments], Answer]:
    """The first argument is made a sample, and the others are `checked`."""
    inner = checked(function)

    @wraps(function)
    def call(sample: SampleLike, *given: Arguments.args, **named: Arguments.kwargs) -> Answer:
        return inner(as_sample(sample), *given, **named)

    return cast(Callable[Concatenate[SampleLike, Arguments], Answer], call)


def as_sample(claims: Any) -> Sample:
    if isinstance(claims, Sample):
        return claims
    if isinstance(claims, Triangle):
        return claims.latest
    if is_table(claims):
        return Sample.from_table(claims)
    if isinstance(claims, str | PathLike):
        raise EvtError(
            "invalid_argument", "The sample is a path. Read the file with service.notebook.read_sample."
        )
    if isinstance(claims, Result):
        raise EvtError("invalid_argument", f"The sample must be claims, but is a {type(claims).__name__}.")
    return Sample(claims)
