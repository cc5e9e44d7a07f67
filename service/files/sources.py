"""The kind of a file, told from its bytes."""

import re
from dataclasses import replace

from service.files.delimited import read_delimited
from service.files.encodings import to_utf8
from service.files.grid import Grid
from service.files.parquet import read_parquet
from service.files.records import looks_like_json, read_json
from service.files.refusals import Limits, no_claims, unreadable
from service.files.schemas import ReadOptions, ReadWarning
from service.files.workbooks import read_workbook

_OTHER_KINDS = {
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a compressed archive",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)": "a web page or XML, whatever its name says",
}


def read_grids(data: bytes, options: ReadOptions, limits: Limits) -> list[Grid]:
    """The file's one table, or each sheet of a workbook."""
    if len(data) > limits.expanded_bytes:
        raise limits.exceeded()
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, limits, with_hidden=options.sheet is not None)
    if data.startswith(b"PAR1"):
        return [read_parquet(data, options, limits)]
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, data):
            raise unreadable(f"The file is {kind}. Save the claims as CSV or xlsx, and send that.")

    text, encoding, guessed = to_utf8(data, options.encoding)
    if text.startswith(b"```"):  # pasted from a chat or a wiki
        text = re.sub(rb"(?m)^```.*", b"", text)
    if not text or text.isspace():
        raise no_claims("The file is empty.")
    facts = {"encoding": encoding}
    grid = (
        read_json(text, limits, facts)
        if looks_like_json(text)
        else read_delimited(text, options, limits, facts)
    )
    if guessed:
        message = f"The file is not UTF-8, and was read as {encoding}. If its text looks wrong, set encoding."
        grid = replace(grid, warnings=(*grid.warnings, ReadWarning("encoding_guessed", message)))
    return [grid]
