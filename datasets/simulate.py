"""Writes the example mine's simulated files to datasets/mine: python -m datasets.simulate

The rope logs and the drum in service owe nothing to ropedata. The gauge tests are made by the same
`ropedata.models` that fits them, so they show how a calibration is run, and are no evidence that
the models are right.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.drums.logs import Day, Logger
from benchmarks.drums.wall import Drum
from datasets.simulation import rigs
from datasets.simulation.ropes import END, Rope, simulate_hoist, trip_counter
from ropedata.site import load_site

SEED = 1959
TITLE = "# Simulated for the ropedata example. These are not measurements.\n"
SITE_FILE = Path(__file__).parents[1] / "config" / "site.toml"

SHUTDOWN = date(2026, 3, 23), date(2026, 4, 26)
WALL = {"stress_factor": 1.04, "disc_factor": 1.8, "ring_factor": 0.9}
LAYERS = {"stress_factor": 1.02, "disc_factor": 1.2, "transverse_modulus": 1.6e9}
LINING = {"contact_width": 0.1}
MODULUS = {"modulus": 107e9, "ratio": 0.63}
FRICTION = {"coefficient": 0.14}


def skip_pace(age: int) -> np.ndarray:
    """The skip hoist's work on each day of a rope of that age: none in the shutdown."""
    days = pd.date_range(end=END, periods=age + 1).date
    return np.where((SHUTDOWN[0] <= days) & (days <= SHUTDOWN[1]), 0.0, 1.0)


def write_rope_logs(folder: Path, rng: np.random.Generator) -> None:
    skip = {"length": 670.0, "every": 2, "first": 6, "idle_creep": 0.1}
    main = [
        Rope(
            "main-overlay", age=548, exponent=0.172, amplitude=4.1e-3, pace=skip_pace(548), **skip
        ),
        Rope(
            "main-underlay", age=196, exponent=0.181, amplitude=3.9e-3, pace=skip_pace(196), **skip
        ),
    ]
    shared = {"length": 910.0, "age": 420, "every": 7, "first": 7, "load": 38.0, "sharing": 4}
    koepe = [
        Rope(f"koepe-{number}", exponent=exponent, amplitude=2.9e-3, white=0.003, **shared)
        for number, exponent in enumerate([0.158, 0.166, 0.161, 0.172], start=1)
    ]
    cage = {"length": 430.0, "every": 3, "first": 9, "load": 8.5, "amplitude": 3.4e-3}
    retired = Rope("cage-2023", age=640, exponent=0.169, end=date(2025, 3, 9), **cage)
    # In its last seven weeks this rope gains 95 mm that the creep law does not explain.
    failing = Rope(
        "cage-2025",
        age=477,
        extra=lambda days: 0.095 * np.clip((days - 428) / 49, 0, 9) ** 2,
        **cage,
    )
    hoists = {
        "main": simulate_hoist(main, rng, tolerance=0.6),
        "koepe": simulate_hoist(koepe, rng, tolerance=0.2, combine=np.mean, event="adjust"),
        "cage-2023": simulate_hoist([retired], rng),
        "cage-2025": simulate_hoist([failing], rng),
    }
    skip_log = hoists["main"][0]
    skip_log.loc[171, "stretch [mm]"] *= 10  # A slipped decimal point.
    # The counter belongs to the hoist, and is older than both ropes.
    skip_log["cycles"] = 612_000 + trip_counter(main[0], skip_log["time"])
    for name, (readings, _) in hoists.items():
        write_table(folder / "stretch" / f"{name}.csv", readings.sort_values(["time", "rope"]))
    events = pd.concat([events for _, events in hoists.values()]).sort_values(["time", "rope"])
    write_table(folder / "events.csv", events)


def write_rig_tests(folder: Path, rng: np.random.Generator) -> None:
    site, crew = load_site(SITE_FILE), rigs.Instruments(rng, sloppiness=0.7)
    sources = {Path(source.files[0]).stem: source for source in site.sources}
    gauges = {name: source.gauges for name, source in sources.items()}
    drum, pulley = site.hoists["main"].drum, site.hoists["koepe"].drum
    rope = site.rope_types["round-39"]

    # The loaded skip is wound up and let down. The tension falls as less rope hangs.
    wind = rigs.up_and_down(45, passes=2), np.linspace(138e3, 106e3, 45)
    wall = rigs.winding(crew, drum, rope, gauges["main-wall"], *wind, **WALL)
    wall["H4"] *= -1
    log = rigs.as_toa5(crew, wall, "2026-04-12 08:00", sources["main-wall"].bridge.gauge_factor)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "main-wall.dat").write_bytes(log.encode())

    steps = np.tile(np.linspace(20e3, 120e3, 11), 3)
    hoisting = np.arange(155), np.linspace(58e3, 41e3, 154)
    tests = {
        ("main-turns", "2026-04-12 10:00"): rigs.winding(
            crew, drum, rope, gauges["main-turns"], *wind, **WALL
        ),
        ("main-anchorage", "2025-12-16 07:00"): rigs.anchorage(
            crew, [0.5, 1, 1.5, 2, 3], np.linspace(30e3, 150e3, 5), **FRICTION
        ),
        ("koepe-pulley", "2025-05-06 07:00"): rigs.pulley(
            crew, pulley, gauges["koepe-pulley"], steps, **LINING
        ),
        ("round-39-tensile", "2023-05-22 09:00"): rigs.tensile(
            crew, rope, rigs.load_cycles(10e3, [140e3, 220e3]), **MODULUS
        ),
        ("kibble-layers", "2026-02-17 09:00"): rigs.winding(
            crew,
            site.hoists["kibble"].drum,
            site.rope_types["round-28"],
            gauges["kibble-layers"],
            *hoisting,
            **LAYERS,
        ),
    }
    for (name, start), table in tests.items():
        write_table(folder / f"{name}.csv", rigs.as_sheet(table, start))


def write_service_logs(folder: Path) -> None:
    """Eight Mondays; and for the manual three more, after the ring has weakened by 40 %."""
    [source] = (each for each in load_site(SITE_FILE).sources if each.period)
    gauges = {name: (gauge.measures, gauge.position) for name, gauge in source.gauges.items()}
    logger = Logger(SEED, rate=1.0, seconds=240.0, gauges=gauges, mishaps=0.0)
    for name, mondays, ring in [
        ("cage", pd.date_range(end=END, periods=8, freq="W-MON"), 1.0),
        ("cage-july", pd.date_range(END, periods=3, freq="W-MON"), 0.6),
    ]:
        logs = (logger.log(day, Day(Drum(turns=37, rings=(ring,)))) for day in mondays.date)
        write_table(folder / f"{name}.csv", pd.concat(logs))


def write_table(path: Path, table: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.6g")
    path.write_bytes((TITLE + text).encode())


def main(folder: Path) -> None:
    write_rope_logs(folder, np.random.default_rng(SEED))
    write_rig_tests(folder / "tests", np.random.default_rng(SEED + 1))
    write_service_logs(folder / "service")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "mine")
