"""The time of whole runs on a simulated fleet, as ratios to the plain script in the same run.

Usage: python -m benchmarks.nightly [--repeats N] [--large]. Needs a POSIX system.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from datasets.simulation.ropes import END, random_fleet, write_fleet


def timed(*arguments) -> tuple[float, float]:
    """Wall time [s] of a new Python process, and the peak memory [MB] of it or any child."""
    command, began = [sys.executable, *map(str, arguments)], time.monotonic()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return time.monotonic() - began, usage.ru_maxrss / 1024


def run(site: Path, *flags: str, fresh: bool = False) -> tuple[float, float]:
    if fresh:
        shutil.rmtree(site.parent / "store", ignore_errors=True)
    return timed("-m", "ropedata", "run", site, "--as-of", END, "--no-report", *flags)


def fleet(folder: Path, count: int) -> Path:
    rng = np.random.default_rng(count)
    return write_fleet(folder / str(count), random_fleet(count, rng), rng)


def one_round(site: Path) -> dict[str, float]:
    times = {"plain script": timed(Path(__file__).with_name("plain_script.py"), site)[0]}
    logs = {log: log.read_text() for log in sorted(site.parent.glob("stretch/*.csv"))}
    for log, text in logs.items():
        log.write_text("".join(text.splitlines(keepends=True)[:-1]))
    times["first run"] = run(site, "--direct", fresh=True)[0]
    for name, changed in ("one file changed", [*logs][:1]), ("a new reading in every file", logs):
        for log in changed:
            log.write_text(logs[log])
        times[name] = run(site, "--direct")[0]
    times["nothing changed"] = run(site, "--direct")[0]
    times["first run through Prefect"] = run(site, fresh=True)[0]
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--large", action="store_true", help="also run 10,000 ropes")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        site = fleet(Path(folder), 1000)
        rounds = [one_round(site) for _ in range(given.repeats)]
        best = {name: min(each[name] for each in rounds) for name in rounds[0]}
        print(f"1,000 simulated ropes, best of {given.repeats}")
        for name, seconds in best.items():
            print(f"{name:28}{seconds:6.1f} s {seconds / best['plain script']:6.2f} x the script")
        if given.large:
            seconds, memory = run(fleet(Path(folder), 10_000), "--direct", fresh=True)
            ratio = seconds / best["first run"]
            print(f"10,000 ropes: {seconds:.0f} s, {ratio:.1f} x the first run, {memory:.0f} MB")


if __name__ == "__main__":
    main()
