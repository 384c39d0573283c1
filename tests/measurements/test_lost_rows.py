"""What a bad cell costs, and when that is a problem."""

from datetime import date

import numpy as np
import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import COUNTING, day, table


@pytest.mark.slow
def test_a_bad_optional_cell_costs_only_itself(book):
    mine = book(
        "date,time,stretch [mm],load [t],temperature [C],cycles",
        lambda n: f"{day(n)},8:00,{n},6,5,{n}" if n % 4 else f"{day(n)},am,{n},full,cold,u/s",
    )
    readings = mine.ledger.logs["north"].readings
    assert (mine.stretch(), mine.problems) == (COUNTING, "")
    for column in readings.load, readings.temperature, readings.cycles:
        assert np.isnan(column).sum() == 10
    assert readings.timed.sum() == 30
    assert_names(mine.warnings, 'column "load [t]"', '"full"', "missing")


@pytest.mark.parametrize(("every", "is_problem"), [(40, False), (8, True)])
@pytest.mark.parametrize(
    "spoilt",
    ["north,{0},x{1}x", "north,soon,{1}", "north,,{1}", "nroth,{0},{1}", "north,2016-01-01,{1}"],
)
def test_more_than_a_few_lost_rows_are_a_problem(book, spoilt, every, is_problem):
    mine = book(
        "rope,time,stretch [mm]",
        lambda n: ("north,{0},{1}" if n % every else spoilt).format(day(n), n),
        "",
    )
    assert bool(mine.problems) == is_problem
    assert_names(mine.warnings + mine.problems, "log.csv")


@pytest.mark.slow
def test_days_with_no_reading_are_not_lost_rows(book):
    mine = book("time,stretch [mm],load [t]", lambda n: f"{day(n)},{n if n % 2 else ''},6")
    assert (mine.stretch(), mine.problems) == (COUNTING[::2], "")
    assert mine.warnings.count("\n") == 0
    assert_names(mine.warnings, "19 more")


@pytest.mark.parametrize(
    "row",
    [
        "north,2026-02-30,cut,300",
        "north,2026-02-03,trimmed a bit,300",
        "north,2026-02-03,,300",
        "nroth,2026-02-03,cut,300",
        "north,2016-02-03,emergency,3000",
        "north,2096-02-03,emergency,3000",
    ],
)
def test_one_lost_event_is_a_problem(events, row):
    text = table("rope,time,event,length [mm]", lambda n: f"north,{day(n)},examined,", 60)
    assert_names(events(f"{text}{row}\n").problems, "events.csv", 62)


def test_a_bad_length_does_not_cost_the_event(events):
    mine = events(
        "rope,time,event,length [mm]\nnorth,2026-01-05,cut,a lot\nnorth,2026-01-09,cut,5\n"
    )
    assert (mine.events(), mine.problems) == ([(4, "cut", None), (8, "cut", 5)], "")


def test_rows_after_the_real_date_are_reported_and_those_after_as_of_are_not(book):
    mine = book(
        "time,stretch [mm]",
        lambda n: f"{'2096-01-09' if n == 8 else day(n)},{n}",
        as_of=date(2026, 1, 11),
    )
    assert (len(mine.stretch()), mine.problems) == (9, "")
    assert_names(mine.warnings, "log.csv", "row 9", "future", "2096-01-09")


def test_an_event_written_in_place_of_a_reading_is_a_problem(book):
    mine = book("date,stretch [mm]", lambda n: f"{day(n)},{'CUT 300' if n == 9 else n}")
    assert_names(mine.problems, "line 10", '"CUT 300"', "event")
