import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import LENGTH, LOADS, STRETCH, Logbook, hoist, noon
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow
NAMES, TENSIONS = list("ABCD"), np.array([105, 102, 108, 85])
PER_KILONEWTON = 500 / 61.32e3
"""L/EF, in metres."""


def koepe(folder):
    ropes = [Rope(name, age=200, every=4, white=2e-4, drift=0, sharing=4) for name in NAMES]
    book = Logbook(
        folder, *ropes, kind="friction", regulation='imbalance = "10 %"', combine=np.mean
    )
    book.site += '[[sources]]\nkind = "tension"\nfiles = "tension*.csv"\n'
    return book


def measure(book, days_ago, values=TENSIONS, column="tension [kN]"):
    rows = {"rope": NAMES[: len(values)], "time": noon(days_ago).date(), column: values}
    pd.DataFrame(rows).to_csv(book.folder / f"tension-{days_ago}.csv", index=False)


def test_measured_tensions_raise_the_alarm_and_set_each_take_up(tmp_path):
    book = koepe(tmp_path)
    measure(book, 10)
    release = book.run()
    alarm, first = release.table("alarms").iloc[0], release.table("plan")[:4]
    assert (alarm["alarm"], release.day(alarm["raised"])) == ("imbalance", noon(10).date())
    assert_names(alarm["message"], "rope D", "15.0%", "less", "B by 49 mm")
    expected = 0.3 + (100 - TENSIONS) * PER_KILONEWTON
    assert first["take_up_m"].tolist() == pytest.approx(expected, abs=2e-3)
    assert first["imbalance"].tolist() == pytest.approx(TENSIONS / 100 - 1, abs=3e-3)
    assert release.table("plan")["take_up_m"][4:8].tolist() == pytest.approx([0.3] * 4, abs=5e-3)
    assert release.table("ropes")["tension_n"].tolist() == pytest.approx(TENSIONS * 1e3)


@pytest.mark.parametrize("lacking", ["nothing", "readings", "loads"])
def test_wave_times_say_the_same(tmp_path, lacking):
    book = koepe(tmp_path)
    measure(book, 10, 2 * 500 / np.sqrt(TENSIONS * 1e3 / 5.312), "wave_time [s]")
    if lacking == "readings":
        book.readings = book.readings[:0]
    elif lacking == "loads":
        book.site = book.site.replace(LOADS, "")
    (message,) = book.run().table("alarms", alarm="imbalance")["message"]
    assert_names(message, "rope D", "15.0%", "less")


@pytest.mark.parametrize("when", [10, 6])
def test_doing_what_the_alarm_says_ends_it(tmp_path, when):
    book = koepe(tmp_path)
    measure(book, 10)
    for name, length in zip(NAMES, (108 - TENSIONS) * PER_KILONEWTON * 1e3, strict=True):
        book.log("adjust", when, name, **{LENGTH: length})
        later = (book.readings["time"] > noon(when)) & (book.readings["rope"] == name)
        book.readings.loc[later, STRETCH] -= length
    assert book.run().table("alarms").empty


def test_a_later_measurement_within_the_limit_ends_it(tmp_path):
    book = koepe(tmp_path)
    measure(book, 10)
    measure(book, 3, [101, 99, 104, 96])
    assert book.run().table("alarms").empty


def test_an_inspection_holds_until_the_imbalance_grows_by_a_fifth(tmp_path):
    book = koepe(tmp_path)
    measure(book, 20)
    book.log("inspected", 18, "D")
    measure(book, 10, [105, 103, 108, 84])
    assert book.run(days_ago=9).table("alarms")["acknowledged"].item()
    measure(book, 3, [106, 105, 108, 81])
    release = book.run()
    alarm = release.table("alarms").iloc[0]
    assert not alarm["acknowledged"] and release.day(alarm["raised"]) == noon(3).date()


def test_a_day_on_which_a_rope_was_missed_is_named(tmp_path):
    book = koepe(tmp_path)
    measure(book, 10, [105, 102, 108])
    assert_names(hoist(book.run())["message"], "tensions", noon(10).date(), "every rope")
