"""A store of every format there has been still opens, and can be run on."""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import ropedata
from tests.fixtures.messages import naming
from tests.fixtures.mine import tables_of

pytestmark = pytest.mark.slow


FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMATS = sorted(int(each.name.removeprefix("format-")) for each in FIXTURES.glob("format-*"))


@pytest.fixture(params=FORMATS)
def folder(request, tmp_path):
    return shutil.copytree(FIXTURES / f"format-{request.param}", tmp_path / "mine")


@pytest.fixture
def present(first_night):
    return ropedata.open_store(first_night.store).latest()


def test_every_format_has_its_fixture(present):
    assert [*range(1, present.format_version + 1)] == FORMATS


def test_every_table_opens_whole(folder, present):
    store = ropedata.open_store(folder / "store")
    files = sorted(store.latest().path.iterdir())
    assert len(files) >= 13
    for file in files:
        stored = pd.read_parquet(file)
        assert len(stored), f"the fixture has nothing in {file.name} to compare"
        pd.testing.assert_frame_equal(store.latest().table(file.stem)[stored.columns], stored)
    for name in tables_of(present):
        table = store.latest().table(name)
        assert list(table) == pq.read_schema(present.path / f"{name}.parquet").names
        assert set(table["release"]) <= {store.latest().name}
    assert len(store.history(store.latest().table("ropes")["rope"][0], "exponent")) == 1


def test_a_run_finds_the_vanished_files_in_the_archive(folder):
    old = ropedata.open_store(folder / "store").latest()
    [site] = folder.rglob("site.toml")
    result = ropedata.run(site, as_of=old.as_of, report=False, direct=True)
    assert result.is_new
    assert naming(result.problems, "vanished") == list(result.problems)
    if old.format_version == 1:  # It has no `raised`, so that is the release's last reading.
        alarms = result.release.table("alarms", subject="cage-2025", alarm="accelerating")
        [alarm] = alarms.itertuples()
        assert alarm.voids and not alarm.acknowledged and old.day(alarm.raised) == old.as_of
    assert result.release.table("regulation")["state"][0] == "inspect"
    assert set(result.release.table("inputs")["status"]) == {"ok", "vanished"}
    for name, columns in [
        ("inputs", ["file", "sha256", "rows"]),
        ("ledger", ["rope", "time", "reading_m", "file", "row"]),
    ]:
        pd.testing.assert_frame_equal(result.release.table(name)[columns], old.table(name)[columns])
    fitted = [each.table("parameters", status="fitted") for each in (result.release, old)]
    assert set(fitted[0]["calibration"]) >= set(fitted[1]["calibration"])
