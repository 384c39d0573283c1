from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from datasets.simulation.ropes import END, MONTH, Rope, trip_counter
from tests.fixtures.logbook import LENGTH, LOADS, Logbook, days_ago, hoist
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow
QUIET = Rope("R", white=2e-4, drift=0, season=0)


def true_excess(book, rope, days_ahead=0):
    """At the usual load and temperature, which are the medians of the log."""
    own = book.readings[book.readings["rope"] == rope.name]
    usual = rope.length * 12e-6 * (own["temperature [degC]"].median() - 12)
    usual += rope.length * (own["load [t]"].median() - rope.load) * 9806.65 / 61.3e6 / rope.sharing
    cut = book.events[LENGTH][book.events["rope"] == rope.name].sum() / 1e3
    return float(rope.stretch(rope.age + 1 + days_ahead) - rope.stretch(rope.first) - cut + usual)


def days_ahead(time):
    return -days_ago(time) - 0.5


def unread(folder, rope, **options):
    book = Logbook(folder, rope, **options)
    book.readings, book.events = book.readings[:0], book.events[:0]
    return book


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    """The quiet rope's book, once run."""
    book = Logbook(tmp_path_factory.mktemp("quiet"), QUIET)
    book.run()
    return book


def test_a_single_drum_is_due_when_its_rope_reaches_the_tolerance(quiet):
    book, release = quiet, quiet.result.release
    row, plan = hoist(release), release.table("plan")
    days = [brentq(lambda d, to=to: true_excess(book, QUIET, d) - to, 0, 999) for to in (0.3, 0.6)]
    assert row["excess_m"] == pytest.approx(true_excess(book, QUIET), abs=3e-4)
    assert days_ahead(row["due_earliest"]) < days[0] < days_ahead(row["due_latest"])
    assert plan["due"].map(days_ahead).tolist() == pytest.approx(days, abs=1)
    assert [row["take_up_m"], *plan["take_up_m"]] == pytest.approx([0.3] * 3)


@pytest.mark.parametrize(
    ("tolerance", "notice", "state"),
    [("300 mm", "14 d", "ok"), ("300 mm", "90 d", "soon"), ("100 mm", "14 d", "overdue")],
)
def test_states(tmp_path, tolerance, notice, state):
    book = Logbook(tmp_path, QUIET, regulation=f'notice = "{notice}"')
    book.site = book.site.replace("300 mm", tolerance)
    row = hoist(release := book.run())
    assert row["state"] == state
    if state == "overdue":
        since = brentq(lambda d: true_excess(book, QUIET, d) - 0.1, -200, 0)
        assert days_ahead(row["due"]) == pytest.approx(since, abs=1.1)
        assert row["take_up_m"] == pytest.approx(row["reading_m"])
        assert release.table("plan")["due_date"][0] == release.as_of


def test_not_within_a_year_is_an_answer(tmp_path):
    book = Logbook(tmp_path, QUIET)
    book.site = book.site.replace("300 mm", "5 m")
    release = book.run()
    assert hoist(release)["state"] == "ok"
    assert_names(hoist(release)["message"], "not", "year")
    assert pd.isna(hoist(release)["due"]) and release.table("plan").empty


def test_a_double_drum_goes_by_the_sum_of_its_ropes(tmp_path):
    ropes = QUIET, replace(QUIET, name="Y", age=150)
    book = Logbook(tmp_path, *ropes, kind="double-drum")
    release = book.run()
    due = brentq(lambda d: sum(true_excess(book, rope, d) for rope in ropes) - 0.3, -99, 365)
    assert due > 0 and days_ahead(hoist(release)["due"]) == pytest.approx(due, abs=0.5)
    expected = [true_excess(book, rope, due) for rope in ropes]
    assert release.table("plan")["take_up_m"][:2].tolist() == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("limit", "alarms"), [("30 %", []), ("3 %", ["imbalance"])])
