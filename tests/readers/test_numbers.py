import numpy as np
import pytest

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
        (["1", "n/a", "NaN", "inf", "", "—"], [1, nan, nan, nan, nan, nan]),
    ],
)
def test_numbers_as_typed(read_text, cells, expected):
    recording = column(read_text, cells)
    np.testing.assert_array_equal(recording["load"].values, expected)
    assert recording.warnings == ()


@pytest.mark.parametrize("cell", ["12,5,1", "1_000", "about 5", "10²", "--5", "5 cm", "10,740"])
def test_a_bad_cell_is_reported_where_it_is(read_text, cell):
    recording = column(read_text, ["10.5", cell, "11.5", "12.5"])
    np.testing.assert_array_equal(recording["load"].values, [10.5, nan, 11.5, 12.5])
    assert f'line 3, column "load": "{cell}"' in recording.warnings[0]


def test_another_column_settles_the_decimal_mark(read_text):
    assert column(read_text, ["10,740"], other="0,5")["load"].values[0] == 10.74
    assert column(read_text, ["10,740"], other="0.5")["load"].values[0] == 10740


def test_one_stray_cell_does_not_settle_a_whole_column(read_text):
    recording = read_text("a\tload\n1,5\t10,740\n" + "1\t10,690\n" * 30)
    assert 'Set decimal = ","' in recording.warnings[0]


def test_a_truly_ambiguous_mark_needs_the_key(read_text):
    assert "may be 10.74 or 10740" in column(read_text, ["10,740"]).warnings[0]
    assert column(read_text, ["10,740"], decimal=".")["load"].values[0] == 10740
    assert column(read_text, ["10,740"], decimal=",")["load"].values[0] == 10.74
    assert column(read_text, ["10.740"], decimal=",")["load"].values[0] == 10740


def test_the_users_own_missing_markers(read_text):
    recording = column(read_text, ["1", "-999.0", "OFF"], missing=[-999, "off"])
    np.testing.assert_array_equal(recording["load"].values, [1, nan, nan])
    assert recording.warnings == ()
