"""`tailprice check`: how a file is read, with no price and nothing stored."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.flags import flags_for
from service.cli.summary import aligned, printable
from service.datasets.content import TABLES
from service.datasets.intake import Upload, read_file, take_in
from service.datasets.preview import preview
from service.datasets.schemas import FileOptions, Preview
from service.reports.reading import data_facts
from service.wording import exact

DataFile = Annotated[Path, typer.Argument(help="Claims or another table: CSV, Excel, ODS, Parquet or JSON.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]


@flags_for("options", FileOptions, panel="The file")
def check(file: DataFile, *, as_json: AsJson = False, options: FileOptions) -> None:
    """Show how claims or another table are read: the columns, the rows taken and left out, and the doubts."""
    _, content, dataset = take_in(Upload(read_file(file), options), max_claims=sys.maxsize)
    seen = preview(content, dataset)
    print(seen.model_dump_json(indent=2) if as_json else "\n".join(_lines(seen)))


def _lines(seen: Preview) -> Iterable[str]:
    yield from aligned([(label, text) for label, text in data_facts(seen).items() if text])
    if seen.kind == "claims":
        yield from _table("The first claims", seen.first_claims)
    else:
        title = f"The {'first ' * (len(seen.first_claims) < seen.count)}{TABLES[seen.kind].form}"
        yield from _table(title, [{**dict.fromkeys(seen.fields), **row} for row in seen.first_claims])
    yield from _table("The largest claims", seen.largest_claims)
    yield from _table("By year", [each.model_dump() for each in seen.by_year])
    yield ""
    yield from [f"Warning: {printable(warning.message)}" for warning in seen.warnings] or [
        "Nothing is in doubt."
    ]


def _table(title: str, rows: Sequence[Mapping[str, Any]]) -> Iterable[str]:
    def text(field: str, value: Any) -> str:
        is_amount = isinstance(value, int | float) and not isinstance(value, bool) and field != "year"
        return exact(value) if is_amount else printable("" if value is None else str(value))[:30]

    fields = list(dict.fromkeys(field for row in rows for field in row if field != "covariates"))
    cells = [fields, *([text(field, row.get(field)) for field in fields] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if rows:
        yield from ("", title)
        yield from (
            "".join(f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=True)) for row in cells
        )
