"""Fixtures for the whole suite."""

import gc
import os
import shutil
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings

import ropedata
from ropedata.cli import main
from ropedata.flows import environment
from tests.fixtures.inbox import open_inbox

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
LONGEST = (
    "tests/calibration/creep/test_reference.py",
    "tests/manual/",
    "tests/flows/",
    "tests/report/",
    "tests/test_packaging.py",
    "tests/pipeline/",
    "tests/calibration/",
    "tests/guard/",
    "tests/regulation/",
)


def pytest_configure(config):
    """No test, or child of one, reaches the developer's Prefect server, history or telemetry."""
    gc.set_threshold(50_000)  # As the command line does.
    # pytest-xdist would start the files that have most tests first, and so the longest last.
    config.option.loadscopereorder = False
    if hasattr(config, "workerinput"):  # A worker of pytest-xdist inherits all this.
        return
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    home = TemporaryDirectory(prefix="prefect-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    os.environ["PREFECT_HOME"] = home.name
    environment.prepare()
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # As the command line does.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # The tests share the cores among themselves.


def pytest_collection_modifyitems(items):
    """Files of few, long tests start first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: [not item.nodeid.startswith(path) for path in LONGEST])


@pytest.fixture(autouse=True)
def within_one_day():
    """A test does not begin in a day's last two minutes, so that its "today" stays the same."""
    day = 24 * 3600
    if (left := day - time.time() % day) < 120:  # In UTC, which is a site's zone by default.
        time.sleep(left + 1)


@pytest.fixture(scope="session")
def reference():
    """The reference data, which are licensed apart from the project and read in place."""
    default = Path(__file__).parents[2] / "shared" / "data"
    given = os.environ.get("ROPEDATA_REFERENCE_DATA", default)
    if given == "none":
        pytest.skip("ROPEDATA_REFERENCE_DATA is none")
    if not Path(given).is_dir():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("the reference data are absent; point ROPEDATA_REFERENCE_DATA at them")
    return Path(given)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line in this process, and gives its exit code, stdout and stderr."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ropedata", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def forget(command):
    """`ropedata forget`, which must succeed. Gives what it said."""

    def run(site, file):
        code, out, err = command("forget", site, file)
        assert code == 0, err
        return out

    return run


@pytest.fixture
def inbox():
    with open_inbox() as inbox:
        yield inbox


@pytest.fixture(scope="session")
def reference_run(reference, tmp_path_factory):
    """Runs the site in a folder of the reference data, once. Its store is only to be read."""

    @cache
    def run(folder):
        site, store = reference / folder / "site.toml", tmp_path_factory.mktemp("reference")
        return ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False)

    return run


@pytest.fixture(scope="session")
def first_night(tmp_path_factory):
    """A mine of two ropes after its first run. It is only to be read."""
    from tests.fixtures.mine import Mine  # numpy must not load before its threads are limited.

    mine = Mine.simulate(tmp_path_factory.mktemp("first") / "mine")
    mine.run()
    return mine


@pytest.fixture
def published_mine(first_night, tmp_path):
    """A copy of that mine and its store, which a test may change."""
    return replace(first_night, folder=shutil.copytree(first_night.folder, tmp_path / "mine"))
