"""Replays night after night: how soon `accelerating` fires, whether it holds, and false alarms.

Usage: python -m benchmarks.replay [FOLDER]. The folder holds a site.toml, and a truth.csv with the
columns rope, fault and onset. Without one, a simulated fleet is made.
"""

import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import ropedata
from datasets.simulation.ropes import END, random_fleet, write_fleet

NIGHTS, FAILING, GAIN = 42, 12, 0.07


def simulated(folder: Path) -> tuple[Path, pd.DataFrame]:
    """Some ropes gain GAIN metres over the last NIGHTS days, as the square of time."""
    rng = np.random.default_rng(4)
    ropes = random_fleet(60, rng)
    failing = [rope for rope in ropes if rope.age > 180][:FAILING]
    for rope in failing:
        ropes[ropes.index(rope)] = replace(
            rope, extra=lambda days: GAIN * np.maximum((days - days[-1]) / NIGHTS + 1, 0) ** 2
        )
    truth = pd.DataFrame({"rope": [rope.name for rope in failing], "fault": "accelerating"})
    return write_fleet(folder, ropes, rng), truth.assign(onset=END - timedelta(days=NIGHTS))


def replay(site: Path, truth: pd.DataFrame, store: Path) -> None:
    failing = truth[truth["fault"] == "accelerating"].set_index("rope")
    nights = [END - timedelta(days=back) for back in range(NIGHTS, -1, -1)]
    raised, voided = {}, {}
    for night in nights:
        run = ropedata.run(site, as_of=night, store=store, direct=True, report=False)
        alarms = run.release.table("alarms")
        raised[night] = set(alarms["subject"][alarms["alarm"] == "accelerating"])
        voided[night] = set(alarms["subject"])
    delays, lapses = [], 0
    for rope, onset in pd.to_datetime(failing["onset"]).dt.date.items():
        if fired := [night for night in nights if rope in raised[night]]:
            delays.append((fired[0] - onset).days)
            lapses += any(rope not in voided[night] for night in nights if night > fired[0])
    others = set().union(*raised.values()) - set(failing.index)
    print(f"caught {len(delays)} of {len(failing)}; days after onset: {sorted(delays)}")
    print(f"ropes whose alarm a later refit cleared, on any night: {lapses}")
    print(f"other ropes that got the alarm on any of {len(nights)} nights: {len(others)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) > 1:
            folder = Path(sys.argv[1])
            site, truth = folder / "site.toml", pd.read_csv(folder / "truth.csv")
        else:
            site, truth = simulated(Path(scratch))
        replay(site, truth, Path(scratch) / "store")


if __name__ == "__main__":
    main()
