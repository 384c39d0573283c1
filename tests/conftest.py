"""Fixtures for the whole suite."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings

from ropedata.cli import main
from ropedata.flows import environment

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """No test, or child of one, reaches the developer's Prefect server, history or telemetry."""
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
