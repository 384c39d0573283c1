import numpy as np
import pytest

from tests.fixtures.messages import assert_names

nan = np.nan


def column(read_text, cells, other="1", separator="\t", **options):
    rows = "".join(f"{other}{separator}{cell}\n" for cell in cells)
    return read_text(f"other{separator}load\n{rows}", **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1 234,5", "1\u00a0234", "1'234.5", "1.234.567"], [1234.5, 1234, 1234.5, 1234567]),
        (["−1.5", "(2.5)", "3.5-", "+4", ".5", "1,5E-3"], [-1.5, -2.5, -3.5, 4, 0.5, 0.0015]),
        (["1,234", "1,5"], [1.234, 1.5]),
        (["1,234", "950.5"], [1234, 950.5]),
        (["1.234", "950,5"], [1234, 950.5]),
        (["1,234", "950"], [1234, 950]),
        (["1.125", "50", "1000"], [1.125, 50, 1000]),
        (
            ["5 15/16", "3/4", "5-1/2", "-1 1/2", "12", "2 3/7"],
            [5.9375, 0.75, 5.5, -1.5, 12, 2 + 3 / 7],
        ),
        (["3¼", "3 ½", "⅞", "5¹⁵⁄₁₆", "1 1⁄8"], [3.25, 3.5, 0.875, 5.9375, 1.125]),
        (["1", "n/a", "NaN", "inf", "", "—"], [1, nan, nan, nan, nan, nan]),
    ],
)
def test_numbers_as_typed(read_text, cells, expected):
    recording = column(read_text, cells)
    np.testing.assert_array_equal(recording["load"].values, expected)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    "cell",
    [
        "12,5,1",
        "1_000",
        "about 5",
        "10²",
        "--5",
        "5 cm",
        "10,740",
        "515/16",
        "1/0",
        "3/25",
        "3/4/5",
        "2' 3",
    ],
)
def test_a_bad_cell_is_reported_where_it_is(read_text, cell):
    recording = column(read_text, ["10.5", cell, "11.5", "12.5"])
    np.testing.assert_array_equal(recording["load"].values, [10.5, nan, 11.5, 12.5])
    assert_names(recording.warnings[0], "line 3", 'column "load"', f'"{cell}"')


def test_another_column_settles_the_decimal_mark(read_text):
    assert column(read_text, ["10,740"], other="0,5")["load"].values[0] == 10.74
    assert column(read_text, ["10,740"], other="0.5")["load"].values[0] == 10740


def test_one_stray_cell_does_not_settle_a_whole_column(read_text):
    recording = read_text("a\tload\n1,5\t10,740\n" + "1\t10,690\n" * 30)
    assert_names(recording.warnings[0], 'column "load"', 'decimal = ","')


def test_a_truly_ambiguous_mark_needs_the_key(read_text):
    assert_names(column(read_text, ["10,740"]).warnings[0], 10.74, 10740, "decimal =")
    assert column(read_text, ["10,740"], decimal=".")["load"].values[0] == 10740
    assert column(read_text, ["10,740"], decimal=",")["load"].values[0] == 10.74
    assert column(read_text, ["10.740"], decimal=",")["load"].values[0] == 10740


def test_the_users_own_missing_markers(read_text):
    recording = column(read_text, ["1", "-999.0", "OFF"], missing=[-999, "off"])
    np.testing.assert_array_equal(recording["load"].values, [1, nan, nan])
    assert recording.warnings == ()


@pytest.mark.parametrize(
    ("header", "unit", "inch"),
    [("", "in", 1), (" (ft-in)", "in", 1), (" [ft]", "ft", 1 / 12), (" [mm]", "mm", 25.4)],
)
def test_feet_and_inches(read_text, header, unit, inch):
    cells = ["2' 3 1/4\"", "2'-3¼″", "2 ft 3.25 in", "2′3''", "2'", '11 1/2"', "-1' 6\""]
    stretch = read_text(f"n;stretch{header}\n" + "".join(f"1;{c}\n" for c in cells))["stretch"]
    assert stretch.unit == unit
    assert stretch.values / inch == pytest.approx([27.25, 27.25, 27.25, 27, 24, 11.5, -18])


@pytest.mark.parametrize(
    "heading", ["n,Stretch (ft),Stretch (in)", "n,Stretch,\n,ft,in", "n,Stretch,Stretch\n,ft,in"]
)
def test_feet_beside_their_inches_are_one_length(read_text, heading):
    stretch = read_text(f"{heading}\n1,,11 1/2\n2,1,\n3,2,3.25\n")["stretch"]
    assert (stretch.unit, stretch.values.tolist()) == ("in", [11.5, 12, 27.25])


def test_a_bare_number_among_feet_and_inches_could_be_either(read_text):
    recording = read_text('n;stretch\n1;0\n2;11"\n3;2\n4;2\' 1"\n5;2\' 2"\n')
    np.testing.assert_array_equal(recording["stretch"].values, [0, 11, nan, 25, 26])
    assert_names(recording.warnings[0], "line 4", 'column "stretch"', '"2"', "unit")


def test_one_length_in_both_units_is_not_added_up(read_text):
    recording = read_text("n,Stretch (ft),Stretch (in)\n1,1,12\n2,2,24\n")
    assert recording["Stretch (in)"].values.tolist() == [12, 24]


def test_numbers_that_grow_through_999_mark_their_thousands(read_text):
    times = range(180, 40_000, 180)
    recording = read_text("t;strain\n" + "".join(f"{time:,};0.25\n" for time in times))
    assert (recording["t"].values.tolist(), recording.warnings) == (list(times), ())
