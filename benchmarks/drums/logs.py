"""Simulated logs of ordinary hoisting, and their site file.

Beyond the model that fits them: the rope bounces and stretches, the running end slips, the shaft
bends once a turn, the depth is logged late, gauges sit out of place and follow the season, the
load cell wanders, some trips stop short, and zeros drift, are reset and spike.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.drums.wall import Drum, influence

GRAVITY = 9.80665
LAST_DAY = date(2026, 6, 30)
GAUGES = {
    f"{kind[0].upper()}{number}": (kind, place)
    for kind in ("hoop", "axial")
    for number, place in enumerate((0.06, 0.5, 0.9, 1.4), 1)
}
CONVEYANCE, PAYLOAD, ROPE_MASS, SPEED, ACCELERATION, DWELL = 5500.0, 3000.0, 5.312, 7.0, 0.75, 12.0
_SLICES = 8


@dataclass(frozen=True)
class Day:
    """The truth on one day. `gains` multiply the gauges named, and `payload` the usual one."""

    drum: Drum = field(default_factory=Drum)
    gains: Mapping[str, float] = field(default_factory=dict)
    payload: float = 1.0


@dataclass
class Logger:
    """One drum's instruments, whose own errors last. `rate` is in hertz."""

    seed: int = 0
    has_load_cell: bool = True
    rate: float = 2.0
    seconds: float = 330.0
    gauges: Mapping[str, tuple[str, float]] = field(default_factory=lambda: GAUGES)
    mishaps: float = 0.05
    """The share of days with a reset of the zeros, and that with a spike."""

    def __post_init__(self) -> None:
        rng, count = np.random.default_rng(self.seed), len(self.gauges)
        self.placed = tuple((kind, at + rng.normal(0, 0.002)) for kind, at in self.gauges.values())
        self.gains, self.seasonal = rng.normal(1, 0.012, count), rng.normal(0.005, 0.003, count)
        self.thermal, self.zeros = rng.normal(0, 2e-6, count), rng.normal(0, 100e-6, count)
        self.ripple = rng.normal(0, 3e-6, count), rng.uniform(0, 2 * np.pi, count)
        self.lag, self.depth_scale = rng.uniform(-0.3, 0.3), rng.normal(1, 0.005)

    def log(self, day: date, truth: Day) -> pd.DataFrame:
        rng, drum = np.random.default_rng([self.seed, day.toordinal()]), truth.drum
        t = np.arange(0, self.seconds, 1 / self.rate)
        height, tension, trips = _trips(rng, t, truth)
        turns = drum.dead_turns + height / drum.circumference
        strain = _strains(influence(drum, self.placed), turns, tension, trips)
        season = np.cos(2 * np.pi * (day.timetuple().tm_yday - 200) / 365)
        strain *= self.gains * (1 + self.seasonal * season)
        strain += self.ripple[0] * np.sin(2 * np.pi * turns[:, None] + self.ripple[1])
        strain *= [truth.gains.get(name, 1.0) for name in self.gauges]
        warmth = 10 * season + rng.normal(0, 3) * np.sin(t / 300 + rng.uniform(0, 6))
        strain += self.zeros + np.outer(warmth, self.thermal) + rng.normal(0, 3e-6, strain.shape)
        if rng.random() < self.mishaps:
            strain[rng.integers(len(t)) :] += rng.normal(0, 200e-6, len(self.gauges))
        if rng.random() < self.mishaps:
            strain[rng.integers(len(t)), rng.integers(len(self.gauges))] += 2000e-6
        travel = (drum.turns - drum.dead_turns) * drum.circumference
        depth = (travel - height) * (1 + tension / drum.rope_stiffness) * self.depth_scale
        start = pd.Timestamp(day) + pd.Timedelta(hours=10 * (self.seconds < 40_000))
        columns = {
            "time": start + pd.to_timedelta(np.round(1000 * t), "ms"),
            "depth [m]": np.interp(t - self.lag, t, depth).round(2),
        }
        if self.has_load_cell:
            read = tension * rng.normal(1 - 0.005 * season, 0.004) + rng.normal(0, 300, len(t))
            columns["tension [kN]"] = (read / 1e3).round(1)
        names = (f"{name} [um/m]" for name in self.gauges)
        return pd.DataFrame(columns | dict(zip(names, (1e6 * strain.T).round(), strict=True)))


