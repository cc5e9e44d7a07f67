"""Catches a caller's slips at the door of a public function, where they can still be named."""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import signature
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np

from evt.core.errors import EvtError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_WAYS_TO_MAKE = {
    "Model": "Fit one first, as with evt.fit_gpd(sample).",
    "Treaty": "Give one such as evt.ExcessOfLoss(retention, limit).",
    "Principle": "Give one such as evt.Net() or evt.ProportionalHazard(1.2).",
    "Interval": 'Give one such as evt.Interval("profile", level=0.9).',
    "Blocks": "Give evt.CalendarYears(), evt.FixedBlocks(size) or evt.GivenMaxima().",
    "ThresholdRule": "Give one such as evt.Eqd().",
    "Chart": "Make one first, as with evt.diagnostics.mean_excess(sample).",
    "Distribution": "Give one such as evt.Pareto(shape, scale), or a subclass of your own.",
}


def checked(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Refuse an argument that is annotated with one of this library's classes, and is something else."""
    wanted = [
        (place, name, kinds)
        for place, (name, parameter) in enumerate(signature(function).parameters.items())
        if (kinds := _own_classes(parameter.annotation))
    ]

    @wraps(function)
    def call(*given: Arguments.args, **named: Arguments.kwargs) -> Answer:
        for place, name, kinds in wanted:
            if place < len(given) or name in named:
                require_kind(name, given[place] if place < len(given) else named[name], *kinds)
        return function(*given, **named)

    return call


def _own_classes(annotation: Any) -> tuple[type, ...]:
    kinds = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    is_own = (
        isinstance(kind, type) and (kind is NoneType or kind.__module__[:4] == "evt.") for kind in kinds
    )
    return kinds if all(is_own) else ()


def require_kind(name: str, value: object, *kinds: type) -> None:
    if isinstance(value, kinds):
        return
    kind = kinds[0].__name__
    if isinstance(value, type) and issubclass(value, kinds):
        fault = f"is the class {value.__name__} itself. Call it, as in {value.__name__}(...)."
    else:
        fault = f"is of type {type(value).__name__}. {_WAYS_TO_MAKE.get(kind, '')}".strip()
    raise EvtError("invalid_argument", f"The argument {name} must be of the class {kind}, but {fault}")


def as_floats(name: str, values: float | Sequence[float]) -> list[float]:
    """One number or several, as a list."""
    try:
        found = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        found = np.empty((0, 0))
    if found.ndim != 1:
        raise EvtError("invalid_argument", f"The {name} must be a number, or a flat list of numbers.")
    return found.tolist()
