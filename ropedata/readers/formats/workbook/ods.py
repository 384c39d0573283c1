"""The metadata of an ods file's sheets."""

import re
from datetime import datetime
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from ropedata.readers.document import SERIAL_EPOCH, Request, Uncalculated, sheet_place
from ropedata.readers.formats.workbook.metadata import (
    ERROR,
    NumberFormat,
    SheetMetadata,
    require_compact,
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_ERROR_TEXT = re.compile(r"#[^\W\d][\w/]*[!?]?|\w+: ?5\d\d")


def ods_metadata(archive: ZipFile, request: Request) -> dict[str, SheetMetadata]:
    sheets: dict[str, SheetMetadata] = {}
    sheet, where, row, width, epoch = SheetMetadata(), "", 0, 0, SERIAL_EPOCH
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}null-date"):
                epoch = datetime.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch)))
            elif (event, element.tag) == ("start", f"{_TABLE}table"):
                name, row, width = element.get(f"{_TABLE}name", ""), 0, 0
                sheet, where = SheetMetadata(epoch=epoch), sheet_place(request, name)
                sheets[name] = sheet
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                rows, column = range(row, row + _count(element, "rows-repeated")), 0
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    sheet.hidden_rows.append(rows)
                for cell in element:
                    columns = range(column, column + _count(cell, "columns-repeated"))
                    if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                        width = max(width, columns.stop)
                        require_compact(rows.stop, width, where)
                    _add_cell(sheet, cell, rows, columns)
                    column = columns.stop
                row = rows.stop
                element.clear()
    return sheets


def _add_cell(sheet: SheetMetadata, cell: Element, rows: range, columns: range) -> None:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    # A formula that fails is stored as 0, or as no text, and only shows its error.
    if formula and _ERROR_TEXT.fullmatch(shown := "".join(cell.itertext()).strip()):
        sheet.shown |= dict.fromkeys(product(rows, columns), "" if shown == "#N/A" else ERROR)
    elif kind == "percentage" and (value := cell.get(f"{_OFFICE}value")):
        for address in product(rows, columns):
            sheet.add_number(address, float(value), NumberFormat.PER_CENT)
    elif formula and not kind and not len(cell):
        uncalculated = Uncalculated(formula.removeprefix("of:"))
        sheet.shown |= dict.fromkeys(product(rows, columns), uncalculated)
    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if down * across > 1:
        last = rows.start + down - 1, columns.start + across - 1
        sheet.merged.append(((rows.start, columns.start), last))


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
