"""What a report is made of. The page and the workbook each show these same parts in their own way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from evt.diagnostics import Chart
from service.reports.figures import Figure

Cell: TypeAlias = Figure | str | None


@dataclass(frozen=True)
class Text:
    """`of_page` ends the text on the page alone, as it is of how the page shows its figures."""

    text: str
    minor: bool = False
    of_page: str = ""


@dataclass(frozen=True)
class Facts:
    """Those with no value are not shown."""

    pairs: Mapping[str, Cell]
    title: str = ""


@dataclass(frozen=True)
class Headline:
    figures: Mapping[str, Figure]


@dataclass(frozen=True)
class Table:
    """`has_total` is whether the last row sums the others."""

    head: list[str]
    rows: list[list[Cell]]
    title: str = ""
    has_total: bool = False

    @classmethod
    def of(
        cls, rows: Sequence[Mapping[str, Cell]], title: str = "", *, has_total: bool = False
    ) -> "Table | None":
        """Without the columns that are empty throughout; None if that leaves only the rows' names."""
        names = dict.fromkeys(name for row in rows for name in row)
        head = [name for name in names if any(row.get(name) for row in rows)]
        cells = [[row.get(name) for name in head] for row in rows]
        return cls(head, cells, title, has_total) if len(head) > 1 else None


@dataclass(frozen=True)
class Warnings:
    messages: list[str]


@dataclass(frozen=True)
class Charts:
    """They are worked out only when they are drawn."""

    makers: Sequence[Callable[[], Chart]]


@dataclass(frozen=True)
class Command:
    title: str
    text: str


Block: TypeAlias = Text | Facts | Headline | Table | Warnings | Charts | Command


@dataclass(frozen=True)
class Section:
    """`sheet` is the workbook's sheet that holds it."""

    id: str
    title: str
    sheet: str
    blocks: list[Block]


def section(id: str, title: str, sheet: str, blocks: Iterable[Block | None]) -> Section:
    return Section(id, title, sheet, [block for block in blocks if block])


@dataclass(frozen=True)
class Report:
    """`interval` is the name of its intervals, such as "95% interval"."""

    title: str
    subject: str
    dated: str | None
    interval: str
    sections: list[Section]
    technical: list[Section]
