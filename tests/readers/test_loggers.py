import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from ropedata.errors import InputError
from ropedata.readers import read
from tests.fixtures.messages import assert_names, refused
from tests.readers.samples import START, catman, lvm, lvm_segment, toa5, write_tdms


def seconds(channel):
    return ((channel.time - np.datetime64(START)) / np.timedelta64(1, "s")).tolist()


@pytest.mark.parametrize(
    ("last", "load", "heat", "named"),
    [
        ("14.5,20.25", [14.5], [20.25], None),
        ('14.5,"NAN"', [14.5], [np.nan], None),
        ("14.5,20.2", [14.5], [np.nan], '"20.2"'),
        ("14.5,2", [14.5], [np.nan], '"2"'),
        ("14", [], [], "unfinished"),
    ],
)
def test_a_loggers_last_line_needs_no_line_break(read_text, last, load, heat, named):
    rows = ['"2025-03-14 10:00:00",0,12.5,20.5', '"2025-03-14 10:00:01",1,13.5,20.75']
    recording = read_text(toa5(rows, "load heat", "kN C") + f'"2025-03-14 10:00:02",2,{last}')
    np.testing.assert_array_equal(recording["load"].values[2:], load)
    np.testing.assert_array_equal(recording["heat"].values[2:], heat)
    assert len(recording.warnings) == bool(named)
    if named:
        assert_names(recording.warnings, "line 7", named)


def test_lvm_and_catman_need_no_last_line_break(read_text):
    for text in (
        lvm(lvm_segment(["0\t1.5", "1\t2.5"])),
        catman(["load"], ["kN"], [1000], [["1,5"], ["2,5"]]),
    ):
        recording = read_text(text.rstrip())
        assert (recording["load"].values.tolist(), recording.warnings) == ([1.5, 2.5], ())
        assert seconds(recording["load"]) == [0, 1]


def tdms_segments(path, *segments):
    """Two samples in each segment, which has these properties."""
    with TdmsWriter(path) as writer:
        for properties in segments:
            writer.write_segment([ChannelObject("rig", "load", np.ones(2), properties)])
    return read(path)["load"]


def at(seconds, **properties):
    return {"wf_start_time": np.datetime64(START) + np.timedelta64(seconds, "s"), **properties}


@pytest.mark.parametrize(
    ("segments", "expected"),
    [
        ([at(0, wf_increment=1.0), at(300), at(900)], [0, 1, 300, 301, 900, 901]),
        ([at(0, wf_increment=1.0), {}, at(900)], [0, 1, 2, 3, 900, 901]),
        ([at(0, wf_increment=1.0), at(0, wf_increment=1.0)], [0, 1, 2, 3]),
        ([at(0, wf_increment=1.0), {"wf_increment": 60.0}], [0, 1, 2, 62]),
        ([at(0, wf_increment=1.0), {"wf_start_offset": 50.0}], [0, 1, 50, 51]),
        ([at(0, wf_increment=0.5, wf_start_offset=0.5, wf_xunit_string="h")], [1800, 3600]),
        ([at(0, wf_increment=500.0, wf_xunit_string="ms"), at(9)], [0, 0.5, 9, 9.5]),
        ([at(0, wf_increment=2.0, wf_xname="Time (min)")], [0, 120]),
    ],
)
def test_tdms_segments_keep_their_own_times_and_unit(tmp_path, segments, expected):
    assert seconds(tdms_segments(tmp_path / "rig.tdms", *segments)) == expected


def test_a_tdms_axis_that_is_not_time_is_no_clock(tmp_path):
    spectrum = at(0, wf_increment=2.0, wf_xunit_string="Hz")
    assert tdms_segments(tmp_path / "rig.tdms", spectrum).time is None


def test_joined_toa5_files_and_a_line_torn_by_a_power_cut(read_text):
    first = toa5(['"2025-03-14 10:00:00",0,1', '"2025-03-14 10:00:01",1'])
    recording = read_text(first + toa5(['"2025-03-14 10:00:02",0,3']))
    assert recording["load"].values.tolist() == [1, 3]
    assert_names(recording.warnings[0], "line 6")


@pytest.mark.parametrize(
    ("x_columns", "first", "second", "expected"),
    [
        ("One", "0 1", "0 1", [0, 1, 300, 301]),
        ("One", "0 1", "300 301", [0, 1, 300, 301]),
        ("No", " ", " ", [0, 1, 300, 301]),
    ],
)
def test_lvm_segments_keep_their_times(read_text, x_columns, first, second, expected):
    def rows(xs):
        return [f"{x}\t5" for x in xs.split(" ")]

    text = lvm(lvm_segment(rows(first)), lvm_segment(rows(second), "10:05:00"), x_columns=x_columns)
    assert seconds(read_text(text)["load"]) == expected


def test_lvm_units_that_change_are_refused(read_text):
    with refused(InputError, "log.csv", "line", "units"):
        read_text(lvm(lvm_segment(["0\t1"]), lvm_segment(["0\t1"], unit="t")))


def test_catman_channels_at_two_rates(read_text):
    rows = [["1,5", "7"], ["2,5", "8"], ["3,5", ""], ["4,5", ""]]
    recording = read_text(catman(["fast", "slow"], ["kN", "mm"], [500, 1000], rows))
    assert seconds(recording["fast"]) == [0, 0.5, 1, 1.5]
    assert seconds(recording["slow"]) == [0, 1]
    np.testing.assert_array_equal(recording.to_frame()["slow"], [7, np.nan, 8, np.nan])


def test_a_tdms_file_cut_within_a_segments_header_says_so(tmp_path):
    path = tmp_path / "rig.tdms"
    write_tdms(path, ("rig", "load", [1, 2], "kN", 1, 0))
    path.write_bytes(path.read_bytes() + b"TDSm\x0e\x00")
    assert read(path)["load"].values.tolist() == [1, 2]
    assert_names(read(path).warnings[0], "incomplete")
