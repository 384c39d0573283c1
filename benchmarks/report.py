"""What the report adds to a `--direct` run of 1,000 simulated ropes.

It may add at most half to the time, and must stay under 10 MB. Exits 1 if it misses either.
The second case is a store with 3,000 earlier releases, so that every history is drawn too.
Needs a POSIX system, to read processor time.

    python -m benchmarks.report
"""

import os
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from datasets.simulation.ropes import END, random_fleet, write_fleet

ROPES, EARLIER_RELEASES, REPEATS = 1000, 3000, 2
MOST_ADDED, MOST_BYTES = 0.5, 10e6


def processor_time() -> float:
    """Of finished children. A direct run is one process, and other load then matters little."""
    times = os.times()
    return times.children_user + times.children_system


def timed_run(site: Path, store: Path, *flags: str) -> float:
    """The time of a first run as of END. Earlier releases stay."""
    shutil.rmtree(store / "releases" / f"{END}.001", ignore_errors=True)
    shutil.rmtree(store / "archive", ignore_errors=True)
    command = [sys.executable, "-m", "ropedata", "run", site, "--direct", "--store", store]
    start = processor_time()
    subprocess.run([*command, "--as-of", str(END), *flags], check=True, capture_output=True)
    return processor_time() - start


def add_earlier_releases(site: Path, store: Path) -> None:
    """Links to the parameters of one real earlier release, since only their reading is timed."""
    day = END - timedelta(days=1)
    command = [sys.executable, "-m", "ropedata", "run", site, "--direct", "--store", store]
    subprocess.run([*command, "--as-of", str(day), "--no-report"], check=True, capture_output=True)
    for back in range(1, EARLIER_RELEASES):
        folder = store / "releases" / f"{day - timedelta(days=back)}.001"
        folder.mkdir()
        original = folder.with_name(f"{day}.001") / "parameters.parquet"
        (folder / original.name).hardlink_to(original)


def compare(case: str, site: Path, store: Path) -> bool:
    pairs = [
        (timed_run(site, store, "--no-report"), timed_run(site, store)) for _ in range(REPEATS)
    ]
    without, with_report = np.min(pairs, axis=0)
    added, page = with_report / without - 1, (store / "report.html").read_bytes()
    print(
        f"{case}: {without:.1f} s without the report and {with_report:.1f} s with it, "
        f"{added:+.0%}; {len(page) / 1e6:.1f} MB, {page.count(b'<img')} figures"
    )
    return added <= MOST_ADDED and len(page) < MOST_BYTES


def main() -> int:
    generator = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        site = write_fleet(Path(folder), random_fleet(ROPES, generator), generator)
        store = Path(folder) / "store"
        met = [compare("first release", site, store)]
        add_earlier_releases(site, store)
        met.append(compare(f"after {EARLIER_RELEASES} releases", site, store))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
