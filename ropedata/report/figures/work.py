"""A rope's work over time: its pace, its idle spells, and what the forecast assumes."""

from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures.chart import FORECAST, RULE, Chart, Panel, Style, day_numbers
from ropedata.units import DAY, MONTH
from ropedata.wording.contents import Contents
from ropedata.wording.work import WORK_RECORDS

_PACE_DAYS = 7
"""The pace is averaged over at least a week, so that weekends do not show."""
_IDLE, _PLANNED = Style("#dfe3e8", fill="solid"), Style("#aab2bc", fill="dotted")


def pace_of(contents: Contents, rope: Any, ledger: pd.DataFrame) -> tuple[Vector, Vector]:
    """The edges of some periods as day numbers, and the pace in each. 1 is the usual pace."""
    ledger = ledger[["time", "work_months"]].dropna()
    if rope.clock not in WORK_RECORDS or ledger.empty:
        return np.empty(0), np.empty(0)
    days = day_numbers(contents, ledger["time"])
    work = ledger["work_months"].to_numpy() * MONTH / DAY
    # From the newest reading backwards, so that the last period is a whole one.
    kept = [days.size - 1]
    for index in range(days.size - 2, -1, -1):
        if days[kept[-1]] - days[index] >= _PACE_DAYS - 0.5:
            kept.append(index)
    kept.reverse()
    return days[kept], np.diff(work[kept]) / np.diff(days[kept])


def draw_pace(edges: Vector, pace: Vector) -> Panel:
    panel = Panel("Work [%]", 38)
    days, style = edges.repeat(2)[1:-1], Style(fill="solid", opacity=0.3)
    panel.draw(days, np.zeros(days.size), style, top=100 * pace.repeat(2))
    panel.level(100, Style())
    return panel


def draw_assumed_pace(panel: Panel, contents: Contents, rope: Any, days: Vector) -> None:
    pace = np.full(days.size, 100 * rope.pace)
    for spell in contents.idle[rope.rope]:
        start, end = day_numbers(contents, [spell.start, spell.end])
        pace[(days >= start) & (days < end)] = 0
    panel.draw(days.repeat(2)[1:], pace.repeat(2)[:-1], FORECAST)
    panel.upright(days[0], RULE)


def shade_idle(chart: Chart, contents: Contents, ropes: list[Any]) -> None:
    """In all panels, once their dates are settled."""
    left, right = chart.fixed = chart.limits()
    spells = {
        (spell.start, contents.now if pd.isna(spell.end) else spell.end, bool(spell.planned))
        for rope in ropes
        for spell in contents.idle[rope.rope]
    }
    for first, last, planned in sorted(spells):
        start, end = day_numbers(contents, [first, last])
        if end > left and start < right:
            label, style = ("Planned stop", _PLANNED) if planned else ("Idle", _IDLE)
            for panel in chart.panels:
                panel.shade(start, end, style, label)
