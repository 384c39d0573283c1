"""The metadata of an xlsx file's sheets, from a quick pass over their XML."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from html import unescape
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from ropedata.readers.document import Request, Uncalculated, sheet_place
from ropedata.readers.formats.workbook.metadata import (
    EPOCH_1904,
    ERROR,
    NumberFormat,
    SheetMetadata,
    number_format,
    require_compact,
)

_WORKBOOK = "xl/workbook.xml"
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)\b([^>]*)>")
_CELL_END = re.compile(rb"</(?:\w+:)?c>|\Z")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{0,3})(\d+)""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>]*>([^<]*)")
_HIDDEN = re.compile(rb"""\bhidden=["'][1t]""")
_BUILT_IN_FORMATS = dict.fromkeys(["9", "10"], NumberFormat.PER_CENT) | dict.fromkeys(
    ["18", "19", "20", "21", "22", "45", "46", "47"], NumberFormat.TIME
)


def xlsx_metadata(archive: ZipFile, request: Request) -> dict[str, SheetMetadata]:
    styles, stale = _styles(archive), _is_set(archive, "calcPr", "fullCalcOnLoad")
    from_1904 = _is_set(archive, "workbookPr", "date1904")
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {}
    for sheet in _elements(archive, _WORKBOOK, "sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in archive.namelist():
            name = sheet.get("name", "")
            sheets[name] = _sheet(archive.read(part), styles, stale, sheet_place(request, name))
            if from_1904:
                sheets[name].epoch = EPOCH_1904
    return sheets


def _sheet(
    xml: bytes, styles: Mapping[int, NumberFormat], stale: bool, where: str
) -> SheetMetadata:
    """A program that cannot calculate marks its workbook `stale`, and stores 0 or nothing."""
    metadata, height, width, row, column = SheetMetadata(), 0, 0, 0, 0
    has_formulas = _FORMULA.search(xml) is not None
    for cell in _ROW_OR_CELL.finditer(xml):
        is_row, attributes = cell[1] == b"row", cell[2]
        # A row or a cell that gives no address follows the one before.
        row, column = (row + 1, 0) if is_row else (row, column + 1)
        if address := _ADDRESS.search(attributes):
            row, column = int(address[2]), 0
            for letter in address[1]:
                column = column * 26 + letter - ord("A") + 1
        if is_row and _HIDDEN.search(attributes):
            metadata.hidden_rows.append(range(row - 1, row))
        if is_row or attributes.endswith(b"/"):
            continue
        height, width = max(height, row), max(width, column)
        style = _STYLE.search(attributes)
        shown_as = styles.get(int(style[1]) if style else 0)
        if not (has_formulas or shown_as or b't="e"' in attributes):
            continue
        end = _CELL_END.search(xml, cell.end())
        contents, at = xml[cell.end() : end and end.start()], (row - 1, column - 1)
        kind, value = _first(_TYPE, attributes) or "n", _first(_VALUE, contents)
        is_empty = value is None or (value == "" and kind != "str")
        formula = _first(_FORMULA, contents)
        if formula is not None and (is_empty or (stale and value in ("0", "0.0"))):
            metadata.shown[at] = Uncalculated(f"={unescape(formula) or '…'}")
        elif kind == "e" and value != "#N/A":
            metadata.shown[at] = ERROR
        elif shown_as and kind == "n" and value:
            with suppress(ValueError):
                metadata.add_number(at, float(value), shown_as)
    require_compact(height, width, where)
    return metadata


def _first(pattern: re.Pattern[bytes], xml: bytes) -> str | None:
    match = pattern.search(xml)
    return match[1].decode(errors="replace").strip() if match else None


def _styles(archive: ZipFile) -> dict[int, NumberFormat]:
    formats = _BUILT_IN_FORMATS | {
        custom.get("numFmtId", ""): number_format(custom.get("formatCode", ""))
        for custom in _elements(archive, "xl/styles.xml", "numFmt")
    }
    styles = next(_elements(archive, "xl/styles.xml", "cellXfs"), ())
    kinds = (formats.get(style.get("numFmtId", "")) for style in styles)
    return {index: kind for index, kind in enumerate(kinds) if kind}


def _is_set(archive: ZipFile, tag: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in _elements(archive, _WORKBOOK, tag))


def _elements(archive: ZipFile, part: str, tag: str) -> Iterator[Element]:
    if part in archive.namelist():
        yield from fromstring(archive.read(part)).iterfind(f".//{{*}}{tag}")
