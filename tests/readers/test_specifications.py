"""What each format's specification allows, though the usual writers never do it."""

import re
from datetime import UTC, datetime, timedelta
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from asammdf import MDF, Signal
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl import Workbook

from ropedata.readers import read
from tests.fixtures.messages import assert_names
from tests.readers.samples import LOAD, START, lvm, lvm_segment, write_mdf

IN_UTC = START.replace(tzinfo=UTC)


def strains(path, number_format):
    book = Workbook()
    for row in ["t", "strain [%]"], [1, 0.0025], [2, 0.5]:
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = number_format
    book.save(path)
    return path


def test_xlsx_cells_without_addresses_keep_their_formats(tmp_path):
    usual = strains(tmp_path / "usual.xlsx", "0.00%")
    with ZipFile(usual) as source, ZipFile(tmp_path / "bare.xlsx", "w") as bare:
        for name in source.namelist():
            bare.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", source.read(name)))
    assert read(tmp_path / "bare.xlsx")["strain"].values.tolist() == [0.25, 50]


@pytest.mark.parametrize("number_format", ["0.00_%", "0.00*%", r"0.00\%"])
def test_a_per_cent_sign_that_is_only_shown_scales_nothing(tmp_path, number_format):
    path = strains(tmp_path / "log.xlsx", number_format)
    assert read(path)["strain"].values.tolist() == [0.0025, 0.5]


@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "#ДЕЛ/0!", "Err:502"])
def test_an_ods_error_is_a_bad_cell_and_not_zero(tmp_path, error):
    def cell(shown, **attributes):
        (made := TableCell(**attributes)).addElement(P(text=shown))
        return made

    book, sheet = OpenDocumentSpreadsheet(), Table(name="Log")
    rows = [[cell("t", valuetype="string"), cell("stretch [mm]", valuetype="string")]]
    for time, value, shown in (1, 5, "5"), (2, 0, error), (3, 0, "0"):
        calculated = cell(shown, valuetype="float", value=value, formula="of:=[.C1]/[.D1]")
        rows.append([cell(time, valuetype="float", value=time), calculated])
    for cells in rows:
        sheet.addElement(row := TableRow())
        for each in cells:
            row.addElement(each)
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "log.ods")
    recording = read(tmp_path / "log.ods")
    np.testing.assert_array_equal(recording["stretch"].values, [5, np.nan, 0])
    assert_names(recording.warnings[0], "row 3")


@pytest.mark.parametrize("header", ["Time", "Time (UTC+2)"])
@pytest.mark.parametrize(("zone", "int96"), [("Europe/Warsaw", False), (None, True)])
def test_a_parquet_time_that_is_stored_in_utc_is_not_shifted(tmp_path, header, zone, int96):
    table = pa.table({header: pa.array([IN_UTC], pa.timestamp("us", zone)), "load": [1.0]})
    pq.write_table(table, tmp_path / "log", use_deprecated_int96_timestamps=int96)
    assert read(tmp_path / "log").start == IN_UTC


def test_parquet_text_may_be_bytes_and_names_may_repeat(tmp_path):
    columns = [pa.array([b"R1", "Łęg".encode()]), pa.array([1.0, 2.0]), pa.array([3.0, 4.0])]
    pq.write_table(pa.table(columns, names=["rope", "load", "load"]), tmp_path / "log")
    values = [channel.values.tolist() for channel in read(tmp_path / "log").channels]
    assert values == [["R1", "Łęg"], [1, 2], [3, 4]]


def test_an_absolute_lvm_time_counts_from_1904(read_text):
    since = (IN_UTC - datetime(1904, 1, 1, tzinfo=UTC)) / timedelta(seconds=1)
    text = lvm(lvm_segment(f"{since + n / 2:.6f}\t5" for n in range(2)))
    load = read_text(text.replace("X_Columns", "Time_Pref\tAbsolute\nX_Columns"))["load"]
    assert load.time.tolist() == [START, START + timedelta(seconds=0.5)]


def mdf(path, **master):
    with MDF(version="4.10") as file:
        file.header.start_time = IN_UTC
        file.append([Signal(np.array(LOAD), np.arange(3.0), name="load", unit="kN", **master)])
        return read(file.save(path / "log.mf4"))


@pytest.mark.parametrize("master", [("angle", 2), ("distance", 3)])
def test_an_mdf_master_that_is_not_time_is_a_channel_and_no_clock(tmp_path, master):
    recording = mdf(tmp_path, master_metadata=master)
    assert (recording["load"].values.tolist(), recording["load"].time) == (LOAD, None)
    assert recording[master[0]].values.tolist() == [0, 1, 2]


def test_a_virtual_mdf_master_counts_the_records(tmp_path):
    virtual = {"flags": Signal.Flags.virtual_master, "virtual_master_conversion": {"a": 2, "b": 0}}
    load = mdf(tmp_path, **virtual)["load"]
    assert load.values.tolist() == LOAD
    assert load.time.tolist() == [START + timedelta(seconds=n) for n in (0, 2, 4)]


def test_an_unfinished_mdf_file_is_read_and_left_as_it_is(tmp_path):
    write_mdf(path := tmp_path / "log")
    content = bytearray(path.read_bytes())
    content[:8], content[60] = b"UnFinMF ", 1  # Its counts of records are still to be written.
    path.write_bytes(content)
    recording = read(path)
    assert (recording["load"].values.tolist(), path.read_bytes()) == (LOAD, content)
    assert_names(recording.warnings[0], "incomplete")
