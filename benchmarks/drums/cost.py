"""The processor time and peak memory of runs on simulated logs. Needs Linux.

python -m benchmarks.drums.cost [--baseline CHECKOUT] [--long]

Each run is a new process, timed once it has imported everything. `--baseline` is a checkout of
release 0.2, which is given the same logs with their depth converted to turns.
"""

import argparse
import os
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.drums.logs import LAST_DAY, Day, Logger, site_text, write_logs
from benchmarks.drums.wall import Drum

DAYS, BASELINE_DAYS = 70, 10
CHILD = """
import re, sys, time, ropedata, ropedata.pipeline.calibrate, ropedata.flows.launch
from ropedata.site import load_site
load_site(sys.argv[1])
start = time.process_time()
ropedata.run(sys.argv[1], as_of=sys.argv[2], direct=True, report=False)
seconds = time.process_time() - start
print(seconds, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def timed(folder: Path, code: Path = Path(__file__).parents[2]) -> tuple[float, float]:
    """Seconds and megabytes."""
    command = [sys.executable, "-c", CHILD, str(folder / "site.toml"), str(LAST_DAY)]
    environment = os.environ | {"PYTHONPATH": str(code), "OMP_NUM_THREADS": "1"}
    seconds, memory = subprocess.check_output(command, cwd=folder, env=environment).split()
    return float(seconds), float(memory)


def site(folder: Path, days: int) -> Path:
    write_logs(folder / "logs", Logger(rate=4.0), days, lambda _: Day())
    (folder / "site.toml").write_text(site_text())
    return folder


def start_up(folder: Path) -> float:
    """A run that has no source, and so only opens a store and publishes empty tables."""
    (site(folder, 0) / "site.toml").write_text(site_text().partition("[[sources]]")[0])
    print(f"Start-up: {(seconds := timed(folder)[0]):.2f} s")
    return seconds


def first_and_next(folder: Path, days: int, aside: float) -> float:
    newest = site(folder, days + 1) / "logs" / f"{LAST_DAY}.parquet"
    held = newest.rename(folder / "held")
    first, memory = timed(folder)
    held.rename(newest)
    following, then = timed(folder)
    print(f"{days} days: {first:.1f} s, {memory:.0f} MB. One more: {following:.2f} s, ", end="")
    share = (following - aside) / (first - aside)
    print(f"{then:.0f} MB, {following / first:.3f} of the first, or {share:.3f} less start-up")
    return first / days


def baseline(folder: Path, checkout: Path) -> float:
    drum = Drum()
    for file in (site(folder, BASELINE_DAYS) / "logs").iterdir():
        log = pd.read_parquet(file)
        turns = drum.turns - log.pop("depth [m]") / drum.circumference
        log.assign(turns=turns).to_parquet(file)
    (folder / "site.toml").write_text(site_text().replace('period = "1 d"\n', ""))
    seconds, memory = timed(folder, checkout)
    print(f"Release 0.2, {BASELINE_DAYS} days: {seconds:.1f} s, {memory:.0f} MB")
    return seconds / BASELINE_DAYS


def fast(folder: Path, hours: int) -> None:
    """One file at 100 Hz. It is simulated an hour at a time, and so jumps at each hour."""
    file, logger = site(folder, 0) / "logs/day.parquet", Logger(rate=100.0, seconds=3600.0)

    def hour(number: int) -> pa.Table:
        log = logger.log(LAST_DAY - timedelta(number), Day())
        log["time"] += pd.Timedelta(days=number, hours=number - 10)
        return pa.Table.from_pandas(log)

    with pq.ParquetWriter(file, hour(0).schema) as writer:
        for number in range(hours):
            writer.write_table(hour(number))
    seconds, memory = timed(folder)
    print(f"{hours} h at 100 Hz: {seconds:.1f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--long", action="store_true", help="also a year, and a day at 100 Hz")
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        aside = start_up(Path(name, "empty"))
        each = first_and_next(Path(name, "weeks"), DAYS, aside)
        if given.baseline:
            print(f"A file costs {each / baseline(Path(name, 'old'), given.baseline):.3f} of that")
        if given.long:
            first_and_next(Path(name, "year"), 365, aside)
            for hours in 2, 24:
                fast(Path(name, f"{hours} h"), hours)
