"""When a run makes a release, and when it refuses to."""

import json
import os
import shutil
import socket
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import ropedata
from ropedata import open_store
from ropedata.errors import RopedataError, StoreError
from ropedata.store.run_log import last_watch
from ropedata.store.schemas import SCHEMAS
from ropedata.store.writing import writing
from tests.fixtures.inbox import open_inbox
from tests.fixtures.mine import Mine, append, finish, keep_rows, replace_in

pytestmark = pytest.mark.slow


@pytest.fixture
def mine(tmp_path):
    return Mine.simulate(tmp_path / "mine")


def test_only_new_inputs_or_a_new_date_make_a_release(mine):
    assert [mine.run().is_new for _ in range(2)] == [True, False]
    mine.run(as_of="2026-06-01")
    assert not mine.run().is_new
    keep_rows(mine.log("R0"), slice(-1))
    mine.run()
    replace_in(mine.site, '"300 mm"', '"310 mm"')
    mine.run()
    names = ["2026-06-01.001", "2026-06-30.001", "2026-06-30.002", "2026-06-30.003"]
    assert open_store(mine.store).releases() == names


def test_inputs_and_earlier_releases_are_never_touched(mine):
    release = mine.run().release
    files = [*mine.folder.rglob("*.csv"), mine.site, *release.path.iterdir()]
    before = [(file.read_bytes(), file.stat().st_mtime_ns) for file in files]
    mine.run(as_of=date(2026, 7, 1))
    assert [(file.read_bytes(), file.stat().st_mtime_ns) for file in files] == before


def test_a_second_writer_says_so_before_any_server_starts(mine):
    with writing(mine.store):
        second = finish(mine.command())
    assert second.returncode == 2
    assert "another run is writing" in second.stderr
    assert "server" not in second.stderr.replace(str(mine.store), "")
    assert mine.run().is_new


def test_a_direct_run_never_imports_prefect(mine):
    done = finish(
        mine.command("--direct", "--json"), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert json.loads(done.stdout)["release"] == "2026-06-30.001"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lmfit" in imported
    assert not imported & {"prefect", "apprise", "distributed"}


def test_a_store_serves_one_site_however_it_is_renamed_or_moved(mine, tmp_path):
    mine.run()
    replace_in(mine.site, "Simulated fleet", "North shaft")
    assert mine.run().is_new
    other = Mine.simulate(tmp_path / "other")
    with pytest.raises(StoreError, match='is the store of "North shaft"'):
        other.run(store=mine.store)
    replace_in(other.site, "Simulated fleet", "North shaft")
    assert not other.run(store=mine.store).is_new


def test_a_release_dated_in_the_future_is_pointed_out(mine):
    release = mine.run().release
    shutil.copytree(release.path, release.path.with_name(f"{date.today().year + 2}-01-01.001"))
    assert "dated in the future" in mine.run(as_of=None).warnings[0]


def test_changed_code_reuses_no_result(mine, tmp_path):
    package = shutil.copytree(Path(ropedata.__file__).parent, tmp_path / "code" / "ropedata")
    assert mine.run().is_new

    def is_new():
        done = finish(mine.command("--direct", "--json"), cwd=package.parent)
        return json.loads(done.stdout)["is_new"]

    assert not is_new()
    append(package / "errors.py", "# changed\n")
    assert is_new()


def test_latest_holds_the_latest_release_whatever_was_run_last(mine):
    mine.run(as_of="2026-06-01")
    latest = mine.run().release
    (mine.store / "latest" / "plan.parquet").write_bytes(b"cut short")
    assert not mine.run().is_new
    mine.run(as_of="2026-06-15")
    for name in SCHEMAS:
        copy = pd.read_parquet(mine.store / "latest" / f"{name}.parquet")
        pd.testing.assert_frame_equal(copy, latest.table(name))
        assert set(copy["release"]) <= {"2026-06-30.001"} and set(copy["as_of"]) <= {latest.as_of}


@pytest.mark.parametrize("tables", ["parameters", "inputs", "*"])
def test_a_damaged_release_is_passed_over_and_named(mine, tables):
    damaged = mine.run().release.path
    for file in damaged.glob(f"{tables}.parquet"):
        file.write_bytes(file.read_bytes()[:200])
    result = mine.run()
    assert result.release.name == "2026-06-30.002" and not result.problems
    assert result.warnings[0].startswith(str(damaged))
    assert not mine.run().is_new


def test_a_run_that_hangs_is_ended_at_its_timeout_and_told(mine):
    with socket.create_server(("127.0.0.1", 0)) as mute, open_inbox() as inbox:
        hanging = f"http://127.0.0.1:{mute.getsockname()[1]}/"
        mine.add(f'[schedule]\ntimeout = "3 s"\nnotify = "{inbox.url}"\nheartbeat = "{hanging}"')
        done = finish(mine.command("--direct"))
        assert done.returncode == 2 and "stopped after 3 s" in done.stderr
        assert "stopped after 3 s" in inbox.take()[-1]
    assert last_watch(mine.store).outcome == "failed"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_site_in_a_folder_whose_name_is_not_utf_8(mine, tmp_path):
    mine = Mine(mine.folder.rename(tmp_path / os.fsdecode("шахта".encode("cp1251"))))
    for store, is_new in (None, True), (None, False), (tmp_path / "elsewhere", True):
        result = mine.run(store=store)
        assert (result.is_new, result.problems, result.warnings) == (is_new, (), ())
    assert len(open_store(mine.store).history("R0", "exponent")) == 1


def test_a_date_must_be_one(mine):
    with pytest.raises(RopedataError, match='"30/06/2026" is not a date'):
        mine.run(as_of="30/06/2026")
