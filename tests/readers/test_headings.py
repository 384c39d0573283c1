"""Headings of several rows: groups above the names, and symbols and units below them."""

import pytest
from openpyxl import Workbook

from ropedata.readers import Notes, Request, find, open_document

ROWS = "2025-11-05,1,,3,,20\n2025-11-08,2,9,4,,21\n2025-11-11,2,,4,,21\n"


@pytest.fixture
def headers(tmp_path):
    """The headers of a table whose every line under the heading must be read."""

    def run(text, expected=(), merges=None):
        path, notes = tmp_path / "book", Notes()
        if merges is None:
            path.write_text(text, encoding="utf-8")
        else:
            book = Workbook()
            for line in text.splitlines():
                book.active.append([cell or None for cell in line.split(",")])
            for cells in merges:
                book.active.merge_cells(cells)
            book.save(path)
        (table,) = open_document(Request(path, "book", expected=expected), notes).tables
        assert notes.messages == ()
        assert len(table.sample[0]) == 3
        return table.headers

    return run


def located(headers, *names):
    return [[(index, headers[index].unit) for index in find(headers, name)] for name in names]


@pytest.mark.parametrize("expected", [(), ("time", "North stretch", "North cut", "temperature")])
@pytest.mark.parametrize(
    "heading",
    [
        ",North,,South,,\nDate,Stretch (in),Cut (in),Stretch (in),Cut (in),Temperature (°F)",
        ",North,,South,,\n# Printed by the shift\n"
        "Date,Stretch (in),Cut (in),Stretch (in),Cut (in),Temperature (°F)",
        ",North,,South\n\nDate,Stretch (in),Cut (in),Stretch (in),Cut (in),Temperature (°F)",
        "Date,North,,South,,Temperature (°F)\n,Stretch (in),Cut (in),Stretch (in),Cut (in),",
        ",,North,,South,\nDate,Stretch (in),Cut (in),Stretch (in),Cut (in),Temperature (°F)",
        ",North,North,South,South,\nDate,Stretch,Cut,Stretch,Cut,Temperature\n,in,in,in,in,°F",
        "Date,North,,South,,Temperature\n,Stretch,Cut,Stretch,Cut,\n,in,in,in,in,°F",
        "Date,Stretch,Cut,Stretch,Cut,Temperature\n,North,North,South,South,\n,in,in,in,in,°F",
        "Rope book\n,Main hoist,,,,\n,North,,South,,\n"
        "Date,Stretch,Cut,Stretch,Cut,Temperature\n,s,c,s,c,T\n,[in],[in],[in],[in],[°F]",
    ],
)
def test_ropes_side_by_side(headers, heading, expected):
    found = headers(f"{heading}\n{ROWS}", expected)
    assert located(found, "North stretch", "north/cut", "Stretch South", "South cut (in)") == [
        [(index, "in")] for index in (1, 2, 3, 4)
    ]
    assert located(found, "Date", "temperature") == [[(0, "")], [(5, "°F")]]
    assert find(found, "stretch") == [1, 3]
    assert [header.group.split()[-1] for header in found[1:5]] == ["North"] * 2 + ["South"] * 2
    assert [find(found, header.full_name) for header in found] == [[n] for n in range(6)]


@pytest.mark.parametrize(
    ("heading", "merges"),
    [
        ("Log\nDate,North,,South,,Air\n,Stretch,Cut,Stretch,Cut,", "A1:F1 A2:A3 B2:C2 D2:E2 F2:F3"),
        ("Log\n,North,,South,,\nDate,Stretch,Cut,Stretch,Cut,Air", "A1:F1 B2:C2 D2:E2"),
    ],
)
def test_merged_cells_say_how_far_a_group_reaches(headers, heading, merges):
    found = headers(f"{heading}\n{ROWS}", merges=merges.split())
    assert [header.full_name for header in found] == (
        ["Date", "North Stretch", "North Cut", "South Stretch", "South Cut", "Air"]
    )
    assert found[5].group == ""


@pytest.mark.parametrize(
    "heading",
    [
        ",Stretch (mm),,Cut (m),\nDate,North,South,North,South",
        "Date,Stretch (mm),,Cut (m),\n,North,South,North,South",
        "Date,Stretch,,Cut,\n,North,South,North,South\n,mm,mm,m,m",
    ],
)
def test_a_quantity_may_head_its_ropes(headers, heading):
    found = headers(f"{heading}\n" + "2025-11-05,1,2,3,4\n" * 3)
    assert located(found, "North stretch", "South stretch", "South cut") == [
        [(1, "mm")],
        [(2, "mm")],
        [(4, "m")],
    ]


