"""Simulated rope logs with known truth, for the example mine, the tests and the benchmarks.

Nothing here comes from ropedata, so a fault in the package cannot hide in its own test data.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

MONTH = 30.4375
STIFFNESS = 61.3e6
TONNE = 9806.65
END = date(2026, 6, 30)

ROPE_TYPE = """
[rope_types.round-39]
diameter = "39 mm"
metallic_area = "565.62 mm^2"
mass_per_length = "5.312 kg/m"
grade = "180 kgf/mm^2"
"""


@dataclass(frozen=True)
class Rope:
    """A simulated rope. Lengths are in metres, and times in days of age.

    `extra` adds any fault to the true stretch, as a function of age.
    """

    name: str
    age: int = 365
    length: float = 500.0
    exponent: float = 0.17
    amplitude: float = 4.5e-3
    steady: float = 0.0
    first: int = 14
    every: float = 1
    white: float = 0.004
    drift: float = 0.005
    memory: float = 10.0
    load: float = 10.8
    sharing: int = 1
    extra: Callable[[np.ndarray], np.ndarray] = field(default=np.zeros_like)
    end: date = END

    @property
    def installed(self) -> date:
        return self.end - timedelta(days=self.age)

    def stretch(self, days):
        months = np.asarray(days, dtype=float) / MONTH
        return self.length * self.amplitude * months**self.exponent + self.steady * months

    def growth(self, days: float) -> float:
        """The true growth after the end of the last day."""
        return float(self.stretch(self.age + 1 + days) - self.stretch(self.age + 1))


def drifting(days, deviation, memory, rng):
    kept = np.exp(-np.diff(days, prepend=-np.inf) / memory)
    shocks = deviation * np.sqrt(1 - kept**2) * rng.standard_normal(len(days))
    values = np.empty(len(days))
    level = 0.0
    for index, (keep, shock) in enumerate(zip(kept, shocks, strict=True)):
        values[index] = level = keep * level + shock
    return values


def simulate_hoist(
    ropes: Sequence[Rope],
    rng: np.random.Generator,
    tolerance: float = 0.3,
    combine: Callable[[list[float]], float] = sum,
    event: str = "cut",
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Readings and events. At noon, all ropes are set back to 0 if together they are too long."""
    logs = [_uncut(rope, rng) for rope in ropes]
    taken, events = [0.0] * len(ropes), []
    noons = [
        dict(zip(log["time"].dt.normalize() + pd.Timedelta(hours=12), log["true"], strict=True))
        for log in logs
    ]
    for noon in sorted(set().union(*noons)):
        excess = {i: each[noon] - taken[i] for i, each in enumerate(noons) if noon in each}
        if combine(list(excess.values())) >= tolerance:
            for index, length in excess.items():
                taken[index] += round(length, 3)
                events.append((ropes[index].name, noon, event, round(length * 1e3)))
    events = pd.DataFrame(events, columns=["rope", "time", "event", "length [mm]"])
    for rope, log in zip(ropes, logs, strict=True):
        own = events[events["rope"] == rope.name]
        cuts = np.cumsum([0, *own["length [mm]"]])
        before = np.searchsorted(own["time"].to_numpy("datetime64[s]"), log["time"].to_numpy())
        log["stretch [mm]"] = (log["stretch [mm]"] - cuts[before]).round(1)
    return pd.concat(logs, ignore_index=True).drop(columns="true"), events


def _uncut(rope: Rope, rng: np.random.Generator) -> pd.DataFrame:
    days = np.arange(rope.age, rope.first - 1e-9, -rope.every, dtype=float)[::-1]
    time = (pd.Timestamp(rope.installed) + pd.to_timedelta(days, unit="D")).round("s").as_unit("s")
    season = 12 - 8 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 20) / 365.25)
    temperature = (season + rng.normal(0, 1.5, len(days))).round(1)
    load = (rope.load * (1 + rng.normal(0, 0.02, len(days)))).round(2)
    true = rope.stretch(days) - rope.stretch(rope.first) + rope.extra(days)
    reading = (
        true
        + rope.length * (load - rope.load) * TONNE / (STIFFNESS * rope.sharing)
        + rope.length * 12e-6 * (temperature - 12)
        + drifting(days, rope.drift, rope.memory, rng)
        + rng.normal(0, rope.white, len(days))
    )
    columns = {"stretch [mm]": reading * 1e3, "load [t]": load, "temperature [degC]": temperature}
    return pd.DataFrame({"rope": rope.name, "time": time, **columns, "true": true})


def random_fleet(count, rng, exponent=0.17, spread=0.015, amplitude=4.5e-3, **alike) -> list[Rope]:
    """Ropes 2 to 24 months old, read daily or weekly."""
    return [
        Rope(
            f"R{number}",
            **{
                "age": int(rng.integers(60, 731)),
                "length": 10.0 * rng.integers(35, 96),
                "exponent": rng.normal(exponent, spread),
                "amplitude": amplitude * rng.lognormal(0, 0.12),
                "first": int(rng.integers(5, 22)),
                "every": rng.choice([1, 7]),
            }
            | alike,
        )
        for number in range(count)
    ]


def write_fleet(folder: Path, ropes: Sequence[Rope], rng) -> Path:
    """A site with a single drum and a file for each rope."""
    (folder / "stretch").mkdir(parents=True, exist_ok=True)
    text = ['name = "Simulated fleet"', ROPE_TYPE]
    for kind, files in ("stretch", "stretch/*.csv"), ("events", "events.csv"):
        text.append(f'[[sources]]\nkind = "{kind}"\nfiles = "{files}"\n')
    all_events = []
    for rope in ropes:
        readings, events = simulate_hoist([rope], rng)
        readings.to_csv(folder / "stretch" / f"{rope.name}.csv", index=False)
        all_events.append(events)
        text.append(
            f'[hoists.H-{rope.name}]\nkind = "single-drum"\n'
            f'suspended_length = "{rope.length - 50} m"\nstring_length = "50 m"\n'
            'conveyance = "4.8 t"\npayload = "6 t"\npeak_acceleration = "1.5 m/s^2"\n'
            'regulation = { tolerance = "300 mm" }\n\n'
            f'[ropes.{rope.name}]\nhoist = "H-{rope.name}"\ntype = "round-39"\n'
            f"installed = {rope.installed}\n"
        )
    pd.concat(all_events).to_csv(folder / "events.csv", index=False)
    (folder / "site.toml").write_text("\n".join(text), encoding="utf-8")
    return folder / "site.toml"
