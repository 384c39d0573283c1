"""The stretch of a rope or a hoist, past and to come, pieced together from the tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures.chart import day_numbers
from ropedata.report.figures.thinning import drawn_readings
from ropedata.units import DAY, MONTH
from ropedata.wording.contents import Contents

_INSTANT = 2 / DAY
"""Steps are timed to the second, so a point closer than this could lie on either side of one."""
_SEASON_DAYS = 15.0
"""Single readings' loads and weather are averaged over this many days to either side."""


@dataclass(frozen=True)
class Line:
    """Metres against day numbers."""

    days: Vector
    excess: Vector
    """At the usual load and temperature."""
    reading: Vector
    """With the season."""


@dataclass(frozen=True)
class Stretch:
    """`lower` and `upper` lie about the coming reading. `upper` is infinite if it is unbounded."""

    past: Line
    coming: Line
    lower: Vector
    upper: Vector


def of_rope(contents: Contents, rope: Any, ledger: pd.DataFrame) -> Stretch:
    """`ledger` has the rope's readings that are drawn."""
    forecast = contents.of_rope("forecast", rope.rope)
    coming = Line(
        day_numbers(contents, forecast["time"]),
        forecast["excess_m"].to_numpy(),
        forecast["reading_m"].to_numpy(),
    )
    days, excess = _past_excess(contents, rope, ledger)
    without_growth = coming.reading - forecast["growth_m"].to_numpy()
    return Stretch(
        Line(days, excess, excess + _past_season(contents, ledger, coming, days)),
        coming,
        without_growth + forecast["growth_lower_m"].to_numpy(),
        without_growth + forecast["growth_upper_m"].fillna(np.inf).to_numpy(),
    )


def of_hoist(contents: Contents, hoist: Any) -> Stretch:
    """What the tolerance applies to: the ropes' sum, or on a friction hoist their mean."""
    ropes = contents.ropes_of[hoist.hoist]
    parts = [of_rope(contents, rope, drawn_readings(contents, rope)) for rope in ropes]

    def combined(lengths: Sequence[Vector], serving: Sequence[Any]) -> Vector:
        count = np.sum(serving, axis=0)
        total = np.where(count, np.where(serving, lengths, 0).sum(axis=0), np.nan)
        return total / np.maximum(count, 1) if hoist.kind == "friction" else total

    lines = [part.past for part in parts]
    days = np.unique(np.concatenate([line.days for line in lines]))
    lives = (day_numbers(contents, [rope.installed, rope.removed]) for rope in ropes)
    served = [(days > installed) & ~(days > removed) for installed, removed in lives]
    past = Line(
        days,
        combined([_interpolated(days, line.days, line.excess) for line in lines], served),
        combined([_interpolated(days, line.days, line.reading) for line in lines], served),
    )
    ahead = [part for part in parts if part.coming.days.size]
    serving = [~np.isnan(part.coming.excess) for part in ahead]
    coming = Line(
        ahead[0].coming.days,
        combined([part.coming.excess for part in ahead], serving),
        combined([part.coming.reading for part in ahead], serving),
    )
    return Stretch(
        past,
        coming,
        combined([part.lower for part in ahead], serving),
        combined([part.upper for part in ahead], serving),
    )


def _past_excess(contents: Contents, rope: Any, ledger: pd.DataFrame) -> tuple[Vector, Vector]:
    """The excess is known at each reading, at each month's end, and either side of each step."""
    months, steps = (contents.of_rope(table, rope.rope) for table in ("months", "steps"))
    end = rope.removed if contents.is_removed(rope) else contents.now
    month_ends = rope.installed + pd.to_timedelta(months["month"] * MONTH, unit="s")
    days = np.concatenate(
        [
            day_numbers(contents, ledger["time"]),
            np.minimum(day_numbers(contents, month_ends), day_numbers(contents, [end])),
        ]
    )
    lengths = np.concatenate([ledger["excess_m"], months["excess_m"]])
    if ledger.empty and len(months):
        # With no readings the excess counts from hanging, or from the last regulation.
        start = max([rope.installed, *steps["time"][steps["excess_before_m"].isna()]])
        first = months.iloc[0]
        days = np.append(days, day_numbers(contents, [start]) + _INSTANT)
        lengths = np.append(lengths, first["excess_m"] - first["growth_m"] + first["taken_up_m"])
    moments, before = day_numbers(contents, steps["time"]), steps["excess_before_m"].to_numpy()
    for moment in moments[~np.isnan(before)]:
        lengths[np.abs(days - moment) < _INSTANT] = np.nan
    days = np.concatenate([days, moments - _INSTANT, moments + _INSTANT])
    lengths = np.concatenate([lengths, before, before + steps["step_m"].to_numpy()])
    order = np.argsort(days, kind="stable")
    order = order[~np.isnan(lengths[order])]
    return days[order], lengths[order]


def _past_season(contents: Contents, ledger: pd.DataFrame, coming: Line, days: Vector) -> Vector:
    """What load and temperature added on each of `days`. It ends where the forecast begins."""
    added = (ledger["expected_m"] - ledger["excess_m"]).dropna()
    read = day_numbers(contents, ledger["time"][added.index])
    season = _smoothed(read, added.to_numpy())
    if coming.days.size and np.isfinite(today := coming.reading[0] - coming.excess[0]):
        earlier = read < coming.days[0] - _SEASON_DAYS / 2
        read, season = np.append(read[earlier], coming.days[0]), np.append(season[earlier], today)
    return np.interp(days, read, season) if read.size else np.zeros(days.size)


def _smoothed(days: Vector, values: Vector) -> Vector:
    series = pd.Series(values, pd.to_timedelta(days, unit="D"))
    window = pd.Timedelta(days=2 * _SEASON_DAYS)
    return series.rolling(window, center=True).mean().to_numpy() if days.size else values


def _interpolated(days: Vector, known_days: Vector, lengths: Vector) -> Vector:
    if not lengths.size:
        return np.full(days.size, np.nan)
    return np.interp(days, known_days, lengths, left=np.nan, right=np.nan)
