"""Work that is shared among cores gives what one process gives."""

import os
import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.fixtures.mine import Mine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="it needs two cores"),
]

# It has no `__main__` guard. The first process dawdles until another has done some of the work.
SCRIPT = """
import os, pathlib, time
from ropedata.mapping import on_all_cores, release_cores

print("started", flush=True)
first, mark = os.getpid(), pathlib.Path("helped")

def square(number):
    if os.getpid() != first:
        mark.touch()
        {elsewhere}
    elif not mark.exists() or number % 20 == 0:
        time.sleep(0.1)
    return number**2, os.getpid()

squares, processes = zip(*on_all_cores("square", square, range(200)))
print(squares == tuple(n * n for n in range(200)), mark.exists(), len(set(processes)))
{ending}
"""


@pytest.mark.parametrize(
    ("elsewhere", "ending", "processes"),
    [
        ("pass", "", 2),
        ("os._exit(1)", "", 1),
        ("raise MemoryError", "", 1),
        ("time.sleep(600)", "release_cores()", 1),
    ],
)
def test_results_keep_their_order_whatever_befalls_another_process(
    tmp_path, elsewhere, ending, processes
):
    (tmp_path / "script.py").write_text(SCRIPT.format(elsewhere=elsewhere, ending=ending))
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"LOKY_MAX_CPU_COUNT": "2"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["started", "True", "True", str(processes)]
    assert (done.returncode, done.stderr) == (0, "")


def test_a_run_leaves_no_other_process_to_complain_of_it(tmp_path):
    command = Mine.simulate(tmp_path, ropes=40).command("--direct")
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": "2"}
    # This waits for every process that shares the run's stderr.
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "loky" not in done.stderr, done.stderr


def test_a_scripts_own_threads_rest_during_the_fits_and_are_given_back(tmp_path):
    def threads():
        return {each["num_threads"] for each in threadpool_info()}

    mine, during = Mine.simulate(tmp_path), {}
    with threadpool_limits(2):
        mine.run(progress=lambda stage: during.setdefault(stage, threads()))
        assert (during["guard"], during["calibrate"], max(threads())) == ({1}, {1}, 2)
