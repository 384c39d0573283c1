"""The page in Chromium and Firefox: on a desk, on a phone, on paper, and without its script."""

import io
import os
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from tests.report.browsers import DESKTOP, PHONE, NoBrowser, launched
from tests.report.reading import LONG_NAME, MARKUP, REMARK, page_of

pytestmark = pytest.mark.slow
at_both_widths = pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])

SAWTOOTH = 'figure[aria-label="cage-2025: stretch and take-ups"]'


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def running(request):
    try:
        with launched(request.param) as browser:
            yield browser
    except NoBrowser as reason:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(reason))


@pytest.fixture
def browser(running):
    """The test fails if the page complains, opens a dialog or asks for anything else."""
    running.trouble.clear()
    yield running
    assert running.trouble == []


@pytest.fixture(scope="module")
def cage(demo):
    """The rows of the failing rope's own file, by line number."""
    [path] = demo.report.parents[1].rglob("cage-2025.csv")
    return pd.read_csv(path, comment="#").rename(lambda place: place + 3)


@pytest.fixture(scope="module")
def fleet_page(fleet, tmp_path_factory):
    return page_of(fleet, tmp_path_factory.mktemp("large"))


def without_script(path, folder):
    """As a mail program shows it, which runs none."""
    text, count = re.subn("<script>", '<script type="text/plain">', path.read_text("utf-8"))
    assert count == 1
    (folder / "plain.html").write_text(text, "utf-8")
    return folder / "plain.html"


def told(browser, figure):
    return dict(zip(*(browser.texts(f"{figure} .tip {tag}") for tag in ("dt", "dd")), strict=True))


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def last_cross(browser):
    """Where the browser has put the newest reading, which is left out."""
    browser.box(SAWTOOTH)
    return middle(browser.ask(f"all('{SAWTOOTH} .plane use').at(-1).getBoundingClientRect()"))


@at_both_widths
def test_the_first_screen_has_each_hoists_task_alarm_and_newest_reading(
    browser, demo, cage, size, tmp_path
):
    browser.open(without_script(demo.report, tmp_path), size)
    assert browser.texts(".hoist h3") == ["cage", "koepe", "main"]
    parts = "all('.hoist :is(.action, .when, .gauge)')"
    assert max(browser.ask(f"{parts}.map(each => each.getBoundingClientRect().bottom)")) < size[1]
    assert "cage-2025" in browser.texts(".hoist .action a[href^='#alarm']")[0]
    newest, gauge = cage.iloc[-1], browser.texts(".gauge")[0]
    assert re.findall(r"(\d+) mm", gauge) == [f"{newest['stretch [mm]']:.0f}", "300"]
    assert newest["time"] in gauge and "today" in gauge


@pytest.mark.parametrize(("size", "pointer"), [(DESKTOP, "mouse"), (PHONE, "touch")])
def test_a_reading_tells_of_itself_and_a_span_is_enlarged(browser, demo, cage, size, pointer):
    browser.open(demo.report, size)
    x, y = last_cross(browser)
    browser.point((x, y), pointer=pointer, press=pointer == "touch")
    said, row = told(browser, SAWTOOTH), cage.index[-1]
    assert (said["Date"], said["Row"]) == (cage["time"][row], str(row))
    assert said["Reading"] == f"{cage['stretch [mm]'][row]} mm" != said["Expected"]
    assert said["File"].endswith("cage-2025.csv") and "speeding" in said["Used"]
    tip = browser.box(f"{SAWTOOTH} .tip", scroll=False)
    assert tip["left"] >= 0 and tip["right"] <= size[0]

    whole, axis = browser.texts(f"{SAWTOOTH} .axis text"), browser.box(f"{SAWTOOTH} .axis", False)
    browser.point((x - 30, y), (x - 10, y), (x + 10, y), pointer=pointer, press=True)
    x, y = last_cross(browser)
    assert (x - axis["left"]) / axis["width"] == pytest.approx(0.75, abs=0.03)
    assert any("Jun" in label for label in browser.texts(f"{SAWTOOTH} .axis text"))
    # The scale that the script has drawn still gives the reading its own value.
    ticks = browser.ask(
        f"all('{SAWTOOTH} .grid > svg').map(each => "
        "[each.firstChild.getBoundingClientRect(), +each.textContent])"
    )
    scale = np.polyfit([middle(box)[1] for box, _ in ticks], [value for _, value in ticks], 1)
    assert np.polyval(scale, y) == pytest.approx(cage["stretch [mm]"][row], abs=3)

    for _ in range(3):
        browser.click(f"{SAWTOOTH} button[title='Show more']")
    assert browser.texts(f"{SAWTOOTH} .axis text") == whole


