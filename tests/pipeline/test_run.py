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
from ropedata.store.writing import writing
from tests.fixtures.messages import assert_names, refused
from tests.fixtures.mine import Mine, append, finish, keep_rows, replace_in, tables_of

pytestmark = pytest.mark.slow


@pytest.fixture
def mine(published_mine):
    return published_mine


def test_only_new_inputs_or_a_new_date_make_a_release(tmp_path):
    mine = Mine.simulate(tmp_path)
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
    release = open_store(mine.store).latest()
    files = [*mine.folder.rglob("*.csv"), mine.site, *release.path.iterdir()]
    before = [(file.read_bytes(), file.stat().st_mtime_ns) for file in files]
    mine.run(as_of=date(2026, 7, 1))
    assert [(file.read_bytes(), file.stat().st_mtime_ns) for file in files] == before


def test_a_second_writer_says_so_before_any_server_starts(mine, command):
    with writing(mine.store):
        code, _, said = command("run", mine.site)
    assert code == 2
    assert_names(said, mine.store, "another run")
    assert "server" not in said.replace(str(mine.store), "")
    assert mine.run(as_of="2026-07-01").is_new


def test_a_direct_run_never_imports_prefect(tmp_path):
    mine = Mine.simulate(tmp_path)
    done = finish(
        mine.command("--direct", "--json"), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert json.loads(done.stdout)["release"] == "2026-06-30.001"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lmfit" in imported
    assert not imported & {"prefect", "apprise", "distributed"}


def test_a_store_serves_one_site_however_it_is_renamed_or_moved(mine, tmp_path):
    replace_in(mine.site, "Simulated fleet", "North shaft")
    assert mine.run().is_new
    other = Mine.simulate(tmp_path / "other")
    with refused(StoreError, '"North shaft"', "--store"):
        other.run(store=mine.store)
    replace_in(other.site, "Simulated fleet", "North shaft")
    assert not other.run(store=mine.store).is_new


def test_a_release_dated_in_the_future_is_pointed_out(mine):
    release, future = open_store(mine.store).latest(), f"{date.today().year + 2}-01-01.001"
    shutil.copytree(release.path, release.path.with_name(future))
    assert_names(mine.run(as_of=None).warnings[0], future, "future")


def test_changed_code_reuses_no_result(mine, tmp_path):
    package = shutil.copytree(Path(ropedata.__file__).parent, tmp_path / "code" / "ropedata")
    run = "ropedata.run(sys.argv[1], as_of='2026-06-30', direct=True, report=False)"
    script = f"import sys, ropedata; print({run}.is_new)"

    def is_new():
        done = finish([sys.executable, "-c", script, mine.site], cwd=package.parent, check=True)
        return done.stdout.strip() == "True"

    assert not is_new()
    append(package / "errors.py", "# changed\n")
    assert is_new()


def test_latest_holds_the_latest_release_whatever_was_run_last(tmp_path):
    mine = Mine.simulate(tmp_path)
    mine.run(as_of="2026-06-01")
    latest = mine.run().release
    (mine.store / "latest" / "plan.parquet").write_bytes(b"cut short")
    assert not mine.run().is_new
    mine.run(as_of="2026-06-15")
    for name in tables_of(latest):
        copy = pd.read_parquet(mine.store / "latest" / f"{name}.parquet")
        pd.testing.assert_frame_equal(copy, latest.table(name))
        assert set(copy["release"]) <= {"2026-06-30.001"} and set(copy["as_of"]) <= {latest.as_of}


@pytest.mark.parametrize("tables", ["parameters", "inputs", "*"])
def test_a_damaged_release_is_passed_over_and_named(mine, tables):
    damaged = open_store(mine.store).latest().path
    for file in damaged.glob(f"{tables}.parquet"):
        file.write_bytes(file.read_bytes()[:200])
    result = mine.run()
    assert result.release.name == "2026-06-30.002" and not result.problems
    assert_names(result.warnings[0], damaged, "damaged")
    assert not mine.run().is_new


def test_a_run_that_hangs_is_ended_at_its_timeout_and_told(mine, inbox, command):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        hanging = f"http://127.0.0.1:{mute.getsockname()[1]}/"
        mine.add(f'[schedule]\ntimeout = "3 s"\nnotify = "{inbox.url}"\nheartbeat = "{hanging}"')
        code, _, said = command(
            "run", mine.site, "--as-of", "2026-06-30", "--no-report", "--direct"
        )
    assert code == 2
    for message in said, inbox.take()[-1]:
        assert_names(message, "schedule.timeout", "3 s")
    logged = json.loads((mine.store / "runs.log").read_text("utf-8").splitlines()[-1])
    assert (logged["purpose"], logged["outcome"]) == ("watch", "failed")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_site_in_a_folder_whose_name_is_not_utf_8(tmp_path):
    mine = Mine.simulate(tmp_path / os.fsdecode("шахта".encode("cp1251")))
    for store, is_new in (None, True), (None, False), (tmp_path / "elsewhere", True):
        result = mine.run(store=store)
        assert (result.is_new, result.problems, result.warnings) == (is_new, (), ())
    assert len(open_store(mine.store).history("R0", "exponent")) == 1


def test_a_date_must_be_one(mine):
    with refused(RopedataError, "as_of", '"30/06/2026"'):
        mine.run(as_of="30/06/2026")
