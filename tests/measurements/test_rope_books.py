"""Rope books in their own shapes, from the file to each rope's log."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from ropedata.errors import SiteError
from ropedata.store import Segment
from tests.fixtures.messages import assert_names, naming, offer, refused
from tests.measurements.books import Mine, day, table

NORTH = 'rope = "north"'
COUNTING = list(range(1, 41))
SUCCESSIVE = """
[ropes]
old = { hoist = "main", position = "East", installed = 2026-01-01, removed = 2026-01-21 }
new = { hoist = "main", position = "East", installed = 2026-01-21 }
"""


@pytest.fixture
def book(tmp_path):
    def read(header, line, *keys, kind="stretch", **site):
        return Mine(tmp_path, {"log.csv": (table(header, line), kind, *(keys or [NORTH]))}, **site)

    return read


@pytest.fixture
def events(tmp_path):
    def read(text, keys="", **site):
        return Mine(tmp_path, {"events.csv": (text, "events", keys)}, **site)

    return read


@pytest.mark.parametrize(
    ("header", "event"),
    [("Cut [cm]", "cut"), ("Укорочение (см)", "cut"), ("Re-clutch (cm)", "adjust")],
)
def test_take_ups_beside_the_readings(book, header, event):
    cells = {10: "30", 11: "0", 12: "-", 13: "no"}
    mine = book(f"date,stretch [mm],{header}", lambda n: f"{day(n)},{n},{cells.get(n, '')}")
    assert (mine.stretch(), mine.events()) == (COUNTING, [(10, event, 300)])
    assert not mine.warnings + mine.problems


@pytest.mark.parametrize("role", ["cut", "adjust"])
def test_a_named_column_of_take_ups_that_has_gone_is_a_problem(book, role):
    keys = f'{NORTH}\ncolumns = {{ {role} = "Removed" }}'
    mine = book("date,stretch [mm],Remvd [mm]", lambda n: f"{day(n)},{n},", keys)
    assert mine.stretch() == COUNTING
    assert_names(mine.problems, 'column "Removed"', role, "missed")


@pytest.mark.parametrize("reading", ["", "smudged"])
def test_a_cut_outlives_its_reading(book, reading):
    mine = book(
        "date,stretch [mm],cut [mm]",
        lambda n: f"{day(n)}," + (f"{reading},300" if n == 9 else "5,"),
    )
    assert (len(mine.stretch()), mine.events(), mine.problems) == (39, [(9, "cut", 300)], "")


@pytest.mark.parametrize(
    ("header", "cell"), [("cut [mm]", "yes"), ("cut [mm]", "about 300"), ("cut", "X"), ("cut", "3")]
)
def test_a_cut_with_no_usable_length_is_still_a_cut(book, header, cell):
    mine = book(f"date,stretch [mm],{header}", lambda n: f"{day(n)},{n},{cell * (n == 9)}")
    assert (mine.stretch(), mine.events(), mine.problems) == (COUNTING, [(9, "cut", None)], "")
    assert bool(naming(mine.warnings, "unknown length")) == ("3" in cell)


@pytest.mark.parametrize("row", ["2026-01-10,9,see note", "1O Jan,9,300"])
def test_a_cut_that_cannot_be_read_is_a_problem(book, row):
    mine = book("date,stretch [mm],cut [mm]", lambda n: row if n == 9 else f"{day(n)},{n},")
    assert_names(mine.problems, "log.csv", "line 10", "take-up")


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("2026-01-10,cut,300", (9, "cut", 300)),
        ("2026-01-10 14:00,cut,305", (9, "cut", 305)),
        ("2026-01-11,cut,300", (10, "cut", 300)),
        ("2026-01-10 14:00,cut,", (9, "cut", 300)),
        ("2026-01-10,re-clutch,300", (9, "adjust", 300)),
    ],
)
def test_a_cut_in_both_the_book_and_the_events_counts_once(tmp_path, listed, expected):
    log = table("date,stretch [mm],cut [mm]", lambda n: f"{day(n)},{n},{'300' * (n == 9)}")
    sources = {
        "log.csv": (log, "stretch", NORTH),
        "events.csv": (f"time,event,length [mm]\n{listed}\n", "events", NORTH),
    }
    assert Mine(tmp_path, sources).events() == [expected]


def test_an_unnamed_column_of_occasional_lengths_is_pointed_out(book):
    mine = book("date,stretch [mm],Off [mm]", lambda n: f"{day(n)},{n},{'300' * (n == 9)}")
    assert 'columns = { cut = "Off" }' in mine.warnings


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Quality", "OK", "Held"),
        ("quality", "192", "24"),
        ("OPC quality", "216", "64"),
        ("Status", "Good", "Pt Created"),
        ("Status", "192", "0"),
        ("Status", "Good", "Bad"),
        ("Quality", "0x400C0", "0x40018"),
        ("StatusCode", "0", "2150694912"),
        ("Status", "", "I/O Timeout"),
        ("StatusCode", "GoodLocalOverride", "UncertainLastUsableValue"),
        ("Качество", "Хорошее", "Плохое"),
    ],
)
def test_rows_that_are_not_good_are_counted_and_not_lost(book, header, good, bad):
    mine = book(
        f"time,stretch [mm],{header}",
        lambda n: f"{day(n)},{n},{good}" if n <= 25 else f"{day(n)},{('25', 'I/O')[n % 2]},{bad}",
    )
    assert (mine.stretch(), mine.problems) == (COUNTING[:25], "")
    assert_names(mine.warnings, header, "15 rows", "good")


@pytest.mark.parametrize(
    ("usual", "late"),
    [
        ("OK", "Over limit"),
        ("Pass", "Fail"),
        ("Good", "Worn"),
        ("0", "0"),
        ("Good", "Over limit"),
        ("Good", "Bad"),
    ],
)
def test_a_books_verdict_on_the_rope_is_not_a_quality_flag(book, usual, late):
    mine = book("time,stretch [mm],Status", lambda n: f"{day(n)},{n},{late if n > 30 else usual}")
    assert mine.stretch() == COUNTING


def test_flags_of_an_unknown_scheme_are_refused_and_can_be_done_without(book):
    rows = "time,stretch [mm],Quality", lambda n: f"{day(n)},{n},1"
    assert 'columns = { quality = "" }' in book(*rows).problems
    assert book(*rows, f'{NORTH}\ncolumns.quality = ""').stretch() == COUNTING


def test_each_tags_flags_follow_it(book):
    mine = book(
        "time,temperature [C],Quality,stretch [mm],Quality",
        lambda n: f"{day(n)},5,Bad,{n},{'Bad' if n > 30 else 'Good'}",
    )
    assert mine.stretch() == COUNTING[:30]


@pytest.mark.slow
def test_a_bad_optional_cell_costs_only_itself(book):
    mine = book(
        "date,time,stretch [mm],load [t],temperature [C],cycles",
        lambda n: f"{day(n)},8:00,{n},6,5,{n}" if n % 4 else f"{day(n)},am,{n},full,cold,u/s",
    )
    readings = mine.ledger.logs["north"].readings
    assert (mine.stretch(), mine.problems) == (COUNTING, "")
    for column in readings.load, readings.temperature, readings.cycles:
        assert np.isnan(column).sum() == 10
    assert readings.timed.sum() == 30
    assert_names(mine.warnings, 'column "load [t]"', '"full"', "missing")


@pytest.mark.parametrize(("every", "is_problem"), [(40, False), (8, True)])
@pytest.mark.parametrize(
    "spoilt",
    ["north,{0},x{1}x", "north,soon,{1}", "north,,{1}", "nroth,{0},{1}", "north,2016-01-01,{1}"],
)
def test_more_than_a_few_lost_rows_are_a_problem(book, spoilt, every, is_problem):
    mine = book(
        "rope,time,stretch [mm]",
        lambda n: ("north,{0},{1}" if n % every else spoilt).format(day(n), n),
        "",
    )
    assert bool(mine.problems) == is_problem
    assert "log.csv" in mine.warnings + mine.problems


@pytest.mark.slow
def test_days_with_no_reading_are_not_lost_rows(book):
    mine = book("time,stretch [mm],load [t]", lambda n: f"{day(n)},{n if n % 2 else ''},6")
    assert (mine.stretch(), mine.problems) == (COUNTING[::2], "")
    assert mine.warnings.count("\n") == 0
    assert_names(mine.warnings, "19 more")


@pytest.mark.parametrize(
    "row",
    [
        "north,2026-02-30,cut,300",
        "north,2026-02-03,trimmed a bit,300",
        "north,2026-02-03,,300",
        "nroth,2026-02-03,cut,300",
        "north,2016-02-03,emergency,3000",
        "north,2096-02-03,emergency,3000",
    ],
)
def test_one_lost_event_is_a_problem(events, row):
    text = table("rope,time,event,length [mm]", lambda n: f"north,{day(n)},examined,", 60)
    assert_names(events(f"{text}{row}\n").problems, "events.csv", 62)


def test_a_bad_length_does_not_cost_the_event(events):
    mine = events(
        "rope,time,event,length [mm]\nnorth,2026-01-05,cut,a lot\nnorth,2026-01-09,cut,5\n"
    )
    assert (mine.events(), mine.problems) == ([(4, "cut", None), (8, "cut", 5)], "")


def test_rows_after_the_real_date_are_reported_and_those_after_as_of_are_not(book):
    mine = book(
        "time,stretch [mm]",
        lambda n: f"{'2096-01-09' if n == 8 else day(n)},{n}",
        as_of=date(2026, 1, 11),
    )
    assert (len(mine.stretch()), mine.problems) == (9, "")
    assert_names(mine.warnings, "log.csv", "row 9", "future", "2096-01-09")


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
        mine = book(*lines, f"{NORTH}\n{keys}", kind="events")
        assert (mine.events(), mine.problems) == ([(9, "adjust", 300)], "")


def test_a_stop_is_the_whole_hoists(events):
    mine = events(
        "rope,time,event\nnorth,2026-01-05,stop\nsouth,2026-01-05,stop\nMain,2026-01-09,resume\n"
    )
    assert mine.events("north") == mine.events("south") == [(4, "stop", None), (8, "resume", None)]
    assert not mine.warnings + mine.problems


@pytest.mark.parametrize(
    ("header", "cell", "keys"), [("", "", 'rope = "east"'), ("Position,", "EAST,", "")]
)
def test_a_position_serves_successive_ropes(book, header, cell, keys):
    mine = book(
        f"{header}date,stretch [mm],cut [mm]",
        lambda n: f"{cell}{day(n)},{n},{n if n % 15 == 0 else ''}",
        keys,
        ropes=SUCCESSIVE,
    )
    assert (mine.stretch("old"), mine.stretch("new")) == (COUNTING[:19], COUNTING[19:])
    assert (mine.events("old"), mine.events("new")) == ([(15, "cut", 15)], [(30, "cut", 30)])
    assert not mine.warnings + mine.problems


def test_a_row_that_either_rope_may_own_is_left_out(book):
    mine = book(
        "time,stretch [mm]", lambda n: f"{day(n)} 08:00,{n}", 'rope = "East"', ropes=SUCCESSIVE
    )
    assert (mine.stretch("old"), mine.stretch("new")) == (COUNTING[:19], COUNTING[20:])
    assert_names(mine.warnings, '"East"', "installed", "removed", "time")


def test_rows_from_before_any_rope_at_the_position_are_lost(book):
    mine = book(
        "time,stretch [mm]", lambda n: f"{day(n - 9)},{n}", 'rope = "East"', ropes=SUCCESSIVE
    )
    assert_names(mine.problems, '"East"', "(8)", "earlier rope")


@pytest.mark.parametrize(
    "header",
    [
        ",North,,South,\nDate,Stretch (mm),Cut (mm),Stretch (mm),Cut (mm)",
        "Date,North stretch [mm],North cut [mm],South stretch [mm],South cut [mm]",
        "date,stretch_north_mm,cut_north_mm,stretch_south_mm,cut_south_mm",
        "Date,North [mm],North cut [mm],South [mm],South cut [mm]",
    ],
)
@pytest.mark.parametrize("keys", [[""], [NORTH, 'rope = "south"']])
def test_ropes_side_by_side(book, header, keys):
    mine = book(header, lambda n: f"{day(n)},{n},,{2 * n},{'300' * (n == 9)}", *keys)
    assert (mine.stretch("north"), mine.stretch("south")) == (COUNTING, [2 * n for n in COUNTING])
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])
    assert not mine.warnings + mine.problems


def test_a_rope_does_not_take_its_neighbours_cuts(book):
    mine = book(
        ",Left,,Right,\nDate,Sag (mm),Load (t),Sag (mm),Cut (mm)",
        lambda n: f"{day(n)},{n},6,{2 * n},{'300' * (n == 9)}",
        f'{NORTH}\ncolumns.stretch = "Left sag"',
        'rope = "south"\ncolumns.stretch = "Right sag"',
    )
    assert_names(mine.warnings, "Cut (mm)", "another rope", "columns = { cut")
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])


def test_counters_and_cumulative_readings_arrive_as_logged(book):
    mine = book(
        "time,stretch [mm],Trips",
        lambda n: f"{day(n)},{n},{n * 700 % 10_000}",
        f"{NORTH}\ncumulative = true",
    )
    readings = mine.ledger.logs["north"].readings
    assert readings.cycles.tolist() == [n * 700 % 10_000 for n in COUNTING]
    assert readings.cumulative.all() and mine.stretch() == COUNTING


def test_a_days_trips_are_not_taken_for_a_counter(book):
    rows = "time,stretch [mm],cycles", lambda n: f"{day(n)},{n},{300 + n % 2}"
    mine = book(*rows)
    assert np.isnan(mine.ledger.logs["north"].readings.cycles).all()
    assert_names(mine.warnings, "log.csv", "cycles", '"duty"')
    production = book(*rows, 'hoist = "main"', kind="duty").ledger.logs["north"].production
    assert production.cycles[:3].tolist() == [301, 601, 902]


def test_a_hoists_duty_reaches_each_of_its_ropes_once(tmp_path):
    text = table("Date,Hoisted (t)", lambda n: f"{day(n)},{n}")
    copies = dict.fromkeys(("a.csv", "b.csv"), (text, "duty", 'hoist = "main"'))
    for log in Mine(tmp_path, copies).ledger.logs.values():
        np.testing.assert_allclose(log.production.hoisted, np.array(COUNTING) * 9806.65)
        assert np.isnan(log.production.cycles).all()


@pytest.mark.parametrize(
    ("text", "role", "expected"),
    [
        ("rope,date,tension [kN]\nnorth,2026-02-01,105\nsouth,2026-02-01,85\n", "tension", 85e3),
        ("date,North [kN],South [kN]\n2026-02-01,105,85\n", "tension", 85e3),
        ("date,North [s],South [s]\n2026-02-01,8.5,9.5\n", "wave_time", 9.5),
        ("rope,date,Wave time (s)\nnorth,2026-02-01,8.5\nsouth,2026-02-01,9.5\n", "wave_time", 9.5),
    ],
)
def test_tensions(tmp_path, text, role, expected):
    mine = Mine(tmp_path, {"t.csv": (text, "tension")})
    assert getattr(mine.ledger.logs["south"].tensions, role).tolist() == [expected]


def test_a_file_needs_one_of_its_alternatives(tmp_path):
    mine = Mine(tmp_path, {"t.csv": ("rope,date,pull [kN]\nnorth,2026-02-01,105\n", "tension")})
    assert_names(mine.problems, "t.csv", '"tension"', '"wave_time"')


def test_a_log_archived_by_the_first_release_still_counts(tmp_path):
    text = table("time,stretch [mm],cut [mm]", lambda n: f"{day(n)},{n},")
    mine = Mine(
        tmp_path,
        dict.fromkeys(("north.csv", "south.csv"), (text, "stretch", 'rope = "{file}"')),
    )
    columns = ["row", "subject", "rope", "time", "stretch", "load", "temperature"]
    old = [
        replace(i, entry=replace(i.entry, segment=Segment.of(i.entry.table.select(columns))))
        for i in mine.inputs
    ]
    for inputs in old, [old[0], mine.inputs[1]]:
        logs = mine.ledger_of(inputs).logs
        assert [(len(log.readings.time), log.events) for log in logs.values()] == [(40, ())] * 2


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


@pytest.mark.parametrize("named", [False, True])
def test_ropes_under_the_heading_of_each_quantity(book, named):
    keys = [f'rope = "{r}"\ncolumns.stretch = "{r} stretch"' for r in ("north", "south")]
    mine = book(
        ",Stretch,,Cut,\nDate,North (mm),South (mm),North (mm),South (mm)",
        lambda n: f"{day(n)},{n},{2 * n},,{'300' * (n == 9)}",
        *(keys if named else [""]),
    )
    assert mine.stretch("north") == COUNTING
    assert (mine.events("north"), mine.events("south")) == ([], [(9, "cut", 300)])


def test_a_rope_named_only_at_the_head_of_its_rows(book):
    heads = {1: "north", 21: "south"}
    mine = book(
        "rope,date,stretch [mm]",
        lambda n: f"{heads.get(n, '')},{day(n)},{n if n != 21 else ''}",
        "",
    )
    assert (mine.stretch("north"), mine.stretch("south")) == (COUNTING[:20], COUNTING[21:])


def test_lengths_are_preferred_to_ticks(book):
    header = "date,stretch [mm],Cut?,Cut length [mm]"
    mine = book(header, lambda n: f"{day(n)},{n},{'Y,300' if n == 9 else 'N,'}")
    assert (mine.events(), mine.warnings) == ([(9, "cut", 300)], "")


def test_an_event_written_in_place_of_a_reading_is_a_problem(book):
    mine = book("date,stretch [mm]", lambda n: f"{day(n)},{'CUT 300' if n == 9 else n}")
    assert_names(mine.problems, "line 10", '"CUT 300"', "event")


def test_the_shifts_of_one_date_add_up(book):
    lines = "date,shift,hoisted [kN]", lambda n: f"{day((n + 1) // 2)},{'AB'[n % 2]},{n}"
    mine = book(*lines, 'hoist = "main"', kind="duty")
    assert mine.ledger.logs["north"].production.hoisted[:2].tolist() == [3000, 7000]
    assert not mine.warnings