def test_the_keyboard_goes_through_the_readings_and_users_text_stays_text(browser, troubled_page):
    browser.open(troubled_page.path)
    figure = f'figure[aria-label="{MARKUP}: stretch and take-ups"]'
    readings = troubled_page.figure(f"{MARKUP}: stretch and take-ups").readings
    [typo] = readings.index[readings["Remark"] != ""]
    browser.ask(f"all('{figure} .plot')[0].focus()")
    browser.type("Home", "+", *["Right"] * (typo + 1), "Left")
    said = told(browser, figure)
    assert said["Remark"] == REMARK and float(said["Reading"].removesuffix(" mm")) > 9000
    assert browser.ask("all('.enlarged').length") == 1
    browser.type("Escape")
    assert not told(browser, figure) and browser.ask("all('.enlarged').length") == 0

    assert browser.texts("h1") == ["<i>Шахта</i> (simulated)"]
    for name in MARKUP, "_Канат №1", "Żółć":
        assert f"{name}: stretch and take-ups" in browser.texts("figure h4")
    assert "stretch & co.csv" in browser.texts("#inputs")[0]
    assert browser.ask("all('i, img, h3 b, h4 b, script:not([type])').length") == 1


def test_nothing_is_cut_off_on_a_phone(browser, demo, troubled_page):
    for path in demo.report, troubled_page.path:
        browser.open(path, PHONE).ask("all('details').forEach(each => each.open = true)")
        edge = browser.ask("document.documentElement.clientWidth")
        beyond = f"each.getBoundingClientRect().right > {edge}"
        beyond += " || each.scrollWidth > each.clientWidth + 1"
        cut = f"all('td, th, li, p, a, h3, h4, pre').filter(each => each.clientWidth && ({beyond}))"
        assert browser.ask(f"{cut}.map(each => each.innerText)") == []
        assert browser.ask("document.documentElement.scrollWidth") == edge
    assert LONG_NAME in browser.texts("#hoists .plan")[0]


@at_both_widths
def test_the_contents_are_at_hand_and_lead_to_a_rope_that_is_not_drawn(
    browser, fleet_page, size, tmp_path
):
    browser.open(without_script(fleet_page.path, tmp_path), size).box("footer")
    link = browser.box("nav a[href='#contents']", scroll=False)
    browser.point(middle(link), press=True)
    assert 0 < browser.box("#contents", scroll=False)["top"] < size[1] / 2
    [target] = fleet_page.root.xpath("//*[@id='contents']//a[. = 'R49']/@href")
    # A height that is still a guess would move the target after the browser has gone there.
    height = browser.ask("document.body.offsetHeight")
    browser.click(f"#contents a[href='{target}']")
    assert link["bottom"] <= browser.box(target, scroll=False)["top"] < size[1]
    assert "R49" in browser.texts(target)[0] and browser.texts(f"{target} + .folded")
    browser.click("nav a[href='#checks']")
    browser.ask("all('.subject').forEach(each => each.style.contentVisibility = 'visible')")
    assert browser.ask("document.body.offsetHeight") == height


def test_the_curves_and_points_are_painted(browser, demo):
    box = browser.open(demo.report).box(f"{SAWTOOTH} .panel")
    clip = {"type": "box"} | {key: box[key] for key in ("x", "y", "width", "height")}
    pixels = np.asarray(Image.open(io.BytesIO(browser.screenshot(clip=clip))).convert("RGB"), int)
    for colour in (0x0B, 0x62, 0xA4), (0x9A, 0xA4, 0xB0), (0xB3, 0x26, 0x1E):
        assert 1e-4 < (abs(pixels - colour).max(axis=2) < 30).mean() < 0.05


def test_what_is_folded_is_printed_or_leaves_word(browser, troubled, troubled_page, tmp_path):
    sheets = browser.open(without_script(troubled_page.path, tmp_path)).printed()
    sheets = [" ".join(each.get_textpage().get_text_range().split()) for each in sheets]
    # No figure is torn between its title and its axis.
    assert all(each.count("and take-ups") <= each.count("Date (Pacific") for each in sheets)
    paper = " ".join(sheets)
    release = troubled.latest()
    plan = release.table("plan").query("due > @release.end")
    assert len(plan) > 5 and all(str(day) in paper for day in plan["due_date"])
    assert "Taken up" in paper and "Creep exponent" in paper and "not printed" in paper
    for row in release.table("ledger", rope="fast")[-5:].itertuples():
        assert f"{release.day(row.time)} {1e3 * row.reading_m:.1f}" in paper
    assert "seen has been stretching faster" in paper  # An answered alarm.
