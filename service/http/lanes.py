"""The threads that do a request's work, so that the event loop never waits for it, and what stops that work."""

import asyncio
import contextvars
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive

import evt
from service.errors import BusyError, UnavailableError
from service.store import Store

P = ParamSpec("P")
T = TypeVar("T")

incoming: contextvars.ContextVar[Receive | None] = contextvars.ContextVar("incoming", default=None)
"""Where the server says that this request's caller has hung up."""

_UNWATCHED_SECONDS = 0.1  # Most work is over by then, and is spared the cost of listening.


class _Stopped(BaseException):
    """No `except Exception` may swallow this."""


class _Outgrown(_Stopped):
    """The work has taken more of the processor than its lane allows."""


class _Leash:
    """One request's deadline, and whether anyone still waits for it."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.deadline, self.is_dropped = seconds, time.monotonic() + seconds, False

    def run(self, work: Callable[[], T], allowance: float) -> T:
        spent_at = time.thread_time() + allowance
        earliest = time.monotonic() + allowance

        def check(_: float) -> None:
            if self.is_dropped or (moment := time.monotonic()) > self.deadline:
                raise _Stopped
            if moment > earliest and time.thread_time() > spent_at:
                raise _Outgrown

        with evt.watch(check):
            return work()

    def too_slow(self) -> UnavailableError:
        return UnavailableError(
            "time_limit",
            f"The request was stopped at this server's limit of {self.seconds:g} seconds. Ask for less, send it as a "
            "job, or raise TAILPRICE_MAX_REQUEST_SECONDS.",
        )


class Lane:
    """A few threads and a bounded line of work before them. Calling it runs `operation(store, …)` there.

    Numerics that take more than `allowance` seconds of the processor start again in the lane `overflow`. They have
    stored nothing by then. To wait in place instead, they would hold their thread, their memory and any lock.
    """

    def __init__(
        self,
        store: Store,
        work: str,
        threads: int,
        most_waiting: int,
        allowance: float = math.inf,
        overflow: "Lane | None" = None,
    ) -> None:
        self._store, self._work, self._allowance, self._overflow = store, work, allowance, overflow
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=work)
        self._capacity = threads + most_waiting
        self._admitted = 0

    def check_room(self) -> None:
        if self._admitted >= self._capacity:
            raise BusyError("too_busy", f"Too many {self._work} are waiting. Send the request again shortly.")

    async def __call__(
        self, operation: Callable[Concatenate[Store, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        leash = _Leash(self._store.settings.max_request_seconds)
        try:
            return await self._run(partial(operation, self._store, *args, **kwargs), leash)
        except _Stopped:
            raise leash.too_slow() from None
        finally:
            leash.is_dropped = True

    async def _run(self, work: Callable[[], T], leash: _Leash) -> T:
        self.check_room()
        self._admitted += 1
        queued = self._pool.submit(contextvars.copy_context().run, leash.run, work, self._allowance)
        try:
            return await _result(queued, leash)
        except _Outgrown:
            assert self._overflow is not None
        finally:
            queued.cancel()
            self._admitted -= 1
        return await self._overflow._run(work, leash)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


async def _result(queued: "Future[T]", leash: _Leash) -> T:
    result = asyncio.wrap_future(queued)
    result.add_done_callback(lambda done: done.cancelled() or done.exception())
    await asyncio.wait([result], timeout=_UNWATCHED_SECONDS)
    if result.done():
        return result.result()
    hung_up = asyncio.create_task(_hung_up())
    either: list[asyncio.Future[Any]] = [result, hung_up]
    try:
        timeout = leash.deadline - time.monotonic()
        await asyncio.wait(either, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        if not result.done() and not hung_up.done():
            if queued.cancel():
                raise _Stopped
            # It stops at its next turn. If it is storing instead, the caller must hear that it was stored.
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not result.done():
            raise ClientDisconnect
        return result.result()
    finally:
        hung_up.cancel()


async def _hung_up() -> None:
    if (receive := incoming.get()) is None:
        await asyncio.Event().wait()
    while receive and (await receive())["type"] != "http.disconnect":
        pass
