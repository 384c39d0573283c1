"""Kills and a full disk leave every release whole, and the next run needs no help."""

import itertools
import multiprocessing
import os
import shutil
import signal
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ropedata import open_store
from ropedata.errors import StoreError
from ropedata.store import read_archive
from ropedata.store.writing import writing
from tests.fixtures.messages import assert_names, refused
from tests.fixtures.mine import PATIENCE, Mine, assert_same_tables, keep_rows

resource = pytest.importorskip("resource", reason="these tests use POSIX signals and limits")

pytestmark = pytest.mark.slow

WATCHED = (*(f"store/{name}.py" for name in ("files", "writing", "archive")), "pipeline/run.py")
READING = (
    "reading",
    "read_labels",
    "read_file",
    "read_parquet",
    "as_parquet",
    "read_parts",
    "<genexpr>",
    "<dictcomp>",
    "<listcomp>",
)


@pytest.fixture
def mine(published_mine):
    """Since its last run one log has changed, and one has gone and lives only in the archive."""
    mine = published_mine
    keep_rows(mine.log("R0"), slice(-1))
    mine.log("R1").unlink()
    return mine


@pytest.fixture
def expected(mine, tmp_path):
    """The releases there would be if nothing went wrong."""
    store = shutil.copytree(mine.store, tmp_path / "undisturbed")
    mine.run(store=store)
    return open_store(store)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def assert_whole(path, expected):
    """Whatever is in `releases` is a finished release, to the byte."""
    found = sorted((path / "releases").iterdir())
    for folder in found:
        assert contents(folder) == contents(expected.release(folder.name).path)
    return len(found)


def until_killed(work, moment):
    """Take a SIGKILL at the `moment`-th line of the code that writes. Count the lines."""
    lines = itertools.count()

    def trace(frame, event, _):
        if event == "line" and next(lines) == moment:
            os.kill(os.getpid(), signal.SIGKILL)
        is_watched = (
            frame.f_code.co_filename.endswith(WATCHED) and frame.f_code.co_name not in READING
        )
        return trace if is_watched else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return next(lines)


def killed(original, work, count):
    """Copies of a folder, in each of which `work` was killed at another moment."""

    def copy(name):
        return shutil.copytree(original, original.with_name(name))

    lines = until_killed(partial(work, copy("counted")), None)
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.fixtures.warm"])
    for moment in np.linspace(0, lines - 1, count).round():
        folder = copy(f"killed-{moment:.0f}")
        victim = processes.Process(target=until_killed, args=(partial(work, folder), moment))
        victim.start()
        victim.join(PATIENCE)
        assert victim.exitcode == -signal.SIGKILL
        yield folder


def run_in(folder):
    Mine(folder).run()


def test_a_kill_at_any_moment(mine, expected):
    states = set()
    for folder in killed(mine.folder, run_in, 20):
        store = folder / "store"
        states.add((assert_whole(store, expected), any(store.glob(".drafts/*"))))
        run_in(folder)
        assert assert_whole(store, expected) == 2
        assert contents(store / "latest") == contents(expected.latest().path)
    assert states >= {(1, False), (1, True), (2, False)}  # Before, amid and after the writing.


def migrate(store):
    with writing(store) as writer:
        archive = read_archive(store)
        writer.save_archive(archive, archive.entries, frozenset())


@pytest.mark.parametrize("version", [1, 2])
def test_a_kill_at_any_moment_of_a_migration(version, tmp_path):
    old = Path(__file__).parents[1] / f"fixtures/format-{version}/store/archive"
    shutil.copytree(old, tmp_path / "store/archive")
    rows = pq.read_table(old / "readings.parquet").to_pylist()
    tables = {row["file"]: pa.ipc.open_stream(row["table"]).read_all() for row in rows}
    states = set()
    for store in killed(tmp_path / "store", migrate, 15):
        states.add(tuple(any(store.glob(f"archive/{each}")) for each in ("*/*.arrow", "*/index*")))
        migrate(store)
        assert not (store / "archive/readings.parquet").exists()
        assert (
            contents(store / "archive/first").items() >= contents(store / "archive/second").items()
        )
        found = {each.file: each.table for each in read_archive(store).entries}
        assert found.keys() == tables.keys()
        for file, table in tables.items():
            assert found[file].schema.equals(table.schema, check_metadata=True)
            assert found[file].to_pandas().equals(table.to_pandas())
    assert states == {(False, False), (True, False), (True, True)}


@contextmanager
def room_for(size):
    """A limit on the size of files makes the system refuse writes midway, as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("largest_that_fits", ["nothing", "archive"])
def test_a_full_disk(mine, expected, largest_that_fits):
    archive = max(file.stat().st_size for file in expected.path.glob("archive/*/*"))
    with (
        room_for(500 if largest_that_fits == "nothing" else archive),
        refused(StoreError, "releases", "space"),
    ):
        mine.run()
    assert assert_whole(mine.store, expected) == 1
    assert not (mine.store / ".drafts").exists()
    assert_same_tables(mine.run().release, expected.latest())


def test_a_disk_that_fills_while_the_page_is_written_is_named_as_the_cause(mine, expected):
    largest = max(file.stat().st_size for file in expected.path.rglob("*.parquet"))
    with room_for(largest + 100):
        [problem] = mine.run(report=True).problems
    assert_names(problem, mine.store / "report.html", "space")
