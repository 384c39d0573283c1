"""The manual's examples run, its links lead somewhere, and it names every key and column."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pytest
from typer.main import get_command

import ropedata
from ropedata.cli import app
from ropedata.site import equipment, hardware, operation, site, sources
from ropedata.site.fields import Table
from ropedata.store.schemas import SCHEMAS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_SITE = ROOT / "docs" / "first-site.md"
needs_shell = pytest.mark.skipif(
    os.name == "nt" or not shutil.which("bash"), reason="the examples are for bash"
)


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def execute(language, code, folder):
    # The Makefile's targets install and then run these very tests, so here they are only parsed.
    code = re.sub(r"(?m)^make ", f"make --dry-run -C '{ROOT}' ", code)
    command = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", code]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{code}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    execute("sh", "ropedata demo --direct", folder)
    return folder


@needs_shell
@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != FIRST_SITE and blocks(page, "sh", "python")],
    ids=lambda page: page.name,
)
def test_examples_run(page, folder):
    for language, code in blocks(page, "sh", "python"):
        execute(language, code, folder)


@needs_shell
@pytest.mark.slow
def test_a_newcomer_gets_from_a_spreadsheet_to_a_due_date(tmp_path):
    book, start, told, answers, run = blocks(FIRST_SITE, "csv", "sh", "text", "toml")
    (tmp_path / "north.csv").write_text(book[1], "utf-8")
    assert " ".join(told[1].split()) in " ".join(execute(*start, tmp_path).split())
    site = tmp_path / "my-mine" / "site.toml"
    text = site.read_text("utf-8")
    for answer in answers[1].splitlines():
        text = re.sub(rf"(?m)^{answer.split()[0]} = .*", answer, text)
    site.write_text(text, "utf-8")
    assert "north-hoist: By 2026-" in execute(*run, tmp_path)
    release = ropedata.open_store(site.with_name("store")).latest()
    assert release.table("ledger")["used"].tolist() == [True] * 12
    assert release.table("alarms").empty
    # By hand: less 38 mm of warming, the rope crept 631 mm from day 14 to day 91. By Klykov's
    # t^0.163 the 197 mm that are left take until day 148. The season is worth two weeks.
    due = release.table("regulation")["due"].item().date()
    assert abs(due - date(2026, 6, 2)) <= timedelta(days=21)
    assert (site.with_name("store") / "report.html").exists()


@needs_shell
@pytest.mark.slow
def test_the_blank_site_runs(tmp_path):
    execute("sh", "ropedata init blank && ropedata run blank/site.toml --direct", tmp_path)


def test_every_command_and_flag_is_documented():
    commands = get_command(app).commands
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert set(commands) <= set(re.findall(r"(?m)^\| `(\w+)", text))
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    names = {name for each in commands.values() for option in each.params for name in option.opts}
    assert {name for name in names if name.startswith("--")} <= set(re.findall(r"--[\w-]+", manual))


@pytest.mark.slow
def test_the_python_reference_is_current_and_complete():
    made = runpy.run_path(ROOT / "docs" / "make_reference.py")["reference"]()
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert page == made, "run: python docs/make_reference.py"
    assert set(re.findall(r"(?m)^## (\w+)", page)) == {*ropedata.__all__} - {"models"}


def test_the_readme_lists_every_page():
    linked = re.findall(r"\(docs/([\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8"))
    assert set(linked) == {page.name for page in (ROOT / "docs").glob("*.md")}


def test_the_architecture_is_that_of_the_tree():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    packages = [name for name in layers if (ROOT / "ropedata" / name).is_dir()]
    assert re.findall(r"(?m)^\| `(\w+)` \|", text) == packages
    for path in re.findall(r"`([a-z]+/[\w/.]*)`", text):
        assert (ROOT / "ropedata" / path).exists() or (ROOT / path).exists(), path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_column_is_documented():
    text = (ROOT / "docs" / "tables.md").read_text("utf-8")
    for name, schema in SCHEMAS.items():
        [line] = re.findall(rf"(?m)^\| `{name}` \|(.*)", text)
        own = [column for column in schema.names if column not in ("as_of", "release", "site")]
        assert [word for word in re.findall(r"`(\w+)`", line) if word in own] == own


def test_every_site_key_is_documented():
    text = "".join(
        (ROOT / "docs" / name).read_text("utf-8")
        for name in ("site-file.md", "check.md", "layers.md")
    )
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    for module in equipment, hardware, operation, site, sources:
        for model in vars(module).values():
            if isinstance(model, type) and issubclass(model, Table):
                assert set(model.model_fields) <= words, model
