import numpy as np
import pytest

from ropedata.errors import InputError
from ropedata.readers import read
from tests.readers.samples import START, catman, lvm, lvm_segment, toa5, write_tdms


def seconds(channel):
    return ((channel.time - np.datetime64(START)) / np.timedelta64(1, "s")).tolist()


def test_a_loggers_unterminated_line_waits(read_text):
    recording = read_text(toa5(['"2025-03-14 10:00:00",0,12.5']) + '"2025-03-14 10:00:01",1,12')
    assert recording["load"].values.tolist() == [12.5]
    assert "line 6: the last line is unfinished" in recording.warnings[0]


def test_joined_toa5_files_and_a_line_torn_by_a_power_cut(read_text):
    first = toa5(['"2025-03-14 10:00:00",0,1', '"2025-03-14 10:00:01",1'])
    recording = read_text(first + toa5(['"2025-03-14 10:00:02",0,3']))
    assert recording["load"].values.tolist() == [1, 3]
    assert "line 6" in recording.warnings[0]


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
    with pytest.raises(InputError, match="units change"):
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
    assert "incomplete" in read(path).warnings[0]
