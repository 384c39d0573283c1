"""What a release knows of each rope's service: the work it has done, and how it has stretched."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from math import nan

import numpy as np
import pandas as pd

from ropedata.arrays import Z95
from ropedata.store import Release
from ropedata.units import MONTH


@dataclass(frozen=True)
class Log:
    """A rope's readings, as the creep fit saw them.

    `first_work` and `last_work` are the months of work at the first reading and at the last, when
    the rope was `last_age` months old. `creep` [m] is its fitted creep from the first until now,
    give or take `margin`: that of the forecast, and of a single reading at each end of the log.
    """

    first_work: float
    last_work: float
    last_age: float
    pace: float
    creep: float
    margin: float

    def work(self, age: float) -> float:
        """The months of work by that age, if it has gone on at the present pace."""
        return max(self.last_work + self.pace * (age - self.last_age), self.first_work)


@dataclass(frozen=True)
class Service:
    """`emergencies` are its sudden stretches [m], NaN where unknown. `alarms` are the open ones."""

    emergencies: tuple[float, ...] = ()
    alarms: tuple[str, ...] = ()
    log: Log | None = None


def read_service(release: Release, now: datetime) -> dict[str, Service]:
    steps, alarms = release.table("steps"), release.table("alarms", subject_kind="rope")
    # A lengthening that nobody logged may have been an emergency, so it counts as one.
    unlogged = (steps["event"] == "unexplained") & (steps["step_m"] > 0)
    sudden = _by(steps[(steps["event"] == "emergency") | unlogged], "rope")
    raised = _by(alarms[~alarms["acknowledged"].astype(bool)], "subject")
    logs = dict(_logs(release, sudden, now))
    return {
        rope: Service(
            tuple(sudden[rope]["step_m"]) if rope in sudden else (),
            tuple(raised[rope]["alarm"]) if rope in raised else (),
            logs.get(rope),
        )
        for rope in {*sudden, *raised, *logs}
    }


def _logs(
    release: Release, sudden: dict[str, pd.DataFrame], now: datetime
) -> Iterator[tuple[str, Log]]:
    ledger = release.table("ledger").dropna(subset="cumulative_stretch_m").sort_values("time")
    # Format 1 has no work: its creep ran on age.
    ledger["work_months"] = ledger["work_months"].fillna(ledger["age_months"])
    months, forecasts = (_by(release.table(name), "rope") for name in ("months", "forecast"))
    ropes = release.table("ropes").set_index("rope")
    for rope, readings in _by(ledger, "rope").items():
        first, last = readings.iloc[0], readings.iloc[-1]
        creep = margin = nan
        if rope in months and rope in forecasts and readings["fitted_m"].notna().any():
            creep = months[rope]["growth_m"].sum() + _growth_until(forecasts[rope], now)
            used, ahead = readings[readings["used"].eq(True)], forecasts[rope]
            scatter = (used["cumulative_stretch_m"] - used["fitted_m"]).std()
            widths = ahead.assign(growth_m=ahead["growth_m"] - ahead["growth_lower_m"])
            margin = np.hypot(Z95 * np.sqrt(2) * scatter, _growth_until(widths, now))
            if (steps := sudden.get(rope)) is not None:
                creep -= steps["step_m"][steps["time"] > first["time"]].sum()
        pace = float(np.nan_to_num(ropes["pace"].get(rope, nan), nan=1.0))
        ages = first["work_months"], last["work_months"], last["age_months"]
        yield rope, Log(*ages, pace, creep, margin)


def _growth_until(forecast: pd.DataFrame, now: datetime) -> float:
    """Since the release. Past the forecast's end, the rope goes on at the forecast's mean rate."""
    known = forecast.dropna(subset="growth_m")
    if len(known) < 2:
        return 0.0
    overdue = (now - known["time"]).dt.total_seconds().to_numpy() / MONTH
    growth = known["growth_m"].to_numpy()
    rate = (growth[-1] - growth[0]) / (overdue[0] - overdue[-1])
    return float(np.interp(0.0, -overdue, growth) + rate * max(overdue[-1], 0.0))


def _by(rows: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    return {str(name): own for name, own in rows.groupby(column)}
