"""Work that is told in a book's remarks."""

import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import CUT, NORTH, UNSIZED, Mine, day, table


def sawtooth(n):
    """It rises by 10 mm a day, and is shortened by 305 mm after day 9."""
    return 250 + 10 * n - 305 * (n > 9)


def remarked(folder, remarks, keys=NORTH, reading=sawtooth, more=()):
    text = table(
        "Date;Stretch [mm];Remarks", lambda n: f"{day(n)};{reading(n)};{remarks.get(n, '')}"
    )
    return Mine(folder, {"log.csv": (text, "stretch", keys), **dict(more)})


@pytest.mark.parametrize(
    ("remark", "events"),
    [
        ("Rope shortened by 305 mm", CUT),
        ("Rope shortened by  305\N{NO-BREAK SPACE}mm", CUT),
        ("Se cortaron 30,5 cm de cable", CUT),
        ("截绳305毫米", CUT),
        ("Cut 30.5cm off the skip end, J. Smith", CUT),
        ("Wet shaft. Shortened, 305 mm (12 in), no defects", CUT),
        ("Shortened 305 mm as planned, next due in May", CUT),
        ("Seil um 0,305 m gekürzt", CUT),
        ("Укорочение каната на 305 мм", CUT),
        ("Skrócono linę o 305 mm", CUT),
        ("Se acortó el cable 305 mm", CUT),
        ("Câble raccourci de 305 mm", CUT),
        ("截绳305mm", CUT),
        ("Cropped 1' 0 1/2\"", [(9, "cut", 317.5)]),
        ("Re-clutched 1,250 mm", [(9, "adjust", 1250)]),
        ("Rope shortened", UNSIZED),
        ("Shortened to 35 mm", UNSIZED),
        ("Shortened by J. Smith", UNSIZED),
        ("Inspected by fitter - all OK", [(9, "inspected", None)]),
        ("Recapped, cut 3 m", [(9, "recap", None)]),
        ("Inspected and shortened by 305 mm", [*CUT, (9, "inspected", None)]),
    ],
)
def test_work_that_a_remark_names_is_an_event(tmp_path, remark, events):
    mine = remarked(tmp_path, {9: remark})
    assert (mine.events(), mine.warnings + mine.problems) == (events, "")


HARMLESS = """
    Not inspected | To be shortened by 305 mm on Saturday | Rope needs cutting | Not shortened
    Cut 305 mm - cancelled | Shortening not done | Seil muss gekürzt werden | Nie skrócono
    Cut in outer wire | Brake adjusted | Sump inspected | Diameter 38.6 mm | Shutdown
    3 broken wires at 120 m | Rope 2 in good condition | Shorten rope! | Cut? | Greased, 2 kg
    Lina do skrócenia | 300 mm to cut | Rope cut by falling rock | Shortening not possible
"""


def test_other_remarks_are_no_events_and_no_problem(tmp_path):
    remarks = [each.strip() for each in HARMLESS.strip().replace("\n", "|").split("|")]
    rows = dict(zip(range(40, 0, -1), remarks, strict=False)) | {15: "Water 150 mm over the mark"}
    mine = remarked(tmp_path, rows, reading=lambda n: n)
    assert [event for _, event, _ in mine.events()] == ["examined"]
    assert mine.warnings + mine.problems == ""


def test_an_inspection_in_a_remark_answers_an_alarm_unless_it_is_routine(tmp_path):
    remark = "Inspected full length, 2 broken wires, OK to run"
    assert remarked(tmp_path, {20: remark}).events() == [(20, "inspected", None)]
    mine = remarked(tmp_path, dict.fromkeys(range(1, 41, 7), remark))
    assert {event for _, event, _ in mine.events()} == {"examined"}
    assert_names(mine.warnings, "event_names")


