"""The appearance of an xlsx file's sheets. Patterns find it many times as fast as a parser would."""

import io
import re
import zipfile
from xml.etree import ElementTree

from service.workbooks.cells import Appearance, Place, may_show_currency

_BOOK, _LINKS, _STYLES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c(?=[^<>]* t="e")( [^<>]*)(?<!/)>(.{0,10000}?)</(?:\w+:)?c>', re.DOTALL)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^<>]* hidden="(?:1|true)")[^<>]* r="([1-9]\d{0,6})"')
_PLACE = re.compile(rb' r="([A-Z]{1,3})([1-9]\d{0,6})"')


def appearances(data: bytes) -> dict[str, Appearance]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = set(archive.namelist())
    if not parts >= {_BOOK, _LINKS}:
        return {}
    formats = _formats(archive.read(_STYLES)) if _STYLES in parts else {}
    targets = {
        link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(archive.read(_LINKS))
    }
    found = {}
    for sheet in ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet"):
        target = next((targets.get(id, "") for key, id in sheet.items() if key.endswith("}id")), "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in parts:
            found[sheet.get("name", "")] = _appearance(archive.read(part), formats)
    return found


def _formats(xml: bytes) -> dict[bytes, str]:
    """The number format of each style that may show a currency."""
    styles = ElementTree.fromstring(xml)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % style: code for style, code in enumerate(used) if may_show_currency(code)}


def _appearance(xml: bytes, formats: dict[bytes, str]) -> Appearance:
    seen = Appearance()
    if b' hidden="' in xml:
        seen.hidden_rows = [(int(row) - 1, int(row) - 1) for row in _HIDDEN_ROW.findall(xml)]
    for attributes, content in _ERROR_CELL.findall(xml) if b' t="e"' in xml else ():
        shown = re.search(rb"v>(#[A-Z/0!?]+)<", content)
        if place := _place(attributes):
            seen.errors.append((place, shown[1].decode() if shown else "#N/A"))
    styled = rb'<(?:\w+:)?c(?=[^<>]* s="(%b)")( [^<>]*)(?<!/)>' % b"|".join(formats)
    for style, attributes in re.findall(styled, xml) if formats else ():
        if place := _place(attributes):
            seen.formats.setdefault(formats[style], []).append(place)
    return seen


def _place(attributes: bytes) -> Place | None:
    if not (found := _PLACE.search(attributes)):
        return None
    return int(found[2]) - 1, sum(
        (letter - 64) * 26**power for power, letter in enumerate(found[1][::-1])
    ) - 1
