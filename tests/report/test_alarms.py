"""An alarm's evidence, and the line that answers it, pasted as an engineer would."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import END, Rope, write_fleet
from tests.fixtures.logbook import STRETCH, Logbook
from tests.report.reading import Page, page_of, words

pytestmark = pytest.mark.slow

SLIP = 120
# For each rope, its file of events as some office keeps it, and the keys that this needs.
LOGS = {
    "plain": ("rope,time,event,length [mm]\nplain,2026-01-20 12:00,examined,", ""),
    "empty": ("event,rope,time\n", ""),
    "Канат": (
        "Журнал;;;\n№;Дата;Канат;Работа\n1;20.01.2026;Канат;смазка\n",
        'encoding = "cp1251"\ncolumns = { event = "Работа" }\n'
        'event_names = { "смазка" = "examined", "осмотр после тревоги" = "inspected" }',
    ),
    "orders": (
        "WO\tDate\tTime\tRope\tEvent\tStatus\n7\t01/20/26\t10:30\torders\texamined\tCOMP\n",
        "dayfirst = false",
    ),
    "own": ("Date,Event\n20 Jan 2026,examined\n", 'rope = "own"'),
    "east": ("rope,time,event\neast,2026-01-20,examined\n", 'timezone = "Asia/Tokyo"'),
    "tripped": (f"rope,time,event,length [mm]\ntripped,{END} 14:00,emergency,3000\n", ""),
}


def slipping(name):
    return Rope(
        name, age=200, every=4, amplitude=5e-4, extra=lambda days: SLIP / 1e3 * (days > 190)
    )


def standing(site, as_of=END):
    result = ropedata.run(site, as_of=as_of, direct=True, report=False)
    assert result.problems == ()
    return set(result.release.table("alarms").query("not acknowledged and voids")["subject"])


def reported(site, command):
    assert command("report", site)[0] == 0
    return Page(site.with_name("store") / "report.html")


def test_the_line_answers_the_alarm_in_each_offices_own_file(tmp_path, command):
    names = [*LOGS, "sheet"]
    site = write_fleet(tmp_path, [*map(slipping, names)], np.random.default_rng(1))
    text = site.read_text("utf-8").replace(".Канат", '."Канат"').replace(".H-Канат", '."H-Канат"')
    encodings = {"Канат.csv": "cp1251"}
    for name, (content, keys) in LOGS.items():
        (tmp_path / f"{name}.csv").write_text(content, encodings.get(f"{name}.csv", "utf-8"))
        text += f'\n[[sources]]\nkind = "events"\nfiles = "{name}.csv"\n{keys}\n'
    work = pd.DataFrame(
        {
            "Date": [pd.Timestamp("2026-01-20")],
            "Rope": "sheet",
            "Event": "examined",
            "Status": "TECO",
        }
    )
    work.to_excel(tmp_path / "work.xlsx", sheet_name="Orders", index=False)
    site.write_text(f'{text}\n[[sources]]\nkind = "events"\nfiles = "work.xlsx"\n', "utf-8")
    assert standing(site) == set(names)

    page, lines = reported(site, command), {}
    for name in LOGS:
        [answer] = page.alarm(name).find_class("answer")
        file, lines[name] = tmp_path / answer.findtext(".//code"), answer.findtext("pre")
        assert file.stem == name or name in ("empty", "east")
        encoding = encodings.get(file.name, "utf-8")
        file.write_text(f"{file.read_text(encoding).rstrip()}\n{lines[name]}\n", encoding)
    assert lines["Канат"] == ";30.06.2026;Канат;осмотр после тревоги"
    assert lines["orders"].startswith("\t06/30/26\t") and "2026-07-01" in lines["tripped"]
    [answer] = page.alarm("sheet").find_class("answer")
    assert "Orders" in words(answer) and answer.findtext(".//code") == "work.xlsx"
    cells = {words(row[0]): words(row[1]) for row in answer.iter("tr")}
    book = openpyxl.load_workbook(tmp_path / "work.xlsx")
    book["Orders"].append([cells.get(header) for header in work.columns])
    book.save(tmp_path / "work.xlsx")
    assert standing(site, END + pd.Timedelta(days=1)) == set()


def test_a_site_with_no_events_is_told_how_to_begin_them(tmp_path, command):
    book = Logbook(tmp_path, slipping("R"))
    book.site = book.site.partition('[[sources]]\nkind = "events"')[0]
    site = book.write()
    assert standing(site) == {"R"}
    [answer] = reported(site, command).alarm("R").find_class("answer")
    content, source = (each.text for each in answer.iter("pre"))
    (tmp_path / answer.findtext(".//code")).write_text(content)
    site.write_text(f"{book.site}\n{source}")
    assert standing(site) == set()

    for said in reported(site, command).text(), command("status", site, "--all")[1]:
        assert "lengthened" in said and "Inspect" not in said and "Check rope" not in said


def test_from_the_store_alone_the_file_and_the_values_are_still_named(troubled_page):
    [answer] = troubled_page.alarm("fast").find_class("answer")
    assert {"events.csv", "fast", str(END), "inspected"} <= set(words(answer).split())
    assert "stretch.csv" in words(troubled_page.alarm("odd").find_class("answer")[0])


@pytest.mark.parametrize("is_excused", [False, True], ids=["alone", "after a small cut"])
def test_the_readings_of_a_slip_lie_its_size_above_what_was_foreseen(tmp_path, is_excused):
    """The fit may put a slip down to an error in the cut's length. The page must not."""
    book = Logbook(tmp_path, slipping("R"))
    if is_excused:
        book.log("adjust", 10, **{"length [mm]": 5})
    rows = page_of(book.run(), tmp_path).evidence("R")
    written = book.readings[STRETCH][rows["Row"].astype(int) - 2]
    assert rows["Reading [mm]"].astype(float).tolist() == written.tolist()
    excess = written.to_numpy() - rows["Foreseen [mm]"].astype(float)
    assert excess.to_numpy() == pytest.approx([0, 0, 0, SLIP, SLIP, SLIP], abs=22)


def test_a_rope_that_speeds_up_is_set_against_its_curve_before_that(troubled_page):
    gained = troubled_page.evidence("fast")["Difference [mm]"].astype(float)
    assert len(gained) > 10 and abs(gained.iloc[0]) < 20
    assert gained.iloc[-1] == pytest.approx(150, abs=30)
    assert len(troubled_page.alarm("fast").find_class("marked")) == 1


@pytest.mark.parametrize(("case", "column"), [("factor-steps", "k"), ("sudden-rupture", "Row")])
def test_a_formula_and_a_specimen_have_their_evidence_too(reference, tmp_path, case, column):
    for file in (reference / "field" / case).iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    result = ropedata.run(tmp_path / "site.toml", as_of=END, direct=True)
    values = Page(result.report).evidence("test")[column].str.split().str[0].astype(float)
    assert len(values) > 4 and values.iloc[-1] > values.iloc[0] + 0.1
