"""A store of every format there has been still opens, and can be run on."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import ropedata
from ropedata.store.files import FORMAT_VERSION
from ropedata.store.schemas import SCHEMAS

pytestmark = pytest.mark.slow


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def folder(request, tmp_path):
    stored = Path(__file__).parents[1] / "fixtures" / f"format-{request.param}"
    return shutil.copytree(stored, tmp_path / "mine")


def test_every_table_opens_whole(folder):
    store = ropedata.open_store(folder / "store")
    files = sorted(store.latest().path.iterdir())
    assert len(files) >= 13
    for file in files:
        stored = pd.read_parquet(file)
        assert len(stored), f"the fixture has nothing in {file.name} to compare"
        pd.testing.assert_frame_equal(store.latest().table(file.stem)[stored.columns], stored)
    for name in SCHEMAS:
        table = store.latest().table(name)
        assert list(table) == SCHEMAS[name].names
        assert set(table["release"]) <= {store.latest().name}
    assert len(store.history(store.latest().table("ropes")["rope"][0], "exponent")) == 1


def test_a_run_finds_the_vanished_files_in_the_archive(folder):
    old = ropedata.open_store(folder / "store").latest()
    [site] = folder.rglob("site.toml")
    result = ropedata.run(site, as_of=old.as_of, report=False, direct=True)
    assert result.is_new and all("has vanished" in each for each in result.problems)
    assert result.release.table("regulation")["state"][0] == "inspect"
    assert set(result.release.table("inputs")["status"]) == {"ok", "vanished"}
    for name, columns in [
        ("inputs", ["file", "sha256", "rows"]),
        ("ledger", ["rope", "time", "reading_m", "file", "row"]),
    ]:
        pd.testing.assert_frame_equal(result.release.table(name)[columns], old.table(name)[columns])
    fitted = [each.table("parameters", status="fitted") for each in (result.release, old)]
    assert set(fitted[0]["calibration"]) >= set(fitted[1]["calibration"])
