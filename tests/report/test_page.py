"""The page as a browser shows it."""

import base64
import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import ropedata
from datasets.simulation.ropes import Rope
from ropedata.pipeline.example import copy_example
from ropedata.report import write_report
from tests.fixtures.logbook import Logbook

pytestmark = pytest.mark.slow

MARKUP = "<b>R&1</b> $x_"


@pytest.fixture(scope="module")
def troubled_page(troubled, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    write_report(troubled, troubled.latest(), path)
    return path


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page complains or asks for anything else."""
    context, trouble = browser.new_context(offline=True), []

    def open_page(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        own = "data:", path.resolve().as_uri()

        def note(request):
            if not request.url.startswith(own):
                trouble.append(request.url)

        page.on("request", note)
        page.goto(own[1])
        return page

    yield open_page
    context.close()
    assert trouble == []


def figure_texts(page, title):
    source = page.get_by_alt_text(title, exact=True).get_attribute("src")
    svg = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
    return [element.text for element in svg.iterfind(".//{*}text")]


def inked_shares(page):
    """For each figure, the share of its pixels that the browser painted in colour."""
    return page.evaluate("""() => Object.fromEntries([...document.images].map(image => {
        const pen = new OffscreenCanvas(500, 350).getContext("2d");
        pen.drawImage(image, 0, 0, 500, 350);
        const pixels = pen.getImageData(0, 0, 500, 350).data;
        let inked = 0;
        for (let i = 0; i < pixels.length; i += 4)
            inked += Math.abs(pixels[i] - pixels[i + 2]) > 60;
        return [image.alt, inked / (500 * 350)];
    }))""")


def test_every_figure_of_the_demo_is_drawn(demo, visit):
    shares, release = inked_shares(visit(demo.report)), demo.release
    expected = {"main: total of the ropes’ stretch", "koepe: mean of the ropes’ stretch"}
    expected |= {"cage: drum wall, period by period", "cage: strain ranges in all that was logged"}
    for rope in release.table("ropes")["rope"]:
        expected |= {f"{rope}: stretch and take-ups", f"{rope}: total stretch"}
    for table in map(release.table, ("observations", "profiles")):
        assert len(table)
        expected |= set(table["subject"] + ": " + table["quantity"])
    assert set(shares) == expected
    assert min(shares.values()) > 0.002


def test_the_first_screen_has_the_alarm_the_due_dates_and_the_limits(demo, visit):
    page = visit(demo.report)
    for part in page.locator("#alarms"), page.locator("#hoists"):
        box = part.bounding_box()
        assert box["y"] + box["height"] < 800
    assert "cage-2025" in page.inner_text("#alarms")
    regulation = demo.release.table("regulation").dropna(subset="basis")
    assert page.locator("#hoists tbody th a").all_inner_texts() == list(regulation["hoist"])
    assert "only advises" in page.inner_text("header")
    assert "Nothing here has been validated on a real hoist" in page.inner_text("header")


def test_names_appear_literally(troubled_page, visit):
    page = visit(troubled_page)
    assert page.inner_text("h1") == "<i>Шахта</i> (simulated)"
    for name in MARKUP, "_Канат №1", "Żółć":
        assert any(text.startswith(name) for text in page.locator("h3").all_inner_texts())
        assert f"{name}: stretch and take-ups" in figure_texts(
            page, f"{name}: stretch and take-ups"
        )
    assert "stretch & co.csv" in page.inner_text("#inputs")
    assert page.locator("script, i, h3 b").count() == 0


def test_no_figure_of_a_troubled_site_is_blank(troubled_page, visit):
    shares = inked_shares(visit(troubled_page))
    assert f"{MARKUP}: creep, run by run" in shares
    assert min(shares.values()) > 0.002


def test_due_dates_are_the_sites(troubled, troubled_page, visit):
    due = troubled.latest().table("regulation", hoist="koepe")["due"].item()
    row = visit(troubled_page).locator(".hoists tr", has_text="koepe").inner_text()
    assert str(due.tz_convert("Pacific/Auckland").date()) in row


def test_doubtful_hoists_are_not_given_a_plain_date(troubled_page, visit):
    page = visit(troubled_page)
    row = {
        name: page.locator(".hoists tr", has=page.get_by_text(name, exact=True)).inner_text()
        for name in ("failing", "watched")
    }
    assert "Inspect rope fast" in row["failing"]
    assert "By 202" not in row["failing"]
    assert "May be much sooner" in row["watched"]


def test_problems_come_before_the_due_dates(troubled_page, visit):
    page = visit(troubled_page)
    assert "2 problems with the records" in page.inner_text(".summary")
    assert "stretch & co.csv" in page.inner_text("#problems")
    assert "noise" in page.inner_text("#problems")
    problems, hoists = (page.locator(part).bounding_box() for part in ("#problems", "#hoists"))
    assert problems["y"] < hoists["y"]


def test_every_link_has_a_target(troubled_page, visit):
    page = visit(troubled_page)
    targets = set(page.eval_on_selector_all("a", "links => links.map(link => link.hash)"))
    assert len(targets) > 10
    assert all(page.locator(target).count() == 1 for target in targets)


def test_a_phone_need_not_scroll_sideways(demo, troubled_page, visit):
    for path in demo.report, troubled_page:
        page = visit(path, width=360)
        page.eval_on_selector_all("details", "folds => folds.forEach(fold => fold.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_folded_service_months_are_printed(demo, visit):
    page = visit(demo.report)
    is_shown = "document.querySelector('.months').checkVisibility()"
    assert not page.evaluate(is_shown)
    page.emulate_media(media="print")
    assert page.evaluate(is_shown)


def test_the_parameters_of_a_rope_with_one_figure_have_room(troubled_page, visit):
    page = visit(troubled_page, width=700)
    page.emulate_media(media="print")
    folds = page.locator("article", has=page.locator("h3", has_text="new")).locator(".folds")
    table, history = (folds.locator(each).last.bounding_box() for each in ("table", "figure"))
    assert table["x"] + table["width"] <= history["x"]


def test_a_release_of_the_first_format_gets_its_page(tmp_path, visit):
    store = ropedata.open_store(Path(__file__).parents[1] / "fixtures" / "format-1" / "store")
    write_report(store, store.latest(), tmp_path / "old.html", ["koepe"])
    page = visit(tmp_path / "old.html")
    assert "Shorten all 4 ropes" in page.inner_text("#hoists")
    assert not re.search(r"\b(nan|None|NaT)\b", page.text_content("body"))


def test_an_imperial_page_has_no_metric_unit(tmp_path, visit):
    book = Logbook(tmp_path, Rope("R", every=7))
    book.site = f'display_units = "imperial"\n{book.site}'
    release = book.run()
    write_report(ropedata.open_store(tmp_path / "store"), release, tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    figures = [
        *figure_texts(page, "R: stretch and take-ups"),
        *figure_texts(page, "R: total stretch"),
    ]
    assert {"Tolerance 11.8 in", "Stretch [in]", "Total stretch [in]"} <= set(figures)
    assert "1640 ft" in page.inner_text("h3")
    assert not re.search(
        r"\b(mm|kN|MPa|µm)\b|\d m\b", page.text_content("body") + " ".join(figures)
    )


def test_a_wild_reading_is_listed_with_its_gauge(tmp_path, visit):
    site = copy_example(tmp_path / "mine")
    [path] = tmp_path.rglob("koepe-pulley.csv")
    table = pd.read_csv(path, comment="#")
    table.loc[5, "H1 [um/m]"] += 30
    table.to_csv(path, index=False)
    page = visit(ropedata.run(site, as_of="2026-06-30", direct=True).report)
    assert "koepe-pulley.csv, row 7, gauge H1" in page.inner_text("#checks")
    listed = page.locator("tr", has=page.get_by_text("a lone wild reading", exact=True))
    assert listed.locator("td").all_text_contents()[1:3] == ["7", "H1"]


def test_every_standard_error_of_the_demo_has_its_covariance(demo):
    keys = ["subject", "subject_kind", "calibration"]
    errors = demo.release.table("parameters").set_index([*keys, "parameter"])["stderr"].dropna()
    own = demo.release.table("covariance").query("first == second").set_index([*keys, "first"])
    assert {"creep", "wall", "tension", "modulus"} <= {
        *errors.index.get_level_values("calibration")
    }
    assert (own["covariance"] ** 0.5).to_dict() == pytest.approx(errors.to_dict(), rel=1e-9, abs=0)
