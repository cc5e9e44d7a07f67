"""The ways in which people write dates and amounts, and save a table."""

import csv
import io
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, table, text

DATES = {
    "iso": date.isoformat,
    "stamp": lambda day: f"{day}T23:30:00-05:00",
    "compact": lambda day: f"{day:%Y%m%d}",
    "day first": lambda day: f"{day:%d/%m/%Y}",
    "month first": lambda day: f"{day.month}/{day.day}/{day.year} 12:00 AM",
    "dotted": lambda day: f"{day:%d.%m.%Y}",
    "short": lambda day: f"{day:%d-%b-%y}",
    "long": lambda day: f"{day:%A, %B} {day.day}, {day.year}",
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
}
SEPARATORS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", ".")]


def as_csv(rows, delimiter=",", encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def as_xlsx(book):
    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in book.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(out)
    return out.getvalue()


def as_xls(book):
    workbook, out = xlwt.Workbook(), io.BytesIO()
    styles = {True: xlwt.easyxf(num_format_str="dd/mm/yyyy"), False: xlwt.easyxf()}
    for name, rows in book.items():
        sheet = workbook.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, styles[isinstance(cell, date)])
    workbook.save(out)
    return out.getvalue()


def as_ods(book):
    def stored(value):
        if isinstance(value, float):
            return table.TableCell(valuetype="float", value=value)
        if isinstance(value, date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=value))
        return cell

    document, out = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in book.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [""]:
                line.addElement(stored(value))
            sheet.addElement(line)
        document.spreadsheet.addElement(sheet)
    document.write(out)
    return out.getvalue()


def as_parquet(frame):
    out = io.BytesIO()
    frame.write_parquet(out)
    return out.getvalue()
