"""Replays run after run into one store: how soon an alarm fires, and how often falsely.

Usage: python -m benchmarks.replay FOLDER. The folder holds a site.toml and a truth.csv. If that has
the columns fault and onset, delays are measured. Otherwise healthy ropes are watched for a year.
"""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

import ropedata
from benchmarks.mines.score import read_truth
from datasets.simulation.ropes import END

YEAR, FAULT = 364, 42


def first_alarms(site: Path, store: Path, days: int, every: int) -> dict[str, date]:
    """The first run at which each rope's forecast was void."""
    first = {}
    for back in range(days, -1, -every):
        night = END - timedelta(days=back)
        run = ropedata.run(site, as_of=night, store=store, direct=True, report=False)
        for rope in run.release.table("alarms", voids=True)["subject"]:
            first.setdefault(rope, night)
    return first


def false_alarms(folder: Path, scratch: Path) -> None:
    healthy = read_truth(folder).query("not failing")
    voided = healthy.index.isin(first_alarms(folder / "site.toml", scratch, YEAR, every=14))
    print(f"{voided.sum()} of {len(healthy)} healthy ropes voided in a year of fortnightly runs")
    print(healthy["condition"][voided].value_counts().to_string())


def delays(folder: Path, scratch: Path) -> None:
    truth = pd.read_csv(folder / "truth.csv", index_col="rope")
    onsets = pd.to_datetime(truth["onset"][truth["fault"] == "accelerating"]).dt.date
    first = first_alarms(folder / "site.toml", scratch, FAULT, every=3)
    found = sorted((first[rope] - onset).days for rope, onset in onsets.items() if rope in first)
    print(f"caught {len(found)} of {len(onsets)}; days after onset: {found}")
    print(f"other ropes alarmed: {len(first) - len(found)} of {len(truth) - len(onsets)}")


if __name__ == "__main__":
    given = Path(sys.argv[1])
    measure = delays if "onset" in pd.read_csv(given / "truth.csv") else false_alarms
    with tempfile.TemporaryDirectory() as temporary:
        measure(given, Path(temporary))
