"""Keeps what is worked out from a sample for as long as the sample lives, so that no price sorts it again."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from evt.sample import Sample

Result = TypeVar("Result")


def remembered(work: Callable[[Sample], Result]) -> Callable[[Sample], Result]:
    """The result must not refer to the sample itself, which would then live for ever."""
    known: WeakKeyDictionary[Sample, Result] = WeakKeyDictionary()

    @wraps(work)
    def recall(sample: Sample) -> Result:
        if sample not in known:
            known[sample] = work(sample)
        return known[sample]

    return recall