@pytest.mark.parametrize(
    ("row", "remark"),
    [
        (9, "Köyttä lyhennetty 305 mm"),
        (10, "Lost 305 mm yesterday"),
        (9, "To be shortened by 305 mm"),
        (9, "South shortened 305 mm"),
        (9, "Tail rope cut 305 mm"),
        (40, "Took 305 mm out"),
    ],
)
def test_a_length_that_may_be_a_take_up_is_asked_about(tmp_path, row, remark):
    mine = remarked(tmp_path, {row: remark})
    assert mine.events() == []
    assert_names(mine.problems, "log.csv", f"row {row + 1}", remark, "event_names")


def test_beside_an_unknown_word_a_cut_counts_only_if_the_readings_show_it(tmp_path):
    mine = remarked(tmp_path, {9: "Riggers cut 305 mm", 25: "Riggers gonna cut 305 mm"})
    assert (mine.events(), mine.problems) == (CUT, "")
    assert_names(mine.warnings, "row 26")
    assert remarked(tmp_path, {9: "Cut 305 mm", 25: "Cut 305 mm next week"}).events() == CUT
    mine = remarked(tmp_path, {9: "Cut 305 mm", 40: "Riggers gonna cut 305 mm"})
    assert mine.events() == CUT
    assert_names(mine.problems, 'event_names = { "Riggers gonna cut" =')


def test_a_mines_own_phrase_is_found_inside_a_remark(tmp_path):
    keys = NORTH + 'event_names = { "LYHENNETTY" = "cut", "form 7, signed" = "inspected" }'
    remarks = {9: "Köyttä lyhennetty 305 mm", 20: "not lyhennetty", 30: "See Form 7, signed by JM"}
    mine = remarked(tmp_path, remarks, keys)
    assert (mine.events(), mine.problems) == ([*CUT, (30, "inspected", None)], "")


def test_a_remark_counts_without_a_reading_and_once_with_the_list(tmp_path):
    assert (
        remarked(tmp_path, {9: "Cut 305 mm"}, reading=lambda n: "" if n == 9 else n).events() == CUT
    )
    work = {"work.csv": (f"time,event,length [mm]\n{day(9)},cut,305\n", "events", NORTH)}
    for remark in "Cut 305 mm last week", "Took 305 mm out":
        mine = remarked(tmp_path, {14 if "week" in remark else 9: remark}, more=work)
        assert (mine.events(), mine.warnings + mine.problems) == (CUT, "")


@pytest.mark.parametrize(
    ("remark", "north", "south"),
    [("South cut 305 mm", [], CUT), ("Cut 305 mm", [], CUT), ("Both cut 305 mm", CUT, CUT)],
)
def test_one_column_of_remarks_beside_two_ropes(tmp_path, remark, north, south):
    header = "Date,North [mm],South [mm],Notes"
    text = table(header, lambda n: f"{day(n)},{n},{sawtooth(n)},{remark * (n == 9)}")
    mine = Mine(tmp_path, {"log.csv": (text, "stretch")})
    assert (mine.events("north"), mine.events("south"), mine.problems) == (north, south, "")


def test_one_fall_bears_out_only_one_take_up(tmp_path):
    remark = "North cut 305 mm; clutched 300 mm"
    header = "Date,North [mm],South [mm],Notes"
    text = table(header, lambda n: f"{day(n)},{sawtooth(n)},{sawtooth(n)},{remark * (n == 9)}")
    mine = Mine(tmp_path, {"log.csv": (text, "stretch")})
    assert (mine.events("north"), mine.events("south")) == (CUT, [(9, "adjust", 300)])


def test_a_remark_in_a_hoists_book_may_name_one_rope(tmp_path):
    mine = remarked(tmp_path, {9: "Ropes cut 305 mm", 20: "North adjusted 20 mm"}, 'hoist = "main"')
    assert mine.events("north") == [*CUT, (20, "adjust", 20), (20, "rezero", -10)]
    assert mine.events("south") == [*CUT, (20, "rezero", 10)]
