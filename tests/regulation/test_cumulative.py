import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, hoist, noon
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow
KEY = "cumulative = true"


def totalled(folder, rope, **options):
    book = Logbook(folder, rope, **options)
    taken = np.cumsum([0, *book.events[LENGTH]])
    book.readings[STRETCH] += taken[np.searchsorted(book.events["time"], book.readings["time"])]
    return book


def declare(book):
    book.site = book.site.replace('kind = "stretch"', f'kind = "stretch"\n{KEY}')


def assert_no_length_is_given(book, inbox, days_ago=0):
    """Gives the hoist's message."""
    whole = book.site, book.readings
    book.site += f'[schedule]\nnotify = "{inbox.url}"\n'
    # Later readings would make it a replay, which notifies nobody.
    book.readings = book.readings[book.readings["time"] < noon(days_ago - 0.5)]
    release = book.run(days_ago)
    book.site, book.readings = whole
    row = hoist(release)
    assert row["state"] == "overdue" and row["due"] < release.end
    assert pd.isna(row["take_up_m"]) and release.table("plan").empty
    assert release.table("alarms").empty
    assert_names(row["message"], KEY)
    assert_names(inbox.take(), KEY)
    return row["message"]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The hoist of a log that drops at each cut, as its source says."""
    return hoist(Logbook(tmp_path_factory.mktemp("plain"), Rope("R", every=3)).run())


@pytest.mark.parametrize(
    ("every", "cuts"),
    [
        (1, "whole"),
        (21, "whole"),
        (7, "no lengths"),
        (21, "no lengths"),
        (7, "dates alone"),
        (7, "none"),
    ],
)
def test_total_stretch_without_the_key_names_the_key(tmp_path, inbox, every, cuts):
    book = totalled(tmp_path, Rope("R", every=every))
    book.events = {
        "whole": book.events,
        "no lengths": book.events.drop(columns=LENGTH),
        "dates alone": book.events.assign(time=book.events["time"].dt.date),
        "none": book.events[:0],
    }[cuts]
    assert_no_length_is_given(book, inbox)


def test_it_is_noticed_at_the_first_take_up_and_cured_by_the_key(tmp_path, inbox, plain):
    book = totalled(tmp_path, Rope("R", every=3))
    first_cut = (pd.Timestamp(END) - book.events["time"][0]).days
    assert_no_length_is_given(book, inbox, days_ago=first_cut - 6)
    assert_names(book.result.warnings, "stretch.csv", KEY)
    declare(book)
    cured = hoist(book.run())
    assert cured["state"] == plain["state"]
    assert abs(cured["due"] - plain["due"]) < pd.Timedelta(days=3)


def test_the_key_with_no_take_ups_asks_for_them(tmp_path, inbox):
    book = totalled(tmp_path, Rope("R", every=3))
    book.events = book.events[:0]
    declare(book)
    assert_names(assert_no_length_is_given(book, inbox), "every take-up", "logged")


def test_the_key_on_a_log_that_drops_does_not_hide_the_due_date(tmp_path, plain):
    book = Logbook(tmp_path, Rope("R", every=3))
    declare(book)
    row = hoist(book.run())
    assert_names(row["message"], "remove", KEY)
    assert row["due"] == plain["due"]


def test_a_slip_in_a_log_of_total_stretch_still_calls_for_inspection(tmp_path):
    book = totalled(tmp_path, Rope("R", every=3))
    book.shift(150, days_ago=20)
    row = hoist(book.run())
    assert row["state"] == "inspect"
    assert_names(row["message"], KEY)


@pytest.mark.parametrize("fault", ["misdated", "one never made", "neglected", "sparse"])
def test_a_log_that_drops_is_not_taken_for_total_stretch(tmp_path, fault):
    book = Logbook(tmp_path, Rope("R", every=45 if fault == "sparse" else 3))
    if fault == "misdated":
        book.events["time"] += pd.Timedelta(days=4)
    elif fault == "one never made":
        book.log("cut", 10, **{LENGTH: 200})
    elif fault == "neglected":
        book.site = book.site.replace("300 mm", "50 mm")
    assert KEY not in hoist(book.run())["message"]


@pytest.mark.parametrize("seed", range(2))
def test_growth_that_hides_a_young_ropes_cut_is_no_sign_of_total_stretch(tmp_path, seed):
    rope = Rope("R", age=45, first=2, every=7, length=950, pace=[0] * 14 + [2] * 31)
    assert KEY not in hoist(Logbook(tmp_path, rope, seed=seed).run())["message"]


def test_a_few_readings_that_climb_through_their_cuts_name_the_key(tmp_path, inbox):
    assert_no_length_is_given(totalled(tmp_path, Rope("R", age=60, first=3, every=14)), inbox)
