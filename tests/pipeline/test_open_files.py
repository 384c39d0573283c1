"""Files that another program holds open, or that are read-only, as Windows treats them.

On Windows, and under Wine, they are really held. Elsewhere its refusals are imitated.
"""

import errno
import json
import os
import shutil
import stat
import sys
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from datasets.simulation.ropes import Rope
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import Mine, append, keep_rows, replace_in, tables_of

pytestmark = pytest.mark.slow


@contextmanager
def held_open(*files, readable=True):
    """None of the files can be replaced or deleted, nor its folder renamed."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            import _winapi as windows

            for file in files:
                access = windows.GENERIC_READ, int(readable), 0, windows.OPEN_EXISTING, 0, 0
                stack.callback(windows.CloseHandle, windows.CreateFile(str(file), *access))
        else:
            patch = stack.enter_context(pytest.MonkeyPatch.context())
            for name in "replace", "rename", "unlink", "open":
                patch.setattr(Path, name, refusing(name, files, readable))
        yield


def refusing(name, files, readable):
    real, refused = getattr(Path, name), {*files}
    refused |= {file.parent for file in files} if name == "rename" else set()

    def method(path, *arguments, **options):
        only_reads = name == "open" and "r" in (*arguments, options.get("mode", "r"))[0]
        if refused & {path, *arguments} and not (readable and only_reads):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **options)

    return method


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    """It was last run before its rope slipped. Its oldest rows are only in the archive."""
    rope = Rope("R0", age=300, every=2, extra=lambda age: 0.15 * (age > 285))
    mine = Mine.simulate(tmp_path_factory.mktemp("mine"), [rope])
    replace_in(mine.site, '"300 mm"', '"3000 mm"')
    mine.run(as_of="2026-06-01")
    keep_rows(mine.log("R0"), slice(20, None))
    mine.run(as_of="2026-06-02")
    keep_rows(mine.log("R0"), slice(5, None))
    return mine


@pytest.fixture
def mine(healthy, inbox, tmp_path):
    mine = Mine(shutil.copytree(healthy.folder, tmp_path / "mine"))
    append(mine.site, f'\n[schedule]\nnotify = "{inbox.url}"\n')
    return mine


def test_a_table_held_open_is_the_only_one_left_stale(mine):
    with held_open(mine.store / "latest" / "ledger.parquet"):
        result = mine.run()
    [problem] = result.problems
    assert_names(problem, "ledger.parquet", "close", but_not=["space"])
    for name in tables_of(result.release) - {"ledger"}:
        copy = pd.read_parquet(mine.store / "latest" / f"{name}.parquet")
        pd.testing.assert_frame_equal(copy, result.release.table(name))
    assert not mine.run().problems
    assert set(pd.read_parquet(mine.store / "latest/ledger.parquet")["as_of"]) == {
        date(2026, 6, 30)
    }


def test_an_archive_held_open_costs_nothing_and_is_tidied_later(mine, inbox):
    files = [file for file in mine.store.glob("archive/**/*") if file.is_file()]
    with held_open(*files):
        result = mine.run()
    assert not result.problems
    assert_names(inbox.take()[0], "unexplained-step", "R0")
    assert len(result.release.table("ledger")) == len(pd.read_csv(mine.log("R0"))) + 25
    assert not mine.run().is_new
    assert len([*mine.store.glob("archive/**/*.*")]) == len(files)


@pytest.mark.parametrize("files", ["archive/*/index*", "archive/*/*.arrow"])
def test_an_archive_that_cannot_be_read_is_left_alone_and_not_called_damaged(mine, inbox, files):
    held = sorted(mine.store.glob(files))
    with held_open(*held, readable=False):
        result = mine.run()
    said = "\n".join([*result.problems, *result.warnings, *(sent := inbox.take())])
    assert_names(said, "R0.csv@", "close", but_not=["damage", "lost"])
    assert_names("\n".join(sent), "unexplained-step", "R0")
    result = mine.run()
    assert len(result.release.table("ledger")) == len(pd.read_csv(mine.log("R0"))) + 25


def test_a_release_that_cannot_be_read_is_not_called_damaged_and_waits_to_be_pruned(mine, command):
    def prune():
        return json.loads(command("prune", mine.site, "--keep-days", 0, "--json")[1])

    old = mine.store / "releases" / "2026-06-01.001"
    with held_open(old / "ledger.parquet", readable=False):
        warning = mine.run().warnings[0]
    assert_names(warning, "ledger.parquet", "close", but_not=["damage"])
    if "WINEPREFIX" not in os.environ:  # Wine lets a folder be renamed whatever is open in it.
        with held_open(old / "ledger.parquet"):
            pruned = prune()
        assert pruned["removed"] == []
        assert_names(pruned["problems"][0], old)
    assert prune()["removed"] == [f"releases/{old.name}"]


def test_what_a_killed_run_left_is_never_in_the_way(mine):
    left = mine.store / ".drafts" / "2026-06-30.001"
    left.mkdir(parents=True)
    for name in "read-only", "open":
        (left / name).touch()
    for path in left / "read-only", left:
        path.chmod(stat.S_IREAD | stat.S_IEXEC)
    with held_open(left / "open"):
        assert not mine.run().problems
    mine.run()
    assert not left.parent.exists()


def test_a_record_of_notices_that_cannot_be_saved_is_a_problem(mine, inbox):
    (mine.store / "notified.json").write_text("{}")
    with held_open(mine.store / "notified.json"):
        [problem] = mine.run().problems
    assert_names(problem, "notified.json", "again")
    assert inbox.take()
