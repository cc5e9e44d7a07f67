"""A table of a report, and the cells of an estimate."""

from collections.abc import Callable
from typing import Any, NamedTuple

from service.wording import exact, number


class Table(NamedTuple):
    head: list[str]
    rows: list[list[str]]


def bounds_of(estimate: dict[str, Any], show: Callable[[float | None], str] = number) -> str:
    if estimate["lower"] is None and estimate["upper"] is None:
        return ""
    return f"{show(estimate['lower'])} to {show(estimate['upper'])}"


def row_of(name: str, estimate: dict[str, Any], show: Callable[[float | None], str] = number) -> list[str]:
    value = "infinite" if estimate["value"] is None else show(estimate["value"])
    return [name, value, bounds_of(estimate, show)]


def interval_name(level: float) -> str:
    return f"{exact(100 * level)}% interval"
