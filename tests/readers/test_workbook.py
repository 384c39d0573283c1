import re
from datetime import date, datetime, time
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ropedata.errors import InputError
from ropedata.readers import read
from ropedata.readers.formats.workbook import sheets
from tests.fixtures.messages import assert_names, offer, refused


@pytest.fixture
def book(tmp_path):
    def save(rows, change=lambda sheet: None):
        made = Workbook()
        for row in rows:
            made.active.append(row)
        change(made.active)
        made.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save


def test_cells_formatted_as_per_cent_read_as_they_are_shown(book):
    def as_per_cent(sheet):
        sheet["B2"].number_format = sheet["B3"].number_format = "0.000%"

    for header in "strain", "strain [%]":
        strain = read(book([["t", header], [1, 0.0025], [2, 0.01234]], as_per_cent))["strain"]
        assert (strain.unit, strain.values.tolist()) == ("%", [0.25, 1.234])


def test_text_among_stored_numbers_takes_their_size(book):
    load = read(book([["load"], [10690], ["10.740"], ["10,800"]]))["load"]
    assert load.values.tolist() == [10690, 10740, 10800]
    torn = read(book([["load"], [10690], ["10,800"], ["10 900,5"]]))
    assert_names(torn.warnings[0], "decimal", "thousands")


def test_a_formula_error_is_a_bad_cell(book):
    recording = read(book([["t", "load"], [1, 2], [2, "#DIV/0!"], [3, "#N/A"], [4, 5]]))
    assert len(recording.warnings) == 1
    assert_names(recording.warnings[0], 'sheet "Sheet"', "row 3", 'column "load"')


def test_merged_names_and_times_of_day(book):
    rows = [
        ["rope", "date", "time", "load"],
        ["R1", date(2025, 3, 1), time(8, 30), 1],
        [None, date(2025, 3, 2), None, 2],
    ]
    recording = read(book(rows, lambda sheet: sheet.merge_cells("A2:A3")))
    assert recording["rope"].values.tolist() == ["R1", "R1"]
    assert recording["load"].time.tolist() == [datetime(2025, 3, 1, 8, 30), datetime(2025, 3, 2)]


def test_choosing_sheets(book):
    def second(sheet):
        other = sheet.parent.create_sheet("North")
        other.append(["load"])
        other.append([7])

    path = book([["load"], [1]], second)
    assert read(path).to_frame("North")["load"].tolist() == [7]
    assert read(path)["North/load"].values.tolist() == [7]
    assert [channel.sheet for channel in read(path, sheets="N*").channels] == ["North"]
    with refused(InputError, '"Nrth"', offer("North")):
        read(path, sheets="Nrth")


def test_a_stray_cell_far_away_is_refused_before_memory_is_taken(book):
    with refused(InputError, "log.xlsx", "stray cells"):
        read(book([["load"], [1]], lambda sheet: sheet.cell(1_000_000, 4000, "x")))


def test_an_ods_sheets_formats_and_extent(tmp_path):
    def save(*gap):
        document, table = OpenDocumentSpreadsheet(), Table(name="Log")
        cells = (
            TableCell(valuetype="string", stringvalue="strain"),
            TableCell(
                valuetype="percentage", value=0.0025, numbercolumnsrepeated=1 + 99 * len(gap)
            ),
        )
        rows = [TableRow(), *(TableRow(numberrowsrepeated=count) for count in gap), TableRow()]
        rows[0].addElement(cells[0])
        rows[-1].addElement(cells[1])
        for row in rows:
            table.addElement(row)
        document.spreadsheet.addElement(table)
        document.save(str(tmp_path / "log.ods"))
        return tmp_path / "log.ods"

    strain = read(save())["strain"]
    assert (strain.unit, strain.values.tolist()) == ("%", [0.25])
    with refused(InputError, "log.ods", "stray cells"):
        read(save(1_000_000))


