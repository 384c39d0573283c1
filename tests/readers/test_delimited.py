import csv
import io
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ropedata.errors import InputError
from ropedata.readers import Notes, Request, open_document, read
from tests.fixtures.messages import assert_names, naming, refused

nan = np.nan
NAMES = {
    "cp1250": ("Wydłużenie", "Obciążenie"),
    "cp1251": ("Вытяжка", "Груз"),
    "cp1252": ("Längung", "Größe"),
    "utf-8": ("Вытяжка", "Größe"),
    "utf-8-sig": ("stretch", "load"),
    "utf-16": ("Вытяжка", "load"),
    "utf-16-be": ("stretch", "load"),
}
DATES = [
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d %b %Y %H:%M",
    "%d/%m/%y %H:%M",
]
moments = st.datetimes(datetime(2001, 1, 1), datetime(2060, 1, 1)).map(
    lambda moment: moment.replace(second=0, microsecond=0)
)
hundredths = st.integers(-(10**8), 10**8).map(lambda n: n / 100)


@st.composite
def dialects(draw):
    """A table, and one of the ways in which an office might save it."""
    rows = draw(st.lists(st.tuples(moments, hundredths, hundredths), min_size=1, max_size=12))
    rows.append((datetime(2025, 3, 25, 14, 30), 1.25, 2.5))  # settles the order of day and month
    encoding, picture = draw(st.sampled_from(sorted(NAMES))), draw(st.sampled_from(DATES))
    if "%y" in picture:  # short years that span decades are refused, as perhaps coming first
        rows = [(moment.replace(year=2024), *values) for moment, *values in rows]
    decimal, group = draw(
        st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")])
    )
    marks = str.maketrans({".": decimal, ",": group})
    stretch, load = NAMES[encoding]
    style = draw(st.sampled_from(["{} [{}]", "{} ({})", "{}, {}", "{}_{}", None]))
    heading = [["Date", stretch, load], ["", "mm", "kN"]]
    if style:
        heading = [["Date", style.format(stretch, "mm"), style.format(load, "kN")]]
    body = [
        [f"{t:{picture}}", *(f"{v:,.2f}".translate(marks) for v in values)] for t, *values in rows
    ]
    # A note just above a repeated heading is taken for a title, and earns a warning.
    extras = [[[]], [["", "", ""]], draw(st.sampled_from([[["checked"]], heading]))]
    for extra in draw(st.lists(st.sampled_from(extras), max_size=2)):
        position = draw(st.integers(1, len(rows)))
        position = next(
            n
            for n in range(position, 99)
            if n >= len(body) or (len(body[n]) == 3 and body[n][1][-1:].isdigit())
        )
        body[position:position] = extra
    preamble = draw(
        st.sampled_from([[], [["Rope log"], []], [["Shaft", "3"], ["Printed", "2025-03-31"]]])
    )
    trailing = [""] * draw(st.integers(0, 1))
    text = io.StringIO(newline="")
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([*preamble, *heading, *(row + trailing for row in body)])
    return rows, encoding, text.getvalue()


