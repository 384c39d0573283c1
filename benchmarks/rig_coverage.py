"""How often each rig calibration's 95 % interval holds the truth, over many simulated tests.

Every test has its own truth, its own number of passes, and instruments from twice as good as usual
to twice as bad. Run it from the repository's root: ``python -m benchmarks.rig_coverage [TESTS]``.
Exits 1 unless every share is from 90 to 99 %.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from datasets.simulation import rigs
from ropedata import load_site
from ropedata.calibration.results import Outcome
from ropedata.calibration.rigs import Friction, Lining, Modulus, Rig, Tension, Trial, Wall
from ropedata.models import fidrovskaya, koszelski, kovalsky

SITE = load_site(Path(__file__).with_suffix(".toml"))
SOURCES = {source.files[0]: source for source in SITE.sources}
DRUM, PULLEY, ROPE = SITE.hoists["drum"].drum, SITE.hoists["pulley"].drum, SITE.rope_types["rope"]
TENSIONS = np.linspace(130e3, 110e3, 43)


def trial(file: str, table: pd.DataFrame) -> Trial:
    """A simulated table, as if it had been measured from the site's `file`."""
    source = SOURCES[file]
    rows = table.rename(columns={name: f"gauge:{name}" for name in source.gauges})
    return Trial(file, source, rows.assign(row=np.arange(len(rows)) + 2))


def calibrate(rig: type[Rig], *trials: Trial) -> Outcome:
    source = trials[0].source
    return rig(SITE, source.hoist or source.rope_type).calibrate(trials)


def wall(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    factors = crew.rng.uniform([0.85, 0.7, 0.6], [1.15, 2.5, 1.4])
    truth = dict(zip(("stress_factor", "disc_factor", "ring_factor"), factors, strict=True))
    gauges = SOURCES["wall.csv"].gauges
    table = rigs.winding(crew, DRUM, ROPE, gauges, _turns(crew), TENSIONS, **truth)
    return calibrate(Wall, trial("wall.csv", table)), truth


def tension(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    correction, ring_coefficient = crew.rng.uniform([1, 0.2], [1.06, 0.6])
    truth = {"correction": correction, "ring_coefficient": ring_coefficient}
    gauges = SOURCES["turns.csv"].gauges
    table = rigs.winding_by_formula(crew, DRUM, ROPE, gauges, _turns(crew), TENSIONS, **truth)
    return calibrate(Tension, trial("turns.csv", table)), truth


def tension_from_hoops(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    """On an elastic drum. Its true correction is Kovalsky's turn-by-turn answer over (18)."""
    wound = DRUM.shell, DRUM.pitch, ROPE.stiffness
    kept = kovalsky.turn_tensions(np.ones(80), *wound)[-1, 40]
    # The wall is never quite as thick as drawn, nor the logged tension quite the true one.
    factors = 1 + crew.error(0.02), *crew.rng.uniform([0.7, 0.6], [2.5, 1.4])
    gauges = SOURCES["wall.csv"].gauges
    table = rigs.winding(crew, DRUM, ROPE, gauges, _turns(crew), TENSIONS, *factors)
    truth = {"correction": kept / fidrovskaya.tension_ratio(39, *wound)}
    return calibrate(Tension, trial("wall.csv", table)), truth


def lining(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    width, *factors = crew.rng.uniform([0.05, 0.9, 0.7], [0.15, 1.1, 2.5])
    tensions = np.tile(np.linspace(20e3, 140e3, 9), crew.rng.integers(1, 5))
    table = rigs.pulley(crew, PULLEY, SOURCES["pulley.csv"].gauges, tensions, width, *factors)
    truth = {"contact_width": width, "moment_ratio": koszelski.pad_ratio(width, PULLEY.shell)}
    return calibrate(Lining, trial("pulley.csv", table)), truth


def modulus(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    truth = {"modulus": crew.rng.uniform(85e9, 125e9), "ratio": crew.rng.uniform(0.5, 0.8)}
    forces = rigs.load_cycles(10e3, [120e3, 180e3, 240e3][: crew.rng.integers(1, 4)])
    table = rigs.tensile(crew, ROPE, forces, **truth)
    return calibrate(Modulus, trial("tensile.csv", table)), truth


def friction(crew: rigs.Instruments) -> tuple[Outcome, dict[str, float]]:
    truth = {"coefficient": crew.rng.uniform(0.08, 0.2)}
    wraps = [1, 2, 0.5, 3, 1.5][: crew.rng.integers(2, 6)]
    table = rigs.anchorage(crew, wraps, np.linspace(30e3, 150e3, 5), **truth)
    return calibrate(Friction, trial("anchorage.csv", table)), truth


def _turns(crew: rigs.Instruments) -> np.ndarray:
    return rigs.up_and_down(TENSIONS.size, passes=crew.rng.integers(1, 5))


STUDIES = wall, tension, tension_from_hoops, lining, modulus, friction


def coverage(study, tests: int, seed: int = 0) -> pd.DataFrame:
    """For each parameter: the shares of tests fitted, holding the truth, and with a false alarm.

    A test that was not fitted counts as one that missed the truth.
    """
    rng, rows = np.random.default_rng(seed), []
    for _ in range(tests):
        outcome, truth = study(rigs.Instruments(rng, sloppiness=2 ** rng.uniform(-1, 1)))
        blamed = any(c.check.startswith(("gauge:", "wrap:", "specimen:")) for c in outcome.checks)
        rows += [
            {
                "parameter": row.parameter,
                "fitted": row.status == "fitted",
                "holds_truth": row.lower <= truth[row.parameter] <= row.upper,
                "false_alarm": blamed,
                "half_width": (row.upper - row.lower) / 2 / truth[row.parameter],
            }
            for row in outcome.estimates
            if row.parameter in truth
        ]
    return pd.DataFrame(rows).groupby("parameter", sort=False).mean()


if __name__ == "__main__":
    tests = int(sys.argv[1]) if sys.argv[1:] else 300
    table = pd.concat({study.__name__: coverage(study, tests) for study in STUDIES})
    print(f"{tests} simulated tests of each kind; all figures in %, half_width of the true value")
    print((100 * table).round(1).to_string())
    sys.exit(not table["holds_truth"].between(0.90, 0.99).all())
