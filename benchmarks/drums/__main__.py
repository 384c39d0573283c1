"""False alarms, the least change that is found, and the intervals' coverage, on simulated drums.

python -m benchmarks.drums healthy [--drums 4] [--days 365]
python -m benchmarks.drums damage [--seed 0] [--only ring]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ropedata
from benchmarks.drums.logs import GAUGES, LAST_DAY, Day, Logger, day_numbered, site_text, write_logs
from benchmarks.drums.wall import Drum

BEFORE, AFTER = 20, 11
TWO_RINGS = Drum(ring_places=(0.55, 1.35), rings=(1.0, 1.0))
LARGE = Drum(2.5, 0.032, 2.1, 0.036, 0.6, (0.95,), 0.03, 2.25, turns=45, dead_turns=3)

# The truth once so much is lost, and the losses that are tried.
DAMAGE: dict[str, tuple[Callable[[float], Day], tuple[float, ...]]] = {
    "wall": (lambda lost: Day(Drum(thinning=lost)), (0.03, 0.05, 0.1, 0.2)),
    "ring": (lambda lost: Day(Drum(rings=(1 - lost,))), (0.1, 0.15, 0.25, 0.6)),
    "disc": (lambda lost: Day(Drum(discs=(1 - lost, 1.0))), (0.25, 0.5, 0.875)),
    "gauge H2": (lambda lost: Day(gains={"H2": 1 - lost}), (0.04, 0.08, 0.4)),
    "gauge A1": (lambda lost: Day(gains={"A1": 1 - lost}), (0.4,)),
    "payload": (lambda more: Day(payload=1 + more), (0.5,)),
    "ring and H3": (lambda lost: Day(Drum(rings=(1 - lost,)), {"H3": 1 - lost / 2}), (0.6,)),
    "ring and A3": (lambda lost: Day(Drum(rings=(1 - lost,)), {"A3": 1 - lost / 2}), (0.6,)),
    "one of two rings": (lambda lost: Day(replace(TWO_RINGS, rings=(1.0, 1 - lost))), (0.5,)),
    "thin patch": (lambda lost: Day(Drum(thinning=lost, thin=(0.3, 0.7))), (0.15,)),
}


def run(logger: Logger, days: int, truth: Callable[[int], Day]) -> dict[str, pd.DataFrame]:
    with TemporaryDirectory() as folder:
        write_logs(Path(folder, "logs"), logger, days, truth)
        (site := Path(folder, "site.toml")).write_text(site_text(truth(0).drum, GAUGES))
        release = ropedata.run(site, as_of=LAST_DAY, direct=True, report=False).release
        return {name: release.table(name) for name in ("alarms", "trends", "parameters")}


def healthy(seed: int, drums: int, days: int) -> None:
    print("drum  load cell  alarms  gaps  factor: days that hold the truth, and daily scatter")
    for number in range(drums):
        drum, has_cell = [Drum(), LARGE, TWO_RINGS][number % 3], number % 2 == 0
        # Each drum's payload also rises and falls by a fifth over the year.
        found = run(
            Logger(seed + number, has_cell),
            days,
            lambda day, drum=drum: Day(drum, payload=1 + 0.2 * np.sin(day / 40)),
        )
        trends = found["trends"].query("calibration == 'wall'")
        gaps = trends["start"][trends["reason"] != ""].nunique()
        held = [
            f"{name} {own.eval('lower <= 1 <= upper').sum()}/{len(own)}, {own.value.std():.3f}"
            for name, own in trends.dropna().groupby("parameter", sort=False)
        ]
        print(f"{number:4}  {has_cell!s:9}  {len(found['alarms']):6}  {gaps:4}  {'; '.join(held)}")
        for message in found["alarms"]["message"]:
            print("     ", message)


def damage(seed: int, only: str, ramp: int) -> None:
    print("damage            lost  load cell  alarm, days to `since` and `raised`, and its cause")
    days = BEFORE + AFTER + ramp - 1
    onset = pd.Timestamp(day_numbered(BEFORE, days), tz="UTC")
    for name, (state, losses) in DAMAGE.items():
        for lost in losses if only in name else ():
            for has_cell in True, False:
                seed += 1
                alarms = run(
                    Logger(seed, has_cell),
                    days,
                    lambda day, s=state, x=lost: s(x * np.clip((day + 1 - BEFORE) / ramp, 0, 1)),
                )["alarms"]
                found = [
                    f"{row.alarm} {(row.since - onset).days} {(row.raised - onset).days} "
                    + " | ".join(
                        part.partition(" since")[0]
                        for part in row.message.split(". ")
                        if " since" in part
                    )
                    for row in alarms.itertuples()
                ]
                print(
                    f"{name:16} {lost:5.0%}  {has_cell!s:9}  {'; '.join(found) or 'none'}",
                    flush=True,
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["healthy", "damage"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--drums", type=int, default=4)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--only", default="", help="a word in the name of the damage")
    parser.add_argument("--ramp", type=int, default=1, help="days over which the damage grows")
    given = parser.parse_args()
    if given.study == "healthy":
        healthy(given.seed, given.drums, given.days)
    else:
        damage(given.seed, given.only, given.ramp)
