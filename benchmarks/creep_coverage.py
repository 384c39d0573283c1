"""How often the creep intervals hold the truth on simulated ropes, beside the plain script.

Usage: python -m benchmarks.creep_coverage
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ropedata
from benchmarks.plain_script import fit_site
from benchmarks.scoring import compare, errors, truth_of
from datasets.simulation.ropes import END, random_fleet, write_fleet

ROPES = 200
# Each case: how many ropes share a type, and what they are like.
CASES = {
    "fleets of 200": (200, {}),
    "exponent 0.10": (200, {"exponent": 0.10, "amplitude": 7e-3}),
    "exponent 0.28, spread 0.04": (200, {"exponent": 0.28, "spread": 0.04, "amplitude": 2.5e-3}),
    "white noise only": (200, {"drift": 0.0, "white": 0.008}),
    "drift 12 mm over 45 days": (200, {"drift": 0.012, "correlation_time": 45}),
    "quiet: 0.5 mm": (200, {"drift": 0.0005, "white": 0.0005}),
    "4 ropes of a type": (4, {"spread": 0.03}),
    "a lone rope": (1, {"spread": 0.03}),
    "a lone rope, drift 12 mm": (1, {"spread": 0.03, "drift": 0.012, "correlation_time": 45}),
}


def trial(sisters: int, like: dict, seed: tuple[int, int]) -> list[pd.DataFrame]:
    rng = np.random.default_rng(seed)
    ropes = random_fleet(ROPES, rng, **like)
    with tempfile.TemporaryDirectory() as folder:
        site = write_fleet(Path(folder), ropes, rng, sisters)
        release = ropedata.run(site, as_of=END, direct=True, report=False).release
        return [errors(release, truth_of(ropes)), fit_site(site), truth_of(ropes)]


def main() -> None:
    lines = {}
    for number, (name, (sisters, like)) in enumerate(CASES.items()):
        lines[name] = compare(*trial(sisters, like, (number, 0)))
    print("Simulated ropes. The plain script's figures are in brackets.")
    print(pd.DataFrame(lines).T.to_string())


if __name__ == "__main__":
    main()