def test_a_friction_hoist_goes_by_common_stretch_and_reports_imbalance(tmp_path, limit, alarms):
    ropes = [replace(QUIET, name=n, exponent=e, sharing=2) for n, e in (("R", 0.15), ("S", 0.19))]
    options = {"kind": "friction", "regulation": f'imbalance = "{limit}"', "combine": np.mean}
    book = Logbook(tmp_path, *ropes, **options)
    release = book.run()
    mean = np.mean([true_excess(book, rope) for rope in ropes])
    assert hoist(release)["excess_m"] == pytest.approx(mean, abs=1e-3)
    first = release.table("plan")[:2]
    assert first["take_up_m"].mean() == pytest.approx(0.3)
    tension = (10_800 / 2 + 5.312 * 250) * 9.80665
    expected = (0.3 - first["take_up_m"]) / 500 * 61.32e6 / tension
    assert first["imbalance"].tolist() == pytest.approx(expected.tolist(), rel=1e-3)
    assert release.table("alarms")["alarm"].tolist() == alarms


def test_months_add_up(quiet):
    book, months = quiet, quiet.result.release.table("months").set_index("month")
    assert months.index.tolist() == list(range(1, 14))
    true = np.diff(QUIET.stretch(np.arange(1, 13) * MONTH))
    np.testing.assert_allclose(months["growth_m"].loc[2:12], true, atol=1e-3)
    assert months["taken_up_m"].sum() == pytest.approx(book.events[LENGTH].sum() / 1e3)
    change = (months["growth_m"] - months["taken_up_m"])[1:]
    np.testing.assert_allclose(months["excess_m"].diff()[1:], change, atol=1e-9)


@pytest.mark.parametrize(
    ("loads", "prestretch", "initial", "creep"),
    [
        # S/(ΣF·E) = 137.13 kN / 61.32 MN = 2.2363e-3, and the rope is one month old.
        (LOADS, 0, 2.2363e-3 * (1 / 0.6 - 1), 0.9 * 2.2363e-3 / 0.6),
        (LOADS, 137.13 / 2, 2.2363e-3 * (1 / 0.6 - 1) / 2, 0.9 * 2.2363e-3 / 0.6),
        (LOADS, 137.13 * 1.5, 0, 0.9 * 2.2363e-3 / 0.6 / 2),
        ("", 0, 0.002, 5.6e-3),
    ],
)
def test_a_rope_with_no_readings_follows_klykov(tmp_path, loads, prestretch, initial, creep):
    book = unread(tmp_path, Rope("R", age=30), keys=[f'prestretch = "{prestretch} kN"'])
    book.site = book.site.replace(LOADS, loads).replace("05-31", "05-31T13:30:00")
    release = book.run()
    row = hoist(release)
    assert row["excess_m"] == pytest.approx(500 * (initial + creep), rel=1e-3)
    assert row["basis"] == "published"
    assert_names(row["message"], "Klykov")
    assert release.table("parameters", parameter="exponent")["status"].eq("assumed").all()


def test_a_rope_with_no_readings_counts_from_its_last_regulation(tmp_path):
    book = unread(tmp_path, Rope("R"))
    book.site = book.site.replace(LOADS, "")
    book.log("cut", 50, **{LENGTH: 280})
    expected = 500 * 5.6e-3 * ((366 / MONTH) ** 0.163 - (315.5 / MONTH) ** 0.163)
    assert hoist(book.run())["excess_m"] == pytest.approx(expected, rel=1e-4)


def test_a_removed_rope_keeps_its_history_and_informs_its_successor(tmp_path):
    old = Rope("old", exponent=0.25, age=600, end=END - pd.Timedelta(days=21))
    book = Logbook(tmp_path, old, Rope("R", age=20), keys=["removed = 2026-06-10"])
    book.readings = book.readings[book.readings["rope"] == "old"]
    release = book.run()
    assert set(release.table("forecast")["rope"]) == {"R"}
    assert release.table("months", rope="old")["month"].max() == 20
    assert hoist(release)["basis"] == "rope_type"
    exponent = release.table("parameters", subject="R", parameter="exponent")["value"].item()
    assert 0.21 < exponent < 0.26