def _trips(rng: np.random.Generator, t: np.ndarray, truth: Day) -> tuple:
    """The height and the tension; and for each trip its rows, and those of its way up."""
    drum = truth.drum
    travel = (drum.turns - drum.dead_turns) * drum.circumference
    height, tension, trips = np.zeros(len(t)), np.zeros(len(t)), []
    start, ramp = -rng.uniform(0, 150), SPEED / ACCELERATION
    while start < t[-1]:
        rise = travel * (1 if rng.random() > 0.1 else rng.uniform(0.6, 0.9))
        load = PAYLOAD * truth.payload * rng.normal(1, 0.1) * (rng.random() > 0.12)
        moving = rise / SPEED + ramp
        own = np.arange(0, 2 * (moving + DWELL), 0.05)
        corners = np.array([0, ramp, moving - ramp, moving]) + DWELL
        speed = np.interp(own, corners, [0, SPEED, SPEED, 0])
        speed -= np.interp(own, corners + moving + DWELL, [0, SPEED, SPEED, 0])
        up = np.cumsum(speed) * 0.05
        carried = np.interp(own, [3, 8, corners[-1] + 3, corners[-1] + 8], [0, load, load, 0])
        bounce = (
            0.3
            * np.sin(5 * own + rng.uniform(0, 6))
            * np.exp(-((own - DWELL) % (moving + DWELL)) / 8)
        )
        felt = GRAVITY + np.gradient(speed, own) + bounce * (speed != 0)
        pull = (CONVEYANCE + carried + ROPE_MASS * (travel + 20 - up)) * felt
        pull += 0.02 * CONVEYANCE * GRAVITY * np.sign(speed)  # The guides' friction.
        rows = slice(*np.searchsorted(t, [start, start + own[-1] + 0.05]))
        height[rows], tension[rows] = (np.interp(t[rows] - start, own, v) for v in (up, pull))
        rising = speed > 0
        trips.append((rows, drum.dead_turns + up[rising] / drum.circumference, pull[rising]))
        start += own[-1] + 0.05
    return height, tension, trips


def _strains(effect: np.ndarray, turns: np.ndarray, tension: np.ndarray, trips: list) -> np.ndarray:
    """Rope presses with the tension at which it ran on, but for the last half turn."""
    edges = np.arange(_SLICES * len(effect) + 1) / _SLICES
    middles, each = edges[:-1] + 0.5 / _SLICES, np.arange(len(effect)) + 0.5
    slices = np.column_stack([np.interp(middles, each, column) for column in effect.T]) / _SLICES
    strain = np.zeros((len(turns), effect.shape[1]))
    for rows, wound, pull in trips:
        laid = np.where(middles < wound[0] - 0.01, 80e3, np.interp(middles, wound, pull))
        stages = np.vstack([0 * slices[0], np.cumsum(laid[:, None] * slices, axis=0)])
        eased = tension[rows] - np.interp(turns[rows], wound, pull)
        for gauge, stage in enumerate(stages.T):
            slip = 0.5 * eased * np.interp(turns[rows] - 0.25, each, effect[:, gauge])
            strain[rows, gauge] = np.interp(turns[rows], edges, stage) + slip
    return strain


def write_logs(folder: Path, logger: Logger, days: int, truth: Callable[[int], Day]) -> None:
    """A file for each of the `days` up to `LAST_DAY`. `truth` takes the day's number, from 0."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(days):
        day = day_numbered(number, days)
        logger.log(day, truth(number)).to_parquet(folder / f"{day}.parquet")


def day_numbered(number: int, days: int) -> date:
    return LAST_DAY - timedelta(days=days - 1 - number)


def site_text(drum: Drum | None = None, gauges: Mapping = GAUGES) -> str:
    """Of one hoist, `main`, whose logs are in the folder `logs`."""
    drum = drum or Drum()
    rings = ", ".join(
        f'{{ position = "{place} m", thickness = "{drum.ring} m", '
        f'inner_radius = "{drum.ring_bore} m" }}'
        for place in drum.ring_places
    )
    lines = (
        f'{n} = {{ measures = "{kind}", position = "{at} m" }}' for n, (kind, at) in gauges.items()
    )
    return f"""name = "A drum in service (simulated)"

[rope_types.round-39]
diameter = "39 mm"
metallic_area = "565.62 mm^2"
mass_per_length = "{ROPE_MASS} kg/m"
modulus = "108 GPa"

[hoists.main]
kind = "single-drum"
rope_type = "round-39"
suspended_length = "{(drum.turns - drum.dead_turns) * drum.circumference + 20:.0f} m"
conveyance = "{CONVEYANCE} kg"
payload = "{PAYLOAD} kg"

[hoists.main.drum]
radius = "{drum.radius} m"
wall = "{drum.wall} m"
width = "{drum.width} m"
disc = {{ thickness = "{drum.disc} m", hub_radius = "{drum.hub} m" }}
rings = [{rings}]
pitch = "{drum.pitch} m"
first_turn = "{drum.first_turn} m"
turns = {drum.turns}
dead_turns = {drum.dead_turns}

[[sources]]
kind = "winding"
hoist = "main"
files = "logs/*"
period = "1 d"

[sources.gauges]
""" + "".join(line + "\n" for line in lines)
