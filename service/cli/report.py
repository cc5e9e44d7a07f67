"""The report of `tailprice price`, whose origin is a file and a command rather than a stored quote."""

import hashlib
import shlex
import sys
from pathlib import Path

from service.errors import InvalidInputError
from service.reports.case import Case
from service.version import VERSION


def check_destination(report: Path, *files: Path | None) -> None:
    """Before the work, so that a slip costs neither the wait nor a file of data."""
    for file in files:
        if file and report.exists() and file.exists() and report.samefile(file):
            raise InvalidInputError(
                "unwritable_file", f"The report would overwrite {file}. Name another file."
            )
    if report.suffix.lower() in (".pdf", ".xls", ".xlsm", ".ods", ".csv", ".docx"):
        detail = f"A report cannot be {report.suffix}. Name an .xlsx file, or an .html one to print as PDF."
        raise InvalidInputError("unwritable_file", detail)
    if report.is_dir() or not report.parent.is_dir():
        detail = f"Cannot write {report}: name a file in a folder that exists, such as report.html."
        raise InvalidInputError("unwritable_file", detail)


def origin(files: dict[Path, bytes], seed: int) -> dict[str, str | None]:
    return {
        **{f"SHA-256 of {file}": hashlib.sha256(data).hexdigest() for file, data in files.items()},
        "Seed": str(seed),
        "Software": f"tailprice {VERSION}",
    }


def commands() -> dict[str, str]:
    return {"The command": shlex.join(["tailprice", *sys.argv[1:]])}


def save(report: Path, case: Case) -> None:
    # These are imported only now, so that a price with no report starts sooner.
    from service.reports.outline import outline

    if report.suffix.lower() == ".xlsx":
        from service.reports.workbook import write_workbook

        content = write_workbook(outline(case))
    else:
        from service.reports.page import write_page

        content = write_page(outline(case)).encode(errors="replace")
    try:
        report.write_bytes(content)
    except OSError as error:
        raise InvalidInputError("unwritable_file", f"Cannot write {report}: {error.strerror}.") from None
