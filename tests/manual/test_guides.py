"""A reader who follows the manual sees what it shows."""

import os
import shutil
import subprocess
from datetime import date, timedelta

import pytest

import ropedata
from docs.tools.examples import DOCS, blocks, follow, is_shown, shell

# The second carries on from the first. Any other page needs only the example mine.
STORY = [DOCS / "first-site.md", DOCS / "alarms.md"]
OTHERS = [
    page
    for page in sorted(DOCS.rglob("*.md"))
    if page not in STORY and any(block.runs for block in blocks(page))
]
needs_shell = pytest.mark.skipif(
    os.name == "nt" or not shutil.which("bash"), reason="the examples are for bash"
)


def assert_as_shown(page, folder):
    for block, printed in follow(page, folder):
        assert is_shown(printed, block.shown or ""), f"{page.name}:\n{block.code}\n{printed}"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    shell("ropedata demo --direct --no-report", folder)
    return folder


@needs_shell
@pytest.mark.slow
@pytest.mark.parametrize("page", OTHERS, ids=lambda page: page.name)
def test_a_page_does_what_it_shows(page, demo, tmp_path):
    assert_as_shown(page, shutil.copytree(demo, tmp_path, dirs_exist_ok=True))


@needs_shell
@pytest.mark.slow
def test_a_newcomer_gets_a_due_date_and_answers_an_alarm(tmp_path):
    for page in STORY:
        assert_as_shown(page, tmp_path)
    store = ropedata.open_store(tmp_path / "my-mine" / "store")
    first = store.release("2026-04-06")
    assert first.table("ledger")["used"].tolist() == [True] * 12
    assert first.table("alarms").empty
    # By hand: less 38 mm of warming, the rope crept 631 mm from day 14 to day 91. By Klykov's
    # t^0.163 the 197 mm that are left take until day 148. The season is worth two weeks.
    due = first.table("regulation")["due"].item().date()
    assert abs(due - date(2026, 6, 2)) <= timedelta(days=21)
    assert (tmp_path / "my-mine" / "store" / "report.html").exists()
    states = [store.release(name).table("regulation")["state"].item() for name in store.releases()]
    assert states == ["ok", "measure", "inspect", "soon"]


@needs_shell
@pytest.mark.slow
def test_the_blank_site_runs(tmp_path):
    shell("ropedata init blank && ropedata run blank/site.toml --direct", tmp_path)


@needs_shell
def test_the_readmes_commands_are_targets_of_the_makefile():
    # They install and then run these very tests, so here they are only parsed.
    [block] = blocks(DOCS.parent / "README.md")
    commands = block.code.replace("make ", "make --dry-run ")
    assert subprocess.run(["bash", "-ec", commands], cwd=DOCS.parent).returncode == 0


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("By 2026-05-24, cut  300 mm. …", True),
        ("By 2026-05-25, … 303 mm", True),
        ("By 2026-05-31", False),
        ("cut 330 mm", False),
        ("cut 300 in", False),
        ("Then rest. … cut 300 mm", False),
    ],
)
def test_a_result_is_told_from_a_wrong_one(shown, is_right):
    assert is_shown("By 2026-05-24, cut 300 mm.\nThen rest.", shown) is is_right
