"""Ropes and records that break the plain law's assumptions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import ropedata
from benchmarks.mines import score
from benchmarks.mines.site import write_mines
from datasets.simulation.ropes import END, MONTH, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, days_ago, failing, hoist, parameter

pytestmark = pytest.mark.slow
ROPE = Rope("R", exponent=0.2, age=450, every=2)


def forecast_holds(release, true):
    ahead = release.table("forecast", days_ahead=90).iloc[0]
    return ahead["growth_lower_m"] < true < ahead["growth_upper_m"] < 1.3 * ahead["growth_lower_m"]


def forecast_allows_for_wear(release, true):
    """A steady rate may change by 12 %, which alone gives exp(2 × 1.96 × 0.12) = 1.6."""
    ahead = release.table("forecast", days_ahead=90).iloc[0]
    lower, growth, upper = ahead[["growth_lower_m", "growth_m", "growth_upper_m"]]
    return growth == pytest.approx(true, rel=0.05) and lower < true < upper < 1.7 * lower


def test_the_errors_of_logged_cuts_are_fitted(tmp_path):
    book = Logbook(tmp_path, ROPE)
    true = book.events[LENGTH].to_numpy() / 1e3
    book.events[LENGTH] += np.resize([45, -40, -30, 35], len(true))
    release = book.run()
    steps = release.table("steps")
    assert set(steps["status"]) == {"fitted"} and release.table("alarms").empty
    assert (np.abs(steps["step_m"] + true) < 3 * steps["stderr_m"]).all()
    assert forecast_holds(release, ROPE.growth(90))


@pytest.mark.parametrize("days", [-5, 6])
def test_a_cut_written_up_on_the_wrong_day_is_found_where_it_was_made(tmp_path, days):
    book = Logbook(tmp_path, ROPE)
    book.events.loc[2, "time"] += pd.Timedelta(days=days)
    release = book.run()
    assert release.table("alarms").empty and release.table("ledger")["used"].all()


def test_a_termination_that_seats_is_no_fault(tmp_path):
    rope = replace(ROPE, seating=[0.03] * 9)
    release = Logbook(tmp_path, rope).run()
    assert release.table("alarms").empty and forecast_holds(release, rope.growth(90))


@pytest.mark.parametrize("day", [200, 420])
def test_a_lasting_rise_in_load_starts_fresh_creep(tmp_path, day):
    def fresh(days):
        return 0.25 * (np.maximum(days - day, 0) / MONTH) ** 0.2

    rope = replace(ROPE, extra=fresh, added_load=lambda days: 1.2 * (days >= day))
    release = Logbook(tmp_path, rope).run()
    assert release.table("alarms").empty
    assert forecast_holds(release, rope.growth(90) + fresh(541) - fresh(451))


def test_the_same_leap_with_no_rise_in_load_is_an_alarm(tmp_path):
    rope = replace(ROPE, extra=lambda days: 0.25 * (np.maximum(days - 420, 0) / MONTH) ** 0.2)
    assert hoist(Logbook(tmp_path, rope).run())["state"] == "inspect"


LAWS = {
    "log": (lambda t: 8e-4 * np.log(t), {"log_slope": 8e-4}),
    "power-steady": (lambda t: 4e-3 * t**0.17 + 8e-5 * t, {"exponent": 0.17, "steady_rate": 8e-5}),
    "burgers": (
        lambda t: -3e-3 * np.expm1(-t / 1.5) + 5e-5 * t,
        {"time_constant": 1.5, "amplitude": 3e-3, "steady_rate": 5e-5},
    ),
    "three-phase": (
        lambda t: -5e-3 * np.expm1(-np.sqrt(t / 0.8)) + 4e-5 * t,
        {"time_constant": 0.8, "amplitude": 5e-3, "steady_rate": 4e-5},
    ),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_rope_type_may_name_its_law(tmp_path, name):
    law, truth = LAWS[name]
    rope = replace(ROPE, law=law, white=0.002, drift=0.001)
    book = Logbook(tmp_path, rope)
    book.site = book.site.replace("grade", f'law = "{name}"\ngrade')
    release = book.run()
    found = {key: parameter(release, key)["value"] for key in truth}
    assert found == pytest.approx(truth, rel=0.1)
    holds = forecast_allows_for_wear if name in ("burgers", "three-phase") else forecast_holds
    assert holds(release, rope.growth(90)) and not book.result.problems


@pytest.mark.parametrize("name", LAWS)
def test_every_law_plans_a_rope_with_no_readings(tmp_path, name):
    book = Logbook(tmp_path, ROPE)
    book.readings, book.events = book.readings[:0], book.events[:0]
    book.site = book.site.replace("grade", f'law = "{name}"\ngrade')
    assert 1 < hoist(book.run())["excess_m"] < 8


@pytest.mark.parametrize("name", ["power-steady", "three-phase"])
def test_the_default_law_allows_for_being_wrong(tmp_path, name):
    rope = replace(ROPE, law=LAWS[name][0], white=0.002, drift=0.001)
    release = Logbook(tmp_path, rope).run()
    holds = forecast_allows_for_wear if name == "three-phase" else forecast_holds
    assert holds(release, rope.growth(90)) and release.table("alarms").empty


def test_a_mine_that_logs_only_its_take_ups_gets_a_date(tmp_path):
    rope = replace(ROPE, length=800, exponent=0.24, season=0)
    book = Logbook(tmp_path, rope)
    book.readings = book.readings[:0]
    release = book.run()
    last = rope.age_at(book.events["time"])[-1] - 0.5
    due = brentq(lambda day: rope.stretch(day) - rope.stretch(last) - 0.3, last, 999)
    assert rope.age - days_ago(hoist(release)["due"]) == pytest.approx(due, abs=10)
    assert hoist(release)["basis"] == "take-ups" and release.table("alarms").empty


def test_readings_in_eighths_of_an_inch_claim_no_finer_noise(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=3000, first=2900, white=0, drift=0, season=0))
    book.readings = book.readings.drop(columns=["load [t]", "temperature [degC]"])
    true = np.diff(Rope("R").stretch([[2900] * 101, np.arange(2900, 3001)]), axis=0)[0]
    book.readings[STRETCH] = (true / 0.0254 * 8).round() / 8 * 25.4
    release = book.run()
    assert release.table("alarms").empty and release.table("ledger")["used"].all()


@pytest.mark.parametrize("by_guard", [False, True])
def test_an_alarm_is_dated_by_the_first_night_that_showed_it(tmp_path, by_guard):
    """Once the guard has it, its own night counts: the fit may not let an inspection answer it."""
    slow = Rope("R", age=900, every=3, extra=lambda days: 0.05 * np.maximum(days - 780, 0) / 120)

    def alarms(night):
        rope = replace(failing(), every=3) if by_guard else slow
        table = Logbook(tmp_path / str(night), rope).run(night).table("alarms")
        return table[table["message"].str.contains("foresaw") == by_guard]

    raised = round(days_ago(alarms(0)["raised"].item()) - 0.5)
    assert (len(alarms(raised)), len(alarms(raised + 3))) == (1, 0)


def test_a_failed_fit_keeps_the_step_that_it_found(tmp_path):
    book = Logbook(tmp_path, ROPE, tolerance=9)
    book.shift(3000, days_ago=20)
    book.readings.loc[:150:2, STRETCH] += np.random.default_rng(0).normal(0, 300, 76)
    release = book.run()
    assert parameter(release)["status"] == "assumed" and book.result.problems
    assert "emergency-stretch" in set(release.table("alarms")["alarm"])


@settings(max_examples=25)
@given(data=st.data(), count=st.integers(1, 12))
def test_any_few_readings_give_a_release(tmp_path_factory, data, count):
    book = Logbook(tmp_path_factory.mktemp("few"), Rope("R", every=7))
    book.readings = book.readings[-count:].copy()
    for column in STRETCH, "load [t]", "temperature [degC]", "cycles":
        values = st.sampled_from([0, 0, 1, 12, -40, 250, 1e6, np.nan])
        book.readings[column] = data.draw(st.lists(values, min_size=count, max_size=count))
    release = book.run()
    assert np.isfinite(release.table("forecast")[["excess_m", "growth_m", "reading_m"]]).all(
        axis=None
    )


def test_mixtures_on_simulated_mines(tmp_path):
    healthy = ["shutdown+cut-error+rebedding+heavy-tails", "idle-recovery", "payload-down", "typos"]
    site = write_mines(tmp_path, [*healthy, "cut-error+failure"], ropes=12, seed=77)
    truth = score.read_truth(tmp_path)
    release = ropedata.run(site, as_of=END, direct=True, report=False).release
    alarmed = score.alarmed(release, truth.index)
    assert alarmed[truth["failing"]].all() and alarmed[~truth["failing"]].sum() <= 2
    assert score.forecast_errors(score.own_forecasts(release), truth)["held"].mean() >= 0.87
