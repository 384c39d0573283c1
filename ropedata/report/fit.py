"""The figure of one fit that belongs to no site."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ropedata.report.figures.chart import Chart
from ropedata.report.figures.comparison import draw_points
from ropedata.report.figures.sawtooth import draw_rope
from ropedata.store import Release
from ropedata.store.releases import records
from ropedata.units.display import UNKNOWN
from ropedata.wording.contents import Contents
from ropedata.wording.parameters import describe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_fit(observations: pd.DataFrame, parameters: pd.DataFrame, path: Path | None) -> "Figure":
    """Draw the points, with the first subject's parameters below. `path` is a PNG, SVG or PDF."""
    subject = (parameters if observations.empty else observations)["subject"].iloc[0]
    notes = []
    for row in records(parameters[parameters["subject"] == subject]):
        shown = describe(row)
        interval = "" if shown.interval == UNKNOWN else f"; 95 %: {shown.interval}"
        notes.append(f"{row.parameter} {shown.with_unit(shown.value)} ({row.status}{interval})")
    if observations.empty:
        chart = Chart(subject, "no fit to draw", [])
    else:
        is_named = subject != observations["quantity"].iloc[0]
        chart = draw_points(subject if is_named else "Calibration", observations)
    return _painted(chart, "\n".join(notes), path)


def plot_rope(release: Release, rope: str, path: Path | None) -> "Figure":
    contents = Contents(release)
    return _painted(draw_rope(contents, contents.ropes[rope], contents.readings(rope)), "", path)


def _painted(chart: Chart, footnote: str, path: Path | None) -> "Figure":
    from ropedata.report.painting import paint  # Late, since the page does without it.

    return paint(chart, footnote, path)
