"""ropedata's false alarms, forecasts and early warnings on rough mines, beside the plain script.

Usage: python -m benchmarks.mines [FOLDER] [--only NAME ...]
"""

import argparse
import tempfile
from datetime import timedelta
from math import nan
from pathlib import Path

import pandas as pd

import ropedata
from benchmarks.mines import score
from benchmarks.mines.conditions import CONDITIONS, SINGLE
from benchmarks.mines.site import write_mines
from benchmarks.plain_script import fit_site
from datasets.simulation.ropes import END

EARLIER = timedelta(days=28)


def measure(folder: Path, scratch: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each rope's result by ropedata, and by the plain script."""
    site, truth = folder / "site.toml", score.read_truth(folder)
    healthy, failing = truth.index[~truth["failing"]], truth.index[truth["failing"]]

    def release(as_of):
        # A store each, so that an earlier alarm is not carried into the later release.
        result = ropedata.run(
            site, as_of=as_of, store=scratch / str(as_of), direct=True, report=False
        )
        for problem in result.problems:
            print(f"Problem as of {as_of}: {problem}")
        return result.release

    last = release(END)
    own = truth.join(score.forecast_errors(score.own_forecasts(last), truth))
    own["voided"] = score.voided(last, healthy).astype(float)
    own["measure"] = score.doubted(last, healthy).astype(float)
    if len(failing):
        own["found"] = (found := score.voided(last, failing)).astype(float)
        own["doubted"] = (found | score.doubted(last, failing)).astype(float)
        own["found_early"] = score.voided(release(END - EARLIER), failing).astype(float)
    if not (folder / "events.csv").exists():  # The plain script knows only one layout.
        return own, own.assign(held=nan, error=nan, width=nan)
    return own, truth.join(score.forecast_errors(score.plain_forecasts(fit_site(site)), truth))


def known_condition(name: str) -> str:
    if not set(name.split("+")) <= set(SINGLE):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(SINGLE)}, or join them with +")
    return name


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mines", description=__doc__)
    option = parser.add_argument
    option("folder", nargs="?", type=Path, help="score this site, which has a truth.csv")
    option("--only", nargs="+", type=known_condition, default=CONDITIONS, metavar="NAME")
    option("--ropes", type=int, default=24, help="of each condition (default 24)")
    option("--sisters", type=int, default=4, help="ropes of one type (default 4; 1 for lone ropes)")
    option("--seed", type=int, default=0)
    option("--write", type=Path, metavar="NEW_FOLDER", help="only write the site")
    option("--each", type=Path, metavar="CSV", help="also save each rope's result")
    given = parser.parse_args()
    if given.write and given.write.exists():
        parser.error(f"{given.write} exists already")
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.folder or given.write or Path(scratch, "site")
        if not given.folder:
            write_mines(folder, given.only, given.ropes, given.sisters, given.seed)
        if given.write:
            return
        own, plain = measure(folder, Path(scratch))
    if given.each:
        own.to_csv(given.each)
    print("Simulated ropes. The plain script's figures are in brackets.")
    print(score.as_text(score.by_condition(own), score.by_condition(plain)))


if __name__ == "__main__":
    main()
