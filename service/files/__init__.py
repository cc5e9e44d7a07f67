"""Claims and other tables as people save them, read by one reader for the API, the page and the command line."""

from service.files.export import write_csv
from service.files.other_kinds import read_table
from service.files.places import row_labels
from service.files.reader import read_claims
from service.files.refusals import only_for_other_kinds
from service.files.schemas import (
    HISTORY,
    KIND_NAMES,
    ClaimsTable,
    Kind,
    ReadAs,
    ReadOptions,
    ReadWarning,
    SkippedRow,
)

__all__ = [
    "HISTORY",
    "KIND_NAMES",
    "ClaimsTable",
    "Kind",
    "ReadAs",
    "ReadOptions",
    "ReadWarning",
    "SkippedRow",
    "only_for_other_kinds",
    "read_claims",
    "read_table",
    "row_labels",
    "write_csv",
]
