"""Elapsed times, in text and in workbooks."""

from datetime import timedelta

import numpy as np
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ropedata.readers import Notes, NumberColumn, Request, open_document
from ropedata.units import Dimension, conversion
from tests.fixtures.messages import assert_names

# Excel counts a 29 February in 1900, so days 59 and 60 are one date to a reader of dates.
HOURS = [0.5, 23.5, 24, 26.5, 59.5 * 24, 60.5 * 24, 61.5 * 24]


def hours_in(path):
    notes = Notes()
    (table,) = open_document(Request(path, path.name), notes).tables
    column = NumberColumn(table, 0, notes)
    values, faults = column.read(table.sample[0])
    assert faults == {}
    seconds = values * conversion(column.unit, Dimension.DURATION).scale
    return column.unwrap(seconds) / 3600, notes.messages


def typed(folder, cells, header="time"):
    rows = "".join(f"{cell};1\n" for cell in cells)
    (folder / "test.csv").write_text(f"{header};strain\n{rows}", encoding="utf-8")
    return hours_in(folder / "test.csv")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", ["0 days 00:30:00", "0\u00a0days  02:00:00", "2 days 02:30:00"]),
        ("time [h]", ["0:30:00", "2:00:00", "2 days, 2:30:00"]),
        ("time", ["00:30:00", "02:00:00", "2.02:30:00"]),
        ("time", ["0:00:30:00", "0:02:00:00", "2:02:30:00"]),
        ("time [d hh:mm]", ["0 00:30", "0 02:00", "2 02:30"]),
        ("time (dd:hh:mm)", ["00:00:30", "00:02:00", "02:02:30"]),
        ("time", ["30 min", "2 h", "2d 2h 30m"]),
        ("time", ["1800 s", "120 min", "50.5 h"]),
        ("time", ["PT30M", "PT2H", "P2DT2H30M"]),
        ("time", ["30 мин", "2 ч", "2 сут 2 ч 30 мин"]),
        ("time", ["0 Tage 00:30", "0 Tage 02:00", "2 Tage 02:30"]),
    ],
)
def test_spellings(tmp_path, header, cells):
    hours, warnings = typed(tmp_path, cells, header)
    assert (hours.tolist(), warnings) == ([0.5, 2, 50.5], ())


@pytest.mark.parametrize(
    "hours",
    [
        np.arange(0.5, 120, 0.5),
        np.arange(0.5, 120, 0.5)[::-1],
        np.arange(0, 100, 8),
        [0.1, 0.5, 1, 2, 4, 8, 23, 31, 47, 55],
    ],
)
def test_a_clock_that_starts_again_each_day_is_counted_on(tmp_path, hours):
    read, (warning,) = typed(tmp_path, [f"{int(h) % 24}:{round(h % 1 * 60):02}:00" for h in hours])
    assert read == pytest.approx(hours)
    assert_names(warning, 'column "time"', "24 h")


def test_days_beside_their_hours_are_one_time(read_text):
    recording = read_text("Days,Hours,strain\n0,1,1\n0,12.5,2\n1,0,3\n1,12,4\n")
    assert (recording["time"].unit, recording["time"].values.tolist()) == ("h", [1, 12.5, 24, 36])
    assert len(read_text("Day,Hours,strain\n1,8,1\n2,7,2\n3,9,3\n").channels) == 3


def test_minutes_that_start_again_each_hour(tmp_path):
    read, _ = typed(tmp_path, [f"{m % 60}:00.0" for m in range(0, 180, 10)], "time [mm:ss]")
    assert read * 60 == pytest.approx(range(0, 180, 10))


@pytest.mark.parametrize("hours", [[1, 2, 4, 3, 5, 6], [1, 2, 3, 4, 1, 2, 3, 4], [1, 20, 30, 2, 9]])
def test_a_step_back_is_not_always_a_new_day(tmp_path, hours):
    read, warnings = typed(tmp_path, [f"{h}:00:00" for h in hours])
    assert (read.tolist(), warnings) == (hours, ())


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown", ["h:mm:ss", "[h]:mm:ss", "d hh:mm", "mm:ss"])
def test_cells_formatted_as_times_in_xlsx_and_xls(tmp_path, shown, from_1904):
    new, old = Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904 = CALENDAR_MAC_1904 if from_1904 else new.epoch, from_1904
    sheet = old.add_sheet("Test")
    sheet.write(0, 0, "time")
    new.active.append(["time"])
    for row, hours in enumerate(HOURS, start=1):
        new.active.cell(row + 1, 1, hours / 24).number_format = shown
        sheet.write(row, 0, hours / 24, xlwt.easyxf(num_format_str=shown))
    for book, path in (new, tmp_path / "test.xlsx"), (old, tmp_path / "test.xls"):
        book.save(path)
        assert hours_in(path)[0] == pytest.approx(HOURS)


def test_time_cells_in_ods(tmp_path):
    document, table = OpenDocumentSpreadsheet(), Table(name="Test")
    minutes = (timedelta(hours=hours) // timedelta(minutes=1) for hours in HOURS)
    times = (f"PT{m // 60:02}H{m % 60:02}M00S" for m in minutes)
    cells = [TableCell(valuetype="time", timevalue=time) for time in times]
    for cell in TableCell(valuetype="string", stringvalue="time"), *cells:
        table.addElement(row := TableRow())
        row.addElement(cell)
    document.spreadsheet.addElement(table)
    document.save(str(tmp_path / "test.ods"))
    assert hours_in(tmp_path / "test.ods")[0] == pytest.approx(HOURS)
