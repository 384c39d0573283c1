"""Counters, production records and measured tensions."""

import numpy as np
import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import COUNTING, NORTH, Mine, day, table


def test_counters_and_cumulative_readings_arrive_as_logged(book):
    mine = book(
        "time,stretch [mm],Trips",
        lambda n: f"{day(n)},{n},{n * 700 % 10_000}",
        f"{NORTH}cumulative = true",
    )
    readings = mine.ledger.logs["north"].readings
    assert readings.cycles.tolist() == [n * 700 % 10_000 for n in COUNTING]
    assert readings.cumulative.all() and mine.stretch() == COUNTING


def test_a_days_trips_are_not_taken_for_a_counter(book):
    rows = "time,stretch [mm],cycles", lambda n: f"{day(n)},{n},{300 + n % 2}"
    mine = book(*rows)
    assert np.isnan(mine.ledger.logs["north"].readings.cycles).all()
    assert_names(mine.warnings, "log.csv", "cycles", '"duty"')
    production = book(*rows, 'hoist = "main"', kind="duty").ledger.logs["north"].production
    assert production.cycles[:3].tolist() == [301, 601, 902]


def test_a_hoists_duty_reaches_each_of_its_ropes_once(tmp_path):
    text = table("Date,Hoisted (t)", lambda n: f"{day(n)},{n}")
    copies = dict.fromkeys(("a.csv", "b.csv"), (text, "duty", 'hoist = "main"'))
    for log in Mine(tmp_path, copies).ledger.logs.values():
        np.testing.assert_allclose(log.production.hoisted, np.array(COUNTING) * 9806.65)
        assert np.isnan(log.production.cycles).all()


@pytest.mark.parametrize(
    ("text", "role", "expected"),
    [
        ("rope,date,tension [kN]\nnorth,2026-02-01,105\nsouth,2026-02-01,85\n", "tension", 85e3),
        ("date,North [kN],South [kN]\n2026-02-01,105,85\n", "tension", 85e3),
        ("date,North [s],South [s]\n2026-02-01,8.5,9.5\n", "wave_time", 9.5),
        ("rope,date,Wave time (s)\nnorth,2026-02-01,8.5\nsouth,2026-02-01,9.5\n", "wave_time", 9.5),
    ],
)
def test_tensions(tmp_path, text, role, expected):
    mine = Mine(tmp_path, {"t.csv": (text, "tension")})
    assert getattr(mine.ledger.logs["south"].tensions, role).tolist() == [expected]


def test_a_file_needs_one_of_its_alternatives(tmp_path):
    mine = Mine(tmp_path, {"t.csv": ("rope,date,pull [kN]\nnorth,2026-02-01,105\n", "tension")})
    assert_names(mine.problems, "t.csv", '"tension"', '"wave_time"')


def test_the_shifts_of_one_date_add_up(book):
    lines = "date,shift,hoisted [kN]", lambda n: f"{day((n + 1) // 2)},{'AB'[n % 2]},{n}"
    mine = book(*lines, 'hoist = "main"', kind="duty")
    assert mine.ledger.logs["north"].production.hoisted[:2].tolist() == [3000, 7000]
    assert not mine.warnings
