"""The appearance of an xls file's sheets."""

import io

import xlrd

from service.workbooks.cells import Appearance, may_show_currency


def appearances(data: bytes) -> dict[str, Appearance]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = [
        getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list
    ]
    formats = {style: code for style, code in enumerate(codes) if may_show_currency(code)}
    found = {}
    for sheet in book.sheets():
        found[sheet.name] = seen = Appearance()
        seen.hidden_rows = [(row, row) for row, about in sheet.rowinfo_map.items() if about.hidden]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    seen.errors.append(((row, column), xlrd.error_text_from_code.get(cell.value, "#N/A")))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in formats:
                    seen.formats.setdefault(formats[cell.xf_index], []).append((row, column))
    return found
