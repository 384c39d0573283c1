"""The gauges of a running log: the health of each, and its spectrum."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from ropedata.report.figures.chart import Chart, Panel, Style, day_numbers, series_styles
from ropedata.wording.contents import Contents
from ropedata.wording.quantities import axis_label


def draw_gains(contents: Contents, hoist: str, points: pd.DataFrame, newest: pd.Timestamp) -> Chart:
    """Rows of `observations` whose `x` counts days from the `newest` period."""
    days = day_numbers(contents, [newest]) + points["x"].to_numpy()
    percent, lines = 100 * points["measured"].to_numpy(), _lines(contents, hoist, points["series"])
    panel = Panel("Reads [% of what the others imply]", 230, spots=percent)
    for gauge, own in points.groupby("series", sort=False).indices.items():
        line, last = lines[gauge], np.asarray(own)[-1:]
        panel.draw(days[own], percent[own], line, str(gauge))
        panel.draw(days[last], percent[last], Style(line.colour, shape="o", size=5))
    low, high = panel.limits()
    panel.fixed = min(low, 85), max(high, 115)
    return Chart(hoist, "sensitivity of each gauge", [panel], axis="date", spots=days)


def draw_spectra(contents: Contents, hoist: str, cycles: pd.DataFrame) -> Chart:
    """Rows of `cycles`, all periods together."""
    unit, lines = contents.display.strain_unit, _lines(contents, hoist, cycles["gauge"])
    panel = Panel(axis_label("strain range", unit), 230)
    for gauge, own in cycles.groupby("gauge", sort=False):
        ranges = own["strain_range"] / unit.size
        counts, edges = np.histogram(ranges, 100, (0, ranges.max()), weights=own["count"])
        exceeded = np.log10(np.maximum(np.cumsum([0, *counts[::-1]]), 0.5))
        panel.draw(exceeded.repeat(2)[1:], edges[::-1].repeat(2)[:-1], lines[gauge], str(gauge))
    panel.fixed = 0, panel.limits()[1]
    topic = "strain ranges in all that was logged"
    return Chart(hoist, topic, [panel], "Cycles of this range or more", "log")


def _lines(contents: Contents, hoist: str, gauges: pd.Series) -> dict[object, Style]:
    """One line for each gauge, the same in both its figures."""
    cycles = contents.table("cycles")
    names = dict.fromkeys([*cycles["gauge"][cycles["hoist"] == hoist].unique(), *gauges.unique()])
    pairs = zip(series_styles(names).items(), cycle([(), (6.4, 2.4), (1.6, 1.6)]))
    return {name: replace(style, shape="", width=1.6, dashes=d) for (name, style), d in pairs}
