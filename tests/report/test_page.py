"""What the page says, and where."""

import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import ropedata
from datasets.simulation.ropes import END, Rope
from tests.fixtures.logbook import LENGTH, STRETCH, Logbook, hoist
from tests.report.reading import LONG_NAME, MARKUP, Page, page_of, words

pytestmark = pytest.mark.slow

UNFOLDED = "[not(ancestor::*[@class='folded'])]"


@pytest.fixture(scope="module")
def example(demo):
    return Page(demo.report)


def test_every_figure_of_the_demo_is_drawn(demo, example):
    expected = {"main: total of the ropes’ stretch", "koepe: mean of the ropes’ stretch"}
    expected |= {"cage: drum wall, period by period", "cage: strain ranges in all that was logged"}
    for rope in demo.release.table("ropes")["rope"]:
        expected |= {f"{rope}: stretch and take-ups", f"{rope}: total stretch"}
    for table in map(demo.release.table, ("observations", "profiles")):
        assert len(table)
        expected |= set(table["subject"] + ": " + table["quantity"])
    assert set(example.titles) == expected
    assert "advises" in example.text("//header") and "validated" in example.text("//header")


def test_no_figure_is_blank_and_every_link_has_one_target(example, troubled_page):
    for page in example, troubled_page:
        assert all(each.xpath(".//path[@d != '']") for each in page.root.iter("figure"))
        ids, links = page.root.xpath("//@id"), set(page.root.xpath("//a/@href")) - {"#top"}
        assert len(links) > 10 and all(ids.count(link[1:]) == 1 for link in links)


def test_the_contents_lead_to_every_rope_drum_and_factor(demo, example):
    links = example.root.xpath("//*[@id='contents']//a")
    led_to = [words(example.root.get_element_by_id(each.get("href")[1:])) for each in links]
    assert all(there.startswith(words(link)) for link, there in zip(links, led_to, strict=True))
    names = [words(link) for link in links]
    assert set(demo.release.table("parameters")["subject"]) <= set(names)
    assert names.count("Drum wall") == names.count("Drum wall stress factor") == 3


def test_a_runs_own_page_has_the_line_that_answers_its_alarm(example):
    assert example.alarm("cage-2025").findtext(".//pre") == "cage-2025,2026-06-30,inspected,"


def test_due_dates_are_the_sites(troubled, troubled_page):
    due = troubled.latest().table("regulation", hoist="koepe")["due"].item()
    assert str(due.tz_convert("Pacific/Auckland").date()) in troubled_page.hoist("koepe")


def test_doubtful_hoists_are_not_given_a_plain_date(troubled_page):
    for name, order, rope in ("failing", "Inspect", "fast"), ("doubted", "Measure", "odd"):
        assert {order, rope} <= set(re.findall(r"\w+", troubled_page.hoist(name, "action")))
        assert "202" not in troubled_page.hoist(name, "when")
    assert "sooner" in troubled_page.hoist("watched", "when")
    assert "No reading" in troubled_page.hoist("unread", "gauge")


def test_a_hoist_with_an_alarm_is_never_a_plain_ok(troubled, troubled_site, troubled_page, command):
    assert troubled.latest().table("regulation", hoist=LONG_NAME)["state"].item() == "ok"
    assert troubled_page.hoist(LONG_NAME, "state") == "alarm"
    assert "spare length" in troubled_page.hoist(LONG_NAME, "action")
    assert re.search(rf"{LONG_NAME} +alarm", command("status", troubled_site, "--all")[1])


def test_problems_are_told_above_the_hoists_and_named_in_full(troubled_page):
    assert "2 problems" in troubled_page.text("//*[@id='hoists']/preceding::*[@class='summary']")
    problems = troubled_page.text(f"//*[@id='problems']//li{UNFOLDED}")
    assert "stretch & co.csv" in problems and "noise" in problems


def test_a_hoist_that_came_due_on_the_last_day_is_not_dated_tomorrow(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=100, every=3, season=0))
    book.readings = book.readings.drop(columns=["load [t]", "temperature [degC]"])
    just_under = 1e3 * hoist(book.run())["reading_m"] - 0.5  # It grows 3 mm a day.
    book.site = book.site.replace('"300 mm"', f'"{just_under} mm"')
    release = book.run()
    assert (hoist(release)["state"], hoist(release)["due_date"]) == ("overdue", END)
    assert f"Due {END}" in page_of(release, tmp_path).figure("R: stretch and take-ups").key


