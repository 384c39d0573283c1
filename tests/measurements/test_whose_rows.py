"""Which rope a row belongs to: by position, by its column, or by the name above it."""

import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import COUNTING, NORTH, day

SUCCESSIVE = """
[ropes]
old = { hoist = "main", position = "East", installed = 2026-01-01, removed = 2026-01-21 }
new = { hoist = "main", position = "East", installed = 2026-01-21 }
"""


@pytest.mark.parametrize(
    ("header", "cell", "keys"), [("", "", 'rope = "east"'), ("Position,", "EAST,", "")]
)
def test_a_position_serves_successive_ropes(book, header, cell, keys):
    mine = book(
        f"{header}date,stretch [mm],cut [mm]",
        lambda n: f"{cell}{day(n)},{n},{n if n % 15 == 0 else ''}",
        keys,
        ropes=SUCCESSIVE,
    )
    assert (mine.stretch("old"), mine.stretch("new")) == (COUNTING[:19], COUNTING[19:])
    assert (mine.events("old"), mine.events("new")) == ([(15, "cut", 15)], [(30, "cut", 30)])
    assert not mine.warnings + mine.problems


def test_a_row_that_either_rope_may_own_is_left_out(book):
    mine = book(
        "time,stretch [mm]", lambda n: f"{day(n)} 08:00,{n}", 'rope = "East"', ropes=SUCCESSIVE
    )
    assert (mine.stretch("old"), mine.stretch("new")) == (COUNTING[:19], COUNTING[20:])
    assert_names(mine.warnings, '"East"', "installed", "removed", "time")


def test_rows_from_before_any_rope_at_the_position_are_lost(book):
    mine = book(
        "time,stretch [mm]", lambda n: f"{day(n - 9)},{n}", 'rope = "East"', ropes=SUCCESSIVE
    )
    assert_names(mine.problems, '"East"', "(8)", "earlier rope")


@pytest.mark.parametrize(
    "header",
    [
        ",North,,South,\nDate,Stretch (mm),Cut (mm),Stretch (mm),Cut (mm)",
        "Date,North stretch [mm],North cut [mm],South stretch [mm],South cut [mm]",
        "date,stretch_north_mm,cut_north_mm,stretch_south_mm,cut_south_mm",
        "Date,North [mm],North cut [mm],South [mm],South cut [mm]",
    ],
)
@pytest.mark.parametrize("keys", [[""], [NORTH, 'rope = "south"']])
def test_ropes_side_by_side(book, header, keys):
    mine = book(header, lambda n: f"{day(n)},{n},,{2 * n},{'300' * (n == 9)}", *keys)
    assert (mine.stretch("north"), mine.stretch("south")) == (COUNTING, [2 * n for n in COUNTING])
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])
    assert not mine.warnings + mine.problems


def test_a_rope_does_not_take_its_neighbours_cuts(book):
    mine = book(
        ",Left,,Right,\nDate,Sag (mm),Load (t),Sag (mm),Cut (mm)",
        lambda n: f"{day(n)},{n},6,{2 * n},{'300' * (n == 9)}",
        f'{NORTH}columns.stretch = "Left sag"',
        'rope = "south"\ncolumns.stretch = "Right sag"',
    )
    assert_names(mine.warnings, "Cut (mm)", "another rope", "columns = { cut")
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])


@pytest.mark.parametrize("named", [False, True])
def test_ropes_under_the_heading_of_each_quantity(book, named):
    keys = [f'rope = "{r}"\ncolumns.stretch = "{r} stretch"' for r in ("north", "south")]
    mine = book(
        ",Stretch,,Cut,\nDate,North (mm),South (mm),North (mm),South (mm)",
        lambda n: f"{day(n)},{n},{2 * n},,{'300' * (n == 9)}",
        *(keys if named else [""]),
    )
    assert mine.stretch("north") == COUNTING
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])


def test_a_rope_named_only_at_the_head_of_its_rows(book):
    heads = {1: "north", 21: "south"}
    mine = book(
        "rope,date,stretch [mm]",
        lambda n: f"{heads.get(n, '')},{day(n)},{n if n != 21 else ''}",
        "",
    )
    assert (mine.stretch("north"), mine.stretch("south")) == (COUNTING[:20], COUNTING[21:])
