import pytest

from ropedata.errors import InputError
from ropedata.measurements import read_curve
from tests.fixtures.messages import assert_names, offer, refused


@pytest.fixture
def curve(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "test.csv").write_text(text, encoding="utf-8")
        return read_curve(tmp_path / "test.csv", **options)

    return write_and_read


def test_the_obvious_columns(curve):
    found = curve("No,Load [kN],Elongation [mm],Elapsed [h]\n1,5,2,730.5\n2,5,3,1461\n")
    assert (found.name, found.unit, found.time_has_unit, found.warnings) == ("test", "m", True, ())
    assert (found.time.tolist(), found.value.tolist()) == ([1, 2], [0.002, 0.003])


def test_numbers_without_units_are_taken_as_they_are(curve):
    found = curve("x,y\n-1,2\n3,4\n")
    assert (found.time.tolist(), found.value.tolist()) == ([-1, 3], [2, 4])
    assert (found.unit, found.time_has_unit, len(found.warnings)) == ("", False, 2)


def test_flags_name_columns_and_units(curve):
    found = curve("a,b\n5,730.5\n", time="B", value="a", time_unit="h", value_unit="‰")
    assert (found.time.tolist(), found.value.tolist(), found.unit) == ([1], [0.005], "1")


def test_dates_count_from_the_first(curve):
    found = curve("Date,stretch [mm]\n2025-01-31 10:30,2\n2025-01-01,1\n")
    assert found.time.tolist() == [1, 0]
    assert_names(found.warnings[0], 'column "Date"', "dates", "first")


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("x,strain\n1,2\n", {"value": "strian"}, ['"strian"', offer("strain")]),
        ("x,y\n1,2\n", {"time_unit": "mm"}, ["--time-unit", '"mm"', "duration"]),
        ("x,y\n1,2\n", {"time": "x", "value": "x"}, ["--time", "--value"]),
        ("x\n1\n2\n", {}, ["test.csv", "times", "numbers"]),
    ],
)
def test_refusals(curve, text, options, named):
    with refused(InputError, *named):
        curve(text, **options)


def test_a_choice_between_like_columns_is_reported(curve):
    (warning,) = curve("days,diameter [mm],peg [mm],mark [mm]\n1,39,2,1\n5,38.9,4,5\n").warnings
    assert_names(warning, "peg [mm]", "mark [mm]", "--value")


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("time", 37_800),
        ("time [h:mm]", 37_800),
        ("time (hh:mm:ss)", 37_800),
        ("time [mm:ss]", 630),
        ("time (min:s)", 630),
        ("time [min]", 630),
    ],
)
def test_the_header_tells_hours_from_minutes(curve, header, seconds):
    found = curve(f"{header},strain [%]\n0:00,1\n10:30,2\n")
    assert found.time[1] == pytest.approx(seconds / (30.4375 * 86_400))


def test_a_long_table_of_several_tags_is_not_one_curve(tmp_path):
    rows = "".join(f"{hour},{tag},{hour}\n" for hour in range(1, 6) for tag in ("LVDT", "Load"))
    (tmp_path / "tags.csv").write_text("time [h],tag,value\n" + rows)
    with refused(InputError, "2 tags", '"LVDT"', '"Load"'):
        read_curve(tmp_path / "tags.csv")


def test_an_elapsed_time_that_starts_again_each_day_is_counted_on(tmp_path):
    hours = range(2, 60, 4)
    rows = "".join(f"{hour % 24:02}:00:00,{hour}\n" for hour in hours)
    (tmp_path / "wraps.csv").write_text("elapsed time,strain [%]\n" + rows)
    assert read_curve(tmp_path / "wraps.csv").time * 730.5 == pytest.approx(list(hours))


def test_a_test_can_end_where_its_load_is_raised(tmp_path):
    rows = "".join(f"{hour},{hour},{100 if hour <= 20 else 130}\n" for hour in range(1, 41))
    (tmp_path / "stages.csv").write_text("time [h],strain [%],load [kN]\n" + rows)
    first = read_curve(tmp_path / "stages.csv", first_stage=True)
    assert len(first.time) == 20
    assert_names(first.warnings[0], "line 22", "load")
    assert len(read_curve(tmp_path / "stages.csv").time) == 40
