"""Keeps what is worked out from a sample or a model for as long as that lives, so that no price repeats it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Source = TypeVar("Source")
Result = TypeVar("Result")


def remembered(work: Callable[[Source], Result]) -> Callable[[Source], Result]:
    """The result must not refer to its source, which would then live for ever."""
    known: WeakKeyDictionary[Source, Result] = WeakKeyDictionary()

    @wraps(work)
    def recall(source: Source) -> Result:
        if source not in known:
            known[source] = work(source)
        return known[source]

    return recall
