"""Time and peak memory to ingest a long simulated gauge log, against pandas in the same run.

    python benchmarks/ingest.py [--megabytes 2000] [--folder DIR]

The log is tried at its full size and at a tenth of it. Each side runs in a new process that
reads the log and writes Parquet; its time includes starting Python and its imports. ropedata's
side is the pipeline's ingest stage, which also hashes the file.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
from pyarrow import csv

GAUGES = [f"G{number}" for number in range(1, 13)]
TURNS, SAMPLES_IN_PASS, SAMPLES_IN_SECOND = 48, 120_000, 1000

SITE = """
[rope_types.round]
diameter = "39 mm"
[hoists.rig]
kind = "single-drum"
rope_type = "round"
drum = { radius = "2 m", wall = "25 mm", width = "2.1 m" }
[[sources]]
kind = "winding"
hoist = "rig"
files = "log.csv"
bridge = { circuit = "quarter", gauge_factor = 2.1, dummy = "Dummy" }
[sources.gauges]
""" + "".join(f'{name} = {{ measures = "hoop", position = "1 m" }}\n' for name in GAUGES)

SCRIPTS = {
    "ropedata": """
from pathlib import Path
from pyarrow.parquet import write_table
from ropedata.pipeline.ingest import ingest
from ropedata.site import load_site
site = load_site("site.toml")
ingested = ingest(site, Path("store"), lambda _, work, jobs: list(map(work, jobs)))
table = ingested.inputs[0].entry.table
assert len(table) > 48
write_table(table, "out.parquet")
""",
    "pandas": "import pandas; pandas.read_csv('log.csv').to_parquet('out.parquet')",
}


def write_log(path: Path, size: float) -> None:
    """A drum wound and unwound again and again, as raw bridge outputs."""
    generator = np.random.default_rng(0)
    turns = TURNS * (1 - abs(np.linspace(-1, 1, SAMPLES_IN_PASS)))
    columns = {"turns": turns.round(4), "tension [kN]": (150 - 0.65 * turns).round(2)}
    for index, name in enumerate([*GAUGES, "Dummy"]):
        signal = -0.15 * (1 + np.tanh((turns - 4 * index) / 3)) * (name != "Dummy")
        columns[f"{name} [mV/V]"] = (signal + generator.normal(0.2, 0.001, len(turns))).round(5)
    tick = np.timedelta64(1000 // SAMPLES_IN_SECOND, "ms")
    times = np.datetime64("2026-03-02T06:00") + np.arange(SAMPLES_IN_PASS) * tick
    with path.open("wb") as file:
        while file.tell() < size:
            options = csv.WriteOptions(include_header=file.tell() == 0)
            csv.write_csv(pa.table({"time": times, **columns}), file, options)
            times = times + SAMPLES_IN_PASS * tick


def run(script: str, folder: Path) -> tuple[float, float, float]:
    """Seconds, processor seconds, and the largest resident memory seen in MB."""
    began, peak, busy = time.perf_counter(), 0, 0.0
    child = psutil.Popen([sys.executable, "-c", script], cwd=folder)
    while child.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak, busy = max(peak, child.memory_info().rss), sum(child.cpu_times()[:2])
        time.sleep(0.005)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, script)
    return time.perf_counter() - began, busy, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=2000)
    parser.add_argument("--folder", type=Path, help="where to write the log, which is removed")
    options = parser.parse_args()
    print("  log MB    reader  seconds    CPU s  peak MB  time / pandas")
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        (folder / "site.toml").write_text(SITE)
        for megabytes in options.megabytes / 10, options.megabytes:
            write_log(folder / "log.csv", megabytes * 1e6)
            size = (folder / "log.csv").stat().st_size / 1e6
            results = {reader: run(script, folder) for reader, script in SCRIPTS.items()}
            for reader, (seconds, busy, peak) in results.items():
                ratio = seconds / results["pandas"][0]
                print(
                    f"{size:8.0f} {reader:>9} {seconds:8.1f} {busy:8.1f} {peak:8.0f} {ratio:14.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