@pytest.mark.slow
@settings(max_examples=300)
@given(dialects())
def test_a_table_reads_back_from_any_dialect(tmp_path_factory, dialect):
    rows, encoding, text = dialect
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(text.encode(encoding))
    recording = read(path)
    assert [(c.name, c.unit) for c in recording.channels[1:]] == list(
        zip(NAMES[encoding], ["mm", "kN"], strict=True)
    )
    assert list(zip(*(c.values.tolist() for c in recording.channels), strict=True)) == rows
    assert recording.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nt;load\n0;1,5\n1;2,5\n",
        "load\n1,5\n2,5\n",
        "t [s]   load [kN]\n  0      1.5\n  1      2.5\n",
        "t load\n0 1,5\n1 2,5\n",
        "# rig 4\n# t,load\n0,1.5\n1,2.5\n",
        "Rig,Rig\nt,load\n0,1.5\n1,2.5\n",
        't,load,note\n0,1.5,"two\nlines"\n1,2.5,5" bolt\n',
        't,load,note\n0,1.5,"never closed\n1,2.5,\n',
        "t,load,note\n0,1.5,wet, windy\n1,2.5\n",
        "t,load\n0,1.5,checked\n1,2.5\n",
        "t,load\n-,-\n0,1.5\n1,2.5",
        "t,load\n0,1.5 kN\n1,2.5kN\n\x1a",
        "t,load\n0,1.5\n1,2.5\nTotal,4.0\n",
        "t,load\n0,1.5\n1,2.5\n\nSummary\nmean,max\n2,2.5\n",
        "t,load\n0,1.5\n\nOperator,Shift\nt,load\n1,2.5\n",
        "\ufefft,load\n0,1.5\n\ufefft,load\n1,2.5\n",
        "Date Time load\n2025-03-01 12:00 1.5\n2025-03-02 12:00 2.5\n",
        "Time load\n2025-03-01 12:00 1.5\n2025-03-02 12:00 2.5\n",
    ],
)
def test_layouts(read_text, text):
    assert read_text(text)["load"].values.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Elapsed time [h] Oven temp [degC] Strain [%]", ["Elapsed time", "Oven temp", "Strain"]),
        (
            "Elapsed Time (h) Oven Temp (°C) Creep Strain (%)",
            ["Elapsed Time", "Oven Temp", "Creep Strain"],
        ),
        (
            "Elapsed time Oven temp Creep strain\nh degC %",
            ["Elapsed time", "Oven temp", "Creep strain"],
        ),
        ("Test 4 of the year\nTime Gauge 1 Gauge 2", ["Time", "Gauge 1", "Gauge 2"]),
        ("# elapsed time_h oven temp_degC strain [%]", ["elapsed time", "oven temp", "strain"]),
        (
            "Время, ч Температура печи, °C Деформация, %",
            ["Время", "Температура печи", "Деформация"],
        ),
        ("Time Oven Strain Remark", ["Time", "Oven", "Strain", "Remark"]),
    ],
)
def test_spaces_both_between_and_within_headers(read_text, heading, names):
    recording = read_text(f"{heading}\n0.50 23.0 0.11\n1.00 23.1 0.13\n")
    assert [channel.name for channel in recording.channels] == names
    assert recording.channels[2].values.tolist() == [0.11, 0.13]


def test_spaced_headers_over_dates_with_times(read_text):
    rows = "2025-03-01 12:00 1.5 20\n2025-03-02 12:00 2.5 21\n"
    for time in "Date Time", "Read at":
        stretch = read_text(f"{time} Rope stretch [mm] Air temp [C]\n{rows}")["Rope stretch"]
        assert (stretch.values.tolist(), stretch.start) == ([1.5, 2.5], datetime(2025, 3, 1, 12))


def test_spaced_headers_that_cannot_be_parted_are_reported(read_text):
    (warning,) = read_text("run time oven temp creep strain\n0.5 23 0.1\n1 23 0.2\n").warnings
    assert_names(warning, "line 1", "6 words", "3 columns")


def test_a_table_without_headers(read_text):
    assert read_text("0,1.5\n1,2.5\n")["column 2"].values.tolist() == [1.5, 2.5]


def test_a_row_shifted_by_an_unquoted_decimal_comma_is_left_out(read_text):
    recording = read_text("t,load,heat\n0,1.5,20\n1,2,5,21\n2,3,5,\n3,4.5,22\n4,5.5,23\n5,6,24\n")
    assert recording["load"].values.tolist() == [1.5, 4.5, 5.5, 6]
    assert_names(recording.warnings[0], "line 3")
    assert_names(recording.warnings[1], "line 4")


