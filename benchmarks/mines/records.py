"""How a mine keeps its records. Each function changes what is written down, never the rope."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.mines.service import idle_spells
from datasets.simulation.ropes import Rope, trip_counter

STRETCH, LENGTH, INCH = "stretch [mm]", "length [mm]", 25.4


@dataclass
class Records:
    """One rope's log, its events, and its hoist's production records."""

    rope: Rope
    readings: pd.DataFrame
    events: pd.DataFrame
    duty: pd.DataFrame | None = None

    def drop(self, *columns: str) -> None:
        self.readings = self.readings.drop(columns=list(columns), errors="ignore")

    def midnights(self, ages) -> pd.DatetimeIndex:
        return pd.Timestamp(self.rope.installed) + pd.to_timedelta(ages, unit="D")


# Readings


def heavy_tails(records: Records, rng) -> None:
    records.readings[STRETCH] += 4 * rng.standard_t(2.5, len(records.readings))


def two_readers(records: Records, rng) -> None:
    """Two crews take turns by the week, and read the mark 20 to 30 mm apart."""
    week = records.rope.age_at(records.readings["time"]) // 7
    second = (week % 2 == 1) ^ (rng.random(len(week)) < 0.1)
    records.readings[STRETCH] += rng.uniform(20, 30) * (second - 0.5)


def whole_inches(records: Records, rng) -> None:
    records.readings[STRETCH] = (records.readings[STRETCH] / INCH).round() * INCH


def typos(records: Records, rng) -> None:
    """One reading in fifty has a slipped decimal point, or a wrong first digit."""
    values = records.readings[STRETCH]
    slips = rng.choice([values * 10, values / 10, values + 100, values - 100])
    records.readings[STRETCH] = values.mask(rng.random(len(values)) < 0.02, slips)


def long_gap(records: Records, rng) -> None:
    """Two to five months of readings are lost. The cuts of those months are not."""
    ages, days = records.rope.age_at(records.readings["time"]), rng.integers(60, 151)
    start = rng.uniform(0.2, 1) * (records.rope.age - days - 10)
    records.readings = records.readings[(ages < start) | (ages > start + days)]


def unread_when_idle(records: Records, rng) -> None:
    days = records.rope.age_at(records.readings["time"]).astype(int)
    records.readings = records.readings[np.asarray(records.rope.pace)[days] > 0]


def bare_log(records: Records, rng) -> None:
    records.drop("load [t]", "temperature [degC]", "cycles")


def no_thermometer(records: Records, rng) -> None:
    records.drop("temperature [degC]")


def surface_air(records: Records, rng) -> None:
    """The thermometer is at the surface, where the season is twice the shaft's and earlier."""
    day = records.readings["time"].dt.day_of_year.to_numpy() + rng.uniform(15, 45)
    season = 2 * records.rope.season * np.cos(2 * np.pi * (day - 20) / 365.25)
    records.readings["temperature [degC]"] = (9 - season + rng.normal(0, 4, len(day))).round(1)


def no_readings(records: Records, rng) -> None:
    records.readings = records.readings[:0]


# Events


def cut_errors(records: Records, rng) -> None:
    cuts = records.events[LENGTH]
    records.events[LENGTH] = ((cuts + rng.normal(0, 20, len(cuts))) / 50).round() * 50


def misdated_cuts(records: Records, rng) -> None:
    """A third of the cuts are entered under a day that is up to three days out."""
    times = records.events["time"]
    days = rng.choice([-3, -2, -1, 1, 2, 3], len(times)) * (rng.random(len(times)) < 1 / 3)
    last = records.midnights([records.rope.age + 0.5])[0]
    records.events["time"] = (times + pd.to_timedelta(days, unit="D")).clip(upper=last)


def unlogged_cuts(records: Records, rng) -> None:
    """One cut in five is never written down."""
    records.events = records.events[rng.random(len(records.events)) > 0.2]


def stop_events(records: Records, rng) -> None:
    """No counter: idle spells are logged as `stop` and `resume`."""
    ages = [age for spell in idle_spells(records.rope) for age in spell if age <= records.rope.age]
    stops = {"time": records.midnights(ages), "event": np.resize(["stop", "resume"], len(ages))}
    records.events = pd.concat([records.events, pd.DataFrame(stops).assign(rope=records.rope.name)])
    records.drop("cycles")


# The record of work


def old_counter(records: Records, rng) -> None:
    records.readings["cycles"] += rng.integers(200_000, 3_000_000)


def counter_rollover(records: Records, rng) -> None:
    wheel = rng.choice([2**16, 100_000])
    records.readings["cycles"] = (records.readings["cycles"] + rng.integers(wheel)) % wheel


def counter_reset(records: Records, rng) -> None:
    """The counter is set to zero at some moment between two readings."""
    moment = records.midnights([rng.uniform(0.3, 0.9) * records.rope.age])
    later = records.readings["time"] > moment[0]
    records.readings.loc[later, "cycles"] -= trip_counter(records.rope, moment)[0]


def duty_in_trips(records: Records, rng) -> None:
    """The counter is read weekly for the production records, and not for the rope's log."""
    times = records.midnights(np.arange(records.rope.age, 0, -7)[::-1])
    records.duty = pd.DataFrame({"time": times, "cycles": trip_counter(records.rope, times) + 9000})
    records.drop("cycles")


def duty_in_tonnes(records: Records, rng) -> None:
    """Tonnes hoisted by the day, week or month, as a belt weigher gives them."""
    times = records.midnights(np.arange(records.rope.age, 0, -rng.choice([1, 7, 30]))[::-1])
    trips = np.diff(trip_counter(records.rope, times), prepend=0)
    tonnes = 6 * trips * rng.normal(1, 0.03, len(trips))
    records.duty = pd.DataFrame({"time": times, "hoisted [t]": tonnes.round()})
    records.drop("cycles")
