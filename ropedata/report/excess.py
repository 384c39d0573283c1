"""The excess length of a rope or a hoist, past and to come, pieced together from the tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.report.chart import Vector
from ropedata.report.contents import Contents
from ropedata.units import DAY, MONTH

_INSTANT = 2 / DAY
"""Steps are timed to the second, so a point closer than this could lie on either side of one."""


@dataclass(frozen=True)
class Excess:
    """Metres against matplotlib's day numbers. `upper` is infinite where there is no bound."""

    past_days: Vector
    past: Vector
    days: Vector
    expected: Vector
    lower: Vector
    upper: Vector


def of_rope(contents: Contents, rope: Any) -> Excess:
    forecast = contents.of_rope("forecast", rope.rope)
    expected = forecast["excess_m"].to_numpy()
    today = expected - forecast["growth_m"].to_numpy()
    return Excess(
        *_past(contents, rope),
        days=contents.clock(forecast["time"]),
        expected=expected,
        lower=today + forecast["growth_lower_m"].to_numpy(),
        upper=today + forecast["growth_upper_m"].fillna(np.inf).to_numpy(),
    )


def of_hoist(contents: Contents, hoist: Any) -> Excess:
    """What the tolerance applies to: the ropes' sum, or on a friction hoist their mean."""
    ropes = contents.ropes_of[hoist.hoist]
    parts = [of_rope(contents, rope) for rope in ropes]

    def combined(lengths: Sequence[Vector], serving: Sequence[Any]) -> Vector:
        count = np.sum(serving, axis=0)
        total = np.where(count, np.where(serving, lengths, 0).sum(axis=0), np.nan)
        return total / np.maximum(count, 1) if hoist.kind == "friction" else total

    days = np.unique(np.concatenate([part.past_days for part in parts]))
    lives = (contents.clock([rope.installed, rope.removed]) for rope in ropes)
    past = combined(
        [_interpolated(part, days) for part in parts],
        [(days > installed) & ~(days > removed) for installed, removed in lives],
    )
    coming = [part for part in parts if part.days.size]
    serving = [~np.isnan(part.expected) for part in coming]
    return Excess(
        days,
        past,
        coming[0].days,
        combined([part.expected for part in coming], serving),
        combined([part.lower for part in coming], serving),
        combined([part.upper for part in coming], serving),
    )


def _past(contents: Contents, rope: Any) -> tuple[Vector, Vector]:
    """The excess is known at each reading, at each month's end, and either side of each step."""
    ledger, months, steps = (contents.of_rope(t, rope.rope) for t in ("ledger", "months", "steps"))
    end = rope.removed if contents.is_removed(rope) else contents.now
    month_ends = rope.installed + pd.to_timedelta(months["month"] * MONTH, unit="s")
    days = np.concatenate(
        [
            contents.clock(ledger["time"]),
            np.minimum(contents.clock(month_ends), contents.clock([end])),
        ]
    )
    lengths = np.concatenate([ledger["excess_m"], months["excess_m"]])
    if ledger.empty and len(months):
        # With no readings the excess counts from hanging, or from the last regulation.
        start = max([rope.installed, *steps["time"][steps["excess_before_m"].isna()]])
        first = months.iloc[0]
        days = np.append(days, contents.clock([start]) + _INSTANT)
        lengths = np.append(lengths, first["excess_m"] - first["growth_m"] + first["taken_up_m"])
    moments, before = contents.clock(steps["time"]), steps["excess_before_m"].to_numpy()
    for moment in moments[~np.isnan(before)]:
        lengths[np.abs(days - moment) < _INSTANT] = np.nan
    days = np.concatenate([days, moments - _INSTANT, moments + _INSTANT])
    lengths = np.concatenate([lengths, before, before + steps["step_m"].to_numpy()])
    order = np.argsort(days, kind="stable")
    order = order[~np.isnan(lengths[order])]
    return days[order], lengths[order]


def _interpolated(part: Excess, days: Vector) -> Vector:
    if not part.past.size:
        return np.full(days.size, np.nan)
    return np.interp(days, part.past_days, part.past, left=np.nan, right=np.nan)