@pytest.mark.parametrize("heading", ["t,load [t]", "load [kN],t"])
def test_columns_that_change_midway_are_refused(read_text, heading):
    with refused(InputError, "line 4", "columns", "units"):
        read_text(f"t,load [kN]\n0,1\n1,2\n{heading}\n2,3\n3,4\n4,5\n")


@pytest.mark.parametrize(
    ("last", "read_as", "warned"),
    [
        ("3,40.25", [40.25], False),
        ("3,40.2", [nan], True),
        ("3,4", [nan], True),
        ('3,"40.25', [nan], True),
        ("3,", [], True),
        ("3", [], True),
    ],
)
def test_only_the_last_cell_of_an_unterminated_line_is_doubted(read_text, last, read_as, warned):
    recording = read_text(f"t,load\n0,10.25\n1,20.50\n2,30.75\n{last}")
    np.testing.assert_array_equal(recording["load"].values[3:], read_as)
    assert bool(naming(recording.warnings, "line 5")) == warned


def test_an_unterminated_date_or_word(read_text):
    assert read_text("load,day\n1,2025-03-11\n2,2025-03-12\n3,2025-03-1").warnings
    events = "day,event,length\n2025-03-11,recap,30\n2025-03-12,recap,31\n2025-03-13,"
    assert read_text(events + "rec").warnings
    assert read_text(events + "inspected")["event"].values[-1] == "inspected"


@pytest.mark.slow
def test_a_long_log_is_streamed_with_exact_line_numbers(read_text):
    count = 90_000
    times = np.datetime64("2025-03-04") + np.arange(count) * np.timedelta64(30, "s")
    lines = [f"{t:%d/%m/%Y %H:%M:%S};{n},5" for n, t in enumerate(times.tolist())]
    lines[70_000] = lines[70_000].replace(",5", ",5,1")
    lines.insert(40_000, "")
    recording = read_text("\n".join(["time;load [kN]", *lines, "05/04/2025 00:00"]))
    expected = np.arange(count) + 0.5
    expected[70_000] = nan
    np.testing.assert_array_equal(recording["load"].values, expected)
    np.testing.assert_array_equal(recording["load"].time, times)
    assert_names(recording.warnings, "line 70003", 'column "load [kN]"', '"70000,5,1"', "number")
    assert_names(recording.warnings, "line 90003", "unfinished")


def test_warnings_are_counted_past_the_first_few(read_text):
    recording = read_text("t,load\n" + "0,1\n0,2\n0,x\n" * 50)
    assert len(recording.warnings) == 11
    assert_names(recording.warnings[-1], "log.csv", "40 more", "cells")


def test_a_row_that_numbers_the_columns_is_not_a_reading(read_text):
    form = read_text("No;time;strain\n1;2;3\n1;5;7\n2;6;8\n")
    assert form["strain"].values.tolist() == [7, 8]
    assert_names(form.warnings[0], "line 2", "number", "columns")
    assert read_text("No;time;strain\n1;2;3\n2;6;8\n")["strain"].values.tolist() == [3, 8]


def test_damaged_rows_are_counted_as_lost_but_notes_and_totals_are_not(tmp_path):
    lines = ["date,load", "2025-03-01,1", "2025-03-02,2,5", "2025-03-03;3", "see page 4", "Total,6"]
    (tmp_path / "log").write_text("\n".join([*lines, *["2025-03-04,4"] * 3, ""]))
    open_document(Request(tmp_path / "log", "log"), notes := Notes())
    assert (notes.lost_rows, len(notes.messages)) == (2, 4)
    for loss, place in zip(notes.losses, ["line 3", "line 4"], strict=True):
        assert_names(loss, "log", place)


def test_a_titled_table_that_is_joined_to_another_is_reported(read_text):
    part = "Date,stretch\n2025-01-01,1\n2025-01-08,2\n"
    (warning,) = read_text(f"North rope\n{part}\nSouth rope\n{part}").warnings
    assert_names(warning, "line 6", '"South rope"', "headers")
    assert read_text(f"North rope\n{part}\n{part}").warnings == ()