def test_a_book_in_its_own_terms_and_units_is_shown_in_them(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    clearance = (30 - book.readings.pop(STRETCH) / 25.4).round(2)
    book.readings = book.readings.assign(**{"stretch [in]": clearance})[:-1]
    own_terms = 'set_to = "30 in", limit = "18 in"'
    book.site = 'display_units = "imperial"\n' + book.site.replace(
        'tolerance = "300 mm"', own_terms
    )
    page, written = page_of(book.run(), tmp_path), clearance[:-1].to_numpy()
    gauge, figure = page.hoist("H", "gauge"), page.figure("R: stretch and take-ups")
    assert re.findall(r"([\d.]+) in", gauge)[:2] == [f"{written[-1]:.1f}", "18.0"]
    assert "7 days" in gauge and "Limit 18.0 in" in figure.key
    assert figure.marks("Readings")[0][1] == pytest.approx(written, abs=0.01)
    assert figure.readings["Reading [in]"].astype(float).tolist() == written.tolist()
    assert figure.readings["Expected [in]"].astype(float).to_numpy() == pytest.approx(
        written, abs=1
    )
    assert "1640 ft" in page.text("//h3") and not re.search(
        r"\b(mm|kN|MPa|µm)\b|\d m\b", page.text()
    )


@pytest.mark.parametrize("is_read_after", [False, True])
def test_a_newest_reading_from_before_a_take_up_says_so(tmp_path, is_read_after):
    book = Logbook(tmp_path, Rope("R", every=3))
    book.log("cut", 0.5, **{LENGTH: 150})  # Like the newest reading, it has a date but no time.
    book.shift(-150 * is_read_after, 1)
    assert ("shortened" in page_of(book.run(), tmp_path).hoist("H", "gauge")) != is_read_after


def test_a_reading_that_two_ropes_share_is_whole_on_the_first_screen(tmp_path):
    book = Logbook(tmp_path, Rope("A", every=7), Rope("B", every=7), kind="double-drum")
    book.readings = book.readings.groupby("time", as_index=False)[STRETCH].sum()
    book.site = book.site.replace('kind = "stretch"', 'kind = "stretch"\nhoist = "H"')
    page = page_of(book.run(), tmp_path)
    assert page.hoist("H", "gauge").startswith(f"{book.readings[STRETCH].iloc[-1]:.0f} mm")
    assert "Half" in page.figure("A: stretch and take-ups").labels[0]


def test_the_longest_rope_is_set_against_a_limit_on_each(tmp_path):
    ropes = Rope("A", every=7, amplitude=3e-3), Rope("B", every=7)
    book = Logbook(tmp_path, *ropes, kind="double-drum", regulation='rope_tolerance = "250 mm"')
    gauge, newest = page_of(book.run(), tmp_path).hoist("H", "gauge"), book.readings.groupby("rope")
    newest = newest[STRETCH].last()
    pairs = re.findall(r"(\d+) mm , limit (\d+) mm", gauge)
    assert pairs == [(f"{newest.sum():.0f}", "300"), (f"{newest.max():.0f}", "250")]
    assert f"rope {newest.idxmax()}" in gauge


def test_a_long_log_is_thinned_but_keeps_its_extremes_and_every_doubtful_reading(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=120, every=1 / 96))
    spoilt = np.arange(100, 10_000, 250)
    book.readings.loc[spoilt, STRETCH] += 400
    ledger = (release := book.run()).table("ledger")
    page = page_of(release, tmp_path)
    drawn, used = page.figure("R: stretch and take-ups").readings, ledger[ledger["used"]]
    rows = set(drawn["Row"].astype(int))
    assert len(ledger) > 10_000 > 5 * len(rows)
    assert {*(spoilt + 2), *ledger["row"][~ledger["used"]], ledger["row"].iloc[-1]} <= rows
    assert set(used["row"][[used["reading_m"].idxmin(), used["reading_m"].idxmax()]]) <= rows
    assert {f"{len(ledger):,}", f"{len(rows):,}"} <= set(page.text("//figcaption").split())


