"""A list of work orders, of which only those that were done count."""

import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import CUT, NORTH, UNSIZED, Mine, day


def orders(folder, header, *rows, keys=""):
    return Mine(folder, {"work.csv": ("\n".join([header, *rows, ""]), "events", NORTH + keys)})


@pytest.mark.parametrize(
    ("header", "done", "undone"),
    [
        ("Status", "COMP CLOSE Completed", "CAN WAPPR APPR INPRG Planned Open Not_done"),
        ("Status", "REL_CNF TECO CLSD", "CRTD REL DLFL TECO_DLFL"),
        ("System status", "TECO_CNF_PRC", "REL_NMAT_PRC"),
        ("Outcome", "Closed", "Cancelled"),
        ("Done?", "Yes", "No _"),
        ("Cancelled", "No _", "Yes"),
        ("Zustand", "erledigt", "storniert offen nicht_erledigt"),
        ("Статус", "выполнено", "отменено запланировано не_выполнено"),
    ],
)
def test_only_work_that_was_done_is_an_event(tmp_path, header, done, undone):
    statuses = [each.replace("_", " ") for each in f"{done} {undone}".split()]
    rows = (f"{day(10 * n)},cut,300,{status}" for n, status in enumerate(statuses, 1))
    mine = orders(tmp_path, f"time,event,length [mm],{header}", *rows, f",cut,300,{statuses[-1]}")
    assert [when for when, *_ in mine.events()] == [10, 20, 30][: len(done.split())]
    assert mine.problems == ""


def test_an_unknown_status_is_asked_about(tmp_path):
    rows = "time,event,Status", f"{day(9)},cut,Closed", f"{day(19)},cut,Peruttu"
    assert_names(orders(tmp_path, *rows).problems, "Peruttu", "not_done")
    mine = orders(tmp_path, *rows, keys='not_done = ["peruttu"]')
    assert (mine.events(), mine.problems) == (UNSIZED, "")


def test_a_work_order_is_dated_by_its_completion(tmp_path):
    mine = orders(
        tmp_path,
        "WO,Description,Due Date,Completed On",
        f"1,Shorten rope 305 mm,{day(2)},{day(9)}",
        f"2,Replace sheave bearing,{day(12)},{day(13)}",
        f"3,Paint headframe,{day(14)},{day(15)}",
        f"4,Shorten rope 305 mm,{day(30)},",
    )
    assert (mine.events(), mine.problems) == (CUT, "")
    assert_names(mine.warnings, "Paint headframe")