def test_the_limit_on_unpacked_size(book, monkeypatch):
    monkeypatch.setattr(sheets, "LARGEST_UNPACKED", 10**6)
    path = book([["load"], [1]])
    with ZipFile(path, "a", ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", b" " * 10**6)
    with refused(InputError, "log.xlsx", "1 MB", "CSV"):
        read(path)


def test_an_xls_sheets_formats_and_errors(tmp_path):
    made = xlwt.Workbook()
    sheet = made.add_sheet("Log")
    sheet.write(0, 0, "strain [%]")
    for row, (value, shown) in enumerate([(0.0025, "0.00%"), (0.003, "0.0%"), (0.4, '0.0"%"')], 1):
        sheet.write(row, 0, value, xlwt.easyxf(num_format_str=shown))
    sheet.row(4).set_cell_error(0, "#DIV/0!")
    sheet.write(4, 1, 7)
    made.save(tmp_path / "log.xls")
    recording = read(tmp_path / "log.xls")
    assert recording["strain"].values[:3].tolist() == [0.25, 0.3, 0.4]
    assert_names(recording.warnings[0], "row 5", 'column "strain [%]"')


def test_a_name_merged_down_an_ods_sheet(tmp_path):
    document, table = OpenDocumentSpreadsheet(), Table(name="Log")
    for cells in (
        [TableCell(valuetype="string", stringvalue=name) for name in ("rope", "load")],
        [
            TableCell(valuetype="string", stringvalue="R1", numberrowsspanned=2),
            TableCell(valuetype="float", value=1),
        ],
        [CoveredTableCell(), TableCell(valuetype="float", value=2)],
    ):
        table.addElement(row := TableRow())
        for cell in cells:
            row.addElement(cell)
    document.spreadsheet.addElement(table)
    document.save(str(tmp_path / "log.ods"))
    assert read(tmp_path / "log.ods")["rope"].values.tolist() == ["R1", "R1"]


def test_dates_that_a_spreadsheet_swapped_are_refused(book):
    def log(*days):
        return read(book([["date", "load"], *([day, 1] for day in days)]))

    swapped = log(date(2025, 6, 1), "13/01/2025", "27/01/2025", date(2025, 3, 2), "17/02/2025")
    assert swapped.start is None
    assert_names(swapped.warnings[0], 'column "date"', "swapped", "day", "month")
    sound = log(date(2025, 1, 6), "13/01/2025", "27/01/2025", date(2025, 2, 3), "17/02/2025")
    assert (sound.start, sound.warnings) == (datetime(2025, 1, 6), ())


def rewritten(path, *replacements):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            for pattern, new in replacements:
                xml = re.sub(pattern, new, xml)
            archive.writestr(name, xml)
    return path


NO_VALUE = rb"<v ?/>|<v></v>"


@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>", b""])
def test_a_formula_that_was_never_calculated_is_a_bad_cell(book, stored):
    path = book([["tape", "stretch"], [1001, 1], [1002, "=A3-1000"], ["=A3+1", "=A4-1000"]])
    recording = read(rewritten(path, (NO_VALUE, stored)))
    np.testing.assert_array_equal(recording["stretch"].values, [1, np.nan, np.nan])
    assert_names(recording.warnings, "row 3", 'column "stretch"', '"=A3-1000"', "recalculate")


def test_a_formula_that_was_calculated_may_be_zero(book):
    path = book([["tape", "stretch"], [1000, "=A2-1000"]])
    recording = read(rewritten(path, (NO_VALUE, b"<v>0</v>"), (b' fullCalcOnLoad="1"', b"")))
    assert (recording["stretch"].values.tolist(), recording.warnings) == ([0], ())


def test_bare_serials_count_from_the_workbooks_own_epoch(book):
    def from_1904(sheet):
        sheet.parent.epoch = CALENDAR_MAC_1904

    assert read(book([["Date", "load"], [45741, 1]])).start == datetime(2025, 3, 25)
    assert read(book([["Date", "load"], [44279, 1]], from_1904)).start == datetime(2025, 3, 25)


def test_hidden_rows_and_sheets_are_read_with_a_warning(book):
    def hide(sheet):
        for row in 1, 4, 5, 9:
            sheet.row_dimensions[row].hidden = True
        for name, rows in ("Old", [["load"], [7]]), ("Lists", [["words"]]):
            other = sheet.parent.create_sheet(name)
            other.sheet_state = "hidden"
            for row in rows:
                other.append(row)

    path = book([["Title"], ["load"], [1], [2], [3]], hide)
    rows, sheet, _skipped = read(path).warnings
    assert read(path)["load"].values.tolist() == [1, 2, 3]
    assert_names(rows, "hidden", "2", "(4, 5)")
    assert_names(sheet, 'sheet "Old"', "hidden")
    assert read(path, sheets="Old").warnings == ()


def test_hidden_rows_and_1904_serials_in_xls(tmp_path):
    made = xlwt.Workbook()
    made.dates_1904 = True
    sheet = made.add_sheet("Log")
    for row, cell in enumerate(["Date", 44279, 44280]):
        sheet.write(row, 0, cell)
    sheet.row(2).hidden = True
    made.save(tmp_path / "log.xls")
    recording = read(tmp_path / "log.xls")
    assert recording.start == datetime(2025, 3, 25)
    assert_names(recording.warnings[0], "hidden", "row 3")


def test_a_hidden_row_and_an_uncalculated_formula_in_ods(tmp_path):
    document, table = OpenDocumentSpreadsheet(), Table(name="Log")
    for row, cell in (
        (TableRow(), TableCell(valuetype="string", stringvalue="load")),
        (TableRow(visibility="collapse"), TableCell(valuetype="float", value=1)),
        (TableRow(), TableCell(formula="of:=[.A2]+1")),
    ):
        row.addElement(cell)
        table.addElement(row)
    document.spreadsheet.addElement(table)
    document.save(str(tmp_path / "log.ods"))
    hidden, formula = read(tmp_path / "log.ods").warnings
    assert_names(hidden, "hidden", "row 2")
    assert_names(formula, "row 3", "recalculate")
