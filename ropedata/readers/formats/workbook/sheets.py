"""Workbooks: xlsx, xls and ods. Only stored values are read; no formula or macro is run."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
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


class _Sheet(NamedTuple):
    name: str
    cells: list[list[Any]]
    metadata: SheetMetadata
    hidden: bool


def read_workbook(request: Request, notes: Notes) -> list[Table]:
    tables, skipped = [], []
    for sheet in _sheets(request):
        if table := _table(sheet, request, notes):
            tables.append(table)
        elif sheet.cells:
            where = sheet_place(request, sheet.name)
            skipped.append(f"{where}: it has no readings, and was skipped.")
    if not tables:
        raise InputError(
            f"{request.label}: no readings were found. A sheet needs a row of headers, "
            "and rows of numbers or dates under it."
        )
    for message in skipped:
        notes.add(message)
    return tables


def _table(sheet: _Sheet, request: Request, notes: Notes) -> Table | None:
    where, metadata = sheet_place(request, sheet.name), sheet.metadata
    rows = list(enumerate(sheet.cells, start=1))
    merges = {(top + 1, left, right) for (top, left), (_, right) in metadata.merged if right > left}
    if (layout := find_layout(rows, request.expected, where, merges)) is None:
        return None
    block = Body(layout, where, "row").block(rows[layout.first - 1 :], notes)
    if sheet.hidden and sheet.name not in request.sheets:
        notes.add(
            f"{where}: it is hidden, and was read like any other. To leave it out, list the "
            "others in sheets for this source."
        )
    _note_hidden_rows(block.rows, metadata.hidden_rows, where, notes)
    return Table(
        request, layout.headers, block.columns, block, sheet.name, "row", epoch=metadata.epoch
    )


def _note_hidden_rows(read: Integers, hidden: Iterable[range], where: str, notes: Notes) -> None:
    """A row may be hidden because it is old, or because it is wrong: only its author knows."""
    spans = (read.searchsorted([rows.start + 1, rows.stop + 1]) for rows in hidden)
    numbers = sorted(number for start, stop in spans for number in read[start:stop].tolist())
    if numbers:
        listing = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
        some = f"{len(numbers)} hidden rows ({listing}) were"
        notes.add(
            f"{where}: {some if len(numbers) > 1 else f'hidden row {listing} was'} read like any "
            "other. Delete a row that should not count."
        )


def _sheets(request: Request) -> Iterator[_Sheet]:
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
            yield _Sheet(name, cells, metadata, hidden[name])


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
