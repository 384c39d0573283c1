"""A running log: each factor against time, and each gauge's health and spectrum."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ropedata.report.figures.chart import (
    BAND,
    CALIBRATED,
    HEIGHT,
    PUBLISHED,
    RED,
    SERIES_COLOURS,
    Chart,
    Style,
    calendar,
    day_numbers,
)
from ropedata.store.releases import records
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.parameters import calibration_name, parameter_unit, term_for
from ropedata.wording.quantities import axis_label

_CHANGE: Style = {"color": RED, "linewidth": 1.0, "linestyle": (0, (5, 1.5, 1, 1.5))}
_DASHES = "-", (0, (4, 1.5)), (0, (1, 1))
_HEAD, _PANEL, _MOST_PANELS = 1.1, 1.0, 6


def draw_trends(
    contents: Contents, subject: Subject, trends: pd.DataFrame, parameters: pd.DataFrame
) -> Figure:
    """Rows of `trends` and of `parameters`, of one calibration. Some period has a value."""
    known = trends["parameter"][trends["value"].notna()]
    rows = records(parameters[parameters["parameter"].isin(known)][:_MOST_PANELS])
    topic = f"{calibration_name(rows[0].calibration)}, period by period"
    chart = Chart(subject.name, topic, _HEAD + _PANEL * max(len(rows), 2), [1] * len(rows))
    alarms = contents.about("alarms", subject)
    changes = day_numbers(contents, alarms["since"][alarms["alarm"] == "changed"])
    for panel, row in zip(chart.panels, rows, strict=True):
        own, unit = (
            trends[trends["parameter"] == row.parameter],
            parameter_unit(row, contents.display),
        )
        # Each period is drawn from its start to its end, so that one between gaps still shows.
        days = np.column_stack(
            [day_numbers(contents, own[end]) for end in ("start", "end")]
        ).ravel()
        value, lower, upper = (
            own[["value", "lower", "upper"]].to_numpy().repeat(2, axis=0).T / unit.size
        )
        panel.fill_between(days, lower, upper, **BAND)
        panel.plot(days, value, **CALIBRATED)
        panel.axhline(row.published / unit.size, **PUBLISHED)
        for day in changes:
            panel.axvline(day, **_CHANGE)
        low, high = panel.get_ylim()
        panel.set_ylim(low, high + 0.25 * (high - low))
        label = axis_label(term_for(row.calibration, row.parameter).label, unit)
        panel.text(0.01, 0.98, label, transform=panel.transAxes, size=8.5, va="top")
    calendar(chart.panels[-1])
    chart.explain("Each period", CALIBRATED)
    chart.explain("95 % interval", Patch(**BAND))
    chart.explain("Handbook", PUBLISHED)
    if len(changes):
        chart.explain("Change began", _CHANGE)
    return chart.finish()


def draw_gains(
    contents: Contents,
    hoist: str,
    points: pd.DataFrame,
    newest: pd.Timestamp,
    styles: dict[str, Style],
) -> Figure:
    """Rows of `observations` whose `x` counts days from the `newest` period."""
    chart = Chart(hoist, "sensitivity of each gauge", HEIGHT)
    [panel], [last] = chart.panels, day_numbers(contents, [newest])
    for gauge, own in points.groupby("series", sort=False):
        style = styles.get(str(gauge), {})
        panel.plot(last + own["x"], 100 * own["measured"], **style)
        panel.plot(
            last + own["x"].iloc[-1], 100 * own["measured"].iloc[-1], ".", color=style.get("color")
        )
        chart.explain(str(gauge), style)
    low, high = panel.get_ylim()
    panel.set_ylim(min(low, 85), max(high, 115))
    panel.set_ylabel("reads [% of what the others imply]")
    calendar(panel)
    return chart.finish()


def draw_spectra(
    contents: Contents, hoist: str, cycles: pd.DataFrame, styles: dict[str, Style]
) -> Figure:
    """Rows of `cycles`, all periods together."""
    chart, unit = (
        Chart(hoist, "strain ranges in all that was logged", HEIGHT),
        contents.display.strain_unit,
    )
    [panel] = chart.panels
    for gauge, own in cycles.groupby("gauge", sort=False):
        ranges = own["strain_range"] / unit.size
        counts, edges = np.histogram(ranges, 100, (0, ranges.max()), weights=own["count"])
        exceeded = np.cumsum(counts[::-1])
        panel.step(np.r_[0.5, exceeded], edges[::-1], where="post", **styles[str(gauge)])
        chart.explain(str(gauge), styles[str(gauge)])
    panel.set_xscale("log")
    # Its own labels would be mathematical text, which the page's figures do not parse.
    panel.xaxis.set_major_formatter(lambda count, _: f"{count:,.0f}" if count >= 1 else "")
    panel.minorticks_off()
    panel.set_xlabel("cycles of this range or more")
    panel.set_ylabel(axis_label("strain range", unit))
    panel.set_ylim(0)
    return chart.finish()


def gauge_styles(cycles: pd.DataFrame) -> dict[str, Style]:
    """One line for each gauge, in both its figures."""
    lines = zip(cycles["gauge"].unique(), cycle(SERIES_COLOURS), cycle(_DASHES), strict=False)
    return {name: {"color": c, "linestyle": dashes, "linewidth": 1.2} for name, c, dashes in lines}
