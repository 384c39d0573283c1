"""Excess length over time: the cuts so far, the tolerance, the forecast and the due date."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ropedata.report import excess
from ropedata.report.chart import (
    BAND,
    CALIBRATED,
    HEIGHT,
    INK,
    MEASURED,
    MUTED,
    RED,
    Chart,
    Style,
    calendar,
    dots,
    mark_left_out,
)
from ropedata.report.contents import Contents
from ropedata.report.excess import Excess
from ropedata.report.wording import millimetres

_MM = 1e3
_DAYS_BACK, _LEAST_AHEAD, _MOST_AHEAD = 270, 30, 365
_LOGGED: Style = MEASURED | {"color": "#9aa4b0"}
_FORECAST: Style = CALIBRATED | {"linestyle": (0, (1, 1.2))}
_LEAST: Style = _FORECAST | {"color": RED}
_TOLERANCE: Style = {"color": INK, "linewidth": 0.9, "linestyle": (0, (6, 2, 1, 2))}
_DUE: Style = {"color": INK, "marker": "D", "markersize": 4.5, "zorder": 5}
_HOIST_DUE: Style = {"color": INK, "linewidth": 0.9, "linestyle": (0, (3, 2))}
_VOID: Style = {"facecolor": "none", "edgecolor": "#e3b5b2", "hatch": "////", "linewidth": 0}
_TAKE_UP: Style = {"color": INK, "marker": "v", "markersize": 4, "markeredgewidth": 0, "zorder": 4}
_OTHER_STEP: Style = _TAKE_UP | {"marker": "s", "markerfacecolor": "white", "markeredgewidth": 0.9}
_STEPS = {
    "Cut or adjusted": (("cut", "adjust"), _TAKE_UP),
    "Recapped or rezeroed": (("recap", "rezero"), _OTHER_STEP),
    "Sudden step": (("emergency", "unexplained"), _OTHER_STEP | {"color": RED, "marker": "o"}),
}


def shares_tolerance(contents: Contents, hoist: str) -> bool:
    """Whether the tolerance applies to several ropes together, and so to none of them alone."""
    if contents.hoists[hoist].kind == "single-drum":
        return False
    ropes = contents.ropes_of[hoist]
    return sum(not contents.of_rope("forecast", rope.rope).empty for rope in ropes) > 1


def has_due_range(contents: Contents, hoist: Any) -> bool:
    is_ahead = pd.notna(hoist.due) and hoist.state != "overdue"
    return is_ahead and hoist.hoist not in contents.speeding


def combination(hoist: Any) -> str:
    return "mean" if hoist.kind == "friction" else "sum"


def draw_hoist(contents: Contents, hoist: Any) -> Figure:
    chart = Chart(hoist.hoist, f"{combination(hoist)} of the ropes’ excess", 3.2)
    lengths = excess.of_hoist(contents, hoist)
    _draw_past(chart, lengths, since=lengths.days[0] - _DAYS_BACK)
    _draw_future(chart, contents, hoist, lengths)
    _draw_tolerance(chart, contents, hoist)
    return _finish(chart, contents)


def draw_rope(contents: Contents, rope: Any) -> Figure:
    chart = Chart(rope.rope, "excess length", HEIGHT)
    (panel,) = chart.panels
    hoist, lengths = contents.hoists[rope.hoist], excess.of_rope(contents, rope)
    ledger = contents.of_rope("ledger", rope.rope)
    days, readings = contents.clock(ledger["time"]), ledger["reading_m"].to_numpy() * _MM
    used = ledger["used"].to_numpy()
    if used.any():
        dots(panel, days[used], readings[used], _LOGGED)
        chart.explain("As logged", _LOGGED)
    _draw_past(chart, lengths)
    _draw_steps(chart, contents, contents.of_rope("steps", rope.rope))
    if lengths.days.size:
        _draw_future(chart, contents, hoist, lengths)
        if not shares_tolerance(contents, rope.hoist):
            _draw_tolerance(chart, contents, hoist)
        elif hoist.due > rope.installed:
            panel.axvline(contents.clock([hoist.due])[0], **_HOIST_DUE)
            chart.explain(f"Hoist due {_due(contents, hoist)}", _HOIST_DUE)
    # A reading from outside the rope's life may be dated anywhere, and has no place on its axis.
    marked = ~used & ledger["excess_m"].notna().to_numpy()
    for label, style in mark_left_out(panel, days[marked], readings[marked], reach=0.5).items():
        chart.explain(label, style)
    return _finish(chart, contents)


def _draw_past(chart: Chart, lengths: Excess, since: float = -np.inf) -> None:
    _include(chart.panels[0], 0)
    shown = lengths.past_days >= since
    if shown.any():
        chart.panels[0].plot(lengths.past_days[shown], lengths.past[shown] * _MM, **CALIBRATED)
        chart.explain("Excess", CALIBRATED)


def _draw_steps(chart: Chart, contents: Contents, steps: pd.DataFrame) -> None:
    steps = steps.dropna(subset="excess_before_m")
    for label, (events, style) in _STEPS.items():
        if len(own := steps[steps["event"].isin(events)]):
            dots(chart.panels[0], contents.clock(own["time"]), own["excess_before_m"] * _MM, style)
            chart.explain(label, style)


def _draw_future(chart: Chart, contents: Contents, hoist: Any, lengths: Excess) -> None:
    (panel,) = chart.panels
    today = lengths.days[0]
    behind = today - min(panel.dataLim.x0, today)
    panel.axvline(today, color=MUTED, linewidth=0.5)
    foot: Style = {"xycoords": panel.get_xaxis_transform(), "textcoords": "offset points"}
    shift, side = (-2, "right") if behind > _LEAST_AHEAD else (2, "left")
    panel.annotate("now", (today, 0), (shift, 3), size=8, color=MUTED, ha=side, **foot)
    if reason := contents.why_no_forecast(hoist.hoist):
        chart.explain(reason, panel.axvspan(today, today + max(behind / 6, 7), **_VOID))
        return

    ahead = _MOST_AHEAD if pd.isna(hoist.due) else max(contents.days_until(hoist.due), 0)
    if has_due_range(contents, hoist) and pd.notna(hoist.due_latest):
        ahead = max(ahead, contents.days_until(hoist.due_latest))
    shown = lengths.days <= today + max(1.3 * ahead, behind / 6, _LEAST_AHEAD)
    days = lengths.days[shown]
    expected, lower, upper = (
        each[shown] * _MM for each in (lengths.expected, lengths.lower, lengths.upper)
    )
    if np.isinf(upper).any():
        # Only the least growth is known, so there is no line to mistake for a forecast.
        panel.plot(days, lower, **_LEAST)
        chart.explain("At least this", _LEAST)
        chart.explain("Speeding up: no upper bound", panel.axvspan(today, days[-1], **_VOID))
        return
    panel.plot(days, expected, **_FORECAST)
    panel.fill_between(days, lower, upper, **BAND)
    chart.explain("Forecast", _FORECAST)
    chart.explain("95 % band", Patch(**BAND))


def _draw_tolerance(chart: Chart, contents: Contents, hoist: Any) -> None:
    if pd.isna(hoist.tolerance_m):
        return
    (panel,) = chart.panels
    level = hoist.tolerance_m * _MM
    panel.axhline(level, **_TOLERANCE)
    _include(panel, level)
    chart.explain(f"Tolerance {millimetres(hoist.tolerance_m)} mm", _TOLERANCE)
    if pd.isna(hoist.due):
        return
    due, earliest, latest = contents.clock([hoist.due, hoist.due_earliest, hoist.due_latest])
    if has_due_range(contents, hoist):
        latest = panel.dataLim.x1 if np.isnan(latest) else latest
        panel.plot([earliest, latest], [level, level], color=INK, linewidth=2.2, zorder=5)
    dots(panel, [due], [level], _DUE)
    chart.explain(f"Due {_due(contents, hoist)}", _DUE)


def _due(contents: Contents, hoist: Any) -> str:
    in_doubt = hoist.hoist in contents.speeding and hoist.state != "overdue"
    return str(contents.release.day(hoist.due)) + (" or sooner" if in_doubt else "")


def _include(panel: Axes, level: float) -> None:
    panel.update_datalim([(0, level)], updatex=False)
    panel.autoscale_view()


def _finish(chart: Chart, contents: Contents) -> Figure:
    (panel,) = chart.panels
    calendar(panel)
    panel.set(xlabel=f"Date ({contents.release.timezone})", ylabel="Excess length [mm]")
    return chart.finish()