def test_a_planned_rope_enters_the_plan_on_its_day(tmp_path):
    book = Logbook(tmp_path, QUIET, keys=["removed = 2026-07-10"])
    book.site += '[ropes.next]\nhoist = "H"\ninstalled = 2026-07-10\n'
    release = book.run()
    plan = release.table("plan")
    assert set(plan["rope"]) == {"next"} and f"{plan['due'][0]:%Y-%m-%d}" == "2026-07-10"
    assert release.table("forecast", days_ahead=5)["excess_m"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("limits", "each", "together"),
    [
        ('rope_tolerance = "250 mm"', 0.25, 9),
        ('tolerance = "600 mm", rope_tolerance = "250 mm"', 0.25, 0.6),
        ('tolerance = "300 mm", rope_tolerance = "290 mm"', 0.29, 0.3),
    ],
)
def test_the_tighter_of_the_two_tolerances_sets_the_date(tmp_path, limits, each, together):
    ropes = QUIET, replace(QUIET, name="Y", age=150)
    book = Logbook(tmp_path, *ropes, kind="double-drum")
    book.site = book.site.replace('tolerance = "300 mm"', limits)

    def used(days):
        lengths = [true_excess(book, rope, days) for rope in ropes]
        return max(max(lengths) / each, sum(lengths) / together)

    row = hoist(book.run())
    assert days_ahead(row["due"]) == pytest.approx(brentq(lambda d: used(d) - 1, 0, 365), abs=1)
    assert row["limiting_rope"] == "Y" if each == 0.25 else pd.isna(row["limiting_rope"])


def test_the_message_names_the_planned_stops_before_the_due_date(tmp_path):
    stops = "[[2026-01-05, 2026-01-09], [2026-07-06, 2026-07-12], [2027-05-01, 2027-05-09]]"
    book = Logbook(tmp_path, QUIET)
    book.site = book.site.replace("regulation =", f"planned_stops = {stops}\nregulation =")
    assert_names(
        hoist(book.run())["message"],
        "2026-07-06",
        "2026-07-12",
        but_not=["2026-01", "2027-05", "%"],
    )


def test_a_rope_from_a_catalogue_is_planned_alike_and_says_so(tmp_path):
    book = unread(tmp_path, Rope("R", age=30))
    certified = hoist(book.run())
    book.site = book.site.replace('metallic_area = "565.62 mm^2"', "")
    book.site = book.site.replace('grade = "180 kgf/mm^2"', 'breaking_strength = "850 kN"')
    row = hoist(book.run())
    assert row["excess_m"] == pytest.approx(certified["excess_m"], rel=0.01)
    assert_names(row["message"], "metallic area", "565 mm²")


@pytest.mark.parametrize("end", [date(2026, 3, 31), date(2026, 9, 30)])
def test_the_due_date_follows_the_season(tmp_path, end):
    rope = replace(QUIET, age=800, every=4, length=900, season=8, end=end)
    book = Logbook(tmp_path, rope)
    usual = book.readings["temperature [degC]"].median()

    def reading(days):
        warmth = 12 - 8 * np.cos(2 * np.pi * (end.timetuple().tm_yday + 1 + days - 20) / 365.25)
        return true_excess(book, rope, days) + 900 * 12e-6 * (warmth - usual)

    tolerance = round(reading(0) + 0.04, 3)
    book.site = book.site.replace("300 mm", f"{tolerance} m")
    release = book.run(days_ago=(END - end).days)
    row, due = hoist(release), next(day for day in range(365) if reading(day) >= tolerance)
    assert row["reading_m"] == pytest.approx(reading(0), abs=5e-3)
    assert (row["due"] - release.end).days == pytest.approx(due, abs=5)


@pytest.mark.parametrize(("pace", "named"), [(2, ["%", "pace", "trip counter"]), (0, ["idle"])])
def test_the_message_says_which_pace_is_assumed(tmp_path, pace, named):
    rope = replace(QUIET, every=4, pace=[1] * 300 + [pace] * 66)
    book = Logbook(tmp_path, rope)
    book.readings["cycles"] = trip_counter(rope, book.readings["time"])
    assert_names(hoist(book.run())["message"], *named)
