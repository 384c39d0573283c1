"""Simulated rope logs with known truth, for the example mine, the tests and the benchmarks.

Nothing here comes from ropedata, so a fault in the package cannot hide in its own test data.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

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

    `pace` is the work of each day of service, where 1 is usual; after its end the pace is 1.
    Creep follows work, and goes on at `idle_creep` of its usual speed in an idle rope.
    `law` replaces the power law by a strain as a function of months of creep.
    `extra` adds any fault to the true stretch, and `added_load` tonnes to the load, by age.
    The n-th cut seats by `seating[n]`, with the time constant `seating_days`.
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
    correlation_time: float = 10.0
    load: float = 10.8
    sharing: int = 1
    extra: Callable[[np.ndarray], np.ndarray] = field(default=np.zeros_like)
    end: date = END
    pace: Sequence[float] = ()
    idle_creep: float = 0.0
    law: Callable[[np.ndarray], np.ndarray] | None = None
    added_load: Callable[[np.ndarray], np.ndarray] = field(default=np.zeros_like)
    seating: Sequence[float] = ()
    seating_days: float = 7.0
    season: float = 8.0

    @property
    def installed(self) -> date:
        return self.end - timedelta(days=self.age)

    def age_at(self, times) -> np.ndarray:
        elapsed = pd.DatetimeIndex(times) - pd.Timestamp(self.installed)
        return (elapsed / pd.Timedelta(days=1)).to_numpy()

    def work(self, days, idle: float = 0.0):
        """Days of usual work done by an age, with an idle day counting for `idle`."""
        pace = np.asarray(self.pace, dtype=float)
        gained = np.cumsum([0, *(pace + idle * np.clip(1 - pace, 0, 1) - 1)])
        return np.asarray(days, dtype=float) + np.interp(days, np.arange(len(gained)), gained)

    def seated(self, days, cuts: Sequence[float]):
        """How far the terminations made at the ages `cuts` have seated."""
        return sum(
            size * -np.expm1(-np.maximum(days - cut, 0) / self.seating_days)
            for size, cut in zip(self.seating, cuts, strict=False)
        )

    def stretch(self, days):
        months = self.work(days, self.idle_creep) / MONTH
        if self.law:
            return self.length * self.law(months) + self.steady * months
        return self.length * self.amplitude * months**self.exponent + self.steady * months

    def growth(self, days: float) -> float:
        """The true growth after the end of the last day."""
        return float(self.stretch(self.age + 1 + days) - self.stretch(self.age + 1))


def drifting(days, deviation, correlation_time, rng):
    kept = np.exp(-np.diff(days, prepend=-np.inf) / correlation_time)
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
    judged_by: Literal["true", "reading"] = "true",
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Readings and events. At noon, all ropes are set back to 0 if together they are too long.

    A crew that judges by the `reading` takes up its noise and the season too.
    """
    logs = [_uncut(rope, rng) for rope in ropes]
    noons = [
        dict(zip(log["time"].dt.normalize() + pd.Timedelta(hours=12), log[judged_by], strict=True))
        for log in logs
    ]
    taken, cut_at, events = [0.0] * len(ropes), [[] for _ in ropes], []
    for noon in sorted(set().union(*noons)):
        ages = {
            i: (noon.date() - ropes[i].installed).days + 0.5
            for i, each in enumerate(noons)
            if noon in each
        }
        excess = {
            i: noons[i][noon] + ropes[i].seated(age, cut_at[i]) - taken[i]
            for i, age in ages.items()
        }
        if combine(list(excess.values())) >= tolerance:
            for index, length in excess.items():
                taken[index] += round(length, 3)
                cut_at[index].append(ages[index])
                events.append((ropes[index].name, noon, event, round(length * 1e3)))
    events = pd.DataFrame(events, columns=["rope", "time", "event", "length [mm]"])
    for rope, log, ages in zip(ropes, logs, cut_at, strict=True):
        days = rope.age_at(log["time"])
        cuts = np.cumsum([0, *events["length [mm]"][events["rope"] == rope.name]])
        uncut = (log["reading"] + rope.seated(days, ages)) * 1e3
        log.insert(2, "stretch [mm]", (uncut - cuts[np.searchsorted(ages, days)]).round(1))
    return pd.concat(logs, ignore_index=True).drop(columns=["true", "reading"]), events


def _uncut(rope: Rope, rng: np.random.Generator) -> pd.DataFrame:
    days = np.arange(rope.age, rope.first - 1e-9, -rope.every, dtype=float)[::-1]
    time = (pd.Timestamp(rope.installed) + pd.to_timedelta(days, unit="D")).round("s").as_unit("s")
    season = 12 - rope.season * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 20) / 365.25)
    temperature = (season + rng.normal(0, 1.5, len(days))).round(1)
    load = ((rope.load + rope.added_load(days)) * (1 + rng.normal(0, 0.02, len(days)))).round(2)
    true = rope.stretch(days) - rope.stretch(rope.first) + rope.extra(days)
    reading = (
        true
        + rope.length * (load - rope.load) * TONNE / (STIFFNESS * rope.sharing)
        + rope.length * 12e-6 * (temperature - 12)
        + drifting(days, rope.drift, rope.correlation_time, rng)
        + rng.normal(0, rope.white, len(days))
    )
    columns = {
        "load [t]": load,
        "temperature [degC]": temperature,
        "true": true,
        "reading": reading,
    }
    return pd.DataFrame({"rope": rope.name, "time": time, **columns})


def trip_counter(rope: Rope, times, trips_a_day: int = 400) -> np.ndarray:
    """The trips that a rope has made since it was hung."""
    return np.round(trips_a_day * rope.work(rope.age_at(times))).astype(int)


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


def write_fleet(folder: Path, ropes: Sequence[Rope], rng, sisters: int | None = None) -> Path:
    """A site with a single drum and a file for each rope. By default all are of one type."""
    (folder / "stretch").mkdir(parents=True, exist_ok=True)
    types = [f"type-{place // sisters}" if sisters else "round-39" for place in range(len(ropes))]
    text = ['name = "Simulated fleet"']
    text += [ROPE_TYPE.replace("round-39", name) for name in dict.fromkeys(types)]
    for kind, files in ("stretch", "stretch/*.csv"), ("events", "events.csv"):
        text.append(f'[[sources]]\nkind = "{kind}"\nfiles = "{files}"\n')
    all_events = []
    for rope, rope_type in zip(ropes, types, strict=True):
        readings, events = simulate_hoist([rope], rng)
        readings.to_csv(folder / "stretch" / f"{rope.name}.csv", index=False)
        all_events.append(events)
        text.append(
            f'[hoists.H-{rope.name}]\nkind = "single-drum"\n'
            f'suspended_length = "{rope.length - 50} m"\nstring_length = "50 m"\n'
            'conveyance = "4.8 t"\npayload = "6 t"\npeak_acceleration = "1.5 m/s^2"\n'
            'regulation = { tolerance = "300 mm" }\n\n'
            f'[ropes.{rope.name}]\nhoist = "H-{rope.name}"\ntype = "{rope_type}"\n'
            f"installed = {rope.installed}\n"
        )
    pd.concat(all_events).to_csv(folder / "events.csv", index=False)
    (folder / "site.toml").write_text("\n".join(text), encoding="utf-8")
    return folder / "site.toml"
