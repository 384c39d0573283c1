from datetime import date, datetime, time
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from openpyxl import Workbook

from ropedata.errors import InputError
from ropedata.readers import read, workbook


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
    assert "may be decimal or may be for thousands" in torn.warnings[0]


def test_a_formula_error_is_a_bad_cell(book):
    recording = read(book([["t", "load"], [1, 2], [2, "#DIV/0!"], [3, "#N/A"], [4, 5]]))
    assert len(recording.warnings) == 1
    assert 'sheet "Sheet", row 3, column "load"' in recording.warnings[0]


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
    with pytest.raises(InputError, match='Did you mean "North"'):
        read(path, sheets="Nrth")


def test_a_stray_cell_far_away_is_refused_before_memory_is_taken(book):
    with pytest.raises(InputError, match="stray cells"):
        read(book([["load"], [1]], lambda sheet: sheet.cell(1_000_000, 4000, "x")))


def test_an_ods_sheet_is_surveyed_too(tmp_path):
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
    with pytest.raises(InputError, match="stray cells"):
        read(save(1_000_000))


def test_the_limit_on_unpacked_size(book, monkeypatch):
    monkeypatch.setattr(workbook, "LARGEST_UNPACKED", 10**6)
    path = book([["load"], [1]])
    with ZipFile(path, "a", ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", b" " * 10**6)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path)
