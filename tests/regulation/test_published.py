"""Alarms from night to night, through a real store."""

import html
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import END, Rope
from ropedata import open_store
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, days_ago, failing, hoist, noon
from tests.fixtures.messages import assert_names, naming

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


def voiding(release):
    alarms = release.table("alarms")
    return alarms[alarms["voids"]][["alarm", "raised", "acknowledged"]].to_numpy().tolist()


def truncate(book):
    book.readings = book.readings[book.readings["time"] < noon(101)]


def smooth_over(book):
    book.readings = Logbook(book.folder, Rope("R"), tolerance=9).readings


def garble(book):
    book.readings[STRETCH] = np.random.default_rng(0).uniform(-3e3, 3e3, len(book.readings))


def empty(book):
    book.readings = book.readings[:0]


@pytest.fixture(scope="module")
def alarmed(tmp_path_factory):
    """The store of a failing rope, sixty days ago."""
    book = Logbook(tmp_path_factory.mktemp("alarmed"), failing())
    book.run(days_ago=60)
    return book.folder / "store"


@pytest.mark.parametrize("spoil", [truncate, smooth_over, garble, empty])
def test_no_change_to_the_readings_ends_an_alarm(tmp_path, alarmed, forget, spoil):
    book = Logbook(tmp_path, failing())
    published = voiding(open_store(shutil.copytree(alarmed, tmp_path / "store")).latest())
    assert published
    spoil(book)
    forget(book.write(), "stretch.csv")
    for night in 60, 59:
        release = book.run(days_ago=night)
        assert hoist(release)["state"] == "inspect"
        assert all(each in voiding(release) for each in published)


def test_an_inspection_ends_an_alarm_that_is_no_longer_found(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    healthy = book.readings.copy()
    book.shift(150, days_ago=30)
    assert hoist(book.run(days_ago=20))["state"] == "inspect"
    book.readings = healthy
    book.log("examined", 15)
    book.log("inspected", 31)
    assert hoist(book.run(days_ago=10))["state"] == "inspect"
    book.log("inspected", 5)
    assert hoist(book.run())["state"] in ("ok", "soon")


def test_routine_inspections_before_an_alarm_never_acknowledge_it(tmp_path):
    book = Logbook(tmp_path, failing())
    for night in range(90, 0, -6):
        book.log("inspected", night + 6)
        if alarms := voiding(book.run(days_ago=night)):
            break
    assert [acknowledged for *_, acknowledged in alarms] == [False]


def test_an_inspection_that_answered_an_alarm_counts_in_a_fresh_store(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    book.shift(150, days_ago=30)
    night = next(night for night in range(30, 0, -1) if voiding(book.run(days_ago=night)))
    book.log("inspected", night + 0.5)  # That day's date, with no time.
    kept = voiding(book.run())
    shutil.rmtree(tmp_path / "store")
    assert voiding(book.run()) == kept and kept[0][2]


def test_a_late_upload_brings_its_alarm_and_its_inspection(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    book.shift(150, days_ago=20)
    whole, book.readings = book.readings, book.readings[book.readings["time"] < noon(25)]
    assert not voiding(book.run(days_ago=1))
    book.readings = whole
    book.log("inspected", 10)
    ((_, raised, acknowledged),) = voiding(book.run())
    assert acknowledged and 15 < days_ago(raised) < 20


def test_a_replay_does_not_borrow_a_later_alarm(tmp_path):
    book = Logbook(tmp_path, failing())
    assert voiding(book.run()) and not voiding(book.run(days_ago=110))


def test_a_removed_rope_takes_its_alarm_with_it(tmp_path):
    book = Logbook(tmp_path, failing(), keys=[f"removed = {END - timedelta(days=10)}"])
    assert voiding(book.run(days_ago=20)) and not voiding(book.run())


def test_renaming_a_rope_leaves_its_alarm_and_is_a_problem(tmp_path, inbox):
    book = Logbook(tmp_path, failing())
    book.run(days_ago=20)
    book.site = book.site.replace("[ropes.R]", "[ropes.S]")
    book.site += f'[schedule]\nnotify = "{inbox.url}"\n'
    book.readings = Logbook(tmp_path, Rope("S"), tolerance=9).readings
    book.readings = book.readings[book.readings["time"] < noon(19)]  # Or else these are replays.
    book.events = book.events[:0]
    for night in 19, 18:
        release = book.run(days_ago=night)
        assert release.table("alarms", subject="R")["acknowledged"].tolist() == [False]
        [problem] = naming(book.result.problems, "R", "alarm", 'formerly = ["R"]')
    assert problem in "\n".join(inbox.take())
    page = ropedata.run(book.write(), as_of=release.as_of, direct=True).report
    assert_names(html.unescape(page.read_text(encoding="utf-8")), problem)

    book.site = f'{book.site}[ropes.R]\nhoist = "H"\ninstalled = 2020-01-01\nremoved = 2021-01-01'
    assert book.run(days_ago=17).table("alarms", subject="R").empty


@pytest.mark.parametrize("cuts", ["kept", "lost too"])
def test_a_rope_that_loses_all_its_rows_goes_stale_and_stays_so(tmp_path, forget, cuts):
    book = Logbook(tmp_path, Rope("R", every=5), Rope("Y", every=5), kind="double-drum")
    book.run(days_ago=60)
    book.readings = book.readings[book.readings["rope"] == "Y"]
    book.events = book.events if cuts == "kept" else book.events[book.events["rope"] == "Y"]
    forget(book.write(), "stretch.csv")
    nights = [book.run(days_ago=night).table("alarms") for night in (59, 58, 0)]
    assert [each["alarm"].tolist() for each in nights] == [["stale"]] * 3
    assert len({each["raised"].item() for each in nights}) == 1


def test_a_rope_that_was_never_read_is_not_stale(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=2))
    empty(book)
    assert book.run(days_ago=1).table("alarms").empty
    release = book.run()
    assert release.table("alarms").empty
    assert hoist(release)["basis"] == "take-ups" and pd.notna(hoist(release)["due"])


def test_every_kind_of_alarm_keeps_the_day_it_was_raised(tmp_path):
    book = Logbook(tmp_path, Rope("R"), keys=['spare_length = "1.3 m"'])
    book.shift(-150, days_ago=70)
    book.log("emergency", 50, **{LENGTH: 3000})
    book.shift(3000, days_ago=50)
    book.readings = book.readings[book.readings["time"] < noon(45)]
    first, second = (
        book.run(days_ago=night).table("alarms").set_index("alarm")["raised"] for night in (9, 0)
    )
    assert set(first.index) == {"unexplained-step", "emergency-stretch", "stale", "spare-length"}
    assert first.notna().all() and first.equals(second)


def test_half_a_copy_of_the_examples_cage_log_leaves_its_alarm(tmp_path):
    for folder in "config", "datasets/mine":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    log = tmp_path / "datasets/mine/stretch/cage-2025.csv"
    for _ in "whole", "short":
        run = ropedata.run(tmp_path / "config/site.toml", as_of=END, direct=True, report=False)
        assert run.release.table("regulation", hoist="cage")["state"].item() == "inspect"
        log.write_text("".join(log.read_text().splitlines(keepends=True)[:-9]))
