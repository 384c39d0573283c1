"""Columns that say whether a reading is good."""

import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import COUNTING, NORTH, day


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Quality", "OK", "Held"),
        ("quality", "192", "24"),
        ("OPC quality", "216", "64"),
        ("Status", "Good", "Pt Created"),
        ("Status", "192", "0"),
        ("Status", "Good", "Bad"),
        ("Quality", "0x400C0", "0x40018"),
        ("StatusCode", "0", "2150694912"),
        ("Status", "", "I/O Timeout"),
        ("StatusCode", "GoodLocalOverride", "UncertainLastUsableValue"),
        ("Качество", "Хорошее", "Плохое"),
    ],
)
def test_rows_that_are_not_good_are_counted_and_not_lost(book, header, good, bad):
    mine = book(
        f"time,stretch [mm],{header}",
        lambda n: f"{day(n)},{n},{good}" if n <= 25 else f"{day(n)},{('25', 'I/O')[n % 2]},{bad}",
    )
    assert (mine.stretch(), mine.problems) == (COUNTING[:25], "")
    assert_names(mine.warnings, header, "15 rows", "good")


@pytest.mark.parametrize(
    ("usual", "late"),
    [
        ("OK", "Over limit"),
        ("Pass", "Fail"),
        ("Good", "Worn"),
        ("0", "0"),
        ("Good", "Over limit"),
        ("Good", "Bad"),
    ],
)
def test_a_books_verdict_on_the_rope_is_not_a_quality_flag(book, usual, late):
    mine = book("time,stretch [mm],Status", lambda n: f"{day(n)},{n},{late if n > 30 else usual}")
    assert mine.stretch() == COUNTING


def test_flags_of_an_unknown_scheme_are_refused_and_can_be_done_without(book):
    rows = "time,stretch [mm],Quality", lambda n: f"{day(n)},{n},1"
    assert_names(book(*rows).problems, 'columns = { quality = "" }')
    assert book(*rows, f'{NORTH}columns.quality = ""').stretch() == COUNTING


def test_each_tags_flags_follow_it(book):
    mine = book(
        "time,temperature [C],Quality,stretch [mm],Quality",
        lambda n: f"{day(n)},5,Bad,{n},{'Bad' if n > 30 else 'Good'}",
    )
    assert mine.stretch() == COUNTING[:30]
