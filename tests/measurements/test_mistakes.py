"""Mistakes in a record are named for what they are."""

import pytest

from tests.fixtures.messages import assert_names, naming
from tests.measurements.books import NORTH, TWO_ROPES, Mine, day, table

LIMITED = 'regulation = { tolerance = "300 mm" }' + TWO_ROPES.replace("2026", "2024")
CUTS = {10: 300, 20: 280, 30: 310}


def reading(n):
    return 30 * n - sum(length for when, length in CUTS.items() if when < n)


def book(folder, header, line, count=40):
    return Mine(folder, {"log.csv": (table(header, line, count), "stretch", NORTH)}, ropes=LIMITED)


@pytest.mark.parametrize(("first", "last"), [(31, 40), (11, 14), (40, 40)])
def test_a_clock_that_jumps_back_a_year(tmp_path, first, last):
    mine = book(
        tmp_path, "time,stretch [mm]", lambda n: f"{day(n - 365 * (first <= n <= last))},{n}"
    )
    assert mine.stretch() == [n for n in range(1, 41) if not first <= n <= last]
    assert_names(mine.problems, f"line {first + 1}", "clock", day(first - 365))


@pytest.mark.parametrize(
    "weeks", [[*range(-52, 0), *range(-104, -52)], [*range(-60, 0), *range(-53, 0)]]
)
def test_years_in_another_order_and_overlapping_exports_are_no_jump(tmp_path, weeks):
    mine = book(
        tmp_path,
        "time,stretch [mm]",
        lambda n: f"{day(7 * weeks[n - 1])},{weeks[n - 1]}",
        len(weeks),
    )
    assert (len(mine.stretch()), mine.problems) == (len(weeks), "")


@pytest.mark.parametrize(
    ("other", "counted"),
    [("{1},300", 1), ("{1},305", 1), ("{1},", 1), ("{1},120", 2), ("{0},300\ncut,{1},300", 2)],
)
def test_one_cut_in_two_files_a_day_apart(tmp_path, other, counted):
    files = {"a.csv": f"{day(9)},300", "b.csv": other.format(day(9), day(10))}
    sources = {
        name: (f"event,time,length [mm]\ncut,{rows}\n", "events", NORTH)
        for name, rows in files.items()
    }
    mine = Mine(tmp_path, sources)
    assert [length is not None for *_, length in mine.events()] == [True] * counted
    assert bool(naming(mine.warnings, "a.csv", "b.csv", "once")) == (counted == 1)
    assert mine.warnings.count("row 2") == 2 * (counted == 1)


def test_the_rows_of_a_cut_in_two_files_are_whole_numbers(tmp_path):
    sources = {
        name: (f"event,time,length [mm]\ncut,{day(number)},300\n", "events", NORTH)
        for name, number in (("a.csv", 9), ("b.csv", 10))
    }
    assert_names(Mine(tmp_path, sources).warnings, "a.csv, row 2", "b.csv, row 2")


def test_a_log_that_drops_several_times_with_no_take_up(tmp_path):
    mine = book(tmp_path, "time,stretch [mm]", lambda n: f"{day(n)},{reading(n)}")
    assert_names(mine.problems, "log.csv", "12, 22, 32", "take-up", "events")
    typos = book(tmp_path, "time,stretch [mm]", lambda n: f"{day(n)},{n + 200 * (n % 9 == 0)}")
    assert typos.problems == ""


@pytest.mark.parametrize("before", [0, 900])
@pytest.mark.parametrize("in_every_row", [True, False])
def test_a_running_total_of_cuts_gives_each_cut(tmp_path, before, in_every_row):
    def total(n):
        is_written = in_every_row or n in CUTS or n == 1
        return (
            before + sum(length for when, length in CUTS.items() if when <= n) if is_written else ""
        )

    mine = book(
        tmp_path, "time,stretch [mm],cut [mm]", lambda n: f"{day(n)},{reading(n)},{total(n)}"
    )
    assert mine.events() == [(when, "cut", length) for when, length in CUTS.items()]
    assert_names(mine.warnings, "log.csv", "running total")
    assert not mine.problems


@pytest.mark.parametrize(("cuts", "written"), [((260, 240), (260, 500)), ((200, 400), (200, 400))])
def test_the_readings_tell_a_short_total_from_growing_cuts(tmp_path, cuts, written):
    def line(n):
        stretch = 15 * n - cuts[0] * (n > 15) - cuts[1] * (n > 30)
        return f"{day(n)},{stretch},{dict(zip((15, 30), written, strict=True)).get(n, '')}"

    mine = book(tmp_path, "time,stretch [mm],cut [mm]", line)
    assert mine.events() == [(15, "cut", cuts[0]), (30, "cut", cuts[1])]


def test_the_last_cut_copied_down_is_a_problem(tmp_path):
    mine = book(
        tmp_path,
        "time,stretch [mm],cut [mm]",
        lambda n: f"{day(n)},{reading(n)},{CUTS.get(min(n // 10 * 10, 30), '')}",
    )
    assert mine.events() == [(when, "cut", length) for when, length in CUTS.items()]
    assert_names(mine.problems, "log.csv")


@pytest.mark.parametrize(
    ("kind", "header", "keys"),
    [
        ("duty", "Date,Hoisted [t]", 'hoist = "main"'),
        ("tension", "rope,time,tension [kN]", ""),
        ("tension", "Date,North wave time [s],South wave time [s]", ""),
    ],
)
def test_a_file_with_only_its_header(tmp_path, kind, header, keys):
    mine = Mine(tmp_path, {"log.csv": (f"{header}\n", kind, keys)})
    assert_names(mine.warnings, "log.csv", "headers", "no readings")
    assert not mine.problems


@pytest.mark.parametrize("preamble", ["Rope book of the north shaft", "Setting,12.5"])
def test_a_header_below_the_rows_that_are_searched(tmp_path, preamble):
    mine = book(tmp_path, f"{preamble}\n" * 2100 + "time,stretch [mm]", lambda n: f"{day(n)},{n}")
    assert_names(mine.problems, "log.csv", "2,000", "delete")
