"""What the guard makes of a simulated rope's newest readings, through a whole run."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ropedata
from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, days_ago, hoist, noon
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import today

pytestmark = pytest.mark.slow
ROPE = Rope("R", age=500, every=4, white=0.003, drift=0.002)
CALM = {"ok": 0, "unknown": 0, "soon": 1, "overdue": 1, "measure": 2, "inspect": 3}


def roomy(folder, rope=ROPE, **options):
    """A book whose limit is never near."""
    book = Logbook(folder, rope, **options)
    book.site = book.site.replace("300 mm", "900 mm")
    return book


def alarms(release):
    return release.table("alarms")["alarm"].tolist()


@settings(max_examples=8)
@given(seed=st.integers(0, 999), count=st.integers(1, 4), every=st.sampled_from([0.25, 3, 14]))
def test_raising_the_newest_readings_never_calms_the_state(tmp_path_factory, seed, count, every):
    states = []
    for rise in 0, 25, 60, 150, 700, 20_000:
        book = Logbook(
            tmp_path_factory.mktemp("raised"), Rope("R", age=250, every=every), seed=seed
        )
        book.readings.loc[book.readings.index[-count:], STRETCH] += rise
        states.append(hoist(book.run())["state"])
    assert [CALM[each] for each in states] == sorted(CALM[each] for each in states), states
    assert states[-1] == ("inspect" if count > 1 else "measure")


@pytest.mark.parametrize(("seed", "rise"), [(74, 60), (74, 70), (64, 55), (77, 40)])
def test_one_high_reading_that_only_the_fit_doubts_is_measured_again(tmp_path, seed, rise):
    """Among fortnightly readings it is within the guard's bounds. It is no rise, and not `ok`."""
    book = roomy(tmp_path, Rope("R", age=250, every=14), seed=seed)
    book.readings.loc[book.readings.index[-1], STRETCH] += rise
    release = book.run()
    assert (hoist(release)["state"], alarms(release)) == ("measure", ["measure"])
    assert release.table("alarms")["gap_m"].item() == pytest.approx(rise / 1e3, abs=0.02)


@pytest.mark.parametrize(
    ("first", "second", "state"),
    [(90, 0, "ok"), (-90, 0, "ok"), (90, 90, "inspect"), (-90, -90, "ok")],
)
def test_measure_ends_with_the_next_reading(tmp_path, first, second, state):
    book = roomy(tmp_path)
    book.readings.loc[book.readings.index[-2:], STRETCH] += [first, second]
    book.log("inspected", 4)
    release = book.run(days_ago=4)
    (alarm,) = release.table("alarms").itertuples()
    assert (alarm.alarm, alarm.voids, alarm.acknowledged) == ("measure", False, False)
    assert_names(alarm.message, "stretch.csv", f"row {len(book.readings)}")
    assert hoist(release)["state"] == "measure" and release.table("plan").empty
    release = book.run()
    assert hoist(release)["state"] == state and "measure" not in alarms(release)


@pytest.mark.parametrize(("rise", "code"), [(100, 1), (900, 2)], ids=["warning", "critical"])
def test_a_doubtful_reading_is_critical_only_beyond_the_limit(tmp_path, command, rise, code):
    book = roomy(tmp_path, replace(ROPE, end=today() - timedelta(1)))  # Or it would be stale.
    book.readings.loc[book.readings.index[-1], STRETCH] += rise
    release = ropedata.run(book.write(), direct=True, report=False).release
    assert hoist(release)["state"] == "measure"
    assert command("status", book.write(), "--check")[0] == code


@pytest.mark.parametrize("event", ["cut", "adjust", "recap"])
def test_a_take_up_explains_no_lengthening(tmp_path, event):
    book = roomy(tmp_path)
    book.log(event, 10)
    book.shift(150, days_ago=10)
    assert alarms(book.run()) == ["unexplained-step"]


@pytest.mark.parametrize(("more", "state"), [(60, "ok"), (400, "inspect")])
def test_a_load_explains_its_elastic_stretch_and_fresh_creep(tmp_path, more, state):
    book = roomy(tmp_path, replace(ROPE, added_load=lambda days: 1.0 * (days > 486)))
    book.shift(more, days_ago=14)  # A tonne stretches it by 80 mm, and (14, 19) allow 160 more.
    assert hoist(book.run())["state"] == state


