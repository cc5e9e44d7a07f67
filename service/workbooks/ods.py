"""The appearance of an OpenDocument file's sheets."""

import io
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from service.workbooks.cells import Appearance

_ERROR = re.compile(r"#(?:N/A|[A-Z/0]{3,8}[!?])|Err:\d+")


def appearances(data: bytes) -> dict[str, Appearance]:
    found: dict[str, Appearance] = {}
    seen, row = Appearance(), 0
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}table-row"):
                row += _note_row(element, row, seen)
                element.clear()
            elif element.tag.endswith("}table"):
                found[_attributes(element).get("name", "")] = seen
                seen, row = Appearance(), 0
    return found


def _note_row(element: ElementTree.Element, row: int, seen: Appearance) -> int:
    """Returns the number of rows that the element stands for."""
    about = _attributes(element)
    rows, column = range(row, row + int(about.get("number-rows-repeated", 1))), 0
    if about.get("visibility") in ("collapse", "filter"):
        seen.hidden_rows.append((rows[0], rows[-1]))
    for cell in element:
        said = _attributes(cell)
        columns = range(column, column := column + int(said.get("number-columns-repeated", 1)))
        shown = "".join(cell.itertext()).strip()
        if "error" in said.values() or ("formula" in said and _ERROR.fullmatch(shown)):
            seen.errors += [(place, "#N/A") for place in product(rows, columns)]
        elif "currency" in said:
            seen.formats.setdefault(f"[${said['currency']}]", []).extend(product(rows, columns))
        if (spanned := int(said.get("number-rows-spanned", 1))) > 1:
            seen.merged.append(((row, columns[0]), (row + spanned - 1, columns[0])))
    return len(rows)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
