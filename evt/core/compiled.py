"""Compiles the few inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Machine code that releases the GIL, kept on disk wherever a folder can be written to."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # A read-only install with no home folder compiles at each start instead.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A step of a compiled loop, which is written into it to save the call."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