@pytest.mark.parametrize(("kelvin", "state"), [(15, "ok"), (80, "inspect")])
def test_only_a_plausible_temperature_explains_its_expansion(tmp_path, kelvin, state):
    book = roomy(tmp_path)
    book.readings.loc[book.readings.index[-2:], "temperature [degC]"] += kelvin
    book.shift(6 * kelvin, days_ago=6)
    assert hoist(book.run())["state"] == state


def test_a_reading_beyond_the_limit_is_never_ok(tmp_path):
    book = roomy(tmp_path)
    book.readings.loc[book.readings.index[-1], [STRETCH, "load [t]"]] += [1000, 12.5]
    row = hoist(book.run())
    assert (row["state"], row["beyond_limit"]) == ("soon", True)
    assert_names(row["message"], "beyond", "limit")
    assert row["newest_m"] == pytest.approx(book.readings[STRETCH].iloc[-1] / 1e3)
    book.log("cut", 0, **{LENGTH: 100})
    assert hoist(book.run())["state"] == "ok"


def test_stale_readings_are_not_ok_even_once_inspected(tmp_path):
    book = Logbook(tmp_path, ROPE)
    book.site = book.site.replace("300 mm", "400 mm")
    book.readings = book.readings[book.readings["time"] < noon(40)]
    book.log("inspected", 1)
    row = hoist(book.run())
    assert row["state"] == "unknown" and row["take_up_m"] == pytest.approx(0.4, abs=0.001)


def test_a_sensor_that_thaws_raises_no_alarm(tmp_path):
    book = Logbook(tmp_path, replace(ROPE, every=1), tolerance=9)
    book.readings.loc[400:450, STRETCH] = book.readings.loc[400, STRETCH]
    assert alarms(book.run(days_ago=40)) == ["stale"]
    assert alarms(book.run()) == []


@pytest.mark.parametrize("every", [1, 7, 91])
def test_detectable_is_about_what_is_noticed(tmp_path, every):
    def state(times):
        book = roomy(tmp_path / str(times), rope)
        since = np.maximum(rope.age_at(book.readings["time"]) - rope.age + span, 0)
        book.readings[STRETCH] += times * detectable * 1e3 * since / span
        return hoist(book.run())["state"]

    rope, span = replace(ROPE, age=1000, every=every), max(30, every)
    detectable = roomy(tmp_path, rope).run().table("ropes")["detectable_m"].item()
    assert 0.03 <= detectable < (0.07 if every < 91 else 0.5)
    assert state(2) in ("measure", "inspect") and state(0.2) == "ok"


def test_an_old_slip_is_raised_on_the_night_that_first_confirmed_it(tmp_path):
    book = roomy(tmp_path, replace(ROPE, every=0.5))
    book.shift(200, days_ago=100)
    (raised,) = book.run().table("alarms")["raised"]
    assert days_ago(raised) == 99


def test_a_limit_is_raised_anew_only_by_a_worse_value(tmp_path):
    book = roomy(tmp_path)
    book.site = book.site.replace(
        '"stretch"', '"stretch"\nlimits = { Diameter = { min = "36 mm" } }'
    )
    book.readings["Diameter [mm]"] = pd.Series([35.8, 35.8, 35.1], book.readings.index[-3:])
    assert hoist(book.run(days_ago=8))["state"] == "inspect"
    book.log("inspected", 7)
    assert hoist(book.run(days_ago=4))["state"] == "ok"
    release = book.run()
    assert hoist(release)["state"] == "inspect"
    assert_names(release.table("alarms", alarm="limit")["message"].item(), "Diameter", "35.1 mm")


def test_an_alarm_follows_its_rope_through_a_rename(tmp_path):
    book = roomy(tmp_path)
    healthy = book.readings.copy()
    book.shift(150, days_ago=30)
    (raised,) = book.run(days_ago=1).table("alarms")["raised"]
    book.readings, book.site = healthy, book.site.replace("[ropes.R]", '[ropes.S]\nformerly = "R"')
    release = book.run()
    assert release.table("alarms")[["subject", "raised"]].to_numpy().tolist() == [["S", raised]]
    assert hoist(release)["state"] == "inspect"
