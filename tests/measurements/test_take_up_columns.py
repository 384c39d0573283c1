"""Cuts and adjustments that are written beside the readings."""

from dataclasses import replace

import pytest

from ropedata.store import Segment
from tests.fixtures.messages import assert_names, naming
from tests.measurements.books import COUNTING, NORTH, Mine, day, table


@pytest.mark.parametrize(
    ("header", "event"),
    [("Cut [cm]", "cut"), ("Укорочение (см)", "cut"), ("Re-clutch (cm)", "adjust")],
)
def test_take_ups_beside_the_readings(book, header, event):
    cells = {10: "30", 11: "0", 12: "-", 13: "no"}
    mine = book(f"date,stretch [mm],{header}", lambda n: f"{day(n)},{n},{cells.get(n, '')}")
    assert (mine.stretch(), mine.events()) == (COUNTING, [(10, event, 300)])
    assert not mine.warnings + mine.problems


@pytest.mark.parametrize("role", ["cut", "adjust"])
def test_a_named_column_of_take_ups_that_has_gone_is_a_problem(book, role):
    keys = f'{NORTH}columns = {{ {role} = "Removed" }}'
    mine = book("date,stretch [mm],Remvd [mm]", lambda n: f"{day(n)},{n},", keys)
    assert mine.stretch() == COUNTING
    assert_names(mine.problems, 'column "Removed"', role, "missed")


@pytest.mark.parametrize("reading", ["", "smudged"])
def test_a_cut_outlives_its_reading(book, reading):
    mine = book(
        "date,stretch [mm],cut [mm]",
        lambda n: f"{day(n)}," + (f"{reading},300" if n == 9 else "5,"),
    )
    assert (len(mine.stretch()), mine.events(), mine.problems) == (39, [(9, "cut", 300)], "")


@pytest.mark.parametrize(
    ("header", "cell"), [("cut [mm]", "yes"), ("cut [mm]", "about 300"), ("cut", "X"), ("cut", "3")]
)
def test_a_cut_with_no_usable_length_is_still_a_cut(book, header, cell):
    mine = book(f"date,stretch [mm],{header}", lambda n: f"{day(n)},{n},{cell * (n == 9)}")
    assert (mine.stretch(), mine.events(), mine.problems) == (COUNTING, [(9, "cut", None)], "")
    assert bool(naming(mine.warnings, "unknown length")) == ("3" in cell)


@pytest.mark.parametrize("row", ["2026-01-10,9,see note", "1O Jan,9,300"])
def test_a_cut_that_cannot_be_read_is_a_problem(book, row):
    mine = book("date,stretch [mm],cut [mm]", lambda n: row if n == 9 else f"{day(n)},{n},")
    assert_names(mine.problems, "log.csv", "line 10", "take-up")


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("2026-01-10,cut,300", (9, "cut", 300)),
        ("2026-01-10 14:00,cut,305", (9, "cut", 305)),
        ("2026-01-11,cut,300", (10, "cut", 300)),
        ("2026-01-10 14:00,cut,", (9, "cut", 300)),
        ("2026-01-10,re-clutch,300", (9, "adjust", 300)),
    ],
)
def test_a_cut_in_both_the_book_and_the_events_counts_once(tmp_path, listed, expected):
    log = table("date,stretch [mm],cut [mm]", lambda n: f"{day(n)},{n},{'300' * (n == 9)}")
    sources = {
        "log.csv": (log, "stretch", NORTH),
        "events.csv": (f"time,event,length [mm]\n{listed}\n", "events", NORTH),
    }
    assert Mine(tmp_path, sources).events() == [expected]


def test_an_unnamed_column_of_occasional_lengths_is_pointed_out(book):
    mine = book("date,stretch [mm],Off [mm]", lambda n: f"{day(n)},{n},{'300' * (n == 9)}")
    assert_names(mine.warnings, 'columns = { cut = "Off" }')


def test_a_log_archived_by_the_first_release_still_counts(tmp_path):
    text = table("time,stretch [mm],cut [mm]", lambda n: f"{day(n)},{n},")
    mine = Mine(
        tmp_path,
        dict.fromkeys(("north.csv", "south.csv"), (text, "stretch", 'rope = "{file}"')),
    )
    columns = ["row", "subject", "rope", "time", "stretch", "load", "temperature"]
    old = [
        replace(i, entry=replace(i.entry, segment=Segment.of(i.entry.table.select(columns))))
        for i in mine.inputs
    ]
    for inputs in old, [old[0], mine.inputs[1]]:
        logs = mine.ledger_of(inputs).logs
        assert [(len(log.readings.time), log.events) for log in logs.values()] == [(40, ())] * 2


def test_lengths_are_preferred_to_ticks(book):
    header = "date,stretch [mm],Cut?,Cut length [mm]"
    mine = book(header, lambda n: f"{day(n)},{n},{'Y,300' if n == 9 else 'N,'}")
    assert (mine.events(), mine.warnings) == ([(9, "cut", 300)], "")
