"""Lists of events, in a mine's own words."""

import pytest

from ropedata.errors import SiteError
from tests.fixtures.messages import offer, refused
from tests.measurements.books import NORTH, Mine, day


@pytest.mark.parametrize(
    ("word", "event"),
    [
        ("Re-clutch", "adjust"),
        ("shortening", "cut"),
        ("УКОРОЧЕНИЕ", "cut"),
        ("skrócenie", "cut"),
        ("Emergency stop", "emergency"),
        ("Stillstand", "stop"),
        ("Inspected", "inspected"),
        *(
            (word, "examined")
            for word in ("Inspection", "осмотр", "przeglad", "geprüft", "inspecté")
        ),
        ("cut planned", None),
    ],
)
def test_common_words_for_events(events, word, event):
    mine = events(f"rope,time,event\nnorth,2026-01-05,{word}\n")
    assert (mine.events(), mine.problems) == ([(4, event, None)] if event else [], "")


def test_a_mines_own_words_come_first(events):
    text = "rope,time,event\nnorth,2026-01-05,Shortening\nnorth,2026-01-06,form 7\n"
    mine = events(text, 'event_names = { shortening = "adjust", "Form 7" = "inspected" }')
    assert mine.events() == [(4, "adjust", None), (5, "inspected", None)]


def test_a_file_of_one_event(events):
    text = "rope,date,cut [mm]\nnorth,2026-01-05,300\nnorth,2026-01-09,\n"
    assert events(text, 'event = "cut"').events() == [(4, "cut", 300), (8, "cut", None)]


def test_a_book_read_as_events_gives_only_the_rows_that_have_one(book):
    header = "date,stretch [mm],Remarks,Off [mm]"
    lines = header, lambda n: f"{day(n)},{n},{'re-clutch,300' if n == 9 else ','}"
    for keys in (
        'columns = { event = "Remarks", length = "Off" }',
        'event = "adjust"\ncolumns.length = "Off"',
    ):
        mine = book(*lines, f"{NORTH}{keys}", kind="events")
        assert (mine.events(), mine.problems) == ([(9, "adjust", 300)], "")


def test_a_stop_is_the_whole_hoists(events):
    mine = events(
        "rope,time,event\nnorth,2026-01-05,stop\nsouth,2026-01-05,stop\nMain,2026-01-09,resume\n"
    )
    assert mine.events("north") == mine.events("south") == [(4, "stop", None), (8, "resume", None)]
    assert not mine.warnings + mine.problems


@pytest.mark.parametrize(
    ("kind", "keys", "named"),
    [
        ("events", "cumulative = true", ["sources[1].cumulative", "stretch"]),
        ("events", 'event = "cutt"', ["sources[1].event", '"cutt"', offer("cut")]),
        ("events", 'event_names = { a = "greased" }', ["sources[1].event_names", '"greased"']),
        ("duty", "", ["sources[1].hoist"]),
    ],
)
def test_wrong_keys_stop_the_site(tmp_path, kind, keys, named):
    with refused(SiteError, *named):
        Mine(tmp_path, {"log.csv": ("", kind, keys)})
