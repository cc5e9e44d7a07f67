"""The one way in which long numerics say how far they have come, and are stopped."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])
Progress: TypeAlias = Callable[[float], None]


class _Watch:
    """The running code is doing the stretch of the watched work that has this `start` and `width`."""

    def __init__(self, watcher: Progress, outer: "_Watch | None") -> None:
        self.watcher, self.outer = watcher, outer
        self.done, self.start, self.width = 0.0, 0.0, 1.0

    def report(self, share: float) -> None:
        self.done = max(self.done, min(self.start + self.width * share, 1.0))
        self.watcher(self.done)
        if self.outer:
            self.outer.report(self.done)


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watch(watcher: Progress) -> Iterator[None]:
    """Follow, or stop, whatever this thread computes inside the block.

    Parameters
    ----------
    watcher : callable
        It is called often, with the share of the work that is done, which never falls. To stop the work, it raises
        an exception other than `EvtError`.

    Returns
    -------
    context manager
        Watchers of enclosing blocks are called too.

    Examples
    --------
    >>> shares = []
    >>> with evt.watch(shares.append):
    ...     model = evt.fit_spliced(evt.example_sample(), "weibull")
    >>> 0.5 < shares[-1] <= 1
    True
    """
    token = _watch.set(_Watch(watcher, _watch.get()))
    try:
        yield
    finally:
        _watch.reset(token)


def report(share: float = 0.0) -> None:
    """This share of the present part is done. With none, it only gives the watchers their turn to stop the work."""
    if (followed := _watch.get()) is not None:
        followed.report(share)


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """What is reported inside the block covers this stretch of the present part."""
    if (followed := _watch.get()) is None:
        yield
        return
    followed.report(start)
    outer = followed.start, followed.width
    followed.start, followed.width = followed.start + followed.width * start, followed.width * (end - start)
    try:
        yield
    finally:
        followed.start, followed.width = outer


def steps(items: Sequence[T]) -> Iterator[T]:
    """Each item, as an equal part."""
    for done, item in enumerate(items):
        with part(done / len(items), (done + 1) / len(items)):
            yield item


def turns(items: Iterable[T]) -> Iterator[T]:
    """Each item, of a loop that can be stopped but is no measure of the work."""
    for item in items:
        report()
        yield item


def silent(share: float) -> None:
    """The watcher of work that nobody watches."""


def takes_watcher(function: Function) -> Function:
    """The function's argument `progress` watches it."""

    @wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        with watch(named.get("progress", silent)):
            return function(*given, **named)

    return cast(Function, call)
