"""Reads the workbook on standard input. The arguments are its kind, and the limits on its bytes and cells."""

import importlib
import io
import json
import sys
from typing import Any

import python_calamine as calamine

from service.workbooks import DAMAGED, LOCKED, TOO_LARGE
from service.workbooks.cells import Appearance, cell_text


def main(kind: str, max_bytes: int, max_cells: int) -> int:
    data = sys.stdin.buffer.read()
    if sys.platform == "linux":
        import resource

        for limit, most in ((resource.RLIMIT_AS, 2 * max_bytes + (1 << 29)), (resource.RLIMIT_CORE, 0)):
            _, hard = resource.getrlimit(limit)
            resource.setrlimit(limit, (most if hard < 0 else min(most, hard), hard))
    sheets: list[dict[str, Any]] = []
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            max_cells -= (last_row + 1) * (last_column + 1)
            if max_cells < 0:
                return TOO_LARGE
            rows = sheet.to_python(skip_empty_area=False)
            sheets.append(
                {
                    "name": about.name,
                    "visible": about.visible == calamine.SheetVisibleEnum.Visible,
                    "columns": [[cell_text(cell) for cell in column] for column in zip(*rows, strict=True)],
                    "merged": sheet.merged_cell_ranges or [],
                }
            )
        seen = _appearances(kind, data)
        for each in sheets:
            each["appearance"] = vars(seen[each["name"]]) if each["name"] in seen else None
        sys.stdout.write(json.dumps(sheets))
    except MemoryError:
        return TOO_LARGE
    except calamine.PasswordError:
        return LOCKED
    except BaseException as error:  # a panic in the library is not an Exception
        return TOO_LARGE if "limit exceeded" in str(error) else DAMAGED
    return 0


def _appearances(kind: str, data: bytes) -> dict[str, Appearance]:
    """None are known of an xlsb file, or of one whose values alone can be read. The reader then warns."""
    try:
        return (
            {} if kind == "xlsb" else importlib.import_module(f"service.workbooks.{kind}").appearances(data)
        )
    except MemoryError:
        raise
    except Exception:
        return {}


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
