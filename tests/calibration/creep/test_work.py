"""Work as the clock: trip counters, duty tables and logged stops."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import END, MONTH, Rope, trip_counter
from tests.fixtures.logbook import Logbook, days_ago, holds, parameter

pytestmark = pytest.mark.slow
# Idle from 165 to 85 days ago.
IDLED = Rope("R", exponent=0.2, every=3, pace=np.repeat([1, 0], [200, 80]))


def counted(folder, rope=IDLED, spoil=lambda counter: counter):
    book = Logbook(folder, rope)
    book.readings["cycles"] = spoil(trip_counter(rope, book.readings["time"]))
    return book


def assert_forecast(release, true, within=0.03):
    ahead = release.table("forecast", days_ahead=90).iloc[0]
    assert ahead["growth_lower_m"] < true < ahead["growth_upper_m"]
    assert ahead["growth_m"] == pytest.approx(true, rel=within)
    assert release.table("alarms").empty


def mistyped(counter):
    counter[[20, 100]] = counter[20] * 10, counter[100] // 10
    return counter


COUNTERS = {
    "sound": lambda counter: counter,
    "older than the rope": lambda counter: counter + 1_234_567,
    "rolling over": lambda counter: counter % 50_000,
    "reset": lambda counter: counter - counter[40] * (np.arange(len(counter)) >= 40),
    "zeroed at the first reading": lambda counter: counter - counter[0],
    "mistyped": mistyped,
    "often blank": lambda counter: np.where(np.arange(len(counter)) % 2, np.nan, counter),
}


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_counter_shows_a_shutdown(tmp_path, kind):
    release = counted(tmp_path, spoil=COUNTERS[kind]).run()
    assert_forecast(release, IDLED.growth(90))
    assert release.table("ledger")["work_months"].iloc[-1] == pytest.approx(285 / MONTH, rel=0.01)
    (spell,) = release.table("idle").itertuples()
    assert [days_ago(spell.start), days_ago(spell.end)] == pytest.approx([165, 85], abs=6)
    assert release.table("ropes")[["clock", "pace"]].iloc[0].tolist() == [
        "counter",
        pytest.approx(1),
    ]


def test_stop_and_resume_show_it_too(tmp_path):
    book = Logbook(tmp_path, IDLED)
    book.log("stop", 165.5)
    book.log("resume", 85.5)
    release = book.run()
    assert_forecast(release, IDLED.growth(90))
    assert "stop" not in set(release.table("steps")["event"])


@pytest.mark.parametrize("column", ["cycles", "hoisted [t]"])
def test_so_does_a_duty_table(tmp_path, column):
    book = Logbook(tmp_path, IDLED)
    times = pd.date_range(IDLED.installed - timedelta(days=70), END, freq="7D")
    trips = trip_counter(IDLED, times) + 99_999
    values = trips if column == "cycles" else 6 * np.diff(trips, prepend=trips[0])
    pd.DataFrame({"time": times, column: values}).to_csv(tmp_path / "duty.csv", index=False)
    book.site += '[[sources]]\nkind = "duty"\nhoist = "H"\nfiles = "duty.csv"\n'
    assert_forecast(book.run(), IDLED.growth(90))


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_the_readings_say_whether_an_idle_rope_creeps(tmp_path, share):
    rope = replace(IDLED, idle_creep=share)
    release = counted(tmp_path, rope).run()
    row = parameter(release, "idle_creep")
    assert row["value"] == pytest.approx(share, abs=0.12) and row["status"] == "fitted"
    assert_forecast(release, rope.growth(90))


@pytest.mark.parametrize("pace", [0.4, 2.2])
def test_a_forecast_goes_at_the_recent_pace(tmp_path, pace):
    rope = replace(IDLED, pace=np.repeat([1, pace], [250, 300]))
    release = counted(tmp_path, rope).run()
    assert_forecast(release, rope.growth(90), within=0.06)
    usual = (236 + 115 * pace) / 351
    assert release.table("ropes")["pace"].item() == pytest.approx(pace / usual, rel=0.02)


def test_a_planned_stop_is_allowed_for(tmp_path):
    rope = replace(IDLED, pace=np.repeat([1, 0, 1, 0], [200, 80, 105, 30]))
    book = counted(tmp_path, rope)
    book.site = book.site.replace(
        "regulation", "planned_stops = [[2026-07-20, 2026-08-18]]\nregulation"
    )
    release = book.run()
    assert_forecast(release, rope.growth(90), within=0.05)
    assert release.table("idle")["planned"].tolist() == [False, True]


STANDING = replace(IDLED, pace=np.repeat([1, 0], [300, 66]))


def test_a_hoist_that_stands_now_is_not_expected_to_resume(tmp_path):
    release = counted(tmp_path, STANDING).run()
    ahead, resumed = release.table("forecast", days_ahead=90).iloc[0], STANDING.growth(90)
    assert ahead["growth_m"] < 0.15 * resumed and release.table("idle")["end"].isna().all()


def test_unless_a_planned_stop_says_when(tmp_path):
    rope = replace(IDLED, pace=np.repeat([1, 0], [300, 96]))
    book = counted(tmp_path, rope)
    stop = "planned_stops = [[2026-04-26, 2026-07-30]]"
    book.site = book.site.replace("regulation", f"{stop}\nregulation")
    assert_forecast(book.run(), rope.growth(90), within=0.1)


def test_a_rope_hung_before_work_began(tmp_path):
    rope = replace(IDLED, pace=np.zeros(40))
    release = counted(tmp_path, rope).run()
    ledger = release.table("ledger")
    assert set(ledger["reason"][ledger["age_months"] * MONTH < 40]) == {
        "before the rope began work"
    }
    assert holds(parameter(release), 0.2)
    assert_forecast(release, rope.growth(90))


@pytest.mark.parametrize("spoil", [COUNTERS["older than the rope"], np.zeros_like])
def test_under_steady_duty_or_a_dead_counter_work_is_age(tmp_path, spoil):
    ledger = counted(tmp_path, Rope("R", every=7), spoil).run().table("ledger")
    np.testing.assert_allclose(ledger["work_months"], ledger["age_months"], rtol=1e-6)
    assert ledger["used"].all()
