import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ropedata import RopedataError
from ropedata.cli import app
from tests.report.reading import Page

pytestmark = pytest.mark.slow


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False).stdout


def test_an_earlier_release_gets_a_page_of_its_own_from_the_store_alone(troubled_site, tmp_path):
    site = shutil.copy(troubled_site, tmp_path)
    store = shutil.copytree(troubled_site.with_name("store"), tmp_path / "moved")
    answer = json.loads(report(site, "--store", store, "--release", "2026-04-01", "--json"))
    page = store.resolve() / "report-2026-04-01.001.html"
    assert answer == {"release": "2026-04-01.001", "report": str(page)}
    assert "2026-04-01" in Page(page).text("//header")
    assert not any("run by run" in title for title in Page(page).titles)  # It has no past.
    assert not (store / "report.html").exists()


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--subject", "kope"], 'no subject "kope". Did you mean "koepe"'),
        (["--release", "2020-01-01"], 'no release "2020-01-01"'),
        (["--output", "stretch.csv"], "ends in .html"),
        (["--output", "absent/page.html"], "cannot be written"),
        (["--output", "store/releases/2026-06-30.001/page.html"], "releases never change"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(troubled_site, monkeypatch, flags, advice):
    monkeypatch.chdir(troubled_site.parent)
    before = {path: path.stat().st_size for path in Path().rglob("*")}
    with pytest.raises(RopedataError, match=advice):
        report(troubled_site, *flags)
    assert {path: path.stat().st_size for path in Path().rglob("*")} == before


def test_the_page_is_drawn_without_matplotlib(troubled_site, tmp_path):
    arguments = ["report", troubled_site, "--output", tmp_path / "page.html"]
    command = [sys.executable, "-X", "importtime", "-m", "ropedata", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "jinja2" in imported and "matplotlib" not in imported