@pytest.mark.parametrize("expected", [(), ("time", "strain")])
@pytest.mark.parametrize(
    ("heading", "groups"),
    [
        ("A,,B,\ntime [h],strain [%],time [h],strain [%]", "AB"),
        ("17,,18,\ntime,strain,time,strain\nh,%,h,%", ["17", "18"]),
        (",A,,B\ntime [h],strain [%],time [h],strain [%]", "AB"),
        ("time [h],strain [%],time [h],strain [%]", ["", ""]),
    ],
)
def test_specimens_side_by_side(headers, heading, groups, expected):
    found = headers(f"{heading}\n" + "1,0.1,1,0.2\n" * 3, expected)
    assert located(found, "time", "strain") == [[(0, "h"), (2, "h")], [(1, "%"), (3, "%")]]
    assert [header.group for header in found] == [group for group in groups for _ in "ts"]


@pytest.mark.parametrize("expected", [(), ("time", "load", "strain")])
@pytest.mark.parametrize(
    "heading",
    [
        "Time,Load,Strain\nt,F,e\nCH0,LC-1,SG-7\ns,kN,%",
        "Time,Load,Strain\ns,kN,%\nclock,load cell,gauge\nSmp,Avg,Avg",
        "Zeit,Kraft,Dehnung\nTime,Load,Strain\nt,F,e\n(s),(kN),(%)",
        "Time,Load,Strain\nChannel,1,2\nFactor,1.0,2.1\ns,kN,%",
        "Rig 4,,\nElapsed,Applied,Axial\nTime,Load,Strain\ns,kN,%",
        "Time (s),Load (kN) (Cell 1),Strain (%) (hoop)",
    ],
)
def test_headers_of_four_rows(headers, heading, expected):
    found = headers(f"{heading}\n" + "0,10,0.1\n" * 3, expected)
    assert located(found, "time", "load", "strain") == [[(0, "s")], [(1, "kN")], [(2, "%")]]


def test_a_column_answers_to_its_sensor_and_to_a_name_wrapped_over_two_rows(headers):
    found = headers("Elapsed,Hoop,Hoop\ntime,strain,strain\n,SG1,SG2\ns,%,%\n" + "0,1,2\n" * 3)
    assert [find(found, name) for name in ("Elapsed time", "SG2", "Hoop strain SG1")] == [
        [0],
        [2],
        [1],
    ]


def test_tables_side_by_side_under_their_ropes_names(headers):
    heading = "Rope:,North,,Rope:,South\nDate,Stretch [mm],,Date,Stretch [mm]\n"
    found = headers(heading + "2025-01-01,1,,2025-01-02,2\n" * 3)
    assert [find(found, name) for name in ("Date", "South stretch")] == [[0, 3], [4]]


def test_a_preamble_does_not_name_the_columns_under_it(headers):
    found = headers("Rope,North\nDate,Stretch [mm]\n" + "2025-11-05,1\n" * 3)
    assert [(header.text, header.group) for header in found] == [("Date", ""), ("Stretch [mm]", "")]
    assert find(found, "rope") == []


@pytest.mark.parametrize("name", ["Tensile strain (Strain 1)", "Strain (Extensometer)", "Strain 1"])
def test_a_testing_machines_channel_is_not_taken_for_a_unit(headers, name):
    found = headers(f"Time,Force,{name}\n(s),(kN),(%)\n" + '"0","20.0","0.049"\n' * 3)
    assert (located(found, name), found[2].rival_unit) == ([[(2, "%")]], "")


@pytest.mark.parametrize("row", ["R1,yesterday,cut,", "R1,31 Feb 2025,cut,some", "R1,,cut,"])
def test_a_spoilt_first_row_is_not_taken_for_more_heading(read_text, row):
    recording = read_text(f"rope,time,event,length\n{row}\n" + "R2,2025-03-01,cut,30\n" * 2)
    assert recording["rope"].values.tolist() == ["R1", "R2", "R2"]


def test_a_lone_label_ends_with_the_series_below_it(read_text):
    recording = read_text(",Wave time (s),,\nDate,No. 1,No. 2,Skips\n2026-01-05,9.1,9.2,2100\n")
    assert [channel.unit for channel in recording.channels] == ["", "s", "s", ""]
