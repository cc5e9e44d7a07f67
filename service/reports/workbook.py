"""The report as an Excel workbook: its facts and tables, with every number whole and every text as text."""

import io
import math
import re
import unicodedata
from collections.abc import Sequence

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from service.reports.document import (
    Block,
    Cell,
    Charts,
    Command,
    Facts,
    Headline,
    Report,
    Table,
    Text,
    Warnings,
)
from service.reports.figures import Figure

_FIRST_WIDTH, _WIDTH, _ACROSS, _LINE = (
    36,
    15,
    7,
    15,
)  # Text runs across so many columns, in lines so many points high.
_TITLE, _HEADING, _BOLD, _PLAIN, _MUTED = (
    Font(name="Calibri", size=size, bold=bold, color=colour)
    for size, bold, colour in (
        (16, True, "1C2530"),
        (13, True, "1F5FA8"),
        (11, True, "1C2530"),
        (11, False, "1C2530"),
        (11, False, "5B6673"),
    )
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(report: Report) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "tailprice"
    sheets: dict[str, _Sheet] = {}
    for section in report.sections + report.technical:
        if blocks := [block for block in section.blocks if not isinstance(block, Charts)]:
            if section.sheet not in sheets:
                sheets[section.sheet] = _Sheet(book.create_sheet(section.sheet), report)
            sheets[section.sheet].add(section.title, blocks)
    book.save(out := io.BytesIO())
    return out.getvalue()


def file_name(report: Report, quote_id: str) -> str:
    """Of plain letters and digits alone, so that no name can reach into a header or a path."""
    plain = unicodedata.normalize("NFKD", report.title).encode("ascii", "ignore").decode()
    return "-".join([*re.findall("[A-Za-z0-9]+", plain[:60]), quote_id]) + ".xlsx"


class _Sheet:
    def __init__(self, sheet: Worksheet, report: Report) -> None:
        self._sheet, self._interval, self._row = sheet, report.interval, 1
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        for column in range(1, 25):
            sheet.column_dimensions[get_column_letter(column)].width = _WIDTH if column > 1 else _FIRST_WIDTH
        self._line(report.title, _TITLE)
        self._line(" · ".join(filter(None, [report.subject, report.dated])), _MUTED)
        self._row += 1

    def add(self, title: str, blocks: Sequence[Block]) -> None:
        self._line(title, _HEADING)
        for block in blocks:
            match block:
                case Text():
                    self._line(block.text, _MUTED if block.minor else _PLAIN)
                case Warnings():
                    for message in block.messages:
                        self._line(message)
                case Command():
                    self._facts(Facts({block.title: block.text}))
                case Facts():
                    self._facts(block)
                case Headline():
                    self._table(Table(["", "Estimate"], [[*pair] for pair in block.figures.items()]))
                case Table():
                    self._table(block)
            self._row += 1

    def _facts(self, facts: Facts) -> None:
        if facts.title:
            self._line(facts.title, _BOLD)
        for name, value in facts.pairs.items():
            if value:
                self._put(1, name, _MUTED)
                self._line(value, column=2, least=math.ceil(len(name) / _FIRST_WIDTH))

    def _line(self, value: Cell, font: Font = _PLAIN, column: int = 1, least: int = 1) -> None:
        """Across the page. A merged cell does not grow with its text, so its height is set."""
        self._put(column, value, font, "left")
        self._sheet.merge_cells(None, self._row, column, self._row, _ACROSS)
        room = ((_ACROSS - 1) * _WIDTH + _FIRST_WIDTH * (column == 1)) * 11 / font.size
        lines = max(math.ceil(len(value) / room) if isinstance(value, str) else 1, least)
        self._sheet.row_dimensions[self._row].height = min(_LINE * lines * font.size / 11, 409)
        self._row += 1

    def _table(self, table: Table) -> None:
        if table.title:
            self._line(table.title, _BOLD)
        ranged = [
            any(isinstance(cell, Figure) and cell.bounds for cell in column)
            for column in zip(*table.rows, strict=True)
        ]
        ends = [f"{self._interval}, {end} end" for end in ("lower", "upper")]
        head = [each for name, wide in zip(table.head, ranged, strict=True) for each in (name, *ends * wide)]
        for column, name in enumerate(head, 1):
            cell = self._put(column, name, _MUTED if name in ends else _BOLD)
            cell.fill = PatternFill("solid", fgColor="EEF3F9")
        lines = max(math.ceil(len(name) / (_WIDTH - 3)) for name in head[1:])
        self._sheet.row_dimensions[self._row].height = _LINE * lines
        for row in table.rows:
            self._row += 1
            if isinstance(row[0], str):
                self._sheet.row_dimensions[self._row].height = _LINE * math.ceil(
                    len(row[0][:600]) / _FIRST_WIDTH
                )
            font, column = _BOLD if table.has_total and row is table.rows[-1] else _PLAIN, 1
            for value, wide in zip(row, ranged, strict=True):
                for place, each in enumerate([value, *_ends(value)][: 3 if wide else 1]):
                    cell = self._put(column, each, _MUTED if place else font)
                    cell.border = Border(bottom=Side("thin", color="E6E9ED"))
                    if place and isinstance(value, Figure):
                        cell.number_format = _format(value)
                    column += 1
        self._row += 1

    def _put(self, column: int, value: Cell, font: Font, side: str | None = None) -> openpyxl.cell.Cell:
        cell = self._sheet.cell(self._row, column)
        if isinstance(value, Figure) and math.isfinite(value.value):
            # A float would be written to 16 digits, and some need 17.
            cell.value, cell.number_format = repr(float(value.value)), _format(value)
            cell.data_type = "n"
        elif value:
            text = "infinite" if isinstance(value, Figure) else _NOT_IN_XML.sub(" ", value)
            cell.value = re.sub(
                "_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text
            )  # which Excel would take for an escape
            # Neither on opening nor on editing is it read as a formula or an error.
            cell.data_type, cell.quotePrefix = "s", text.lstrip().startswith(tuple("=+-@#"))
        cell.font = font
        side = side or ("left" if column == 1 else "right")
        cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=not isinstance(value, Figure))
        return cell


def _ends(value: Cell) -> list[Cell]:
    if not (isinstance(value, Figure) and value.bounds):
        return [None, None]
    return [Figure(end, value.kind) if math.isfinite(end) else "unbounded" for end in value.bounds]


def _format(figure: Figure) -> str:
    if figure.kind == "chance":
        return '[>0.99]"over 99%";[<0.01]"under 1%";0%'
    if figure.kind == "percent":
        return "0.00%" if figure.value >= 0.001 or not figure.value else "0.0000%"
    if figure.kind == "year":
        return "0"
    size = abs(figure.value)
    if size >= 1000 or not size or math.isinf(size) or (figure.kind == "given" and size == round(size)):
        return "#,##0"
    return "0.00E+00" if size < 1e-4 else "#,##0." + "0" * max(2, 2 - math.floor(math.log10(size)))
