"""What the page costs: to draw, in memory, and to open. All sites are simulated.

    python -m benchmarks.report [night] [minutes] [fleet] [--earlier CHECKOUT]

Times are processor times, the median of a few repeats, so other load matters little. With the
checkout of an `--earlier` release, both pages of the fleet are opened in the tests' browsers.
Exits 1 if a target is missed. Needs a POSIX system.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from datasets.simulation.ropes import END, Rope, random_fleet, write_fleet
from ropedata.pipeline.example import copy_example
from tests.report.browsers import launched

REPEATS, EARLIER_RELEASES = 5, 3000
MOST_FOR_A_NIGHT, MOST_FOR_A_FLEET, MOST_BYTES = 1.4, 1.5, 10e6
MOST_MEMORY = 1.1
"""Of a run's with the page over that of one without."""
EVE = END - timedelta(days=1)


def ropedata(*arguments, checkout=None) -> np.ndarray:
    """The processor time [s] and peak memory [MB] of a command, which keeps to one process."""
    settings = {"LOKY_MAX_CPU_COUNT": "1"} | ({"PYTHONPATH": str(checkout)} if checkout else {})
    command = [sys.executable, "-m", "ropedata", *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(command, cwd=checkout, env=os.environ | settings, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return np.array([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024])


def run(site: Path, store: Path, as_of, *flags: str, checkout=None) -> np.ndarray:
    arguments = "run", site, "--direct", "--store", store, "--as-of", as_of, *flags
    return ropedata(*arguments, checkout=checkout)


def megabytes(page: Path) -> str:
    return f"{page.stat().st_size / 1e6:.1f} MB"


def night(folder: Path, earlier: Path | None) -> bool:
    """A night without new readings keeps its fits, so the page is a larger part of it."""
    site, store, ratios = copy_example(folder), folder / "second", []

    def second(day, *flags: str) -> float:
        shutil.rmtree(store, ignore_errors=True)
        return run(site, shutil.copytree(folder / str(day), store), day, *flags)[0]

    for news, day in ("new readings", END), ("no new reading", END + timedelta(days=1)):
        run(site, folder / str(day), day - timedelta(days=1), "--no-report")
        pairs = [(second(day, "--no-report"), second(day)) for _ in range(REPEATS)]
        without, with_page = np.median(pairs, axis=0)
        ratios.append(with_page / without)
        print(
            f"The example's second night, with {news}: {without:.1f} s without its page and "
            f"{with_page:.1f} s with it, {ratios[-1]:.2f} times; {megabytes(store / 'report.html')}"
        )
    return max(ratios) <= MOST_FOR_A_NIGHT


def minutes(folder: Path, earlier: Path | None) -> bool:
    site = write_fleet(folder, [Rope("R", every=1 / 1440)], np.random.default_rng(0))
    without = run(site, folder / "without", END, "--no-report")[1]
    with_page = run(site, store := folder / "with", END)[1]
    seconds, alone = ropedata("report", site, "--store", store)
    print(
        f"A rope logged each minute for a year: a run peaks at {without:.0f} MB without its page "
        f"and {with_page:.0f} MB with it. The page alone takes {alone:.0f} MB and {seconds:.1f} s; "
        + megabytes(store / "report.html")
    )
    return (
        with_page / without <= MOST_MEMORY and (store / "report.html").stat().st_size < MOST_BYTES
    )


def fleet(folder: Path, earlier: Path | None) -> bool:
    generator, store = np.random.default_rng(0), folder / "store"
    site = write_fleet(folder, random_fleet(1000, generator), generator)
    without, page = run(site, store, END, "--no-report")[0], store / "report.html"
    drawing = ropedata("report", site)[0]
    print(f"1,000 ropes: {without:.0f} s to run, {drawing:.1f} s for the page; {megabytes(page)}")
    met = [page.stat().st_size < MOST_BYTES]
    if earlier:
        run(site, folder / "earlier", END, checkout=earlier)
        pages = page, folder / "earlier" / "report.html"
        met += [opening(name, *pages) <= 1 for name in ("chromium", "firefox")]
    # Links to one release's parameters stand for the earlier ones, since only reading is timed.
    for back in range(EARLIER_RELEASES):
        (release := store / "releases" / f"{EVE - timedelta(days=back)}.001").mkdir()
        original = release.with_name(f"{END}.001") / "parameters.parquet"
        (release / original.name).hardlink_to(original)
    with_history = ropedata("report", site)[0]
    print(f"After {EARLIER_RELEASES:,} releases: {with_history:.1f} s for it; {megabytes(page)}")
    return all(met) and 1 + max(drawing, with_history) / without <= MOST_FOR_A_FLEET


def opening(name: str, page: Path, earlier: Path) -> float:
    """The ratio of the browser's processor times, from a blank page until all is quiet again."""
    (blank := page.with_name("blank.html")).write_text("<!DOCTYPE html>")
    with launched(name) as browser:

        def spent() -> dict[int, float]:
            time.sleep(1.5)
            found = {}
            for each in [browser.process, *browser.process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    found[each.pid] = sum(each.cpu_times()[:2])
            return found

        def once(path: Path) -> float:
            browser.open(blank)
            before = spent()
            browser.open(path)
            return sum(seconds - before.get(pid, 0) for pid, seconds in spent().items())

        now, then = np.median([(once(page), once(earlier)) for _ in range(REPEATS)], axis=0)
    print(
        f"{name} opens it in {now:.2f} s, and the earlier in {then:.2f} s: {now / then:.2f} times"
    )
    return now / then


def main() -> int:
    cases = {case.__name__: case for case in (night, minutes, fleet)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(cases))
    parser.add_argument("--earlier", type=lambda name: Path(name).resolve(), metavar="CHECKOUT")
    given, met = parser.parse_args(), []
    for name in given.cases:
        with TemporaryDirectory() as folder:
            met.append(cases[name](Path(folder), given.earlier))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
