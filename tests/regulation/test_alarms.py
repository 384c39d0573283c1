import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import Rope, trip_counter
from tests.fixtures.logbook import LENGTH, Logbook, days_ago, failing, hoist, noon
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow


def alarm(release, name):
    return release.table("alarms", alarm=name).iloc[0]


@pytest.fixture(scope="module")
def accelerating(tmp_path_factory):
    return Logbook(tmp_path_factory.mktemp("failing"), failing()).run(days_ago=50)


def test_acceleration_voids_the_forecast(accelerating):
    release = accelerating
    raised = alarm(release, "accelerating")
    assert days_ago(raised["since"]) == pytest.approx(100, abs=20)
    assert not raised["acknowledged"]
    assert_names(raised["message"], "R", "inspect", '"inspected"')
    assert hoist(release)["state"] == "inspect" and pd.isna(hoist(release)["due"])
    assert release.table("plan").empty
    assert release.table("forecast")["growth_upper_m"][1:].isna().all()


@pytest.mark.parametrize("until", [50, 999])
def test_later_refits_do_not_clear_it(tmp_path, until):
    book = Logbook(tmp_path, failing(until))
    for night in 60, 50, 40, 20, 0:
        assert not alarm(book.run(days_ago=night), "accelerating")["acknowledged"]


@pytest.mark.parametrize(("until", "stays_quiet"), [(50, True), (999, False)])
def test_an_inspection_acknowledges_until_there_is_fresh_evidence(tmp_path, until, stays_quiet):
    book = Logbook(tmp_path, failing(until))
    book.log("inspected", 50)
    release = book.run(days_ago=50)
    assert alarm(release, "accelerating")["acknowledged"]
    assert hoist(release)["state"] != "inspect"
    assert alarm(book.run(days_ago=30), "accelerating")["acknowledged"] == stays_quiet


def test_an_earlier_inspection_acknowledges_nothing(tmp_path):
    book = Logbook(tmp_path, failing())
    book.log("inspected", 200)
    assert hoist(book.run())["state"] == "inspect"


def test_settling_to_a_steady_rate_is_no_alarm(tmp_path):
    law = Rope("R").stretch

    def settled(days):
        return np.where(days > 150, law(150) + (law(151) - law(150)) * (days - 150) - law(days), 0)

    assert Logbook(tmp_path, Rope("R", extra=settled)).run().table("alarms").empty


def test_sudden_lengthening_calls_for_inspection(tmp_path):
    book = Logbook(tmp_path, Rope("R"))
    book.shift(120, days_ago=30)
    release = book.run()
    assert days_ago(alarm(release, "unexplained-step")["since"]) == pytest.approx(30)
    assert hoist(release)["state"] == "inspect"


@pytest.mark.parametrize(
    ("size", "setting", "raised"),
    [(2600, "", 1), (2400, "", 0), (600, 'emergency_limit = "0.1 %"', 1)],
)
def test_emergency_stretch_is_judged_against_the_limit(tmp_path, size, setting, raised):
    book = Logbook(tmp_path, Rope("R"), regulation=setting)
    book.shift(size, days_ago=30)
    book.log("emergency", 30)
    assert book.run().table("alarms")["alarm"].tolist() == ["emergency-stretch"] * raised


@pytest.mark.parametrize(("silent", "raised"), [(29, 0), (31, 1)])
def test_stale(tmp_path, silent, raised):
    book = Logbook(tmp_path, Rope("R"))
    book.readings = book.readings[book.readings["time"] < noon(silent - 1)]
    assert book.run().table("alarms")["alarm"].tolist() == ["stale"] * raised


@pytest.mark.parametrize(("recap", "raised"), [(1000, 0), (1700, 1)])
def test_spare_length_counts_past_and_coming_cuts_and_recaps(tmp_path, recap, raised):
    # Four past cuts took 1.2 m, and the two coming ones take 0.6 m.
    book = Logbook(tmp_path, Rope("R"), keys=['spare_length = "3.2 m"'])
    book.log("recap", 30, **{LENGTH: recap})
    assert book.run().table("alarms")["alarm"].tolist() == ["spare-length"] * raised


def test_an_unlogged_season_cannot_swallow_a_failing_rope(tmp_path):
    rope = Rope(
        "R", age=900, first=700, every=7, extra=lambda d: np.maximum(d - 790, 0) ** 2 * 5e-5
    )
    book = Logbook(tmp_path, rope, tolerance=9)
    book.readings = book.readings.drop(columns="temperature [degC]")
    assert not alarm(book.run(), "accelerating")["acknowledged"]


def test_an_inspection_between_two_readings_does_not_acknowledge_a_slip(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.log("inspected", 16)
    book.shift(200, days_ago=15)
    assert hoist(book.run())["state"] == "inspect"
    book.log("inspected", 7)
    assert hoist(book.run())["state"] != "inspect"


def test_a_date_alone_does_not_acknowledge_that_days_emergency(tmp_path):
    book = Logbook(tmp_path, Rope("R"))
    book.log("inspected", 0.5)
    book.log("emergency", 0, **{LENGTH: 3000})
    assert not alarm(book.run(), "emergency-stretch")["acknowledged"]


def test_an_emergency_keeps_its_alarm_when_a_cut_hides_it_from_the_readings(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.log("emergency", 12, **{"force [kN]": 700})
    book.log("cut", 11)
    assert book.run().table("alarms")["alarm"].tolist() == ["emergency-stretch"]


def test_a_cut_that_lengthens_the_rope_explains_nothing(tmp_path):
    book = Logbook(tmp_path, Rope("R"))
    book.log("cut", 20)
    book.shift(200, days_ago=20)
    assert_names(alarm(book.run(), "unexplained-step")["message"], "R", "lengthened")


def test_an_unlogged_cut_does_not_hide_that_a_rope_runs_on(tmp_path):
    book = Logbook(tmp_path, failing(), tolerance=9)
    book.log("inspected", 30)
    book.shift(-600, days_ago=10)
    release = book.run()
    assert not alarm(release, "accelerating")["acknowledged"]
    assert days_ago(alarm(release, "unexplained-step")["since"]) == pytest.approx(10)


def test_one_days_agreeing_readings_confirm_a_slip(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=120, every=1 / 24))
    book.readings = book.readings[:-1]
    book.shift(3000, days_ago=1.4)
    assert set(book.run().table("alarms")["alarm"]) == {"unexplained-step", "emergency-stretch"}


def test_with_no_record_of_work_a_change_of_duty_is_named_as_a_possible_cause(accelerating):
    assert_names(alarm(accelerating, "accelerating")["message"], "duty", "trips")


def test_with_a_trip_counter_a_change_of_duty_is_not_blamed(tmp_path):
    book = Logbook(tmp_path, rope := failing())
    book.readings["cycles"] = trip_counter(rope, book.readings["time"])
    assert "duty" not in alarm(book.run(days_ago=50), "accelerating")["message"]


def test_messages_are_in_the_sites_units(tmp_path):
    book = Logbook(tmp_path, Rope("R"), keys=['spare_length = "1 ft"'])
    book.site = f'display_units = "imperial"\n{book.site}'
    book.log("emergency", 0, **{LENGTH: 3048})
    release = book.run()
    assert_names(alarm(release, "emergency-stretch")["message"], "10 ft")
    assert not release.table("alarms")["message"].str.contains(r"\d m+\b").any()