@pytest.mark.parametrize("version", [1, 2])
def test_a_release_of_an_earlier_format_gets_its_page(version, tmp_path):
    store = Path(__file__).parents[1] / "fixtures" / f"format-{version}" / "store"
    release = ropedata.open_store(store).latest()
    page, ropes = page_of(release, tmp_path, "koepe"), release.table("ropes", hoist="koepe")["rope"]
    newest = release.table("ledger").groupby("rope")["reading_m"].last()[ropes].mean()
    assert page.hoist("koepe", "gauge").startswith(f"{1e3 * newest:.0f} mm")
    assert all(rope in page.hoist("koepe", "action") for rope in ropes)
    assert not re.search(r"\b(nan|None|NaT)\b", page.text())


def test_a_wild_reading_is_listed_with_its_gauge(example):
    assert "koepe-pulley.csv, row 7, gauge H1" in example.text("//*[@id='checks']")
    [wild] = example.figure("koepe: hoop strain").readings.query("Used != 'yes'").itertuples()
    assert (wild.Gauge, wild.Row) == ("H1", "7")
    assert example.root.xpath("//table[@class='readings']//tr[td = 'H1'][td = '7']")


def test_each_layer_has_its_own_named_curve_on_a_scale_from_zero(demo, example):
    rows = demo.release.table("profiles", subject="kibble").dropna(subset="layer")
    figure = example.figure(f"kibble: {rows['quantity'].iloc[0]}")
    assert [*figure.key] == [*(f"Layer {n}" for n in (1, 2, 3, 4)), "Calibrated", "Uncalibrated"]
    assert figure.data["up"][0][0] == 0 and figure.labels[0].endswith("[kN]")
    first = rows.query("layer == 1")["fitted"].dropna()
    assert figure.marks("Layer 1")[0][1][0] == pytest.approx(first.iloc[0] / 1e3, rel=1e-3)


def test_a_history_shows_each_releases_value(troubled, troubled_page):
    figure = troubled_page.figure(f"{MARKUP}: creep, run by run")
    stored = troubled.history(MARKUP, "exponent")["value"].to_numpy()
    assert len(stored) == 2 and figure.labels[0] == "Creep exponent"
    assert figure.marks("Each run")[0][1] == pytest.approx(stored, rel=1e-3)


def test_few_of_many_releases_are_read_and_a_damaged_one_is_named(tmp_path):
    latest = Logbook(tmp_path, Rope("R", every=7)).run()
    for day in range(299):
        folder = latest.path.with_name(f"{date(2025, 1, 1) + timedelta(days=day)}.001")
        folder.mkdir()
        shutil.copy(latest.path / "parameters.parquet", folder)
    (latest.path.with_name("2025-01-01.001") / "parameters.parquet").write_bytes(b"torn")
    said = re.findall(r"[\d.-]*\d", page_of(latest, tmp_path).text("//*[@id='parameters']/p"))
    assert said == ["39", "300", "2025-01-01.001"]


def drawn_ropes(page):
    return [title.partition(":")[0] for title in page.titles if title.endswith("take-ups")]


def test_a_large_site_folds_no_urgent_hoist_and_draws_the_most_urgent(fleet, tmp_path):
    page, hoists = page_of(fleet, tmp_path), fleet.table("regulation")
    urgent = hoists["hoist"][hoists["state"] != "ok"].tolist()
    assert 30 < len(urgent) < len(hoists) - 1
    assert page.text(f"//*[@class='hoist']{UNFOLDED}//h3").split() == urgent
    assert [f"H-{rope}" for rope in drawn_ropes(page)] == urgent[:10]
    assert "round-39" in page.text("//*[@class='subject']/h2")
    assert set(fleet.table("ropes")["rope"]) <= set(page.text("//*[@id='contents']//a").split())


@pytest.mark.parametrize("name", ["R49", "H-R49"])
def test_any_rope_can_be_asked_for_by_its_own_name_or_its_hoists(fleet, name, tmp_path):
    drawn = drawn_ropes(page_of(fleet, tmp_path, name))
    assert drawn[:2] == ["R49", "slipped"] and len(drawn) == 11


def test_every_standard_error_of_the_demo_has_its_covariance(demo):
    keys = ["subject", "subject_kind", "calibration"]
    errors = demo.release.table("parameters").set_index([*keys, "parameter"])["stderr"].dropna()
    own = demo.release.table("covariance").query("first == second").set_index([*keys, "first"])
    assert {"creep", "wall", "tension", "modulus"} <= {
        *errors.index.get_level_values("calibration")
    }
    assert (own["covariance"] ** 0.5).to_dict() == pytest.approx(errors.to_dict(), rel=1e-9, abs=0)
