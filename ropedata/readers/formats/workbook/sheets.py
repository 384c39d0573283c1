"""Workbooks: xlsx, xls and ods. Only stored values are read; no formula or macro is run.

A program that cannot calculate stores nothing or 0 for a formula, and marks the workbook. In such a
workbook a formula's 0 is never believed. A cell that is merged down holds for each of its rows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ropedata.errors import InputError
from ropedata.readers.document import Integers, Request, Table, choose_sheets, sheet_place
from ropedata.readers.formats.workbook.metadata import Address, SheetMetadata
from ropedata.readers.formats.workbook.ods import ods_metadata
from ropedata.readers.formats.workbook.xls import xls_metadata
from ropedata.readers.formats.workbook.xlsx import xlsx_metadata
from ropedata.readers.layout.body import Body
from ropedata.readers.layout.search import find_layout
from ropedata.readers.notes import Notes, refusing_damage

LARGEST_UNPACKED = 500_000_000


def read_workbook(request: Request, notes: Notes) -> list[Table]:
    tables, skipped = [], []
    for name, cells, metadata in _sheets(request):
        where, rows = sheet_place(request, name), list(enumerate(cells, start=1))
        merges = {(top + 1, left, end) for (top, left), (_, end) in metadata.merged if end > left}
        if layout := find_layout(rows, request.expected, where, merges):
            block = Body(layout, where, "row").block(rows[layout.first - 1 :], notes)
            _note_hidden(block.rows, metadata, name in request.sheets, where, notes)
            table = Table(request, layout.headers, block.columns, block, name, "row")
            tables.append(replace(table, epoch=metadata.epoch))
        elif cells:
            skipped.append(f"{where}: it has no readings, and was skipped.")
    if not tables:
        raise InputError(
            f"{request.label}: no readings were found. A sheet needs a row of headers, "
            "and rows of numbers or dates under it."
        )
    for message in skipped:
        notes.add(message)
    return tables


def _note_hidden(
    read: Integers, sheet: SheetMetadata, is_asked_for: bool, where: str, notes: Notes
) -> None:
    """A row may be hidden because it is old, or because it is wrong: only its author knows."""
    if sheet.is_hidden and not is_asked_for:
        notes.add(
            f"{where}: it is hidden, and was read like any other. To leave it out, list the "
            "others in sheets for this source."
        )
    spans = (read.searchsorted([rows.start + 1, rows.stop + 1]) for rows in sheet.hidden_rows)
    numbers = sorted(number for start, stop in spans for number in read[start:stop].tolist())
    if numbers:
        listing = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
        some = f"{len(numbers)} hidden rows ({listing}) were"
        notes.add(
            f"{where}: {some if len(numbers) > 1 else f'hidden row {listing} was'} read like any "
            "other. Delete a row that should not count."
        )


def _sheets(request: Request) -> Iterator[tuple[str, list[list[Any]], SheetMetadata]]:
    with refusing_damage(request.label, "workbook"), request.path.open("rb") as file:
        zipped = file.read(2) == b"PK"
        by_name = _zipped_metadata(request) if zipped else {}
        file.seek(0)
        try:
            workbook = CalamineWorkbook.from_filelike(file)
        except PasswordError:
            raise InputError(
                f"{request.label}: the workbook has a password. Save a copy without one."
            ) from None
        if not zipped:  # only now, as an xlsx file with a password begins like an xls file
            by_name = xls_metadata(request)
        listed = (s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        hidden = {s.name: s.visible != SheetVisibleEnum.Visible for s in listed}
        for name in choose_sheets(request, list(hidden)):
            sheet = workbook.get_sheet_by_name(name)
            cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            metadata = by_name.get(name, SheetMetadata())
            metadata.restore(cells)
            metadata.merged = sheet.merged_cell_ranges or metadata.merged
            _fill_merged(metadata.merged, cells)
            yield name, cells, replace(metadata, is_hidden=hidden[name])


def _zipped_metadata(request: Request) -> dict[str, SheetMetadata]:
    with ZipFile(request.path) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".bin"))]
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
            raise InputError(
                f"{request.label}: it unpacks to more than the limit of "
                f"{LARGEST_UNPACKED // 10**6} MB. Save the readings as CSV, which has no limit."
            )
        read = xlsx_metadata if "xl/workbook.xml" in archive.namelist() else ods_metadata
        return read(archive, request)


def _fill_merged(ranges: Iterable[tuple[Address, Address]], cells: list[list[Any]]) -> None:
    """A rope's name or a date that is merged down several rows holds for each of them."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                if any(cell != "" for cell in row):
                    row[left] = cells[top][left]
