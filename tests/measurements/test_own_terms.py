"""A book's own limits, its clearances and strokes, and one reading for a whole hoist."""

import numpy as np
import pytest

import ropedata
from ropedata.errors import SiteError
from tests.fixtures.messages import assert_names, naming, refused
from tests.measurements.books import NORTH, TWO_ROPES, Mine, day, table

WHOLE = 'hoist = "main"\n'
LOG = table("time,stretch [mm]", lambda n: f"{day(n)},{n}")


def limited(folder, header, cell, limits):
    text = table(
        f"time,stretch [mm],{header}", lambda n: f"{day(n)},{n if n < 40 else ''},{cell(n)}"
    )
    return Mine(folder, {"log.csv": (text, "stretch", f"{NORTH}limits = {{ {limits} }}")})


def test_a_limited_column_counts_in_a_row_with_no_stretch(tmp_path):
    mine = limited(tmp_path, "Broken wires", lambda n: n // 5 or "", '"broken wires" = { max = 6 }')
    [wires] = mine.ledger.logs["north"].limited
    assert (wires.name, wires.minimum, wires.maximum) == ("broken wires", None, 6)
    assert (len(wires.time), wires.file[-1], wires.row[-1]) == (36, "log.csv", 41)
    assert wires.text(wires.value[-1]) == "8"
    assert (len(mine.stretch()), mine.warnings + mine.problems) == (39, "")


@pytest.mark.parametrize(
    ("header", "cell", "bound", "shown"),
    [
        ("Diameter [mm]", "38.1", '"1.5 in"', "38.1 mm"),
        ("Diameter (in)", "1 1/2", '"38.1 mm"', "1.5 in"),
        ("Diameter [mm]", "38.1", "38.1", "38.1 mm"),
        ("Diameter", "38.1", '"38.1 mm"', "38.1 mm"),
    ],
)
def test_a_value_at_its_limit_equals_it_in_any_unit(tmp_path, header, cell, bound, shown):
    mine = limited(tmp_path, header, lambda _: cell, f"Diameter = {{ min = {bound} }}")
    [diameter] = mine.ledger.logs["north"].limited
    assert diameter.value[-1] == diameter.minimum == 0.0381
    assert diameter.text(diameter.minimum) == shown


@pytest.mark.parametrize(
    ("header", "cell", "named"),
    [("Diametre [mm]", "39", "Diametre"), ("Diameter [kg]", "39", "kg"), ("Diameter", "?!", "?!")],
)
def test_a_limit_that_cannot_be_checked_is_a_problem(tmp_path, header, cell, named):
    mine = limited(tmp_path, header, lambda _: cell, 'Diameter = { min = "36 mm" }')
    assert len(mine.stretch()) == 39
    assert_names(mine.problems, "log.csv", "Diameter", "limits", named)


def test_columns_that_no_source_reads_are_named_from_the_archive_too(tmp_path):
    header = "Date,Time,stretch [mm],Wires,North wave time [s],South wave time [s],Spare"
    text = table(header, lambda n: f"{day(n)},08:00,{n},2,9.0,9.1,")
    (tmp_path / "log.csv").write_text(text)
    tensions = f'{WHOLE}[[sources]]\nkind = "tension"\nfiles = "log.csv"'
    mine = Mine(tmp_path, {"log.csv": (text, "stretch", tensions)})
    assert mine.ledger.unread == {"log.csv": ("Wires",)}
    assert mine.ledger_of(mine.archived()).unread == mine.ledger.unread


@pytest.mark.parametrize(
    ("set_to", "limit", "sign"), [(700, 400, -1), (-100, 200, 1), (0, -300, -1)]
)
def test_stretch_counts_from_the_set_reading(tmp_path, set_to, limit, sign):
    text = table("time,stretch [mm]", lambda n: f"{day(n)},{set_to + sign * n}")
    keys = f'regulation = {{ set_to = "{set_to} mm", limit = "{limit} mm" }}'
    mine = Mine(tmp_path, {"log.csv": (text, "stretch", NORTH)}, ropes=keys + TWO_ROPES)
    regulation = mine.site.hoists["main"].regulation
    assert (mine.stretch(), regulation.tolerance) == (list(range(1, 41)), 0.3)
    assert regulation.reading(0.3) == pytest.approx(limit / 1000)


@pytest.mark.parametrize(
    ("regulation", "keys", "place"),
    [
        ('set_to = "1 m"', "", "regulation.limit"),
        ('limit = "1 m"', "", "regulation.set_to"),
        ('set_to = "1 m", limit = "1 m"', "", "regulation.limit"),
        ('set_to = "1 m", limit = "2 m", rope_limit = "0 m"', "", "regulation.rope_limit"),
        ('set_to = "1 m", limit = "2 m", tolerance = "1 m"', "", "regulation.tolerance"),
        ("", "limits.Wires = {}", "limits.Wires"),
        ("", "limits.Wires = { min = 3, max = 2 }", "limits.Wires.max"),
        ("", 'limits.Wires = { min = "3 mm", max = "4 t" }', "limits.Wires.max"),
        ("", 'limits.Wires = { max = "6 wires" }', "limits.Wires.max"),
        ("", 'all_ropes = "alle"', "hoist"),
    ],
)
def test_keys_that_cannot_hold_stop_the_site(tmp_path, regulation, keys, place):
    ropes = f"regulation = {{ {regulation} }}{TWO_ROPES}"
    with refused(SiteError, f"{place}:"):
        Mine(tmp_path, {"log.csv": (LOG, "stretch", keys)}, ropes=ropes)


@pytest.mark.parametrize(("kind", "part"), [("friction", 1), ("double-drum", 0.5)])
def test_a_whole_hoists_rows_are_each_of_its_ropes(tmp_path, kind, part):
    work = f"rope,time,event,length [mm]\nAlle,{day(9)},cut,300\n,{day(19)},adjust,100\n"
    sources = {
        "log.csv": (LOG, "stretch", WHOLE),
        "work.csv": (work, "events", f'{WHOLE}all_ropes = "alle"'),
    }
    mine = Mine(tmp_path, sources, kind=kind)
    for rope in "north", "south":
        assert mine.stretch(rope) == (np.arange(1, 41) * part).tolist()
        assert mine.events(rope) == [(9, "cut", 300 * part), (19, "adjust", 100 * part)]
        assert mine.ledger.logs[rope].readings.shared.all()
    assert not mine.warnings + mine.problems


def test_a_shared_reading_falls_by_the_mean_take_up(tmp_path):
    work = f"rope,time,event,length [mm]\nnorth,{day(9)},adjust,40\n"
    mine = Mine(tmp_path, {"log.csv": (LOG, "stretch", WHOLE), "work.csv": (work, "events")})
    assert mine.events("north") == [(9, "adjust", 40), (9, "rezero", -20)]
    assert mine.events("south") == [(9, "rezero", 20)]


def test_a_remark_stays_beside_its_reading(tmp_path):
    text = table("time,stretch [mm],Notes", lambda n: f"{day(n)},{n},{'Wet shaft' * (n == 2)}")
    readings = Mine(tmp_path, {"log.csv": (text, "stretch", NORTH)}).ledger.logs["north"].readings
    assert readings.remark[:3].tolist() == ["", "Wet shaft", ""]
    assert not readings.shared.any()


@pytest.mark.slow
def test_status_and_the_report_name_the_columns_that_are_not_looked_at(tmp_path, command):
    text = table("time,stretch [mm],Broken wires,Corrosion", lambda n: f"{day(4 * n)},{n},2,1")
    keys = NORTH + "limits.Corrosion = { max = 3 }"
    site = Mine(tmp_path, {"log.csv": (text, "stretch", keys)}).site
    page = ropedata.run(site.path, as_of=day(160), direct=True).report.read_text("utf-8")
    for said in command("status", site.path)[1], page:
        [notice] = naming(said.replace("<", "\n"), "Broken wires", "limits")
        assert "Corrosion" not in notice
