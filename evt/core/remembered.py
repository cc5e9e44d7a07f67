"""Keeps what is worked out from a sample or a model for as long as that lives, so that no price repeats it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Source = TypeVar("Source")
Found = TypeVar("Found")


def remembered(work: Callable[[Source], Found]) -> Callable[[Source], Found]:
    """The result must not refer to its source, which would then live for ever."""
    known: WeakKeyDictionary[Source, Found] = WeakKeyDictionary()

    @wraps(work)
    def recall(source: Source) -> Found:
        if source not in known:
            known[source] = work(source)
        return known[source]

    return recall
